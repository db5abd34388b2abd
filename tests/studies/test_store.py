import logging
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import wattroute as wr
from tests.studies.fields import wait_until, write_study
from tests.studies.test_sweep import done  # noqa: F401
from wattroute import sources
from wattroute.studies import store
from wattroute.studies.store import open_store

# Written by release 0.1.0. Never make it again: a later format must read this very file.
RELEASED = Path(__file__).parent / "stores/format-1"


def ask(folder, query="SELECT * FROM runs ORDER BY rowid"):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "old")


@pytest.fixture
def notices(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("wattroute"), "handlers", [])
    caplog.set_level(logging.INFO, "wattroute")
    return caplog


def test_a_released_store_keeps_its_runs_and_serves_none(old, monkeypatch, notices):
    (before,) = ask(old)
    monkeypatch.setattr(sources, "VERSION", "0.1.0")
    assert wr.sweep(old / "study.toml", old).reused == 0
    assert wr.sweep(old / "study.toml", old).reused == 1
    assert notices.text.count("holds 1 run made by other code") == 1
    kept, _ = ask(old)
    assert kept == before
    with open_store(old) as opened:
        assert opened.get(before[0]).summary["outage_max_s"] == pytest.approx(300 / 2 - 100 / 1)


@pytest.mark.parametrize("has_shared_memory", [True, False])
def test_a_released_store_loses_nothing_after_a_crash(old, tmp_path, monkeypatch, has_shared_memory):
    with closing(sqlite3.connect(old / "runs.sqlite", isolation_level=None)) as connection:
        connection.execute("INSERT INTO runs VALUES ('late', 'edf', '{}', '1', '', 'ok', '{}', '{}', '')")
        before = connection.execute("SELECT * FROM runs ORDER BY rowid").fetchall()
        crashed = shutil.copytree(old, tmp_path / "crashed")
    assert b"late" in (crashed / "runs.sqlite-wal").read_bytes()
    assert b"late" not in (crashed / "runs.sqlite").read_bytes()

    if not has_shared_memory:  # SQLite's unix-dotfile lacks it, as network file systems do.
        connect = sqlite3.connect
        monkeypatch.setattr(
            sqlite3,
            "connect",
            lambda path, **kw: connect(f"{path.as_uri()}?vfs=unix-dotfile", uri=True, **kw),
        )
    assert len(list(wr.sweep(crashed / "study.toml", crashed).rows())) == 1
    assert ask(crashed)[:2] == before
    assert ask(crashed, "PRAGMA journal_mode") == [("delete",)]
    assert not (crashed / "runs.sqlite-wal").exists()


def test_rows_that_are_half_read_do_not_hold_up_a_sweep(tmp_path):
    rows = wr.sweep(write_study(tmp_path), tmp_path).rows()
    next(rows)
    assert wr.sweep(write_study(tmp_path, seeds=3), tmp_path).reused == 4
    assert len(list(rows)) == 3
    assert ask(tmp_path, "PRAGMA journal_mode") == [("delete",)]


@pytest.mark.parametrize("is_released", [True, False])
def test_a_sweep_waits_for_a_reader_that_keeps_its_lock(old, monkeypatch, notices, is_released):
    if not is_released:
        wr.sweep(old / "study.toml", old)
    monkeypatch.setattr(store, "_QUIET_SECONDS", 0.01)
    with ThreadPoolExecutor(1) as thread, closing(sqlite3.connect(old / "runs.sqlite")) as reader:
        reader.execute("BEGIN")
        (before,) = reader.execute("SELECT count(*) FROM runs").fetchone()
        sweep = thread.submit(wr.sweep, write_study(old), old)
        wait_until(lambda: "Waiting for another program" in notices.text or sweep.done())
        assert not sweep.done()
    assert sweep.result().failed == 0
    assert len(ask(old)) == before + 4

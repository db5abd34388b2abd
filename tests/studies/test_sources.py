"""Sweeps by a copy of the package, whose sources the tests edit."""

import pytest

import wattroute as wr
from tests.package_copy import copy_package, run_on
from tests.studies.fields import write_study

EDIT = """
def edit(name="methods/spatial_tasks/edf.py"):
    with open(f"copy/wattroute/{name}", "a") as source:
        source.write("# edited")
"""
SWEEP = "import wattroute as wr; print(wr.sweep('study.toml', 'out', jobs=1).reused)"


@pytest.fixture
def package(tmp_path):
    write_study(tmp_path, policies='["edf"]', seeds=1)
    return copy_package(tmp_path)


@pytest.fixture
def run_copy(package):
    return lambda script: run_on(package, EDIT + script)


def test_a_run_is_reused_by_the_same_code_anywhere_and_by_no_other(package, run_copy, tmp_path):
    wr.sweep(tmp_path / "study.toml", tmp_path / "out", jobs=1)
    for source in package.rglob("*.py"):
        source.write_bytes(source.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    for stray in ("engine/_builds/other/a.py", "._errors.py", "cli/.ipynb_checkpoints/main.py"):
        (package / stray).parent.mkdir(parents=True, exist_ok=True)
        (package / stray).touch()
    assert run_copy(SWEEP) == "1\n"
    run_copy("edit()")
    assert run_copy(SWEEP) == "0\n"


def test_a_local_worker_with_other_code_gives_no_result(package, tmp_path, monkeypatch):
    with (package / "methods/spatial_tasks/edf.py").open("a") as source:
        source.write("# edited")
    monkeypatch.syspath_prepend(package.parent)  # Workers import from the path as it is now.
    (row,) = wr.sweep(tmp_path / "study.toml", tmp_path / "out", jobs=1).rows()
    assert (row["status"], row["coverage"]) == ("failed", None)
    assert "The worker has wattroute" in row["error"]


def test_a_process_whose_sources_changed_still_compares_but_does_not_sweep(run_copy):
    compare = "print(wr.compare('field.toml', ['edf'], seeds=1, jobs=1).best)"
    said = run_copy(f"import wattroute as wr; wr.sweep; edit(); {compare}; {SWEEP}")
    assert said.startswith("edf\n")
    assert "have changed since this process imported them" in said


def test_an_edit_before_the_first_use_of_sweep_is_noticed(run_copy):
    said = run_copy(f"import wattroute as wr; wr.simulate; edit('engine/summary.py'); {SWEEP}")
    assert "have changed since this process imported them" in said


def test_a_worker_outlasts_an_edit_until_it_loads_more_code(run_copy):
    said = run_copy("""
from pathlib import Path
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import execute_as_worker
from wattroute.studies.study import read_study

job = next(iter(Grid(read_study(Path("study.toml"))))).job
print(execute_as_worker(job, {}).status)
edit("methods/spatial_tasks/mrf.py")
print(execute_as_worker(job, {}).status)
import wattroute.methods.spatial_tasks.mrf
print(execute_as_worker(job, {}).status, execute_as_worker(job, {}).status)
""")
    assert said.split() == ["ok", "ok", "failed", "failed"]

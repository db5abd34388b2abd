"""Finished runs, in SQLite. Each is committed as it arrives, so a crash loses none."""

import json
import logging
import math
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.locks import locked
from wattroute.studies.jobs import FAILED, Job, Result

FORMAT = 1
STORE_FILE, LOCK_FILE = "runs.sqlite", "sweep.lock"

_QUIET_SECONDS = 2.0
_APPLICATION = int.from_bytes(b"watt")
# A seed is text because it may pass SQLite's largest integer.
_TABLE = """
CREATE TABLE runs (
    key TEXT PRIMARY KEY, policy TEXT NOT NULL, parameters TEXT NOT NULL, seed TEXT NOT NULL,
    release TEXT NOT NULL, status TEXT NOT NULL, summary TEXT NOT NULL, details TEXT NOT NULL,
    error TEXT NOT NULL
)
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def is_settled(self, key: str) -> bool:
        """A failed run is not: its cause may have passed, so it is tried again."""
        query = "SELECT 1 FROM runs WHERE key = ? AND status != ?"
        return _ask(self._connection, query, (key, FAILED)) is not None

    def count_of_other_code(self, release: str) -> int:
        """How many runs another wattroute made. An installed policy's release follows wattroute's."""
        query = "SELECT count(*) FROM runs WHERE instr(release, ?) != 1 AND status != ?"
        return int(_ask(self._connection, query, (release, FAILED))[0])

    def get(self, key: str) -> Result:
        query = "SELECT status, summary, details, error FROM runs WHERE key = ?"
        if (row := _ask(self._connection, query, (key,))) is None:
            raise sqlite3.DatabaseError("a run is missing")
        status, summary, details, error = row
        try:
            return Result(status, json.loads(summary), json.loads(details), error)
        except ValueError:
            raise sqlite3.DatabaseError("a run is damaged") from None

    def put(self, job: Job, result: Result) -> None:
        texts = (
            *(job.key, job.policy, json.dumps(job.parameters, default=str), str(job.seed), job.release),
            *(result.status, json.dumps(result.summary), json.dumps(result.details), result.error),
        )
        _ask(
            self._connection,
            "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [text.encode(errors="backslashreplace").decode() for text in texts],
        )


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    path = folder / STORE_FILE
    try:
        with _connect(path) as connection:
            _prepare(connection, path)
        with _connect(path) as connection:
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(
            f"{path} cannot be used as a store of runs ({error}). Check the disk, or choose another folder."
        ) from None


def sole_use(folder: Path) -> AbstractContextManager[None]:
    return locked(folder / LOCK_FILE, "another sweep is using it. Wait for it")


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path.absolute(), isolation_level=None, timeout=_QUIET_SECONDS))


def _ask(connection: sqlite3.Connection, statement: str, values: Sequence[str] = ()) -> Any:
    """The first row of the answer, or None. A lock is waited out, so that no reader can fail a sweep."""
    notice_at = time.monotonic() + _QUIET_SECONDS
    while True:
        try:
            return connection.execute(statement, values).fetchone()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
        if time.monotonic() >= notice_at:
            logging.getLogger("wattroute").warning(f"Waiting for another program to let go of {STORE_FILE}.")
            notice_at = math.inf
        time.sleep(_QUIET_SECONDS / 20)  # SQLite does not wait for every kind of lock.


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    """Make or check the store. The connection keeps its locks, so close it afterwards."""
    # Release 0.1.0 kept a write-ahead log. Only in this mode is one read without shared memory.
    _ask(connection, "PRAGMA locking_mode = EXCLUSIVE")
    (application,) = _ask(connection, "PRAGMA application_id")
    (version,) = _ask(connection, "PRAGMA user_version")
    if version > FORMAT and application == _APPLICATION:
        raise InputError(
            f"{path} has format {version}, which is newer than this release reads ({FORMAT}). "
            "Upgrade wattroute, or choose another folder."
        )
    if application != _APPLICATION:
        if _ask(connection, "SELECT 1 FROM sqlite_master"):
            raise InputError(f"{path} is another program's database. Move it, or choose another folder.")
        _ask(connection, "BEGIN EXCLUSIVE")
        _ask(connection, _TABLE)
        _ask(connection, f"PRAGMA application_id = {_APPLICATION}")
        _ask(connection, f"PRAGMA user_version = {FORMAT}")
        _ask(connection, "COMMIT")
    # Network file systems have no shared memory. This folds a log into the file, and ends its use.
    _ask(connection, "PRAGMA journal_mode = DELETE")

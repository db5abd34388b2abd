"""Keeps a second process out of a folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wattroute.errors import InputError


@contextmanager
def locked(lock_file: Path, if_in_use: str) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process."""
    folder = lock_file.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(lock_file.absolute(), isolation_level=None, timeout=1)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{folder}: cannot write there ({error}). Choose another folder.") from None
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            problem = if_in_use if error.sqlite_errorcode == sqlite3.SQLITE_BUSY else f"{error}. Fix that"
            raise InputError(f"{folder}: {problem}, or choose another folder.") from None
        yield

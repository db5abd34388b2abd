"""The dispatcher's memory, in SQLite. What a transaction has written is on disk when it ends."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import chain
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from wattroute.errors import InputError, WattrouteError
from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.readings.log_levels import MAINS_WORD
from wattroute.live.state import Order, Pad, Step, Vehicle, Visit
from wattroute.model.arrays import Ints
from wattroute.model.history import ON_MAINS, History, Reading
from wattroute.model.log import NOBODY
from wattroute.model.scenario import Sensors

FORMAT = 1
STORE_FILE = "dispatcher.sqlite"

_APPLICATION = int.from_bytes(b"watd")
_ROWS_A_PIECE = 10_000
_ORDER_KEYS = ("order", "called_off")
# So that the scenario may change, a sensor has a number of the store's own and a level is a share.
_TABLES = f"""
BEGIN;
CREATE TABLE notes (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;
CREATE TABLE sensors (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, posted INTEGER NOT NULL DEFAULT 0,
    thinned_until REAL NOT NULL DEFAULT 0
);
CREATE TABLE readings (
    sensor INTEGER, time REAL, level REAL NOT NULL, recharged INTEGER NOT NULL, PRIMARY KEY (sensor, time)
) WITHOUT ROWID;
CREATE TABLE visits (
    sensor INTEGER PRIMARY KEY, begins REAL NOT NULL, ends REAL NOT NULL, level REAL, power REAL NOT NULL,
    confirmed INTEGER NOT NULL
);
CREATE TABLE vehicles (number INTEGER PRIMARY KEY, state TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StoreError(WattrouteError):
    """The disk has failed or is full. Nothing of the transaction was kept."""


class Store:
    """One thread at a time may use it, apart from `history`."""

    def __init__(self, folder: Path, sensors: Sensors) -> None:
        self.folder = folder
        self._capacity = sensors.capacity
        self._database = database = _opened(folder / STORE_FILE, may_create=True)
        with self.transaction():
            database.executemany("INSERT OR IGNORE INTO sensors (id) VALUES (?)", zip(sensors.ids))
            known = {
                row[0]: row[1:]
                for row in database.execute("SELECT id, number, posted, thinned_until FROM sensors")
            }
        numbers, posted, thinned_until = zip(*(known[name] for name in sensors.ids), strict=True)
        self._numbers: tuple[int, ...] = numbers
        self._indices = {number: index for index, number in enumerate(numbers)} | {NOBODY: NOBODY}
        # The caller keeps these two up to date.
        self.posted, self.thinned_until = np.array(posted), np.array(thinned_until)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with _as_store_error(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def notes(self) -> dict[str, Any]:
        return dict(self._database.execute("SELECT name, value FROM notes"))

    def note(self, **values: float | str) -> None:
        self._database.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", values.items())

    def add(self, reading: Reading) -> float | None:
        """Returns None if it is new, and else the level that is stored for its sensor and time."""
        number, capacity = self._numbers[reading.sensor], float(self._capacity[reading.sensor])
        row = number, reading.time, reading.level / capacity, reading.is_recharged
        if self._database.execute("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?)", row).rowcount:
            self._database.execute("UPDATE sensors SET posted = posted + 1 WHERE number = ?", row[:1])
            return None
        query = "SELECT level FROM readings WHERE sensor = ? AND time = ?"
        return float(self._database.execute(query, row[:2]).fetchone()[0]) * capacity

    def history(self, sensors: Ints, since: float = 0.0, until: float = 1e12) -> History:
        """In order. It has a connection of its own, so that it holds nothing up."""
        query = "SELECT time, level, recharged FROM readings WHERE sensor = ? AND time > ? AND time <= ?"
        with _as_store_error(), closing(sqlite3.connect(self.folder / STORE_FILE)) as database:
            database.execute("BEGIN")
            asked = ((self._numbers[sensor], since, until) for sensor in sensors.tolist())
            cursors = (database.execute(f"{query} ORDER BY time", each) for each in asked)
            cells = [np.fromiter(chain.from_iterable(cursor), np.float64) for cursor in cursors]
        sensor = np.repeat(sensors, [len(each) // 3 for each in cells])
        time, share, is_recharged = np.concatenate(cells).reshape(-1, 3).T.copy()
        return History(sensor, time, share * self._capacity[sensor], is_recharged > 0)

    def thin(self, sensors: Ints, unwanted: History, until: float) -> None:
        rows = zip(
            (self._numbers[each] for each in unwanted.sensor.tolist()), unwanted.time.tolist(), strict=True
        )
        self._database.executemany("DELETE FROM readings WHERE sensor = ? AND time = ?", rows)
        marks = ((until, self._numbers[sensor]) for sensor in sensors.tolist())
        self._database.executemany("UPDATE sensors SET thinned_until = ? WHERE number = ?", marks)

    def visits(self) -> list[Visit]:
        return [
            Visit(
                self._indices[number], begins, ends, nan if level is None else level, power, bool(confirmed)
            )
            for number, begins, ends, level, power, confirmed in self._database.execute(
                "SELECT * FROM visits"
            )
            if number in self._indices
        ]

    def put_visit(self, visit: Visit) -> None:
        row = visit._replace(sensor=self._numbers[visit.sensor])
        self._database.execute("INSERT OR REPLACE INTO visits VALUES (?, ?, ?, ?, ?, ?)", row)

    def vehicles(self) -> list[Vehicle]:
        """Without their orders and pads at sensors that the scenario no longer has."""
        return [
            self._vehicle(json.loads(text))
            for (text,) in self._database.execute("SELECT state FROM vehicles")
        ]

    def put_vehicle(self, vehicle: Vehicle) -> None:
        state = vars(vehicle) | {"pads": [self._as_stored(pad) for pad in vehicle.pads]}
        for key in _ORDER_KEYS:
            if order := getattr(vehicle, key):
                state[key] = order._asdict() | {"step": self._as_stored(order.step)}
        self._database.execute(
            "INSERT OR REPLACE INTO vehicles VALUES (?, ?)", (vehicle.index, json.dumps(state))
        )

    def _as_stored(self, record: Pad | Step) -> dict[str, Any]:
        return record._asdict() | {
            "sensor": NOBODY if record.sensor == NOBODY else self._numbers[record.sensor]
        }

    def _vehicle(self, state: dict[str, Any]) -> Vehicle:
        def known(records: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
            kept = (each for each in records if each["sensor"] in self._indices)
            return [each | {"sensor": self._indices[each["sensor"]]} for each in kept]

        for key in _ORDER_KEYS:
            stored, state[key] = state[key], None
            for step in known([stored["step"]] if stored else []):
                step["point"] = tuple(step["point"])
                state[key] = Order(stored["id"], Step(**step), tuple(stored["origin"]), stored["battery"])
        state["point"] = tuple(state["point"])
        state["pads"] = tuple(Pad(**pad) for pad in known(state["pads"]))
        return Vehicle(**state)


def history_csv(folder: Path) -> Iterator[str]:
    """Every stored reading, as `[readings]` takes them. A server may be running."""
    query = "SELECT id, time, level, recharged FROM readings JOIN sensors ON number = sensor"
    with _as_store_error(), closing(_opened(folder / STORE_FILE, may_create=False)) as database:
        yield "sensor,time,percent,recharged\n"
        cursor = database.execute(f"{query} ORDER BY sensor, time")
        while rows := cursor.fetchmany(_ROWS_A_PIECE):
            ids, times, levels, flags = zip(*rows, strict=True)
            percents = [MAINS_WORD if level == ON_MAINS else round(100 * level, 10) for level in levels]
            columns = {
                "sensor": ids,
                "time": list(map(iso_time, times)),
                "percent": percents,
                "recharged": flags,
            }
            _header, *pieces = csv_pieces(columns)
            yield from pieces


def iso_time(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat()


@contextmanager
def _as_store_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise StoreError(f"The store has failed ({error}). Check its disk.") from None


def _opened(path: Path, *, may_create: bool) -> sqlite3.Connection:
    if not (may_create or path.is_file()):
        raise InputError(f"{path.parent} has no {STORE_FILE}. Give the folder that serve has as --store.")
    try:
        database = sqlite3.connect(path.absolute(), isolation_level=None, check_same_thread=False)
        try:
            _prepare(database, path)
        except BaseException:
            database.close()
            raise
    except sqlite3.Error as error:
        raise InputError(
            f"{path} cannot be used as a store ({error}). Check the disk, or restore a backup."
        ) from None
    return database


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if application != _APPLICATION:
        if database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise InputError(f"{path} is another program's database. Move it, or choose another folder.")
        database.executescript(_TABLES)
    elif version > FORMAT:
        raise InputError(
            f"{path} has format {version}, which is newer than this release reads ({FORMAT}). "
            "Upgrade wattroute."
        )
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")

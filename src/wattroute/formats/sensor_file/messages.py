"""A log of messages, in which a sensor has many rows, as one row a sensor."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import DEVICE_IDS, PLACE_IDS, SURE_ID_RANK
from wattroute.formats.sensor_file.ids import has_repeats
from wattroute.formats.sensor_file.message_times import message_times
from wattroute.formats.tables.numbers import PLACEHOLDERS
from wattroute.formats.tables.table import Cell, cell_text, quoted
from wattroute.model.arrays import Floats

_GPS_ERROR = 1e-3  # degrees, about 100 m
_ROWS_SAMPLED = 1000


class Merged(NamedTuple):
    position_rows: list[int]  # for each sensor, the row that gives its position
    numbering: list[int]  # for each row its sensor, if 0.1.0 numbered the rows; else empty


def merge_messages(columns: Columns, positions: Floats) -> Merged | None:
    """Where a sensor's id repeats at one place, keep its latest value in each column.

    Returns None if the table is not surely a log.
    """
    table, is_told_apart = columns.table, False
    for column in columns.candidates("id"):
        ids = table.texts(column.position)
        if not has_repeats(ids):
            is_told_apart = is_told_apart or all(ids)
        elif not is_told_apart and _names_one_sensor(column):
            return _merge(columns, column, ids, positions)
        elif _may_be_sender(column, is_told_apart) and _one_place_each(
            _groups(ids, range(len(ids))), positions, 0
        ):
            label = columns.label(column)
            columns.warn(
                f"{label} repeats at one place, but each row was read as a sensor. If the rows are messages, "
                f"use {columns.flags(id=label)}."
            )
            return None
    if "id" not in columns.stated and _looks_like_log(columns, positions):
        columns.warn(
            "many rows share a position and differ in time, but each was read as a sensor. If they are "
            f"messages, name the column of their senders with {columns.flags(id='COLUMN')}."
        )
    return None


def _looks_like_log(columns: Columns, positions: Floats) -> bool:
    first = positions[:_ROWS_SAMPLED]
    if 2 * len(np.unique(first[~np.isnan(first.sum(axis=1))], axis=0)) > len(first):
        return False
    try:
        return bool(message_times(columns)[0])
    except InputError:  # There are dates, though their order is in doubt.
        return True


def _names_one_sensor(column: Column) -> bool:
    """Two sensors on one mast share the site's id, and often a name."""
    is_sure_id = column.rank <= SURE_ID_RANK and column.name not in PLACE_IDS
    return column.stated or is_sure_id or column.name in DEVICE_IDS


def _may_be_sender(column: Column, is_told_apart: bool) -> bool:
    """Beside ids that differ, which may only count the messages, a place's id or a name is no clue."""
    return not is_told_apart or not column.name.startswith(("site", "station", "location", "name", "label"))


def _groups(ids: list[str], order: Iterable[int]) -> list[list[int]]:
    """Each sensor's rows in this order. A row with no id is a sensor of its own."""
    groups: dict[str | int, list[int]] = {name or row: [] for row, name in enumerate(ids)}
    for row in order:
        groups[ids[row] or row].append(row)
    return list(groups.values())


def _one_place_each(groups: list[list[int]], positions: Floats, slack: float) -> list[int] | None:
    """Each sensor's last row with a position, unless one sensor is at two places."""
    is_placed = ~np.isnan(positions.sum(axis=1))
    has_fix = is_placed & positions.any(axis=1)  # A receiver with no fix sends 0, 0.
    kept = []
    for rows in groups:
        placed = [row for row in rows if (has_fix if slack else is_placed)[row]] or rows[-1:]
        if len(placed) > 1 and np.ptp(positions[placed], axis=0).max() > slack:
            return None
        kept.append(placed[-1])
    return kept


def _merge(columns: Columns, column: Column, ids: list[str], positions: Floats) -> Merged | None:
    table = columns.table
    clock, times = message_times(columns)
    groups = _groups(ids, np.argsort(times, kind="stable").tolist())
    # With no times, an id at two places nearby is more likely a slip than a stray fix.
    may_stray = "lat" in columns.used and (bool(clock) or column.name in DEVICE_IDS)
    if (kept := _one_place_each(groups, positions, _GPS_ERROR if may_stray else 0.0)) is None:
        return None
    merged = [[_latest(cells, rows) for rows in groups] for cells in table.columns]
    places = replace(table.places, numbers=[table.places.numbers[rows[-1]] for rows in groups])
    columns.table, columns.used["id"] = replace(table, columns=merged, places=places), column
    order = f"the latest by {quoted(clock)}" if clock else "the last in the file"
    columns.warn(
        f"{columns.label(column)} repeats at one place, so the {len(ids):,} rows were read as messages from "
        f"{len(groups):,} sensor{'s' * (len(groups) > 1)}. Of each one's values, {order} count. "
        "If two rows are different sensors, give them different ids."
    )
    sensor_of = {row: sensor for sensor, rows in enumerate(groups) for row in rows}
    return Merged(kept, [sensor_of[row] for row in range(len(ids))] if column.rank > SURE_ID_RANK else [])


def _latest(cells: Sequence[Cell], rows: list[int]) -> Cell:
    filled = (cells[row] for row in reversed(rows) if cell_text(cells[row]).lower() not in PLACEHOLDERS)
    return next(filled, cells[rows[-1]])

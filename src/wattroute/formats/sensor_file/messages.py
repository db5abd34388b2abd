"""A log of messages, in which a sensor has many rows, as one row a sensor."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import DEVICE_IDS, PLACE_IDS, SURE_ID_RANK, words_of
from wattroute.formats.sensor_file.ids import has_repeats
from wattroute.formats.tables.numbers import PLACEHOLDERS, read_numbers
from wattroute.formats.tables.table import Cell, cell_text, quoted
from wattroute.formats.tables.timestamps import is_timestamp, microseconds, read_timestamps
from wattroute.model.arrays import Floats

_TIME_WORD = re.compile(r"time(stamp)?|ts|epoch|datetime", re.IGNORECASE)
_GPS_ERROR = 1e-3  # degrees, about 100 m


def merge_messages(columns: Columns, positions: Floats, is_on_globe: bool) -> list[int] | None:
    """Where ids repeat at one place, keep each sensor's latest value in each column.

    Returns the row that gives each sensor's position, or None if the table is no log.
    """
    table = columns.table
    if (column := _sender(columns)) is None:
        return None
    clock, times = _times(columns)
    ids = table.texts(column.position)
    groups: dict[str | int, list[int]] = {name or row: [] for row, name in enumerate(ids)}
    for row in np.argsort(times, kind="stable").tolist():
        groups[ids[row] or row].append(row)
    is_sure = column.name in DEVICE_IDS or (column.rank <= SURE_ID_RANK and column.name not in PLACE_IDS)
    # Two sensors on one mast share the place's id too. Only their times show that rows are messages.
    is_timed = bool(clock) and all(len(set(times[rows])) > 1 for rows in groups.values() if len(rows) > 1)
    if not (is_sure or is_timed):
        return None
    slack = _GPS_ERROR if is_on_globe and is_sure and (is_timed or column.name in DEVICE_IDS) else 0.0
    is_placed, kept = ~np.isnan(positions.sum(axis=1)), []
    for rows in groups.values():
        placed = [row for row in rows if is_placed[row]] or rows[-1:]
        if len(placed) > 1 and np.ptp(positions[placed], axis=0).max() > slack:
            return None
        kept.append(placed[-1])

    merged = [[_latest(cells, rows) for rows in groups.values()] for cells in table.columns]
    places = replace(table.places, numbers=[table.places.numbers[rows[-1]] for rows in groups.values()])
    columns.table, columns.used["id"] = replace(table, columns=merged, places=places), column
    order = f"the latest by {quoted(clock)}" if clock else "the last in the file"
    columns.warn(
        f"{columns.label(column)} repeats at one place, so the {len(ids):,} rows were read as messages from "
        f"{len(groups):,} sensor{'s' * (len(groups) > 1)}. Of each one's values, {order} count."
    )
    return kept


def _sender(columns: Columns) -> Column | None:
    """The column whose ids repeat, unless a surer one tells the rows apart."""
    known = columns.candidates("id")
    for place, column in enumerate(known):
        ids = columns.table.texts(column.position)
        if has_repeats(ids):
            return column
        if all(ids):
            _warn_of_repeated_devices(columns, known[place + 1 :])
            return None
    return None


def _warn_of_repeated_devices(columns: Columns, others: list[Column]) -> None:
    for column in others:
        if column.name in DEVICE_IDS and has_repeats(columns.table.texts(column.position)):
            label = columns.label(column)
            columns.warn(
                f"{label} repeats, but each row was read as a sensor. If the rows are messages, "
                f"use {columns.flags(id=label)}."
            )
            return


def _times(columns: Columns) -> tuple[str, Floats]:
    """The column that tells most rows apart by time, with its times; else "" and equal times."""
    table = columns.table
    found = [("", np.zeros(len(table)))]
    for position in columns.unread():
        with suppress(InputError):
            if (times := _read_times(columns, position)) is not None:
                found.append((table.label(position), np.nan_to_num(times, nan=-np.inf)))
    return max(found, key=lambda each: len(np.unique(each[1])))


def _read_times(columns: Columns, position: int) -> Floats | None:
    table = columns.table
    if (sample := table.sample(position)) and is_timestamp(sample[0]):
        texts = table.texts(position)
        distinct = list(dict.fromkeys(filter(None, texts)))
        moments = read_timestamps(distinct, None, lambda *_: InputError())
        ticks = dict(zip(distinct, map(microseconds, moments), strict=True))
        return np.array([ticks.get(text, np.nan) for text in texts], np.float64)
    if any(map(_TIME_WORD.fullmatch, words_of(table.header[position]))):
        return read_numbers(table, position, columns.options).values
    return None


def _latest(cells: Sequence[Cell], rows: list[int]) -> Cell:
    filled = (cells[row] for row in reversed(rows) if cell_text(cells[row]).lower() not in PLACEHOLDERS)
    return next(filled, cells[rows[-1]])

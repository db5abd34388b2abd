"""A trace's times, as seconds from the start of the run."""

import re
from datetime import datetime

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.numbers import is_number, tidy
from wattroute.formats.tables.timestamps import Blame, is_timestamp, microseconds, read_timestamps
from wattroute.formats.trace_file.cells import Cells
from wattroute.formats.trace_file.layout import DAY_NAMES, Layout
from wattroute.model.arrays import Floats
from wattroute.model.units import parse_quantity

_FIRST = "first"
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
# Seconds since 1970 passed the first of these in 1973, and milliseconds the second.
UNIX_SECONDS, _UNIX_MILLISECONDS = 1e8, 1e11
_SPREADSHEET_DAYS = (36526, 73051)  # the years 2000 to 2099


def read_times(cells: Cells, layout: Layout, peers: list[int]) -> Floats:
    """`peers` are the columns of powers, which may show the decimal mark."""
    if _is_of_numbers(cells, layout):
        return _from_numbers(cells, layout, peers)
    table, column = cells.table, layout.time.position
    texts, distinct, blame = _texts(cells, layout)
    plain = list(distinct.values())
    if _CLOCK.fullmatch(plain[0]):
        if odd := [text for text in plain if not _CLOCK.fullmatch(text)]:
            raise blame(odd[0], "but the times above are written as 14:30:00. Write all alike.")
        seconds = np.array([_clock_seconds(text) for text in plain])
        if re.search(r"(?i)(?<![:h])mm?:ss?", table.header[column]) and plain[0].count(":") == 1:
            seconds /= 60
        seconds -= _start(cells, seconds, 0.0)
    else:
        seconds = _from_timestamps(cells, plain, blame)
    known = dict(zip(distinct, seconds.tolist(), strict=True))
    return np.array([known[text] for text in texts])


def read_moments(cells: Cells, layout: Layout) -> list[datetime] | None:
    """Each row's date and time, unless the times are numbers or have no dates."""
    if _is_of_numbers(cells, layout):
        return None
    texts, distinct, blame = _texts(cells, layout)
    if _CLOCK.fullmatch(distinct[texts[0]]):
        return None
    moments = read_timestamps(list(distinct.values()), cells.options.date_order, blame, cells.options.section)
    known = dict(zip(distinct, moments, strict=True))
    return [known[text] for text in texts]


def _is_of_numbers(cells: Cells, layout: Layout) -> bool:
    first = _plain(cells.table.texts(layout.time.position)[0])
    return not layout.day and is_number(first) and not is_timestamp(first)


def _texts(cells: Cells, layout: Layout) -> tuple[list[str], dict[str, str], Blame]:
    """Each row's time as written, the plain form of each, and the error for one of those."""
    table, column = cells.table, layout.time.position
    texts = table.texts(column)
    if layout.day:
        texts = [
            f"{_plain(day).removesuffix(' 00:00:00')} {_plain(time) or '?'}"
            for day, time in zip(table.texts(layout.day.position), texts, strict=True)
        ]
    distinct = {text: _plain(text) for text in dict.fromkeys(texts)}

    def blame(plain: str, problem: str) -> InputError:
        row = next(row for row, text in enumerate(texts) if distinct[text] == plain)
        return InputError(f"{table.places.where(row)}: {table.label(column)} is {plain[:60]!r}, {problem}")

    return texts, distinct, blame


def _plain(text: str) -> str:
    return tidy(text).removeprefix("'")


def _clock_seconds(text: str) -> float:
    (parts,) = _CLOCK.findall(text)
    days, hours, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _from_numbers(cells: Cells, layout: Layout, peers: list[int]) -> Floats:
    column, unit, name = layout.time
    unit = "" if unit.lower() in ("utc", "unix", "epoch") else unit
    seconds = cells.quantities(column, "time", unit, peers)
    cells.refuse(~np.isfinite(seconds), column, "which is not a time. Correct the cell or remove the row.")
    is_unix = seconds.min() >= UNIX_SECONDS
    if not unit:
        remedy = f'with no unit. Name it, as in {cells.options.section}.columns.time = "{column + 1} ({{}})".'
        cells.refuse(seconds >= _UNIX_MILLISECONDS, column, remedy.format("ms"))
        like_dates = _SPREADSHEET_DAYS[0] <= seconds.min() and seconds.max() < _SPREADSHEET_DAYS[1]
        if like_dates or (name in DAY_NAMES and not is_unix):
            cells.refuse(seconds > 0, column, remedy.format("d") + " Spreadsheets count dates in days.")
    if is_unix and cells.options.start is None:
        cells.warn("the times look like dates, so the run starts at the first. Set load.start to choose.")
    return seconds - _start(cells, seconds, float(seconds.min()) if is_unix else 0.0)


def _start(cells: Cells, seconds: Floats, default: float) -> float:
    start = cells.options.start
    if start is None:
        return default
    if start.lower() == _FIRST:
        return float(seconds.min())
    try:
        return _clock_seconds(start) if _CLOCK.fullmatch(start) else parse_quantity(start, "time")
    except InputError:
        raise InputError(
            f"{cells.table.places.source}: load.start is {start!r}, but the trace has no dates. "
            f'Give a time such as "2 h", or "{_FIRST}".'
        ) from None


def _from_timestamps(cells: Cells, texts: list[str], blame: Blame) -> Floats:
    start, order = cells.options.start, cells.options.date_order
    moments = read_timestamps(texts, order, blame)
    ticks = np.array([microseconds(moment) for moment in moments])
    if start is None or start.lower() == _FIRST:
        return np.asarray((ticks - ticks.min()) / 1e6)

    def blame_start(text: str, problem: str) -> InputError:
        return InputError(f"{cells.table.places.source}: load.start is {text!r}, {problem}")

    (origin,) = read_timestamps([start], order, blame_start)
    if (origin.tzinfo is None) != (moments[0].tzinfo is None):
        raise blame_start(start, "but only one of it and the trace has a time zone. Write both alike.")
    return np.asarray((ticks - microseconds(origin)) / 1e6)

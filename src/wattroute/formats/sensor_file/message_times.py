"""When each row of a log was sent, as far as putting the rows in order needs."""

import re
from contextlib import suppress

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Columns
from wattroute.formats.sensor_file.headers import words_of
from wattroute.formats.tables.numbers import read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.formats.tables.timestamps import ORDERS, is_timestamp, microseconds, read_timestamps
from wattroute.model.arrays import Floats

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_TIME_NAME = re.compile(r"(elapsed )?(t|ts|time( ?stamp)?|hour|day|step)( (ms|s|min|h|d))?")
_TIME_WORD = re.compile(r"\b(time(stamp)?|ts|epoch|date(time)?|seen|heard|at|updated|received)\b")
_UNIX_SECONDS = 1e8  # passed in 1973


def message_times(columns: Columns) -> tuple[str, Floats]:
    """The column that tells most rows apart by time, with its times; else "" and equal times."""
    table = columns.table
    samples = {position: table.sample(position) or [""] for position in columns.unread()}
    clocks = [table.texts(position) for position in samples if _TIME_OF_DAY.fullmatch(samples[position][0])]
    found = [("", np.zeros(len(table)))]
    for position, (first, *_) in samples.items():
        if is_timestamp(first):
            texts = table.texts(position)
            if clocks and ":" not in first.removesuffix(" 00:00:00"):
                days = (text.removesuffix(" 00:00:00") for text in texts)
                texts = [day and f"{day} {clock}".strip() for day, clock in zip(days, clocks[0], strict=True)]
            times = _from_dates(columns, position, texts)
        else:
            times = _from_numbers(columns, position)
        if times is not None:
            found.append((table.label(position), np.nan_to_num(times, nan=-np.inf)))
    return max(found, key=lambda each: len(np.unique(each[1])))


def _from_dates(columns: Columns, position: int, texts: list[str]) -> Floats | None:
    """Whether the day or the month comes first matters only if it changes the order of the rows."""
    distinct, readings = list(dict.fromkeys(filter(None, texts))), []
    for order in ORDERS:
        with suppress(InputError):
            moments = read_timestamps(distinct, order, lambda *_: InputError())
            readings.append(np.array([microseconds(moment) for moment in moments]))
    if len({np.argsort(reading, kind="stable").tobytes() for reading in readings}) > 1:
        raise columns.error(
            f"rows with one id go by {quoted(columns.table.label(position))}, but {quoted(distinct[0])} may "
            "have the day or the month first. Write dates as 2026-02-01, or keep one row for each sensor."
        )
    if not readings:
        return None
    ticks = dict(zip(distinct, readings[0].tolist(), strict=True))
    return np.array([ticks.get(text, np.nan) for text in texts], np.float64)


def _from_numbers(columns: Columns, position: int) -> Floats | None:
    """Any numbers under a plain "time". Under other words, as in air_time, only Unix times."""
    words = " ".join(words_of(columns.table.header[position])).lower()
    if _TIME_WORD.search(words) or _TIME_NAME.fullmatch(words):
        with suppress(InputError):
            times = read_numbers(columns.table, position, columns.options).values
            return times if _TIME_NAME.fullmatch(words) or (times >= _UNIX_SECONDS).any() else None
    return None

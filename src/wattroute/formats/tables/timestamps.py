"""Dates and times of day, as loggers and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

from wattroute.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")
# Makes the error for a cell's text, from what is wrong with it.
Blame = Callable[[str, str], InputError]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{1,4})\.?"
    r"(?:(?:t|_|,? (?:at )?)(?P<hour>\d{1,2})"
    r"(?:[:.](?P<minute>\d\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_timestamp(text: str) -> bool:
    return any(_moment(text, order) for order in ORDERS)


def read_timestamps(
    texts: Sequence[str], date_order: str | None, blame: Blame, section: str = "load"
) -> list[datetime]:
    """Read all in the one order of day, month and year that fits them all."""
    readings: dict[str, list[datetime]] = {order: [] for order in ([date_order] if date_order else ORDERS)}
    for text in texts:
        fitting = {order: moment for order in readings if (moment := _moment(text, order))}
        if not fitting:
            if is_timestamp(text):
                raise blame(
                    text,
                    f"which is no date in the order {' or '.join(readings)}. "
                    f"Write all dates alike, and check {section}.date_order.",
                )
            raise blame(text, "which is not a date and time. Write it as 2026-02-01 14:30:00.")
        readings = {order: readings[order] for order in fitting}
        for order, moment in fitting.items():
            readings[order].append(moment)

    moments = next(iter(readings.values()))
    for text, *meanings in zip(texts, *readings.values(), strict=True):
        if len(set(meanings)) > 1:
            choices = (f'"{order}" for {day:%Y-%m-%d}' for order, day in zip(readings, meanings, strict=True))
            raise blame(text, f"which is ambiguous. Set {section}.date_order to {' or '.join(choices)}.")
        if (meanings[0].tzinfo is None) != (moments[0].tzinfo is None):
            raise blame(
                text, f"but only one of it and {texts[0]!r} has a time zone. Give all an offset, or none."
            )
    return moments


def microseconds(moment: datetime) -> int:
    """Since 1970. A time with no zone is taken as it stands, whatever this machine's zone is."""
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def _moment(text: str, order: str) -> datetime | None:
    if not text.replace(".", "").isdecimal():
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    found = _STAMP.fullmatch(" ".join(text.lower().split()))
    if not found:
        return None
    try:
        return _day(found.groups()[:3], order).replace(tzinfo=_zone(found)) + _time_of_day(found)
    except (ValueError, OverflowError):
        return None


def _day(parts: Sequence[str], order: str) -> datetime:
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() and (len(parts[2]) == 4 or order == "mdy"):
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4):
        raise ValueError(year)
    number = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), None) or int(month)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
    return datetime(century + int(year), number, int(day))


def _time_of_day(found: re.Match[str]) -> timedelta:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    if hour > (12 if found["half"] else 24) or minute > 59:
        raise ValueError(found[0])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    return timedelta(hours=hour, minutes=minute, seconds=float((found["second"] or "0").replace(",", ".")))


def _zone(found: re.Match[str]) -> timezone | None:
    if not found["sign"]:
        return UTC if found["utc"] else None
    offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
    return timezone(offset if found["sign"] == "+" else -offset)

"""The keys that speak of the clock: `start`, `timezone`, `hours` and `days`."""

import re
import unicodedata
from datetime import UTC, date, datetime, time
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from wattroute.errors import InputError
from wattroute.formats.scenario.document import Origin
from wattroute.model.hours import DAY, DAY_NAMES, Calendar

Spans = tuple[tuple[int, int], ...]

ALL_DAY: Spans = ((0, DAY),)
EVERY_DAY = tuple(range(7))
_YEARS = range(1900, 9001)  # The longest run must stay on Python's calendar.
_TIME = r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?::00)?)?\s*(?:([ap])\.?m\.?)?"
_SPAN = re.compile(rf"{_TIME}\s*-\s*{_TIME}")
_NAMED_DAYS = {"weekdays": "mon-fri", "weekends": "sat-sun", "daily": "mon-sun", "every day": "mon-sun"}
_HOURS_EXAMPLE = 'Write them as in "07:00-17:00" or "07:00-12:00, 13:00-17:00".'
_DAYS_EXAMPLE = 'Write them as in "Mon-Fri" or "Mon, Wed, Sat".'


def start_time(value: object, _: float | None) -> datetime:
    start = value
    if isinstance(value, str | date) and not isinstance(value, datetime):
        try:
            start = datetime.fromisoformat(str(value).strip())
        except ValueError:
            start = None
    if not isinstance(start, datetime) or start.year not in _YEARS:
        shown = value.isoformat() if isinstance(value, date | time) else value
        raise InputError(f"{shown!r:.60} cannot be used. Give a date and a time, as in 2027-03-01T07:00.")
    return datetime.combine(start.date(), start.timetz())  # Not a subclass, such as pandas has.


def time_zone(value: object, _: float | None) -> ZoneInfo:
    """Only a listed name is opened, since any other would be taken for a path."""
    known = {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
    asked = str(value).strip().lower().replace(" ", "_")
    if asked in known:
        return ZoneInfo(known[asked])
    cities = {name.rpartition("/")[2]: name for name in known}
    is_abbreviation = len(asked) <= 5 and str(value).isupper()  # ACST is not Australia/ACT.
    near = [] if is_abbreviation else get_close_matches(asked.rpartition("/")[2], cities, n=1, cutoff=0.75)
    hint = f"Did you mean {known[cities[near[0]]]!r}?" if near else 'Name one as in "Australia/Adelaide".'
    raise InputError(f"{value!r:.60} is not a known time zone. {hint}")


def calendar_of(start: datetime, zone: ZoneInfo | None, origin: Origin) -> Calendar:
    if zone is None:
        return Calendar(start)
    if start.utcoffset() is not None:
        return Calendar(start.astimezone(zone))
    first, second = (start.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return Calendar(first)
    if first.astimezone(UTC).astimezone(zone).time() != start.time():
        raise origin.error("start", f"the clocks skip {start} in {zone}. Give a time before or after it.")
    raise origin.error(
        "start",
        f"the clocks show {start} twice in {zone}. Write {first.isoformat()} or {second.isoformat()}.",
    )


def spans(value: object, _: float | None) -> Spans:
    """Seconds from midnight. A span that ends before it begins ends on the next day."""
    return tuple(sorted({_span(part) for part in _parts(value, _HOURS_EXAMPLE)}))


def weekdays(value: object, _: float | None) -> tuple[int, ...]:
    days: set[int] = set()
    for part in _parts(value, _DAYS_EXAMPLE):
        first, dash, last = _NAMED_DAYS.get(part, part).partition("-")
        begin, end = _day(first), _day(last if dash else first)
        days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    return tuple(sorted(days))


def _parts(value: object, example: str) -> list[str]:
    """The items of a list, or of text with commas, in lower case and with a plain hyphen for "to"."""
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{value!r:.60} cannot be used. {example}")
    text = unicodedata.normalize("NFKC", ",".join(map(str, items))).lower()
    text = re.sub(r"[\u2010-\u2015\u2212~]|\bto\b", "-", text)
    if not (parts := [part.strip() for part in re.split(r"[,;&\n]|\band\b", text) if part.strip()]):
        raise InputError(f"{value!r:.60} is empty, so no vehicle could ever work. {example}")
    return parts


def _span(text: str) -> tuple[int, int]:
    if not (match := _SPAN.fullmatch(text)):
        raise InputError(f"{text!r:.60} is not a span of hours. {_HOURS_EXAMPLE} Days go in the key days.")
    begin, end = _seconds(text, *match.groups()[:3]), _seconds(text, *match.groups()[3:])
    if begin == end:
        raise InputError(f'{text!r} is empty, since it ends as it begins. For all day, write "00:00-24:00".')
    begin %= DAY
    return begin, end if end > begin else end + DAY


def _seconds(span: str, hours: str, minutes: str | None, half: str | None) -> int:
    hour, minute = int(hours), int(minutes or 0)
    if minute > 59 or (hour, minute) > (24, 0) or (half and not 1 <= hour <= 12):
        raise InputError(f"{span!r} has a time that no clock shows. {_HOURS_EXAMPLE}")
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return 3600 * hour + 60 * minute


def _day(text: str) -> int:
    word = text.strip().removesuffix(".")
    for number, name in enumerate(DAY_NAMES):
        if len(word) > 1 and f"{name.lower()}s".startswith(word):
            return number
    raise InputError(f"{text.strip()!r:.60} is not a day. {_DAYS_EXAMPLE}")

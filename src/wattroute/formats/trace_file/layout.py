"""Which columns of a trace hold times, sensors and powers."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from wattroute.errors import InputError, suggestion
from wattroute.formats.sensor_file.headers import folded, meaning, split_unit, unit_in, words_of
from wattroute.formats.tables import Table
from wattroute.formats.tables.numbers import tidy
from wattroute.formats.tables.table import quoted
from wattroute.formats.tables.timestamps import is_timestamp
from wattroute.formats.trace_file.options import TraceOptions
from wattroute.model.units import unit_factor

FIELDS = ("time", "sensor", "power")
DAY_NAMES = frozenset({"date", "datum", "fecha"})
_TIME_NAMES = DAY_NAMES | {
    *("time", "t", "ts", "timestamp", "datetime", "elapsed", "elapsedtime", "offset", "start", "starttime"),
    *("epoch", "unixtime", "unixtimestamp", "createdat", "zeit", "uhrzeit", "zeitstempel", "tiempo", "hora"),
    "temps",
}
_JOINING_WORDS = frozenset({"and", "und", "y", "et", "of", "day", "stamp", "local", "utc", "gmt"})
# A column may be named by its unit alone.
_UNIT_NAMES = {name + plural: name for name in ("second", "minute", "hour", "day") for plural in ("", "s")}
_UNIT_NAMES |= {"millis": "ms", "milliseconds": "ms"}


class Column(NamedTuple):
    position: int
    unit: str = ""
    name: str = ""


class Layout(NamedTuple):
    """A wide table has no `sensor` and `power`: its columns are sensors. One meter's log has `power`."""

    time: Column
    day: Column | None  # where the date stands apart from the time of day
    sensor: Column | None
    power: Column | None


def is_header(names: Sequence[str], options: TraceOptions) -> bool:
    chosen = options.columns.get("time", "")
    by_name = not chosen.isdecimal() and any(_named(chosen, names))
    return len(names) > 1 and (
        by_name or any(_recognised("time", names)) or any(map(_is_all_time_words, names))
    )


def find_layout(table: Table, options: TraceOptions, sensors: int) -> Layout:
    source, listing = table.places.source, ", ".join(map(quoted, table.header[:12]))
    for field in options.columns.keys() - FIELDS:
        raise InputError(f"{source}: load.columns.{field} is not a field. {suggestion(field, FIELDS)}")
    found = {field: candidates(table, field, options) for field in ("sensor", "power")}
    found["time"], day = time_columns(table, options)
    # A wide table's sensor may be called "node" or "power", so only both make a table long.
    is_long = bool((found["sensor"] and found["power"]) or options.columns.keys() & {"sensor", "power"})
    is_one_meter = (
        sensors == 1 and len(found["power"]) == 1 and not (found["sensor"] or "sensor" in options.columns)
    )
    is_long = is_long and not is_one_meter
    for field in FIELDS if is_long else ["time"]:
        if len(found[field]) != 1:
            raise InputError(
                f"{source}: {'more than one' if found[field] else 'no'} column gives the {field}, among "
                f"{listing}. Name one, or its position from 1, with load.columns.{field}."
            )
    if not is_long:
        return Layout(found["time"][0], day, None, found["power"][0] if is_one_meter else None)
    time, sensor, power = (found[field][0] for field in FIELDS)
    if len({time.position, sensor.position, power.position}) < len(FIELDS):
        raise InputError(f"{source}: one column is chosen for two fields. Check load.columns.")
    return Layout(time, day, sensor, power)


def time_columns(table: Table, options: TraceOptions) -> tuple[list[Column], Column | None]:
    """Those that may give the time, and the date if that stands apart."""
    found = candidates(table, "time", options)
    if not (found or "time" in options.columns):
        found = list(_times_by_content(table))
    days = [column for column in found if column.name in DAY_NAMES]
    day = days[0] if len(days) == 1 and len(found) == 2 else None
    return [column for column in found if column is not day], day


def name_and_unit(header: str) -> tuple[str, str]:
    """A header split before its brackets, or else before its last word."""
    name, unit = split_unit(tidy(header))
    suffixed = None if unit else re.fullmatch(r"(.*[^ _/])[ _/]+([^\W\d_]+)", name[:200])
    return (suffixed[1], suffixed[2]) if suffixed else (name, unit)


def _is_all_time_words(header: str) -> bool:
    """Such as "Date and Time (UTC)"."""
    words = set(map(folded, words_of(split_unit(header)[0]))) - _JOINING_WORDS
    return bool(words) and words <= _TIME_NAMES


def _times_by_content(table: Table) -> Iterator[Column]:
    """Columns of dates whatever their headers, and those with a word for time and a unit of it."""
    for position, header in enumerate(table.header):
        words, sample = set(map(folded, words_of(header))), table.sample(position)
        unit = _unit_of("time", header) if words & _TIME_NAMES else ""
        if _is_all_time_words(header) or unit or (sample and is_timestamp(sample[0])):
            is_day = bool(words & DAY_NAMES) and not any(":" in text for text in sample)
            yield Column(position, unit, "date" if is_day else "")


def candidates(table: Table, field: str, options: TraceOptions) -> list[Column]:
    choice, header = options.columns.get(field), table.header
    if choice is None:
        return list(_recognised(field, header))
    for name, unit in ((choice, ""), split_unit(choice)):
        places = [i for i in range(len(header)) if str(i + 1) == name] or list(_named(name, header))
        if places:
            return [Column(i, unit or _unit_of(field, header[i])) for i in places]
    return []


def _named(name: str, header: Sequence[str]) -> Iterator[int]:
    wanted = folded(name) or None
    return (i for i, text in enumerate(header) if wanted in (folded(text), folded(split_unit(text)[0])))


def _unit_of(field: str, header: str) -> str:
    if field != "time":
        return unit_in(header, field)
    unit = name_and_unit(header)[1] or _UNIT_NAMES.get(folded(header), header)
    with suppress(InputError):
        unit_factor(unit, "time")
        return unit
    return split_unit(header)[1]


def _recognised(field: str, header: Sequence[str]) -> Iterator[Column]:
    if field != "time":
        wanted = "id" if field == "sensor" else field
        known = {i: m for i, text in enumerate(header) if (m := meaning(text)) and m.field == wanted}
        # In a trace, a bare "id" may number the rows, so it yields to a column such as "sensor".
        ranks = {i: (not m.fits, m.name == "id", m.rank) for i, m in known.items()}
        yield from (Column(i, known[i].unit) for i in known if ranks[i] == min(ranks.values()))
        return
    for position, text in enumerate(header):
        whole, (name, unit) = folded(text), name_and_unit(text)
        if whole in _TIME_NAMES or whole in _UNIT_NAMES:
            yield Column(position, _UNIT_NAMES.get(whole, ""), whole)
        elif folded(name) in _TIME_NAMES:
            yield Column(position, unit, folded(name))
        elif folded(bare := name_and_unit(name)[0]) in _TIME_NAMES and name_and_unit(name)[1] == unit:
            yield Column(position, unit, folded(bare))  # "time_s" above a row of units says it twice.

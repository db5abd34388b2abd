"""The levels in a battery log: which columns hold them, in what unit, and which cells are only codes."""

import re
from dataclasses import replace

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.messages import kind_and_size
from wattroute.formats.sensor_file.battery_words import names_battery
from wattroute.formats.sensor_file.headers import folded, level_kind, meaning, split_unit, unit_in
from wattroute.formats.sensor_file.level_column import CURVE_REMEDY
from wattroute.formats.tables.numbers import Numbers, is_number, read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.formats.trace_file.cells import Cells
from wattroute.formats.trace_file.layout import Column, candidates
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.history import ON_MAINS

MAINS_WORD = "mains"
_MAINS = re.compile(rf"(?i){MAINS_WORD}|ext(ernal)?( power(ed)?)?|usb|ac|line")
_UNITS_AS_NAMES = {"percent": "%", "percentage": "%", "pct": "%", "%": "%", "volts": "V", "voltage": "V"}
_UNITS_AS_NAMES |= {"joules": "J", "soc": "%"}
_MAINS_SHARE = 1.01  # which some firmware sends for it
_UNIT_REMEDY = 'Name it, as in readings.unit = "%", "fraction", "V", "mV" or "J".'


def level_columns(cells: Cells, devices: Devices, taken: set[int]) -> list[Column]:
    """Of a long table: the surest, and any others that fill its gaps in another unit."""
    table = cells.table
    if choice := cells.options.columns.get("level"):
        found = candidates(table, "level", cells.options)[:1]
        found = [Column(each.position, each.unit or _unit_in(table.header[each.position])) for each in found]
    else:
        free = [each for each in range(len(table.header)) if each not in taken]
        free = [each for each in free if any(map(is_number, table.sample(each)))]
        named = [each for each in free if _is_of_levels(table.header[each])] or free[:1] * (len(free) == 1)
        found = [Column(each, _unit_in(table.header[each])) for each in named]
        found.sort(
            key=lambda each: (
                level_kind(each.unit) == "voltage" and not devices.curve,
                not names_battery(table.header[each.position]),
                level_kind(each.unit) == "voltage" or not each.unit,
            )
        )
    if not found:
        raise InputError(
            f"{table.places.source}: no column {f'is {choice!r}' if choice else 'gives the level'}, among "
            f"{', '.join(map(quoted, table.header[:12]))}. Name one with readings.columns.level."
        )
    chosen, is_filled = [], np.zeros(len(table), np.bool_)
    for column in found:
        is_given = np.array(list(map(bool, table.texts(column.position))))
        if (is_given & is_filled).any():
            first, other = quoted(table.label(found[0].position)), quoted(table.label(column.position))
            cells.warn(f"the levels are from {first}, not {other}. To choose, set readings.columns.level.")
        else:
            chosen.append(column)
            is_filled |= is_given
    return chosen


def read_levels(cells: Cells, devices: Devices, columns: list[Column], sensors: list[Ints]) -> Floats:
    """Joules, one column after another. NaN is no reading, as is a row of no sensor."""
    table = cells.table
    cleaned = list(table.columns)
    for column in columns:
        words = {cell for cell in set(cleaned[column.position]) if not is_number(cell)}
        cleaned[column.position] = ["" if cell in words else cell for cell in cleaned[column.position]]
    peers = [column.position for column in columns]
    numbers = [read_numbers(replace(table, columns=cleaned), each, cells.options, peers) for each in peers]
    bare = [each.bare for each, column in zip(numbers, columns, strict=True) if not column.unit]
    usual_unit = cells.options.unit or _told_unit(cells, devices, columns, np.concatenate([[], *bare]))

    levels, faults = [], []
    for column, own, senders in zip(columns, numbers, sensors, strict=True):
        yields = not column.unit or (column.unit, usual_unit) == ("%", "fraction")  # as a spreadsheet has it
        level = _joules(cells, devices, column._replace(unit=usual_unit) if yields else column, own, senders)
        texts = table.texts(column.position)
        on_mains = {text for text in set(texts) if _MAINS.fullmatch(text)}
        level[[text in on_mains for text in texts]] = ON_MAINS
        is_code = np.isnan(level) & (senders >= 0) & np.array(list(map(bool, texts)))
        faults += [(row, column.position) for row in np.flatnonzero(is_code).tolist()]
        level[flags_in(cells, "batterylevelunavailable")] = np.nan
        level[flags_in(cells, "externalpowersource")] = ON_MAINS
        levels.append(np.where(senders >= 0, level, np.nan))
    if faults:
        problem = f'which is no level, so it was taken for "unknown". Cells like that: {len(faults):,}.'
        cells.warnings.append(cells.about(*faults[0], problem))
    return _with_mains_codes(np.concatenate(sensors).clip(0), np.concatenate(levels), devices)


def flags_in(cells: Cells, name: str) -> Bools:
    """The rows in which a column of this name is set."""
    table = cells.table
    for position, header in enumerate(table.header):
        if folded(header) == name:
            return np.array([text.lower() in ("true", "1", "yes") for text in table.texts(position)])
    return np.zeros(len(table), np.bool_)


def _is_of_levels(header: str) -> bool:
    known = meaning(header)
    return bool(known and known.field == "level" and known.fits) or folded(header) in _UNITS_AS_NAMES


def _unit_in(header: str) -> str:
    return unit_in(header, "level") or _UNITS_AS_NAMES.get(folded(split_unit(header)[0]), "")


def _told_unit(cells: Cells, devices: Devices, columns: list[Column], bare: Floats) -> str:
    """The unit of the numbers that have none. A wrong guess would be a wrong plan, so it may ask."""
    if not len(positive := bare[bare > 0]):
        return "%"
    label = quoted(cells.table.label(next(each for each in columns if not each.unit).position))
    units = {devices.likely_unit(float(each)) for each in np.quantile(positive, [0.25, 0.5], method="lower")}
    if len(units) > 1 or not (unit := units.pop()) or positive.max() <= 1:
        raise InputError(f"{cells.table.places.source}: {label} has no unit. {_UNIT_REMEDY}")
    cells.warn(f"{label} has no unit, and was read as {unit}. To confirm or change that, set readings.unit.")
    return unit


def _joules(cells: Cells, devices: Devices, column: Column, numbers: Numbers, senders: Ints) -> Floats:
    place = f"{cells.table.places.source}, column {quoted(cells.table.label(column.position))}"
    level = np.full(len(senders), np.nan)
    groups = [(column.unit, np.flatnonzero(~np.isnan(numbers.bare)).tolist()), *numbers.units.items()]
    for unit, rows in groups:
        if not len(amounts := numbers.values[rows]):
            continue
        try:
            kind, size = kind_and_size(unit, cells.options.voltage)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if kind == "voltage" and not devices.curve:
            raise InputError(f"{place}: a voltage needs the battery's curve to give a level: {CURVE_REMEDY}.")
        if unit == "%" and 0 < amounts.max() <= 1 and cells.options.unit != "%" and (amounts % 1).any():
            raise InputError(f"{place}: no percentage is above 1, so 0.8 may mean 80%. {_UNIT_REMEDY}")
        with np.errstate(over="ignore"):
            level[rows] = devices.joules(senders[rows].clip(0), amounts * size, kind)
        if kind == "voltage" and np.isnan(level[rows]).all() and amounts.max() > 0:
            raise InputError(f"{place}: {devices.range_of(0, kind)}. Check the unit and sensors.cells.")
    return level


def _with_mains_codes(sensors: Ints, levels: Floats, devices: Devices) -> Floats:
    """A device that only ever says 101% is on mains."""
    is_code = np.isclose(levels, _MAINS_SHARE * devices.sensors.capacity[sensors])
    says_more = np.bincount(sensors, ~is_code & ~np.isnan(levels)) > 0
    return np.where(is_code & ~says_more[sensors], ON_MAINS, levels)

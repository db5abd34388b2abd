"""Which column gives the levels, and in what unit: a header such as "battery" does not say."""

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.battery_words import names_battery
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import LOOSE, is_voltage, kind_of, level_kind
from wattroute.formats.sensor_file.values import refuse
from wattroute.formats.tables.numbers import Numbers, read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.model.arrays import Floats

CURVE_REMEDY = "--set sensors.voltage_curve=li-ion, or another chemistry or your own curve"
_SHARE_NAMES = ("soc", "stateofcharge", "batterysoc")
_VAGUE_NAMES = ("battery", "batt", "batterylevel", "charge", "chargelevel", "voltage")
_WORDS = {"fraction": "shares of 1", "%": "percentages", "V": "volts", "mV": "millivolts", "J": "joules"}
_ON_MAINS = 101  # the percentage that some firmware sends for it
_ONE_BYTE = 255  # the top of many devices' own scale
_FULL_OVER_EMPTY = 1.6  # the most by which a battery's voltage varies
_ONE_CELL_MV = (2000, 4500)
_ANY_BATTERY_MV = (800, 60_000)


def level_column(columns: Columns) -> Column | None:
    """The surest column that can mean only one thing. Failing that, the user is asked or warned."""
    found = [column for column in columns.candidates("level") if _may_hold_levels(columns, column)]
    found = _most_plainly_the_batterys(columns, found)
    if clear := [settled for column in found if (settled := _settled(columns, column))]:
        return columns.surest("level", clear)
    for column in found:
        numbers = None if column.unit else _numbers(columns, column)
        if is_voltage(column.name, column.unit) or (numbers and "voltage" in map(level_kind, numbers.units)):
            _pass_over_voltages(columns, column)
        elif numbers is None or np.isnan(numbers.bare).all():
            continue
        elif column.rank >= LOOSE:
            advice = _advice(columns, column, numbers.bare)
            columns.pass_over(
                column, f"{quoted(columns.label(column))} has no unit, so it was not read. {advice}"
            )
        else:
            _confirm_joules(columns, column, numbers)
            return column
    return None


def _may_hold_levels(columns: Columns, column: Column) -> bool:
    """A header that is only loosely known needs numbers under it, or a unit and nothing else."""
    is_blank = not columns.table.sample(column.position)
    return column.rank < LOOSE or columns.is_numeric(column) or (is_blank and bool(column.unit))


def _most_plainly_the_batterys(columns: Columns, found: list[Column]) -> list[Column]:
    """Beside a column that says battery, "Level (%)" is a tank's, and alarm.battery_pct is a setting."""
    usable = [each for each in found if columns.options.voltage_curve or not is_voltage(each.name, each.unit)]
    named = [each for each in usable if names_battery(columns.label(each))]
    if any("." not in columns.label(each) for each in named):
        found = [each for each in found if "." not in columns.label(each)]

    def yields(column: Column) -> bool:
        if column.name in _SHARE_NAMES or (column.name == "level" and not column.unit):
            return any(each.unit and not is_voltage(each.name, each.unit) for each in named)
        return bool(named) and level_kind(column.unit) == "share"

    return [each for each in found if each in named or not yields(each)]


def _numbers(columns: Columns, column: Column) -> Numbers | None:
    """None where a column that is only loosely known has other cells too, and so may be anything."""
    try:
        return read_numbers(columns.table, column.position, columns.options, columns.numeric())
    except InputError:
        if column.rank < LOOSE:
            raise
        return None


def _settled(columns: Columns, column: Column) -> Column | None:
    """The column with its unit, if it can be read and can mean only one thing."""
    curve = columns.options.voltage_curve
    if column.unit:
        return column if curve or level_kind(column.unit) != "voltage" else None
    if (numbers := _numbers(columns, column)) is None:
        return column if curve and column.name == "voltage" else None  # Reading it will name the faulty cell.
    if not curve and "voltage" in map(level_kind, numbers.units):
        return None
    if np.isnan(bare := numbers.bare).all():
        have_fitting_units = all(kind_of(unit, "level") for unit in numbers.units)
        return column if column.rank < LOOSE or have_fitting_units else None
    if column.name in _SHARE_NAMES:
        return column._replace(unit="%") if np.nanmax(bare) > 1 else None
    may_be_voltage = "energy" not in column.name
    if may_be_voltage and curve and (unit := _voltage_unit(column, bare, curve)):
        return column._replace(unit=unit)
    may_be_other = np.nanmedian(bare) <= _ON_MAINS or (may_be_voltage and _is_like_one_cell(bare))
    return None if may_be_other or column.name in _VAGUE_NAMES else column


def _voltage_unit(column: Column, bare: Floats, curve: VoltageCurve) -> str | None:
    """Volts or millivolts, if that puts the numbers near the curve and nothing else is likelier."""
    for unit, size in (("V", 1.0), ("mV", 1e-3)):
        is_likeliest = column.name == "voltage" or _likely_units(bare)[0] == unit
        if is_likeliest and curve.suits(np.nanmedian(bare, keepdims=True) * size):
            return unit
    return None


def _likely_units(bare: Floats) -> list[str]:
    """The units that such numbers may be in, the likeliest first. Stray error codes do not count."""
    positive = bare[bare > 0]
    if not len(positive):
        return ["%", "J"]
    if positive.max() <= 1:
        return ["fraction", "J"]
    low, high = np.quantile(positive, [0.1, 0.9], method="nearest")
    is_one_battery, is_whole = high <= _FULL_OVER_EMPTY * low, (positive % 1 == 0).all()
    # A 12 V battery reaches 15 V on charge, and a 24 V one 30.
    if high <= 15 or (high <= 30 and is_one_battery and not is_whole):
        return ["%", "V", "J"] if is_whole else ["V", "J"]
    if np.median(positive) <= _ON_MAINS:
        return ["%", "J"]
    return ["mV", "J"] if is_one_battery and _ANY_BATTERY_MV[0] <= low <= _ANY_BATTERY_MV[1] else ["J"]


def _is_like_one_cell(bare: Floats) -> bool:
    """Whether the numbers could be the millivolts of the usual sensor's battery."""
    return "mV" in _likely_units(bare) and bool(_ONE_CELL_MV[0] <= np.nanmedian(bare) <= _ONE_CELL_MV[1])


def _pass_over_voltages(columns: Columns, column: Column) -> None:
    label = quoted(columns.label(column))
    if columns.options.voltage_curve:
        raise columns.error(
            f"the numbers in {label} fit sensors.voltage_curve neither as volts nor as millivolts. "
            f"Check the curve and sensors.cells, or use {columns.flags(level='none')}."
        )
    doubt = f"{label} is a voltage, which needs the battery's curve to give a level: {CURVE_REMEDY}."
    if column.stated:
        raise columns.error(doubt)
    columns.pass_over(column, f"{doubt} It was not read.")


def _confirm_joules(columns: Columns, column: Column, numbers: Numbers) -> None:
    """Warn that bare numbers are read as joules, or ask where something else is as likely."""
    advice = _advice(columns, column, numbers.bare)
    if not _passes_as_joules(columns, column, numbers):
        problem = f"with no unit. {advice} To ignore it, use level=none."
        refuse(columns, column, ~np.isnan(numbers.bare), problem)
    if column.name in _VAGUE_NAMES or not columns.candidates("capacity"):
        columns.warn(f"{quoted(columns.label(column))} has no unit and was read as joules. {advice}")


def _passes_as_joules(columns: Columns, column: Column, numbers: Numbers) -> bool:
    """Joules are the rule for a column such as "level". Under "battery", nothing else may be likely."""
    bare = numbers.bare
    is_among_shares = "share" in map(level_kind, numbers.units) and np.nanmax(bare) <= 100
    if column.name in _SHARE_NAMES or is_among_shares:
        return False
    if column.name not in _VAGUE_NAMES:
        return True
    if np.nanmedian(bare) <= _ONE_BYTE:
        return False
    is_vouched_for = column.stated or bool(columns.candidates("capacity"))
    return "mV" not in _likely_units(bare) or (is_vouched_for and not _is_like_one_cell(bare))


def _advice(columns: Columns, column: Column, bare: Floats) -> str:
    """Only units that fit the numbers are offered."""
    label = columns.label(column)
    can_take_a_unit = columns.table.header.count(label) == 1 and label[-1].isalnum()
    name = label if can_take_a_unit else column.position + 1
    first, *others = _likely_units(bare)
    advice = f"If these are {_WORDS[first]}, use {columns.flags(level=f'{name} ({first})')}"
    advice += "".join(f"; if {_WORDS[unit]}, write ({unit})" for unit in others) + "."
    if first == "J":
        return f"{advice} A device's own scale, such as 1 to 254, must first be converted to percent."
    return f"{advice} Voltages also need {CURVE_REMEDY}." if {"V", "mV"} & {first, *others} else advice

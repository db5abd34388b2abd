"""The column of levels, which may hold energies, percentages or volts, and often does not say which."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import ROUGH, kind_of, unit_in
from wattroute.formats.sensor_file.values import in_si, read_amounts, refuse
from wattroute.formats.tables.numbers import Numbers, read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.model.arrays import Bools, Floats

_SHARE_NAMES = ("soc", "stateofcharge", "batterysoc")
_VAGUE_NAMES = ("battery", "batt", "batterylevel", "charge", "chargelevel", "voltage")
_WORDS = {
    "fraction": "shares from 0 to 1",
    "%": "percentages",
    "V": "volts",
    "mV": "millivolts",
    "J": "joules",
}
_CURVE = "--set sensors.voltage_curve=li-ion, or another chemistry or your own curve"
_MOST_SHARE = 1.1  # Firmware may overshoot 100%, or send 101 for mains power.
_ONE_PACK = 1.6  # No battery's full voltage is more times its empty one.
# How far beyond the curve, as a share of its end, a voltage is suspect, or is surely of another battery.
_SUSPECT, _FOREIGN = 0.1, 0.35


def read_levels(columns: Columns) -> dict[str, Floats]:
    """`level` in joules and `level_share` from 0 to 1, where the file gives them. NaN is a blank."""
    found = [column for column in columns.candidates("level") if _may_hold_levels(columns, column)]
    clear = [settled for column in found if (settled := _settled(columns, column))]
    column = columns.surest("level", clear) if clear else _doubtful(columns, found)
    if column is None:
        return {}
    columns.used["level"] = column
    numbers = read_amounts(columns, "level", column)
    kinds = _kinds(column, numbers)
    values = in_si(columns, "level", column, numbers)
    _check_shares(columns, column, numbers, np.where(kinds == "share", values, np.nan))
    shares = np.minimum(values, 1.0)
    if (is_voltage := kinds == "voltage").any() and (curve := columns.options.voltage_curve):
        _check_volts(columns, column, np.where(is_voltage, values, np.nan), curve)
        shares[is_voltage] = curve.share_at(values[is_voltage])
    elif columns.options.voltage_curve:
        columns.warn(
            f"the levels come from {quoted(columns.label(column))}, so sensors.voltage_curve has no effect."
        )
    parts = {"level": (kinds == "energy", values), "level_share": (kinds != "energy", shares)}
    return {name: np.where(rows, part, np.nan) for name, (rows, part) in parts.items() if rows.any()}


def _may_hold_levels(columns: Columns, column: Column) -> bool:
    """A header that is only roughly known needs numbers under it, or a unit and nothing else."""
    is_blank = not columns.table.sample(column.position)
    return column.rank < ROUGH or columns.is_numeric(column) or (is_blank and bool(column.unit))


def _kind(unit: str) -> str:
    return "share" if unit == "fraction" else (unit and kind_of(unit, "level")) or "energy"


def _kinds(column: Column, numbers: Numbers) -> NDArray[np.str_]:
    """Whether each cell is an energy, a share or a voltage."""
    kinds = np.full(len(numbers.values), _kind(column.unit), "U7")
    for unit, rows in numbers.units.items():
        kinds[rows] = _kind(unit)
    return kinds


def _bare(numbers: Numbers) -> Floats:
    """The values of the cells that carry no unit, and NaN for the rest."""
    bare = numbers.values.copy()
    for rows in numbers.units.values():
        bare[rows] = np.nan
    return bare


def _numbers(columns: Columns, column: Column) -> Numbers | None:
    """None where a column that is only roughly named has other cells too, and so may be anything."""
    with suppress(InputError):
        return read_numbers(columns.table, column.position, columns.options, columns.numeric())
    return None if column.rank >= ROUGH else read_amounts(columns, "level", column)


def _settled(columns: Columns, column: Column) -> Column | None:
    """The column with its unit, if it can be read and can mean only one thing."""
    curve = columns.options.voltage_curve
    if column.unit:
        return column if curve or _kind(column.unit) != "voltage" else None
    if (numbers := _numbers(columns, column)) is None:
        return column if curve and column.name == "voltage" else None
    bare, kinds = _bare(numbers), set(map(_kind, numbers.units))
    if "voltage" in kinds and not curve:
        return None
    if np.isnan(bare).all():
        return (
            column if column.rank < ROUGH or all(kind_of(unit, "level") for unit in numbers.units) else None
        )
    if column.name in _SHARE_NAMES:
        return column._replace(unit="%") if np.nanmax(bare) > 1 else None
    if "energy" not in column.name and curve and (unit := _voltage_unit(column, bare, curve)):
        return column._replace(unit=unit)
    if column.name in _VAGUE_NAMES or np.nanmedian(bare) <= 101:
        return None
    return None if _is_like_one_cell(bare) and "energy" not in column.name else column


def _voltage_unit(column: Column, bare: Floats, curve: VoltageCurve) -> str | None:
    """Volts or millivolts, if that puts the numbers near the curve and nothing else is likelier."""
    for unit, size in (("V", 1.0), ("mV", 1e-3)):
        is_near = curve.excess(np.nanmedian(bare, keepdims=True) * size) <= _FOREIGN
        if is_near and (column.name == "voltage" or _guesses(bare)[0] == unit):
            return unit
    return None


def _is_like_one_cell(bare: Floats) -> bool:
    """Whether the numbers could be the millivolts of the usual sensor's battery."""
    return "mV" in _guesses(bare) and bool(2000 <= np.nanmedian(bare) <= 4500)


def _guesses(bare: Floats) -> list[str]:
    """The units that such numbers may be in, the likeliest first. Stray error codes do not count."""
    positive = bare[bare > 0]
    if not len(positive):
        return ["%", "J"]
    low, high = np.quantile(positive, [0.1, 0.9], method="nearest")
    is_narrow, is_whole = high <= _ONE_PACK * low, (positive % 1 == 0).all()
    if positive.max() <= 1:
        return ["fraction", "J"]
    if high <= 15 or (high <= 30 and is_narrow and not is_whole):
        return ["%", "V", "J"] if is_whole else ["V", "J"]
    if np.median(positive) <= 101:
        return ["%", "J"]
    return ["mV", "J"] if is_narrow and 800 <= low <= 60_000 else ["J"]


def _doubtful(columns: Columns, found: list[Column]) -> Column | None:
    """Ask about a column that is surely the battery's, and pass over one that only may be."""
    for column in found:
        label, numbers = quoted(columns.label(column)), _numbers(columns, column) if not column.unit else None
        units = {column.unit, *(numbers.units if numbers else ())}
        if column.name == "voltage" or "voltage" in map(_kind, units):
            doubt = f"{label} is a voltage, which needs the battery's curve to give a level: {_CURVE}."
            if columns.options.voltage_curve:
                raise columns.error(
                    f"the numbers in {label} fit sensors.voltage_curve neither as volts nor as millivolts. "
                    f"Check the curve and sensors.cells, or use {columns.flags(level='none')}."
                )
            if column.stated:
                raise columns.error(doubt)
            columns.warn(f"{doubt} It was not read.")
            columns.explained.add(column.position)
        elif numbers and not np.isnan(bare := _bare(numbers)).all():
            advice = _advice(columns, column, bare)
            if column.rank >= ROUGH:
                columns.warn(f"{label} has no unit, so it was not read. {advice}")
                columns.explained.add(column.position)
                continue
            if not _passes_as_joules(columns, column, numbers):
                refuse(
                    columns, column, ~np.isnan(bare), f"with no unit. {advice} To ignore it, use level=none."
                )
            if column.name in _VAGUE_NAMES or not columns.candidates("capacity"):
                columns.warn(f"{label} has no unit and was read as joules. {advice}")
            return column
    return None


def _passes_as_joules(columns: Columns, column: Column, numbers: Numbers) -> bool:
    """Joules are the rule for a column such as "level". Under "battery", nothing else may be likely."""
    bare = _bare(numbers)
    if column.name in _SHARE_NAMES or ("share" in map(_kind, numbers.units) and np.nanmax(bare) <= 100):
        return False
    if column.name not in _VAGUE_NAMES:
        return True
    if np.nanmedian(bare) <= 255:  # Many devices send their level as one byte.
        return False
    is_vouched_for = column.stated or bool(columns.candidates("capacity"))
    return "mV" not in _guesses(bare) or (is_vouched_for and not _is_like_one_cell(bare))


def _advice(columns: Columns, column: Column, bare: Floats) -> str:
    """Only units that fit the numbers are offered."""
    label = columns.label(column)
    name = label if columns.table.header.count(label) == 1 and label[-1].isalnum() else column.position + 1
    first, *others = _guesses(bare)
    advice = f"If these are {_WORDS[first]}, use {columns.flags(level=f'{name} ({first})')}"
    advice += "".join(f"; if {_WORDS[unit]}, write ({unit})" for unit in others) + "."
    if first == "J":
        advice += " A device's own scale, such as 1 to 254, must first be converted to percent."
    return advice + f" Voltages also need {_CURVE}." * bool({"V", "mV"} & {first, *others})


def _check_shares(columns: Columns, column: Column, numbers: Numbers, shares: Floats) -> None:
    label, bare = columns.label(column), _bare(numbers)
    refuse(columns, column, shares > _MOST_SHARE, "above 100%. Correct the cell or the column's unit.")
    _warn_of(columns, column, shares > 1, "above 100%, so it was read as full")
    if _kind(column.unit) != "share":
        return
    if column.has_stated_unit:
        if _kind(unit_in(label, "level")) == "voltage":
            columns.warn(f"{quoted(label)} says volts, but was read as {column.unit}. Volts need {_CURVE}.")
    elif column.unit != "fraction" and (bare > 0).any() and not (bare > 1).any():
        fraction, percent = (f"{column.position + 1} ({unit})" for unit in ("fraction", "%"))
        problem = (
            f"and none is above 1. If 0.8 means 80%, as spreadsheets store it, use "
            f"{columns.flags(level=fraction)}; if it means 0.8%, write {percent}."
        )
        refuse(columns, column, bare > 0, problem)


def _check_volts(columns: Columns, column: Column, volts: Floats, curve: VoltageCurve) -> None:
    excess = curve.excess(volts)
    span = f"sensors.voltage_curve, which runs from {curve.volts[0]:g} to {curve.volts[-1]:g} V"
    if (volts > 0).any() and not (excess <= _FOREIGN).any():
        refuse(columns, column, volts > 0, f"far beyond {span}. Check the unit, the curve and sensors.cells.")
    _warn_of(columns, column, excess > _SUSPECT, f"well beyond {span}, so it was read as the nearer end")


def _warn_of(columns: Columns, column: Column, doubtful: Bools, doubt: str) -> None:
    if doubtful.any():
        about = columns.about(column, int(doubtful.argmax()))
        columns.warnings.append(f"{about}, {doubt} ({doubtful.sum():,} of {len(doubtful):,} sensors).")

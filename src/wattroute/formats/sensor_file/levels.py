"""The column of levels, whose cells may be energies, percentages or voltages."""

import numpy as np

from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import level_kind, unit_in
from wattroute.formats.sensor_file.level_column import CURVE_REMEDY, level_column
from wattroute.formats.sensor_file.values import in_si, read_amounts, refuse
from wattroute.formats.tables.table import quoted
from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.model.arrays import Bools, Floats

_MOST_SHARE = 1.1  # Firmware may overshoot 100%, or send 101 for mains power.
_SUSPECT_EXCESS = 0.1  # of a voltage beyond the curve


def read_levels(columns: Columns) -> dict[str, Floats]:
    """`level` in joules and `level_share` from 0 to 1, where the file gives them. NaN is a blank."""
    if (column := level_column(columns)) is None:
        return {}
    columns.used["level"] = column
    numbers = read_amounts(columns, "level", column)
    values = in_si(columns, "level", column, numbers)
    kinds = np.full(len(values), level_kind(column.unit), object)
    for unit, rows in numbers.units.items():
        kinds[rows] = level_kind(unit)
    is_energy, is_voltage = kinds == "energy", kinds == "voltage"

    shares = np.where(is_energy | is_voltage, np.nan, values)
    refuse(columns, column, shares > _MOST_SHARE, "above 100%. Correct the cell or the column's unit.")
    _warn_of(columns, column, shares > 1, "above 100%, so it was read as full")
    if level_kind(column.unit) == "share":
        _check_percent_sign(columns, column, numbers.bare)
    if (curve := columns.options.voltage_curve) and is_voltage.any():
        _check_voltages(columns, column, np.where(is_voltage, values, np.nan), curve)
        shares[is_voltage] = curve.share_at(values[is_voltage])
    elif curve:
        label = quoted(columns.label(column))
        columns.warn(f"the levels come from {label}, so sensors.voltage_curve has no effect.")

    found = {"level": np.where(is_energy, values, np.nan)} if is_energy.any() else {}
    return found if is_energy.all() else found | {"level_share": np.minimum(shares, 1.0)}


def _check_percent_sign(columns: Columns, column: Column, bare: Floats) -> None:
    """The user's word may contradict the header, and the header may contradict the numbers."""
    label = columns.label(column)
    if column.has_stated_unit:
        if level_kind(unit_in(label, "level")) == "voltage":
            columns.warn(
                f"{quoted(label)} says volts, but was read as {column.unit}. Volts need {CURVE_REMEDY}."
            )
    elif column.unit != "fraction" and not (bare > 1).any():
        fraction, percent = (f"{column.position + 1} ({unit})" for unit in ("fraction", "%"))
        problem = (
            f"and none is above 1. If 0.8 means 80%, as spreadsheets store it, use "
            f"{columns.flags(level=fraction)}; if it means 0.8%, write {percent}."
        )
        refuse(columns, column, bare > 0, problem)


def _check_voltages(columns: Columns, column: Column, volts: Floats, curve: VoltageCurve) -> None:
    span = f"sensors.voltage_curve, which runs from {curve.volts[0]:g} to {curve.volts[-1]:g} V"
    if not curve.suits(volts):
        refuse(columns, column, volts > 0, f"far beyond {span}. Check the unit, the curve and sensors.cells.")
    is_suspect = curve.excess(volts) > _SUSPECT_EXCESS
    _warn_of(columns, column, is_suspect, f"well beyond {span}, so it was read as the nearer end")


def _warn_of(columns: Columns, column: Column, doubtful: Bools, doubt: str) -> None:
    if doubtful.any():
        about = columns.about(column, int(doubtful.argmax()))
        columns.warnings.append(f"{about}, {doubt} ({doubtful.sum():,} of {len(doubtful):,} sensors).")

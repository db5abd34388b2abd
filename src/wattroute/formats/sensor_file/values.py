"""Columns of quantities, in SI."""

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import KINDS, MILLI, kind_of
from wattroute.formats.tables.numbers import Numbers, read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.model.arrays import Bools, Floats
from wattroute.model.units import unit_factor


def refuse(columns: Columns, column: Column, faulty: Bools, problem: str) -> None:
    """Blame the first faulty cell."""
    if faulty.any():
        raise InputError(f"{columns.about(column, int(faulty.argmax()))}, {problem}")


def read_quantities(columns: Columns) -> dict[str, Floats]:
    """Those of power, capacity and data_rate that the file gives. NaN is a blank."""
    found: dict[str, Floats] = {}
    for field in ("power", "capacity", "data_rate"):
        if candidates := columns.candidates(field):
            column = columns.used[field] = columns.surest(field, candidates)
            found[field] = in_si(columns, field, column, read_amounts(columns, field, column))
    return found


def read_amounts(columns: Columns, field: str, column: Column) -> Numbers:
    """A column's numbers, none of them negative, with a warning if some are blank."""
    numbers = read_numbers(columns.table, column.position, columns.options, columns.numeric())
    refuse(columns, column, numbers.values < 0, "which is negative. Give 0 or more, or leave it blank.")
    blank = np.isnan(numbers.values)
    if blank.any():
        columns.warnings.append(
            f"{columns.table.places.where(int(blank.argmax()))}: {columns.label(column)} has no value "
            f"({blank.sum():,} of {len(blank):,} sensors), so the scenario's {field} applies."
        )
    return numbers


def in_si(columns: Columns, field: str, column: Column, numbers: Numbers) -> Floats:
    """Apply each cell's own unit, and the column's to the rest."""
    table, label = columns.table, columns.label(column)

    def factor(unit: str, place: str, remedy: str) -> float:
        if field == "level" and unit == "fraction":
            return 1.0
        if milli := MILLI.get(unit.replace(" ", "")):
            columns.warnings.append(f"{place}: {unit} was read as {milli}, which suits a sensor.")
            unit = milli
        try:
            return unit_factor(unit, kind_of(unit, field) or KINDS[field][-1], columns.options.voltage)
        except InputError as error:
            needs_voltage = kind_of(unit, field) is not None
            remedy = "On the command line: --set sensors.voltage=3.7." if needs_voltage else remedy
            raise InputError(f"{place}: {error} {remedy}") from None

    remedy = f"Or use {columns.flags(**{field: f'{column.position + 1} (UNIT)'})}, or {field}=none."
    factors = np.full(
        len(table), factor(column.unit, f"{table.places.source}, column {quoted(label)}", remedy)
    )
    for unit, rows in numbers.units.items():
        factors[rows] = factor(unit, columns.about(column, rows[0]), "Correct the cell.")
    if not column.unit and (factors != 1).any():
        problem = "with no unit, though other cells have one. Add the unit to the cell or the header."
        refuse(columns, column, np.abs(numbers.bare) > 0, problem)
    with np.errstate(over="ignore"):
        values: Floats = numbers.values * factors + 0.0
    refuse(columns, column, np.isinf(values), "which is too large. Correct the cell.")
    # Rounding drops the error of the product, so that 12.3 mW and 0.0123 W give the same run.
    scaled = factors != 1
    values[scaled] = [float(f"{value:.15g}") for value in values[scaled].tolist()]
    return values

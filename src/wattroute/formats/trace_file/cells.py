"""A trace's columns of numbers in SI, and the messages about its cells."""

from collections.abc import Sequence

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.headers import MILLI
from wattroute.formats.tables import Table
from wattroute.formats.tables.numbers import read_numbers
from wattroute.formats.tables.table import quoted
from wattroute.formats.trace_file.options import TraceOptions
from wattroute.model.arrays import Bools, Floats
from wattroute.model.units import unit_factor


class Cells:
    def __init__(self, table: Table, options: TraceOptions) -> None:
        self.table, self.options = table, options
        self.warnings = list(table.warnings)

    def about(self, row: int, column: int, problem: str) -> str:
        table = self.table
        cell = quoted(table.columns[column][row])
        return f"{table.places.where(row)}: {table.label(column)} is {cell}, {problem}"

    def refuse(self, faulty: Bools, column: int, problem: str) -> None:
        """Blame the first faulty cell."""
        if faulty.any():
            raise InputError(self.about(int(faulty.argmax()), column, problem))

    def warn(self, doubt: str) -> None:
        if (line := f"{self.table.places.source}: {doubt}") not in self.warnings:
            self.warnings.append(line)

    def quantities(self, column: int, kind: str, unit: str, peers: Sequence[int]) -> Floats:
        """Each cell by its own unit, or else by `unit`. NaN is a blank."""
        table = self.table
        values, units = numbers = read_numbers(table, column, self.options, peers)
        place = f"{table.places.source}, column {quoted(table.label(column))}"
        factors = np.full(len(table), self._factor(unit, kind, place))
        for own, rows in units.items():
            factors[rows] = self._factor(own, kind, table.places.where(rows[0]))
        if not unit and (factors != 1).any():
            self.refuse(
                np.abs(numbers.bare) > 0,
                column,
                "with no unit, though other cells have one. Add it, or one to the header.",
            )
        with np.errstate(over="ignore"):
            divisors = np.round(1 / factors)
            # Dividing by 1000 rounds once, and so makes 9 mW and 0.009 W the same number.
            is_prefix = np.isclose(divisors * factors, 1, rtol=1e-15, atol=0)
            scaled: Floats = np.where(is_prefix, values / np.maximum(divisors, 1), values * factors)
        return scaled

    def _factor(self, unit: str, kind: str, place: str) -> float:
        if milli := MILLI.get(unit.replace(" ", "")):
            self.warn(f"{unit} was read as {milli}, which suits a sensor.")
        try:
            return unit_factor(milli or unit, kind, self.options.voltage)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

"""Which column holds which field."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wattroute.errors import InputError, shell_word, suggestion
from wattroute.formats.sensor_file.battery_words import names_battery
from wattroute.formats.sensor_file.headers import (
    FIELDS,
    KINDS,
    Meaning,
    folded,
    meaning,
    split_unit,
    unit_in,
)
from wattroute.formats.tables import ReadOptions, Table
from wattroute.formats.tables.numbers import PLACEHOLDERS, is_number
from wattroute.formats.tables.table import quoted

_LEFT_OUT = "none"
_QUANTITIES = ("power", "capacity", "data_rate", "level")
_PROSE = re.compile(r"[^\W\d]{2} [^\W\d]|[^\W\d]{11}")  # "12 High Street" is no number with a unit


class Column(NamedTuple):
    position: int
    unit: str = ""
    name: str = ""  # the spelling that was recognised
    rank: int = 0
    stated: bool = False  # chosen by the user
    has_stated_unit: bool = False


class Columns:
    """A table's columns by field, and the warnings that reading them gives."""

    def __init__(self, table: Table, options: ReadOptions, sources: Mapping[int, int] | None = None) -> None:
        """`sources` gives the column of pairs that each added column is a half of."""
        self.table, self.options, self._sources = table, options, sources or {}
        self._explained: set[int] = set()  # unread columns that have had their warning
        self.warnings = list(table.warnings)
        self.used: dict[str, Column] = {}
        self.stated = {field: self._stated(field, choice) for field, choice in options.columns.items()}
        taken = [column.position for field, column in self.stated.items() if column and field != "name"]
        for field, column in self.stated.items():
            if column and field not in ("id", "name") and taken.count(column.position) > 1:
                raise self.error(f"{self.label(column)} is chosen for two fields. Give each its own column.")
        self._meanings: dict[int, Meaning] = {
            position: known
            for position, header in enumerate(table.header)
            if position not in taken and (known := meaning(header))
        }

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.table.places.source}: {problem}")

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.table.places.source}: {doubt}")

    def pass_over(self, column: Column, reason: str) -> None:
        self.warn(reason)
        self._explained.add(column.position)

    def label(self, column: Column) -> str:
        return self.table.label(column.position)

    def flags(self, **choices: object) -> str:
        """How to choose these columns."""
        words = [shell_word(f"{field}={choice}") for field, choice in choices.items()]
        return self.options.remedy("column", " --column ".join(words))

    def about(self, column: Column, row: int) -> str:
        """Such as "orchard.csv, line 14: battery is '101'"."""
        cell = quoted(self.table.columns[column.position][row])
        return f"{self.table.places.where(row)}: {self.label(column)} is {cell}"

    def listing(self) -> str:
        names = [quoted(self.table.label(position)) for position in range(len(self.table.header))]
        return ", ".join(names[:30]) + ", ..." * (len(names) > 30)

    def candidates(self, field: str) -> list[Column]:
        """The columns that may hold a field, the surest first."""
        if field in self.stated:
            return [column] if (column := self.stated[field]) else []
        return self.recognised(field)

    def recognised(self, field: str) -> list[Column]:
        found = [
            Column(position, known.unit, known.name, known.rank)
            for position, known in self._meanings.items()
            if known.field == field and known.fits
        ]
        return sorted(found, key=lambda column: column.rank)

    def surest(self, field: str, found: Sequence[Column]) -> Column:
        """The first of some candidates. Two that are equally sure must agree."""
        for other in found[1:]:
            first, cells = found[0], self.table.columns
            same = other.unit == first.unit and cells[other.position] == cells[first.position]
            if other.rank == first.rank and not same:
                raise self.error(
                    f"both {quoted(self.label(first))} and {quoted(self.label(other))} could be {field}. "
                    f"Choose one by name or position, as in {self.flags(**{field: first.position + 1})}."
                )
        return found[0]

    def numeric(self) -> list[int]:
        """The positions of the columns of quantities, which share a decimal mark."""
        found = [self.used.get(field) or next(iter(self.candidates(field)), None) for field in KINDS]
        return [column.position for column in found if column]

    def is_numeric(self, column: Column) -> bool:
        sample = [text for text in self.table.sample(column.position) if text.lower() not in PLACEHOLDERS]
        if self.is_quantity(column.position):  # Under such a header, "12% (3.4 V)" is meant as a number.
            sample = [re.sub(r"^([<>~]? ?\d+)%.*", r"\1", text).lstrip("<>~ ") for text in sample]
        numbers = sum(is_number(text) and not _PROSE.search(text) for text in sample)
        return bool(numbers) and 2 * numbers >= len(sample)

    def is_quantity(self, position: int) -> bool:
        return position in self._meanings and self._meanings[position].field != "id"

    def unread(self) -> list[int]:
        """The positions of the file's own columns that no field has taken so far."""
        used = [*self.used.values(), *filter(None, self.stated.values())]
        read = {self._sources.get(column.position, column.position) for column in used}
        own = range(len(self.table.header) - len(self._sources))
        return [
            each for each in own if each not in read and (self.table.header[each] or self.table.sample(each))
        ]

    def unread_numbers(self) -> list[str]:
        """The unread columns of numbers, but for ids, positions and second measures of what was read."""
        settled = {"id", "x", "y", "lat", "lon", *self.used}
        known = {position: each.field for position, each in self._meanings.items() if each.fits}
        unread = (Column(position) for position in self.unread() if known.get(position) not in settled)
        return [self.label(column) for column in unread if self.is_numeric(column)]

    def warn_of_unread(self) -> None:
        """Name the numbers that sound like a quantity but were passed over, unless it has a plain column."""
        for position in self.unread():
            known = self._meanings.get(position)
            if not known or known.field not in _QUANTITIES or position in self._explained:
                continue
            field, chosen = known.field, self.used.get(known.field)
            is_plain = chosen and chosen.unit and (field != "level" or names_battery(self.label(chosen)))
            if field not in self.stated and not is_plain and self.is_numeric(Column(position)):
                self.warn(
                    f"the column {quoted(self.table.label(position))} was not read. If it is the {field}, "
                    f"name it with its unit: {self.flags(**{field: f'{position + 1} (UNIT)'})}."
                )
        for key in self.table.beside:
            if (known := meaning(key)) and known.field in _QUANTITIES[:2] and known.field not in self.used:
                self.warn(
                    f"{quoted(key)} stands outside the records, and was not read. See sensors.{known.field}."
                )

    def _stated(self, field: str, choice: str) -> Column | None:
        if field not in FIELDS:
            raise self.error(f"{field!r} is not a field to read from a column. {suggestion(field, FIELDS)}")
        header = self.table.header
        for name, unit in ((choice, ""), split_unit(choice)):
            found = _named(name, header)
            if not found and name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(header):
                found = [int(name) - 1]
            if len(found) > 1:
                remedy = self.flags(**{field: found[0] + 1})
                raise self.error(
                    f"several columns are named {quoted(name)}. Give a position, as in {remedy}."
                )
            if found:
                known = meaning(header[found[0]])
                own_unit = unit or unit_in(header[found[0]], field)
                return Column(found[0], own_unit, known.name if known else "", 0, True, bool(unit))
        if choice.lower() == _LEFT_OUT:
            return None
        raise self.error(
            f"there is no column {quoted(choice)} for {field}. The columns are {self.listing()}. Give a "
            f"name, or a position from 1 to {len(header)}, with {self.flags(**{field: 'COLUMN'})}."
        )


def is_header(names: Sequence[str], options: ReadOptions) -> bool:
    """Whether a row names both axes of a position, by itself or through the user's choices."""
    fields = {known.field for name in names if (known := meaning(name))}
    for field, choice in options.columns.items():
        name = split_unit(choice)[0]
        if not name.isdecimal() and _named(name, names):
            fields.add(field)
    return {"x", "y"} <= fields or {"lat", "lon"} <= fields


def _named(name: str, header: Sequence[str]) -> list[int]:
    """The columns with this name: exactly, or else loosely, or else without their unit."""
    loose = folded(name) or None
    return (
        [i for i, text in enumerate(header) if text == name]
        or [i for i, text in enumerate(header) if folded(text) == loose]
        or [i for i, text in enumerate(header) if folded(split_unit(text)[0]) == loose]
    )

"""Records as columns. Nested keys are joined with dots."""

import json
from collections.abc import Iterable
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.tables.table import Cell, Places, Table, quoted

_MAX_KEYS = 1000
_MAX_CELLS = 10**8


def as_cell(value: Any) -> Cell:
    if type(value) is str:
        return value if value.isascii() else value.encode("utf-8", "replace").decode()  # lone surrogates
    if type(value) in (int, float):
        number: float = value
        return number
    return "" if value is None else json.dumps(value)


def flatten(record: dict[str, Any], prefix: str) -> Iterable[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(value) in (2, 3):
            yield from ((f"{prefix}{key}.{i}", as_cell(part)) for i, part in enumerate(value, 1))
        else:
            yield prefix + key, as_cell(value)


def tabulate(records: Iterable[Any], places: Places) -> Table:
    """Keys that differ only in case share a column, since records typed by hand vary.

    Where one record has both, each gets its own, which matters only if that column is read.
    """
    columns: dict[str, list[Cell]] = {}
    header: list[str] = []
    count = len(places.numbers)
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise InputError(
                f'{places.where(index)}: {quoted(as_cell(record))} is not a record. Write {{"x": 1, "y": 2}}.'
            )
        for key, cell in flatten(record, ""):
            slot = key.strip().lower()
            while (column := columns.get(slot)) is not None and column[index] not in ("", cell):
                slot += " "
            if column is None:
                if len(columns) >= min(_MAX_KEYS, _MAX_CELLS // count):
                    raise InputError(f"{places.where(index)}: too many different keys. Remove unused ones.")
                column = columns[slot] = [""] * count
                header.append(str(as_cell(key.strip())))
            column[index] = cell
    return Table(tuple(header), list(columns.values()), places)

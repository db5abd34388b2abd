"""Frames, dicts of columns, arrays and lists of rows, copied as the bytes of a file.

As bytes they are safe from later edits, and they are read, digested and sent to workers as any file is.
Frames are known by their attributes, so that pandas is never imported.
"""

import json
import math
import re
from collections.abc import Collection, Mapping, Sequence, Set
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.held import HeldFile, hold_open_file
from wattroute.formats.tables.layout import Request, table_under_header
from wattroute.formats.tables.table import Cell, Table, cell_text

SIGNATURE = b"\0wattroute cells\0"
ROW_LABELS = "(index)"  # the heading of a frame's index, if it has no name
KINDS = "a pandas frame, a dict of columns, a list of records, an array of positions or an open file"

# How the missing values of Python, NumPy and pandas print.
_MISSING = frozenset({"None", "nan", "NaN", "<NA>", "NaT", "--"})
_AS_SCENARIO = 'Settings go in the overrides, or in a scenario, which is a dict with the key "sensors".'

_Named = tuple[object, Any]  # a column, after its name


class _Cells(NamedTuple):
    header: list[str]
    columns: list[list[Cell]]
    numbers: list[int] | None = None  # what the rows are called, if not 0, 1, 2 and so on


def is_table(given: object) -> bool:
    return isinstance(given, Mapping | np.ndarray | list | tuple) or _is_frame(given) or _is_open(given)


def hold_table(given: Any, name: str) -> HeldFile:
    """A copy of something that `is_table`. Messages call it `name`, unless it has a name of its own."""
    if _is_frame(given):
        cells = _with_index(given.index, [*given.items()])
    elif isinstance(given, Mapping):
        cells = _of_columns(given, name)
    elif _is_open(given):
        return hold_open_file(given)
    else:
        cells = _of_rows(given, name)
    if not (cells.columns and cells.columns[0]):
        raise InputError(f"{name}: it is empty. Give at least one row.")
    return HeldFile(name, SIGNATURE + json.dumps(cells).encode())


def read_cells(data: bytes, request: Request) -> Table:
    header, columns, numbers = _Cells(*json.loads(data.removeprefix(SIGNATURE)))
    if not any(header):
        _refuse_doubtful_numbers(request, len(header))
    rows = map(list, zip(*columns, strict=True))
    return table_under_header(header, zip(numbers or range(len(columns[0])), rows, strict=True), request)


def _refuse_doubtful_numbers(request: Request, width: int) -> None:
    """pandas labels unnamed columns from 0, and we count them from 1."""
    chosen = {word for choice in request.options.columns.values() for word in re.findall(r"^\d+", choice)}
    if chosen and str(width) not in chosen:
        raise InputError(
            f"{request.source}: its columns are labelled from 0, but sensors.columns counts from 1, so "
            f'{min(chosen)} could be either of two. Name them, as in frame.columns = ["id", "x", "y"].'
        )


def _is_frame(given: object) -> bool:
    return all(hasattr(given, name) for name in ("columns", "index", "items"))


def _is_open(given: object) -> bool:
    return callable(getattr(given, "read", None))


def _is_column(given: object) -> bool:
    is_ordered = isinstance(given, Collection) and not isinstance(given, str | bytes | Mapping | Set)
    return is_ordered and getattr(given, "ndim", 1) == 1


def _with_index(index: Any, columns: list[_Named]) -> _Cells:
    named = [*_index_columns(index, columns), *columns]
    header = [_heading(name) for name, _ in named]
    if header == [str(position) for position in range(len(header))]:  # pandas's stand-in for no header
        header = [""] * len(header)
    is_numbered = index.dtype == np.int64 and index.is_unique
    return _Cells(header, [_cells(column) for _, column in named], index.tolist() if is_numbered else None)


def _index_columns(index: Any, columns: list[_Named]) -> list[_Named]:
    """Whole numbers with no name only count rows: filtering or sorting a frame must not make them ids."""
    found: list[_Named] = []
    for level, name in enumerate(index.names):
        labels = index.get_level_values(level)
        if name is None and labels.dtype.kind not in "iu":
            found.append(("time" if labels.dtype.kind in "mM" else ROW_LABELS, labels))
        elif name is not None and not _repeats_column(columns, name, labels):
            found.append((name, labels))
    return found


def _repeats_column(columns: list[_Named], name: object, labels: Any) -> bool:
    return any(other == name and _cells(column) == _cells(labels) for other, column in columns)


def _of_columns(columns: Mapping[Any, Any], name: str) -> _Cells:
    for key, column in columns.items():
        if not _is_column(column):
            raise InputError(
                f"{name}: {key!r} is {column!r:.60}, not a column. Give a list with a value for each row. "
                f"{_AS_SCENARIO}"
            )
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{key!r} has {len(column):,}" for key, column in columns.items())
        raise InputError(f"{name}: the columns differ in length: {lengths}. Give each a value for every row.")
    # pandas would pair such values by their labels, and here they are paired by position.
    indexes = [column.index for column in columns.values() if hasattr(column, "iloc")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError(f"{name}: the series have different indexes. Join them in one frame, and give that.")
    if indexes:
        return _with_index(indexes[0], [*columns.items()])
    return _Cells([*map(_heading, columns)], [*map(_cells, columns.values())])


def _of_rows(rows: Any, name: str) -> _Cells:
    if isinstance(rows, np.ndarray) and rows.dtype.names:
        return _of_columns({key: rows[key] for key in rows.dtype.names}, name)
    if isinstance(rows, np.ndarray):
        return _of_positions(rows, name)
    records = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
    if all(isinstance(record, Mapping) for record in records):
        keys = dict.fromkeys(key for record in records for key in record)
        return _of_columns({key: [record.get(key) for record in records] for key in keys}, name)
    for number, row in enumerate(rows):
        if not (_is_column(row) and len(row) == 2):
            raise InputError(
                f"{name}, row {number}: {row!r:.60} is not a position. Give every row as (x, y), or every "
                'row as a dict such as {"id": "gate", "x": 10, "y": 20}.'
            )
    return _of_pairs(*zip(*rows, strict=True))


def _of_positions(array: Any, name: str) -> _Cells:
    if array.ndim != 2 or array.shape[1] != 2:
        is_sideways = array.ndim == 2 and len(array) == 2
        remedy = "If its rows are x and y, give array.T." if is_sideways else "Name other columns in a dict."
        raise InputError(
            f"{name}: the array has the shape {array.shape}, but positions have the shape (n, 2). {remedy}"
        )
    return _of_pairs(*(np.asarray(array) if isinstance(array, np.matrix) else array).T)


def _of_pairs(*axes: Any) -> _Cells:
    # A blank row would be skipped, and the sensors after it would no longer match the caller's rows.
    return _Cells(["x", "y"], [["nan" if cell == "" else cell for cell in _cells(axis)] for axis in axes])


def _heading(name: object) -> str:
    """The levels of a header are joined, so that ("power", "mW") gives the unit."""
    levels: Sequence[object] = name if isinstance(name, tuple) else [name]
    texts = [cell_text(_cell(level)) for level in levels]
    return " ".join(word for text in texts if not text.startswith("Unnamed: ") for word in text.split())


def _cells(column: Any) -> list[Cell]:
    array = column.to_numpy() if hasattr(column, "to_numpy") else column
    if isinstance(array, np.ndarray) and array.dtype in (np.float16, np.float32):
        column = array  # A series would widen its values.
    return [*map(_cell, column)]


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, np.floating):
        return _cell(float(str(value)))  # A float32 of 0.1 means 0.1, as it does once written to a file.
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()  # lone surrogates
    if isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64):
        return int(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    return "" if str(value) in _MISSING else str(value)

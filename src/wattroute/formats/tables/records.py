"""The records in a JSON or YAML document, as a table."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.tables.features import is_feature, read_esri_features, read_features
from wattroute.formats.tables.layout import Request, build_table
from wattroute.formats.tables.numbers import is_number
from wattroute.formats.tables.table import Places, Table, quoted
from wattroute.formats.tables.tabulate import as_cell, flatten, tabulate

INDEX = "index"  # the column for the row labels that pandas writes
_SENSORS = re.compile(r"(?i)(^|\.)(sensor_?)?(sensors|nodes|motes|devices)$")
_DEPOT = re.compile(r"(?i)base_?station|depot")


def read_records(document: Any, request: Request) -> Table:
    """A table with a row for each record or feature."""
    records = _find_records(document, request)
    if len(records) > request.max_rows:
        raise request.too_many_rows()
    around = document if isinstance(document, dict) else {}
    places = Places(request.source, "record", range(1, len(records) + 1))
    if all(isinstance(record, list) for record in records):
        rows = ((number, [as_cell(value) for value in row]) for number, row in enumerate(records, 1))
        table = build_table(rows, request, "record", None)
        # Only beside bare rows is it plain that a pair of numbers is in their order and units.
        if not any(table.header):
            table = replace(table, depot=_depot(around) or table.depot)
    elif any(map(is_feature, records)):
        return read_features(records, around.get("crs"), request.source)
    else:
        table = read_esri_features(around, request.source) or tabulate(records, places)
    is_wrapper = any(rows is records for _, rows in _lists(around, ""))
    return replace(table, beside=tuple(_numbers_beside(around, ""))) if is_wrapper else table


def _find_records(document: Any, request: Request) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document.get("features"), list):
        return list(document["features"])
    if is_feature(document):
        return [document]
    lists = dict(_lists(document, ""))
    if request.options.sheet in lists:
        return lists[request.options.sheet]
    if "data" in lists and isinstance(document.get("columns"), list) and isinstance(lists["data"][0], list):
        return _from_split(document)
    of_records = {key: rows for key, rows in lists.items() if isinstance(rows[0], dict)}
    with_header = {key: rows for key, rows in of_records.items() if _has_header(rows, request)}
    of_sensors = {key: rows for key, rows in lists.items() if _SENSORS.search(key)}
    if likely := with_header or of_sensors or of_records:
        return _only({key: rows for key, rows in likely.items() if key in of_sensors} or likely, request)

    values = list(document.values())
    is_even = all(isinstance(value, list) and len(value) == len(values[0]) for value in values)
    if is_even and len(lists) < len(values):
        return [list(document), *map(list, zip(*values, strict=True))]
    if values and all(isinstance(value, dict) for value in values):
        if request.is_header(list(document)):
            return _from_columns(document)
        return [{"id": key, **record} for key, record in document.items()]
    if lists and not _has_header([document], request):
        return _only(lists, request)
    return [document] if document else []


def _lists(document: dict[str, Any], prefix: str) -> Iterable[tuple[str, list[Any]]]:
    """Each list of records or of rows, with its dotted key."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _lists(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            yield prefix + key, value


def _only(lists: dict[str, list[Any]], request: Request) -> list[Any]:
    if len(lists) > 1:
        raise InputError(
            f"{request.source}: there are several lists of records: {', '.join(map(quoted, lists))}. "
            f"Choose one with {request.options.remedy('sheet', 'KEY')}."
        )
    return next(iter(lists.values()))


def _has_header(records: list[Any], request: Request) -> bool:
    return request.is_header([key for key, _ in flatten(records[0], "")])


def _from_columns(document: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """A column under each key, as pandas writes by default."""
    labels = list(dict.fromkeys(label for column in document.values() for label in column))
    if INDEX not in document and labels != [str(row) for row in range(len(labels))]:
        document = document | {INDEX: dict(zip(labels, labels, strict=True))}
    return [{name: column.get(label) for name, column in document.items()} for label in labels]


def _from_split(document: dict[str, Any]) -> list[Any]:
    """The header, the row labels and the rows under a key each, as pandas can write them."""
    header, labels, rows = document["columns"], document.get(INDEX), document["data"]
    if not (
        isinstance(labels, list) and len(labels) == len(rows) and all(isinstance(row, list) for row in rows)
    ):
        return [header, *rows]
    return [[*header, INDEX], *([*row, label] for row, label in zip(rows, labels, strict=True))]


def _depot(document: dict[str, Any]) -> tuple[str, str] | None:
    for key, value in document.items():
        if _DEPOT.fullmatch(key) and isinstance(value, list) and len(value) == 2:
            return str(as_cell(value[0])), str(as_cell(value[1]))
    return None


def _numbers_beside(document: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _numbers_beside(value, f"{prefix}{key}.")
        elif not isinstance(value, list) and is_number(as_cell(value)):
            yield prefix + key

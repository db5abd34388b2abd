"""JSON and JSON Lines as plain data. Their size is checked before any of it is built."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattroute.errors import InputError
from wattroute.formats.tables.layout import HEAD_ROWS, Request
from wattroute.formats.tables.table import quoted
from wattroute.model import limits

_START = re.compile(r'\s*(?:```\w*\s*)?(?=\{\s*["}]|\[\s*[\[\]{])')
_BETWEEN = re.compile(r"[\s\x1e]*(?:```\s*)?")
_CHUNK_CHARS = 2**22
_NOT_MARKS = bytes(set(range(256)) - set(b'"[]{},'))
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1
_CONTAINERS_A_ROW = 6  # a GeoJSON feature has four


def looks_like_json(text: str, suffix: str) -> bool:
    """Sound JSON by its start, and faulty JSON by its start and its file's name."""
    named = suffix in (".json", ".geojson", ".jsonl", ".ndjson")
    return bool(_START.match(text) or (named and re.match(r"\s*[{\[/]", text)))


def parse_json(text: str, request: Request) -> Any:
    """The document, or a list of them where there are several."""
    source = request.source
    _check_size(text, request)
    decoder = json.JSONDecoder(
        object_pairs_hook=lambda pairs: record_of(pairs, source), parse_constant=str, strict=False
    )
    documents, start = [], _START.match(text)
    position = start.end() if start else len(text) - len(text.lstrip())
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            position = gap.end() if (gap := _BETWEEN.match(text, position)) else position
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}) at "
            f"{quoted(text[error.pos : error.pos + 20])}. JSON allows no comments or trailing commas."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{source}: a value is too long to read. Correct or remove it.") from None
    return documents[0] if len(documents) == 1 else documents


def record_of(pairs: list[tuple[str, Any]], source: str) -> dict[str, Any]:
    """A key that is given twice gains a space, and so becomes a second column of the same name."""
    record = dict(pairs)
    if len(record) == len(pairs):
        return record
    record = {}
    for key, value in pairs:
        is_nested = isinstance(value, dict | list) or isinstance(record.get(key), dict | list)
        if key in record and (is_nested or f"{key} " in record):
            raise InputError(f"{source}: the key {quoted(key)} is twice in one object. Remove one.")
        record[f"{key} " if key in record else key] = value
    return record


def too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {limits.MAX_NESTING}. Use flat records.")


def nesting_of(text: str) -> int:
    depth = deepest = 0
    for marks in _marks(text):
        depths = depth + np.cumsum(_STEPS[marks], dtype=np.int32)
        depth, deepest = int(depths[-1]), max(deepest, int(depths.max()))
    return deepest


def _check_size(text: str, request: Request) -> None:
    """Stop as soon as the brackets and commas show too deep a nesting, or too long a list."""
    most = request.max_rows + HEAD_ROWS
    depth = containers = 0
    items = [0] * (limits.MAX_NESTING + 1)  # so far, in the list or object that is open at each depth
    for marks in _marks(text):
        steps = _STEPS[marks]
        depths = depth + np.cumsum(steps, dtype=np.int32)
        if depths.max() > limits.MAX_NESTING:
            raise too_deep(request.source)
        items[0] += int(np.sum((steps < 0) & (depths == 0)))  # JSON Lines have no commas between
        depth, containers = int(depths[-1]), containers + int(np.sum(steps > 0))
        longest = max(items)
        for level in range(max(int(depths.min()), 1), int(depths.max()) + 1):
            own = steps[(depths == level) & (steps >= 0)]  # 1 opens, and 0 is a comma
            commas = np.diff(np.flatnonzero(own), prepend=-1 - items[level], append=len(own)) - 1
            items[level], longest = int(commas[-1]), max(longest, int(commas.max()))
        if longest > most or containers > most * _CONTAINERS_A_ROW:
            raise request.too_many_rows()


def _marks(text: str) -> Iterator[NDArray[np.uint8]]:
    """The brackets and commas that are not inside a string, some at a time."""
    in_string, is_escaped = False, False
    for start in range(0, len(text), _CHUNK_CHARS):
        data = b"\\" * is_escaped + text[start : start + _CHUNK_CHARS].encode("utf-8", "replace")
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
        is_escaped = data.endswith(b"\\")
        marks = np.frombuffer(b'"' * in_string + data.translate(None, _NOT_MARKS), np.uint8)
        quotes = marks == ord('"')
        in_string = bool(np.count_nonzero(quotes) % 2)
        if len(outside := marks[~(np.logical_xor.accumulate(quotes) | quotes)]):
            yield outside

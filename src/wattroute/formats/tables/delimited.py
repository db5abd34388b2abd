"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import cast

from wattroute.errors import InputError
from wattroute.formats.tables.layout import (
    HEAD_ROWS,
    NumberedRow,
    Request,
    build_table,
    filled,
    head_of,
    is_unit,
    named_header,
)
from wattroute.formats.tables.numbers import WKT_POINT, is_number
from wattroute.formats.tables.table import Row, Table

_SPACES = " "
_ALIGNED = "  "  # two or more spaces, so that a cell may hold single ones
_CANDIDATES = (",", ";", "\t", "|", _SPACES, _ALIGNED)
_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "bar": "|"}
_NAMES |= dict.fromkeys(("space", "spaces", "whitespace"), _SPACES)
_BOX_DRAWING = dict.fromkeys(range(0x2500, 0x2580), "-") | dict.fromkeys(map(ord, "│┃║"), "|")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# A unit in brackets belongs to the word before it.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: [(\[][^\s()\[\]]+[)\]](?!\S))?)')
_NO_VALUE_FIRST = rb"""(?![\0 \t,;|"'.+-]*+[\w\x80-\xff])"""  # a blank line, a comment or the end
_SAMPLE_CHARS = 2**18
_CHUNK_CHARS = 2**20


def read_delimited(text: str, request: Request) -> Table:
    """Split text at the separator that the user, the file or its shape names."""
    text, separator = _with_separator(text, request)
    kind = _SPACES if separator == _ALIGNED else separator
    return build_table(_rows(text, separator, request.source), request, "line", kind)


def check_length(data: bytes, start: str, request: Request) -> None:
    """Count the lines that hold values, which is far quicker than decoding and splitting them.

    `start` is the start of the text, in which the header is looked for.
    """
    newline = b"\n" if b"\n" in data[:_SAMPLE_CHARS] else b"\r"
    if (lines := data.count(newline)) <= request.max_rows:
        return
    head = head_of(_rows(*_with_separator(start, request), None))
    above = head[named_header(head, request.is_header) or 0][0] if head else 1
    position = -1
    for _ in range(above):
        position = data.find(newline, position + 1)
    rows = lines - above + 1
    for _ in re.compile(newline + _NO_VALUE_FIRST).finditer(data, max(position, 0)):
        if (rows := rows - 1) <= request.max_rows:
            return
    if rows > request.max_rows:
        raise request.too_many_rows()


def _with_separator(text: str, request: Request) -> tuple[str, str]:
    separator = _stated_separator(request)
    if "\N{BOX DRAWINGS LIGHT VERTICAL}" in text[:_SAMPLE_CHARS]:
        text = text.translate(_BOX_DRAWING)
    if hint := _EXCEL_HINT.match(text):
        text, separator = text[hint.end() - 1 :], separator or hint[1]
    if separator is None:
        sample = WKT_POINT.sub("0", text[:_SAMPLE_CHARS])  # One value, whatever it has inside.
        separator = max(_CANDIDATES, key=lambda candidate: _fit(sample, candidate, request))
    return text, separator


def _stated_separator(request: Request) -> str | None:
    stated = request.options.separator
    if stated is None:
        return None
    separator = _NAMES.get(stated.lower(), stated)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(
            f"The separator is {stated!r}. Give one character, or tab or space, as in "
            f"{request.options.remedy('separator', 'tab')}."
        )
    return separator


def _fit(sample: str, separator: str, request: Request) -> tuple[bool, bool, float]:
    """How well a separator explains the start of the file: known names first, then even rows of numbers."""
    if separator.strip() and separator not in sample:
        return False, False, 0.0
    head = head_of(_rows(sample, separator, None))
    position = named_header(head, request.is_header)
    rows = [filled(row) for _, row in head[position or 0 :]]
    if position is not None and " " in separator and re.search(r"\w\)?[,;]\w.*[,;]", " ".join(rows[0])):
        position = None  # These words are parts of cells that commas or semicolons set apart.
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return False, False, 0.0
    even = max(widths.values()) / len(rows)
    numeric = sum(is_number(cell) for row in rows for cell in row) / sum(map(len, rows))
    # Spaces also part the words of titles and names, and cannot mark a blank cell.
    return position is not None, even > 0.5 and numeric > 0, even + numeric - 0.1 * separator.count(" ")


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARS)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def _rows(text: str, separator: str, source: str | None) -> Iterator[NumberedRow]:
    """Each row with its first line. Without a `source` to blame, rows just end at a fault."""
    if separator in (_SPACES, _ALIGNED):
        above = ""
        for number, line in enumerate(_lines(text), 1):
            words = _words(line, separator)
            if number <= HEAD_ROWS:
                if words and len(words) < len(names := _words(above, separator)) and all(map(is_unit, words)):
                    words = _units_under(above, names, line, words) or _stray_units(words, source, number)
                above = line if re.search(r"[^\W_]", line) else above
            yield number, cast(Row, words)
        return
    reader = csv.reader((line + "\n" for line in _lines(text)), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and source and _swallowed_rows(row, separator):
                raise csv.Error
            yield number, cast(Row, row)
            number = reader.line_num + 1
    except csv.Error:
        if source:
            raise InputError(
                f"{source}, line {number}: a cell runs on, most likely from a quote that is never closed. "
                "Close or remove the quote."
            ) from None


def _units_under(header: str, names: list[str], line: str, units: list[str]) -> list[str] | None:
    """Spaces cannot mark a blank cell, so each unit goes to the name that it stands under."""
    if not re.search(r"^ |  |\t", line):  # It is not laid out in columns.
        return None
    row, name_spans = [""] * len(names), _spans(header, names)
    for unit, (start, end) in zip(units, _spans(line, units), strict=True):
        over = [column for column, (first, last) in enumerate(name_spans) if first < end and start < last]
        if len(over) != 1 or row[over[0]]:
            return None
        row[over[0]] = unit
    return [unit or "-" for unit in row]


def _stray_units(units: list[str], source: str | None, number: int) -> list[str]:
    """They go to the first columns, which is harmless only for the units that positions have anyway."""
    if source and len(units) > 1 and not set(units) <= {"m", "deg", "-"}:
        raise InputError(
            f"{source}, line {number}: these units do not stand under their columns. Line them up, or "
            "write - for each column that has none."
        )
    return units


def _spans(line: str, words: list[str]) -> list[tuple[int, int]]:
    spans, end = [], 0
    for word in words:
        start = line.expandtabs().find(word, end)
        spans.append((start, end := start + len(word)))
    return spans


def _words(line: str, separator: str) -> list[str]:
    if separator == _ALIGNED:
        return re.split(r"\s{2,}|\t", line.strip())
    if " #" in line and not line.lstrip().startswith("#"):
        line = line.partition(" # ")[0]
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [bare or inside.replace('""', '"') for inside, bare in _WORD.findall(line)]


def _swallowed_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    lines = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(len(cells) >= len(row) and sum(map(is_number, cells)) > 1 for cells in lines)

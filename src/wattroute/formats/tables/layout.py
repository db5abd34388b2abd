"""Finding the header and the data among titles, comments, blank rows and footers."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from wattroute.errors import InputError
from wattroute.formats.tables.numbers import WKT_POINT, is_number
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.table import Cell, HeaderTest, Places, Row, Table, cell_text, quoted

NumberedRow = tuple[int, Row]
HEAD_ROWS = 200  # the header must be among this many rows that are not blank
_COMMENT_MARKS = ("#", "//", "%", "```")
_RULE = re.compile(r"[-=+:|_ ]*[-=_]{3}[-=+:|_ ]*")
_NUMBER_START = re.compile(r"[-+\u2212]?[.,]?\d")
_UNUSUAL_START = re.compile(r"\s*(?:[#/%`=:]|-(?!\d)|$)")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt|mean|average", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%°]|deg\w*|ft|[kmuµμn]?(m|w|j|wh|ah|a|v|s|bps|bit/s|b/s)|min|h", re.IGNORECASE
)

_ANGLE_PATTERN = re.compile(r"[(\[]?d+\W*m+(\W*s+)?[\Wdms]*", re.IGNORECASE)


class Request(NamedTuple):
    """What every reader needs to know besides the file's content."""

    source: str
    options: ReadOptions
    max_rows: int
    is_header: HeaderTest = lambda _: False
    is_verbatim: HeaderTest = lambda _: False

    def too_many_rows(self) -> InputError:
        return InputError(f"{self.source}: more than the limit of {self.max_rows:,} rows. Split the file.")


def filled(row: Row) -> list[str]:
    """The row's cells as text, up to the last one that is not blank."""
    texts = [cell_text(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def head_of(rows: Iterator[NumberedRow], rules: list[int] | None = None) -> list[NumberedRow]:
    """Take the first rows that are not blank or ruled lines. `rules` gets the numbers of the ruled ones."""
    head = []
    for number, row in rows:
        if not _is_decoration(row):
            head.append((number, row))
        elif rules is not None and filled(row):
            rules.append(number)
        if len(head) == HEAD_ROWS:
            break
    return head


def named_header(head: Sequence[NumberedRow], is_header: HeaderTest) -> int | None:
    """The position of the row that the caller knows as its header. A comment is the last resort."""
    found = [i for i, (_, row) in enumerate(head) if is_header(_names(row))]
    plain = [i for i in found if not _is_comment(head[i][1])]
    if not plain:
        return found[-1] if found else None
    # A title may name the axes too, so take the last such row above the data.
    data = next((i for i in range(plain[0] + 1, len(head)) if _numbers_in(head[i][1])), len(head))
    return max(i for i in plain if i < data)


def build_table(rows: Iterable[NumberedRow], request: Request, noun: str, separator: str | None) -> Table:
    """Make a table of the rows below the header, with a warning for any that might have been data."""
    rest, rules = iter(rows), list[int]()
    head = head_of(rest, rules)
    if not head:
        raise InputError(f"{request.source}: the file is empty. Give a header and at least one row.")
    position = named = named_header(head, request.is_header)
    if position is None:
        position, start = _layout_by_shape(head)
    else:
        start = position + 1
    body = _Body(request, noun, separator)
    if position is None:
        body.header = [""] * max(len(filled(row)) for _, row in head[start:] if not _is_comment(row))
        if _is_depot_first([filled(row) for _, row in head[start:] if not _is_comment(row)]):
            body.depot = head[start][1][0], head[start][1][1]
            body.first_number += separator != " "
            start += 1
    else:
        body.take_header(head[position][1], [row for _, row in head[start:]])
        for row in _rest_of_header(head[position][0], head[start:], rules):
            body.continue_header(row)
            start += 1
        start += body.take_units(head[start][1]) if start < len(head) else 0
    for number, row in head[: start if position is None else position]:
        is_full = not _is_comment(row) and len(filled(row)) >= len(body.header)
        if is_full and _numbers_in(row) > 1:
            body.warn(number, "is above the header, so it was not read")
        elif is_full and named is None and position is not None and len(body.header) > 1:
            body.warn(head[position][0], "was taken for the header. If it is data, correct it")
    body.take_rows(chain(head[start:], rest))
    return body.table()


def table_under_header(header: list[str], rows: Iterable[NumberedRow], request: Request) -> Table:
    """As `build_table`, for rows that come with their header, which is then not looked for."""
    body = _Body(request, "row", None)
    body.header, body.written_header = header, filled([*header])

    def with_values() -> Iterator[NumberedRow]:
        for position, (number, row) in enumerate(rows):
            if all(cell == "" for cell in row):
                body.warn(number, "is blank, so it was not read")
            elif position or not body.take_units(row):
                yield number, row

    body.take_rows(with_values())
    return body.table()


def _is_depot_first(rows: Sequence[list[str]]) -> bool:
    """Research data sets give the depot's position alone, above rows that have more."""
    return (
        len(rows) > 1 and len(rows[0]) == 2 and all(map(is_number, rows[0])) and min(map(len, rows[1:])) > 2
    )


def _rest_of_header(header: int, below: Sequence[NumberedRow], rules: Sequence[int]) -> list[Row]:
    """The rows of words between the header's line and the one that is ruled under it."""
    first_data = next((number for number, row in below if _numbers_in(row) or _is_comment(row)), 0)
    rule = next((rule for rule in rules if header < rule <= first_data), 0)
    return [row for number, row in below if number < rule]


def _numbers_in(row: Row) -> int:
    """How many cells start like a number, which angles and times also do."""
    return sum(bool(_NUMBER_START.match(cell_text(cell))) for cell in row)


def _is_comment(row: Row) -> bool:
    return bool(row) and cell_text(row[0]).startswith(_COMMENT_MARKS)


def _is_decoration(row: Row) -> bool:
    text = "".join(map(cell_text, row))
    return not text or (len(text) < 2000 and not text.strip("-=+:|_ ") and bool(_RULE.fullmatch(text)))


def _names(row: Row) -> list[str]:
    names = [" ".join(text.split()) for text in filled(row)]
    if _is_comment(row):
        names[0] = names[0].lstrip("#/% ") or names[0]
    return names


def _layout_by_shape(head: Sequence[NumberedRow]) -> tuple[int | None, int]:
    """The positions of the header, if any, and of the first data row, when no names are known."""
    rows = [row for _, row in head]
    found = (sum(is_number(cell) or 2 * bool(WKT_POINT.search(str(cell))) for cell in row) for row in rows)
    counts = {i: count for i, count in enumerate(found) if count and not _is_comment(rows[i])}
    numeric = list(counts)
    if not numeric:
        return 0, 1
    width = Counter(len(filled(rows[i])) for i in numeric).most_common(1)[0][0]
    least = min(2, max(counts.values()))
    start = next(i for i in numeric if counts[i] >= least or len(filled(rows[i])) >= width)
    above = [i for i in range(start) if len(filled(rows[i])) >= width and not _is_comment(rows[i])]
    return (above[-1], above[-1] + 1) if above else (None, start)


class _Body:
    """Collects cells in one flat list: a list for each of a million rows would be slow to keep."""

    def __init__(self, request: Request, noun: str, separator: str | None) -> None:
        self.request, self.noun, self.separator = request, noun, separator
        self.header: list[str] = []
        self.written_header: list[str] = []
        self.depot: tuple[Cell, Cell] | None = None
        self.first_number = 1
        self.cells: list[Cell] = []
        self.numbers = array("q")
        self.doubts: dict[str, list[int]] = {}
        self.notes: list[NumberedRow] = []  # lone cells, which are a footer if no data follows

    def warn(self, number: int, doubt: str) -> None:
        self.doubts.setdefault(doubt, []).append(number)

    def take_header(self, row: Row, below: list[Row]) -> None:
        self.written_header = filled(row)
        self.header = _names(row)
        widths = [len(filled(other)) for other in below if not _is_comment(other)]
        if self.separator == " " and self.header[0] in _COMMENT_MARKS and len(self.header) not in widths:
            del self.header[0]
        elif self.separator != " ":
            # Cells under a blank header are a column with no name, not a row that is too long.
            self.header += [""] * (min(len(row), max(widths, default=0)) - len(self.header))

    def continue_header(self, row: Row) -> None:
        """Join a further line of the header. A pattern such as "dd mm ss" is no part of a name."""
        for column, words in enumerate(filled(row)[: len(self.header)]):
            if _UNIT.fullmatch(words):
                words = f"({unit})" if (unit := words.strip("()[]-")) else ""
            if not _ANGLE_PATTERN.fullmatch(words):
                self.header[column] = f"{self.header[column]} {words}".strip()

    def take_units(self, row: Row) -> bool:
        """Join a row of units to the header above it."""
        units = filled(row)
        if len(units) > len(self.header) or not all(_UNIT.fullmatch(unit) for unit in units if unit):
            return False
        if not any(units[1:]):
            return False
        for column, unit in enumerate(units):
            if (unit := unit.strip("()[]-")) and not self.header[column].endswith(f"({unit})"):
                self.header[column] += f" ({unit})"
        return True

    def take_rows(self, rows: Iterable[NumberedRow]) -> None:
        width, cells, numbers, limit = len(self.header), self.cells, self.numbers, self.request.max_rows
        first_name = self.written_header[0] if self.written_header else None
        is_verbatim = self.request.is_verbatim(self.header)
        for number, row in rows:
            # A blank last cell may be a lone note; a second cell rules that out.
            ordinary = len(row) == width and row[0] != first_name and (row[-1] != "" or any(row[1:]))
            ordinary = ordinary and (is_verbatim or not _UNUSUAL_START.match(str(row[0])))
            if not ordinary and not self._mend(number, row):
                continue
            if self.notes:
                self._keep_notes()
            cells += row
            numbers.append(number)
            if len(numbers) > limit:
                raise self.request.too_many_rows()

    def _mend(self, number: int, row: Row) -> bool:
        """Bring an unusual row to the table's width, and say whether it is data."""
        texts, width = filled(row), len(self.header)
        if not texts or texts == self.written_header or _is_decoration(row):
            return False
        if _is_comment(row):
            like_data = len(row) >= width and len(texts) <= width + 1 and _numbers_in(row) > 1
            if not (like_data or (len(texts) > 1 and re.fullmatch(r"#\d+", texts[0]))):
                return False
            if not re.match(r"#\d|#\w+$", texts[0]):
                self.warn(number, "is commented out, so it was not read")
                return False
            self.warn(number, "starts with # but was read as data. To leave it out, put a space after the #")
        if len(texts) == 1 < width and self.numbers and " " in texts[0] and not is_number(texts[0]):
            self.notes.append((number, [row[0], *[""] * (width - 1)]))
            return False
        if len(texts) > width or (self.separator == " " and len(texts) < width):
            raise InputError(
                f"{self.request.source}, {self.noun} {number}: {len(texts)} cells where the table has "
                f"{width} columns, starting {quoted(row[0])}. Quote cells that hold the separator, fix the "
                f"row, or name the separator with {self.request.options.remedy('separator', 'CHAR')}."
            )
        if len(row) < width:
            self.warn(number, "has too few cells, so the last columns were left blank")
        row[:] = row[:width] + [""] * (width - len(row))
        return True

    def _keep_notes(self) -> None:
        for number, row in self.notes:
            self.cells += row
            self.numbers.append(number)
        self.notes.clear()

    def table(self) -> Table:
        width, source = len(self.header), self.request.source
        for number, _ in self.notes:
            self.warn(number, "looks like a note below the table, so it was not read")
        if self.separator == "," and 0 < len(self.written_header) < width:
            unnamed = self.cells[len(self.written_header) :: width]
            if spill := [n for n, cell in zip(self.numbers, unnamed, strict=True) if str(cell).isdecimal()]:
                self.doubts["has a number past the last header. Check it for unquoted decimal commas"] = spill
        if self.depot and cell_text(self.depot[0]) == str(len(self.numbers)) != cell_text(self.depot[1]):
            self.depot = None
            self.warn(self.numbers[0] - 1, "starts with the number of rows, so it was not read as the depot")
        ends_in_totals = len(self.numbers) > 1 and _TOTAL.fullmatch(cell_text(self.cells[-width]))
        if ends_in_totals and self.request.is_verbatim(self.header):
            self.warn(self.numbers[-1], "was read as data. If it is a row of totals, remove it")
        elif ends_in_totals:
            self.warn(self.numbers.pop(), "is a row of totals, so it was not read")
            del self.cells[-width:]
        warnings = tuple(
            f"{source}, {self.noun} {first}{f' (and {len(more):,} more)' if more else ''} {doubt}."
            for doubt, (first, *more) in self.doubts.items()
        )
        columns = [self.cells[column::width] for column in range(width)]
        places = Places(source, self.noun, self.numbers)
        return Table(
            tuple(self.header),
            columns,
            places,
            self.separator,
            depot=self.depot,
            first_number=self.first_number,
            warnings=warnings,
        )

"""Numbers with either decimal mark, thousands marks and units."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.table import Cell, Table, quoted
from wattroute.model.arrays import Floats

PLACEHOLDERS = frozenset({"", "-", "--", "\u2014", "na", "n/a", "#n/a", "null", "none"})
PLAIN_NUMBER = r"([+-]?(?:\d{1,30}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d\d?)?)"
# Its groups are the SRID, x and y.
WKT_POINT = re.compile(
    r"(?i)(?:srid=(\d{1,9});\s*)?\b(?:multi)?point ?z?m?\s*"
    rf"(?:empty|\(+\s*{PLAIN_NUMBER}\s+{PLAIN_NUMBER}(?:\s+[-+.\w]+){{0,2}}\s*\)+)"
)
_MARK_NAMES = {".": ".", "point": ".", "dot": ".", "period": ".", ",": ",", "comma": ","}
_OTHER = {".": ",", ",": "."}
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\u200e": None})
_NUMBER = {
    mark: re.compile(
        rf"([+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?) ?((?:[^\W\d_]|[%°])[^\d\n]*)?"
    )
    for mark, other in _OTHER.items()
}
# What only this decimal mark explains: 1.5, 1.2345, 0.123, 1234.567, 1,234.567 and 1,234,567 for the point.
_PROOF = {
    mark: re.compile(
        rf"[{mark}](?:(?=\d)(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)\d|(?<![\d].)\d|(?<=0.)(?<!\d..)\d"
        rf"|(?<=[{other} ']\d{{3}}.)(?<=\d.....)\d{{3}}(?![{mark}{other}]))|[{other}]\d{{3}}[{other}]\d"
    )
    for mark, other in _OTHER.items()
}


class Numbers(NamedTuple):
    """A column's values, NaN where blank, and the rows of each unit that cells carry."""

    values: Floats
    units: dict[str, list[int]]

    @property
    def bare(self) -> Floats:
        """The values of the cells that carry no unit, and NaN for the rest."""
        bare = self.values.copy()
        for rows in self.units.values():
            bare[rows] = np.nan
        return bare


def tidy(text: str) -> str:
    """Text with full-width digits, typographic signs and odd spaces made plain."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    return text.strip()


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under some decimal mark, with or without a unit."""
    return not isinstance(cell, str) or any(pattern.fullmatch(tidy(cell)) for pattern in _NUMBER.values())


def read_numbers(table: Table, column: int, options: ReadOptions, peers: Iterable[int] = ()) -> Numbers:
    """Parse a column. `peers` are the other columns of numbers, which may show the decimal mark."""
    cells = table.columns[column]
    text = _joined(cells)
    mark = _decimal_mark(table, column, text, options, peers)
    if _OTHER[mark] not in text and "_" not in text:
        try:
            plain = cells if mark == "." else [str(cell).replace(",", ".") for cell in cells]
            values = np.fromiter(map(float, plain), np.float64, len(cells))
        except (ValueError, OverflowError):
            pass
        else:
            if np.isfinite(values).all():
                return Numbers(values, {})
    numbers = Numbers(np.empty(len(cells)), {})
    for index, cell in enumerate(cells):
        parsed = _parse(cell, mark)
        if parsed is None:
            raise _not_a_number(table, column, index, mark, options)
        numbers.values[index], unit = parsed
        if unit:
            numbers.units.setdefault(unit, []).append(index)
    return numbers


def _parse(cell: Cell, mark: str) -> tuple[float, str | None] | None:
    if not isinstance(cell, str):
        cell, mark = repr(cell), "."
    text = tidy(cell).removeprefix("'")  # a spreadsheet's sign for a number kept as text
    if match := _NUMBER[mark].fullmatch(text):
        digits = match[1].replace(_OTHER[mark], "").replace(" ", "").replace("'", "")
        value = float(digits.replace(",", "."))
        return (value, match[2]) if math.isfinite(value) else None
    return (math.nan, None) if text.lower() in PLACEHOLDERS else None


def _not_a_number(table: Table, column: int, index: int, mark: str, options: ReadOptions) -> InputError:
    cell = table.columns[column][index]
    start = f"{table.places.where(index)}: {table.label(column)} is {quoted(cell)}"
    if _parse(cell, _OTHER[mark]):
        return InputError(
            f"{start}, but the decimal mark here is {mark!r}. Use one mark throughout, "
            f"or name it with {options.remedy('decimal', _OTHER[mark])}."
        )
    return InputError(f"{start}, which is not a finite number. Correct the cell or remove the row.")


def _joined(cells: Sequence[Cell]) -> str:
    return tidy("\n".join([cell for cell in cells if type(cell) is str]))


def _proven_mark(text: str) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    if "." not in text and "," not in text:
        return None
    marks = [mark for mark in ".," if mark in text or re.search(rf"[{_OTHER[mark]}]\d{{3}}[.,]", text)]
    proofs = [(match.start(), mark) for mark in marks if (match := _PROOF[mark].search(text))]
    return min(proofs)[1] if proofs else None


def _decimal_mark(table: Table, column: int, text: str, options: ReadOptions, peers: Iterable[int]) -> str:
    if options.decimal is not None:
        if options.decimal.lower() not in _MARK_NAMES:
            remedy = options.remedy("decimal", ",")
            raise InputError(f"The decimal mark is {options.decimal!r}. Give '.' or ',', as in {remedy}.")
        return _MARK_NAMES[options.decimal.lower()]
    if mark := _proven_mark(text):
        return mark
    doubtful = re.search(r"^.*\d[.,]\d{3}.*$", text, re.MULTILINE)
    if doubtful is None:
        return "," if "," in text else "."
    texts = [text, *(_joined(table.columns[peer]) for peer in peers if peer != column)]
    proven = {mark for other in texts if (mark := _proven_mark(other))}
    if len(proven) == 1:
        return proven.pop()
    if "," not in text and _points_are_decimal(table, texts):
        return "."
    cells = table.columns[column]
    index = next((i for i, cell in enumerate(cells) if doubtful[0].strip() in tidy(str(cell))), 0)
    raise InputError(
        f"{table.places.where(index)}: {table.label(column)} is {quoted(cells[index])}, where the mark may "
        f"set off decimals or thousands. Name the decimal mark, '.' or ',', with "
        f"{options.remedy('decimal', ',')}."
    )


def _points_are_decimal(table: Table, texts: list[str]) -> bool:
    """Commas between cells go with decimal points, and so does printing every number to three places."""
    if table.separator in (",", None):
        return True
    return table.separator != ";" and all("." in cell for text in texts for cell in text.split())

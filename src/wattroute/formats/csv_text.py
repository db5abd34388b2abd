"""CSV that keeps every digit, and whose text no spreadsheet runs as a formula."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any] | Sequence[object]

# Text that already has apostrophes before the sign gains one too, so that no two texts are written alike.
_FORMULA = re.compile(r"['\s]*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r]")
# Also other separators, at which a spreadsheet might split the cell and find a formula.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ROWS_A_PIECE = 20_000


def inert(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def revived(text: str) -> str:
    """The text that `inert` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def csv_pieces(columns: Mapping[str, Column]) -> Iterator[str]:
    """A header and the rows of equally long columns, some at a time. None and NaN are left blank."""
    yield ",".join(map(_cell, columns)) + "\n"
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS_A_PIECE):
        cells = [_cells(column[start : start + _ROWS_A_PIECE]) for column in columns.values()]
        yield "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def _cells(column: Column) -> list[str]:
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "if" and not np.isnan(column).any():
            return list(map(repr, column.tolist()))
        return _cells(column.tolist())
    return list(map(_cell, column))


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = inert(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return "" if value is None or value != value else str(value)

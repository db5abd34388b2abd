"""A table of raw cells that remembers where each row came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

# Workbooks and JSON give numbers as numbers, which no decimal mark can make ambiguous.
Cell = str | int | float
Row = list[Cell]
# Says whether a row of text is the header that the caller is looking for.
HeaderTest = Callable[[Sequence[str]], bool]
_SAMPLE_CELLS = 100


@dataclass(frozen=True, eq=False)
class Places:
    """The line, row, record or feature that each row of a table was read from."""

    source: str
    noun: str
    numbers: Sequence[int]

    def name(self, index: int) -> str:
        """Such as "line 14"."""
        return f"{self.noun} {self.numbers[index]}"

    def where(self, index: int) -> str:
        """Such as "orchard.csv, line 14"."""
        return f"{self.source}, {self.name(index)}"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. A blank cell is "", and so is the header of a column with no name."""

    header: tuple[str, ...]
    columns: Sequence[Sequence[Cell]]
    places: Places
    separator: str | None = None  # of delimited text
    geometry: tuple[str, str] | None = None  # what the first two columns are, in a file of points
    depot: tuple[Cell, Cell] | None = None  # a lone position above or beside rows that have no header
    first_number: int = 1  # of rows that have no id; 2 where release 0.1.0 counted a lone position above them
    beside: tuple[str, ...] = ()  # the keys of numbers that stand outside the records
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.places.numbers)

    def label(self, column: int) -> str:
        """The column's header, or else its position."""
        return self.header[column] or f"column {column + 1}"

    def take(self, rows: Sequence[int]) -> "Table":
        """These rows alone, which still know where they came from."""
        places = replace(self.places, numbers=[self.places.numbers[row] for row in rows])
        return replace(self, columns=[[cells[row] for row in rows] for cells in self.columns], places=places)

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not blank, as text."""
        return list(islice(filter(None, map(cell_text, self.columns[column])), _SAMPLE_CELLS))

    def texts(self, column: int) -> list[str]:
        """A column as trimmed text."""
        return [cell.strip() if type(cell) is str else cell_text(cell) for cell in self.columns[column]]


def cell_text(cell: Cell) -> str:
    """A cell as its author saw it: a workbook stores 12 as 12.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell).strip()


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and with control characters escaped."""
    text = cell_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")

"""What calamine does not tell about an ods workbook: its extent before loading, errors and percentages."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, product
from xml.parsers import expat
from zipfile import ZipFile

_CELLS = ("table-cell", "covered-table-cell")
_Block = tuple[range, range]  # rows and columns, from 0


@dataclass
class SheetCells:
    height: int = 0  # to the last row and column that hold a value
    width: int = 0
    blocks: dict[str, list[_Block]] = field(default_factory=lambda: {"error": [], "percentage": []})

    def errors(self) -> Iterator[tuple[int, int]]:
        return chain.from_iterable(product(*block) for block in self.blocks["error"])

    def percentages(self) -> Iterator[tuple[int, int]]:
        return chain.from_iterable(product(*block) for block in self.blocks["percentage"])


def scan_sheets(archive: ZipFile) -> list[tuple[str, SheetCells]]:
    """Each sheet with its name. Calamine loads them all on opening, so this must come first."""
    sheets: list[tuple[str, SheetCells]] = []
    rows = columns = range(0)

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal rows, columns
        tag = name.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if tag == "table":
            rows = range(0)
            sheets.append((given.get("name", ""), SheetCells()))
        elif tag == "table-row":
            rows, columns = range(rows.stop, rows.stop + int(given.get("number-rows-repeated", 1))), range(0)
        elif tag in _CELLS:
            columns = range(columns.stop, columns.stop + int(given.get("number-columns-repeated", 1)))
            # Spreadsheets pad each sheet to its full size with repeated blank cells, which cost nothing.
            if any("value" in key or key == "formula" for key in given):
                sheet = sheets[-1][1]
                sheet.height, sheet.width = rows.stop, max(sheet.width, columns.stop)
                if (kind := given.get("value-type")) in sheet.blocks:
                    sheet.blocks[kind].append((rows, columns))

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return sheets

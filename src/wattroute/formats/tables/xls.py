"""What calamine does not tell about an xls sheet: which cells are errors and percentages."""

import io
from collections.abc import Iterator

import xlrd

from wattroute.formats.tables.xlsx import shows_percent


class SheetFormats:
    def __init__(self, data: bytes, sheet: str) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        self._sheet = self._book.sheet_by_name(sheet)

    def errors(self) -> Iterator[tuple[int, int]]:
        return self._cells_of(xlrd.XL_CELL_ERROR)

    def percentages(self) -> Iterator[tuple[int, int]]:
        formats = (self._book.format_map.get(style.format_key) for style in self._book.xf_list)
        is_percent = [bool(each) and shows_percent(each.format_str or "") for each in formats]
        numbers = self._cells_of(xlrd.XL_CELL_NUMBER)
        return (cell for cell in numbers if is_percent[self._sheet.cell_xf_index(*cell)])

    def _cells_of(self, kind: int) -> Iterator[tuple[int, int]]:
        for row in range(self._sheet.nrows):
            yield from (
                (row, column) for column, each in enumerate(self._sheet.row_types(row)) if each == kind
            )

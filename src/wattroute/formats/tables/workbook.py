"""Spreadsheets: xlsx, and the xls and ods that calamine also reads."""

from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Protocol
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from wattroute.errors import InputError, shell_word, suggestion
from wattroute.formats.tables.foreign import refuse_foreign_archive
from wattroute.formats.tables.layout import Request, build_table, head_of, named_header
from wattroute.formats.tables.ods import scan_sheets
from wattroute.formats.tables.table import Row, Table, quoted
from wattroute.formats.tables.xls import SheetFormats
from wattroute.formats.tables.xlsx import SheetMarkup
from wattroute.model import limits

# A sheet is loaded as a full rectangle, so one stray cell in a far corner would exhaust memory.
MAX_SHEET_CELLS = 50_000_000
_STRAY_CELLS = "Delete stray cells far from the table, or save it as CSV."


class _Marks(Protocol):
    """The row and column, from 0, of the cells that calamine gives as blanks or as bare numbers."""

    def errors(self) -> Iterator[tuple[int, int]]: ...

    def percentages(self) -> Iterator[tuple[int, int]]: ...


def read_workbook(data: bytes, request: Request) -> Table:
    """The table on the sheet that the user names, or on the only one that has it."""
    try:
        name, rows, among_others = _chosen_sheet(data, request)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{request.source}: cannot be read as a workbook ({quoted(str(error))}). "
            "Save it again as xlsx or CSV, with no password."
        ) from None
    if among_others:
        request = request._replace(source=f"{request.source}, sheet {quoted(name)}")
    return build_table(enumerate(rows, 1), request, "row", None)


def _chosen_sheet(data: bytes, request: Request) -> tuple[str, list[Row], bool]:
    marks_of = _checked(data, request.source)
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if request.options.sheet is not None:
        candidates = [_named_sheet(request.options.sheet, names, request.source)]
    else:
        candidates = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    used: dict[str, list[Row]] = {}
    known = []
    for name in candidates:
        rows = _rows(book, name, marks_of(name))
        if head := head_of(enumerate(rows, 1)):
            used[name] = rows
            if named_header(head, request.is_header) is not None:
                known.append(name)
    choices = known or list(used) or candidates[:1]
    if len(choices) > 1:
        doubt = "" if known else "no sheet has a header that is recognised, so "
        raise InputError(
            f"{request.source}: {doubt}the table could be on any of the sheets "
            f"{', '.join(map(quoted, choices))}. Choose one with "
            f"{request.options.remedy('sheet', shell_word(choices[0]))}."
        )
    return choices[0], used.get(choices[0], []), len(names) > 1


def _checked(data: bytes, source: str) -> Callable[[str], _Marks]:
    """Refuse what is too large to load. Returns what finds the marks of a sheet, by its name."""
    if not data.startswith(b"PK"):
        return lambda name: SheetFormats(data, name)
    archive = ZipFile(BytesIO(data))
    refuse_foreign_archive(archive, source)
    unpacked, limit = sum(entry.file_size for entry in archive.infolist()), limits.MAX_UNPACKED_WORKBOOK_BYTES
    if unpacked > limit:
        raise InputError(
            f"{source}: the workbook unpacks to {unpacked // 2**20:,} MiB, above the limit of "
            f"{limit // 2**20:,} MiB. Save the sheet as CSV."
        )
    if "xl/workbook.xml" in archive.namelist():
        return lambda name: _checked_sheet(archive, name, source)
    if "content.xml" in archive.namelist():
        sheets = scan_sheets(archive)
        if (cells := sum(sheet.height * sheet.width for _, sheet in sheets)) > MAX_SHEET_CELLS:
            raise InputError(
                f"{source}: the sheets span {cells:,} cells, above the limit of {MAX_SHEET_CELLS:,} cells. "
                f"{_STRAY_CELLS}"
            )
        return dict(sheets).__getitem__
    raise InputError(f"{source}: this archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")


def _named_sheet(wanted: str, names: list[str], source: str) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    by_name = {name.strip().casefold(): name for name in names}
    if found := (by_position | by_name).get(wanted.strip().casefold()):
        return found
    raise InputError(f"{source}: there is no sheet {wanted!r}. {suggestion(wanted, names)}")


def _checked_sheet(archive: ZipFile, name: str, source: str) -> SheetMarkup:
    markup = SheetMarkup(archive, name)
    height, width = markup.extent()
    if height * width > MAX_SHEET_CELLS:
        raise InputError(
            f"{source}: sheet {quoted(name)} spans {height:,} rows and {width:,} columns, above the limit of "
            f"{MAX_SHEET_CELLS:,} cells. {_STRAY_CELLS}"
        )
    return markup


def _rows(book: CalamineWorkbook, name: str, marks: _Marks) -> list[Row]:
    rows: list[Row] = [
        [cell if isinstance(cell, str | float) or type(cell) is int else str(cell) for cell in row]
        for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    ]
    for row, column in marks.errors():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = "formula error"
    for row, column in marks.percentages():
        if row < len(rows) and column < len(rows[row]) and not isinstance(share := rows[row][column], str):
            rows[row][column] = f"{100 * share:.12g}%"
    return rows

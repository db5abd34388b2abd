"""One door for every kind of table. The content, not the file's name, decides how it is read."""

from dataclasses import replace
from pathlib import Path, PurePath

from wattroute.errors import InputError
from wattroute.formats.tables import gis, in_memory
from wattroute.formats.tables.decoding import decode, rough_start
from wattroute.formats.tables.delimited import check_length, read_delimited
from wattroute.formats.tables.foreign import refuse_foreign
from wattroute.formats.tables.held import HeldFile, hold_path
from wattroute.formats.tables.json_text import looks_like_json, parse_json
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.markup import looks_like_markup
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.packing import SHAPEFILE, unpack
from wattroute.formats.tables.records import read_records
from wattroute.formats.tables.table import HeaderTest, Table
from wattroute.formats.tables.yaml_text import looks_like_yaml, parse_yaml
from wattroute.model import limits

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    file: Path | HeldFile,
    options: ReadOptions,
    is_header: HeaderTest = lambda _: False,
    max_rows: int | None = None,
    *,
    allow_empty: bool = False,
    is_verbatim: HeaderTest = lambda _: False,
) -> Table:
    """Read a table of at least one row or, with `allow_empty`, perhaps only a header that `is_header` knows.

    `is_header` knows the caller's column names, and so helps to find the separator, the sheet and the
    header. Where it knows no row, the header is the full row of text just above the first numbers.
    Under a header that `is_verbatim` knows, no full row is taken for a comment or a total.
    """
    try:
        table = _read(
            file, Request(file.name, options, max_rows or limits.MAX_SENSORS, is_header, is_verbatim)
        )
    except MemoryError:
        raise InputError(
            f"{file.name}: there is not enough memory to read it. Drop columns or split it."
        ) from None
    if not (len(table) or (allow_empty and is_header(table.header))):
        raise InputError(f"{table.places.source}: the table is empty. Give a header and at least one row.")
    return table


def _read(file: Path | HeldFile, request: Request) -> Table:
    name, data, others, was_chosen = unpack(file if isinstance(file, HeldFile) else hold_path(file), request)
    if data.startswith(in_memory.SIGNATURE):
        return in_memory.read_cells(data, request)
    if was_chosen:
        request = request._replace(options=replace(request.options, sheet=None))
    if gis.is_geopackage(data):
        return gis.read_geopackage(data, request)
    refuse_foreign(data, name, request.source)
    if data.startswith(SHAPEFILE):
        return gis.read_shapefile(data, others, request)
    if data.startswith(_WORKBOOK_SIGNATURES):
        from wattroute.formats.tables.workbook import read_workbook

        return read_workbook(data, request)
    if looks_like_markup(data):
        return gis.read_markup([data, *others.values()], request)

    start, suffix = rough_start(data), PurePath(name).suffix.lower()
    if not (looks_like_json(start, suffix) or looks_like_yaml(start, suffix)):
        check_length(data, start, request)
    text, warnings = decode(data, request.source, request.options)
    del data
    if looks_like_json(text, suffix):
        table = read_records(parse_json(text, request), request)
    elif looks_like_yaml(text, suffix):
        table = read_records(parse_yaml(text, request.source), request)
    else:
        table = read_delimited(text, request)
    return replace(table, warnings=warnings + table.warnings)

"""The layers of KML, GPX, shapefiles and GeoPackages, and their points as a table."""

import html
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from wattroute.errors import InputError, shell_word, suggestion
from wattroute.formats.tables.coordinate_systems import with_geometry
from wattroute.formats.tables.decoding import decode
from wattroute.formats.tables.features import GEOMETRY
from wattroute.formats.tables.gdal_process import Layer, read_layers
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.markup import check_markup
from wattroute.formats.tables.table import Places, Table, quoted
from wattroute.formats.tables.tabulate import tabulate

_HEADER_BYTES = 100  # of a .shp or .shx file
_POINT, _MULTIPOINT, _COLLECTION = 1, 4, 7  # WKB's codes
# What GDAL adds to every placemark, on how it is drawn.
_KML_STYLING = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_DESCRIBED = re.compile(
    r"(?im)(?:<t[dh][^<>]*>([^<>]{1,60})</t[dh]>\s*<td[^<>]*>|(?:^|<br ?/?>)([^<>:\n]{1,60}): )([^<>\n]*)"
)
_MOST_FIELDS = 200
# PROJ opens the files that a coordinate system names.
_NAMES_A_PATH = re.compile(
    rb'(?i)\+(init|\w*grids|file|model)=[^\s"]{0,999}[/\\]|(PARAMETERFILE[\[(]|PROJ4_GRIDS)[^\])]{0,999}[/\\]'
)


def is_geopackage(data: bytes) -> bool:
    is_database = data.startswith(b"SQLite format 3\0")
    return is_database and (data[68:70] == b"GP" or b"gpkg_contents" in data[: 2**16])


def geopackage_layers(data: bytes, request: Request) -> tuple[list[Layer], list[str]]:
    _refuse_paths(data, request)
    return _layers("GPKG", {"layers.gpkg": data}, request)


def read_geopackage(data: bytes, request: Request) -> Table:
    layers, warnings = geopackage_layers(data, request)
    layers = _chosen(layers, request)
    if len(layers) > 1:
        raise InputError(
            f"{request.source}: there are points in the layers {_names(layers)}. Choose one with "
            f"{request.options.remedy('sheet', shell_word(layers[0].name))}."
        )
    return _table(layers, warnings, request)


def read_shapefile(data: bytes, companions: Mapping[str, bytes], request: Request) -> Table:
    layers, warnings = shapefile_layers(data, companions, request)
    return _table(_chosen(layers, request), warnings, request)


def shapefile_layers(
    data: bytes, companions: Mapping[str, bytes], request: Request
) -> tuple[list[Layer], list[str]]:
    files = {"layer.shp": data} | {
        f"layer{PurePath(name).suffix.lower()}": companions[name] for name in companions
    }
    if len(data) < 2 * int.from_bytes(data[24:28]):
        raise InputError(f"{request.source}: the shapefile is cut short. Fetch or export it again.")
    encoding, doubts = request.options.encoding, []
    if (attributes := files.get("layer.dbf")) is None:
        doubts.append(
            f"{request.source}: there is no .dbf file beside it, so the features have no names or values."
        )
    else:
        count, start, width = struct.unpack_from("<4xIHH", attributes.ljust(12, b"\xff"))
        if len(attributes) < start + count * width:
            raise InputError(f"{request.source}: its .dbf file is cut short. Fetch or export it again.")
        if (
            len(index := files.get("layer.shx", b"")) > _HEADER_BYTES
            and count != (len(index) - _HEADER_BYTES) // 8
        ):
            raise InputError(f"{request.source}: its .dbf file has another number of rows. Export it again.")
        if not (encoding or "layer.cpg" in files):
            encoding, doubts = _encoding_of(attributes, start, request)
    system = _system_of(files.pop("layer.prj", b""), request)
    (layer,), warnings = _layers("ESRI Shapefile", files, request, encoding)
    if attributes and not layer.fields:
        doubts.append(
            f"{request.source}: no column of its .dbf file could be read, so the features have no values."
        )
    return [layer._replace(system=system)], warnings + doubts


def markup_layers(documents: Sequence[bytes], request: Request) -> tuple[list[Layer], list[str], str, int]:
    """The layers and the warnings, whether it is "gpx" or "kml", and how many points its text has."""
    layers: list[Layer] = []
    warnings: list[str] = []
    points = links = 0
    for document in documents:
        kind, data, counts, doubts = check_markup(document, request)
        points, links = points + counts["Point"] + counts["wpt"], links + counts["NetworkLink"]
        warnings += doubts
        if kind == "gpx" or counts["Placemark"]:
            found, cautions = _layers("GPX" if kind == "gpx" else "LIBKML", {f"layers.{kind}": data}, request)
            layers += found if kind == "gpx" else map(_with_own_fields, found)
            warnings += cautions
    if links >= len(documents):
        problem = (
            f"{request.source}: it links to other files, which are never opened. Save a copy of their places."
        )
        if not (points or layers):
            raise InputError(problem)
        warnings.append(problem)
    return layers, warnings, kind, points


def read_markup(documents: Sequence[bytes], request: Request) -> Table:
    """A GPX file's waypoints, or the placemarks of all the folders and documents of a KML."""
    layers, warnings, kind, points = markup_layers(documents, request)
    if request.options.sheet is not None:
        return _table(_chosen(layers, request), warnings, request)
    if kind == "gpx" and not points and (others := [layer.name for layer in layers if _points(layer)]):
        remedy = request.options.remedy("sheet", others[0])
        raise InputError(f"{request.source}: there are no waypoints. To read its {others[0]}, use {remedy}.")
    layers = _chosen(layers[:1] if kind == "gpx" else layers, request)
    if (lost := points - sum(map(_points, layers))) > 0:
        warnings.append(
            f"{request.source}: {lost:,} of its {points:,} points are in no placemark of their own, "
            "so were not read."
        )
    if len(layers) > 1:
        warnings.append(
            f"{request.source}: the points of all the folders were read: {_names(layers)}. "
            f"For one alone, use {request.options.remedy('sheet', shell_word(layers[0].name))}."
        )
    return _table(layers, warnings, request)


def _layers(
    driver: str, files: Mapping[str, bytes], request: Request, encoding: str | None = None
) -> tuple[list[Layer], list[str]]:
    main, source = next(iter(files)), request.source
    layers, cautions = read_layers(driver, files, main, request.max_rows + 1, source, encoding)
    return layers, [f"{source}: GDAL warns: {caution[:300]}" for caution in cautions[:5]]


def _refuse_paths(data: bytes, request: Request) -> None:
    if _NAMES_A_PATH.search(data):
        raise InputError(
            f"{request.source}: its coordinate system names another file, which is never opened. "
            "Export it in WGS 84 (EPSG:4326)."
        )


def _system_of(prj: bytes, request: Request) -> str | None:
    """GDAL would take a .prj file that it cannot read for none."""
    text = decode(prj, request.source, request.options)[0].strip()
    _refuse_paths(text.encode(), request)
    if text and not re.fullmatch(r"(?s)[A-Z_]+\[.*\]", text):
        raise InputError(f"{request.source}: its .prj file is not a coordinate system. Export it again.")
    return text or None


def _encoding_of(attributes: bytes, start: int, request: Request) -> tuple[str | None, list[str]]:
    """With no .cpg file. None leaves it to the code page that the table's header names."""
    try:
        attributes[start:].decode()
    except UnicodeDecodeError:
        remedy = request.options.remedy("encoding", "NAME")
        doubt = f"{request.source}: not UTF-8, and there is no .cpg file. If names look wrong, use {remedy}."
        return (None, []) if attributes[29] else ("cp1252", [doubt])
    return "utf-8", []


def _with_own_fields(layer: Layer) -> Layer:
    """Without styling, and with the values that ArcGIS and My Maps list in a placemark's description."""
    fields = {key: cells for key, cells in layer.fields.items() if key not in _KML_STYLING}
    known = {key.lower() for key, cells in fields.items() if any(cells)}
    for row, description in enumerate(layer.fields.get("description", ())):
        for in_table, in_line, value in _DESCRIBED.findall(description or ""):
            if (key := html.unescape(in_table or in_line).strip()).lower() not in known and len(
                fields
            ) < _MOST_FIELDS:
                cells = fields.setdefault(f"description.{key}", [None] * len(layer.shapes))
                cells[row] = html.unescape(value).replace("<Null>", "")
    return layer._replace(fields=fields)


def _position(shape: bytes | None) -> tuple[float, float] | None:
    """East and north of a single point, NaN if there is no shape, and None for any other shape."""
    if shape is None:
        return float("nan"), float("nan")
    order = "<" if shape[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", shape, 1)
    if kind in (_MULTIPOINT, _COLLECTION) and count <= 1:
        return _position(shape[9:] or None)
    return struct.unpack_from(f"{order}dd", shape, 5) if kind == _POINT else None


def _points(layer: Layer) -> int:
    return sum(shape is not None and _position(shape) is not None for shape in layer.shapes)


def _names(layers: Sequence[Layer]) -> str:
    return ", ".join(quoted(layer.name) for layer in layers[:30])


def _chosen(layers: list[Layer], request: Request) -> list[Layer]:
    """Those with points, and with the name that the user gave, if any."""
    layers = [layer for layer in layers if _points(layer)]
    if not layers:
        raise InputError(f"{request.source}: there are no single points in it. Give a point for each sensor.")
    if (wanted := request.options.sheet) is None:
        return layers
    if named := [layer for layer in layers if layer.name.casefold() == wanted.strip().casefold()]:
        return named
    names = [layer.name for layer in layers]
    raise InputError(f"{request.source}: there is no layer of points {wanted!r}. {suggestion(wanted, names)}")


def _table(layers: Sequence[Layer], warnings: list[str], request: Request) -> Table:
    features = [record for layer in layers for record in _records(layer)]
    if len(features) > request.max_rows:
        raise request.too_many_rows()
    numbers = [number for number, record in enumerate(features, 1) if record is not None]
    if left_out := len(features) - len(numbers):
        warnings.append(
            f"{request.source}: features that are not single points were not read: {left_out:,} of "
            f"{len(features):,}, from feature {features.index(None) + 1}."
        )
    table = tabulate(filter(None, features), Places(request.source, "feature", numbers))
    return with_geometry(replace(table, warnings=tuple(warnings)), layers[0].system)


def _records(layer: Layer) -> Iterator[dict[str, Any] | None]:
    """Fields with no value at all are left out, since GDAL lists every one that the format allows."""
    fields = {
        key: cells for key, cells in layer.fields.items() if any(_plain(cell) is not None for cell in cells)
    }
    for shape, *cells in zip(layer.shapes, *fields.values(), strict=True):
        position = _position(shape)
        yield position and dict(zip((*GEOMETRY, *fields), map(_plain, (*position, *cells)), strict=True))


def _plain(value: Any) -> Any:
    if isinstance(value, str | int | float) or value is None:
        return None if value != value or value == "" else value
    return "binary" if isinstance(value, bytes) else str(value)

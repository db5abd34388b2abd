"""The lines and polygons of a GIS file, in the file's own coordinates."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape as geojson_shape

from wattroute.errors import InputError, suggestion
from wattroute.formats.tables import gis
from wattroute.formats.tables.decoding import decode
from wattroute.formats.tables.features import esri_system, is_feature, named_system
from wattroute.formats.tables.foreign import refuse_foreign
from wattroute.formats.tables.gdal_process import Layer
from wattroute.formats.tables.held import HeldFile
from wattroute.formats.tables.json_text import looks_like_json, parse_json
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.markup import looks_like_markup
from wattroute.formats.tables.packing import SHAPEFILE, Content
from wattroute.formats.tables.reader import read_table
from wattroute.formats.tables.table import quoted
from wattroute.model.arrays import Ints
from wattroute.model.maps import Shape, Shapes

POINTS, LINES, POLYGONS = range(3)  # Shapely's dimensions
_NAMES = ("points", "lines", "polygons")
_FIRST_COLLECTION = 4  # among Shapely's kinds
_WKT = re.compile(r"(?i)(?:srid=(\d{1,9});\s*)?((?:multi)?(?:linestring|polygon)\b.*)", re.DOTALL)
_NOT_A_SHAPE = (ShapelyError, AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError)
_NO_FILE = "Give GeoJSON, KML, GPX, a shapefile, a GeoPackage, or a table with a column of WKT."


class Drawing(NamedTuple):
    shapes: Shapes  # single lines and polygons
    feature: Ints  # which each is a part of, from 0
    fields: dict[str, list[Any]]  # by feature; the names are in lower case
    system: str | None  # a code such as EPSG:4326, or WKT
    warnings: list[str]


def read_drawing(content: Content, request: Request, dimensions: Sequence[int]) -> Drawing:
    """The shapes of these dimensions, from the layer that the option `sheet` names or else from all."""
    source, wanted = request.source, " or ".join(_NAMES[each] for each in dimensions)
    layers, warnings = _layers(content, request)
    layers = [layer for layer in layers if np.isin(shapely.get_dimensions(layer.shapes), dimensions).any()]
    if not layers:
        raise InputError(f"{source}: there are no {wanted} in it.")
    names = [layer.name for layer in layers]
    if (name := request.options.sheet) is not None:
        layers = [layer for layer in layers if layer.name.casefold() == name.strip().casefold()]
        if not layers:
            raise InputError(f"{source}: there is no layer of {wanted} {name!r}. {suggestion(name, names)}")
    elif len(layers) > 1:
        listed = ", ".join(map(quoted, names[:30]))
        warnings.append(f"{source}: all these layers were read: {listed}. For one alone, set ground.layer.")
    if len({layer.system for layer in layers}) > 1:
        raise InputError(f"{source}: its layers differ in their coordinate systems. Export them in one.")

    shapes, feature = _single_parts([shape for layer in layers for shape in layer.shapes])
    is_wanted = np.isin(shapely.get_dimensions(shapes), dimensions)
    if not is_wanted.all():
        others = np.unique(feature[~is_wanted])
        warnings.append(
            f"{source}: shapes that are not {wanted} were not read: "
            f"{len(others):,}, from feature {others[0] + 1}."
        )
    return Drawing(shapes[is_wanted], feature[is_wanted], _fields(layers), layers[0].system, warnings)


def _layers(content: Content, request: Request) -> tuple[list[Layer], list[str]]:
    """With Shapely's geometries for shapes."""
    name, data, others, _ = content
    if gis.is_geopackage(data):
        layers, warnings = gis.geopackage_layers(data, request)
    elif data.startswith(SHAPEFILE):
        layers, warnings = gis.shapefile_layers(data, others, request)
    elif looks_like_markup(data):
        layers, warnings, _, _ = gis.markup_layers([data, *others.values()], request)
    else:
        refuse_foreign(data, name, request.source)
        text, doubts = ("", ()) if data.startswith(b"PK") else decode(data, request.source, request.options)
        if looks_like_json(text, ".json"):
            return [_from_json(parse_json(text, request), request.source)], list(doubts)
        return _from_wkt(HeldFile(request.source, data), request)
    if any(len(layer.shapes) > request.max_rows for layer in layers):
        raise request.too_many_rows()
    return [
        each._replace(shapes=_shapes(shapely.from_wkb, each.shapes, request.source)) for each in layers
    ], warnings


def _from_json(document: Any, source: str) -> Layer:
    around = document if isinstance(document, dict) else {}
    features = around.get("features", [document]) if around else document
    if not (isinstance(features, list) and all(isinstance(feature, dict) for feature in features)):
        raise InputError(f"{source}: this JSON has no features. {_NO_FILE}")
    geometries = [
        each.get("geometry") if "geometry" in each or is_feature(each) else each for each in features
    ]
    fields: dict[str, list[Any]] = {}
    for row, feature in enumerate(features):
        values = feature.get("properties") or feature.get("attributes")
        for key, value in values.items() if isinstance(values, dict) else ():
            if key not in fields:
                fields[key] = [None] * len(features)
            fields[key][row] = value
    system = named_system(around["crs"], source) if around.get("crs") else esri_system(around)
    return Layer(str(around.get("name", "")), system, _shapes(_json_shape, geometries, source), fields)


def _json_shape(geometry: Any) -> Shape:
    if "paths" in geometry:
        return shapely.MultiLineString([[point[:2] for point in path] for path in geometry["paths"]])
    if "rings" in geometry:  # Esri's run clockwise, and those of holes the other way.
        rings = [shapely.LinearRing([point[:2] for point in ring]) for ring in geometry["rings"]]
        return (
            shapely.Polygon(rings[0])
            if len(rings) == 1
            else shapely.build_area(shapely.MultiLineString(rings))
        )
    return shapely.Point(0, 0) if "x" in geometry else geojson_shape(geometry)


def _from_wkt(file: HeldFile, request: Request) -> tuple[list[Layer], list[str]]:
    def is_header(row: Sequence[str]) -> bool:
        return any(re.fullmatch(r"(?i)wkt|(the_)?geom(etry)?|shape", cell.strip()) for cell in row)

    table = read_table(file, request.options, is_header, request.max_rows)
    columns = {table.label(column): table.texts(column) for column in range(len(table.header))}
    cells = next((cells for cells in columns.values() if any(map(_WKT.fullmatch, cells))), None)
    if cells is None:
        raise InputError(f"{request.source}: it has no lines or polygons. {_NO_FILE}")
    found = [_WKT.fullmatch(cell) for cell in cells]
    codes = {each[1] for each in found if each and each[1]}
    if len(codes) > 1:
        raise InputError(
            f"{request.source}: its rows differ in their coordinate systems. Export them in one."
        )
    texts = [each[2] if each else cell or None for each, cell in zip(found, cells, strict=True)]
    system = f"EPSG:{codes.pop()}" if codes else None
    return [Layer("", system, _shapes(shapely.from_wkt, texts, request.source), columns)], list(
        table.warnings
    )


def _shapes(read: Any, geometries: Sequence[Any], source: str) -> list[Shape]:
    shapes: list[Shape] = []
    try:
        with np.errstate(invalid="ignore"):  # A coordinate that is no number is refused later, by name.
            shapes.extend(None if geometry is None else read(geometry) for geometry in geometries)
    except _NOT_A_SHAPE as error:
        raise InputError(
            f"{source}, feature {len(shapes) + 1}: its geometry is invalid ({error!s:.200}). Draw it again."
        ) from None
    return shapes


def _single_parts(features: Sequence[Shape]) -> tuple[Shapes, Ints]:
    shapes, feature = shapely.get_parts(features, return_index=True)
    while (shapely.get_type_id(shapes) >= _FIRST_COLLECTION).any():
        shapes, part_of = shapely.get_parts(shapes, return_index=True)
        feature = feature[part_of]
    is_drawn = ~shapely.is_empty(shapes)
    return shapely.force_2d(shapes[is_drawn]), feature[is_drawn]


def _fields(layers: Sequence[Layer]) -> dict[str, list[Any]]:
    count, first = sum(len(layer.shapes) for layer in layers), 0
    fields: dict[str, list[Any]] = {}
    for layer in layers:
        for key, cells in layer.fields.items():
            column = fields.setdefault(key.strip().lower(), [None] * count)
            for row, cell in enumerate(cells, first):
                column[row] = column[row] if cell is None else cell
        first += len(layer.shapes)
    return fields

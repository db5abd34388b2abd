"""Point features of GeoJSON and Esri JSON."""

import re
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.tables.coordinate_systems import WGS84, is_true_to_scale, with_geometry
from wattroute.formats.tables.table import Places, Table, quoted
from wattroute.formats.tables.tabulate import tabulate

GEOMETRY = ("geometry longitude", "geometry latitude")
# Of a compound system's two codes the first is the horizontal one. A version may stand before a code.
_CODE = re.compile(r"(?i)CRS:?(84|83|27)|(EPSG|ESRI)(?:\.xml#|[:/]+(?:[\d.]+[:/])?)(\d{1,9})")
_OGC_CODES = {"84": WGS84, "83": "EPSG:4269", "27": "EPSG:4267"}
_ESRI_PARTS = ("geometry", "attributes")


def is_feature(record: object) -> bool:
    return isinstance(record, dict) and str(record.get("type")).lower() == "feature"


def read_features(features: list[Any], crs: Any, source: str) -> Table:
    """Older GeoJSON may name another coordinate system; its positions still run east, then north."""
    places = Places(source, "feature", range(1, len(features) + 1))
    table = tabulate((_record(feature, places, index) for index, feature in enumerate(features)), places)
    return with_geometry(table, named_system(crs, source))


def read_esri_features(document: dict[str, Any], source: str) -> Table | None:
    """None unless the points need converting. In true metres, they are read as any records with x and y."""
    system, features = esri_system(document), document.get("features")
    if not (system and isinstance(features, list)) or is_true_to_scale(system, source):
        return None
    places = Places(source, "feature", range(1, len(features) + 1))
    return with_geometry(tabulate(map(_esri_record, features), places), system)


def esri_system(document: dict[str, Any]) -> str | None:
    reference = document.get("spatialReference")
    code = (reference.get("latestWkid") or reference.get("wkid")) if isinstance(reference, dict) else None
    if not isinstance(code, int):
        return None
    return f"ESRI:{code}" if code > 32767 else f"EPSG:{code}"


def _esri_record(feature: Any) -> Any:
    if not isinstance(feature, dict):
        return feature
    point, attributes = (each if isinstance(each, dict) else {} for each in map(feature.get, _ESRI_PARTS))
    return dict(zip(GEOMETRY, (point.get("x"), point.get("y")), strict=True)) | attributes


def _record(feature: Any, places: Places, index: int) -> dict[str, Any]:
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    position: Any = [None, None]
    if isinstance(geometry, dict) and geometry.get("coordinates") != []:
        kind, position = str(geometry.get("type")), geometry.get("coordinates")
        if kind.lower() == "multipoint" and isinstance(position, list) and len(position) == 1:
            kind, position = "Point", position[0]
        is_position = isinstance(position, list) and len(position) >= 2
        if kind.lower() != "point" or not is_position or any(isinstance(n, dict | list) for n in position):
            raise InputError(
                f"{places.where(index)}: the geometry ({quoted(kind)}) is not one point. "
                "Give each feature a Point with [longitude, latitude], or remove it."
            )
    record = dict(zip(GEOMETRY, position, strict=False))
    if isinstance(feature, dict):
        if isinstance(feature.get("properties"), dict):
            record |= feature["properties"]
        if "id" in feature:
            record["feature id"] = feature["id"]
    return record


def named_system(crs: Any, source: str) -> str:
    """Only a code is taken from the file, since a definition could name a path."""
    about = crs.get("properties") if isinstance(crs, dict) else None
    name = crs if isinstance(crs, str) else None
    if isinstance(about, dict):
        name = about.get("name") or (f"EPSG:{about['code']}" if "code" in about else None)
    if not name:
        return WGS84
    if not (code := _CODE.search(str(name)[:200])):
        if re.search(r"\D4326$", str(name)):
            return WGS84
        raise InputError(
            f"{source}: the coordinate system {quoted(str(name))} has no EPSG code. "
            "Export the file in WGS 84 (EPSG:4326)."
        )
    return _OGC_CODES[code[1]] if code[1] else f"{code[2].upper()}:{code[3]}"

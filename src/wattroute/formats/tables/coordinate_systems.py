"""Positions in a named coordinate system, as longitude and latitude on WGS 84."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.numbers import read_numbers
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.table import Cell, Table, quoted
from wattroute.model.arrays import Floats

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
_STRAY_DEGREES = 3.0  # Systems are often used a little way beyond their area.


def with_geometry(table: Table, system: str | None) -> Table:
    """Say what the first two columns, east and north, mean. `system` is a code or WKT, or None if unknown."""
    if system == WGS84:
        return replace(table, geometry=("lon", "lat"))
    crs = _horizontal(system, table.places.source) if system else None
    if crs is None or crs.is_engineering or crs.name.startswith("Undefined"):
        return _on_a_plane(table, crs)
    east, north = (read_numbers(table, axis, ReadOptions(decimal=".")).values for axis in (0, 1))
    lon, lat = _to_degrees(crs, east, north, table.places.source)
    is_placed = ~np.isnan(east + north)
    if (is_lost := is_placed & ~(np.isfinite(lon) & (np.abs(lat) <= 90))).any():
        raise InputError(
            f"{table.places.where(int(is_lost.argmax()))}: the position is not in the file's coordinate "
            f"system, {quoted(crs.name)}. Correct it, or export the file in WGS 84 (EPSG:4326)."
        )
    warnings = table.warnings
    if crs.is_projected and _is_astray(crs, lon[is_placed], lat[is_placed]):
        warnings += (
            f"{table.places.source}: the points lie outside the area of the file's coordinate system, "
            f"{quoted(crs.name)}, so distances may be wrong. Check that it names the right one.",
        )
    degrees: list[list[Cell]] = [np.where(is_placed, each.astype(object), "").tolist() for each in (lon, lat)]
    return replace(table, columns=[*degrees, *table.columns[2:]], geometry=("lon", "lat"), warnings=warnings)


def is_true_to_scale(system: str, source: str) -> bool:
    """Whether a unit of the system is about a metre on the ground."""
    crs = _horizontal(system, source)
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    is_world_map = "Mercator" in method and "Transverse" not in method and "Oblique" not in method
    return crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1 and not is_world_map


def degrees_of(system: str, coordinates: Floats, source: str) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. Coordinates in no defined system are taken to be those already."""
    east, north = coordinates.T
    if system == WGS84 or (crs := _horizontal(system, source)).name.startswith("Undefined"):
        return east, north
    return _to_degrees(crs, east, north, source)


def metres_in_unit(system: str | None, source: str) -> float | None:
    """Of a system that can be a field's own plane, and None for any other."""
    if system is None or (crs := _horizontal(system, source)).name.startswith("Undefined"):
        return 1.0
    is_plane = crs.is_engineering or is_true_to_scale(system, source)
    return crs.axis_info[0].unit_conversion_factor if is_plane else None


def _horizontal(system: str, source: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        crs = CRS.from_user_input(system)
    except ProjError:
        raise _unusable(system, source) from None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise _unusable(crs.name, source)
    return crs


def _unusable(system: str, source: str) -> InputError:
    return InputError(
        f"{source}: positions cannot be converted from the coordinate system {quoted(system)}. "
        "Export the file in WGS 84 (EPSG:4326)."
    )


def _on_a_plane(table: Table, crs: "CRS | None") -> Table:
    """A site's own grid gives its unit. With no system, positions are judged as any bare x and y are."""
    unit, warnings = "", table.warnings
    if crs and not crs.name.startswith("Undefined"):
        unit = f" ({'ft' if 'foot' in crs.axis_info[0].unit_name.lower() else crs.axis_info[0].unit_name})"
    else:
        warnings += (
            f"{table.places.source}: there is no coordinate system (a shapefile keeps it in a .prj file), "
            "so positions are metres unless --column says that they are lon and lat.",
        )
    header = (f"geometry x{unit}", f"geometry y{unit}", *table.header[2:])
    return replace(table, header=header, geometry=("x", "y"), warnings=warnings)


def _to_degrees(crs: "CRS", east: Floats, north: Floats, source: str) -> tuple[Floats, Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        with _offline():
            lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(
                east.tolist(), north.tolist()
            )
    except ProjError:
        raise _unusable(crs.name, source) from None
    return np.array(lon), np.array(lat)


@contextmanager
def _offline() -> Iterator[None]:
    """Some installations let PROJ download the grids that a coordinate system names."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def _is_astray(crs: "CRS", lon: Floats, lat: Floats) -> bool:
    from pyproj import CRS

    code = None if crs.area_of_use else crs.to_epsg()
    area = CRS.from_epsg(code).area_of_use if code else crs.area_of_use
    if area is None or not len(lon):
        return False
    width = (area.east - area.west) % 360 or 360
    is_within = (lon - area.west + _STRAY_DEGREES) % 360 <= width + 2 * _STRAY_DEGREES
    is_within &= (area.south - _STRAY_DEGREES <= lat) & (lat <= area.north + _STRAY_DEGREES)
    return not is_within.any()

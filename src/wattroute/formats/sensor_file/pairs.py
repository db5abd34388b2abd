"""Both halves of a position in one cell, such as "-37.81, 144.98" or POINT (144.98 -37.81)."""

import re
from dataclasses import replace

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.sensor_file.headers import folded
from wattroute.formats.tables import Table
from wattroute.formats.tables.coordinate_systems import WGS84, with_geometry
from wattroute.formats.tables.features import GEOMETRY
from wattroute.formats.tables.numbers import PLACEHOLDERS, PLAIN_NUMBER, WKT_POINT
from wattroute.formats.tables.table import Cell, quoted

_BETWEEN = r"(?:, | ?; ?| |,(?=-?\d+\.))"  # not the comma of 12,5
_PAIR = re.compile(rf"[(\[]? ?{PLAIN_NUMBER}{_BETWEEN}{PLAIN_NUMBER}(?:,? [-\d.]+)? ?[)\]]?")
_ORDERS = dict.fromkeys(("latlon", "latlng", "latlong", "latitudelongitude"), ("lat", "lon"))
_ORDERS |= dict.fromkeys(("lonlat", "lnglat", "longlat", "longitudelatitude"), ("lon", "lat"))
_ORDERS["xy"] = ("x", "y")


def is_pair(text: str) -> bool:
    return _halves(text) is not None


def with_pairs_split(table: Table) -> tuple[Table, dict[int, int]]:
    """Add NAME.1 and NAME.2 for each column of pairs, or NAME.lat and NAME.lon if NAME gives the order.

    Also returns the position that each added column came from.
    """
    header, columns, sources = list(table.header), list(table.columns), {}
    for position in range(len(table.header)):
        if not is_pair(_first(table, position)):
            continue
        halves = [_halves(text) or (text, text) for text in table.texts(position)]
        for half, suffix in enumerate(_ORDERS.get(folded(header[position]), ("1", "2"))):
            sources[len(header)] = position
            header.append(f"{table.label(position)}.{suffix}")
            columns.append([pair[half] for pair in halves])
    return replace(table, header=tuple(header), columns=columns), sources


def with_wkt_geometry(table: Table) -> Table | None:
    """The table with its one column of WKT points as its geometry, if their system is given or plain."""
    found = [position for position in range(len(table.header)) if WKT_POINT.search(_first(table, position))]
    if len(found) != 1 or folded(table.header[found[0]]) in _ORDERS:
        return None
    (position,), points = found, []
    for row, text in enumerate(table.texts(position)):
        if not (point := WKT_POINT.fullmatch(text)) and text.lower() not in PLACEHOLDERS:
            raise InputError(
                f"{table.places.where(row)}: {table.label(position)} is {quoted(text)}, which is not one "
                "point. Write it as POINT (8.5 47.2), or remove the row."
            )
        points.append(point.groups("") if point else ("", "", ""))
    codes = {code for code, east, _ in points if east}
    if len(codes) > 1:
        raise InputError(f"{table.places.source}: the points have different SRIDs. Give them all the same.")
    axes: list[list[Cell]] = [
        [float(point[axis]) if point[axis] else "" for point in points] for axis in (1, 2)
    ]
    others = [other for other in range(len(table.header)) if other != position]
    header = (*GEOMETRY, *(table.header[other] for other in others))
    placed = replace(table, header=header, columns=[*axes, *(table.columns[other] for other in others)])
    if code := int(next(iter(codes), "") or 0):
        return with_geometry(placed, f"EPSG:{code}")
    values = np.array([[value for value in axis if value != ""] for axis in axes], np.float64)
    if (reach := np.abs(values).max(initial=0)) > 360:
        return with_geometry(placed, None)
    # Metres would be given to the millimetre at most, or else would spread out from near the origin.
    is_fine = (np.abs(values - values.round(3)) > 1e-9).any()
    return with_geometry(placed, WGS84) if is_fine and np.ptp(values, axis=1).max() < reach / 3 else None


def _first(table: Table, position: int) -> str:
    return next((text for text in table.sample(position) if text.lower() not in PLACEHOLDERS), "")


def _halves(text: str) -> tuple[str, ...] | None:
    if point := WKT_POINT.fullmatch(text):
        return point.groups("")[1:]
    return pair.groups() if (pair := _PAIR.fullmatch(text)) else None

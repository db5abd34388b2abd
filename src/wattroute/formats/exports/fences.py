"""Obstacles as a mission's exclusion fences, which are polygons with no holes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from wattroute.formats.exports.trips import Spot, Trip, on_globe
from wattroute.model.maps import ObstacleMap, Shape
from wattroute.model.scenario import Projection

MOST_CORNERS = 500  # in one mission
_LEAST_WIDTH = 0.02  # m; an autopilot keeps positions to about a centimetre


class Fences(NamedTuple):
    polygons: list[list[Spot]]
    left_out: int


class Fencing:
    def __init__(self, obstacles: ObstacleMap, projection: Projection) -> None:
        """A line becomes a strip as wide as the clearance, so a way passes it at half of that or more."""
        shapes = obstacles.shapes.copy()
        is_line, width = shapely.get_dimensions(shapes) == 1, max(obstacles.clearance, _LEAST_WIDTH)
        style = {"cap_style": "flat", "join_style": "mitre", "mitre_limit": 1.42}
        shapes[is_line] = shapely.buffer(shapes[is_line], width / 2, **style)
        self._areas = [piece for area in shapely.get_parts(shapes) for piece in _without_holes(area)]
        self._polygons = [on_globe(projection, np.array(area.exterior.coords[:-1])) for area in self._areas]
        self._projection = projection

    def of(self, trip: Trip) -> Fences:
        """All of them or, if they have too many corners, those nearest to the trip."""
        corners = np.array([len(polygon) for polygon in self._polygons])
        if corners.sum() <= MOST_CORNERS:
            return Fences(self._polygons, 0)
        path = shapely.linestrings(self._projection.to_plane(*np.transpose(trip.path)))
        nearest_first = np.argsort(shapely.distance(path, self._areas), kind="stable")
        kept = nearest_first[np.cumsum(corners[nearest_first]) <= MOST_CORNERS]
        return Fences([self._polygons[each] for each in kept], len(corners) - len(kept))


def _without_holes(area: Shape) -> Iterator[Shape]:
    """Cut from south to north through a hole, until there is none."""
    if not area.interiors:
        yield area
        return
    west, south, east, north = area.bounds
    cut = area.interiors[0].envelope.centroid.x
    for half in shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1):
        for piece in shapely.get_parts(area & half):
            if piece.area:
                yield from _without_holes(piece)

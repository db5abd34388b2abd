"""Obstacles as a mission's exclusion fences, which are polygons with no holes."""

from collections.abc import Iterator

import numpy as np
import shapely

from wattroute.formats.exports.trips import Spot, Trip, on_globe
from wattroute.model.maps import ObstacleMap, Shape
from wattroute.model.scenario import Projection

MOST_CORNERS = 500  # in one mission
_LEAST_WIDTH = 0.02  # m; an autopilot keeps positions to about a centimetre
_FEW_CORNERS = 64  # that any autopilot's fence holds
_LEAST_CLEARANCE = 1.0  # m; our choice, for the error of a vehicle's position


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
        self._corners = np.array([len(polygon) for polygon in self._polygons])
        self._clearance = obstacles.clearance

    def of(self, trip: Trip) -> list[list[Spot]]:
        """All of them or, if they have too many corners, those nearest to the trip."""
        if self._corners.sum() <= MOST_CORNERS:
            return self._polygons
        path = shapely.linestrings(self._projection.to_plane(*np.transpose(trip.path)))
        nearest_first = np.argsort(shapely.distance(path, self._areas), kind="stable")
        kept = nearest_first[np.cumsum(self._corners[nearest_first]) <= MOST_CORNERS]
        return [self._polygons[each] for each in kept]

    def warnings(self) -> Iterator[str]:
        if self._clearance < _LEAST_CLEARANCE:
            yield (
                f"ground.clearance is {self._clearance:g} m, so a vehicle that strays will breach a fence. "
                "Set it to half the vehicle's width plus the error of its position."
            )
        corners = int(self._corners.sum())
        if corners > MOST_CORNERS:
            yield (
                f"The obstacles have {corners:,} corners, and a mission takes {MOST_CORNERS}. "
                "Those furthest from its way have no fence."
            )
        if corners > _FEW_CORNERS:
            yield f"Some autopilots hold only {_FEW_CORNERS} corners of fences. Check the upload."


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

"""The roads and obstacles that a map shows behind the routes, and the routes as they follow them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats
from wattroute.model.fleet import VehicleKind
from wattroute.model.ground import Ground
from wattroute.model.maps import ObstacleMap, RoadMap, Shapes, TableMap
from wattroute.model.scenario import Scenario

MOST_SEGMENTS = 60_000
TOLERANCE = 0.25  # m, by which a road or a way may be moved to save points
_MARGIN, _LEAST_MARGIN = 0.5, 500.0  # of the field's width, and in m: how far beyond it roads are drawn


class Scenery(NamedTuple):
    roads: Sequence[Floats] = ()
    fences: Sequence[Floats] = ()
    rings: Sequence[Floats] = ()  # of areas, anticlockwise, and of their holes, clockwise
    note: str = ""  # what must be said beside the map


def scenery_of(scenario: Scenario) -> Scenery:
    ground = scenario.ground.map
    if ground is None:
        return Scenery()
    if isinstance(ground, TableMap):
        return Scenery(note="Legs are drawn straight, since a table gives only their lengths.")
    if isinstance(ground, ObstacleMap):
        return _obstacles(ground)
    places = np.vstack([*((kind.depot, kind.start) for kind in scenario.kinds), scenario.sensors.points])
    return _roads(ground, places, scenario.ground.credit)


def depots_of(kinds: Sequence[VehicleKind]) -> Floats:
    return np.unique([kind.depot for kind in kinds], axis=0)


def ways_along(ground: Ground, stops: Floats) -> list[Floats]:
    """The points of each leg between these stops."""
    legs = list(pairwise((x, y) for x, y in stops.tolist()))
    ways = {leg: ground.way(*leg, TOLERANCE) for leg in set(legs)}
    return [ways[leg] for leg in legs]


def _obstacles(obstacles: ObstacleMap) -> Scenery:
    import shapely

    shapes = obstacles.shapes
    is_area = shapely.get_dimensions(shapes) == 2
    rings = shapely.get_rings(shapely.orient_polygons(shapes[is_area]))
    return Scenery(fences=_points(shapes[~is_area]), rings=_points(rings))


def _roads(roads: RoadMap, places: Floats, credit: str) -> Scenery:
    """Those about the field or, if they are too many, those nearest to the sensors."""
    import shapely
    from scipy.spatial import KDTree

    margin = max(_MARGIN * float(np.ptp(places, axis=0).max()), _LEAST_MARGIN)
    ends = roads.nodes[roads.segments]
    is_near = (ends.max(axis=1) >= places.min(axis=0) - margin) & (
        ends.min(axis=1) <= places.max(axis=0) + margin
    )
    ends, notes = ends[is_near.all(axis=1)], [f"Roads {credit}."] * bool(credit)
    if len(ends) > MOST_SEGMENTS:
        gaps = KDTree(places).query(ends.mean(axis=1))[0]
        ends = ends[np.argsort(gaps, kind="stable")[:MOST_SEGMENTS]]
        notes.append("Only the roads nearest to the sensors are drawn.")
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ends)))
    return Scenery(_points(shapely.simplify(lines, TOLERANCE, preserve_topology=False)), note=" ".join(notes))


def _points(lines: Shapes) -> list[Floats]:
    return [np.array(line.coords) for line in lines]

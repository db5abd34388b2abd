"""What a scenario's `[ground]` describes, on the sensors' plane. Ways are worked out from these elsewhere."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from wattroute.model.arrays import Bools, Floats, Ints

AS_NEAR = 1e-8  # m; of segments whose distances from a point differ by no more, it joins the first
# The audit forgives this share of a way round obstacles: another planner may round corners more finely.
BENT_WAY_SLACK = 1e-3

Shape = Any  # one of Shapely's geometries
Shapes = NDArray[Any]


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Roads on which a vehicle can get from every node to every other."""

    nodes: Floats  # (nodes, 2), m
    segments: Ints  # (segments, 2): the two nodes of each straight piece
    is_two_way: Bools  # by segment; the others run from their first node only
    max_offroad: float  # m


@dataclass(frozen=True, eq=False)
class ObstacleMap:
    """Obstacles as they were drawn, and grown by the clearance."""

    shapes: Shapes  # polygons and lines
    clearance: float  # m
    outline: Shape  # the grown obstacles, at whose corners ways bend
    walls: Shape  # a hair within the outline, so that rounding never decides whether a way touches them
    leeway: float  # m; a point no deeper than this within the outline is joined to its edge


@dataclass(frozen=True, eq=False)
class TableMap:
    """A user's own distances between the depot and the sensors."""

    points: Floats  # (places, 2), m, all distinct
    metres: Floats  # from each row's place to each column's; infinite for a place that is cut off


Map = RoadMap | ObstacleMap | TableMap

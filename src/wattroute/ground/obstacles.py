"""Obstacles on open ground: ways run straight from corner to corner of the grown obstacles."""

import math

import numpy as np
import shapely

from wattroute.ground import sight
from wattroute.ground.graph import Links, on_all_cores
from wattroute.ground.network import Joins, Network
from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import CUT_OFF
from wattroute.model.maps import ObstacleMap, Shape, Shapes

INSIDE = "inside an obstacle"
TOO_NEAR = "within the clearance of an obstacle"

# Obstacles grow by a polygon round the circle of the clearance. With this many sides it is at most 2% wider.
_SIDES = 16
_EDGES_PER_RUN = 48
_POINTS_PER_SLICE = 128


def obstacle_map(shapes: Shapes, clearance: float, margin: float) -> ObstacleMap:
    """The `margin` is kept beyond the clearance. It gives a fence two sides, and closes what only touches."""
    sides = _SIDES if clearance else 4
    widest = (clearance + margin) / math.cos(math.pi / sides)
    outline, walls = (_grown(shapes, clearance + each, sides) for each in (margin, margin / 2))
    return ObstacleMap(shapes, clearance, outline, walls, leeway=widest - clearance + margin)


class ObstacleNetwork(Network):
    map: ObstacleMap

    def __init__(self, obstacles: ObstacleMap) -> None:
        self.map = obstacles
        self._walls = _walls(obstacles.walls)
        self._corners = _corners(obstacles.outline)
        self._edge = shapely.boundary(obstacles.outline)
        shapely.prepare([obstacles.outline, self._edge])
        nodes = self._corners.points
        pairs = self._tangents(nodes, are_corners=True)
        tails, heads = np.vstack([pairs, pairs[:, ::-1]]).T
        super().__init__(nodes, Links.of(len(nodes), tails, heads, geometry.gaps(nodes[tails], nodes[heads])))

    @property
    def identity(self) -> list[object]:
        return [self.map.outline.wkb, self.map.walls.wkb, self.map.leeway]

    def join(self, points: Floats) -> Joins:
        anchors = points.copy()
        within = shapely.contains_xy(self.map.outline, points)
        ways_out = shapely.shortest_line(self._edge, shapely.points(points[within]))
        anchors[within] = shapely.get_coordinates(ways_out)[::2]
        stretch = geometry.gaps(points, anchors)
        stretch[stretch > self.map.leeway] = math.inf

        joined = np.flatnonzero(np.isfinite(stretch))
        which, corner = self._tangents(anchors[joined], are_corners=False).T
        metres = geometry.gaps(anchors[joined[which]], self._nodes[corner])
        links = Links.of(len(points), joined[which], corner, metres)
        return Joins(points, anchors, stretch, links, links, np.zeros(0, np.int64))

    def causes(self, points: Floats) -> list[str]:
        inside = set(shapely.STRtree(self.map.shapes).query(shapely.points(points), "within")[0].tolist())
        is_joined = np.isfinite(self.join(points).stretch)
        return [CUT_OFF if is_joined[i] else INSIDE if i in inside else TOO_NEAR for i in range(len(points))]

    def are_on_fences(self, points: Floats) -> Bools:
        """Only with no clearance can such a point be joined, to whichever side rounding makes the nearer."""
        fences = self.map.shapes[shapely.get_dimensions(self.map.shapes) == 1]
        on_fence = shapely.STRtree(fences).query(shapely.points(points), "dwithin", self.map.leeway)[0]
        return np.isin(np.arange(len(points)), [] if self.map.clearance else on_fence)

    def thinned(self, way: Floats, tolerance: float) -> Floats:
        """Each bend is round an obstacle, so cutting it would cut into the clearance."""
        return way

    def _direct(self, origins: Joins, rows: Ints, goals: Joins, columns: Ints) -> Floats:
        here, there = origins.anchors[rows], goals.anchors[columns]
        return np.where(sight.are_free(self._walls, here, there), geometry.gaps(here, there), math.inf)

    def _tangents(self, points: Floats, *, are_corners: bool) -> Ints:
        def of_part(part: slice) -> Ints:
            pairs = sight.tangents(
                self._walls, self._corners, points[part], part.start if are_corners else -1
            )
            pairs[:, 0] += part.start
            return pairs

        return np.vstack([np.zeros((0, 2), np.int64), *on_all_cores(of_part, len(points), _POINTS_PER_SLICE)])


def _grown(shapes: Shapes, reach: float, sides: int) -> Shape:
    """Each edge is swept with one polygon. A buffer's arcs would lie within the circle, and so too near."""
    is_area = shapely.get_dimensions(shapes) == 2
    edges = _edges(np.concatenate([shapely.get_rings(shapes[is_area]), shapes[~is_area]]))[0]
    angles = (np.arange(sides) + 0.5) * math.tau / sides
    brush = reach / math.cos(math.pi / sides) * np.column_stack([np.cos(angles), np.sin(angles)])
    swept = shapely.convex_hull(shapely.linestrings((edges[:, :, None] + brush).reshape(len(edges), -1, 2)))
    return shapely.orient_polygons(shapely.union_all([*swept, *shapes[is_area]]))


def _edges(lines: Shapes) -> tuple[Floats, Ints]:
    """Both ends of each edge, and which line it is on."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    is_edge = line[:-1] == line[1:]
    return np.stack([points[:-1], points[1:]], axis=1)[is_edge], line[1:][is_edge]


def _edges_of_area(area: Shape) -> tuple[Floats, Ints]:
    """Both ends of each edge, and the first edge of its ring."""
    edges, ring = _edges(shapely.get_rings(shapely.get_parts(area)))
    return edges, np.searchsorted(ring, ring)


def _walls(area: Shape) -> sight.Walls:
    edges, ring_start = _edges_of_area(area)
    first = np.flatnonzero((np.arange(len(edges)) - ring_start) % _EDGES_PER_RUN == 0)
    low, high = np.minimum.reduceat(edges.min(axis=1), first), np.maximum.reduceat(edges.max(axis=1), first)
    return sight.Walls(edges.reshape(-1, 4), np.append(first, len(edges)), np.hstack([low, high]))


def _corners(area: Shape) -> sight.Corners:
    """The area lies to the left of its edges, so a turn to the left points out of it."""
    edges, ring_start = _edges_of_area(area)
    following = np.where(np.diff(ring_start, append=-1) == 0, np.arange(len(edges)) + 1, ring_start)
    points = edges[:, 1]
    before, after = edges[:, 0] - points, edges[following, 1] - points
    points_out = after[:, 0] * before[:, 1] > after[:, 1] * before[:, 0]
    return sight.Corners(points[points_out], before[points_out], after[points_out])

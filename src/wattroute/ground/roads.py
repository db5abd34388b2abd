"""Roads: a point joins them at their nearest point, and ways keep to their directions."""

from math import inf
from typing import NamedTuple

import numpy as np
import shapely

from wattroute.ground.graph import Links
from wattroute.ground.network import Joins, Network
from wattroute.ground.segments import SegmentIndex
from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.maps import RoadMap
from wattroute.model.scenario import PLACE_TOLERANCE

TOO_FAR = "too far from a road"
ON_STRAY_ROAD = "cut off: the roads within reach do not lead to the others and back"


class Roads(NamedTuple):
    """As a file has them, in any number of parts."""

    nodes: Floats  # (nodes, 2)
    links: Ints  # (links, 2): from which node to which a vehicle may go

    @classmethod
    def of(cls, nodes: Floats, segments: Ints, directions: Bools) -> "Roads":
        """`directions` says whether each segment may be taken from its first node, and from its last."""
        return cls(nodes, np.vstack([segments[directions[:, 0]], segments[directions[:, 1], ::-1]]))


class RoadNetwork(Network):
    """The largest strongly connected part of some roads."""

    map: RoadMap

    def __init__(self, roads: Roads, max_offroad: float) -> None:
        nodes, links = roads
        links = links[links[:, 0] != links[:, 1]]
        is_main = _in_largest_part(len(nodes), links)
        is_kept = is_main[links].all(axis=1)
        self._strays = nodes[links[~is_kept]]
        self.stray_share = 1 - is_main.sum() / len(nodes)

        nodes, links = nodes[is_main], (np.cumsum(is_main) - 1)[links[is_kept]]
        self.map = _road_map(nodes, links, max_offroad)
        self._index = SegmentIndex(nodes[self.map.segments])
        tails, heads = links.T
        super().__init__(nodes, Links.of(len(nodes), tails, heads, geometry.gaps(nodes[tails], nodes[heads])))

    @property
    def identity(self) -> list[object]:
        return list(vars(self.map).values())

    def join(self, points: Floats) -> Joins:
        count, (segment, anchors) = len(points), self._index.nearest(points)
        ends = self.map.segments[segment]
        first, last = self.map.nodes[ends[:, 0]], self.map.nodes[ends[:, 1]]
        stretch = geometry.gaps(points, anchors)
        stretch[stretch > self.map.max_offroad + PLACE_TOLERANCE] = inf

        to_ends = np.column_stack([geometry.gaps(anchors, first), geometry.gaps(anchors, last)])
        # A point at an end of a one-way segment is at that node, whichever way the segment runs.
        is_free = self.map.is_two_way[segment, None] | (to_ends <= PLACE_TOLERANCE)
        is_joined = np.isfinite(stretch)[:, None]
        exits, entries = (
            Links.of(count, np.nonzero(allowed)[0], ends[allowed], to_ends[allowed])
            for allowed in (is_joined & (is_free | [False, True]), is_joined & (is_free | [True, False]))
        )
        return Joins(points, anchors, stretch, exits, entries, segment)

    def causes(self, points: Floats) -> list[str]:
        strays = shapely.STRtree(shapely.linestrings(self._strays))
        beside = set(strays.query(shapely.points(points), "dwithin", self.map.max_offroad)[0].tolist())
        return [ON_STRAY_ROAD if point in beside else TOO_FAR for point in range(len(points))]

    def thinned(self, way: Floats, tolerance: float) -> Floats:
        line = shapely.simplify(shapely.linestrings(way), tolerance, preserve_topology=False)
        thinned: Floats = shapely.get_coordinates(line)
        return thinned

    def _direct(self, origins: Joins, rows: Ints, goals: Joins, columns: Ints) -> Floats:
        lengths = np.full(len(rows), inf)
        pairs = np.flatnonzero(origins.segment[rows] == goals.segment[columns])
        segment = origins.segment[rows[pairs]]
        first = self.map.nodes[self.map.segments[segment, 0]]
        here, there = origins.anchors[rows[pairs]], goals.anchors[columns[pairs]]
        ahead = geometry.gaps(first, there) - geometry.gaps(first, here)
        is_allowed = self.map.is_two_way[segment] | (ahead >= -PLACE_TOLERANCE)
        lengths[pairs[is_allowed]] = np.abs(ahead[is_allowed])
        return lengths


def _in_largest_part(count: int, links: Ints) -> Bools:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(links)), tuple(links.T)), (count, count))
    parts = connected_components(graph, connection="strong")[1]
    return np.asarray(parts == np.bincount(parts).argmax())


def _road_map(nodes: Floats, links: Ints, max_offroad: float) -> RoadMap:
    """One segment stands for all the links between its two nodes."""
    pairs = links.min(axis=1) * len(nodes) + links.max(axis=1)
    _, firsts, segment_of = np.unique(pairs, return_index=True, return_inverse=True)
    segments = links[firsts]
    is_two_way = np.zeros(len(segments), np.bool_)
    is_two_way[segment_of[links[:, 0] != segments[segment_of, 0]]] = True
    return RoadMap(nodes, segments, is_two_way, max_offroad)

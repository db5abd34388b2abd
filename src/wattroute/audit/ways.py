"""The length of each leg on a map, by other means than the planner's.

The ends of the legs become nodes of one graph. Shapely decides what a line touches, and SciPy searches.
"""

from math import inf
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from wattroute.audit.tolerances import slack
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.maps import AS_NEAR, Map, ObstacleMap, RoadMap, TableMap
from wattroute.model.scenario import PLACE_TOLERANCE

_MOST_CELLS = 4_000_000  # in one array of origins by nodes
_ON_THE_LINE = 1e-6  # m


def way_lengths(ground: Map, places: Floats, origins: Floats, goals: Floats) -> Floats:
    """Infinite where there is no way. `places` are the depots, the starts and the sensors."""
    points, is_place, (starts, ends) = _distinct(places, origins, goals)
    if isinstance(ground, TableMap):
        rows = KDTree(ground.points).query(points)[1]
        lengths = np.where(is_place[starts] & is_place[ends], ground.metres[rows[starts], rows[ends]], inf)
    elif isinstance(ground, RoadMap):
        rounding = np.where(is_place, PLACE_TOLERANCE, slack(_norm(points)))
        lengths = _by_road(ground, points, rounding, starts, ends)
    else:
        lengths = _round_obstacles(ground, points, is_place, starts, ends)
    straight = _norm(points[starts] - points[ends])
    return np.where(straight <= PLACE_TOLERANCE, straight, lengths)


def _distinct(places: Floats, origins: Floats, goals: Floats) -> tuple[Floats, Bools, Ints]:
    """The points of the legs, whether each is a place, and the legs' ends. Rounding is taken off a place."""
    given = np.vstack([origins, goals])
    gaps, nearest = KDTree(places).query(given)
    is_place = gaps <= slack(_norm(given))
    given[is_place] = places[nearest[is_place]]
    _, firsts, numbers = np.unique(given @ [1, 1j], return_index=True, return_inverse=True)
    return given[firsts], is_place[firsts], numbers.reshape(2, -1)


def _by_road(roads: RoadMap, points: Floats, rounding: Floats, starts: Ints, ends: Ints) -> Floats:
    lines, spots = shapely.linestrings(roads.nodes[roads.segments]), shapely.points(points)
    tree = shapely.STRtree(lines)
    stretch = tree.query_nearest(spots, return_distance=True, all_matches=False)[1]
    candidates = tree.query(spots, "dwithin", stretch + AS_NEAR)
    candidates = candidates[:, np.lexsort(candidates[::-1])]
    segment = candidates[1, np.unique(candidates[0], return_index=True)[1]]
    stretch[stretch > roads.max_offroad + rounding] = inf

    # Each segment becomes a chain: its first node, the points that join it, and its last node.
    every, count = np.arange(len(lines)), len(roads.nodes)
    on = np.concatenate([every, segment, every])
    node = np.concatenate([roads.segments[:, 0], count + np.arange(len(points)), roads.segments[:, 1]])
    full = shapely.length(lines)
    joins_at = np.minimum(shapely.line_locate_point(lines[segment], spots), full[segment])
    along = np.concatenate([0.0 * every, joins_at, full])
    leeway = np.concatenate([0.0 * every, rounding, 0.0 * every])
    order = np.lexsort((along, on))
    is_link = on[order[:-1]] == on[order[1:]]
    tails, heads = order[:-1][is_link], order[1:][is_link]
    metres = along[heads] - along[tails]
    goes_back = roads.is_two_way[on[tails]] | (metres <= np.maximum(leeway[tails], leeway[heads]))
    graph = _graph(count + len(points), node[tails], node[heads], metres, goes_back)

    lengths: Floats = stretch[starts] + stretch[ends]
    joined = np.isfinite(lengths)
    straight = _norm(points[starts] - points[ends])
    lengths[joined] += _shortest(graph, count + starts[joined], count + ends[joined], straight[joined])
    return lengths


def _round_obstacles(
    obstacles: ObstacleMap, points: Floats, is_place: Bools, starts: Ints, ends: Ints
) -> Floats:
    outline, walls = obstacles.outline, obstacles.walls
    shapely.prepare([outline, walls])
    spots, outside = shapely.points(points), points.copy()
    within = shapely.intersects(outline, spots)
    outside[within] = shapely.get_coordinates(shapely.shortest_line(spots[within], outline.boundary))[1::2]
    stretch = _norm(outside - points)
    stretch[stretch > obstacles.leeway + np.where(is_place, 0.0, slack(_norm(points)))] = inf

    def are_free(these: Floats, those: Floats) -> Bools:
        return np.asarray(~shapely.intersects(walls, shapely.linestrings(np.stack([these, those], axis=1))))

    lengths = stretch[starts] + stretch[ends]
    straight = _norm(outside[starts] - outside[ends])
    bent = np.isfinite(lengths) & ~are_free(outside[starts], outside[ends])
    lengths[~bent] += straight[~bent]
    if bent.any():
        used, legs = np.unique([starts[bent], ends[bent]], return_inverse=True)
        corners = _corners(outline)
        nodes = np.vstack([corners[:, 1], outside[used]])
        tails, heads = _grazing_lines(corners, nodes)
        is_free = are_free(nodes[tails], nodes[heads])
        tails, heads = tails[is_free], heads[is_free]
        graph = _graph(
            len(nodes), tails, heads, _norm(nodes[tails] - nodes[heads]), np.ones(len(tails), bool)
        )
        first, last = len(corners) + legs.reshape(2, -1)
        lengths[bent] += _shortest(graph, first, last, straight[bent])
    return lengths


def _corners(outline: Any) -> Floats:
    """Each corner that juts out, between the vertices before and after it."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(outline)))
    vertices = [shapely.get_coordinates(ring)[:-1] for ring in rings]
    triples = np.vstack([np.stack([np.roll(each, 1, 0), each, np.roll(each, -1, 0)], 1) for each in vertices])
    corners: Floats = triples[_cross(triples[:, 1] - triples[:, 0], triples[:, 2] - triples[:, 1]) > 0]
    return corners


def _grazing_lines(corners: Floats, nodes: Floats) -> tuple[Ints, Ints]:
    """Pairs of a node and an earlier one that is a corner, unless their line heads into an obstacle there."""
    found, count = [np.zeros((2, 0), np.int64)], len(corners)
    rows = max(_MOST_CELLS // (4 * max(count, 1)), 1)
    for first in range(0, len(nodes), rows):
        last = first + rows
        tails, heads = np.nonzero(_grazes(corners[:last], nodes[first:last, None]))
        tails += first
        is_kept = heads < tails
        between_corners = is_kept & (tails < count)
        is_kept[between_corners] = _grazes(corners[tails[between_corners]], nodes[heads[between_corners]])
        found.append(np.array([tails[is_kept], heads[is_kept]]))
    tails, heads = np.hstack(found)
    return tails, heads


def _grazes(corners: Floats, towards: Floats) -> Bools:
    line = towards - corners[:, 1]
    edges = corners[:, 0] - corners[:, 1], corners[:, 2] - corners[:, 1]
    one, other = (_cross(line, edge) for edge in edges)
    rounding = _ON_THE_LINE * (
        np.abs(line[..., 0]) + np.abs(line[..., 1]) + _norm(edges[0]) + _norm(edges[1])
    )
    grazes: Bools = (np.minimum(one, other) >= -rounding) | (np.maximum(one, other) <= rounding)
    return grazes


def _graph(count: int, tails: Ints, heads: Ints, metres: Floats, goes_back: Bools) -> Any:
    links = np.append(tails, heads[goes_back]), np.append(heads, tails[goes_back])
    return csr_array((np.append(metres, metres[goes_back]), tuple(np.array(links, np.int32))), (count, count))


def _shortest(graph: Any, starts: Ints, ends: Ints, straight: Floats) -> Floats:
    """Each search is limited to a few times the straight line, and repeated with more if that fails."""
    lengths, limits, longest = np.full(len(starts), inf), 3 * straight + 100, graph.sum()
    pending, rows = np.arange(len(starts)), max(_MOST_CELLS // graph.shape[0], 1)
    while len(pending):
        pending = pending[np.argsort(starts[pending], kind="stable")]
        origins, firsts = np.unique(starts[pending], return_index=True)
        firsts = np.append(firsts, len(pending))
        for first in range(0, len(origins), rows):
            some = origins[first : first + rows]
            legs = pending[firsts[first] : firsts[first + len(some)]]
            found = dijkstra(graph, indices=some, limit=limits[legs].max())
            lengths[legs] = found[some.searchsorted(starts[legs]), ends[legs]]
        pending = pending[np.isinf(lengths[pending]) & (limits[pending] < longest)]
        limits *= 8
    return lengths


def _norm(steps: Floats) -> Floats:
    lengths: Floats = np.hypot(steps[..., 0], steps[..., 1])
    return lengths


def _cross(one: Floats, other: Floats) -> Floats:
    areas: Floats = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    return areas

"""What a tour search starts from: each stop's likely neighbours, and a greedy tour."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from wattroute.jit import lean_kernel as kernel
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Distances

NEAREST_WITH_TRIANGLES = 5
NEAREST_ALONE = 8
MAX_NEIGHBOURS = 12
# Fewer stops are covered by their nearest; more would spend longer triangulating than searching.
TRIANGULATED_SIZES = range(16, 200_001)


def neighbour_edges(distances: Distances) -> tuple[Ints, Ints]:
    """Tails and heads of the edges worth trying between distinct points, by tail and then by length.

    Nearest neighbours never leave a cluster, so the edges of the Delaunay triangulation are added.
    """
    points, stops = distances.points, len(distances.points)
    if (table := distances.whole_table) is not None:
        return _edges_by_table(table)
    if stops not in TRIANGULATED_SIZES:
        return _nearest_edges(points, NEAREST_ALONE)
    try:
        # Joggling keeps Qhull quick on lines, circles and grids. Its seed is fixed.
        mesh = Delaunay(points - points.mean(axis=0), qhull_options="QJ Qbb")
    except QhullError:
        return _nearest_edges(points, NEAREST_ALONE)
    first, joined = mesh.vertex_neighbor_vertices
    tails, heads = _nearest_edges(points, NEAREST_WITH_TRIANGLES)
    triangle_keys = np.repeat(np.arange(stops), np.diff(first)) * stops + joined
    keys = np.sort(np.concatenate([tails * stops + heads, triangle_keys]))
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], stops)
    heads = heads[np.lexsort((_squares(points, tails, heads), tails))]
    kept = np.arange(len(tails)) - np.searchsorted(tails, tails) < MAX_NEIGHBOURS
    return tails[kept], heads[kept]


def greedy_order(points: Floats) -> Ints:
    """Join the nearest loose ends, again and again, until one path holds every stop."""
    links = np.full((len(points), 2), -1)
    far_end = np.arange(len(points))
    while len(ends := np.flatnonzero(links[:, 1] < 0)) > 2:
        tails, heads = _nearest_edges(points[ends], NEAREST_ALONE)
        tails, heads = ends[tails], ends[heads]
        shortest_first = np.argsort(_squares(points, tails, heads), kind="stable")
        _join(links, far_end, tails[shortest_first], heads[shortest_first])
    order = np.empty(len(points), np.int64)
    _follow_links(links, int(ends[0]), order)
    return order


def _edges_by_table(table: Floats) -> tuple[Ints, Ints]:
    nearest = np.argsort(table, axis=1, kind="stable")[:, : MAX_NEIGHBOURS + 1]
    return _edges_to(nearest)


def _squares(points: Floats, tails: Ints, heads: Ints) -> Floats:
    x, y = points.T
    squares: Floats = (x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2
    return squares


def _nearest_edges(points: Floats, count: int) -> tuple[Ints, Ints]:
    _, nearest = KDTree(points).query(points, min(count + 1, len(points)))
    return _edges_to(nearest)


def _edges_to(nearest: Ints) -> tuple[Ints, Ints]:
    """From each stop to the others in its row."""
    tails, heads = np.repeat(np.arange(len(nearest)), nearest.shape[1]), nearest.ravel()
    return tails[tails != heads], heads[tails != heads]


@kernel
def _join(links: Ints, far_end: Ints, tails: Ints, heads: Ints) -> None:
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        if links[a, 1] < 0 and links[b, 1] < 0 and far_end[a] != b:
            links[a, int(links[a, 0] >= 0)] = b
            links[b, int(links[b, 0] >= 0)] = a
            end_a, end_b = far_end[a], far_end[b]
            far_end[end_a], far_end[end_b] = end_b, end_a


@kernel
def _follow_links(links: Ints, start: int, order: Ints) -> None:
    """Write the stops of a path in order, given the two that each is linked to."""
    previous, stop = -1, start
    for rank in range(len(links)):
        order[rank] = stop
        previous, stop = stop, links[stop, int(links[stop, 0] == previous)]

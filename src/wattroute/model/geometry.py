"""Straight lines on the plane: for radio links, layouts and shapes. Travel asks a `Ground`."""

import math

import numpy as np

from wattroute.model.arrays import Floats, Ints, Point

between = math.dist


def partway(origin: Point, goal: Point, share: float) -> Point:
    """The point that lies `share` of the way along a line."""
    return origin[0] + (goal[0] - origin[0]) * share, origin[1] + (goal[1] - origin[1]) * share


def gaps(these: Floats | Point, those: Floats | Point) -> Floats:
    """The length of the line between each pair of points. The last axis is x and y; the others broadcast."""
    these, those = np.asarray(these), np.asarray(those)
    lengths: Floats = np.hypot(those[..., 0] - these[..., 0], those[..., 1] - these[..., 1])
    return lengths


def nearest_neighbours(points: Floats, count: int) -> tuple[Floats, Ints]:
    """For each point, the distances to and indices of up to `count` others, nearest first."""
    from scipy.spatial import KDTree

    total = len(points)
    count = min(count, total - 1)
    distances, found = KDTree(points).query(points, k=list(range(1, count + 2)))
    # Among points that share a position, a point need not come first in its own list, or at all.
    is_self = found == np.arange(total)[:, None]
    is_self[~is_self.any(axis=1), -1] = True
    return distances[~is_self].reshape(total, count), found[~is_self].reshape(total, count).astype(np.int64)

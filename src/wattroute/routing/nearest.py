"""The nearest member of a changing subset of fixed points."""

from typing import Protocol

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.ground import Ground

_LOW_X, _LOW_Y, _HIGH_X, _HIGH_Y = range(4)


class NearestSet(Protocol):
    def add(self, index: int, point: Point) -> None: ...

    def pop_nearest(self, point: Point) -> int | None:
        """Take out the member to which the way from `point` is shortest."""


def nearest_set(ground: Ground, points: Floats) -> NearestSet:
    """An empty set, whose members will be rows of `points`."""
    return _Tree(points) if ground.is_straight else _Scan(ground, points)


class _Scan:
    """Asks the ground about every member."""

    def __init__(self, ground: Ground, points: Floats) -> None:
        self._ground = ground
        self._points = points
        self._is_member = np.zeros(len(points), np.bool_)

    def add(self, index: int, point: Point) -> None:
        self._is_member[index] = True

    def pop_nearest(self, point: Point) -> int | None:
        members = np.flatnonzero(self._is_member)
        if not len(members):
            return None
        nearest = int(members[self._ground.distances(point, self._points[members]).argmin()])
        self._is_member[nearest] = False
        return nearest


class _Tree:
    """A k-d tree whose boxes cover only the present members. Each operation takes O(log n).

    Node 1 is the root, node k has children 2k and 2k + 1, and each leaf is one point.
    """

    def __init__(self, points: Floats) -> None:
        owners = _kd_order(points)
        self._leaves = len(owners)
        self._owners: list[int] = owners.tolist()
        self._leaf_of: list[int] = (np.argsort(owners)[: len(points)] + self._leaves).tolist()
        self._boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * self._leaves, 1))

    def add(self, index: int, point: Point) -> None:
        _set_leaf(self._boxes, self._leaf_of[index], point[0], point[1], point[0], point[1])

    def pop_nearest(self, point: Point) -> int | None:
        leaf = _pop_nearest(self._boxes, point[0], point[1])
        return self._owners[leaf - self._leaves] if leaf else None


def _kd_order(points: Floats) -> Ints:
    """Indices, padded to a power of two, such that each half of each block is a half of its region."""
    leaves = 1 << (len(points) - 1).bit_length()
    padded = np.vstack([points, np.repeat(points[-1:], leaves - len(points), axis=0)])
    order = np.arange(leaves).reshape(1, leaves)
    while order.shape[1] > 1:
        x, y = padded[order, 0], padded[order, 1]
        along = np.where((np.ptp(x, axis=1) >= np.ptp(y, axis=1))[:, None], x, y)
        halves = np.take_along_axis(order, np.argsort(along, axis=1, kind="stable"), axis=1)
        order = halves.reshape(2 * len(order), -1)
    return order.ravel()


@kernel
def _set_leaf(boxes: Floats, node: int, low_x: float, low_y: float, high_x: float, high_y: float) -> None:
    while node:
        boxes[node, _LOW_X], boxes[node, _LOW_Y] = low_x, low_y
        boxes[node, _HIGH_X], boxes[node, _HIGH_Y] = high_x, high_y
        sibling = node ^ 1
        low_x, low_y = min(low_x, boxes[sibling, _LOW_X]), min(low_y, boxes[sibling, _LOW_Y])
        high_x, high_y = max(high_x, boxes[sibling, _HIGH_X]), max(high_y, boxes[sibling, _HIGH_Y])
        node >>= 1


@inline_kernel
def _squared_gap(boxes: Floats, node: int, x: float, y: float) -> float:
    across = max(boxes[node, _LOW_X] - x, x - boxes[node, _HIGH_X], 0.0)
    along = max(boxes[node, _LOW_Y] - y, y - boxes[node, _HIGH_Y], 0.0)
    return float(across * across + along * along)


@kernel
def _pop_nearest(boxes: Floats, x: float, y: float) -> int:
    """Empty the nearest leaf and return it; 0 if all are empty."""
    leaves = len(boxes) // 2
    best, best_gap = 0, np.inf
    # Bit k of `deferred` says that the sibling of the ancestor k levels up is still to be searched.
    node, deferred = 1, 0
    while True:
        gap = _squared_gap(boxes, node, x, y)
        if gap < best_gap and node < leaves:
            node *= 2
            node += _squared_gap(boxes, node + 1, x, y) < _squared_gap(boxes, node, x, y)
            deferred = 2 * deferred + 1
            continue
        if gap < best_gap:
            best, best_gap = node, gap
        if deferred == 0:
            break
        while deferred & 1 == 0:
            node, deferred = node >> 1, deferred >> 1
        node, deferred = node ^ 1, deferred ^ 1
    _set_leaf(boxes, best, np.inf, np.inf, -np.inf, -np.inf)
    return best

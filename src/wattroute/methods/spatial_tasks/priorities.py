"""Cluster priority and path priority of Huang et al., over plain arrays.

From "Dynamic Mobile Charger Scheduling in Heterogeneous Wireless Sensor Networks". Clusters and fans are
shapes, and so are measured in straight lines. What a path costs is asked of the ground.
"""

from math import cos

import numpy as np

from wattroute.jit import kernel
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.geometry import nearest_neighbours
from wattroute.model.ground import Distances, Ground
from wattroute.model.ground_kernels import distance, straight_length

# The path search is quadratic, so it weighs only this many sensors: those of least detour.
MOST_WAYPOINTS = 500
# Radians. A grid's diagonals lie on the edge of a 45 degree fan, and rounding must not pick among them.
_ANGLE_TOLERANCE = 1e-4
_WITHIN_TWO_SPACINGS = 12  # neighbours of a point of a square grid


def field_spacing(points: Floats) -> float:
    """Half the median distance to the twelfth-nearest position: on a large square grid, its spacing."""
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return 1.0
    distances, _ = nearest_neighbours(places, _WITHIN_TWO_SPACINGS)
    return float(np.median(distances[:, -1])) / 2


class Clusters:
    """The disc around each sensor. Memory is linear in the sensors, whatever the radius.

    Sensors are sorted along strips one radius wide, so a disc lies within three runs of that order.
    """

    def __init__(self, points: Floats, radius: float) -> None:
        keys = np.floor(points[:, 1] / radius) + 1j * points[:, 0]  # Complex numbers sort as pairs.
        self._points = points
        self._radius = radius
        self._order = np.argsort(keys, kind="stable")
        corners = keys[:, None, None] + np.array([-1, 0, 1])[:, None] + 1j * radius * np.array([-1, 1])
        self._runs = np.searchsorted(keys[self._order], corners)

    def best(self, candidates: Ints, distances: Floats, room: Floats) -> tuple[int, float]:
        """The candidate of highest cluster priority (eq. 6), and that priority.

        `distances` has an entry above 0 for each candidate, and `room` one for every sensor.
        """
        return _best_cluster(self._points, self._order, self._runs, self._radius, candidates, distances, room)


def best_path(
    ground: Ground,
    start: Point,
    target: int,
    points: Floats,
    gains: Floats,
    metre_cost: float,
    fan_angle: float,
) -> Ints:
    """The rows of `points` to visit, ending with `target`, for the highest path priority (eq. 8).

    That is the sum of their gains less `metre_cost` for each metre. Every leg ends nearer to the
    target, and turns at most `fan_angle` from the straight line to it.
    """
    least_cosine = cos(fan_angle + _ANGLE_TOLERANCE)
    waypoints = _waypoints(start[0], start[1], target, points)
    distances = ground.among(np.concatenate([[start], points[waypoints]]))
    return waypoints[_longest_path(distances, gains[waypoints], metre_cost, least_cosine) - 1]


@kernel
def _best_cluster(
    points: Floats, order: Ints, runs: Ints, radius: float, candidates: Ints, distances: Floats, room: Floats
) -> tuple[int, float]:
    best, highest = -1, -np.inf
    most_room = room.max()
    for position, centre in enumerate(candidates):
        penalty = np.sqrt(distances[position])
        if most_room / penalty <= highest:
            continue
        x, y = points[centre, 0], points[centre, 1]
        weighted_room = weights = 0.0
        for strip in range(3):
            for rank in range(runs[centre, strip, 0], runs[centre, strip, 1]):
                other = order[rank]
                gap = straight_length(points[other, 0] - x, points[other, 1] - y)
                weight = max(1 - gap / radius, 0.0)
                weighted_room += weight * room[other]
                weights += weight
        priority = weighted_room / weights / penalty
        if priority > highest:
            best, highest = centre, priority
    return best, highest


@kernel
def _waypoints(x: float, y: float, target: int, points: Floats) -> Ints:
    """The points nearer to the target than (x, y) is, furthest from it first, and then the target."""
    to_go = np.sqrt((points[:, 0] - points[target, 0]) ** 2 + (points[:, 1] - points[target, 1]) ** 2)
    whole_way = straight_length(x - points[target, 0], y - points[target, 1])
    nearer = np.flatnonzero((to_go > 0) & (to_go < whole_way))
    if len(nearer) > MOST_WAYPOINTS:
        way = to_go[nearer] + np.sqrt((points[nearer, 0] - x) ** 2 + (points[nearer, 1] - y) ** 2)
        nearer = nearer[np.argsort(way, kind="mergesort")[:MOST_WAYPOINTS]]
    return np.append(nearer[np.argsort(-to_go[nearer], kind="mergesort")], target)


@kernel
def _longest_path(distances: Distances, gains: Floats, metre_cost: float, least_cosine: float) -> Ints:
    """One pass over the nodes, which are in topological order. Node 0 is the start, which has no gain."""
    last = len(gains)
    xs, ys = distances.points[:, 0], distances.points[:, 1]
    priority, previous = np.full(last + 1, -np.inf), np.zeros(last + 1, np.int64)
    to_go = np.empty(last + 1)
    for node in range(last + 1):
        to_go[node] = straight_length(xs[last] - xs[node], ys[last] - ys[node])
    priority[0] = 0.0
    for tail in range(last):
        if priority[tail] == -np.inf:
            continue
        for head in range(tail + 1, last + 1):
            across, along = xs[head] - xs[tail], ys[head] - ys[tail]
            ahead = across * (xs[last] - xs[tail]) + along * (ys[last] - ys[tail])
            is_in_fan = ahead > least_cosine * straight_length(across, along) * to_go[tail]
            if head == last or (to_go[head] < to_go[tail] and is_in_fan):
                reached = priority[tail] + gains[head - 1] - metre_cost * distance(distances, tail, head)
                if reached > priority[head]:
                    priority[head], previous[head] = reached, tail
    path, first, node = np.empty(last, np.int64), last, last
    while node:
        first -= 1
        path[first], node = node, previous[node]
    return path[first:]

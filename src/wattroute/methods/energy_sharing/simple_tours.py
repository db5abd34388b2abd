"""The plain tours of the energy-sharing baselines: nearest neighbour, and 2-opt on that."""

import math

import numpy as np

from wattroute.jit import kernel
from wattroute.model.arrays import Floats, Ints
from wattroute.model.geometry import nearest_neighbours
from wattroute.model.snapshot import Snapshot
from wattroute.routing.nearest import NearestSet

_NEIGHBOURS = 16
# A move must shorten its two edges by this share, so that rounding never turns a tie.
_LEAST_GAIN = 1e-9


def simple_tour(snapshot: Snapshot, sensors: Ints, *, two_opt: bool) -> Ints:
    """These sensors in the order of a closed tour from the depot."""
    if len(sensors) < 2:
        return sensors
    points = np.vstack([snapshot.depot, snapshot.sensors.points[sensors]])
    order = _nearest_first(points)
    if two_opt:
        _two_opt(points, nearest_neighbours(points, _NEIGHBOURS)[1], order)
    return sensors[order[1:] - 1]


def _nearest_first(points: Floats) -> Ints:
    places = points.tolist()
    unvisited = NearestSet(points)
    for index in range(1, len(places)):
        unvisited.add(index, places[index])
    order = [0]
    while (nearest := unvisited.pop_nearest(places[order[-1]])) is not None:
        order.append(nearest)
    return np.array(order, np.int64)


@kernel
def _gap(points: Floats, a: int, b: int) -> float:
    return math.hypot(points[a, 0] - points[b, 0], points[a, 1] - points[b, 1])


@kernel
def _two_opt(points: Floats, neighbours: Ints, order: Ints) -> None:
    """Reverse parts of the tour while that joins a stop to a neighbour and gains. Stop 0 stays first."""
    stops = len(order)
    position = np.argsort(order)
    improved = True
    while improved:
        improved = False
        for stop in range(stops):
            for other in neighbours[stop]:
                for back in range(2):  # The edges after the two stops, then the edges before them.
                    i, j = (position[stop] - back) % stops, (position[other] - back) % stops
                    i, j = min(i, j), max(i, j)
                    a, b, c, d = order[i], order[i + 1], order[j], order[(j + 1) % stops]
                    old = _gap(points, a, b) + _gap(points, c, d)
                    if _gap(points, a, c) + _gap(points, b, d) < old * (1 - _LEAST_GAIN):
                        _reverse(order, position, i + 1, j)
                        improved = True


@kernel
def _reverse(order: Ints, position: Ints, low: int, high: int) -> None:
    while low < high:
        order[low], order[high] = order[high], order[low]
        position[order[low]], position[order[high]] = low, high
        low, high = low + 1, high - 1

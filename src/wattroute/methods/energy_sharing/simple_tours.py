"""The plain tours of the energy-sharing baselines: nearest neighbour, and 2-opt on that."""

import numpy as np

from wattroute.jit import kernel
from wattroute.jit.steps import reverse_range
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Distances, Ground
from wattroute.model.ground_kernels import distance
from wattroute.model.snapshot import Snapshot
from wattroute.routing.nearest import nearest_set
from wattroute.routing.tour import tour_length

_NEIGHBOURS = 16
# A move must shorten its two edges by this share, so that rounding never turns a tie.
_LEAST_GAIN = 1e-9


def simple_tour(snapshot: Snapshot, sensors: Ints, *, two_opt: bool) -> Ints:
    """These sensors in the order of a closed tour from the depot."""
    if len(sensors) < 2:
        return sensors
    ground, points = snapshot.ground, np.vstack([snapshot.depot, snapshot.sensors.points[sensors]])
    order = _nearest_first(ground, points)
    if two_opt:
        nearest_first = order.copy()
        _two_opt(ground.among(points).symmetric(), ground.nearest_neighbours(points, _NEIGHBOURS)[1], order)
        if not ground.is_straight:  # What is shorter on the mean of there and back may be longer to drive.
            order = min(order, nearest_first, key=lambda each: tour_length(points, each, ground=ground))
    return sensors[order[1:] - 1]


def _nearest_first(ground: Ground, points: Floats) -> Ints:
    places = points.tolist()
    unvisited = nearest_set(ground, points)
    for index in range(1, len(places)):
        unvisited.add(index, places[index])
    order = [0]
    while (nearest := unvisited.pop_nearest(places[order[-1]])) is not None:
        order.append(nearest)
    return np.array(order, np.int64)


@kernel
def _two_opt(distances: Distances, neighbours: Ints, order: Ints) -> None:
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
                    old = distance(distances, a, b) + distance(distances, c, d)
                    if distance(distances, a, c) + distance(distances, b, d) < old * (1 - _LEAST_GAIN):
                        reverse_range(order, i + 1, j)
                        for moved in range(i + 1, j + 1):
                            position[order[moved]] = moved
                        improved = True

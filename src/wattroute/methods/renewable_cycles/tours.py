"""The shortest tours through the depot, proven within a budget that no clock decides."""

from typing import NamedTuple

import numpy as np

from wattroute.methods.renewable_cycles.limits import CycleLimits
from wattroute.model.arrays import Ints
from wattroute.routing.tour import MAX_DEFAULT_KICKS, Tour, solve_tour, tour_length

MOST_PROVEN_SENSORS = 250
# A proof's effort grows about as the cube of its sensors. No proof starts once the budget is spent.
_PROOF_BUDGET = 140**3
_LEAST_EFFORT = 25**3
_KICKS_PER_STOP = 20


class Route(NamedTuple):
    """Sensors in the order of their visits, and whether no order is shorter."""

    sensors: Ints
    proven: bool


def shortened(limits: CycleLimits, tours: list[Ints], *, prove: bool) -> list[Route]:
    """Each tour in an order that is no longer. The smallest are the first to be proven."""
    kicks_per_stop = min(_KICKS_PER_STOP, MAX_DEFAULT_KICKS / sum(map(len, tours)))
    budget = _PROOF_BUDGET if prove and limits.ground.is_straight else 0
    routes = {}
    for index, sensors in sorted(enumerate(tours), key=lambda each: len(each[1])):
        points = limits.path(sensors)[:-1]
        tour = solve_tour(points, limits.ground, iterations=int(kicks_per_stop * len(sensors)))
        as_given = np.arange(len(points))
        if (length := tour_length(points, as_given, ground=limits.ground)) < tour.length:
            tour = Tour(as_given, length, tour.proven)
        if not tour.proven and budget > 0 and len(sensors) <= MOST_PROVEN_SENSORS:
            from wattroute.routing.tour_exact import DEFAULT_ROUNDS, prove_tour

            budget -= max(len(sensors) ** 3, _LEAST_EFFORT)
            # Integer programs slow down steeply: 20 for 100 sensors, 3 for 150, and none beyond 211.
            rounds = int(DEFAULT_ROUNDS * min(1.0, 100 / len(sensors)) ** 4)
            tour = prove_tour(points, tour, rounds=rounds)
        routes[index] = Route(sensors[tour.order[1:] - 1], tour.proven)
    return [routes[index] for index in range(len(tours))]

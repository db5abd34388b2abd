"""Combines two solutions by exchanging routes, after Nagata and Kobayashi's selective route exchange."""

import numpy as np

from wattroute.model.arrays import Floats
from wattroute.model.geometry import from_point


def crossed(
    host: list[list[int]], donor: list[list[int]], points: Floats, rng: np.random.Generator
) -> list[list[int]]:
    """The donor's routes about a random stop, in place of the host's routes that are most like them.

    Some stops may be left in no route.
    """
    if min(len(host), len(donor)) < 2:
        return host
    gaps = from_point(tuple(points[rng.integers(len(points))]), points)
    donor = sorted(donor, key=lambda route: gaps[[stop for stop in route if stop >= 0]].mean())
    given = donor[: rng.integers(1, len(donor) // 2 + 1)]
    taken = {stop for route in given for stop in route if stop >= 0}
    kept = sorted(host, key=lambda route: len(taken.intersection(route)) / len(route))[: -len(given)]
    return given + [[stop for stop in route if stop not in taken] for route in kept]

"""Cuts the field into one region a vehicle."""

import numpy as np

from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import PLANE, Ground

DIAGONAL_WEIGHT = 0.65  # Below the root of a half, so that a cut along an axis wins a near tie.
LOPSIDED_CUT_PENALTY = 0.2


def balanced_regions(points: Floats, weights: Floats, count: int, ground: Ground = PLANE) -> list[Ints]:
    """Cut the field across its longest direction, again and again, into parts of equal weight."""

    def cut(members: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(members) < 2:
            return [members] + [members[:0]] * (parts - 1)
        if ground.is_straight:
            members = members[_along_longest_direction(points[members], weights[members])]
        else:
            members = members[_between_far_ends(points[members], ground)]
        size, first_parts = _best_cut(weights[members], parts)
        return cut(members[:size], first_parts) + cut(members[size:], parts - first_parts)

    return cut(np.arange(len(points)), count)


def centre_of(points: Floats, weights: Floats, ground: Ground) -> Floats:
    """The weighted mean or, since no way may lead there, the point that is nearest to it."""
    mean: Floats = weights @ points / weights.sum()
    return mean if ground.is_straight else points[geometry.gaps(mean, points).argmin()]


def nearest_regions(positions: Floats, centres: Floats, ground: Ground) -> Ints:
    """For each vehicle, the region that it takes, so that none has far to go."""
    from scipy.optimize import linear_sum_assignment

    ways = ground.distances(positions[:, None], centres)
    regions: Ints = linear_sum_assignment(ways**2)[1]
    return regions


def _along_longest_direction(points: Floats, weights: Floats) -> Ints:
    x, y = points.T
    directions = np.array([x, y, DIAGONAL_WEIGHT * (x + y), DIAGONAL_WEIGHT * (x - y)])
    offsets = directions - np.average(directions, axis=1, weights=weights)[:, None]
    spreads = offsets**2 @ weights
    return np.argsort(directions[spreads.argmax()], kind="stable")


def _between_far_ends(points: Floats, ground: Ground) -> Ints:
    """By how much nearer each is to one end than to the other. The two banks of a creek then part first."""
    from_first = ground.distances(points[0], points)
    from_one_end = ground.distances(points[from_first.argmax()], points)
    from_other_end = ground.distances(points[from_one_end.argmax()], points)
    return np.argsort(from_one_end - from_other_end, kind="stable")


def _best_cut(weights: Floats, parts: int) -> tuple[int, int]:
    """How many points, and how many parts, lie before the cut.

    Of the cuts near the middle, it takes the one that suits a whole number of vehicles best.
    """
    totals = np.cumsum(weights)
    weight_before, whole = totals[:-1], totals[-1]
    parts_before = np.clip(np.round(weight_before / whole * parts), 1, parts - 1)
    heaviest = np.maximum(weight_before / parts_before, (whole - weight_before) / (parts - parts_before))
    parts_off_middle = np.floor(np.abs(parts_before - parts / 2))
    best = int(np.argmin(heaviest * (1 + LOPSIDED_CUT_PENALTY * parts_off_middle / parts)))
    return best + 1, int(parts_before[best])

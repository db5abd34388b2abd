"""Cuts a solution in two, so that two threads can improve it at once."""

from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.routing.search.solution import END_OF_ROUTE, Solution


class Half(NamedTuple):
    solution: Solution  # its routes and absent stops, under the score of the whole
    owned: Bools  # by vehicle: whether it is in this half
    fleet_limit: int  # the most routes that it may have


def split(solution: Solution, points: Floats, fleet_limit: int, rng: np.random.Generator) -> list[Half]:
    """Routes go to the side of a random line on which their centre lies. Idle vehicles are shared out."""
    angle = rng.uniform(0, 2 * np.pi)
    heights = points[:, 0] * np.cos(angle) + points[:, 1] * np.sin(angle)  # across the line
    stop_counts, centres = _route_centres(solution, heights)
    sizes = solution.route_sizes()
    idle = np.flatnonzero(sizes == 0)
    busy = np.flatnonzero(sizes)
    busy = busy[np.argsort(centres[busy], kind="stable")]

    # The line runs between the two routes where it comes nearest to halving the stops.
    imbalances = np.abs(np.cumsum(stop_counts[busy]) - stop_counts.sum() / 2)
    low_routes = 1 + int(imbalances.argmin())
    line_height = centres[busy[low_routes - 1 : low_routes + 1]].mean()

    is_low_vehicle = np.zeros(len(sizes), np.bool_)
    is_low_vehicle[busy[:low_routes]] = True
    is_low_vehicle[idle[::2]] = True
    is_low_absent = heights[solution.absent] <= line_height
    new_routes_allowed = fleet_limit - len(busy)
    low_limit = low_routes + (new_routes_allowed + 1) // 2
    return [
        _half(solution, is_low_vehicle, is_low_absent, low_limit),
        _half(solution, ~is_low_vehicle, ~is_low_absent, fleet_limit - low_limit),
    ]


def joined(low: Solution, high: Solution) -> tuple[Ints, Ints]:
    """The sequence and the absent stops of two halves together."""
    # Both halves end every route. The low half's ends are kept, so its entries must come last.
    is_kept = high.sequence != END_OF_ROUTE
    entries = np.concatenate([high.sequence[is_kept], low.sequence])
    vehicles = np.concatenate([high.vehicle_of_entries()[is_kept], low.vehicle_of_entries()])
    sequence = entries[np.argsort(vehicles, kind="stable")]
    return sequence, np.concatenate([low.absent, high.absent])


def _route_centres(solution: Solution, heights: Floats) -> tuple[Ints, Floats]:
    """For each vehicle, how many stops it has, and their mean height."""
    fleet_size = len(solution.route_sizes())
    is_stop = solution.sequence >= 0
    stops = solution.sequence[is_stop]
    vehicles = solution.vehicle_of_entries()[is_stop]
    counts = np.bincount(vehicles, minlength=fleet_size)
    sums = np.bincount(vehicles, weights=heights[stops], minlength=fleet_size)
    return counts, sums / np.maximum(counts, 1)


def _half(whole: Solution, owned: Bools, takes_absent: Bools, fleet_limit: int) -> Half:
    solution = Solution(whole.score, whole.sequence_of(owned), whole.absent[takes_absent])
    return Half(solution, owned, fleet_limit)

"""Cuts parts out of a solution, to be improved on their own or side by side, and joins them again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.geometry import gaps
from wattroute.routing.search.solution import END_OF_ROUTE, Solution


class Part(NamedTuple):
    solution: Solution  # its routes and absent stops, under the score of the whole
    owned: Bools  # by vehicle: whether it is in this part
    fleet_limit: int  # the most routes that it may have


def halves(solution: Solution, points: Floats, fleet_limit: int, rng: np.random.Generator) -> list[Part]:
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
        _part(solution, is_low_vehicle, is_low_absent, low_limit),
        _part(solution, ~is_low_vehicle, ~is_low_absent, fleet_limit - low_limit),
    ]


def regions(
    solution: Solution, points: Floats, fleet_limit: int, count: int, stops: int, rng: np.random.Generator
) -> tuple[list[Part], Solution]:
    """Parts of about so many stops, each of the free routes nearest to a random stop. Also gives the rest."""
    sizes = solution.route_sizes()
    idle = rng.permutation(np.flatnonzero(sizes == 0))
    new_routes_allowed = fleet_limit - solution.routes_used()
    is_free = np.ones(len(sizes), np.bool_)
    found = []
    for number in range(count):
        centre = points[rng.integers(len(points))]
        nearest = _nearest_routes(solution, gaps(centre, points))
        nearest = nearest[is_free[nearest]]
        chosen = nearest[: max(2, 1 + int(np.searchsorted(np.cumsum(sizes[nearest]), stops)))]
        owned = np.zeros(len(sizes), np.bool_)
        owned[chosen] = True
        owned[idle[number::count]] = True
        is_free &= ~owned
        takes_absent = np.full(len(solution.absent), number == 0)
        limit = len(chosen) + (new_routes_allowed + number) // count
        found.append(_part(solution, owned, takes_absent, limit))
    return found, Solution(solution.score, solution.sequence_of(is_free), solution.absent[:0])


def joined(parts: Sequence[Solution]) -> tuple[Ints, Ints]:
    """The sequence and the absent stops of these parts together."""
    # Each part ends every route. The first part's ends are kept, so its entries must come last.
    entries, vehicles = parts[0].sequence, parts[0].vehicle_of_entries()
    for part in parts[1:]:
        is_kept = part.sequence != END_OF_ROUTE
        entries = np.concatenate([part.sequence[is_kept], entries])
        vehicles = np.concatenate([part.vehicle_of_entries()[is_kept], vehicles])
    return entries[np.argsort(vehicles, kind="stable")], np.concatenate([part.absent for part in parts])


def _nearest_routes(solution: Solution, distances: Floats) -> Ints:
    """The vehicles that have stops, by the mean distance of the nearer half of them."""
    nearness = {}
    for vehicle, route in enumerate(solution.routes()):
        if stops := [stop for stop in route if stop >= 0]:
            nearness[vehicle] = np.sort(distances[stops])[: (len(stops) + 1) // 2].mean()
    return np.array(sorted(nearness, key=nearness.__getitem__), np.int64)


def _route_centres(solution: Solution, heights: Floats) -> tuple[Ints, Floats]:
    """For each vehicle, how many stops it has, and their mean height."""
    fleet_size = len(solution.route_sizes())
    is_stop = solution.sequence >= 0
    stops = solution.sequence[is_stop]
    vehicles = solution.vehicle_of_entries()[is_stop]
    counts = np.bincount(vehicles, minlength=fleet_size)
    sums = np.bincount(vehicles, weights=heights[stops], minlength=fleet_size)
    return counts, sums / np.maximum(counts, 1)


def _part(whole: Solution, owned: Bools, takes_absent: Bools, fleet_limit: int) -> Part:
    solution = Solution(whole.score, whole.sequence_of(owned), whole.absent[takes_absent])
    return Part(solution, owned, fleet_limit)

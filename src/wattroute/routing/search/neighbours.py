"""Which stops the search tries together, and the orders in which it puts stops back."""

import numpy as np
from numpy.typing import NDArray

from wattroute.jit.records import Records
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import PLANE
from wattroute.routing.search.problem import RouteProblem
from wattroute.routing.search.tables import Neighbour, Site, Tables

ADJACENT = 96  # the stops about its centre that a ruin can reach
# A stop is inserted beside its neighbours. In a large problem it has fewer, to save time and memory.
NEIGHBOURS, NEIGHBOURS_IF_LARGE = 96, 48
LEAST_LARGE_STOPS = 5000


def with_neighbours(tables: Tables, problem: RouteProblem) -> Tables:
    """They are the nearest in a straight line if any kind flies."""
    stops = tables.sites[: len(problem.points)]
    is_straight = any(kind.ground.is_straight for kind in problem.kinds)
    count = NEIGHBOURS if len(stops) < LEAST_LARGE_STOPS else NEIGHBOURS_IF_LARGE
    lengths, nearest = _nearest_stops(problem, is_straight, 2 * count)  # Windows rule out many.
    neighbours = _neighbours(stops, max(kind.speed for kind in problem.kinds), lengths, nearest, count)
    if not is_straight and (table := tables.distances.whole_table) is not None:
        stops["understated"] = _understated(neighbours, table)
    adjacent = np.ascontiguousarray(np.column_stack([np.arange(len(stops)), nearest[:, :ADJACENT]]), np.int32)
    return tables._replace(neighbours=neighbours, adjacent=adjacent, sort_keys=_sort_keys(stops))


def depot_distances(sites: Records[Site]) -> Floats:
    """How remote each stop is: the mean of the way there and the way back."""
    means: Floats = (sites["from_depot"] + sites["to_depot"]) / 2
    return means


def _nearest_stops(problem: RouteProblem, is_straight: bool, count: int) -> tuple[Floats, Ints]:
    """For each stop, the distances and numbers of the nearest others."""
    stops = len(problem.points)
    if stops <= 1:
        return np.zeros((stops, 0)), np.zeros((stops, 0), np.int64)
    lengths, nearest = (PLANE if is_straight else problem.ground).nearest_neighbours(problem.points, count)
    return lengths if problem.rounding is None else np.floor(lengths + problem.rounding), nearest


def _neighbours(
    stops: Records[Site], speed: float, lengths: Floats, nearest: Ints, count: int
) -> NDArray[np.void]:
    """Of the nearest stops, those come first whose windows let them be served just before or just after."""
    earliest_end = stops["opens"] + stops["work"]
    closes = stops["closes"]
    travel = lengths / speed
    may_precede = earliest_end[nearest] + travel <= closes[:, None]
    may_follow = earliest_end[:, None] + travel <= closes[nearest]
    clashes = ~(may_precede | may_follow)
    chosen = np.argsort(clashes, axis=1, kind="stable")[:, :count]

    neighbours = np.zeros(chosen.shape, Neighbour.layout)
    neighbours["distance"] = np.take_along_axis(lengths, chosen, axis=1)
    neighbours["stop"] = np.take_along_axis(nearest, chosen, axis=1)
    return neighbours


def _understated(neighbours: NDArray[np.void], table: Floats) -> Floats:
    stops = np.arange(len(neighbours))[:, None]
    way_in = table[neighbours["stop"], stops]
    way_out = table[stops, neighbours["stop"]]
    most: Floats = (way_in - way_out).max(axis=1, initial=0.0)
    return most


def _sort_keys(stops: Records[Site]) -> Floats:
    """The orders in which removed stops go back. One that is listed twice is drawn twice as often."""
    most_energy = -stops["energy"]
    nearest = depot_distances(stops)
    furthest = -nearest
    narrowest_window = stops["closes"] - stops["opens"]
    first_to_open = stops["opens"]
    last_to_close = -stops["closes"]
    keys = [
        most_energy,
        furthest,
        furthest,
        nearest,
        narrowest_window,
        narrowest_window,
        first_to_open,
        last_to_close,
    ]
    varying = [key for key in keys if len(key) and key.min() < key.max()]
    return np.array(varying or [nearest])

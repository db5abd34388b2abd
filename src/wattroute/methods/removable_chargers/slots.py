"""A short order that keeps the longest outage least (Zou et al., Procedure 1 and Algorithm 2).

In their model time is cut into equal slots, and a whole group of sensors starts to charge as each begins.
Slots count from 0 here.
"""

import math
from typing import NamedTuple

import numpy as np

from wattroute.jit import kernel
from wattroute.methods.removable_chargers.rounds import Stops, by_life
from wattroute.methods.removable_chargers.timing import charge_starts
from wattroute.model.arrays import Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import squared_distance


class SlotPlan(NamedTuple):
    order: Ints
    longest_outage: float  # in the slot model, where no order does better


def slot_length(stops: Stops) -> float:
    """The mean time that a group takes, driving included, when the stops are taken in order of life."""
    return charge_starts(stops, by_life(stops))[1] / math.ceil(len(stops.life) / stops.group)


def plan_slots(stops: Stops, slot: float) -> SlotPlan:
    """Procedure 1 is a sort: swapping two stops into order of life never lengthens the longer outage."""
    ranked = by_life(stops)
    life = stops.life[ranked]
    matched = np.arange(len(life)) // stops.group
    longest_outage = max(float((matched * slot - life).max()), 0.0)
    last_alive = np.searchsorted(np.arange(matched[-1] + 1) * slot, life, side="right") - 1
    subset = _partition(stops.distances.of(ranked), matched, last_alive)

    grouped = np.argsort(subset, kind="stable")
    ends = np.cumsum(np.bincount(subset))
    depot = len(life)
    path = _path_through(stops.distances.of(np.append(ranked[grouped], depot)), np.unique(ends[ends > 0]))
    return SlotPlan(ranked[grouped[path]], longest_outage)


@kernel
def _partition(distances: Distances, earliest: Ints, latest: Ints) -> Ints:
    """Lines 5 to 15: a stop that is late in its matched slot stays there.

    Each other joins the nearest subset in its range of slots, or else opens the last.
    """
    subset = np.where(latest < earliest, earliest, -1)
    for stop in range(len(subset)):
        if subset[stop] >= 0:
            continue
        choice, least = latest[stop], np.inf
        for other in range(len(subset)):
            if earliest[stop] <= subset[other] <= latest[stop]:
                gap = squared_distance(distances, other, stop)
                if gap < least:
                    choice, least = subset[other], gap
        subset[stop] = choice
    return subset


@kernel
def _path_through(distances: Distances, ends: Ints) -> Ints:
    """Lines 16 to 24, for subsets that are consecutive runs of the places. The last place is the depot."""
    depot = ends[-1]
    path = np.empty(depot, np.int64)
    start, entry = 0, _closest_pair(distances, depot, depot + 1, 0, ends[0])[1]
    for index, end in enumerate(ends):
        next_end = ends[index + 1] if index + 1 < len(ends) else depot + 1
        way_out, next_entry = _closest_pair(distances, start, end, end, next_end)
        _walk(_spanning_tree(distances, start, end, entry), entry, way_out, path[start:end])
        for place in range(start, end):
            path[place] += start
        start, entry = end, next_entry
    return path


@kernel
def _closest_pair(
    distances: Distances, start: int, end: int, next_start: int, next_end: int
) -> tuple[int, int]:
    """The shortest way from one run of places to another, by the position of each end within its run."""
    pair, least = (0, 0), np.inf
    for origin in range(start, end):
        for goal in range(next_start, next_end):
            gap = squared_distance(distances, origin, goal)
            if gap < least:
                pair, least = (origin - start, goal - next_start), gap
    return pair


@kernel
def _spanning_tree(distances: Distances, start: int, end: int, root: int) -> Ints:
    """Each point's parent in a minimum spanning tree of a run, by Prim's method, which needs no matrix."""
    count = end - start
    parent, reach = np.full(count, root), np.full(count, np.inf)
    joined = np.zeros(count, np.bool_)
    newest = root
    while newest >= 0:
        joined[newest] = True
        nearest = -1
        for point in range(count):
            if not joined[point]:
                gap = squared_distance(distances, start + newest, start + point)
                if gap < reach[point]:
                    parent[point], reach[point] = newest, gap
                if nearest < 0 or reach[point] < reach[nearest]:
                    nearest = point
        newest = nearest
    return parent


@kernel
def _walk(parent: Ints, root: int, way_out: int, path: Ints) -> None:
    """List a tree's points as an Euler path from `root` to `way_out` first meets them."""
    count = len(parent)
    leads_out = np.zeros(count, np.bool_)
    while way_out != root:
        leads_out[way_out], way_out = True, parent[way_out]
    stack, height = np.full(count, root), 1
    for place in range(count):
        height -= 1
        point = path[place] = stack[height]
        bottom = height
        for child in range(count):
            if parent[child] == point and child != root:
                stack[height] = child
                if leads_out[child]:  # The branch that leads out is walked last.
                    stack[height], stack[bottom] = stack[bottom], child
                height += 1

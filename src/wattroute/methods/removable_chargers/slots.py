"""A short order that keeps the longest outage least (Zou et al., Procedure 1 and Algorithm 2).

In their model time is cut into equal slots, and a whole group of sensors starts to charge as each begins.
Slots count from 0 here.
"""

import math
from typing import NamedTuple

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.methods.removable_chargers.rounds import Stops, by_life
from wattroute.methods.removable_chargers.timing import charge_starts
from wattroute.model.arrays import Floats, Ints, Point


class SlotPlan(NamedTuple):
    order: Ints
    longest_outage: float  # in the slot model, where no order does better


def slot_length(stops: Stops) -> float:
    """The mean time that a group takes, driving included, when the stops are taken in order of life."""
    return charge_starts(stops, by_life(stops))[1] / math.ceil(len(stops.life) / stops.group)


def plan_slots(stops: Stops, slot: float) -> SlotPlan:
    """Procedure 1 is a sort: swapping two stops into order of life never lengthens the longer outage."""
    ranked = by_life(stops)
    life, points = stops.life[ranked], stops.points[ranked]
    matched = np.arange(len(life)) // stops.group
    longest_outage = max(float((matched * slot - life).max()), 0.0)
    last_alive = np.searchsorted(np.arange(matched[-1] + 1) * slot, life, side="right") - 1
    subset = _partition(points, matched, last_alive)

    grouped = np.argsort(subset, kind="stable")
    ends = np.cumsum(np.bincount(subset))
    path = _path_through(points[grouped], np.unique(ends[ends > 0]), stops.depot)
    return SlotPlan(ranked[grouped[path]], longest_outage)


@kernel
def _partition(points: Floats, earliest: Ints, latest: Ints) -> Ints:
    """Lines 5 to 15: a stop that is late in its matched slot stays there.

    Each other joins the nearest subset in its range of slots, or else opens the last.
    """
    subset = np.where(latest < earliest, earliest, -1)
    for stop in range(len(points)):
        if subset[stop] >= 0:
            continue
        choice, least = latest[stop], np.inf
        for other in range(len(points)):
            if earliest[stop] <= subset[other] <= latest[stop]:
                gap = _squared_gap(points, other, points[stop])
                if gap < least:
                    choice, least = subset[other], gap
        subset[stop] = choice
    return subset


@kernel
def _path_through(points: Floats, ends: Ints, depot: Point) -> Ints:
    """Lines 16 to 24, for subsets that are consecutive runs of `points`."""
    path = np.empty(len(points), np.int64)
    home = np.array([[depot[0], depot[1]]])
    start, entry = 0, _closest_pair(home, points[: ends[0]])[1]
    for index, end in enumerate(ends):
        following = points[end : ends[index + 1]] if index + 1 < len(ends) else home
        way_out, next_entry = _closest_pair(points[start:end], following)
        _walk(_spanning_tree(points[start:end], entry), entry, way_out, path[start:end])
        for place in range(start, end):
            path[place] += start
        start, entry = end, next_entry
    return path


@kernel
def _closest_pair(these: Floats, those: Floats) -> tuple[int, int]:
    pair, least = (0, 0), np.inf
    for this in range(len(these)):
        for that in range(len(those)):
            gap = _squared_gap(these, this, those[that])
            if gap < least:
                pair, least = (this, that), gap
    return pair


@kernel
def _spanning_tree(points: Floats, root: int) -> Ints:
    """Each point's parent in a minimum spanning tree, by Prim's method, which needs no matrix."""
    parent, reach = np.full(len(points), root), np.full(len(points), np.inf)
    joined = np.zeros(len(points), np.bool_)
    newest = root
    while newest >= 0:
        joined[newest] = True
        nearest = -1
        for point in range(len(points)):
            if not joined[point]:
                gap = _squared_gap(points, point, points[newest])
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


@inline_kernel
def _squared_gap(points: Floats, index: int, point: Floats) -> float:
    across, along = points[index, 0] - point[0], points[index, 1] - point[1]
    return float(across * across + along * along)

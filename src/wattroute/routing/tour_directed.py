"""Shortens a tour where there and back differ, by exchanging parts of it. No part is ever turned round."""

from typing import NamedTuple

import numpy as np

from wattroute.jit import kernel
from wattroute.model.arrays import Bools, Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance
from wattroute.routing.tour_kernels import PLAIN, edge_lengths

NEIGHBOURS = 20
LONGEST_KICKED_PART = 100  # stops
_KICKS_PER_SLICE = 500  # Compiled code ignores Ctrl-C.
_ROUNDING = 1e-7  # m


class _Tour(NamedTuple):
    distances: Distances
    onward: Ints  # for each stop, those that it is best followed by, nearest first
    order: Ints
    position: Ints  # of each stop in the order
    is_queued: Bools  # by stop: whether the leg from it is still to be looked at


def improve_directed(
    distances: Distances, nearest: Ints, order: Ints, kicks: int, rng: np.random.Generator
) -> Ints:
    """A tour that is no longer than `order`. `nearest` has a row of candidates to follow each stop."""
    stops = len(order)
    ways = edge_lengths(distances, PLAIN, np.repeat(np.arange(stops), nearest.shape[1]), nearest.ravel())
    by_way = np.argsort(ways.reshape(nearest.shape), axis=1, kind="stable")[:, :NEIGHBOURS]
    onward = np.ascontiguousarray(np.take_along_axis(nearest, by_way, axis=1))
    tour = _Tour(distances, onward, order.copy(), np.argsort(order), np.zeros(stops, np.bool_))
    _descend(tour, order.copy())
    longest = min(LONGEST_KICKED_PART, (stops - 1) // 3)
    for done in range(0, kicks, _KICKS_PER_SLICE):
        size = min(_KICKS_PER_SLICE, kicks - done)
        _kick(tour, rng.integers(stops, size=size), rng.integers(1, longest + 1, (size, 3)))
    return tour.order


@kernel
def nearest_first(distances: Distances) -> Ints:
    """Always on to the nearest stop that is left. It goes once round a one-way ring; few other starts do."""
    order = np.arange(len(distances.points))
    for place in range(1, len(order)):
        best = place
        least = np.inf
        for other in range(place, len(order)):
            way = distance(distances, order[place - 1], order[other])
            if way < least:
                best = other
                least = way
        order[place], order[best] = order[best], order[place]
    return order


@kernel
def _kick(tour: _Tour, starts: Ints, sizes: Ints) -> None:
    """Put three neighbouring parts in the opposite order, descend, and undo it all if that is longer."""
    order, stops = tour.order, len(tour.order)
    for kick in range(len(starts)):
        kept = order.copy()
        start, one, two, three = starts[kick], sizes[kick, 0], sizes[kick, 1], sizes[kick, 2]
        ends = order[(start + np.array([0, one, one + two, one + two + three])) % stops]
        gain = _legs_from(tour, ends)
        _exchange(tour, start + 1, one, two + three)
        _exchange(tour, start + 1, two, three)
        gain -= _legs_from(tour, ends)
        if gain + _descend(tour, ends) < 0:
            for place in range(stops):
                order[place], tour.position[kept[place]] = kept[place], place


@kernel
def _descend(tour: _Tour, first_looks: Ints) -> float:
    """Make exchanges until none gains. Returns the metres saved."""
    queue, saved = list(first_looks), 0.0
    while queue:
        stop = queue.pop()
        tour.is_queued[stop] = False
        gain, second_end, third_end = _best_exchange(tour, stop)
        if gain <= _ROUNDING:
            continue
        saved += gain
        start, stops = tour.position[stop] + 1, len(tour.order)
        one = (tour.position[second_end] + 1 - start) % stops
        _exchange(tour, start, one, (tour.position[third_end] - tour.position[second_end]) % stops)
        for end in (stop, second_end, third_end):
            if not tour.is_queued[end]:
                tour.is_queued[end] = True
                queue.append(end)
    return saved


@kernel
def _best_exchange(tour: _Tour, stop: int) -> tuple[float, int, int]:
    """The best exchange of the two parts that follow a stop: its gain, and the last stop of each."""
    distances, order, position, stops = tour.distances, tour.order, tour.position, len(tour.order)
    start = position[stop] + 1
    first_start = order[start % stops]
    best = (0.0, stop, stop)
    for second_start in tour.onward[stop]:
        gain = distance(distances, stop, first_start) - distance(distances, stop, second_start)
        if gain <= 0:
            break
        first_end = order[position[second_start] - 1]
        gain += distance(distances, first_end, second_start)
        for following in tour.onward[first_end]:
            so_far = gain - distance(distances, first_end, following)
            if so_far <= 0:
                break
            if (position[following] - start) % stops > (position[second_start] - start) % stops:
                second_end = order[position[following] - 1]
                closing = distance(distances, second_end, following) - distance(
                    distances, second_end, first_start
                )
                if so_far + closing > best[0]:
                    best = (so_far + closing, first_end, second_end)
    return best


@kernel
def _exchange(tour: _Tour, start: int, one: int, two: int) -> None:
    """Swap the `one` stops from this position on with the `two` after them."""
    stops = len(tour.order)
    moved = tour.order[(start + np.arange(one + two)) % stops]
    for rank in range(one + two):
        stop, place = moved[(rank + one) % (one + two)], (start + rank) % stops
        tour.order[place], tour.position[stop] = stop, place


@kernel
def _legs_from(tour: _Tour, ends: Ints) -> float:
    total = 0.0
    for stop in ends:
        total += distance(tour.distances, stop, tour.order[(tour.position[stop] + 1) % len(tour.order)])
    return total

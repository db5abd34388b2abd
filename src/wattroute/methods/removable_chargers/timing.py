"""Kernels that follow the clock along a drop and collect trajectory, at present powers and with no refill."""

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.methods.removable_chargers.rounds import Stops
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground_kernels import distance, stop_after


@kernel
def charge_starts(stops: Stops, order: Ints) -> tuple[Floats, float]:
    """When the charge at each place of an order starts, and when the last pad is aboard again."""
    starts = np.empty(len(order))
    here, clock = len(stops.life), 0.0  # at the depot
    for place, stop in enumerate(order):
        clock = starts[place] = _ready(stops, clock, _travel_time(stops, here, stop))
        here = stop
        if (place + 1) % stops.group == 0 or place + 1 == len(order):
            clock = _group_done(stops, order, starts, place)
    return starts, clock


@kernel
def weighted_order(stops: Stops, weight: float, only_alive: bool) -> Ints:
    """Go next to the least `weight` * travel time + (1 - `weight`) * life.

    With `only_alive`, the stops that would be dead on arrival are left out.
    """
    waiting = np.argsort(stops.life, kind="mergesort")
    order, starts = np.empty_like(waiting), np.empty(len(waiting))
    here, clock = len(stops.life), 0.0  # at the depot
    for place in range(len(order)):
        best, least = -1, np.inf
        for rank in range(place, len(waiting)):
            life = stops.life[waiting[rank]]
            if (1 - weight) * life >= least:  # The rest live longer still.
                break
            travel = _travel_time(stops, here, waiting[rank])
            score = weight * travel + (1 - weight) * life
            if score < least and not (only_alive and _ready(stops, clock, travel) > life):
                best, least = rank, score
        if best < 0:
            return order[:place]
        stop = order[place] = waiting[best]
        for rank in range(best, place, -1):
            waiting[rank] = waiting[rank - 1]
        clock = starts[place] = _ready(stops, clock, _travel_time(stops, here, stop))
        here = stop
        if (place + 1) % stops.group == 0:
            clock = _group_done(stops, order, starts, place)
    return order


@kernel
def _group_done(stops: Stops, order: Ints, starts: Floats, last: int) -> float:
    """When the group that ends at place `last` is full and its pads are collected."""
    first = last - last % stops.group
    here, clock = order[last], starts[last]
    for place in range(first, last + 1):
        stop, start = order[place], starts[place]
        travel = _travel_time(stops, here, stop)
        clock += travel + _stop_after(stops, travel)
        room = stops.room[stop] + stops.draw[stop] * min(start, max(stops.life[stop], 0.0))
        clock = max(clock, start + room / (stops.charge_power - stops.draw[stop]))
        here = stop
    return float(clock)


@inline_kernel
def _ready(stops: Stops, clock: float, travel: float) -> float:
    """When work can start at the end of a leg that begins at `clock`."""
    return max(clock + travel + _stop_after(stops, travel), stops.ready_in)


@inline_kernel
def _stop_after(stops: Stops, travel: float) -> float:
    return stop_after(travel * stops.speed, stops.stop_time)


@inline_kernel
def _travel_time(stops: Stops, here: int, stop: int) -> float:
    return distance(stops.distances, here, stop) / stops.speed

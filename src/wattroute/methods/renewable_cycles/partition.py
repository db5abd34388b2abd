"""Shares a field among few vehicles. Qin et al. (section 5.3) ask for a partition but give no scheme."""

from collections.abc import Iterator
from copy import copy
from math import inf

import numpy as np

from wattroute.methods.renewable_cycles.limits import DEPOT_PLACE, CycleLimits, Figures
from wattroute.methods.renewable_cycles.tours import shortened
from wattroute.model.arrays import Ints

_STARTS = 4
_HUNGRY_SHARES = (0.02, 0.1, 0.3, 0.5)
_BISECTIONS = 12
_MOST_INSERTION_TRIALS = 50_000_000  # each is one sensor on one leg
_TRIALS_PER_CALL = 1000  # what a pass through NumPy costs, however short the arrays


def partition(limits: CycleLimits, tour: Ints, lower_bound: int) -> list[Ints]:
    """Cut a tour of the whole field into stretches, and then free what vehicles the others can cover for."""
    order = min(_orders(limits, tour), key=lambda each: len(_cut(limits, each)))
    tours = _cut_evenly(limits, order)
    if len(tours) > lower_bound:
        tours = [route.sensors for route in shortened(limits, tours, prove=False)]
    tours.sort(key=lambda each: limits.snapshot.power[each].sum())
    trials, failures = _MOST_INSERTION_TRIALS, 0
    while len(tours) > max(lower_bound, failures):
        first, *others = tours
        trials -= len(first) * (len(tour) + _TRIALS_PER_CALL) + len(tours) * _TRIALS_PER_CALL
        if trials < 0:
            break
        fewer = _absorb(limits, others, first)
        tours, failures = (fewer, 0) if fewer else ([*others, first], failures + 1)
    return tours


def _orders(limits: CycleLimits, tour: Ints) -> Iterator[Ints]:
    """The tour from several starts, and with the sensors that force a short cycle taken out first."""
    for start in range(_STARTS):
        rolled = np.roll(tour, start * len(tour) // _STARTS)
        yield from (rolled, rolled[::-1])
    longest = limits.longest[tour]
    for mark in np.unique(np.quantile(longest, _HUNGRY_SHARES)):
        yield np.concatenate([tour[longest <= mark], tour[longest > mark]])


def _cut(limits: CycleLimits, order: Ints) -> list[Ints]:
    """The fewest stretches of this order that fit. Part of one that fits fits too, so greed finds them."""
    snapshot = limits.snapshot
    columns = (
        limits.ground.legs(limits.path(order)[:-1]),
        snapshot.way_out[order],
        snapshot.way_home[order],
        snapshot.power[order],
        limits.longest[order],
        limits.place[order],
    )
    rows = zip(*(each.tolist() for each in columns), strict=True)
    cuts = []
    length, charges, draw, longest = 0.0, 0, 0.0, inf
    places: set[int] = set()
    for position, (leg, out, home, power, allowed, place) in enumerate(rows):
        length, charges, draw, longest = length + leg, charges + 1, draw + power, min(longest, allowed)
        places.add(place)
        at_depot = DEPOT_PLACE in places
        figures = Figures(length + home, charges, len(places) - at_depot, at_depot, draw, longest)
        if charges > 1 and not limits.fits(figures):
            cuts.append(position)
            length, charges, draw, longest, places = out, 1, power, allowed, {place}
    return np.split(order, cuts)


def _cut_evenly(limits: CycleLimits, order: Ints) -> list[Ints]:
    """As few stretches, with as much vacation for the busiest vehicle as this order allows."""
    best, stricter = _cut(limits, order), copy(limits)
    low, high = limits.wanted_ratio, 1.0
    for _ in range(_BISECTIONS):
        stricter.wanted_ratio = (low + high) / 2
        if len(tours := _cut(stricter, order)) <= len(best):
            best, low = tours, stricter.wanted_ratio
        else:
            high = stricter.wanted_ratio
    return best


def _absorb(limits: CycleLimits, tours: list[Ints], extra: Ints) -> list[Ints] | None:
    """The tours with each extra sensor where it adds the least distance; None if one fits nowhere."""
    snapshot, ground, depot = limits.snapshot, limits.ground, -1
    figures = Figures(*map(np.array, zip(*map(limits.figures, tours), strict=True)))
    # All tours as one walk, which passes the depot between them.
    walk = np.concatenate([*(np.append(depot, tour) for tour in tours), [depot]])
    points = np.concatenate([snapshot.sensors.points, [snapshot.depot]])
    place = np.append(limits.place, DEPOT_PLACE)
    for sensor in extra[np.argsort(-snapshot.power[extra], kind="stable")].tolist():
        path, owner = points[walk], np.cumsum(walk[:-1] == depot) - 1
        there = ground.distances(path[:-1], points[sensor])
        onward = ground.distances(points[sensor], path[1:])
        detour = there + onward - ground.legs(path)
        needs_stop = np.ones(len(tours), np.bool_)
        needs_stop[owner[place[walk[1:]] == place[sensor]]] = False
        by_leg = Figures(
            length=figures.length[owner] + detour,
            charges=(figures.charges + 1)[owner],
            stops=(figures.stops + needs_stop)[owner],
            charges_at_depot=(figures.charges_at_depot | (place[sensor] == DEPOT_PLACE))[owner],
            draw=(figures.draw + snapshot.power[sensor])[owner],
            longest=np.minimum(figures.longest, limits.longest[sensor])[owner],
        )
        fits = limits.fits(by_leg)
        if not fits.any():
            return None
        leg = int(np.where(fits, detour, inf).argmin())
        for column, with_sensor in zip(figures, by_leg, strict=True):
            column[owner[leg]] = with_sensor[leg]
        walk = np.insert(walk, leg + 1, sensor)
    return [each[1:] for each in np.split(walk, np.flatnonzero(walk == depot))[1:-1]]

"""Simulated annealing of a closed walk, for the number of sensors that it keeps alive.

Each move writes a changed copy of `walk[:count]` into `trial` and returns its length. If a quick estimate
says that it would miss the target, it returns `REJECTED`.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import new_records
from wattroute.jit.steps import copy_range, random, random_below, reverse_range, unsigned
from wattroute.methods.lookahead.search_steps import (
    EFFORT_PER_SLICE,
    REJECTED,
    Lengths,
    copy_around_stretch,
    random_neighbour,
    random_stretch,
)
from wattroute.methods.lookahead.tables import NO_POSITION
from wattroute.methods.lookahead.walk_value import (
    Walk,
    WalkTables,
    gain_of_adding,
    gain_of_splitting,
    living_time_if_delayed,
    loss_of_dropping,
    survey_walk,
    value_of,
    visit_from,
)
from wattroute.model.arrays import Ints
from wattroute.parallel.cores import in_threads

# Temperatures, in the cost of a hop. Any hotter, and now and then a walk loses a lap that it never regains.
HOTTEST, COLDEST = 0.3, 0.03
FEWEST_SLICES = 40
# One draw chooses the move. Above the last of these, a stretch is moved.
ADD_BELOW, REPLACE_BELOW, DROP_BELOW, REVERSE_BELOW = 0.2, 0.32, 0.4, 0.55
LONGEST_STRETCH = 12  # visits that are moved together
MOVE_EFFORT = 10
# The price of time is rough, so the first test of a move counts added time low, and saved time high.
ADDED_TIME_WEIGHT, SAVED_TIME_WEIGHT = 0.3, 3.0


class Target(NamedTuple):
    """What a move must reach to be taken."""

    least_alive: float  # sensors
    allowed_loss: float  # ticks of living time in one period
    period: int  # ticks, of the present walk
    time_price: float  # the living time that one tick of the vehicle's time is roughly worth


class WalkSearch:
    """One cooling, with tables of its own."""

    def __init__(self, tables: WalkTables, start: Ints, time_price: float) -> None:
        self._tables = tables
        self._time_price = time_price
        self._hop_cost = time_price / len(start)  # in sensors
        self._walks = np.zeros((3, len(tables.times)), np.int32)  # the current, the best and a trial
        self._walks[:, : len(start)] = start
        self._lengths = new_records(Lengths, 1)[0]
        self._lengths.current = self._lengths.best = len(start)
        self.alive = 0.0  # the mean number of living sensors on the best walk

    def anneal(self, effort: float, temperature: float) -> None:
        current, best, trial = self._walks
        temperature *= self._hop_cost
        self.alive = _anneal(
            self._tables, current, best, trial, self._lengths, effort, temperature, self._time_price
        )

    def walk(self) -> Ints:
        return self._walks[1, : self._lengths.best].astype(np.int64)


def best_search(searches: list[WalkSearch], effort: float) -> WalkSearch:
    """Give each search this effort, side by side."""
    slices = FEWEST_SLICES + int(effort / EFFORT_PER_SLICE)
    for temperature in np.geomspace(HOTTEST, COLDEST, slices):
        in_threads(partial(WalkSearch.anneal, effort=effort / slices, temperature=temperature), searches)
    return max(searches, key=lambda search: search.alive)


@kernel
def _anneal(
    tables: WalkTables,
    current: Walk,
    best: Walk,
    trial: Walk,
    lengths: Lengths,
    effort: float,
    temperature: float,
    time_price: float,
) -> float:
    """Returns how many sensors the best walk keeps alive. The temperature is in sensors too."""
    count = lengths.current
    most_alive, _ = value_of(tables, best, lengths.best)
    alive, period = value_of(tables, current, count)
    survey_walk(tables, current, count, period)
    spent = 0
    while spent < effort:
        least_alive = alive + temperature * math.log(1 - random(tables.random))
        target = Target(least_alive, (alive - least_alive) * period, period, time_price)
        trial_count = _move(tables, current, count, trial, target)
        spent += MOVE_EFFORT + count // 64
        if trial_count == REJECTED:
            continue

        trial_alive, trial_period = value_of(tables, trial, trial_count)
        spent += trial_count // 3
        fits_32_bits = trial_period * len(tables.life) < 2**31
        if trial_alive >= least_alive and fits_32_bits:
            count = copy_range(current, 0, trial, 0, trial_count)
            alive, period = trial_alive, trial_period
            survey_walk(tables, current, count, period)
            spent += count // 2
            if alive > most_alive:
                most_alive = alive
                lengths.best = copy_range(best, 0, current, 0, count)
    lengths.current = count
    return most_alive


@inline_kernel
def _move(tables: WalkTables, walk: Walk, count: int, trial: Walk, target: Target) -> int:
    """Bring a neighbour beside one visit, the anchor, or put it in its stead. Or drop the anchor."""
    state = tables.random
    draw = random(state)
    anchor = random_below(state, count)
    side = random_below(state, 2)  # 0 is before the anchor, and 1 after it.
    neighbour = random_neighbour(state, tables.neighbours, walk[anchor])
    if draw < DROP_BELOW:
        adds, drops = draw < REPLACE_BELOW, draw > ADD_BELOW
        return _change_visit(tables, walk, count, trial, target, anchor, side, neighbour, adds, drops)

    other = visit_from(tables, neighbour, anchor)
    if other == NO_POSITION:
        return REJECTED
    if random(state) < 0.5:
        other = tables.previous_visit[other]
    if draw < REVERSE_BELOW:
        first = min(anchor, other) + side
        last = max(anchor, other) - 1 + side
        return _reverse(tables, walk, count, trial, target, first, last)
    return _move_stretch(tables, walk, count, trial, target, anchor, other, side)


@inline_kernel
def _change_visit(
    tables: WalkTables,
    walk: Walk,
    count: int,
    trial: Walk,
    target: Target,
    anchor: int,
    side: int,
    sensor: int,
    adds: bool,
    drops: bool,
) -> int:
    """Add a visit to `sensor`, or drop the anchor, or both."""
    if not 2 < count + adds - drops < len(walk):
        return REJECTED
    legs = tables.legs
    position = anchor if drops else anchor + side
    before = _sensor_at(walk, count, position - 1)
    after = _sensor_at(walk, count, position + drops)
    delay = gain = 0
    if adds:
        delay += legs[before, sensor] + legs[sensor, after] - legs[before, after]
        gain += gain_of_adding(tables, sensor, anchor, target.period)
    if drops:
        dropped = _sensor_at(walk, count, anchor)
        delay -= legs[before, dropped] + legs[dropped, after] - legs[before, after]
        gain -= loss_of_dropping(tables, anchor)
    if _is_hopeless(target, delay, gain):
        return REJECTED
    living_time = living_time_if_delayed(tables, count, position, delay, 0, 0) + gain
    if living_time < target.least_alive * (target.period + delay):
        return REJECTED

    copy_range(trial, 0, walk, 0, position)
    trial[position] = sensor
    return copy_range(trial, position + adds, walk, position + drops, count)


@inline_kernel
def _reverse(
    tables: WalkTables, walk: Walk, count: int, trial: Walk, target: Target, first: int, last: int
) -> int:
    if first >= last:
        return REJECTED
    legs, head, tail = tables.legs, walk[first], walk[last]
    before = _sensor_at(walk, count, first - 1)
    after = _sensor_at(walk, count, last + 1)
    delay = legs[before, tail] + legs[head, after] - legs[before, head] - legs[tail, after]
    if target.time_price * delay > target.allowed_loss:
        return REJECTED
    copy_range(trial, 0, walk, 0, count)
    reverse_range(trial, first, last)
    return count


@inline_kernel
def _move_stretch(
    tables: WalkTables,
    walk: Walk,
    count: int,
    trial: Walk,
    target: Target,
    anchor: int,
    other: int,
    side: int,
) -> int:
    """Move a stretch that has `other` at one end, so that this end lies beside the anchor."""
    size = 1 + int(random(tables.random) ** 3 * LONGEST_STRETCH)
    first, last, is_reversed = random_stretch(tables.random, other, size, side)
    position = anchor + side
    if first < 0 or last >= count or first <= position <= last + 1 or size > count - 3:
        return REJECTED

    legs, head, tail = tables.legs, walk[first], walk[last]
    old_before = _sensor_at(walk, count, first - 1)
    old_after = _sensor_at(walk, count, last + 1)
    new_before = _sensor_at(walk, count, position - 1)
    new_after = _sensor_at(walk, count, position)
    new_head, new_tail = (tail, head) if is_reversed else (head, tail)
    inside = tables.times[last] - tables.times[first]
    saved = legs[old_before, head] + inside + legs[tail, old_after] - legs[old_before, old_after]
    added = legs[new_before, new_head] + inside + legs[new_tail, new_after] - legs[new_before, new_after]
    gain = _gain_of_shifting(tables, first, last, tables.times[anchor] - tables.times[other], target.period)
    if _is_hopeless(target, added - saved, gain):
        return REJECTED
    living_time = living_time_if_delayed(tables, count, position, added, last + 1, -saved) + gain
    if living_time < target.least_alive * (target.period + added - saved):
        return REJECTED

    gap = copy_around_stretch(trial, walk, count, first, last, position)
    for offset in range(size):
        trial[gap + offset] = walk[last - offset if is_reversed else first + offset]
    return count


@inline_kernel
def _gain_of_shifting(tables: WalkTables, first: int, last: int, shift: int, period: int) -> int:
    """The living time gained if these visits come `shift` ticks later. A sensor's only visit gains none."""
    gain = 0
    for moved in range(first, last + 1):
        next_visit = tables.next_visit[moved]
        if next_visit != moved:
            both_gaps = tables.gaps[moved] + tables.gaps[next_visit]
            new_gap = (tables.gaps[moved] + shift + period) % period
            if new_gap < both_gaps:
                gain += gain_of_splitting(tables.lives[moved], new_gap, both_gaps)
            gain -= loss_of_dropping(tables, moved)
    return gain


@inline_kernel
def _is_hopeless(target: Target, delay: int, gain: int) -> bool:
    weight = ADDED_TIME_WEIGHT if delay > 0 else SAVED_TIME_WEIGHT
    return target.time_price * delay * weight - gain > target.allowed_loss


@inline_kernel
def _sensor_at(walk: Walk, count: int, position: int) -> int:
    """The position may be one beyond either end."""
    if position < 0:
        position += count
    elif position >= count:
        position -= count
    return unsigned(walk[position])

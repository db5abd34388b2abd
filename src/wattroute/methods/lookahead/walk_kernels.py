"""Compiled annealing of a closed walk, for the time that its sensors live in the steady state.

A sensor may appear several times or not at all. Times are whole numbers, which add fastest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel

LONGEST_SHIFT = 12
PROPOSAL_EFFORT = 10


class Ring(NamedTuple):
    """All but `random` hold 32-bit numbers. The last five describe the present walk."""

    legs: Any  # (sensors, sensors), with the stop time
    life: Any
    near: Any
    random: Any
    last_time: Any  # scratch
    trial_times: Any  # scratch
    first_visit: Any  # for each sensor; -1 if it has none
    times: Any  # for each visit, from here on
    gaps: Any  # since the same sensor's previous visit
    lives: Any
    previous: Any  # the place of that visit
    following: Any


@inline_kernel
def _random(ring: Ring) -> float:
    ring.random[0] = ring.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(ring.random[0] >> np.uint64(11)) * 2.0**-53)


@inline_kernel
def _below(ring: Ring, limit: int) -> int:
    return int(_random(ring) * limit)


@inline_kernel
def _at(walk: Any, count: int, place: int) -> Any:
    return np.uint32(walk[place + count if place < 0 else place - count if place >= count else place])


@inline_kernel
def alive_share(ring: Ring, walk: Any, count: int) -> tuple[float, int]:
    """The mean number of living sensors, and the period."""
    last, times, here, period, alive = ring.last_time, ring.trial_times, np.uint32(walk[count - 1]), 0, 0
    for place in range(np.uint64(count)):
        sensor = np.uint32(walk[place])
        period += ring.legs[here, sensor]
        here, times[place], last[sensor] = sensor, period, period
    for place in range(np.uint64(count)):
        sensor, time = np.uint32(walk[place]), times[place] + period
        alive += min(time - last[sensor], ring.life[sensor])
        last[sensor] = time
    return alive / period, period


@inline_kernel
def _survey(ring: Ring, walk: Any, count: int, period: int) -> None:
    """Describe the walk that was last valued."""
    latest, first = ring.last_time, ring.first_visit
    for index in range(len(first)):
        first[index] = -1
    for place in range(np.uint64(count)):
        latest[np.uint32(walk[place])], ring.times[place] = place, ring.trial_times[place]
    for place in range(count):
        own, sensor = np.uint32(place), np.uint32(walk[np.uint32(place)])
        before = np.uint32(latest[sensor])
        ring.gaps[own] = ring.times[own] - ring.times[before] + period * (before >= own)
        ring.lives[own], ring.previous[own], ring.following[before] = ring.life[sensor], before, own
        first[sensor], latest[sensor] = own if before >= own else first[sensor], own


@inline_kernel
def _alive_if_delayed(ring: Ring, count: int, first: int, by: int, second: int, then_by: int) -> int:
    """The total of living time if the walk is held up before two places. It runs in vector lanes."""
    narrow = np.int32
    a, b, early, late, both, none = (
        narrow(first),
        narrow(second),
        narrow(by),
        narrow(then_by),
        narrow(by + then_by),
        narrow(0),
    )
    alive = none
    for place in range(np.uint64(count)):
        own, before = narrow(place), ring.previous[place]
        delay = narrow((early if own >= a else none) - (early if before >= a else none))
        delay = narrow(delay + (late if own >= b else none) - (late if before >= b else none))
        gap = narrow(ring.gaps[place] + delay + (both if before >= own else none))
        alive = narrow(alive + min(gap, ring.lives[place]))
    return int(alive)


@inline_kernel
def _split_gain(life: int, into: int, whole: int) -> int:
    return min(into, life) + min(whole - into, life) - min(whole, life)


@inline_kernel
def _visit_after(ring: Ring, sensor: int, place: int) -> int:
    visit = ring.first_visit[sensor]
    while 0 <= visit < place and ring.following[visit] > visit:
        visit = ring.following[visit]
    return int(visit if visit >= place else ring.first_visit[sensor])


@inline_kernel
def _loss(ring: Ring, place: int) -> int:
    if ring.following[place] == place:
        return int(min(ring.gaps[place], ring.lives[place]))
    return _split_gain(
        ring.lives[place], ring.gaps[place], ring.gaps[place] + ring.gaps[ring.following[place]]
    )


@inline_kernel
def _gain(ring: Ring, sensor: int, place: int, period: int) -> int:
    visit = _visit_after(ring, sensor, place)
    if visit < 0:
        return int(min(period, ring.life[sensor]))
    ahead = ring.times[visit] - ring.times[place] + period * (visit < place)
    return _split_gain(ring.life[sensor], ahead, ring.gaps[visit])


@inline_kernel
def _copy(target: Any, to: int, source: Any, first: int, stop: int) -> int:
    for place in range(stop - first):
        target[np.uint64(to + place)] = source[np.uint64(first + place)]
    return to + stop - first


@inline_kernel
def _propose(
    ring: Ring, walk: Any, count: int, trial: Any, period: int, alive: float, least: float, price: float
) -> int:
    """Write a changed walk that may keep `least` sensors alive, and return its length; or -1."""
    legs, kind, anchor, side = ring.legs, _random(ring), _below(ring, count), _below(ring, 2)
    sensor = ring.near[walk[anchor], int(_random(ring) ** 2 * ring.near.shape[1])]
    before, here, after = _at(walk, count, anchor - 1), _at(walk, count, anchor), _at(walk, count, anchor + 1)
    place, spare = anchor + side, (alive - least) * period
    left, right = (here, after) if side else (before, here)
    if kind < 0.4:  # Add, drop or replace a visit.
        adds, drops = kind < 0.32, kind > 0.2
        if drops:
            place, left, right = anchor, before, after
        change = -legs[left, here] - legs[here, right] if drops else -legs[left, right]
        change += legs[left, sensor] + legs[sensor, right] if adds else legs[left, right]
        gain = (_gain(ring, sensor, anchor, period) if adds else 0) - (_loss(ring, anchor) if drops else 0)
        if (
            not 2 < count + adds - drops < len(walk)
            or price * change * (0.3 if change > 0 else 3) - gain > spare
        ):
            return -1
        if _alive_if_delayed(ring, count, place, change, 0, 0) + gain < least * (period + change):
            return -1
        trial[_copy(trial, 0, walk, 0, place)] = sensor
        return _copy(trial, place + adds, walk, place + drops, count)

    other = _visit_after(ring, sensor, anchor)
    if other < 0:
        return -1
    other = ring.previous[other] if _random(ring) < 0.5 else other
    if kind < 0.55:  # Reverse a stretch.
        first, last = min(anchor, other) + side, max(anchor, other) - 1 + side
        a, b, c, d = _at(walk, count, first - 1), walk[first], walk[last], _at(walk, count, last + 1)
        if first >= last or price * (legs[a, c] + legs[b, d] - legs[a, b] - legs[c, d]) > spare:
            return -1
        _copy(trial, 0, walk, 0, count)
        for place in range(first, last + 1):
            trial[place] = walk[first + last - place]
        return count

    size, leads = 1 + int(_random(ring) ** 3 * LONGEST_SHIFT), _random(ring) < 0.5  # Move a stretch.
    first = other if leads else other - size + 1
    last, turned = first + size - 1, leads != (side == 1)
    if first < 0 or last >= count or first <= place <= last + 1 or size > count - 3:
        return -1
    a, b, head, tail = _at(walk, count, first - 1), _at(walk, count, last + 1), walk[first], walk[last]
    inside = ring.times[last] - ring.times[first]
    saved = legs[a, head] + inside + legs[tail, b] - legs[a, b]
    added = (
        inside
        - legs[left, right]
        + (legs[left, tail] + legs[head, right] if turned else legs[left, head] + legs[tail, right])
    )
    gain, shift = 0, ring.times[anchor] - ring.times[other]
    for moved in range(first, last + 1):
        if ring.following[moved] != moved:
            whole, into = (
                ring.gaps[moved] + ring.gaps[ring.following[moved]],
                (ring.gaps[moved] + shift + period) % period,
            )
            gain += (_split_gain(ring.lives[moved], into, whole) if into < whole else 0) - _loss(ring, moved)
    if price * (added - saved) * (0.3 if added > saved else 3) - gain > spare:
        return -1
    if _alive_if_delayed(ring, count, place, added, last + 1, -saved) + gain < least * (
        period + added - saved
    ):
        return -1
    if place < first:
        to = _copy(trial, 0, walk, 0, place)
        _copy(trial, _copy(trial, to + size, walk, place, first), walk, last + 1, count)
    else:
        to = _copy(trial, _copy(trial, 0, walk, 0, first), walk, last + 1, place)
        _copy(trial, to + size, walk, place, count)
    for offset in range(size):
        trial[to + offset] = walk[last - offset if turned else first + offset]
    return count


@kernel
def anneal(ring: Ring, walks: Any, counts: Any, effort: float, heat: float, price: float) -> float:
    """Change `walks[0]`, keep the best seen in `walks[1]`, and return its value. `walks[2]` is scratch.

    `heat` is in sensors alive, and `price` is the rough worth of the vehicle's time.
    """
    walk, trial, count = walks[0], walks[2], counts[0]
    best, _ = alive_share(ring, walks[1], counts[1])
    alive, period = alive_share(ring, walk, count)
    _survey(ring, walk, count, period)
    spent = 0
    while spent < effort:
        least = alive + heat * math.log(1 - _random(ring))
        size = _propose(ring, walk, count, trial, period, alive, least, price)
        spent += PROPOSAL_EFFORT + count // 64
        if size < 0:
            continue
        spent += size // 3
        value, length = alive_share(ring, trial, size)
        if value >= least and length * len(ring.life) < 2**31:
            count, alive, period, spent = _copy(walk, 0, trial, 0, size), value, length, spent + size // 2
            _survey(ring, walk, count, period)
            if alive > best:
                best, counts[1] = alive, _copy(walks[1], 0, walk, 0, count)
    counts[0] = count
    return best

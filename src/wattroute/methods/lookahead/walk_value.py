"""How many sensors a closed walk keeps alive when it is driven for ever, and quick estimates of changes.

A sensor may appear in a walk several times or not at all. After each visit it lives until the next, or for
its life if that is shorter. Times are whole ticks of 32 bits, which add fastest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.references import by_reference
from wattroute.jit.steps import RandomState, unsigned
from wattroute.methods.lookahead.tables import NO_POSITION, Neighbours

Ticks = NDArray[np.int32]
Positions = NDArray[np.int32]
Walk = NDArray[np.int32]  # sensors


@by_reference
class WalkTables(NamedTuple):
    """Columns in place of records, so that `living_time_if_delayed` runs in vector lanes."""

    legs: Ticks  # from each sensor, by row, to each, by column, with the stop time
    life: Ticks  # by sensor
    neighbours: Neighbours
    random: RandomState

    by_sensor: NDArray[np.int32]  # scratch: the time, or the position, of its latest visit
    valued_times: Ticks  # by position, in the walk that was last valued

    # These describe the walk that was last surveyed.
    first_visit: Positions  # by sensor, or `NO_POSITION`
    times: Ticks  # by position, like the rest
    gaps: Ticks  # since the same sensor's previous visit
    lives: Ticks  # of the sensor that is visited
    previous_visit: Positions  # to the same sensor, around the end if need be
    next_visit: Positions


def new_walk_tables(
    legs: Ticks, life: Ticks, neighbours: Neighbours, room: int, random: RandomState
) -> WalkTables:
    """For walks of up to `room` visits."""
    return WalkTables(
        legs=legs,
        life=life,
        neighbours=neighbours,
        random=random,
        by_sensor=np.zeros(len(life), np.int32),
        valued_times=np.zeros(room, np.int32),
        first_visit=np.zeros(len(life), np.int32),
        times=np.zeros(room, np.int32),
        gaps=np.zeros(room, np.int32),
        lives=np.zeros(room, np.int32),
        previous_visit=np.zeros(room, np.int32),
        next_visit=np.zeros(room, np.int32),
    )


@inline_kernel
def value_of(tables: WalkTables, walk: Walk, count: int) -> tuple[float, int]:
    """The mean number of living sensors, and the ticks that the walk takes: its period."""
    visited_at, times = tables.by_sensor, tables.valued_times
    here = np.uint32(walk[count - 1])
    period = 0
    for position in range(unsigned(count)):
        sensor = np.uint32(walk[position])
        period += tables.legs[here, sensor]
        times[position] = period
        visited_at[sensor] = period
        here = sensor

    living_time = 0
    for position in range(unsigned(count)):  # The second time round.
        sensor = np.uint32(walk[position])
        time = times[position] + period
        living_time += min(time - visited_at[sensor], tables.life[sensor])
        visited_at[sensor] = time
    return living_time / period, period


@inline_kernel
def survey_walk(tables: WalkTables, walk: Walk, count: int, period: int) -> None:
    """Keep what the quick estimates need to know of the walk that was last valued."""
    latest_visit = tables.by_sensor
    for index in range(len(tables.first_visit)):
        tables.first_visit[index] = NO_POSITION
    for position in range(unsigned(count)):
        latest_visit[np.uint32(walk[position])] = position
        tables.times[position] = tables.valued_times[position]
    for position in range(unsigned(count)):
        sensor = np.uint32(walk[position])
        previous = np.uint32(latest_visit[sensor])
        is_first = previous >= position
        tables.gaps[position] = tables.times[position] - tables.times[previous] + period * is_first
        tables.lives[position] = tables.life[sensor]
        tables.previous_visit[position] = previous
        tables.next_visit[previous] = position
        latest_visit[sensor] = position
        tables.first_visit[sensor] = np.int32(position) if is_first else tables.first_visit[sensor]


@inline_kernel
def living_time_if_delayed(
    tables: WalkTables, count: int, position: int, delay: int, other_position: int, other_delay: int
) -> int:
    """The sensors' living time in one period, if the walk is held up before two positions."""
    narrow = np.int32  # Numba would widen each sum to 64 bits, and so halve the lanes.
    zero = narrow(0)
    one_at, one = narrow(position), narrow(delay)
    other_at, other = narrow(other_position), narrow(other_delay)
    both = narrow(delay + other_delay)
    living_time = zero
    for each in range(unsigned(count)):
        visit, previous = narrow(each), tables.previous_visit[each]
        # A gap grows by the delays before its end, less those before its start.
        growth = narrow((one if visit >= one_at else zero) - (one if previous >= one_at else zero))
        growth = narrow(growth + (other if visit >= other_at else zero))
        growth = narrow(growth - (other if previous >= other_at else zero))
        gap = narrow(tables.gaps[each] + growth + (both if previous >= visit else zero))
        living_time = narrow(living_time + min(gap, tables.lives[each]))
    return int(living_time)


@inline_kernel
def gain_of_splitting(life: int, part: int, gap: int) -> int:
    """The living time gained by a visit that cuts `part` off a gap."""
    return min(part, life) + min(gap - part, life) - min(gap, life)


@inline_kernel
def visit_from(tables: WalkTables, sensor: int, position: int) -> int:
    """A sensor's next visit from a position on, around the end if need be; or `NO_POSITION`."""
    visit = tables.first_visit[sensor]
    while 0 <= visit < position and tables.next_visit[visit] > visit:
        visit = tables.next_visit[visit]
    return int(visit if visit >= position else tables.first_visit[sensor])


@inline_kernel
def loss_of_dropping(tables: WalkTables, position: int) -> int:
    """The living time that this visit's sensor has from it."""
    gap, life, next_visit = tables.gaps[position], tables.lives[position], tables.next_visit[position]
    if next_visit == position:
        return int(min(gap, life))
    return gain_of_splitting(life, gap, gap + tables.gaps[next_visit])


@inline_kernel
def gain_of_adding(tables: WalkTables, sensor: int, position: int, period: int) -> int:
    """The living time that a sensor would have from a visit at the time of this position."""
    visit = visit_from(tables, sensor, position)
    if visit == NO_POSITION:
        return int(min(period, tables.life[sensor]))
    time_to_visit = tables.times[visit] - tables.times[position] + period * (visit < position)
    return gain_of_splitting(tables.life[sensor], time_to_visit, tables.gaps[visit])

"""A vehicle's hours, for the kernels.

Rough times run on a *work clock*, which stands still outside the cores of shifts. On it, a sensor that dies
on Sunday is due when Friday's work ends. Without hours it is the clock on the wall.
"""

import math

import numpy as np

from wattroute.jit import kernel, lean_kernel
from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.records import Records, new_records
from wattroute.methods.lookahead.tables import Sensor, Setting, Shift
from wattroute.model.arrays import Floats
from wattroute.model.fleet import Fleet
from wattroute.model.ground_kernels import stop_after
from wattroute.model.reach import LEAST_CHARGING_S

MOST_COMMUTE = 0.25  # The core leaves out no more than this share of a shift, at each end.


def shift_table(fleet: Fleet, now: float, until: float, commute: float) -> Records[Shift]:
    """`commute` is the seconds between the depot and the work."""
    if fleet.hours is None:
        shifts = new_records(Shift, 1)
        shifts["begin"] = -math.inf
    else:
        begins, ends = fleet.hours.shifts(now, fleet.hours.shift_at(until).end).T
        margins = np.minimum(commute, MOST_COMMUTE * (ends - begins))
        cores = ends - begins - 2 * margins
        shifts = new_records(Shift, len(begins))
        shifts["begin"], shifts["end"] = begins, ends
        shifts["core_begin"], shifts["core_end"] = begins + margins, ends - margins
        shifts["worked_before"] = np.cumsum(cores) - cores
    shifts["end"][-1] = shifts["core_end"][-1] = math.inf
    return shifts


@inline_kernel
def on_work_clock(shifts: Records[Shift], time: float) -> float:
    if len(shifts) == 1:
        return time
    shift = shifts[shift_at(shifts, time)]
    return shift.worked_before + min(max(time, shift.core_begin), shift.core_end) - shift.core_begin


@inline_kernel
def on_wall_clock(shifts: Records[Shift], worked: float) -> float:
    """The first time at which the work clock shows this."""
    if len(shifts) == 1:
        return worked
    low, high = 0, len(shifts) - 1
    while low < high:
        middle = (low + high) // 2
        if shifts[middle + 1].worked_before < worked:
            low = middle + 1
        else:
            high = middle
    return shifts[low].core_begin + worked - shifts[low].worked_before


@inline_kernel
def after_work(shifts: Records[Shift], time: float, work: float) -> float:
    """When so many seconds of work are done, if they begin at this time."""
    return max(on_wall_clock(shifts, on_work_clock(shifts, time) + work), time)


@inline_kernel
def latest_start(shifts: Records[Shift], due_at: float, work: float) -> float:
    """On the work clock: the last start that is in time, and leaves room for the work in its shift."""
    if len(shifts) == 1:
        return due_at
    number = shift_at(shifts, due_at)
    if number and due_at < shifts[number].core_begin:
        number -= 1
    shift = shifts[number]
    return on_work_clock(
        shifts, min(due_at, shift.core_end - min(work, (shift.core_end - shift.core_begin) / 2))
    )


def latest_starts(shifts: Records[Shift], due_at: Floats, work: Floats) -> Floats:
    return due_at.copy() if len(shifts) == 1 else _latest_starts(shifts, due_at, work)


def each_on_wall_clock(shifts: Records[Shift], worked: Floats) -> Floats:
    return worked if len(shifts) == 1 else _each_on_wall_clock(shifts, worked)


@kernel
def _latest_starts(shifts: Records[Shift], due_at: Floats, work: Floats) -> Floats:
    return np.array([latest_start(shifts, due_at[each], work[each]) for each in range(len(work))])


@kernel
def _each_on_wall_clock(shifts: Records[Shift], worked: Floats) -> Floats:
    return np.array([on_wall_clock(shifts, each) for each in worked])


@lean_kernel
def shift_at(shifts: Records[Shift], time: float) -> int:
    """The one that is under way, or else the next."""
    low, high = 0, len(shifts) - 1
    while low < high:
        middle = (low + high) // 2
        if shifts[middle].end <= time:
            low = middle + 1
        else:
            high = middle
    return low


@lean_kernel
def start_in_hours(
    shifts: Records[Shift],
    setting: Setting,
    sensor: Sensor,
    free_at: float,
    start: float,
    work: float,
    due_at: float,
) -> tuple[float, int]:
    """When work that could start then does, and in which shift, for a vehicle that is free at `free_at`.

    It waits for a shift that has room for it all, unless the sensor is due before the next.
    """
    lead = sensor.way_out * setting.pace + stop_after(sensor.way_out, setting.stop_time)
    number = shift_at(shifts, start)
    while True:
        shift = shifts[number]
        if free_at < shift.begin:
            start = max(start, shift.begin + lead)
        if shift.end == math.inf:
            return start, number
        leave_by = shift.end - sensor.way_home * setting.pace
        wanted = min(work, (leave_by - shift.begin - lead) / 2)
        if due_at < shifts[number + 1].begin + lead:
            wanted = min(wanted, LEAST_CHARGING_S)
        if start + max(wanted, 0.0) <= leave_by:
            return start, number
        number += 1

"""Turns life into time and back, for sensors whose draw follows a daily rhythm.

A second of life is a second at the sensor's mean draw. Without rhythms it is a second on the clock.
"""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.methods.lookahead.tables import Tables
from wattroute.model.arrays import Floats
from wattroute.model.hours import DAY


@inline_kernel
def life_between(tables: Tables, index: int, since: float, until: float) -> float:
    """The life that a sensor uses in that time."""
    if len(tables.rhythms) == 0:
        return until - since
    return used_by(tables.rhythms, index, until) - used_by(tables.rhythms, index, since)


@inline_kernel
def end_of_life(tables: Tables, index: int, since: float, life: float) -> float:
    """When a sensor has used this much life."""
    if len(tables.rhythms) == 0:
        return since + life
    return time_after(tables.rhythms, index, since, life)


@kernel
def time_after(rhythms: Floats, index: int, since: float, life: float) -> float:
    used = used_by(rhythms, index, since) + life
    days = math.floor(used / DAY)
    used -= days * DAY
    slots = rhythms.shape[1] - 1
    low, high = 0, slots - 1
    while low < high:
        middle = (low + high + 1) // 2
        if rhythms[index, middle] <= used:
            low = middle
        else:
            high = middle - 1
    share = (used - rhythms[index, low]) / (rhythms[index, low + 1] - rhythms[index, low])
    return float((days + (low + share) / slots) * DAY)


@kernel
def used_by(rhythms: Floats, index: int, time: float) -> float:
    slots = rhythms.shape[1] - 1
    days = math.floor(time / DAY)
    position = (time / DAY - days) * slots
    slot = min(int(position), slots - 1)
    in_slot = (position - slot) * (rhythms[index, slot + 1] - rhythms[index, slot])
    return float(days * DAY + rhythms[index, slot] + in_slot)

"""Simulated time and the heap of coming events."""

from collections.abc import MutableSequence, Sequence
from heapq import heappush
from math import inf
from typing import cast

import numpy as np

from wattroute.model.arrays import Floats, Ints

# Events at one instant happen in this order, and then by index.
PERIOD, LOAD, PAD_FULL, REPORT, REQUEST, VEHICLE, DEATH = range(7)
Event = tuple[float, int, int]

_SENSORS_PER_PERIOD = 200
_LONGEST_LIST = 10_000


def shared_column(values: Floats) -> tuple[MutableSequence[float], Floats]:
    """One buffer seen two ways: quick to index from Python, and as an array for vector code."""
    column = np.array(values, np.float64)
    return cast(MutableSequence[float], column.data), column


def fixed_column(values: Floats) -> Sequence[float]:
    """A list is the quickest to index, until its scattered floats outgrow the processor's cache."""
    return cast(list[float], values.tolist()) if len(values) <= _LONGEST_LIST else shared_column(values)[0]


class Clock:
    """The time now, and events as (time, kind, index).

    On a large network the run is cut into periods, and sensors' events for later ones wait outside
    the heap. That keeps the heap small enough for the processor's cache.
    """

    __slots__ = ("_later", "end", "heap", "now", "period", "periods_per_second")

    def __init__(self, end: float, sensors: int) -> None:
        self.now = 0.0
        self.end = end
        self.heap: list[Event] = []
        self.period = 0
        self.periods_per_second = sensors // _SENSORS_PER_PERIOD / max(end, 1.0)
        self._later: dict[int, list[Event]] = {}

    def defer(self, event: Event, period: int) -> None:
        if period not in self._later:
            self._later[period] = []
            # Slightly early, so that rounding cannot put an event before its period.
            start = max(self.now, (period - 1e-6) / self.periods_per_second)
            heappush(self.heap, (start, PERIOD, period))
        self._later[period].append(event)

    def begin_period(self, period: int) -> None:
        self.period = period
        for event in self._later.pop(period):
            heappush(self.heap, event)


class Alarms:
    """A timer for each sensor that can be moved without filling the heap.

    A timer that moves later keeps its old entry, and its owner sets it again when that rings.
    """

    def __init__(self, clock: Clock, kind: int, count: int) -> None:
        self._clock = clock
        self._kind = kind
        self._queued, self._all_queued = shared_column(np.full(count, inf))

    def set(self, index: int, time: float) -> None:
        clock = self._clock
        if time < self._queued[index] and time < clock.end:
            self._queued[index] = time
            if (period := time * clock.periods_per_second) < clock.period + 1:
                heappush(clock.heap, (time, self._kind, index))
            else:
                clock.defer((time, self._kind, index), int(period))

    def set_many(self, indices: Ints, times: Floats) -> None:
        sooner = (times < self._all_queued[indices]) & (times < self._clock.end)
        for index, time in zip(indices[sooner].tolist(), times[sooner].tolist(), strict=True):
            self.set(index, time)

    def ring(self, index: int, time: float) -> bool:
        """Clear the timer; false if a sooner entry has replaced this one."""
        if self._queued[index] != time:
            return False
        self._queued[index] = inf
        return True

"""Battery readings, as sensors have sent them."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints

ON_MAINS = inf  # the level of a device that says it needs no battery


class Reading(NamedTuple):
    sensor: int
    time: float  # s
    level: float  # J
    is_recharged: bool = False  # whether it may have been charged since its reading before


class History(NamedTuple):
    """Many readings, as columns."""

    sensor: Ints
    time: Floats
    level: Floats
    is_recharged: Bools

    @classmethod
    def of(cls, readings: Sequence[tuple[int, float, float, bool]]) -> "History":
        sensor, time, level, is_recharged = np.array(readings, np.float64).reshape(-1, 4).T
        return cls(sensor.astype(np.int64), time, level, is_recharged > 0)

    def take(self, rows: Ints | Bools) -> "History":
        return History(self.sensor[rows], self.time[rows], self.level[rows], self.is_recharged[rows])

    def in_order(self) -> "History":
        """By sensor and then by time. Of a sensor's readings at one time, the first is kept."""
        ordered = self.take(np.lexsort((self.time, self.sensor)))
        return ordered.take(ordered.is_first() | (np.diff(ordered.time, prepend=-inf) > 0))

    def is_first(self) -> Bools:
        """For readings in order: whether each is its sensor's first."""
        return np.diff(self.sensor, prepend=-1).astype(np.bool_)

    def is_last(self) -> Bools:
        return np.diff(self.sensor, append=-1).astype(np.bool_)

    def ranks(self) -> Ints:
        """For readings in order: how many of its sensor's come before each."""
        return np.arange(len(self.sensor)) - self.sensor.searchsorted(self.sensor)

"""Surges: draws that jump far above what was expected, for long enough to take much of a battery."""

from math import inf, nan

import numpy as np

from wattroute.model.arrays import Floats, Ints

SURPRISE = 2.5  # times the expected draw
LEAST_DRAIN = 0.2  # of a battery. A jump that usually takes less is left to the mean.
WARY_LIVES = 5  # of a battery, for which a surge is remembered


class Surges:
    def __init__(self, usable: Floats) -> None:
        self.excess = np.zeros(len(usable))  # W, that each draws in a surge now
        self._usable = usable  # J
        self._jump = np.zeros(len(usable))  # W, also of those that are too brief to count
        self._began = np.full(len(usable), nan)  # s
        self._ended, self._time = 0, 0.0  # how many jumps are over, and their seconds in all
        self._wary_until = -inf  # s

    @property
    def usual_length(self) -> float:
        """Until one has ended, they may be for good."""
        return self._time / self._ended if self._time else inf

    def likely_length(self, now: float, sensors: Ints) -> float:
        """Of a surge among these, or infinite with none. The first is taken to last as long again."""
        if not self.excess[sensors].any():
            return inf
        return self.usual_length if self._time else now - float(np.nanmin(self._began))

    def is_recent(self, now: float) -> bool:
        return now < self._wary_until

    def note(self, now: float, sensors: Ints, power: Floats, expected: Floats, total: float) -> None:
        """`expected` is what these would draw with no surge, and `total` what all sensors drew until now."""
        jump, before = power - expected, self._jump[sensors]
        goes_on = (before > 0) & (jump > before / 2)
        begins = ~goes_on & (power > np.maximum(SURPRISE * expected, total / len(self._usable)))
        ended = sensors[(before > 0) & ~goes_on]
        self._ended += len(ended)
        self._time += float(np.sum(now - self._began[ended]))
        self._began[sensors[begins]] = now
        self._jump[sensors] = jump = jump * (goes_on | begins)

        least = LEAST_DRAIN * self._usable[sensors] / self.usual_length
        self.excess[sensors] = jump * (jump > least)
        if np.any(begins & (jump > least)):
            life = float(self._usable.sum() / (total + jump[begins].sum()))
            self._wary_until = now + WARY_LIVES * life

"""What each sensor will draw, judged from what it has drawn."""

import numpy as np

from wattroute.model.arrays import Floats, Ints

LONGEST_LIFE = 1e10  # s. A sensor that draws nothing counts as lasting this long, to keep times finite.
MOST_DRAW = 0.98  # of the charger's power, likewise
_MEMORY_IN_LIVES = 2.0
# Forecast lives count as unchanged while their logarithms move by less: on average, and for any one sensor.
_USUAL_DRIFT, _MOST_DRIFT = 0.18, 0.7


def is_alike(life: Floats, earlier: Floats) -> bool:
    drift = np.abs(np.log(life / earlier))
    return bool(np.average(drift, weights=1 / life) < _USUAL_DRIFT and drift.max() < _MOST_DRIFT)


class Forecast:
    """A blend of the present power and the recent mean. The longer powers hold, the less the mean counts."""

    def __init__(self, power: Floats, usable: Floats, charge_power: float) -> None:
        self._usable = usable  # J
        self._most_power = MOST_DRAW * charge_power
        self._power = power.copy()  # W, at present
        self._noted_at = np.zeros(len(power))  # s
        self._mean_when_noted = power.copy()  # W
        self._changes = np.zeros(len(power))  # how many so far

    def note(self, now: float, sensors: Ints, power: Floats) -> None:
        self._mean_when_noted[sensors] = self._mean(now, sensors)
        self._changes[sensors] += power != self._power[sensors]
        self._power[sensors] = power
        self._noted_at[sensors] = now

    def power(self, now: float, sensors: Ints) -> Floats:
        present = self._bounded(self._power[sensors], sensors)
        mean = self._mean(now, sensors)
        time_between_changes = now / (self._changes[sensors] + 1)
        life = self._usable[sensors] / np.maximum(present, mean)
        weight = time_between_changes / (time_between_changes + life / 4)
        return mean + weight * (present - mean)

    def _mean(self, now: float, sensors: Ints) -> Floats:
        mean = self._bounded(self._mean_when_noted[sensors], sensors)
        memory = np.minimum(_MEMORY_IN_LIVES * self._usable[sensors] / mean, max(now, 1e-9))
        weight = np.minimum((now - self._noted_at[sensors]) / memory, 1.0)
        return self._bounded(mean + weight * (self._power[sensors] - mean), sensors)

    def _bounded(self, power: Floats, sensors: Ints) -> Floats:
        return np.minimum(np.maximum(power, self._usable[sensors] / LONGEST_LIFE), self._most_power)

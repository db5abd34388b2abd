"""What each sensor will draw, judged from what it has drawn."""

import numpy as np

from wattroute.model.arrays import Floats, Ints

LONGEST_LIFE = 1e10  # A sensor that draws nothing counts as lasting this long, to keep times finite.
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
        self._usable = usable
        self._most = MOST_DRAW * charge_power
        self._power, self._mean = power.copy(), power.copy()
        self._since, self._changes = np.zeros(len(power)), np.zeros(len(power))

    def note(self, now: float, sensors: Ints, power: Floats) -> None:
        self._mean[sensors] = self.mean(now, sensors)
        self._changes[sensors] += power != self._power[sensors]
        self._power[sensors], self._since[sensors] = power, now

    def mean(self, now: float, sensors: Ints) -> Floats:
        mean = self._bounded(self._mean[sensors], sensors)
        memory = np.minimum(_MEMORY_IN_LIVES * self._usable[sensors] / mean, max(now, 1e-9))
        weight = np.minimum((now - self._since[sensors]) / memory, 1.0)
        return self._bounded(mean + weight * (self._power[sensors] - mean), sensors)

    def power(self, now: float, sensors: Ints) -> Floats:
        present, mean = self._bounded(self._power[sensors], sensors), self.mean(now, sensors)
        holds = now / (self._changes[sensors] + 1)
        weight = holds / (holds + self._usable[sensors] / np.maximum(present, mean) / 4)
        return mean + weight * (present - mean)

    def _bounded(self, power: Floats, sensors: Ints) -> Floats:
        return np.minimum(np.maximum(power, self._usable[sensors] / LONGEST_LIFE), self._most)

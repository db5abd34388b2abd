"""Each sensor's level and draw, with error bars, from its readings and the energy that it was given.

It is one Kalman filter a sensor, all run side by side. `docs/uncertainty.md` gives the method.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Ints, read_only

# An error bar is this many standard deviations. An error that is uniform in a range ends at the root of 3.
DEVIATIONS = 3.0
_UNIFORM = sqrt(3.0)
_LEAST_ERROR = 1e-9  # of the capacity, so that no variance is 0
_DRIFT_WEIGHT = 0.2  # of the latest interval, in the mean size of a draw's changes

Time = float | Floats  # s: one for all the sensors that are named, or one for each


class Estimates(NamedTuple):
    """The truth lies within an error of its estimate, unless the draw has changed unseen."""

    level: Floats  # J; below the minimum if the sensor should be dead by now, but was not found so
    level_error: Floats  # J
    power: Floats  # W
    power_error: Floats  # W


class Estimator:
    """It starts from one reading of each level at time 0, and a guess at each draw.

    `reading_error` is the most joules by which a reading is off, and `power_error` the most watts by which
    the guess is. `interval` is the usual seconds between readings. Unless draws are `steady`, it learns how
    much they change. No call may name a sensor twice, or go back in time. With a guess so wide that noise
    can make a draw seem negative at first, lower `least_power`, or the filter never recovers from that.
    """

    def __init__(
        self,
        *,
        capacity: Floats,
        minimum: Floats,
        level: Floats,
        reading_error: Floats,
        power: Floats,
        power_error: Floats,
        interval: float,
        steady: bool,
        least_power: float = 0.0,
    ) -> None:
        count = len(capacity)
        self.supply = np.zeros(count)  # W from a charger
        self.is_dead = np.zeros(count, np.bool_)
        self.read_at = np.zeros(count)  # s
        self.interval = np.full(
            count, interval
        )  # s, the least over which a surprise is taken to have built up
        self._revived_at = np.zeros(count)  # s
        self._capacity, self._minimum = read_only(capacity), read_only(minimum)
        self._is_steady, self._least_power = steady, least_power
        self._noise = (np.maximum(reading_error, _LEAST_ERROR * capacity) / _UNIFORM) ** 2

        self._time = np.zeros(count)  # s, for which the rest holds
        self._level, self._power = level.copy(), power.copy()
        self._level_variance = self._noise.copy()
        self._power_variance = (power_error / _UNIFORM) ** 2
        self._covariance = np.zeros(count)
        self._drift = np.zeros(count)  # W², the mean square of a draw's change in one interval
        self._usual_drift = 0.0  # its mean over the sensors
        self._drawn, self._lived = np.zeros((2, count))  # J and s, between its readings so far

    def at(self, time: Time, sensors: Ints | slice = slice(None)) -> Estimates:
        level, level_variance, _ = self._predicted(time, sensors)
        draining = (time - self._time[sensors]) * ~self.is_dead[sensors]
        drift = np.maximum(self._drift[sensors], self._usual_drift)  # What befell others may befall this one.
        level_error = DEVIATIONS * np.sqrt(level_variance + drift * draining**2)
        power_error = DEVIATIONS * np.sqrt(self._power_variance[sensors] + drift)
        level = np.minimum(level, self._capacity[sensors])
        return Estimates(level, level_error, np.maximum(self._power[sensors], 0.0), power_error)

    def read(self, time: Time, sensors: Ints, readings: Floats) -> None:
        """Take in a reading of each of these sensors, which are alive."""
        self._advance(time, sensors)
        self.is_dead[sensors] = False
        surprise = readings - self._level[sensors]
        self._allow_for_change(time, sensors, surprise)
        level_variance, covariance = self._level_variance[sensors], self._covariance[sensors]
        total = level_variance + self._noise[sensors]
        self._level[sensors] += level_variance / total * surprise
        self._power[sensors] += covariance / total * surprise
        kept = self._noise[sensors] / total
        self._level_variance[sensors] = kept * level_variance
        self._covariance[sensors] = kept * covariance
        self._power_variance[sensors] = np.maximum(self._power_variance[sensors] - covariance**2 / total, 0.0)
        lived = time - np.maximum(self.read_at[sensors], self._revived_at[sensors])
        self._drawn[sensors] += np.maximum(self._power[sensors], 0.0) * lived
        self._lived[sensors] += lived
        self.read_at[sensors] = time

    def read_afresh(self, time: Time, sensors: Ints, readings: Floats) -> None:
        """Take in readings that say nothing of the draw, as after a charge of unknown size."""
        self._time[sensors] = self.read_at[sensors] = time
        self._level[sensors], self._level_variance[sensors] = readings, self._noise[sensors]
        self._covariance[sensors] = 0.0

    def adopt(self, sensors: Ints, other: "Estimator") -> None:
        """Believe of these what another estimator does."""
        for name, values in vars(other).items():
            if isinstance(values, np.ndarray) and values.flags.writeable:
                vars(self)[name][sensors] = values[sensors]

    def found_dead(self, time: float, sensors: Ints) -> None:
        """One that should still have been alive has drawn at least enough to empty it."""
        if not self._is_steady:  # What killed a sensor may be over, and it has no way to say so.
            silent = sensors[self.is_dead[sensors] & (self._lived[sensors] > 0)]
            self._power[silent] = self._drawn[silent] / self._lived[silent]
        sensors = sensors[~self.is_dead[sensors]]
        self._advance(time, sensors)
        early = sensors[self._level[sensors] > self._minimum[sensors]]
        self.read(time, early, self._minimum[early])
        has_run_down = sensors[self._time[sensors] > 0]  # One that starts dead may be far below its minimum.
        self._set_level(has_run_down, self._minimum)
        self._level[sensors] = np.minimum(self._level[sensors], self._minimum[sensors])
        self.is_dead[sensors] = True

    def found_full(self, time: float, sensors: Ints) -> None:
        """A charger knows when a battery takes no more."""
        self._advance(time, sensors)
        self._set_level(sensors, self._capacity)

    def supplied(self, time: float, sensors: Ints, power: float, energy: float = 0.0) -> None:
        """They get `energy` joules at once, and `power` watts from now on."""
        self._advance(time, sensors)
        self._level[sensors] += energy
        self.supply[sensors] = power
        self._revived_at[sensors[self.is_dead[sensors]]] = time
        self.is_dead[sensors] = False

    def guess_power(self, time: float, sensors: Ints, power: Floats) -> None:
        """Replace the draws with a better guess than their readings give."""
        self._advance(time, sensors)
        self._power[sensors] = power

    def _predicted(self, time: Time, sensors: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """The level, its variance, and its covariance with the draw."""
        span = (time - self._time[sensors]) * ~self.is_dead[sensors]
        power = np.maximum(self._power[sensors], self._least_power)
        level = self._level[sensors] + (self.supply[sensors] - power) * span
        covariance = self._covariance[sensors] - span * self._power_variance[sensors]
        variance = self._level_variance[sensors] - span * (self._covariance[sensors] + covariance)
        return level, np.maximum(variance, 0.0), covariance

    def _advance(self, time: Time, sensors: Ints) -> None:
        predicted = self._predicted(time, sensors)
        self._level[sensors], self._level_variance[sensors], self._covariance[sensors] = predicted
        self._time[sensors] = time

    def _set_level(self, sensors: Ints, levels: Floats) -> None:
        self._level[sensors] = levels[sensors]
        self._level_variance[sensors] = self._covariance[sensors] = 0.0

    def _allow_for_change(self, time: Time, sensors: Ints, surprise: Floats) -> None:
        """A reading that the error bars cannot explain shows that the draw has changed since the last."""
        since = time - self.read_at[sensors]
        # A short one would turn a small surprise into a huge draw.
        span = np.maximum(since, self.interval[sensors])
        expected = self._level_variance[sensors] + self._noise[sensors]
        unexplained = np.maximum(surprise**2 - expected, 0.0)
        added = unexplained * (surprise**2 > DEVIATIONS**2 * expected)
        if not self._is_steady:
            drift, share = self._drift[sensors], since / span
            added = np.maximum(added, drift * since * span)
            step = _DRIFT_WEIGHT * share * (unexplained / span**2 - drift)
            self._drift[sensors] += step
            self._usual_drift = max(self._usual_drift + float(step.sum()) / len(self._drift), 0.0)
        self._level_variance[sensors] += added
        self._covariance[sensors] -= added / span
        self._power_variance[sensors] += added / span**2

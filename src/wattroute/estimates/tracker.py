"""Real readings, which come at any time and hide recharges, made fit for the estimator.

`docs/readings.md` gives the method.
"""

from math import inf, sqrt

import numpy as np

from wattroute.estimates import patterns
from wattroute.estimates.estimator import Estimates, Estimator, Time
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.history import ON_MAINS, History
from wattroute.model.hours import WEEK
from wattroute.model.scenario import Sensors
from wattroute.model.uncertainty import Uncertainty

FEWEST_READINGS = 3
SILENT_GAPS, LEAST_SILENCE = 3, 3600.0  # usual gaps, and s, after which a sensor is silent
USUAL_ERROR = 0.02  # of the capacity, until a sensor's readings have shown their own
_SHORTEST_LIFE = 3600.0  # s; the widest guess at a draw
_MOST_STUDIED = 500  # readings of a sensor, apart from those at recharges
_MOST_FOLLOWED = 20  # of its readings in one batch; a study takes more in less time
_MOST_DOUBTS = 2  # readings in a row that are put down to an unseen recharge, before the draw is lowered
_GAP_WEIGHT = 0.1  # of the latest gap, in the usual one


class Tracker:
    """What is believed of each sensor. Until its readings say more, that is as stated for time `origin`."""

    def __init__(self, sensors: Sensors, ranges: Uncertainty, origin: float) -> None:
        count = len(sensors)
        self.last_at = np.full(count, -inf)  # s, of its latest reading
        self.is_on_mains = np.zeros(count, np.bool_)
        self.has_plunged = np.zeros(count, np.bool_)  # with its latest reading
        self._sensors, self._ranges, self._origin = sensors, ranges, origin
        self._last_level = sensors.level.copy()  # J
        self._taken = np.zeros(count, np.int64)
        self._doubts = np.zeros(count, np.int64)
        self._full_readings = np.zeros(count, np.int64)  # since it was last clearly less
        self._usual_gap = np.zeros(count)  # s
        self._error = np.full(count, ranges.level or USUAL_ERROR)
        self._estimator = self._new_estimator()

    def at(self, time: Time, sensors: Ints | slice = slice(None)) -> Estimates:
        """A level may be below the minimum, and a time may not be before the sensor's latest reading."""
        stated, capacity = self._sensors.power[sensors], self._sensors.capacity[sensors]
        level, level_error, power, power_error = self._estimator.at(time, sensors)
        read_at = self._estimator.read_at[sensors]
        last = self._estimator.at(read_at, sensors)
        # A draw that is not yet known is taken as stated, give or take as much again.
        is_guess, guessed_drain = ~self._knows_power(last, sensors), stated * np.maximum(time - read_at, 0.0)
        level = np.where(is_guess, last.level - guessed_drain, np.minimum(level, last.level))
        level_error = np.where(is_guess, last.level_error + guessed_drain, level_error)
        power, power_error = np.where(is_guess, stated, power), np.where(is_guess, stated, power_error)
        drains = ~self.is_on_mains[sensors]
        level = np.where(drains, level, capacity)
        return Estimates(level, level_error * drains, power * drains, power_error * drains)

    def floor(self, sensors: Ints | slice = slice(None)) -> Floats:
        """The least that each can hold now, since a sensor stops drawing when it dies."""
        return np.minimum(self._last_level[sensors], self._sensors.minimum[sensors])

    def knows_power(self, sensors: Ints | slice = slice(None)) -> Bools:
        """Whether a range is stated for its draw, or its readings are enough to tell."""
        return self._knows_power(self._estimator.at(self._estimator.read_at[sensors], sensors), sensors)

    def are_silent(self, time: float, report_every: float = 0.0) -> Bools:
        """Those that have missed several reports, at their own pace or, until that shows, the stated one."""
        gap = np.where(self._taken >= FEWEST_READINGS, self._usual_gap, report_every or inf)
        heard_at = np.where(self.last_at > -inf, self.last_at, self._origin)
        silent: Bools = ~self.is_on_mains & (time - heard_at > np.maximum(SILENT_GAPS * gap, LEAST_SILENCE))
        return silent

    def follow(self, history: History) -> Ints:
        """Take in new readings, in order. Returns the sensors whose whole history wants a `study`.

        Those have sent a reading late, or many at once, or have begun to fall after staying full, or read
        surprisingly high. Noise, coarse steps and a glitch all show in that way.
        """
        is_late = history.time <= self.last_at[history.sensor]
        is_late |= np.bincount(history.sensor)[history.sensor] > _MOST_FOLLOWED
        return np.union1d(history.sensor[is_late], self._take(history.take(~is_late)))

    def study(self, history: History) -> None:
        """For a new tracker: take in all the readings of some sensors, in order, and learn their noise."""
        sensors, count = history.sensor[history.is_first()], len(self._sensors)
        is_next = ~history.is_first()[1:]
        usual_gap = patterns.quantiles(history.sensor[1:][is_next], np.diff(history.time)[is_next], count)
        history = _with_lasting_mains(history)
        latest = history.take(history.is_last())

        history = history.take(history.level < ON_MAINS)
        shares = history._replace(level=history.level / self._sensors.capacity[history.sensor])
        errors = np.maximum(patterns.reading_errors(shares, count), self._ranges.level)
        shares = patterns.without_plateaus(shares.take(~patterns.are_glitches(shares, errors)), errors)
        levels = shares.level * self._sensors.capacity[shares.sensor]
        history = shares._replace(level=levels, is_recharged=patterns.are_recharged(shares, errors))
        stride = np.ceil(np.bincount(history.sensor) / _MOST_STUDIED)[history.sensor]

        self._error[sensors] = errors[sensors]
        self._estimator = self._new_estimator()
        self._take(history.take(patterns.are_needed(history, history.ranks() // stride)))
        self._usual_gap[sensors] = usual_gap[sensors]
        self.last_at[sensors], self.is_on_mains[sensors] = latest.time, latest.level == ON_MAINS

    def adopt(self, sensors: Ints, other: "Tracker") -> None:
        """Believe of these what another tracker does."""
        self._estimator.adopt(sensors, other._estimator)
        for name, values in vars(other).items():
            if isinstance(values, np.ndarray):
                vars(self)[name][sensors] = values[sensors]

    def _knows_power(self, last: Estimates, sensors: Ints | slice) -> Bools:
        is_narrow = last.power_error <= np.maximum(last.power, self._sensors.power[sensors])
        is_shown: Bools = is_narrow & (self._taken[sensors] >= FEWEST_READINGS)
        return is_shown | bool(self._ranges.power)

    def _new_estimator(self) -> Estimator:
        stated, spread = self._sensors, self._ranges.power
        estimator = Estimator(
            capacity=stated.capacity,
            minimum=stated.minimum,
            level=stated.level,
            reading_error=self._error * stated.capacity,
            power=stated.power,
            power_error=spread * stated.power if spread else stated.capacity / _SHORTEST_LIFE,
            interval=WEEK,
            steady=True,
            least_power=-inf,
        )
        estimator.read_afresh(self._origin, np.arange(len(stated)), stated.level)
        return estimator

    def _take(self, history: History) -> Ints:
        """Each sensor's first reading, then each one's second, and so on. Returns the surprising sensors."""
        ranks = history.ranks()
        rounds = np.split(np.argsort(ranks, kind="stable"), np.cumsum(np.bincount(ranks))[:-1])
        return np.concatenate([self._take_one_each(history.take(rows)) for rows in rounds])

    def _take_one_each(self, readings: History) -> Ints:
        stays_on_mains = self.is_on_mains[readings.sensor] & (readings.level == 0)
        readings = readings._replace(level=np.where(stays_on_mains, ON_MAINS, readings.level))
        self._note_arrivals(readings)
        sensors, time, level, is_recharged = readings.take(readings.level < ON_MAINS)
        estimator, capacity = self._estimator, self._sensors.capacity[sensors]
        error, minimum = self._error[sensors], self._sensors.minimum[sensors]
        before, expected = estimator.at(estimator.read_at[sensors], sensors), estimator.at(time, sensors)
        error_bar = expected.level_error + sqrt(3) * error * capacity
        excess = level - expected.level

        is_known = is_recharged | (self._taken[sensors] == 0)
        has_risen = level - before.level > patterns.least_recharge(error) * capacity
        is_flat = np.maximum(level, before.level) <= minimum + error * capacity
        is_far = ~is_known & (np.abs(excess) > error_bar + patterns.LEAST_RECHARGE * capacity)
        is_far_above = is_far & ~has_risen & (excess > 0)
        self.has_plunged[sensors] = is_far & (excess < 0)
        has_run_out = (level <= minimum + error * capacity) & (expected.level < minimum) & (excess > 0)
        self._doubts[sensors] = doubts = (self._doubts[sensors] + 1) * is_far_above
        is_afresh = is_known | has_risen | is_flat | (is_far_above & (doubts <= _MOST_DOUBTS))
        is_afresh |= has_run_out & (expected.power_error < expected.power)

        # So a surprise that only just passes the error bar changes a draw by half at most.
        drain = np.maximum(expected.power, 2 * error_bar / WEEK)
        estimator.interval[sensors] = 2 * error_bar / drain
        estimator.read_afresh(time[is_afresh], sensors[is_afresh], level[is_afresh])
        estimator.read(time[~is_afresh], sensors[~is_afresh], level[~is_afresh])
        self._taken[sensors] += 1
        is_less = level < patterns.below_full(error) * capacity
        has_left_plateau = is_less & (self._full_readings[sensors] > 1)
        self._full_readings[sensors] = (self._full_readings[sensors] + (level >= capacity)) * ~is_less
        return sensors.compress(has_left_plateau | (~is_known & (excess > error_bar)))

    def _note_arrivals(self, readings: History) -> None:
        sensors, time, level, _ = readings
        taken, usual = self._taken[sensors], self._usual_gap[sensors]
        gap: Floats = np.where(taken > 0, np.maximum(time - self.last_at[sensors], 0.0), 0.0)
        self._usual_gap[sensors] += np.maximum(_GAP_WEIGHT, 1 / np.maximum(taken, 1)) * (gap - usual)
        self.last_at[sensors], self.is_on_mains[sensors] = time, level == ON_MAINS
        self._last_level[sensors] = level


def _with_lasting_mains(history: History) -> History:
    """A device on mains power may give 0 for the battery that it lacks."""
    rows = np.arange(len(history.level))
    last_telling = np.maximum.accumulate(rows * ((history.level != 0) | history.is_first()))
    return history._replace(level=np.where(history.level[last_telling] == ON_MAINS, ON_MAINS, history.level))

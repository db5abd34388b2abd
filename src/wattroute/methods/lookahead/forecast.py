"""What each sensor will draw, judged from what it has drawn."""

from enum import Enum, auto

import numpy as np

from wattroute.methods.lookahead.rhythm import Rhythm
from wattroute.methods.lookahead.surges import Surges
from wattroute.methods.lookahead.tables import NO_RHYTHMS
from wattroute.model.arrays import Floats, Ints
from wattroute.model.hours import DAY

LONGEST_LIFE = 1e10  # s. A sensor that draws nothing counts as lasting this long, to keep times finite.
MOST_DRAW = 0.98  # of the charger's power, likewise
_MEMORY_IN_LIVES = 2.0
_LEAST_DRAW = 0.01  # of the usual, so that life always runs down
# Forecast lives count as unchanged while their logarithms move by less: on average, and for any one sensor.
_USUAL_DRIFT, _MOST_DRIFT = 0.18, 0.7


def is_alike(life: Floats, earlier: Floats) -> bool:
    drift = np.abs(np.log(life / earlier))
    return bool(np.average(drift, weights=1 / life) < _USUAL_DRIFT and drift.max() < _MOST_DRIFT)


class Source(Enum):
    """Where the changes of power come from."""

    LOADS = auto()
    READINGS = auto()  # An estimate tells of the time before it.
    STEADY_READINGS = auto()  # The latest estimate is the best.


class Forecast:
    """What each sensor draws when it is calm, and what surges add to that.

    Where the sensors have a rhythm, the calm draw is the daily mean. Otherwise it blends the present power
    and the recent mean, which counts the less, the longer powers hold.
    """

    def __init__(
        self, power: Floats, usable: Floats, charge_power: float, source: Source = Source.LOADS
    ) -> None:
        self._usable = usable  # J
        self._most_power = MOST_DRAW * charge_power
        self._source = source
        self._power = power.copy()  # W, at present
        self._noted_at = np.zeros(len(power))  # s
        self._mean_when_noted = power.copy()  # W, apart from surges
        self._changes = np.zeros(len(power))  # how many so far
        self._rhythm: Rhythm | None = None  # from the first change
        self.surges = Surges(usable)

    def note(self, now: float, sensors: Ints, power: Floats) -> None:
        before = self._power.copy()
        mean = self._mean(now, sensors)
        calm = np.maximum(mean, before[sensors] - self.surges.excess[sensors])
        self._power[sensors] = power
        if self._source is Source.STEADY_READINGS:
            return
        self._mean_when_noted[sensors], self._noted_at[sensors] = mean, now
        self._changes[sensors] += power != before[sensors]
        from_readings = self._source is Source.READINGS
        rhythm = self._rhythm = self._rhythm or Rhythm(self._usable, from_readings=from_readings)
        rhythm.note(now, self._power if from_readings else before)
        expected = rhythm.most_about(now, sensors) if rhythm.is_trusted else calm
        self.surges.note(now, sensors, power, expected, float(before.sum()))

    def revise(self, sensors: Ints, power: Floats) -> None:
        """Take in better estimates of the present powers."""
        self._power[sensors] = power

    def expect(self, sensors: Ints, power: Floats) -> None:
        """Put aside what these have drawn, since they will draw this."""
        self._power[sensors] = self._mean_when_noted[sensors] = power
        self.surges.excess[sensors] = 0.0

    def power(self, now: float, sensors: Ints) -> Floats:
        """A surge is taken to last, which is safest if all can be saved, and wastes least if not."""
        return self._bounded(self._calm_power(now, sensors) + self.surges.excess[sensors], sensors)

    def lasting_power(self, now: float, sensors: Ints) -> Floats:
        """Without the surges, if they are usually over before a battery runs down."""
        are_brief = self.surges.usual_length < self._usable.sum() / max(self._power.sum(), 1 / LONGEST_LIFE)
        return self._calm_power(now, sensors) if are_brief else self.power(now, sensors)

    def spread_power(self, now: float, sensors: Ints) -> Floats:
        """With each brief surge spread over the usual life of a battery."""
        lasting = self.lasting_power(now, sensors)
        share = min(self.surges.usual_length / float(np.median(self._usable[sensors] / lasting)), 1.0)
        return lasting + share * (self.power(now, sensors) - lasting)

    def rhythms(self, now: float, sensors: Ints, power: Floats) -> Floats:
        """As `Tables.rhythms`, for sensors whose daily mean is `power`."""
        if (rhythm := self._trusted_rhythm(now)) is None:
            return NO_RHYTHMS
        draws = rhythm.profile(sensors)
        shares = np.maximum(1 + (draws - draws.mean(axis=1)[:, None]) / power[:, None], _LEAST_DRAW)
        used = np.cumsum(np.insert(shares, 0, 0.0, axis=1), axis=1)
        return np.ascontiguousarray(used / used[:, -1:] * DAY)

    def _trusted_rhythm(self, now: float) -> Rhythm | None:
        if self._rhythm and self._source is not Source.READINGS:
            self._rhythm.note(now, self._power)
        return self._rhythm if self._rhythm and self._rhythm.is_trusted else None

    def _calm_power(self, now: float, sensors: Ints) -> Floats:
        present = self._bounded(self._power[sensors] - self.surges.excess[sensors], sensors)
        if self._source is Source.STEADY_READINGS:
            return present
        if rhythm := self._trusted_rhythm(now):
            return self._bounded(rhythm.mean(sensors), sensors)
        mean = self._mean(now, sensors)
        time_between_changes = now / (self._changes[sensors] + 1)
        life = self._usable[sensors] / np.maximum(present, mean)
        weight = time_between_changes / (time_between_changes + life / 4)
        return mean + weight * (present - mean)

    def _mean(self, now: float, sensors: Ints) -> Floats:
        mean = self._bounded(self._mean_when_noted[sensors], sensors)
        memory = np.minimum(_MEMORY_IN_LIVES * self._usable[sensors] / mean, max(now, 1e-9))
        weight = np.minimum((now - self._noted_at[sensors]) / memory, 1.0)
        calm = self._power[sensors] - self.surges.excess[sensors]
        return self._bounded(mean + weight * (calm - mean), sensors)

    def _bounded(self, power: Floats, sensors: Ints) -> Floats:
        return np.minimum(np.maximum(power, self._usable[sensors] / LONGEST_LIFE), self._most_power)

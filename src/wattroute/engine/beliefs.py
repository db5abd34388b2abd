"""What policies are shown of sensors that are known only by their readings."""

from dataclasses import replace
from math import inf

import numpy as np

from wattroute.engine.batteries import Batteries
from wattroute.estimates.estimator import DEVIATIONS, Estimator
from wattroute.model.arrays import Floats, Ints
from wattroute.model.randomness import stream
from wattroute.model.scenario import LEVEL_TOLERANCE, Scenario

_LONGEST_INTERVAL = 86400.0  # s, taken to lie between readings where reports are rarer


class Beliefs:
    """Takes readings of the true batteries. `shown` holds what follows from those, and no more."""

    def __init__(self, scenario: Scenario, truth: Batteries) -> None:
        stated, ranges = scenario.sensors, scenario.uncertainty
        self._truth, self._clock, self._stated = truth, truth.clock, stated
        self._rng = stream(scenario.seed, "readings")
        self._reading_error = ranges.level * stated.capacity
        self.everyone = everyone = np.arange(len(stated))
        self.estimator = Estimator(
            capacity=stated.capacity,
            minimum=stated.minimum,
            level=self._readings(everyone),
            reading_error=self._reading_error,
            power=stated.power,
            power_error=ranges.power * stated.power,
            interval=min(ranges.report_every or inf, _LONGEST_INTERVAL),
            steady=scenario.load is None,
        )
        self.estimator.found_dead(0.0, np.flatnonzero(stated.level <= stated.minimum))
        self.shown = Batteries(replace(stated, level=self._levels(everyone)), self._clock)

    def report(self) -> None:
        """The living send a reading, and the dead are missed."""
        self._read(self.everyone)
        self._show(self.everyone)

    def visit(self, sensor: int, supply: float) -> None:
        """A vehicle reads the sensor at which it stands, and finds out if `supply` watts cannot help it."""
        one, now = np.array([sensor]), self._clock.now
        self._read(one)
        if supply <= self._truth.power[sensor] and self.shown.power[sensor] < supply:
            self.estimator.guess_power(now, one, np.array([supply]))
        if self._is_full(sensor):
            self.estimator.found_full(now, one)
        self._show(one)

    def supply_changed(self, sensor: int, power: float, energy: float) -> None:
        """The sensor has got `energy` joules at once, and gets `power` watts from now on."""
        one, now = np.array([sensor]), self._clock.now
        self.estimator.supplied(now, one, power, energy)
        if not power:
            self.shown.charged_at[sensor] = now
            self._read(one)
            if self._is_full(sensor):
                self.estimator.found_full(now, one)
        self.shown.asks_at[sensor] = inf  # Any charge closes a request.
        self._show(one)

    def _is_full(self, sensor: int) -> bool:
        return self._truth.level(sensor) >= (1 - LEVEL_TOLERANCE) * self._truth.capacity[sensor]

    def _readings(self, sensors: Ints) -> Floats:
        errors = self._rng.uniform(-1, 1, len(sensors)) * self._reading_error[sensors]
        return self._truth.levels(sensors) + errors

    def _read(self, sensors: Ints) -> None:
        """A second reading at the same instant would be the same, and tells nothing."""
        now, estimator = self._clock.now, self.estimator
        is_dead = self._truth.all_dies_at[sensors] <= now
        if is_dead.any():
            estimator.found_dead(now, sensors[is_dead])
        living = sensors[~is_dead & (estimator.read_at[sensors] < now)]
        estimator.read(now, living, self._readings(living))

    def _levels(self, sensors: Ints) -> Floats:
        """One that has just been heard from is alive, whatever the sums say."""
        now, estimator = self._clock.now, self.estimator
        level, error, _, _ = estimator.at(now, sensors)
        least = np.where(
            estimator.is_dead[sensors], 0.0, self._stated.minimum[sensors] + error / DEVIATIONS / 2
        )
        return np.minimum(np.maximum(level, least), self._stated.capacity[sensors])

    def _show(self, sensors: Ints) -> None:
        estimator = self.estimator
        power = estimator.at(self._clock.now, sensors).power
        self.shown.overwrite(sensors, self._levels(sensors), power, estimator.supply[sensors])

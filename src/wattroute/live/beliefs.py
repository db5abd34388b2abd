"""What the dispatcher believes of the sensors: their readings, and the charges since."""

from math import inf, nan

import numpy as np

from wattroute.estimates.estimator import Estimates
from wattroute.estimates.tracker import Tracker
from wattroute.live.state import Visit
from wattroute.model.arrays import Floats, Ints
from wattroute.model.scenario import Scenario

_SETTLING = 300.0  # s after a charge, within which a reading may be the vehicle's own


class Beliefs:
    def __init__(self, scenario: Scenario, origin: float) -> None:
        self._scenario = scenario
        self._sensors = sensors = scenario.sensors
        self.begin(origin)
        self._begins, self._ends = np.full((2, len(sensors)), -inf)
        self._level, self._power = np.full((2, len(sensors)), nan)
        self._is_confirmed = np.ones(len(sensors), np.bool_)

    def begin(self, origin: float) -> None:
        """With no reading yet, and the scenario's levels at this time."""
        self.origin = origin
        self.tracker = self.new_tracker()

    def new_tracker(self) -> Tracker:
        return Tracker(self._sensors, self._scenario.uncertainty, self.origin)

    def note(self, visit: Visit) -> None:
        columns = self._begins, self._ends, self._level, self._power, self._is_confirmed
        for column, value in zip(columns, visit[1:], strict=True):
            column[visit.sensor] = value

    def follows_charge(self, sensor: int, time: float) -> bool:
        """Whether a new reading may be the first to show a charge that is over."""
        ends = self._ends[sensor]
        is_first = not self._is_confirmed[sensor] and self.tracker.last_at[sensor] < ends
        return bool(self._begins[sensor] <= time and (is_first or time <= ends + _SETTLING))

    def at(self, now: float, sensors: Ints | slice = slice(None)) -> Estimates:
        level, level_error, power, power_error = self.unbounded_at(now, sensors)
        floor, capacity = self.tracker.floor(sensors), self._sensors.capacity[sensors]
        return Estimates(level.clip(floor, capacity), np.minimum(level_error, capacity), power, power_error)

    def unbounded_at(self, now: float, sensors: Ints | slice = slice(None)) -> Estimates:
        level, level_error, power, power_error = self.tracker.at(now, sensors)
        is_presumed = (self.tracker.last_at[sensors] < self._ends[sensors]) & ~np.isnan(self._level[sensors])
        since = np.where(is_presumed, now - self._ends[sensors], 0.0)
        presumed = self._level[sensors] - np.where(since < 0, -self._power[sensors], power) * since
        level_error = np.where(is_presumed, power_error * np.maximum(since, 0.0), level_error)
        return Estimates(np.where(is_presumed, presumed, level), level_error, power, power_error)

    def deaths(self, now: float) -> Floats:
        """When each will die if it is left alone, or did. One that draws nothing never does."""
        level, _, power, _ = self.unbounded_at(now)
        above = level - self._sensors.minimum
        with np.errstate(over="ignore"):
            life = np.divide(above, power, out=np.where(above > 0, inf, 0.0), where=power > 0)
        heard_at = np.where(self.tracker.last_at > -inf, self.tracker.last_at, self.origin)
        deaths: Floats = np.maximum(now + life, np.minimum(heard_at, now))
        return deaths

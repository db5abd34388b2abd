"""The sensors' batteries. A level is linear between changes, so only the last change is stored."""

from collections.abc import Callable
from math import inf

import numpy as np

from wattroute.engine.clock import Clock, fixed_column, shared_column
from wattroute.engine.ledger import Ledger
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.scenario import LEVEL_TOLERANCE, OUTAGE_TOLERANCE, Sensors


class Batteries:
    """Levels, and the times at which each sensor requests and dies if nothing changes.

    A time in the past means that the request or the outage has been open since then. Neither
    needs an event: both are entered in the ledger when they close.
    """

    def __init__(self, sensors: Sensors, clock: Clock) -> None:
        count = len(sensors)
        self.sensors = sensors
        self.clock = clock
        self.ledger = Ledger(count)
        self.on_change: Callable[[int], None] | None = None
        # Told of a sensor, the watts that it gets from now on, and the joules that it has got at once.
        self.on_supply: Callable[[int, float, float], None] | None = None
        self.capacity = fixed_column(sensors.capacity)
        self.minimum = fixed_column(sensors.minimum)
        self._request_level = fixed_column(sensors.request_level)
        self._request_within = sensors.request_within
        self.power, self.all_power = shared_column(sensors.power)
        self.supply, self.all_supply = shared_column(np.zeros(count))
        self.since, self.all_since = shared_column(np.zeros(count))
        self.stored, self.all_stored = shared_column(sensors.level)
        self.charged_at, self.all_charged_at = shared_column(np.zeros(count))
        self.revived_at = np.full(count, -inf)
        everyone = np.arange(count)
        self.dies_at, self.all_dies_at = shared_column(self.times_at(everyone, sensors.minimum))
        self.asks_at, self.all_asks_at = shared_column(self.times_at(everyone, self.thresholds(everyone)))

    def level(self, sensor: int) -> float:
        stored = self.stored[sensor]
        level = stored + (self.supply[sensor] - self.power[sensor]) * (self.clock.now - self.since[sensor])
        if level >= stored:
            capacity = self.capacity[sensor]
            return level if level < capacity else capacity
        minimum = self.minimum[sensor]
        return level if level >= minimum else min(stored, minimum)

    def levels(self, sensors: Ints | slice = slice(None)) -> Floats:
        stored = self.all_stored[sensors]
        gain = (self.all_supply[sensors] - self.all_power[sensors]) * (
            self.clock.now - self.all_since[sensors]
        )
        floor = np.minimum(stored, self.sensors.minimum[sensors])
        return np.minimum(np.maximum(stored + gain, floor), self.sensors.capacity[sensors])

    def thresholds(self, sensors: Ints) -> Floats:
        """The level at which each sensor requests, at its present power."""
        by_life = self.sensors.minimum[sensors] + self.all_power[sensors] * self._request_within
        return np.maximum(self.sensors.request_level[sensors], by_life)

    def times_at(self, sensors: Ints, marks: Floats) -> Floats:
        """When each sensor, left alone since its last change, falls to its mark."""
        above = self.all_stored[sensors] - marks
        power = self.all_power[sensors]
        with np.errstate(over="ignore"):
            wait = np.divide(above, power, out=np.full(len(sensors), inf), where=power > 0)
        return self.all_since[sensors] + np.where(above > 0, wait, 0.0)

    def time_at(self, sensor: int, mark: float) -> float:
        above = self.stored[sensor] - mark
        if above <= 0.0:
            return self.since[sensor]
        power = self.power[sensor]
        return self.since[sensor] + above / power if power > 0.0 else inf

    def revived_in_name_only(self) -> Bools:
        """The sensors whose outage has only just ended, with a charge that has given them nothing yet."""
        sensors = self.sensors
        empty: Bools = self.levels() <= sensors.minimum + LEVEL_TOLERANCE * sensors.capacity
        just_revived: Bools = self.clock.now - self.revived_at < OUTAGE_TOLERANCE
        return empty & just_revived

    def start_supply(self, sensor: int, level: float, power: float) -> None:
        """Begin to supply a sensor whose present level is `level`."""
        self._close_request(sensor, level)
        self._restart(sensor, level, level, power)
        if self.on_supply:
            self.on_supply(sensor, power, 0.0)

    def stop_supply(self, sensor: int, energy: float) -> None:
        """End a supply that delivered `energy` in all."""
        level = self.level(sensor)
        self._restart(sensor, level, level, 0.0)
        self._finish_charge(sensor, level, energy)
        if self.on_supply:
            self.on_supply(sensor, 0.0, 0.0)

    def add_at_once(self, sensor: int, energy: float) -> None:
        level = self.level(sensor)
        raised = min(level + energy, self.capacity[sensor])
        self._close_request(sensor, level)
        self._restart(sensor, level, raised, 0.0)
        self._finish_charge(sensor, raised, energy)
        if self.on_supply:
            self.on_supply(sensor, 0.0, energy)

    def overwrite(self, sensors: Ints, levels: Floats, powers: Floats, supplies: Floats) -> None:
        """For batteries that are only believed, and keep no ledger. What was open and still is stays so."""
        now = self.clock.now
        self.all_stored[sensors], self.all_since[sensors] = levels, now
        self.all_power[sensors], self.all_supply[sensors] = powers, supplies
        for times, marks, is_held_off in (
            (self.all_dies_at, self.sensors.minimum[sensors], (supplies > 0) & (supplies >= powers)),
            (self.all_asks_at, self.thresholds(sensors), supplies > 0),
        ):
            falls_at = np.where(is_held_off, inf, self.times_at(sensors, marks))
            times[sensors] = np.where(falls_at > now, falls_at, np.minimum(times[sensors], now))

    def change_powers(self, sensors: Ints, powers: Floats) -> None:
        now = self.clock.now
        supplied = self.all_supply[sensors] > 0
        for sensor, power in zip(sensors[supplied].tolist(), powers[supplied].tolist(), strict=True):
            level = self.level(sensor)
            self._restart(sensor, level, level, self.supply[sensor], power)

        alone = sensors[~supplied]
        self.close_pieces(alone)
        self.all_power[alone] = powers[~supplied]
        living = alone[self.all_dies_at[alone] > now]
        self.all_dies_at[living] = self.times_at(living, self.sensors.minimum[living])

        asked_at = self.all_asks_at[living]
        asks_at = self.times_at(living, self.thresholds(living))
        # A lighter load can lift the remaining life back above `request_within`.
        withdrawn = (asked_at <= now) & (asks_at > now)
        self.ledger.unserved_wait += float(np.sum(now - asked_at[withdrawn]))
        self.all_asks_at[living] = np.where(asks_at > now, asks_at, np.minimum(asked_at, now))

    def close_pieces(self, sensors: Ints) -> None:
        """Bring the stored levels up to now, and enter the area under them in the ledger."""
        now = self.clock.now
        levels = self.levels(sensors)
        fall = self.all_stored[sensors] - levels
        drain = self.all_power[sensors] - self.all_supply[sensors]
        sloped_time = np.divide(fall, drain, out=np.zeros(len(sensors)), where=drain != 0)
        areas = levels * (now - self.all_since[sensors]) + fall * sloped_time / 2
        self.ledger.level_integral += float(areas.sum())
        self.all_stored[sensors] = levels
        self.all_since[sensors] = now

    def _restart(
        self, sensor: int, reached: float, level: float, supply: float, new_power: float | None = None
    ) -> None:
        """End the linear piece that has `reached` a level, begin the next, and close any outage that ends."""
        now, power = self.clock.now, self.power[sensor]
        fall = self.stored[sensor] - reached
        drain = power - self.supply[sensor]
        sloped_time = fall / drain if drain != 0.0 else 0.0
        self.ledger.level_integral += reached * (now - self.since[sensor]) + fall * sloped_time / 2.0

        self.stored[sensor] = level
        self.since[sensor] = now
        self.supply[sensor] = supply
        if new_power is not None:
            self.power[sensor] = power = new_power
        drain = power - supply
        above = level - self.minimum[sensor]
        died_at = self.dies_at[sensor]
        if above > 0.0 or (supply > 0.0 and drain <= 0.0):
            self.dies_at[sensor] = now + above / drain if drain > 0.0 else inf
            if died_at < now:
                self.ledger.add_outage(sensor, died_at, now)
                if now - died_at >= OUTAGE_TOLERANCE:
                    self.revived_at[sensor] = now
        elif died_at > now:
            self.dies_at[sensor] = now
        if self.on_change:
            self.on_change(sensor)

    def _close_request(self, sensor: int, level: float) -> None:
        now = self.clock.now
        asked_at, dies_at = self.asks_at[sensor], self.dies_at[sensor]
        life = dies_at - now
        if (
            -OUTAGE_TOLERANCE < life < self.ledger.life_margin[sensor] and dies_at > 0.0
        ):  # The dead have none.
            self.ledger.life_margin[sensor] = life
        if asked_at <= now:
            self.ledger.add_response(now - asked_at, -life)
        elif level - LEVEL_TOLERANCE * self.capacity[sensor] <= max(
            self._request_level[sensor], self.minimum[sensor] + self.power[sensor] * self._request_within
        ):  # The charge is early only by rounding.
            self.ledger.add_response(0.0, -life)
        self.asks_at[sensor] = inf

    def _finish_charge(self, sensor: int, level: float, energy: float) -> None:
        now, power = self.clock.now, self.power[sensor]
        by_life = self.minimum[sensor] + power * self._request_within
        by_level = self._request_level[sensor]
        above = level - (by_life if by_life > by_level else by_level)
        self.asks_at[sensor] = now if above <= 0.0 else now + above / power if power > 0.0 else inf
        self.charged_at[sensor] = now
        self.ledger.charges[sensor] += 1
        self.ledger.received[sensor] += energy

"""The requests that are on offer to vehicles."""

from collections import deque

import numpy as np

from wattroute.engine.batteries import Batteries
from wattroute.engine.clock import REQUEST, Alarms, Clock, shared_column
from wattroute.model.arrays import Floats, Ints
from wattroute.model.reach import LEAST_ROOM


class RequestBoard:
    """A request is on offer while no vehicle has claimed its sensor and a charge can help it."""

    def __init__(self, batteries: Batteries, clock: Clock, supply: Floats) -> None:
        """`supply` is the most power that any vehicle can bring each sensor."""
        sensors = batteries.sensors
        count = len(sensors)
        self.open: dict[int, None] = {}  # ordered by when each came on offer
        self.fresh: deque[int] = deque()  # offers that the policy has not heard of
        self.offers = 0
        self._is_open = bytearray(count)
        self.all_open = np.frombuffer(self._is_open, np.bool_)
        self.all_claims = np.zeros(count, np.int64)
        self._claims = self.all_claims.data
        self._batteries = batteries
        self._clock = clock
        self._supply, self._all_supply = shared_column(supply)
        self._nearly_full, self._all_nearly_full = shared_column(
            sensors.capacity - LEAST_ROOM * (sensors.capacity - sensors.minimum)
        )
        self.alarms = Alarms(clock, REQUEST, count)
        self.review_many(np.arange(count))

    def is_claimed(self, sensor: int) -> bool:
        return self._claims[sensor] > 0

    def claim(self, sensor: int) -> None:
        self._claims[sensor] += 1
        if self._is_open[sensor]:
            del self.open[sensor]
            self._is_open[sensor] = False

    def release(self, sensor: int) -> None:
        self._claims[sensor] -= 1
        self.review(sensor)

    def review_many(self, sensors: Ints) -> None:
        """Bring offers and timers up to date with these sensors' powers."""
        batteries = self._batteries
        due_at = np.maximum(
            batteries.all_asks_at[sensors], batteries.times_at(sensors, self._all_nearly_full[sensors])
        )
        is_due = due_at <= self._clock.now
        self.alarms.set_many(sensors[~is_due], due_at[~is_due])
        is_wanted = is_due & (batteries.all_power[sensors] < self._all_supply[sensors])
        for sensor in sensors[is_wanted != self.all_open[sensors]].tolist():
            if self._is_open[sensor]:
                del self.open[sensor]
                self._is_open[sensor] = False
            else:
                self.review(sensor)

    def review(self, sensor: int) -> None:
        """Put the sensor on offer if it is due, or else set its alarm."""
        batteries = self._batteries
        if self._claims[sensor] or self._is_open[sensor] or not self._supply[sensor]:
            return
        now, due_at = self._clock.now, batteries.asks_at[sensor]
        if due_at <= now:
            due_at = batteries.time_at(sensor, self._nearly_full[sensor])
        if due_at > now:
            self.alarms.set(sensor, due_at)
        elif batteries.power[sensor] < self._supply[sensor]:
            self.open[sensor] = None
            self._is_open[sensor] = True
            self.fresh.append(sensor)
            self.offers += 1

"""Takes in readings, and keeps the beliefs in step with the store."""

import threading
from collections.abc import Iterator, Sequence
from math import isclose
from typing import NamedTuple

import numpy as np

from wattroute.estimates import patterns
from wattroute.live.beliefs import Beliefs
from wattroute.live.store import Store, iso_time
from wattroute.model.arrays import Ints
from wattroute.model.history import History, Reading
from wattroute.model.hours import DAY
from wattroute.model.scenario import Scenario

KEPT_WHOLE = 30 * DAY
_READINGS_AT_ONCE = 20_000  # that are studied while orders are being given
_SENSORS_THINNED_AT_ONCE = 100
_INSTANT = 0.001  # s


class Receipt(NamedTuple):
    new: list[Reading]
    rejected: dict[int, str]  # the reason, by position in the batch


class Network:
    """The caller holds `lock`, except for `settle` and `thin`, which take it only briefly."""

    def __init__(self, scenario: Scenario, store: Store, origin: float, lock: threading.Lock) -> None:
        self.beliefs = Beliefs(scenario, origin)
        for visit in store.visits():
            self.beliefs.note(visit)
        self._store, self._lock, self._sensors = store, lock, scenario.sensors
        self._least_rise = patterns.LEAST_RECHARGE * scenario.sensors.capacity  # J
        self._is_unsettled = store.posted > 0
        self._looked_at_until = store.thinned_until.copy()
        self._settling = threading.Lock()

    def write(self, readings: dict[int, Reading], charged_since: dict[int, float]) -> Receipt:
        """Within a transaction. `charged_since` has the sensors that a vehicle may be charging."""
        receipt = Receipt([], {})
        for position, (sensor, time, level, _) in readings.items():
            is_recharged = time >= charged_since.get(sensor, np.inf) or self.beliefs.follows_charge(
                sensor, time
            )
            reading = Reading(sensor, time, level, is_recharged)
            if time <= (thinned_until := self._store.thinned_until[sensor]):
                reason = f"its sensor's readings until {iso_time(thinned_until)} have been thinned already"
                receipt.rejected[position] = reason
                continue
            stored = self._store.add(reading)
            if stored is not None and is_recharged and level > stored + self._least_rise[sensor]:
                reading = reading._replace(time=time + _INSTANT)  # The charge took no time.
                stored = self._store.add(reading)
            if stored is None:
                receipt.new.append(reading)
            elif not isclose(stored, level, abs_tol=self._least_rise[sensor]):
                receipt.rejected[position] = "a very different level is stored for its sensor and time"
        return receipt

    def believe(self, readings: Sequence[Reading]) -> Ints:
        """Once they are on disk. Returns their sensors."""
        history = History.of(readings).in_order()
        np.add.at(self._store.posted, history.sensor, 1)
        self._is_unsettled[self.beliefs.tracker.follow(history)] = True
        return np.unique(history.sensor)

    def settle(self, at_once: int = _READINGS_AT_ONCE) -> Ints:
        """Study the whole history of each sensor whose readings call for that. Returns those."""
        with self._settling:
            unsettled = np.flatnonzero(self._is_unsettled)
            for sensors in self._in_parts(unsettled, at_once):
                with self._lock:
                    posted = self._store.posted[sensors]
                tracker = self.beliefs.new_tracker()
                tracker.study(self._store.history(sensors))
                with self._lock:
                    unchanged = sensors[self._store.posted[sensors] == posted]
                    self.beliefs.tracker.adopt(unchanged, tracker)
                    self._is_unsettled[unchanged] = False
            return unsettled

    def thin(self, now: float) -> None:
        """Of a few sensors' old readings, keep the last of each day and those around a recharge."""
        store, until = self._store, (now - KEPT_WHOLE) // DAY * DAY
        sensors = np.flatnonzero(self._looked_at_until < until)[:_SENSORS_THINNED_AT_ONCE]
        if not len(sensors):
            return
        with self._settling:
            old = store.history(sensors, float(store.thinned_until[sensors].min()), until)
            shares = old._replace(level=np.minimum(old.level / self._sensors.capacity[old.sensor], 2.0))
            is_recharged = patterns.are_recharged(shares, np.zeros(len(self._sensors)))
            unwanted = old.take(
                ~patterns.are_needed(old._replace(is_recharged=is_recharged), old.time // DAY)
            )
            thinned = np.unique(old.sensor)
            with self._lock:
                with store.transaction():
                    store.thin(thinned, unwanted, until)
                store.thinned_until[thinned] = until
        self._looked_at_until[sensors] = until

    def _in_parts(self, sensors: Ints, readings: int) -> Iterator[Ints]:
        parts = np.cumsum(self._store.posted[sensors]) // readings
        return filter(len, np.split(sensors, 1 + np.flatnonzero(np.diff(parts))))

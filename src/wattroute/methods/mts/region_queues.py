"""A queue of requests for each vehicle that has a region."""

import numpy as np

from wattroute.engine.view import View
from wattroute.methods.mts.regions import k_means
from wattroute.model.arrays import Ints


class RegionQueues:
    """Vehicle k has region k. A vehicle beyond the number of sensors in range has none."""

    def __init__(self, view: View, vehicles: int) -> None:
        served = np.flatnonzero(view.in_range())
        region, self.centres = k_means(view.sensors.points[served], vehicles, view.rng)
        self._owner: dict[int, int] = dict(zip(served.tolist(), region.tolist(), strict=True))
        self._holder: dict[int, int] = {}
        self._queues: list[dict[int, None]] = [{} for _ in view.vehicles]
        self._sweep_start = [0.0] * len(view.vehicles)
        self._view = view
        self._asked_at, self._charged_at = view.request_times(), view.last_charged()

    def file(self, sensor: int) -> int:
        """Put a new request in its own region's queue, and return that vehicle."""
        self.move(sensor, self._owner[sensor])
        return self._owner[sensor]

    def move(self, sensor: int, vehicle: int) -> None:
        self.remove(sensor)
        self._holder[sensor] = vehicle
        self._queues[vehicle][sensor] = None

    def remove(self, sensor: int) -> None:
        if sensor in self._holder:
            del self._queues[self._holder.pop(sensor)][sensor]

    def waiting(self, vehicle: int) -> Ints:
        """The requests that a vehicle chooses from.

        A sensor that requests again as its charge ends waits until the others are served, or the
        vehicle would never leave its neighbourhood.
        """
        queue, requests = self._queues[vehicle], self._view.requests
        for sensor in [sensor for sensor in queue if sensor not in requests]:  # A load change withdrew it.
            self.remove(sensor)
        sensors = np.fromiter(queue, np.int64, len(queue))
        charged_at = self._charged_at[sensors]
        due: Ints = sensors[
            (charged_at <= self._sweep_start[vehicle]) | (self._asked_at[sensors] > charged_at)
        ]
        if len(due):
            return due
        self._sweep_start[vehicle] = self._view.now
        return sensors

"""Earliest deadline first."""

from heapq import heapify, heappop, heappush
from typing import Annotated, Literal

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.parameters import About
from wattroute.methods.present import kinds_in
from wattroute.model.actions import Charge
from wattroute.model.arrays import Ints
from wattroute.model.fleet import differences
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.nearest import NearestSet, nearest_set


class EarliestDeadlineFirst:
    """Go to the nearest dead sensor or, if none is dead, to the request that dies first.

    Section IV of Huang et al. ranks by energy over power, and their eq. 1 stops energy at 0, so all
    dead sensors tie. We break that tie by distance.
    """

    def __init__(
        self,
        among_dead: Annotated[
            Literal["nearest", "longest"],
            About("Which dead sensor goes first: the nearest, or the one dead longest."),
        ] = "nearest",
    ) -> None:
        self._among_dead = among_dead

    def start(self, view: View) -> None:
        self._queue: list[tuple[float, int]] = []
        # Both stay up to date. A memory view is the quickest way to read one number of an array.
        self._requests, self._deadlines = view.requests, view.deadlines().data
        self._dead: NearestSet | None = None  # made at the first death
        self._is_mixed = bool(differences(kinds_in(view)))

    def on_request(self, view: View, sensor: int) -> None:
        heappush(self._queue, (self._deadlines[sensor], sensor))

    def on_load_change(self, view: View, sensors: Ints) -> None:
        requests = view.request_array()
        self._queue = list(zip(view.deadlines()[requests].tolist(), requests.tolist(), strict=True))
        heapify(self._queue)

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        sensor = self._scan(view, vehicle) if self._is_mixed else self._take_most_urgent(view, vehicle)
        return None if sensor is None else Charge(sensor)

    def _scan(self, view: View, vehicle: Vehicle) -> int | None:
        """One queue cannot serve several kinds, since each has its own requests that it can answer."""
        self._queue.clear()
        requests = view.request_array()
        deadlines = view.deadlines()[requests]
        dead = requests[deadlines <= view.now]
        if len(dead) and self._among_dead == "nearest":
            return int(dead[view.distances(vehicle, dead).argmin()])
        return int(requests[deadlines.argmin()]) if len(requests) else None

    def _take_most_urgent(self, view: View, vehicle: Vehicle) -> int | None:
        if self._among_dead == "nearest":
            self._gather_dead(view)
            if self._dead and (sensor := _take_nearest(self._dead, view, vehicle)) is not None:
                return sensor
        while self._queue:
            deadline, sensor = heappop(self._queue)
            if sensor in self._requests and deadline == self._deadlines[sensor]:
                return sensor
        return None

    def _gather_dead(self, view: View) -> None:
        while self._queue and self._queue[0][0] <= view.now:
            _, sensor = heappop(self._queue)
            self._dead = self._dead or nearest_set(view.ground, view.sensors.points)
            self._dead.add(sensor, view.point(sensor))


def _take_nearest(dead: NearestSet, view: View, vehicle: Vehicle) -> int | None:
    """Of several that are equally near, as on a grid, the first in the file."""
    near: list[int] = []
    while (sensor := dead.pop_nearest(vehicle.position)) is not None:
        if sensor not in view.requests or view.deadline(sensor) > view.now:
            continue  # It has been served since.
        near.append(sensor)
        if view.distance(vehicle, sensor) > view.distance(vehicle, near[0]) + PLACE_TOLERANCE:
            break
    if not near:
        return None
    near.sort()
    nearest = near.pop(int(view.distances(vehicle, np.array(near)).argmin()))
    for sensor in near:
        dead.add(sensor, view.point(sensor))
    return nearest

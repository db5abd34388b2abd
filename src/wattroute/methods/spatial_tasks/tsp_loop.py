"""One short tour, driven over and over."""

from collections import deque
from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.model.actions import Charge, Wait
from wattroute.model.arrays import Ints
from wattroute.model.reach import LEAST_ROOM
from wattroute.routing.tour import solve_tour


class TourLoop:
    """Drive a short tour of all sensors again and again, filling each whether or not it asks.

    A fleet cuts the tour into stretches of equally many sensors, and each vehicle loops its own.
    A lap begins only when some sensor on it has used 1% of its battery since the last one began.
    """

    def start(self, view: View) -> None:
        tour = _loop(view, np.flatnonzero(view.in_range()))
        stretches = np.array_split(tour, view.fleet.vehicles)
        self._loops = [tour] if len(stretches) == 1 else [_loop(view, stretch) for stretch in stretches]
        self._ahead: list[deque[int]] = [deque() for _ in stretches]
        self._lap_start = [-inf for _ in stretches]
        self._resting: set[int] = set()

    def on_load_change(self, view: View, sensors: Ints) -> list[int]:
        return sorted(self._resting)

    def decide(self, view: View, vehicle: Vehicle) -> Charge | Wait:
        index = vehicle.index
        ahead = self._ahead[index]
        while ahead and not view.can_serve(ahead[0]):
            ahead.popleft()
        if ahead:
            return Charge(ahead.popleft())

        loop = self._loops[index]
        loop = loop[view.powers()[loop] < view.fleet.charge_power]
        next_lap = self._next_lap(view, loop, self._lap_start[index])
        if view.now < next_lap:
            self._resting.add(index)
            return Wait(next_lap)
        self._resting.discard(index)
        self._lap_start[index] = view.now
        ahead.extend(loop.tolist())
        return Charge(ahead.popleft())

    @staticmethod
    def _next_lap(view: View, loop: Ints, last_start: float) -> float:
        if len(loop) == 0:
            return inf
        if last_start == -inf:
            return 0.0
        usable = view.sensors.capacity[loop] - view.sensors.minimum[loop]
        fastest_drain = float(np.max(view.powers()[loop] / usable))
        return last_start + LEAST_ROOM / fastest_drain if fastest_drain > 0 else inf


def _loop(view: View, sensors: Ints) -> Ints:
    """A short closed tour of these sensors, from the one nearest the depot."""
    if len(sensors) == 0:
        return sensors
    points = view.sensors.points[sensors]
    order = solve_tour(points, view.ground).order
    return np.roll(sensors[order], -int(view.ground.distances(view.depot, points[order]).argmin()))

"""The trips of mTS's vehicles: where and when each ends."""

from typing import NamedTuple

from wattroute.engine.view import Vehicle, View
from wattroute.model.arrays import Point
from wattroute.model.places import stop_after


class _Trip(NamedTuple):
    goal: Point
    ends: float  # as expected on setting out


class Trips:
    """A trip is one leg and one charge or refill, and is never pre-empted."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._under_way: dict[int, _Trip] = {}

    def begin_refill(self, vehicle: Vehicle) -> None:
        depot, refill_time = self._view.depot, self._view.fleet.refill_time
        self._under_way[vehicle.index] = _Trip(
            (float(depot[0]), float(depot[1])), self._arrival(vehicle, depot) + refill_time
        )

    def begin_charge(self, vehicle: Vehicle, sensor: int) -> float:
        """Returns when the charge will start."""
        view = self._view
        goal = view.point(sensor)
        start = self._arrival(vehicle, goal)
        room = float(view.sensors.capacity[sensor]) - self._level_at(sensor, start)
        ends = start + room / (view.fleet.charge_power - view.power(sensor))
        self._under_way[vehicle.index] = _Trip((float(goal[0]), float(goal[1])), ends)
        return start

    def next_free(self, vehicle: int) -> tuple[Point, float]:
        """Where a vehicle will be free, and in how many seconds."""
        if trip := self._under_way.get(vehicle):
            return trip.goal, max(trip.ends - self._view.now, 0.0)
        x, y = self._view.vehicles[vehicle].position
        return (float(x), float(y)), 0.0

    def end(self, vehicle: Vehicle) -> None:
        self._under_way.pop(vehicle.index, None)

    def _arrival(self, vehicle: Vehicle, goal: Point) -> float:
        view, leg = self._view, self._view.ground.distance(vehicle.position, goal)
        return view.now + leg / view.fleet.speed + stop_after(leg, view.fleet.stop_time)

    def _level_at(self, sensor: int, time: float) -> float:
        view = self._view
        return view.level(sensor) - view.power(sensor) * max(min(time, view.deadline(sensor)) - view.now, 0.0)

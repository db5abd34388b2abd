"""Nearest job next with pre-emption."""

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.jit import kernel
from wattroute.methods.present import kinds_in
from wattroute.model.actions import Charge, Refill, Wake
from wattroute.model.arrays import Floats, Point
from wattroute.model.fleet import beyond_papers, differences
from wattroute.model.reach import LEAST_ROOM
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.nearest import nearest_set

# A vehicle's leg. It takes a request from any distance while idle, and none once it has arrived.
_GOAL_X, _GOAL_Y, _SPEED_X, _SPEED_Y, _ARRIVAL, _IDLE_REACH = range(6)


class NearestJobNext:
    """Go to the nearest request, and turn for a nearer one that arrives on the way.

    After He et al., "Evaluating the On-Demand Mobile Charging in Wireless Sensor Networks". A new
    request goes to the nearest vehicle that is idle or would turn for it; the request that this
    abandons is not new, and turns nobody. A sensor that requests
    again as soon as it is full waits until the others are served, or the vehicle would never
    leave its neighbourhood.
    """

    def start(self, view: View) -> None:
        sensors = view.sensors
        kinds = kinds_in(view)
        self._is_mixed = bool(differences(kinds))
        self._is_plain = kinds[0].ground.is_straight and not beyond_papers(kinds)
        self._requests = nearest_set(kinds[0].ground, sensors.points)
        self._legs = np.zeros((view.fleet.vehicles, 6))
        self._speeds = [vehicle.kind.speed for vehicle in view.vehicles]
        self._measures = [vehicle.kind.ground.distance for vehicle in view.vehicles]
        threshold = np.maximum(
            sensors.request_level, sensors.minimum + sensors.power * sensors.request_within
        )
        room = sensors.capacity - threshold
        self._insatiable: list[bool] = (room <= LEAST_ROOM * (sensors.capacity - sensors.minimum)).tolist()
        self._held_back: list[int] = []
        self._sweep_start = 0.0
        self._abandoned: set[int] = set()

    def on_request(self, view: View, sensor: int) -> list[int]:
        if self._insatiable[sensor] and view.last_charged()[sensor] > self._sweep_start:
            self._held_back.append(sensor)
            return self._taker(view, sensor, may_turn=False)
        self._requests.add(sensor, view.point(sensor))
        if sensor in self._abandoned:
            self._abandoned.remove(sensor)
            return self._taker(view, sensor, may_turn=False)
        takers = self._taker(view, sensor, may_turn=True)
        if takers and (target := view.vehicles[takers[0]].target) is not None:
            self._abandoned.add(target)
        return takers

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        here = vehicle.position
        sensor = self._pop_nearest(view, vehicle, here)
        if sensor is None and self._held_back:
            self._begin_sweep(view)
            sensor = self._pop_nearest(view, vehicle, here)
        if sensor is None:
            self._legs[vehicle.index] = *here, 0.0, 0.0, 0.0, np.inf
            return None
        if view.needs_refill(vehicle, sensor):
            self._requests.add(sensor, view.point(sensor))
            self._legs[vehicle.index, _IDLE_REACH] = 0.0  # A new shift, not a request, may have woken it.
            return [*map(Wake, self._taker(view, sensor, may_turn=False)), Refill()]
        goal, number = view.point(sensor), vehicle.index
        time = self._measures[number](here, goal) / self._speeds[number]
        _set_leg(self._legs, number, here, goal, view.now, time)
        return Charge(sensor)

    def _pop_nearest(self, view: View, vehicle: Vehicle, here: Point) -> int | None:
        if self._is_mixed:  # Each kind has its own ways, and its own requests that it can answer.
            requests = np.setdiff1d(view.request_array(), self._held_back)
            return int(requests[view.distances(vehicle, requests).argmin()]) if len(requests) else None
        sensor = self._requests.pop_nearest(here)
        while sensor is not None and sensor not in view.requests:  # A load change withdrew it.
            sensor = self._requests.pop_nearest(here)
        return sensor

    def _begin_sweep(self, view: View) -> None:
        for sensor in self._held_back:
            self._requests.add(sensor, view.point(sensor))
        self._held_back.clear()
        self._sweep_start = view.now

    def _taker(self, view: View, sensor: int, *, may_turn: bool) -> list[int]:
        """The nearest vehicle that is idle or, if it `may_turn`, further from its target. It is then busy."""
        if self._is_plain:
            x, y = view.point(sensor)
            vehicle = _take_nearest_on_plane(self._legs, x, y, view.now, self._speeds[0] * may_turn)
        else:
            vehicle = _take_nearest(self._legs, view, sensor, np.array(self._speeds) * may_turn)
        return [] if vehicle < 0 else [vehicle]


@kernel
def _set_leg(legs: Floats, vehicle: int, here: Point, goal: Point, now: float, time: float) -> None:
    across, along = goal[0] - here[0], goal[1] - here[1]
    legs[vehicle, _GOAL_X], legs[vehicle, _GOAL_Y] = goal
    legs[vehicle, _SPEED_X], legs[vehicle, _SPEED_Y] = (across / time, along / time) if time else (0.0, 0.0)
    legs[vehicle, _ARRIVAL], legs[vehicle, _IDLE_REACH] = now + time, 0.0


def _take_nearest(legs: Floats, view: View, sensor: int, speeds: Floats) -> int:
    """Mark that vehicle as busy and return it; or -1."""
    ways = np.array([_way_if_able(view, vehicle, sensor) for vehicle in view.vehicles])
    way_left = speeds * np.maximum(legs[:, _ARRIVAL] - view.now, 0.0)
    would_come = ways < np.maximum(way_left - PLACE_TOLERANCE, legs[:, _IDLE_REACH])
    if not would_come.any():
        return -1
    best = int(np.where(would_come, ways, np.inf).argmin())
    legs[best, _ARRIVAL] = legs[best, _IDLE_REACH] = 0.0
    return best


def _way_if_able(view: View, vehicle: Vehicle, sensor: int) -> float:
    is_able = vehicle.shift.begin <= view.now and view.can_serve(sensor, vehicle)
    return view.distance(vehicle, sensor) if is_able else np.inf


@kernel
def _take_nearest_on_plane(legs: Floats, x: float, y: float, now: float, speed: float) -> int:
    """The same, for a large fleet: on straight legs, the positions follow without asking each vehicle."""
    best, best_gap = -1, np.inf
    for vehicle in range(len(legs)):
        time_left = max(legs[vehicle, _ARRIVAL] - now, 0.0)
        across = legs[vehicle, _GOAL_X] - legs[vehicle, _SPEED_X] * time_left - x
        along = legs[vehicle, _GOAL_Y] - legs[vehicle, _SPEED_Y] * time_left - y
        gap = across * across + along * along
        reach = max(speed * time_left - PLACE_TOLERANCE, legs[vehicle, _IDLE_REACH])
        if gap < min(best_gap, reach * reach):
            best, best_gap = vehicle, gap
    if best >= 0:
        legs[best, _ARRIVAL] = legs[best, _IDLE_REACH] = 0.0
    return best

"""Driving, stopping and refilling.

Each action is a generator whose `finally` block settles it, also when it is cut short.
"""

from math import inf, nextafter

import numpy as np

from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import World
from wattroute.model import log
from wattroute.model.actions import Move, Refill, Wait
from wattroute.model.arrays import Point
from wattroute.model.scenario import PLACE_TOLERANCE

_NOW_S = 1e-7  # A stop that is no further ahead than this is rounding.


class Travel:
    def __init__(self, world: World) -> None:
        self._world = world
        self._fleet = world.fleet
        self._depot = world.depot
        self._distance = world.distance
        self._clock = world.clock
        self._recorder = world.recorder
        self._refills = world.refills

    def move(self, vehicle: VehicleState, action: Move) -> Activity:
        goal = (action.x, action.y)
        yield from self.refill_to_afford(vehicle, goal, 0.0)
        yield from self.drive(vehicle, goal, action.speed or self._fleet.speed)

    def wait(self, vehicle: VehicleState, action: Wait) -> Activity:
        while self._clock.now < action.until:
            yield action.until

    def drive(self, vehicle: VehicleState, goal: Point, speed: float) -> Activity:
        length = self._distance(vehicle.point, goal)
        if length == 0:
            return
        if length == inf:
            raise _no_way(vehicle, goal)
        clock, cost = self._clock, self._fleet.travel_cost
        if length * cost > vehicle.battery + self._world.slack:
            raise ImpossibleActionError(
                f"driving {length:g} m takes {length * cost:g} J and it has {vehicle.battery:g} J"
            )
        departure = clock.now
        arrival = departure + length / speed
        if (arrival - departure) * speed < length:  # Rounding must not break the speed limit.
            arrival = nextafter(arrival, inf)
        self.count_depot_time(vehicle)
        vehicle.row = self._recorder.add(vehicle.index, log.MOVE, departure, arrival, goal)
        vehicle.leg = (goal, departure, arrival)
        vehicle.site = None
        try:
            while clock.now < arrival:
                yield arrival
        finally:
            if clock.now < arrival:
                self._cut_leg(vehicle, departure)
            else:
                self._arrive(vehicle, goal, length, clock.now)

    def drive_on(self, vehicle: VehicleState) -> Activity:
        """The rest of a leg that was called off where the vehicle could not stop."""
        assert vehicle.leg
        stop, _, arrival = vehicle.leg
        try:
            while self._clock.now < arrival:
                yield arrival
        finally:
            if self._clock.now >= arrival:
                self._arrive(vehicle, stop, self._distance(vehicle.point, stop), self._clock.now)

    def give_up_leg(self, vehicle: VehicleState) -> None:
        """The run has ended before the vehicle could stop, so its leg ends where it last could have."""
        assert vehicle.leg
        goal, departure, arrival = vehicle.leg
        share = (self._clock.now - departure) / (arrival - departure)
        stop = vehicle.ground.last_stop(vehicle.point, goal, share)
        self._end_leg(vehicle, stop, min(self._passes(vehicle, stop), self._clock.now))

    def _cut_leg(self, vehicle: VehicleState, departure: float) -> None:
        """End the leg here and now or, if the ground does not allow that, where it next does."""
        now = self._clock.now
        stop = vehicle.position(now)
        if vehicle.ground.map is None or (passes := self._passes(vehicle, stop)) <= now + _NOW_S:
            self._end_leg(vehicle, stop, now)
        else:
            self._recorder.cut_leg(vehicle.row, passes, stop)
            vehicle.leg = (stop, departure, passes)

    def _passes(self, vehicle: VehicleState, point: Point) -> float:
        """When the vehicle is at this point of its leg."""
        assert vehicle.leg
        goal, departure, arrival = vehicle.leg
        if point == goal:
            return arrival
        share = self._distance(vehicle.point, point) / self._distance(vehicle.point, goal)
        return departure + share * (arrival - departure)

    def _end_leg(self, vehicle: VehicleState, stop: Point, time: float) -> None:
        assert vehicle.leg
        self._recorder.cut_leg(vehicle.row, time, stop)
        if time == vehicle.leg[1]:
            self._recorder.strike(vehicle.row)
        self._arrive(vehicle, stop, self._distance(vehicle.point, stop), time)

    def _arrive(self, vehicle: VehicleState, goal: Point, length: float, now: float) -> None:
        vehicle.point, vehicle.leg = goal, None
        vehicle.arrived_at = now
        # Measured from the last arrival, so that many tiny legs add up to a new place.
        if self._fleet.stop_time and self._distance(vehicle.place, goal) > PLACE_TOLERANCE:
            vehicle.place, vehicle.ready_at = goal, now + self._fleet.stop_time
        vehicle.distance += length
        vehicle.pay(length * self._fleet.travel_cost)

    def count_depot_time(self, vehicle: VehicleState) -> None:
        if self._distance(vehicle.point, self._depot) <= PLACE_TOLERANCE:
            vehicle.depot_time += self._clock.now - vehicle.arrived_at

    def stop(self, vehicle: VehicleState, not_before: float = 0.0) -> Activity:
        """Wait for what is left of the stop time since the vehicle arrived."""
        until = max(not_before, vehicle.ready_at)
        while self._clock.now < until:
            yield until

    def refill_to_afford(self, vehicle: VehicleState, goal: Point, bill: float) -> Activity:
        if self._world.guarded and self._refills.spare(vehicle, goal) < bill:
            if self._distance(self._depot, goal) == inf:
                raise _no_way(vehicle, goal)
            yield from self.refill(vehicle)
            if self._refills.spare(vehicle, goal) < bill:
                raise ImpossibleActionError(f"({goal[0]:g}, {goal[1]:g}) is too far to get home from")

    def refill(self, vehicle: VehicleState, action: Refill | None = None) -> Activity:
        fleet, clock = self._fleet, self._clock
        yield from self.drive(vehicle, self._depot, fleet.speed)
        if vehicle.battery == fleet.battery:
            return
        yield from self.stop(vehicle)
        end = clock.now + fleet.refill_time
        row = self._recorder.add(vehicle.index, log.REFILL, clock.now, end, vehicle.point)
        vehicle.working = True
        taken = 0.0
        try:
            while clock.now < end:
                yield end
            taken, vehicle.battery = fleet.battery - vehicle.battery, fleet.battery
        finally:
            self._recorder.amend(row, clock.now, taken)
            vehicle.working = False


def _no_way(vehicle: VehicleState, goal: Point) -> ImpossibleActionError:
    cause = vehicle.ground.causes(np.array([goal]))[0]
    return ImpossibleActionError(f"no way leads to ({goal[0]:g}, {goal[1]:g}), which is {cause}")

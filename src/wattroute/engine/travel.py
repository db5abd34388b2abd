"""Driving, stopping and refilling.

Each action is a generator whose `finally` block settles it, also when it is cut short.
"""

from math import inf, nextafter

import numpy as np

from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.refills import standing_power_at
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import TIME_TOLERANCE, World
from wattroute.model import log
from wattroute.model.actions import Refill
from wattroute.model.arrays import Point
from wattroute.model.scenario import PLACE_TOLERANCE


class Travel:
    def __init__(self, world: World) -> None:
        self._clock = world.clock
        self._recorder = world.recorder
        self._refills = world.refills
        self._rng = world.leg_rng

    def drive(self, vehicle: VehicleState, goal: Point, speed: float) -> Activity:
        """`speed` is what it makes at worst."""
        length = vehicle.way(vehicle.point, goal)
        if length == 0.0:
            return
        if length == inf:
            raise _no_way(vehicle, goal)
        clock = self._clock
        departure = clock.now
        if vehicle.standing_power:
            vehicle.pay_for_standing(departure)
        if (bill := length * vehicle.kind.travel_cost) > vehicle.battery - vehicle.reserve + vehicle.slack:
            raise short_of_energy(vehicle, departure, f"driving {length:g} m takes {bill:g} J")
        if excess := vehicle.stated.leg_excess:
            drawn = excess * float(self._rng.random()) if self._rng else 0.0
            speed *= (1 + excess) / (1 + drawn)
        arrival = departure + length / speed
        if (arrival - departure) * speed < length:  # Rounding must not break the speed limit.
            arrival = nextafter(arrival, inf)
        if vehicle.is_home:
            vehicle.depot_time += departure - vehicle.arrived_at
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
                self._arrive(vehicle, stop, vehicle.way(vehicle.point, stop), self._clock.now)

    def give_up_leg(self, vehicle: VehicleState) -> None:
        """The run has ended before the vehicle could stop, so its leg ends where it last could have."""
        assert vehicle.leg
        goal, departure, arrival = vehicle.leg
        share = (self._clock.now - departure) / (arrival - departure)
        stop = vehicle.ground.last_stop(vehicle.point, goal, share)
        time = min(self._passes(vehicle, stop), self._clock.now)
        if standing_power_at(vehicle, stop):  # It has not stood there, and may not afford to.
            time = self._clock.now
        self._end_leg(vehicle, stop, time)

    def _cut_leg(self, vehicle: VehicleState, departure: float) -> None:
        """End the leg here and now or, if the ground does not allow that, where it next does."""
        now = self._clock.now
        stop = vehicle.position(now)
        if vehicle.ground.map is None or (passes := self._passes(vehicle, stop)) <= now + TIME_TOLERANCE:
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
        share = vehicle.way(vehicle.point, point) / vehicle.way(vehicle.point, goal)
        return departure + share * (arrival - departure)

    def _end_leg(self, vehicle: VehicleState, stop: Point, time: float) -> None:
        assert vehicle.leg
        self._recorder.cut_leg(vehicle.row, time, stop)
        if time == vehicle.leg[1]:
            self._recorder.strike(vehicle.row)
        self._arrive(vehicle, stop, vehicle.way(vehicle.point, stop), time)

    def _arrive(self, vehicle: VehicleState, goal: Point, length: float, now: float) -> None:
        assert vehicle.leg
        kind = vehicle.kind
        fare = vehicle.fare(length, now - vehicle.leg[1])
        vehicle.point, vehicle.leg = goal, None
        vehicle.arrived_at = vehicle.stands_since = now
        vehicle.is_home = vehicle.way(goal, kind.depot) <= PLACE_TOLERANCE
        # Measured from the last arrival, so that many tiny legs add up to a new place.
        if kind.stop_time and vehicle.way(vehicle.place, goal) > PLACE_TOLERANCE:
            vehicle.place, vehicle.ready_at = goal, now + kind.stop_time
        vehicle.distance += length
        vehicle.pay(fare)

    def stop(self, vehicle: VehicleState, not_before: float = 0.0) -> Activity:
        """Wait for what is left of the stop time since the vehicle arrived."""
        until = max(not_before, vehicle.ready_at)
        if vehicle.standing_power and vehicle.spendable(until) < -vehicle.slack:
            raise short_of_energy(vehicle, self._clock.now, f"it cannot stand until {until:g} s")
        while self._clock.now < until:
            yield until

    def refill_to_afford(
        self, vehicle: VehicleState, goal: Point, bill: float, not_before: float | None
    ) -> Activity:
        if vehicle.guarded and self._refills.spare(vehicle, goal, not_before) < bill:
            if vehicle.way(vehicle.kind.depot, goal) == inf:
                raise _no_way(vehicle, goal)
            yield from self.refill(vehicle)
            if self._refills.spare(vehicle, goal, not_before) < bill:
                raise ImpossibleActionError(f"({goal[0]:g}, {goal[1]:g}) is too far to get home from")

    def refill(self, vehicle: VehicleState, action: Refill | None = None) -> Activity:
        kind, clock = vehicle.kind, self._clock
        yield from self.drive(vehicle, kind.depot, kind.speed)
        if vehicle.battery == kind.battery:
            return
        yield from self.stop(vehicle)
        end = clock.now + kind.refill_time
        row = self._recorder.add(vehicle.index, log.REFILL, clock.now, end, vehicle.point)
        vehicle.working = True
        taken = 0.0
        try:
            while clock.now < end:
                yield end
            taken, vehicle.battery = kind.battery - vehicle.battery, kind.battery
            vehicle.reserve = kind.reserve
        finally:
            self._recorder.amend(row, clock.now, taken)
            vehicle.working = False


def short_of_energy(vehicle: VehicleState, now: float, need: str) -> ImpossibleActionError:
    above = " above its reserve" if vehicle.reserve else ""
    return ImpossibleActionError(f"{need} and it has {vehicle.spendable(now):g} J{above}")


def _no_way(vehicle: VehicleState, goal: Point) -> ImpossibleActionError:
    cause = vehicle.ground.causes(np.array([goal]))[0]
    return ImpossibleActionError(f"no way leads to ({goal[0]:g}, {goal[1]:g}), which is {cause}")

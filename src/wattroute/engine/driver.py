"""Runs each vehicle through its plan, and keeps track of which need a decision."""

from collections import deque
from collections.abc import Callable
from heapq import heappush
from math import inf
from typing import Any

from wattroute.engine.charging import Charging
from wattroute.engine.clock import VEHICLE
from wattroute.engine.duty import Duty
from wattroute.engine.meetings import Meetings
from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import TIME_TOLERANCE, World
from wattroute.errors import PolicyError
from wattroute.model.actions import Action, Charge, Collect, Drop, Handover, Move, Receive, Refill, Wait, Wake

_CLAIMING = (Charge, Drop)


class Driver:
    def __init__(self, world: World, policy: str) -> None:
        self._policy = policy
        self.free = deque(world.vehicles)  # waiting for a decision
        self.idle: dict[int, VehicleState] = {}  # told to do nothing
        self._world = world
        self._clock = world.clock
        self._board = world.board
        self.rests_off_hours = True  # whether a vehicle gets no decision outside its hours
        self._travel = travel = Travel(world)
        self._duty = duty = Duty(world, travel)
        self._meetings = meetings = Meetings(world, travel, duty, self.idle)
        self.charging = charging = Charging(world, travel, duty)
        self._handlers: dict[type, Callable[[VehicleState, Any], Activity]] = {
            Charge: charging.charge,
            Drop: charging.drop,
            Collect: charging.collect,
            Move: duty.move,
            Wait: duty.wait,
            Refill: travel.refill,
            Handover: meetings.hand_over,
            Receive: meetings.receive,
            Wake: self._wake,
        }

    def assign(self, vehicle: VehicleState, actions: list[Action]) -> None:
        if not actions:
            vehicle.declined_offers = self._board.offers
            self.idle[vehicle.index] = vehicle
            self._meetings.announce()
            self._mind_idle(vehicle)
            return
        for action in actions:
            if isinstance(action, _CLAIMING):
                self._board.claim(action.sensor)
        vehicle.plan.extend(actions)
        vehicle.activity = self._handlers[type(actions[0])](vehicle, actions[0])
        self.resume(vehicle)

    def sends_to_rest(self, vehicle: VehicleState) -> bool:
        """Outside its hours, have a free, timed vehicle wait for its next shift, and say so."""
        if not (self.rests_off_hours and self._duty.is_off(vehicle)):
            return False
        self.assign(vehicle, [Wait(vehicle.kind.shift_at(self._clock.now).begin)])
        return True

    def resume(self, vehicle: VehicleState) -> None:
        """Go on with a vehicle's plan until an action takes time, or none is left."""
        if vehicle.activity is None:
            self._mind_idle(vehicle)
            return
        try:
            while (time := next(vehicle.activity, None)) is None:
                plan = vehicle.plan
                if isinstance(done := plan.popleft(), _CLAIMING):
                    self._board.release(done.sensor)
                if not plan:
                    vehicle.activity, vehicle.resume_at = None, inf
                    self.free.append(vehicle)
                    return
                vehicle.activity = self._handlers[type(plan[0])](vehicle, plan[0])
        except ImpossibleActionError as error:
            raise self.blame(vehicle, error) from None
        vehicle.resume_at = time
        if time < inf:
            heappush(self._clock.heap, (time, VEHICLE, vehicle.index))

    def interrupt(self, vehicle: VehicleState) -> None:
        """Call off a vehicle's plan, except an action whose charge or refill has begun."""
        if self.idle.pop(vehicle.index, None):
            self.free.append(vehicle)
        elif vehicle.activity:
            vehicle.is_called_off = vehicle.working
            if not vehicle.working:
                vehicle.activity.close()
                vehicle.activity, vehicle.resume_at = None, inf
            while len(vehicle.plan) > vehicle.working:
                if isinstance(action := vehicle.plan.pop(), _CLAIMING):
                    self._board.release(action.sensor)
            if vehicle.leg:  # It cannot stop where it is.
                x, y = vehicle.leg[0]
                vehicle.plan.append(Move(x, y))
                vehicle.activity = self._travel.drive_on(vehicle)
                self.resume(vehicle)
            elif not vehicle.activity:
                self.free.append(vehicle)

    def wake_nearest(self, sensor: int) -> bool:
        """Free the idle vehicle nearest a sensor, of those that have not seen every request."""
        point, offers = self._world.point(sensor), self._board.offers
        nearest, least = None, inf
        for vehicle in self.idle.values():
            is_nearer = (
                vehicle.declined_offers < offers and (gap := vehicle.way(vehicle.point, point)) < least
            )
            if is_nearer and self._world.suits(vehicle, sensor):
                nearest, least = vehicle, gap
        if nearest:
            self.free.append(self.idle.pop(nearest.index))
        return nearest is not None

    def blame(self, vehicle: VehicleState, error: ImpossibleActionError) -> PolicyError:
        return PolicyError(
            f"Policy {self._policy} asked for the impossible of vehicle {vehicle.index} "
            f"at {self._clock.now:g} s: {error}."
        )

    def close(self) -> None:
        """Cut whatever is under way at the end of the run."""
        for vehicle in self._world.vehicles:
            if vehicle.activity:
                vehicle.activity.close()
            if vehicle.leg:
                self._travel.give_up_leg(vehicle)
            for sensor, pad in vehicle.pads_out.items():
                self.charging.stop_pad(sensor, pad)
            if vehicle.is_home:
                vehicle.depot_time += self._clock.now - vehicle.arrived_at
            vehicle.pay_for_standing(self._clock.now)

    def _mind_idle(self, vehicle: VehicleState) -> None:
        """An idle vehicle stands until it must go home or its shift ends. Then it is free again."""
        if not (vehicle.is_timed and self.rests_off_hours and vehicle.index in self.idle):
            return
        latest = self._duty.leave_by(vehicle)
        if vehicle.is_home and self._duty.is_off(vehicle):
            self.free.append(self.idle.pop(vehicle.index))
        elif vehicle.is_home or latest > self._clock.now + TIME_TOLERANCE:
            vehicle.resume_at = latest
            if latest < inf:
                heappush(self._clock.heap, (latest, VEHICLE, vehicle.index))
        else:
            del self.idle[vehicle.index]
            x, y = vehicle.kind.depot
            vehicle.plan.append(Move(x, y))
            vehicle.activity = self._duty.go_home(vehicle)
            self.resume(vehicle)

    def _wake(self, vehicle: VehicleState, action: Wake) -> Activity:
        self.interrupt(self._world.vehicles[action.peer])
        yield from ()

"""Runs each vehicle through its plan, and keeps track of which need a decision."""

from collections import deque
from collections.abc import Callable
from heapq import heappush
from math import inf
from typing import Any

from wattroute.engine.charging import Charging
from wattroute.engine.clock import VEHICLE
from wattroute.engine.meetings import Meetings
from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import World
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
        self._distance = world.distance
        self._travel = travel = Travel(world)
        self._meetings = meetings = Meetings(world, travel, self.idle)
        self.charging = charging = Charging(world, travel)
        self._handlers: dict[type, Callable[[VehicleState, Any], Activity]] = {
            Charge: charging.charge,
            Drop: charging.drop,
            Collect: charging.collect,
            Move: travel.move,
            Wait: travel.wait,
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
            return
        for action in actions:
            if isinstance(action, _CLAIMING):
                self._board.claim(action.sensor)
        vehicle.plan.extend(actions)
        vehicle.activity = self._handlers[type(actions[0])](vehicle, actions[0])
        self.resume(vehicle)

    def resume(self, vehicle: VehicleState) -> None:
        """Go on with a vehicle's plan until an action takes time, or none is left."""
        if vehicle.activity is None:
            return
        try:
            while (time := next(vehicle.activity, None)) is None:
                plan = vehicle.plan
                self._release(plan.popleft())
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
            if not vehicle.working:
                vehicle.activity.close()
                vehicle.activity, vehicle.resume_at = None, inf
            while len(vehicle.plan) > vehicle.working:
                self._release(vehicle.plan.pop())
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
            if vehicle.declined_offers < offers and (gap := self._distance(vehicle.point, point)) < least:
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
            self._travel.count_depot_time(vehicle)

    def _release(self, action: Action) -> None:
        if isinstance(action, _CLAIMING):
            self._board.release(action.sensor)

    def _wake(self, vehicle: VehicleState, action: Wake) -> Activity:
        self.interrupt(self._world.vehicles[action.peer])
        yield from ()

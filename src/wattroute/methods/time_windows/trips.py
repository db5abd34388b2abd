"""Carries out a planned round step by step, so that loads which change cannot strand a vehicle."""

from collections.abc import Iterator
from math import inf

from wattroute.engine.orders import Orders
from wattroute.engine.refills import ENERGY_TOLERANCE
from wattroute.engine.view import Vehicle, View
from wattroute.model.actions import Action, Charge, Handover, Move, Receive, Wait, Wake
from wattroute.model.arrays import Floats, Point
from wattroute.model.reach import energy_to_fill

# Seconds that rounding cannot bridge. A charge starts this long after the request that it answers.
MOMENT = 1e-6
# Late in a run the clock is coarse, and a timed charge may overrun by this share of the battery.
_MARGIN = 1e-8


class Trips:
    """Each vehicle keeps back what the rest of its route and its handover cost, and charges with the rest."""

    def __init__(self, view: View, marks: Floats) -> None:
        self.marks = marks  # the level at which each window opens
        self.early: set[int] = set()  # vehicles that wait for a window to open
        self.handovers = 0
        self._view = view
        self._receiving: set[int] = set()  # vehicles that stand ready for their handover
        self._giving: set[int] = set()  # vehicles that wait for those

    def of_round(self, orders: list[list[Action]], team: list[int]) -> list[Iterator[Orders | int]]:
        """For each vehicle its steps from now on, and the index of each sensor when it is done with."""
        gifts = {a.peer: a.energy for route in orders for a in route if isinstance(a, Handover)}
        return [
            self._trip(
                route, team[number], team, self._reserves(route, gifts.get(number, 0.0)), self._view.now
            )
            for number, route in enumerate(orders)
        ]

    def _reserves(self, route: list[Action], gift: float) -> list[float]:
        """What the battery must hold after each action."""
        view, fleet = self._view, self._view.fleet
        reserves, reserve, goal = [], 0.0, view.depot
        for action in reversed(route):
            if isinstance(action, (Charge, Move)):
                here: Point = (
                    view.point(action.sensor) if isinstance(action, Charge) else (action.x, action.y)
                )
                reserve, goal = reserve + view.ground.distance(here, goal) * fleet.travel_cost, here
            reserves.append(reserve)
            if isinstance(action, Handover):
                reserve += action.energy
            elif isinstance(action, Receive):
                reserve = max(reserve - gift * fleet.handover_efficiency, 0.0)
        return reserves[::-1]

    def _trip(
        self, route: list[Action], index: int, team: list[int], reserves: list[float], start: float
    ) -> Iterator[Orders | int]:
        vehicle = self._view.vehicles[index]
        for action, reserve in zip(route, reserves, strict=True):
            if isinstance(action, Charge):
                yield from self._visit(vehicle, action.sensor, start + action.not_before + MOMENT, reserve)
                yield action.sensor
            elif isinstance(action, Handover):
                yield from self._give(index, team[action.peer], action.energy)
            elif isinstance(action, Receive):
                giver = team[action.peer]
                self._receiving.add(index)
                yield [Wake(giver), Receive(giver)] if giver in self._giving else Receive(giver)
            else:
                yield action

    def _give(self, giver: int, taker: int, energy: float) -> Iterator[Orders]:
        # The engine would also hand over to a peer that only pauses here between two earlier steps.
        self._giving.add(giver)
        while taker not in self._receiving:
            yield None
        self._giving.remove(giver)
        self._receiving.remove(taker)
        yield Handover(taker, energy)
        self.handovers += 1

    def _visit(self, vehicle: Vehicle, sensor: int, opens: float, reserve: float) -> Iterator[Orders]:
        view, fleet = self._view, self._view.fleet
        fare = view.distance(vehicle, sensor) * fleet.travel_cost
        if vehicle.battery <= fare + reserve or view.power(sensor) >= fleet.charge_power:
            return
        if view.distance(vehicle, sensor):
            yield Move(*view.point(sensor))
        # The charge is sized only when it can start at once, at the level and the load of that moment.
        self.early.add(vehicle.index)
        while view.now < (until := max(vehicle.ready_at, opens := min(opens, self._opens(sensor)))):
            yield Wait(until)
        self.early.remove(vehicle.index)
        if charge := self._charge(sensor, (vehicle.battery - reserve) * fleet.efficiency):
            yield charge

    def _opens(self, sensor: int) -> float:
        view = self._view
        above, draw = view.level(sensor) - float(self.marks[sensor]), view.power(sensor)
        return view.now + above / draw + MOMENT if draw > 0 else view.now

    def _charge(self, sensor: int, budget: float) -> Charge | None:
        """The fullest charge that delivers at most `budget` joules, whatever the load does meanwhile."""
        view, fleet = self._view, self._view.fleet
        level, draw = view.level(sensor), view.power(sensor)
        if draw >= fleet.charge_power:
            return None
        if budget == inf:
            return Charge(sensor)
        needed = energy_to_fill(view.sensors.capacity[sensor] - level, draw, fleet.charge_power)
        if fleet.charge_power < inf:
            energy = min(needed, budget - _MARGIN * fleet.battery * fleet.efficiency)
            return Charge(sensor, duration=energy / fleet.charge_power) if energy > 0 else None
        if view.uncertainty.hides_sensors:  # It may be empty, for all that is known.
            needed = float(view.sensors.capacity[sensor])
        if needed <= budget + ENERGY_TOLERANCE * fleet.battery * fleet.efficiency:
            return Charge(sensor)
        # An instant pad cannot be stopped early.
        return Charge(sensor, level=level + budget) if budget > 0 and not fleet.pads else None

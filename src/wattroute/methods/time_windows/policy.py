"""Collaborative mobile charging with time windows."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Annotated

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.parameters import About
from wattroute.methods.present import snapshot_of
from wattroute.methods.time_windows.estimates import threshold_for
from wattroute.methods.time_windows.repeated_rounds import RoundPlanner
from wattroute.methods.time_windows.trips import MOMENT, Trips
from wattroute.model.actions import Action, Charge, Refill, Wait, Wake
from wattroute.model.arrays import Floats, Ints
from wattroute.model.reach import LEAST_ROOM


class TimeWindowRounds:
    """Plan rounds that reach each sensor between its request and its death, sharing energy (Liu et al.).

    A round starts when a window is open, with the vehicles that are at the depot. The paper plans
    one round only; docs/methods/time-windows.md gives the rules that we add.
    """

    auto_refill = False

    def __init__(
        self,
        hidden: Annotated[bool, About("Add the sensors whose window opens during the round.")] = True,
        two_opt: Annotated[bool, About("Shorten the routes by 2-opt.")] = True,
        collaboration: Annotated[bool, About("Swap the tails of routes, with handovers if needed.")] = True,
        expected_due: Annotated[
            float | None, About("Open windows at the level at which this many sensors are due.", above=0)
        ] = None,
        due_within: Annotated[
            float | None,
            About("Take the sensors whose window opens this soon, not the hidden ones.", "time", least=0),
        ] = None,
    ) -> None:
        self._stages = (hidden and due_within is None, two_opt, collaboration)
        self._expected_due = expected_due
        self._horizon = (due_within or 0.0) + MOMENT

    def start(self, view: View) -> None:
        self._planner = RoundPlanner(*self._stages)
        self._trips = Trips(view, self._opening_levels(view))
        self._under_way: dict[int, Iterator[Orders]] = {}
        self._at_depot = set(range(view.fleet.vehicles))
        self._booked = np.zeros(len(view.sensors), np.bool_)
        self._rounds = 0

    def details(self) -> dict[str, object]:
        return {"rounds": self._rounds, "handovers": self._trips.handovers}

    def on_request(self, view: View, sensor: int) -> list[int]:
        return []  # The lookout keeps its own time, since windows need not open at the request level.

    def on_load_change(self, view: View, sensors: Ints) -> list[int]:
        self._trips.marks = self._opening_levels(view)
        return [*self._lookout(), *sorted(self._trips.early)]

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        index = vehicle.index
        if index in self._under_way:
            return next(self._under_way[index])
        return self._start_round(view) if [index] == self._lookout() else None

    def _lookout(self) -> list[int]:
        """The one vehicle at the depot, if any, that waits for the next window to open."""
        return [min(self._at_depot)] if self._at_depot else []

    def _opening_levels(self, view: View) -> Floats:
        sensors = view.sensors
        marks = np.maximum(sensors.request_level, sensors.minimum + view.powers() * sensors.request_within)
        if self._expected_due is not None:
            marks = np.maximum(threshold_for(snapshot_of(view), self._expected_due), sensors.minimum)
        return np.minimum(marks, sensors.capacity - LEAST_ROOM * (sensors.capacity - sensors.minimum))

    def _start_round(self, view: View) -> list[Action]:
        team = sorted(self._at_depot)
        sensors = replace(view.sensors, request_level=self._trips.marks, request_within=0.0)
        fleet = replace(view.fleet, vehicles=len(team))
        ready_at = max(view.now, *(view.vehicles[index].ready_at for index in team))
        snapshot = replace(snapshot_of(view, ready_at - view.now), sensors=sensors, fleet=fleet)
        eligible = view.servable() & ~self._booked
        opens = np.where(eligible, snapshot.opens, inf)
        if opens.min() > MOMENT:
            return [Wait(view.now + float(opens.min()))]

        planned = self._planner.next_round(snapshot, np.flatnonzero(opens <= self._horizon), eligible)
        self._rounds += 1
        trips = self._trips.of_round(planned.orders, team)
        for index, orders, trip in zip(team, planned.orders, trips, strict=False):
            self._booked[[action.sensor for action in orders if isinstance(action, Charge)]] = True
            self._at_depot.remove(index)
            self._under_way[index] = self._follow(index, trip)
        called = [*team[1 : len(planned.orders)], *self._lookout()]
        return [*(Wake(peer) for peer in called if peer != team[0]), Wait(view.now)]

    def _follow(self, index: int, trip: Iterator[Orders | int]) -> Iterator[Orders]:
        for step in trip:
            if isinstance(step, int):
                self._booked[step] = False
                yield from map(Wake, self._lookout())
            else:
                yield step
        yield Refill()
        del self._under_way[index]
        self._at_depot.add(index)
        yield [*(Wake(peer) for peer in self._lookout() if peer != index), Wait(0.0)]

"""PushWait: vehicles leave together, and each pushes the rest on with its own energy."""

from collections import deque
from math import inf, ulp

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.energy_sharing.simple_tours import simple_tour
from wattroute.methods.energy_sharing.trips import Stop, Trip, check_suitable, reachable, servable
from wattroute.methods.present import snapshot_of
from wattroute.model.actions import Action, Charge, Handover, Move, Receive, Refill, Wait, Wake
from wattroute.model.arrays import Ints
from wattroute.model.reach import energy_to_fill
from wattroute.model.snapshot import Snapshot


class PushWait:
    """Serve the requests along one tour: each vehicle takes a stretch, tops up those that go on, and waits.

    After Zhang, Wu and Lu, "Collaborative Mobile Charging". A round begins when the fleet is home
    and a sensor requests. Steps are given out one at a time, so that each charge is sized on the spot
    and a load that has grown cannot take the energy for the way home.
    """

    auto_refill = False

    def start(self, view: View) -> None:
        snapshot = snapshot_of(view)
        check_suitable(snapshot)
        self._reachable = reachable(snapshot)
        self._tour: Ints = np.empty(0, np.int64)  # what is left of the round
        self._steps: dict[int, deque[Action | Stop]] = {}  # of the vehicles on the present trip
        self._at_sensor: set[int] = set()  # vehicles that have spent the stop time at their next sensor
        self._expects: dict[int, int] = {}  # receiver: giver
        self._waits_for: dict[int, int] = {}  # idle giver: receiver
        self._rounds = self._trips = self._largest_convoy = 0

    def on_request(self, view: View, sensor: int) -> list[int]:
        return [0] if not self._steps and self._reachable[sensor] else []

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        if self._steps.get(vehicle.index):
            return self._next_step(view, vehicle)
        self._steps.pop(vehicle.index, None)
        if self._steps or not self._plan_trip(view):
            return None
        return [*(Wake(peer) for peer in self._steps if peer != vehicle.index), Wait(view.now)]

    def details(self) -> dict[str, object]:
        return {"rounds": self._rounds, "trips": self._trips, "largest_convoy": self._largest_convoy}

    def _round_tour(self, snapshot: Snapshot, requests: Ints) -> Ints:
        return simple_tour(snapshot, requests, two_opt=True)

    def _plan_trip(self, view: View) -> bool:
        snapshot = snapshot_of(view)
        can_help = servable(snapshot) & self._reachable
        tour = self._tour[can_help[self._tour]]
        if not len(tour):
            requests = view.request_array()
            tour = self._tour = self._round_tour(snapshot, requests[can_help[requests]])
            if not len(tour):
                return False
            self._rounds += 1
        trip = Trip(snapshot, tour)
        self._tour = tour[trip.served :]
        self._steps = {index: deque([*trip.steps(index), Refill()]) for index in range(len(trip.stretches))}
        self._trips += 1
        self._largest_convoy = max(self._largest_convoy, len(self._steps))
        return True

    def _next_step(self, view: View, vehicle: Vehicle) -> Orders:
        index, steps = vehicle.index, self._steps[vehicle.index]
        step = steps[0]
        if isinstance(step, Stop) and index not in self._at_sensor:
            if vehicle.position != step.visit.point:
                return Move(*step.visit.point)
            self._at_sensor.add(index)
            return Wait(vehicle.ready_at)
        if isinstance(step, Handover):
            # The engine takes a peer between two steps for idle, and would hand over too early.
            if self._expects.get(step.peer) != index:
                self._waits_for[index] = step.peer
                return None
            del self._expects[step.peer]
        steps.popleft()
        if isinstance(step, Stop):
            self._at_sensor.remove(index)
            return _affordable_charge(view, vehicle, step)
        if isinstance(step, Receive):
            self._expects[index] = step.peer
            if self._waits_for.get(step.peer) == index:
                del self._waits_for[step.peer]
                return [Wake(step.peer), step]
        return step


def _affordable_charge(view: View, vehicle: Vehicle, stop: Stop) -> Charge | Wait:
    """Fill the sensor at which the vehicle stands ready, as far as its reserve allows."""
    fleet, sensor = view.fleet, stop.visit.sensor
    level = view.level(sensor)
    need = energy_to_fill(
        float(view.sensors.capacity[sensor]) - level, view.power(sensor), fleet.charge_power
    )
    spare = max(vehicle.battery - stop.reserve, 0.0) * fleet.efficiency
    if need == inf:
        return Wait(view.now)
    if fleet.battery == inf:
        return Charge(sensor)
    if fleet.charge_power == inf:
        return Charge(sensor, level=level + spare)
    # Only a duration bounds the bill if the load rises meanwhile. The clock may round it up.
    longest = spare / fleet.charge_power
    longest = max(longest - ulp(view.now + longest), 0.0)
    return Charge(sensor, duration=min(need / fleet.charge_power, longest))

"""Rounds that a request sets off (Zou et al., section 2.1). Each policy adds only an order."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Annotated

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.parameters import About
from wattroute.methods.present import snapshot_of
from wattroute.methods.removable_chargers.rounds import Stops, critical, split_by_bearing, trajectory
from wattroute.model.actions import Action, Refill, Wake
from wattroute.model.arrays import Ints
from wattroute.model.reach import LEAST_ROOM
from wattroute.model.snapshot import Snapshot

Alpha = Annotated[
    float, About("A round takes the sensors with at most this many times the life of a request.", least=1)
]


class RequestRounds(ABC):
    """A round is split into a share for each vehicle, and a vehicle at the depot takes the most urgent.

    The next round can start once every share is taken, so a slow vehicle holds up no other.
    """

    def __init__(self, alpha: Alpha = 3.0) -> None:
        self._alpha = alpha

    @abstractmethod
    def order(self, view: View, stops: Stops) -> Ints:
        """The order in which one vehicle takes its stops."""

    def split(self, stops: Stops, vehicles: int) -> list[Ints]:
        return split_by_bearing(stops, vehicles)

    def start(self, view: View) -> None:
        self._shares: deque[Ints] = deque()
        self._idle: dict[int, None] = {}
        self._rounds = self._largest_round = 0

    def decide(self, view: View, vehicle: Vehicle) -> list[Action] | None:
        self._idle.pop(vehicle.index, None)
        ready_in = max(vehicle.ready_at - view.now, 0.0)
        while self._shares or view.requests:
            snapshot = snapshot_of(view, ready_in)
            if not self._shares:
                self._begin_round(view, snapshot)
            share = self._shares.popleft()
            # Loads may have changed while the share waited for a vehicle.
            share = share[snapshot.power[share] < view.fleet.charge_power]
            if len(share):
                stops = _stops(view, snapshot, share)
                return [
                    *self._call_help(),
                    *trajectory(share[self.order(view, stops)], stops.group),
                    Refill(),
                ]
        self._idle[vehicle.index] = None
        return None

    def details(self) -> dict[str, object]:
        return {"rounds": self._rounds, "largest_round": self._largest_round}

    def _begin_round(self, view: View, snapshot: Snapshot) -> None:
        sensors = view.sensors
        has_room = sensors.capacity - snapshot.level >= LEAST_ROOM * (sensors.capacity - sensors.minimum)
        is_due = critical(snapshot, self._alpha) & has_room & view.servable()
        is_due[view.request_array()] = True
        due = np.flatnonzero(is_due)
        self._rounds += 1
        self._largest_round = max(self._largest_round, len(due))
        if view.fleet.vehicles == 1:
            self._shares.append(due)
        else:
            shares = [due[part] for part in self.split(_stops(view, snapshot, due), view.fleet.vehicles)]
            self._shares.extend(sorted(shares, key=lambda share: view.deadlines()[share].min()))

    def _call_help(self) -> list[Wake]:
        """Wake one idle vehicle if a share is left. It wakes the next."""
        return [Wake(self._idle.popitem()[0])] if self._shares and self._idle else []


def _stops(view: View, snapshot: Snapshot, sensors: Ints) -> Stops:
    return Stops.of(snapshot, sensors, view.deadlines()[sensors] - view.now)

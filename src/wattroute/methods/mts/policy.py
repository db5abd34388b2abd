"""Temporal- and spatial-collaborative charging."""

from typing import Annotated

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.mts.priorities import Queue, Rules, Triage, joint_priorities, triage
from wattroute.methods.mts.region_queues import RegionQueues
from wattroute.methods.mts.regions import neighbour_radius, neighbours_within
from wattroute.methods.mts.trips import Trips
from wattroute.methods.parameters import About
from wattroute.model.actions import Action, Charge, Refill, Wake
from wattroute.model.arrays import Ints


class TemporalSpatial:
    """Each vehicle serves a region by deadline and distance, and forwards what it cannot reach in time.

    Lin et al., "mTS: Temporal- and Spatial-Collaborative Charging for Wireless Rechargeable Sensor
    Networks with Multiple Vehicles", Algorithm 2. Here a neighbour takes a request only if it can
    save it, and a sensor that nobody reaches in time is revived. `docs/methods/mts.md` has the rest.
    """

    def __init__(
        self,
        alpha: Annotated[
            float, About("the weight of remaining life in the priority", least=0, most=1e6)
        ] = 1.0,
        beta: Annotated[float, About("the weight of distance in the priority", least=0, most=1e6)] = 1.0,
        forwarding: Annotated[bool, About("whether requests go to neighbouring vehicles")] = True,
        revive: Annotated[bool, About("whether a sensor that nobody reaches in time is served")] = True,
    ) -> None:
        self._weights = float(alpha), float(beta)
        self._forwarding = forwarding
        self._revive = revive

    def start(self, view: View) -> None:
        fleet = view.fleet
        hardware = map(float, (fleet.speed, fleet.stop_time, fleet.charge_power))
        self._rules = Rules(*self._weights, len(view.sensors), *hardware)
        self._queues = RegionQueues(view, fleet.vehicles)
        self._radius = neighbour_radius(self._queues.centres)
        near = neighbours_within(self._queues.centres, self._radius) if self._forwarding else []
        self._neighbours = dict(enumerate(near))
        self._trips = Trips(view)
        # For each request, the vehicles that have tried to pass it on. It never returns to one.
        self._senders: dict[int, set[int]] = {}
        self._counts = dict.fromkeys(("forwarded", "handed_over", "revivals", "dropped"), 0)

    def on_request(self, view: View, sensor: int) -> list[int]:
        self._senders.pop(sensor, None)
        owner = self._queues.file(sensor)
        if view.vehicles[owner].is_free:
            return [owner]
        if not self._neighbours.get(owner):
            return []
        return self._forward_late(view, owner, self._sorted_queue(view, owner))

    def decide(self, view: View, vehicle: Vehicle) -> list[Action]:
        index = vehicle.index
        self._trips.end(vehicle)
        sensor, woken = self._choose(view, vehicle)
        actions: list[Action] = []
        if sensor is not None and view.needs_refill(vehicle, sensor):  # Eq. 14
            actions.append(Refill())
            self._trips.begin_refill(vehicle)
            woken += self._offer(view, index, self._queues.waiting(index).tolist(), "handed_over")
        elif sensor is not None:
            self._queues.remove(sensor)
            start = self._trips.begin_charge(vehicle, sensor)
            self._counts["revivals"] += start > view.deadline(sensor)
            actions.append(Charge(sensor))
        return [*map(Wake, dict.fromkeys(woken)), *actions]

    def details(self) -> dict[str, object]:
        regions = {"regions": len(self._queues.centres), "neighbour_radius_m": self._radius}
        return {**regions, **self._counts}

    def _choose(self, view: View, vehicle: Vehicle) -> tuple[int | None, list[int]]:
        """The next sensor, and the idle neighbours that were given a request on the way to it."""
        index, woken = vehicle.index, []
        while len(waiting := self._queues.waiting(index)):
            queue = self._triage(view, index, waiting)
            forwarded = self._counts["forwarded"]
            woken += self._forward_late(view, index, queue)
            if self._counts["forwarded"] > forwarded:
                continue
            if self._revive or not len(queue.unreachable):
                return self._head(view, vehicle, queue), woken
            self._counts["dropped"] += len(queue.unreachable)
            for sensor in queue.unreachable.tolist():
                self._queues.remove(sensor)
        return None, woken

    def _head(self, view: View, vehicle: Vehicle, queue: Triage) -> int:
        """An unreachable sensor comes after the requests that were made before its deadline."""
        lost = queue.unreachable
        if len(queue.in_time):
            if len(lost):
                lost = lost[view.deadlines()[lost] < view.request_times()[queue.in_time].min()]
            if not len(lost):
                return int(queue.in_time[0])
        life = np.maximum(view.deadlines()[lost] - view.now, 0.0)
        return int(lost[joint_priorities(life, view.distances(vehicle, lost), self._rules).argmin()])

    def _sorted_queue(self, view: View, vehicle: int) -> Triage:
        return self._triage(view, vehicle, self._queues.waiting(vehicle))

    def _triage(self, view: View, vehicle: int, sensors: Ints) -> Triage:
        """As `triage`, from where the vehicle's present trip ends, and with sensors for positions."""
        queue = Queue(
            view.sensors.points[sensors],
            view.deadlines()[sensors] - view.now,
            view.sensors.capacity[sensors] - view.levels(sensors),
            view.powers()[sensors],
        )
        parts = triage(view.ground, queue, *self._trips.next_free(vehicle), self._rules)
        return Triage(*(sensors[part] for part in parts))

    def _forward_late(self, view: View, sender: int, queue: Triage) -> list[int]:
        if not self._neighbours.get(sender):
            return []
        late = [*queue.unreachable.tolist(), *queue.crowded_out.tolist()]
        untried = [sensor for sensor in late if sender not in self._senders.get(sensor, ())]
        return self._offer(view, sender, untried, "forwarded")

    def _offer(self, view: View, sender: int, sensors: list[int], count: str) -> list[int]:
        """Give each request to the nearest neighbour that can save it. Returns those who must wake."""
        woken = []
        for sensor in sensors:
            senders, point = self._senders.setdefault(sensor, set()), view.point(sensor)
            senders.add(sender)
            others = [other for other in self._neighbours.get(sender, ()) if other not in senders]
            gaps = {other: view.ground.distance(self._trips.next_free(other)[0], point) for other in others}
            for other in sorted(others, key=gaps.__getitem__):
                if self._can_save(view, other, sensor):
                    self._queues.move(sensor, other)
                    self._counts[count] += 1
                    if view.vehicles[other].is_free:
                        woken.append(other)
                    break
        return woken

    def _can_save(self, view: View, vehicle: int, sensor: int) -> bool:
        """Whether the request passes eq. 13 in this vehicle's queue, and one more passes than before."""
        if view.deadline(sensor) < view.now:
            return False
        waiting = self._queues.waiting(vehicle)
        in_time = self._triage(view, vehicle, np.append(waiting, sensor)).in_time
        return sensor in in_time and len(in_time) > len(self._triage(view, vehicle, waiting).in_time)

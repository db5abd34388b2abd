"""Trips and rounds by PushWait, after Zhang, Wu and Lu. `docs/methods/energy-sharing.md` has the rules."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.errors import UnsuitableError
from wattroute.methods.due import Round
from wattroute.methods.energy_sharing.stretches import Stretch, Visit, cut_stretches, spendable
from wattroute.model.actions import Action, Charge, Handover, Move, Receive, Refill, Wait
from wattroute.model.arrays import Bools, Floats, Ints, Point
from wattroute.model.fleet import Fleet
from wattroute.model.maps import RoadMap, TableMap
from wattroute.model.places import stop_after
from wattroute.model.reach import LEAST_DELIVERY
from wattroute.model.snapshot import Snapshot

# Keeps a charge that takes all that the fleet can bring on the safe side of rounding.
_MARGIN = 1 - 1e-9


class Stop(NamedTuple):
    """A visit in a vehicle's orders, with the joules that it must still hold when it leaves."""

    visit: Visit
    reserve: float


class Trip:
    """The longest start of a tour that the fleet can serve without coming home. Vehicle 0 goes farthest.

    Every sensor of the tour must be `servable`. The trip leaves at `departure`.
    """

    def __init__(self, snapshot: Snapshot, tour: Ints, departure: float = 0.0) -> None:
        self._snapshot, self._fleet, self._departure = snapshot, snapshot.fleet, departure
        self._distance = snapshot.ground.distance
        # Stops for handovers delay the charges and so enlarge them, which may take another vehicle.
        meetings = 0
        while True:
            visits = self._forecast(tour, departure + meetings * self._fleet.stop_time)
            self.stretches = self._longest_start(visits)
            if len(self.stretches) - 1 <= meetings or not self._fleet.stop_time:
                break
            meetings = len(self.stretches) - 1
        self.served = sum(len(stretch.visits) for stretch in self.stretches)

    def steps(self, vehicle: int) -> list[Action | Stop]:
        """What one vehicle does, from the depot until it is back."""
        fleet, own = self._fleet, self.stretches[vehicle]
        outward: list[Action | Stop] = []
        homeward: list[Action | Stop] = []
        for giver in range(len(self.stretches) - 1, vehicle, -1):
            stretch = self.stretches[giver]
            meeting = [Receive(giver)] if stretch.handover(fleet) else []
            if stretch.start != stretch.end:
                outward += [Move(*stretch.end), *meeting]
                homeward += [Move(*stretch.start), *meeting]
        energy = own.handover(fleet)
        gifts = [Handover(peer, energy) for peer in range(vehicle) if energy]
        work: list[Action | Stop] = [*self._stops(own), Move(*own.end), *gifts, *gifts, Move(*own.start)]
        return [*outward, *work, *reversed(homeward)]

    def end(self) -> float:
        """When the last vehicle is home."""
        fleet, clock = self._fleet, self._departure
        ready = clock  # when those that go on have spent the stop time where they stand
        finished = []
        for stretch in reversed(self.stretches):
            done, here = clock, stretch.start
            for visit in stretch.visits:
                done = max(done + self._lead_time(here, visit.point), ready)
                done += min(self._need(visit.sensor, done), visit.energy) / fleet.charge_power
                here = visit.point
            ready = max(clock + self._lead_time(stretch.start, stretch.end), ready)
            if stretch.ahead and stretch.handover(fleet):
                clock = done = max(done + self._lead_time(here, stretch.end), ready)
            else:
                done += self._distance(here, stretch.end) / fleet.speed
                clock += self._distance(stretch.start, stretch.end) / fleet.speed
            finished.append(done)
        for stretch, done in zip(self.stretches, reversed(finished), strict=True):
            meets = bool(stretch.ahead and stretch.handover(fleet))
            clock = max(clock + meets * fleet.stop_time, done)
            clock += self._distance(stretch.end, stretch.start) / fleet.speed
        return clock

    def _lead_time(self, here: Point, goal: Point) -> float:
        """The drive, and the stop time that it brings."""
        leg = self._distance(here, goal)
        return leg / self._fleet.speed + stop_after(leg, self._fleet.stop_time)

    def _stops(self, stretch: Stretch) -> list[Stop]:
        fleet, stops = self._fleet, []
        reserve, onward = stretch.closing_cost(fleet), stretch.end
        for visit in reversed(stretch.visits):
            reserve += fleet.travel_cost * self._distance(visit.point, onward)
            stops.append(Stop(visit, reserve))
            reserve, onward = reserve + visit.energy / fleet.efficiency, visit.point
        return stops[::-1]

    def _level(self, sensor: int, time: float) -> float:
        snapshot = self._snapshot
        return float(snapshot.level[sensor] - snapshot.power[sensor] * min(time, snapshot.closes[sensor]))

    def _need(self, sensor: int, time: float) -> float:
        """What fills a sensor from `time` on."""
        snapshot = self._snapshot
        room = snapshot.sensors.capacity[sensor] - self._level(sensor, time)
        return float(room * snapshot.fill_factor[sensor])

    def _forecast(self, tour: Ints, clock: float) -> list[Visit]:
        """The visits, one after another, until all the fleet's batteries together could not pay for more."""
        snapshot, fleet, sensors = self._snapshot, self._fleet, self._snapshot.sensors
        distance = _longer_ways(snapshot)[tour]
        alone = spendable(fleet, distance, 1) * fleet.efficiency
        pushed = spendable(fleet, distance, _pushing(snapshot)) * fleet.efficiency * _MARGIN
        visits: list[Visit] = []
        here, spent = snapshot.depot, 0.0
        for rank, sensor in enumerate(map(int, tour)):
            point: Point = tuple(sensors.points[sensor].tolist())
            clock += self._lead_time(here, point)
            energy, level = self._need(sensor, clock), float(sensors.capacity[sensor])
            if _pads_are_instant(fleet):
                energy = level - float(min(sensors.minimum[sensor], snapshot.level[sensor]))
            elif energy > pushed[rank]:
                # It cannot be filled. Pushers come along only if that doubles what it gets.
                energy = float(alone[rank] if 2 * alone[rank] >= pushed[rank] else pushed[rank])
                level = min(level, self._level(sensor, clock) + energy / float(snapshot.fill_factor[sensor]))
            spent += fleet.travel_cost * self._distance(here, point) + energy / fleet.efficiency
            if visits and spent > fleet.vehicles * fleet.battery:
                break
            visits.append(Visit(sensor, point, energy, level))
            clock, here = clock + energy / fleet.charge_power, point
        return visits

    def _longest_start(self, visits: Sequence[Visit]) -> list[Stretch]:
        ground, depot = self._snapshot.ground, self._snapshot.depot
        best: list[Stretch] = []
        fits, too_many, count = 0, len(visits) + 1, len(visits)
        while count > fits:
            if stretches := cut_stretches(ground, self._fleet, depot, visits[:count]):
                best, fits = stretches, count
            else:
                too_many = count
            count = (fits + too_many) // 2
        if not best:
            raise ValueError(f"Sensor {visits[0].sensor} is beyond the fleet's reach.")
        return best


def check_suitable(snapshot: Snapshot) -> None:
    """Refuse a field in which the rule would push a vehicle to some sensor, and the ground forbids it."""
    beyond = np.flatnonzero(_reachable_by(snapshot, snapshot.fleet.vehicles) & ~reachable(snapshot))
    if len(beyond):
        raise UnsuitableError(
            f"Sensor {snapshot.sensors.ids[beyond[0]]!r} is beyond one vehicle's range. To be pushed there, "
            "vehicles must meet and turn round at any point of the way, which roads and a table of distances "
            "do not allow. Raise fleet.battery, or choose another policy."
        )


def reachable(snapshot: Snapshot) -> Bools:
    """The sensors to which the whole fleet, pushing one vehicle, can bring a worthwhile charge."""
    return _reachable_by(snapshot, _pushing(snapshot))


def _pushing(snapshot: Snapshot) -> int:
    """How many vehicles count towards a sensor's reach. They may still share a trip to several."""
    return 1 if isinstance(snapshot.ground.map, RoadMap | TableMap) else snapshot.fleet.vehicles


def _reachable_by(snapshot: Snapshot, vehicles: int) -> Bools:
    fleet, sensors = snapshot.fleet, snapshot.sensors
    most = spendable(fleet, _longer_ways(snapshot), vehicles) * fleet.efficiency
    most[~snapshot.is_reachable] = -inf
    if _pads_are_instant(fleet):
        return most >= sensors.capacity - np.minimum(sensors.minimum, snapshot.level)
    return most >= LEAST_DELIVERY * (sensors.capacity - sensors.minimum)


def servable(snapshot: Snapshot) -> Bools:
    """The reachable sensors that draw less than a charger gives."""
    return reachable(snapshot) & (snapshot.fill_factor < inf)


def pushwait_round(snapshot: Snapshot, tour: Ints) -> Round:
    """Serve a tour of `servable` sensors, trip after trip. The orders need `auto_refill = False`."""
    fleet = snapshot.fleet
    orders: list[list[Action]] = [[] for _ in range(fleet.vehicles)]
    departure = end = 0.0
    trips = 0
    while len(tour):
        trip = Trip(snapshot, tour, departure)
        for vehicle in range(len(trip.stretches)):
            own = orders[vehicle]
            own += [Refill()] if own else []
            own += [Wait(departure)] if trips else []
            own += [_charge(snapshot, s.visit) if isinstance(s, Stop) else s for s in trip.steps(vehicle)]
        farthest = float(snapshot.way_home[tour[: trip.served]].max())
        tour, end, trips = tour[trip.served :], trip.end(), trips + 1
        departure = end + stop_after(farthest, fleet.stop_time) + fleet.refill_time
    return Round(orders, end, {"vehicles_used": sum(map(bool, orders)), "trips": trips})


def _longer_ways(snapshot: Snapshot) -> Floats:
    return np.where(snapshot.is_reachable, np.maximum(snapshot.way_out, snapshot.way_home), 0.0)


def _charge(snapshot: Snapshot, visit: Visit) -> Charge:
    if visit.level == snapshot.sensors.capacity[visit.sensor]:
        return Charge(visit.sensor)
    return Charge(visit.sensor, level=visit.level)


def _pads_are_instant(fleet: Fleet) -> bool:
    """An instant pad cannot be stopped early, so a whole battery is set aside for it."""
    return bool(fleet.pads) and fleet.charge_power == inf

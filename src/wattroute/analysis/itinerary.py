"""An action log as a list of stops for each vehicle."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from wattroute.model import log as rows
from wattroute.model.arrays import Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.log import ActionLog
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario


class Stop(NamedTuple):
    """`kind` is that of the log's row, or "receive" for the other side of a handover, or "home"."""

    vehicle: int
    kind: str
    sensor: str | None
    x: float
    y: float
    arrive_s: float
    start_s: float
    end_s: float
    energy_j: float
    battery_j: float | None  # afterwards; None if it is unlimited


class Leg(NamedTuple):
    """The drive to a stop."""

    origin: Point
    depart_s: float
    metres: float


def itineraries(scenario: Scenario, log: ActionLog) -> list[list[Stop]]:
    ids = scenario.sensors.ids
    walkers = [_Walker(vehicle, scenario.kind_of(vehicle)) for vehicle in range(scenario.fleet.vehicles)]
    columns = (column.tolist() for column in vars(log).values())
    for vehicle, kind, start, end, x, y, sensor, energy, peer in zip(*columns, strict=True):
        walker, name = walkers[vehicle], None if sensor == rows.NOBODY else ids[sensor]
        if kind == rows.MOVE:
            walker.drive(start, end, (x, y))
            continue
        if kind == rows.REFILL:
            walker.battery = walker.kind.battery
        elif kind == rows.HANDOVER:
            received = energy * walker.kind.handover_efficiency
            walker.battery -= energy
            walkers[peer].battery += received
            walkers[peer].note("receive", name, start, end, received)
        else:
            walker.battery -= energy / walker.kind.efficiency
        walker.note(rows.KINDS[kind], name, start, end, energy)
    for walker in walkers:
        walker.note_if_home()
    return [walker.stops for walker in walkers]


def legs_to(scenario: Scenario, stops: Sequence[Stop]) -> list[Leg]:
    """For each stop of one vehicle, which drives from one to the next at full speed."""
    kind = scenario.kind_of(stops[0].vehicle)
    legs, origin, free_at = [], kind.start, 0.0
    for stop in stops:
        metres = kind.ground.distance(origin, (stop.x, stop.y))
        legs.append(Leg(origin, max(stop.arrive_s - metres / kind.speed, free_at), metres))
        origin, free_at = (stop.x, stop.y), stop.end_s
    return legs


class _Walker:
    """Follows one vehicle through the log."""

    def __init__(self, vehicle: int, kind: VehicleKind) -> None:
        self.kind = kind
        self.stops: list[Stop] = []
        self.battery = kind.start_level
        self._vehicle = vehicle
        self._place = kind.start
        self._since = 0.0  # its arrival, or the end of its last stop
        self._has_driven = False  # since its last stop

    def drive(self, start: float, end: float, goal: Point) -> None:
        self.note_if_home()
        self._stand_until(start)
        self.battery -= self.kind.travel_cost * self.kind.ground.distance(self._place, goal)
        self._place, self._since, self._has_driven = goal, end, True

    def note(self, kind: str, sensor: str | None, start: float, end: float, energy: float) -> None:
        arrival = self._since
        self._stand_until(end)
        left = max(self.battery, 0.0) if self.kind.battery < inf else None
        self.stops.append(Stop(self._vehicle, kind, sensor, *self._place, arrival, start, end, energy, left))
        self._has_driven = False

    def note_if_home(self) -> None:
        if self._has_driven and self._is_home():
            self.note("home", None, self._since, self._since, 0.0)

    def _stand_until(self, time: float) -> None:
        if self.kind.standing_power and not self._is_home():
            self.battery -= self.kind.standing_power * (time - self._since)
        self._since = time

    def _is_home(self) -> bool:
        return self.kind.ground.distance(self._place, self.kind.depot) <= PLACE_TOLERANCE

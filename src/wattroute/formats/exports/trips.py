"""Itineraries cut into trips that end at the depot, which every format is written from."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.model.arrays import Floats, Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.ground import Ground
from wattroute.model.scenario import PLACE_TOLERANCE, Projection, Scenario

ROUNDING_S = 1e-6
THINNING_M = 0.5  # how far an exported way may stray from its road
_AT_DEPOT = ("refill", "home")
_DECIMALS = 8  # of a degree: about a millimetre


class Spot(NamedTuple):
    lat: float
    lon: float


class Visit(NamedTuple):
    """A stop, with its place on the globe and the time to leave so as to reach the next when planned."""

    stop: Stop
    leave_s: float
    lat: float
    lon: float
    bends: Sequence[Spot] = ()  # on the way here

    @property
    def spot(self) -> Spot:
        return Spot(self.lat, self.lon)

    @property
    def hold_s(self) -> float:
        return self.leave_s - self.stop.arrive_s


class Trip(NamedTuple):
    """Its first visit is the departure, from the depot or the field, and its last the return."""

    vehicle: int
    number: int
    visits: list[Visit]
    kind: VehicleKind
    vehicle_name: str

    @property
    def path(self) -> list[Spot]:
        return [spot for visit in self.visits for spot in (*visit.bends, visit.spot)]


def on_globe(projection: Projection | None, points: Floats) -> list[Spot]:
    """Latitude, and longitude from -180 up to but not 180. Both are NaN without a projection."""
    if projection is None:
        return [Spot(np.nan, np.nan)] * len(points)
    lat, lon = np.round(projection.to_globe(points), _DECIMALS) + 0.0
    return list(map(Spot, lat.tolist(), np.where(lon >= 180, lon - 360, lon).tolist()))


def trips_of(
    scenario: Scenario, itineraries: Sequence[Sequence[Stop]], projection: Projection | None
) -> list[Trip]:
    trips = []
    for itinerary in itineraries:
        vehicle = itinerary[0].vehicle
        if vehicle < len(scenario.kind_numbers):
            kind, name = scenario.kind_of(vehicle), scenario.vehicle_name(vehicle)
        else:  # A cycle may take more vehicles than there are, all alike.
            kind, name = scenario.kinds[0], f"Vehicle {vehicle}"
        for number, stops in enumerate(_outings(kind, itinerary), 1):
            leaving = [_leaving(kind, *pair) for pair in pairwise(stops)] + [stops[-1].end_s]
            stops[0] = _departure(kind, stops[0], leaving[0])
            places = on_globe(projection, np.array([(stop.x, stop.y) for stop in stops]))
            bends = [[], *(_bends(kind.ground, projection, *pair) for pair in pairwise(stops))]
            visits = [
                Visit(stop, time, *place, way)
                for stop, time, place, way in zip(stops, leaving, places, bends, strict=True)
            ]
            trips.append(Trip(vehicle, number, visits, kind, name))
    return trips


def _outings(kind: VehicleKind, itinerary: Sequence[Stop]) -> Iterator[list[Stop]]:
    """The stops of each trip, from its departure to the depot."""

    def stop_at(place: Point, what: str, time: float, battery: float | None) -> Stop:
        return Stop(itinerary[0].vehicle, what, None, *place, time, time, time, 0.0, battery)

    stops = [stop_at(kind.start, "depart", 0.0, kind.start_level if kind.battery < np.inf else None)]
    for stop in itinerary:
        stops.append(stop)
        if stop.kind in _AT_DEPOT:
            if len(stops) > 2 or _way_home(kind, stops[0]) > PLACE_TOLERANCE:
                yield stops
            stops = [stop_at(kind.depot, "depart", stop.end_s, stop.battery_j)]
    if len(stops) > 1:
        last = stops[-1]
        way = _way_home(kind, last)
        left = None if last.battery_j is None else max(last.battery_j - way * kind.travel_cost, 0.0)
        yield [*stops, stop_at(kind.depot, "home", last.end_s + way / kind.speed, left)]


def _way_home(kind: VehicleKind, stop: Stop) -> float:
    return kind.ground.distance((stop.x, stop.y), kind.depot)


def _departure(kind: VehicleKind, stop: Stop, time: float) -> Stop:
    battery = stop.battery_j
    if battery is not None and _way_home(kind, stop) > PLACE_TOLERANCE:
        battery -= kind.standing_power * time
    return stop._replace(arrive_s=time, start_s=time, end_s=time, battery_j=battery)


def _bends(ground: Ground, projection: Projection | None, stop: Stop, following: Stop) -> list[Spot]:
    if not (ground.has_bends and projection):
        return []
    return on_globe(projection, ground.way((stop.x, stop.y), (following.x, following.y), THINNING_M)[1:-1])


def _leaving(kind: VehicleKind, stop: Stop, following: Stop) -> float:
    way = kind.ground.distance((stop.x, stop.y), (following.x, following.y))
    latest = following.arrive_s - way / kind.speed
    return latest if latest > stop.end_s + ROUNDING_S else stop.end_s

"""Itineraries cut into trips from the depot and back, which every format is written from."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.model.arrays import Floats
from wattroute.model.ground import Ground
from wattroute.model.scenario import Projection, Scenario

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
    """Its first visit is the departure from the depot, and its last the return."""

    vehicle: int
    number: int
    visits: list[Visit]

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
        for number, stops in enumerate(_outings(scenario, itinerary), 1):
            leaving = [_leaving(scenario, *pair) for pair in pairwise(stops)] + [stops[-1].end_s]
            stops[0] = stops[0]._replace(arrive_s=leaving[0], start_s=leaving[0], end_s=leaving[0])
            places = on_globe(projection, np.array([(stop.x, stop.y) for stop in stops]))
            bends = [[], *(_bends(scenario.ground, projection, *pair) for pair in pairwise(stops))]
            visits = [
                Visit(stop, time, *place, way)
                for stop, time, place, way in zip(stops, leaving, places, bends, strict=True)
            ]
            trips.append(Trip(stops[0].vehicle, number, visits))
    return trips


def _outings(scenario: Scenario, itinerary: Sequence[Stop]) -> Iterator[list[Stop]]:
    """The stops of each trip, with the depot at both ends."""
    fleet, vehicle = scenario.fleet, itinerary[0].vehicle

    def at_depot(kind: str, time: float, battery: float | None) -> Stop:
        return Stop(vehicle, kind, None, *scenario.depot, time, time, time, 0.0, battery)

    stops = [at_depot("depart", 0.0, fleet.battery if fleet.battery < np.inf else None)]
    for stop in itinerary:
        stops.append(stop)
        if stop.kind in _AT_DEPOT:
            if len(stops) > 2:
                yield stops
            stops = [at_depot("depart", stop.end_s, stop.battery_j)]
    if len(stops) > 1:
        last = stops[-1]
        way = scenario.ground.distance((last.x, last.y), scenario.depot)
        left = None if last.battery_j is None else max(last.battery_j - way * fleet.travel_cost, 0.0)
        yield [*stops, at_depot("home", last.end_s + way / fleet.speed, left)]


def _bends(ground: Ground, projection: Projection | None, stop: Stop, following: Stop) -> list[Spot]:
    if not (ground.has_bends and projection):
        return []
    return on_globe(projection, ground.way((stop.x, stop.y), (following.x, following.y), THINNING_M)[1:-1])


def _leaving(scenario: Scenario, stop: Stop, following: Stop) -> float:
    way = scenario.ground.distance((stop.x, stop.y), (following.x, following.y))
    latest = following.arrive_s - way / scenario.fleet.speed
    return latest if latest > stop.end_s + ROUNDING_S else stop.end_s

"""Itineraries cut into trips from the depot and back, which every format is written from."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.model.arrays import Floats
from wattroute.model.scenario import Projection, Scenario

ROUNDING_S = 1e-6
_AT_DEPOT = ("refill", "home")
_DECIMALS = 8  # of a degree: about a millimetre


class Visit(NamedTuple):
    """A stop, with its place on the globe and the time to leave so as to reach the next when planned."""

    stop: Stop
    leave_s: float
    lat: float
    lon: float

    @property
    def hold_s(self) -> float:
        return self.leave_s - self.stop.arrive_s


class Trip(NamedTuple):
    """Its first visit is the departure from the depot, and its last the return."""

    vehicle: int
    number: int
    visits: list[Visit]


def on_globe(projection: Projection | None, points: Floats) -> list[tuple[float, float]]:
    """Latitude, and longitude from -180 up to but not 180. Both are NaN without a projection."""
    if projection is None:
        return [(np.nan, np.nan)] * len(points)
    lat, lon = np.round(projection.to_globe(points), _DECIMALS) + 0.0
    return list(zip(lat.tolist(), np.where(lon >= 180, lon - 360, lon).tolist(), strict=True))


def trips_of(
    scenario: Scenario, itineraries: Sequence[Sequence[Stop]], projection: Projection | None
) -> list[Trip]:
    trips = []
    for itinerary in itineraries:
        for number, stops in enumerate(_outings(scenario, itinerary), 1):
            leaving = [_leaving(scenario, *pair) for pair in pairwise(stops)] + [stops[-1].end_s]
            stops[0] = stops[0]._replace(arrive_s=leaving[0], start_s=leaving[0], end_s=leaving[0])
            places = on_globe(projection, np.array([(stop.x, stop.y) for stop in stops]))
            visits = [
                Visit(stop, time, *place) for stop, time, place in zip(stops, leaving, places, strict=True)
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


def _leaving(scenario: Scenario, stop: Stop, following: Stop) -> float:
    way = scenario.ground.distance((stop.x, stop.y), (following.x, following.y))
    latest = following.arrive_s - way / scenario.fleet.speed
    return latest if latest > stop.end_s + ROUNDING_S else stop.end_s

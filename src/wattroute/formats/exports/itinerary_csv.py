"""The itinerary as a table."""

from collections.abc import Iterator, Sequence
from typing import Any

from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip
from wattroute.model.scenario import Scenario

_PLACE = ("x", "y")
_GLOBE = ("lat", "lon")
_MOMENTS = ("arrive", "start", "end", "leave")


def itinerary_csv(scenario: Scenario, trips: Sequence[Trip], request: ExportRequest) -> Iterator[str]:
    rows = [row for trip in trips for row in visit_rows(scenario, trip, request)]
    header = [
        *("vehicle", "trip", "stop", "kind", "sensor", *_PLACE),
        *(_GLOBE if request.projection else ()),
        *(f"{moment}_time" for moment in _MOMENTS if request.start),
        *(f"{moment}_s" for moment in _MOMENTS),
        *("hold_s", "energy_j", "battery_j"),
        *(["name"] if scenario.sensors.names else ()),
        *(["vehicle_name"] if any(kind.name for kind in scenario.kinds) else ()),
    ]
    yield from csv_pieces({name: [row[name] for row in rows] for name in header})


def visit_rows(scenario: Scenario, trip: Trip, request: ExportRequest) -> Iterator[dict[str, Any]]:
    sensors, named = scenario.sensors, naming(scenario, trip)
    for number, visit in enumerate(trip.visits):
        row = {"vehicle": trip.vehicle, "trip": trip.number, "stop": number, **visit.stop._asdict()}
        row |= {"leave_s": visit.leave_s, "hold_s": visit.hold_s, "lat": visit.lat, "lon": visit.lon}
        if sensors.names:
            row["name"] = visit.stop.sensor and sensors.label(visit.stop.sensor)
        if request.start:
            row |= {f"{name}_time": request.moment(row[f"{name}_s"]).isoformat() for name in _MOMENTS}
        yield row | named


def naming(scenario: Scenario, trip: Trip) -> dict[str, str]:
    """The vehicle's name, where the scenario names any."""
    return {"vehicle_name": trip.vehicle_name} if any(kind.name for kind in scenario.kinds) else {}

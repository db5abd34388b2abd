"""GeoJSON (RFC 7946): longitude before latitude, on WGS 84."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import copysign

import numpy as np

from wattroute.formats.exports.itinerary_csv import naming, visit_rows
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip, on_globe
from wattroute.model.arrays import Point
from wattroute.model.scenario import Scenario


def geojson(scenario: Scenario, trips: Sequence[Trip], request: ExportRequest) -> Iterator[str]:
    sensors = on_globe(request.projection, scenario.sensors.points)
    credit = f'"attribution": {json.dumps(scenario.ground.credit)}, ' * bool(scenario.ground.credit)
    yield '{"type": "FeatureCollection", ' + credit + '"features": [\n'
    yield ",\n".join(_depots(scenario, request))
    visited = {visit.stop.sensor for trip in trips for visit in trip.visits}
    for name, place in zip(scenario.sensors.ids, sensors, strict=True):
        about = {"role": "sensor", "sensor": name, "visited": name in visited}
        if scenario.sensors.names:
            about["name"] = scenario.sensors.label(name)
        yield ",\n" + _feature("Point", place[::-1], about)
    for trip in trips:
        yield ",\n" + _route(scenario, trip)
        for row in visit_rows(scenario, trip, request):
            position = row.pop("lon"), row.pop("lat")
            yield ",\n" + _feature("Point", position, {"role": "stop", **row})
    yield "\n]}\n"


def _depots(scenario: Scenario, request: ExportRequest) -> Iterator[str]:
    depots = list(dict.fromkeys(kind.depot for kind in scenario.kinds))
    for depot, place in zip(depots, on_globe(request.projection, np.array(depots)), strict=True):
        kinds = ", ".join(kind.name for kind in scenario.kinds if kind.depot == depot and kind.name)
        yield _feature("Point", place[::-1], {"role": "depot"} | ({"kinds": kinds} if kinds else {}))


def _route(scenario: Scenario, trip: Trip) -> str:
    lines = _cut_at_antimeridian([(spot.lon, spot.lat) for spot in trip.path])
    about = {"role": "route", "vehicle": trip.vehicle, "trip": trip.number, **naming(scenario, trip)}
    if len(lines) == 1:
        return _feature("LineString", lines[0], about)
    return _feature("MultiLineString", lines, about)


def _cut_at_antimeridian(positions: Sequence[Point]) -> list[list[Point]]:
    """Section 3.1.9: uncut, a leg across 180 degrees would be drawn round the world."""
    lines = [[positions[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(positions):
        if abs(next_lon - lon) > 180:
            edge = copysign(180.0, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon)
            lines[-1].append((edge, crossing))
            lines.append([(-edge, crossing)])
        lines[-1].append((next_lon, next_lat))
    return lines


def _feature(kind: str, coordinates: object, properties: Mapping[str, object]) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}, allow_nan=False)

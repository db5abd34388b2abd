"""GPX 1.1: a route for each trip. The schema fixes the order of elements."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC
from xml.sax.saxutils import escape

from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Spot, Trip, Visit
from wattroute.model.scenario import Scenario, Sensors

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx(scenario: Scenario, trips: Sequence[Trip], request: ExportRequest) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<gpx version="1.1" creator="wattroute" xmlns="http://www.topografix.com/GPX/1/1">\n'
    if scenario.ground.credit:
        yield f"  <metadata><desc>Roads {_text(scenario.ground.credit)}</desc></metadata>\n"
    for number, trip in enumerate(trips, 1):
        yield f"  <rte>\n    <name>{_text(trip.vehicle_name)}, trip {trip.number}</name>\n"
        yield f"    <number>{number}</number>\n"
        for visit in trip.visits:
            yield from (_point(bend, {"type": "bend"}) for bend in visit.bends)
            yield _point(visit.spot, _about(scenario.sensors, visit, request))
        yield "  </rte>\n"
    yield "</gpx>\n"


def _about(sensors: Sensors, visit: Visit, request: ExportRequest) -> dict[str, str]:
    stop, children = visit.stop, {}
    if request.start:
        children["time"] = request.moment(stop.arrive_s).astimezone(UTC).isoformat().replace("+00:00", "Z")
    children["name"] = stop.kind if stop.sensor is None else sensors.label(stop.sensor)
    children["desc"] = f"Arrive at {stop.arrive_s:.0f} s, and stay {visit.hold_s:.0f} s"
    children["type"] = stop.kind
    return children


def _point(spot: Spot, children: dict[str, str]) -> str:
    body = "".join(f"<{tag}>{_text(text)}</{tag}>" for tag, text in children.items())
    return f'    <rtept lat="{spot.lat:.8f}" lon="{spot.lon:.8f}">{body}</rtept>\n'


def _text(text: str) -> str:
    """Characters that XML cannot hold are spelt out. A bare carriage return would be read as a new line."""
    return escape(_NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text), {"\r": "&#13;"})

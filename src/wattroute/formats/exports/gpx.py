"""GPX 1.1: a route for each trip. The schema fixes the order of elements."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC
from xml.sax.saxutils import escape

from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip, Visit
from wattroute.model.scenario import Sensors

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx(sensors: Sensors, trips: Sequence[Trip], request: ExportRequest) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<gpx version="1.1" creator="wattroute" xmlns="http://www.topografix.com/GPX/1/1">\n'
    for number, trip in enumerate(trips, 1):
        yield f"  <rte>\n    <name>Vehicle {trip.vehicle}, trip {trip.number}</name>\n"
        yield f"    <number>{number}</number>\n"
        yield from (_point(sensors, visit, request) for visit in trip.visits)
        yield "  </rte>\n"
    yield "</gpx>\n"


def _point(sensors: Sensors, visit: Visit, request: ExportRequest) -> str:
    stop, children = visit.stop, {}
    if request.start:
        children["time"] = request.moment(stop.arrive_s).astimezone(UTC).isoformat().replace("+00:00", "Z")
    children["name"] = stop.kind if stop.sensor is None else sensors.label(stop.sensor)
    children["desc"] = f"Arrive at {stop.arrive_s:.0f} s, and stay {visit.hold_s:.0f} s"
    children["type"] = stop.kind
    body = "".join(f"<{tag}>{_text(text)}</{tag}>" for tag, text in children.items())
    return f'    <rtept lat="{visit.lat:.8f}" lon="{visit.lon:.8f}">{body}</rtept>\n'


def _text(text: str) -> str:
    """Characters that XML cannot hold are spelt out. A bare carriage return would be read as a new line."""
    return escape(_NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text), {"\r": "&#13;"})

"""A QGroundControl plan file for one trip. The numbers are those of MAVLink's common message set.

One file has to suit both ArduPilot and PX4. docs/exports.md gives the source of each of their rules.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import ceil
from typing import NamedTuple

from wattroute.formats.exports.trips import ROUNDING_S, Spot, Trip, Visit
from wattroute.formats.outputs import json_text
from wattroute.model.fleet import VehicleKind

_NAV_WAYPOINT, _NAV_LOITER_TIME, _NAV_LAND, _NAV_TAKEOFF = 16, 19, 21, 22
_NAV_DELAY, _DO_CHANGE_SPEED = 93, 178
_FRAME_MISSION, _FRAME_GLOBAL_RELATIVE_ALT = 2, 3
_TYPE_QUADROTOR, _TYPE_GROUND_ROVER = 2, 10
_AUTOPILOT_GENERIC = 0
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_NO_TIME_OF_DAY = (-1, -1, -1)
_ABOVE_HOME = 1  # QGroundControl's altitude mode
# ArduPilot keeps a hold as whole seconds in 16 bits, and its rover reads them as signed.
_LONGEST_HOLD_S = 32_767
# MAVLink sends a position in whole steps of this many degrees, about a centimetre.
_DEGREE_STEP = 1e-7
# ArduPilot can ignore a lower speed, in m/s, and keep its own.
_LEAST_ROVER_SPEED, _LEAST_MULTICOPTER_SPEED = 0.05, 0.2
# Our choice: long enough to take a large share of a multicopter's battery.
_LONG_HOVER_S = 600
MOST_ITEMS = 500  # Our choice: small flight controllers hold little more.

Item = dict[str, object]


class Step(NamedTuple):
    """Going to one spot, and all that is done there."""

    spot: Spot
    items: list[Item]


def missions(trip: Trip, speed: float, altitude: float | None, *, may_split: bool) -> list[list[Item]]:
    """The items for a multicopter at `altitude` above its take-off, or with None for a rover.

    A trip that is split has several parts, each of which starts where the one before it ends.
    """
    start, height = trip.visits[0].spot, altitude or 0.0

    def opening(spot: Spot) -> list[Item]:
        # Older ArduPilot forgets a speed that is set before the first waypoint.
        set_speed = _item(
            _DO_CHANGE_SPEED, _FRAME_MISSION, [_GROUND_SPEED, speed, _SAME_THROTTLE, 0, 0, 0, 0]
        )
        return [_go(_NAV_WAYPOINT, spot, height), set_speed]

    parts, here = [opening(start)], start
    if altitude is not None:
        parts[0].insert(0, _go(_NAV_TAKEOFF, start, height))
    for spot, items in _steps(trip, altitude):
        if may_split and len(parts[-1]) + len(items) >= MOST_ITEMS:  # One is kept for the landing.
            parts.append(opening(here))
        parts[-1] += items
        here = spot
    if altitude is not None:
        parts[-1].append(_go(_NAV_LAND, trip.visits[-1].spot, 0.0))
    return parts


def mission_text(
    items: list[Item], home: Spot, speed: float, altitude: float | None, fences: Sequence[Sequence[Spot]]
) -> str:
    polygons = [{"version": 1, "inclusion": False, "polygon": corners} for corners in fences]
    return json_text(
        {
            "fileType": "Plan",
            "version": 1,
            "groundStation": "wattroute",
            "mission": {
                "version": 2,
                "firmwareType": _AUTOPILOT_GENERIC,
                "vehicleType": _TYPE_GROUND_ROVER if altitude is None else _TYPE_QUADROTOR,
                "globalPlanAltitudeMode": _ABOVE_HOME,
                "cruiseSpeed": speed,
                "hoverSpeed": speed,
                "plannedHomePosition": [home.lat, home.lon, 0],
                "items": [{**item, "doJumpId": number} for number, item in enumerate(items, 1)],
            },
            "geoFence": {"version": 2, "circles": [], "polygons": polygons},
            "rallyPoints": {"version": 2, "points": []},
        }
    )


def mission_warnings(trips: Mapping[str, Trip], kind: VehicleKind, altitude: float | None) -> Iterator[str]:
    """Why a vehicle may not do as planned. `trips` are by file name."""
    least_speed = _LEAST_ROVER_SPEED if altitude is None else _LEAST_MULTICOPTER_SPEED
    if trips and kind.speed < least_speed:
        key = f"vehicles.{kind.name}.speed" if kind.name else "fleet.speed"
        yield (
            f"{key} is {kind.speed:g} m/s. ArduPilot can ignore a speed below {least_speed:g} m/s "
            f"for this craft, and move at its own default. Raise {key}, or test your firmware."
        )
    for name, trip in trips.items():
        if trip.visits[0].spot != trip.visits[-1].spot:
            yield (
                f"{name} starts in the field. An autopilot armed there takes that place for its home, "
                "from which it measures altitude and to which it returns after a fault."
            )
    if altitude is None:
        return
    hovers = {name: sum(seconds for _, seconds in _stays(trip)) for name, trip in trips.items()}
    long_hovers = [name for name, seconds in hovers.items() if seconds > _LONG_HOVER_S]
    if long_hovers:
        longest = max(long_hovers, key=lambda name: hovers[name])
        among = f", the most of {len(long_hovers)} missions with long hovers" if len(long_hovers) > 1 else ""
        counted = f"{kind.standing_power:g} W" if kind.standing_power else "no energy"
        yield (
            f"{longest} hovers for {hovers[longest] / 3600:,.1f} hours{among}. The schedule counts {counted} "
            "for hovering. Check that the multicopter can stay up for that long."
        )


def _steps(trip: Trip, altitude: float | None) -> Iterator[Step]:
    def passing(spots: Iterable[Spot]) -> Iterator[Step]:
        return (Step(spot, [_go(_NAV_WAYPOINT, spot, altitude or 0.0)]) for spot in spots)

    for visit, seconds in _stays(trip):
        yield from passing(visit.bends)
        if altitude is None:
            yield Step(visit.spot, list(_rover_stop(visit.spot, seconds)))
        else:
            yield Step(
                visit.spot,
                [_go(_NAV_WAYPOINT, visit.spot, altitude, hold) for hold in _holds(seconds) or [0]],
            )
    yield from passing([*trip.visits[-1].bends, trip.visits[-1].spot])


def _rover_stop(spot: Spot, seconds: int) -> Iterator[Item]:
    """A PX4 rover ignores a waypoint's hold, and can circle through a loiter's. It stands for a delay."""
    # ArduPilot drives up to a loiter and stops, where it would cut the corner of a waypoint.
    yield _go(_NAV_LOITER_TIME, spot, 0.0)
    # ArduPilot would take a delay of 0 for a wait until a time of day.
    for hold in _holds(seconds):
        yield _item(_NAV_DELAY, _FRAME_MISSION, [hold, *_NO_TIME_OF_DAY, 0, 0, 0])


def _stays(trip: Trip) -> Iterator[tuple[Visit, int]]:
    """The seconds for all that is done at each place, rounded up so that no charge is cut short."""
    for _, group in groupby(trip.visits[1:-1], lambda visit: (visit.lat, visit.lon)):
        visits = list(group)
        yield visits[0], ceil(visits[-1].leave_s - visits[0].stop.arrive_s - ROUNDING_S)


def _holds(seconds: int) -> list[int]:
    """A stay in parts that every firmware can store. None of them is 0."""
    return [min(seconds - held, _LONGEST_HOLD_S) for held in range(0, seconds, _LONGEST_HOLD_S)]


def _go(command: int, place: Spot, height: float, hold: int = 0) -> Item:
    # None leaves the heading to the autopilot, but ArduPilot refuses it in a timed loiter.
    heading = 0 if command == _NAV_LOITER_TIME else None
    # ArduPilot takes latitude 0, longitude 0 to mean wherever the vehicle is.
    reads_as_zero = max(abs(place.lat), abs(place.lon)) <= _DEGREE_STEP
    lat = 2 * _DEGREE_STEP if reads_as_zero else place.lat
    item = _item(command, _FRAME_GLOBAL_RELATIVE_ALT, [hold, 0, 0, heading, lat, place.lon, height])
    return {**item, "Altitude": height, "AltitudeMode": _ABOVE_HOME, "AMSLAltAboveTerrain": None}


def _item(command: int, frame: int, parameters: list[float | None]) -> Item:
    return {
        "type": "SimpleItem",
        "command": command,
        "frame": frame,
        "params": parameters,
        "autoContinue": True,
    }

"""What to export, checked against the scenario before any planning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import inf

import numpy as np

from wattroute.errors import InputError, suggestion
from wattroute.model.fleet import VehicleKind
from wattroute.model.hours import Calendar
from wattroute.model.scenario import Projection, Scenario
from wattroute.model.units import format_quantity, parse_quantity

FORMATS = ("csv", "geojson", "gpx", "qgc")
CRAFTS = ("rover", "multicopter")
_START_EXAMPLE = "2027-05-01T08:00+10:00"
# ArduPilot keeps an altitude as whole centimetres in 24 bits, and takes 0 to mean the present one.
_LEAST_ALTITUDE_M, _ALTITUDE_LIMIT_M = 0.01, 83_000


@dataclass(frozen=True)
class ExportRequest:
    formats: tuple[str, ...]
    start: datetime | None
    projection: Projection | None
    altitude: float | None  # None if all are on the ground
    craft: str | None = None  # None where each kind says whether it flies

    def altitude_of(self, kind: VehicleKind) -> float | None:
        """None for a rover."""
        return self.altitude if kind.flies or self.craft == "multicopter" else None

    def moment(self, seconds: float) -> datetime:
        """The clock time so long after the start, to the second."""
        assert self.start is not None
        try:
            return Calendar(self.start).moment(seconds)
        except OverflowError:
            raise InputError(
                f"start is {self.start}, which puts a stop off the calendar. Change it."
            ) from None


def export_request(
    scenario: Scenario,
    formats: str | Iterable[str],
    start: str | datetime | None = None,
    origin: str | Sequence[float] | None = None,
    craft: str | None = None,
    altitude: str | float | None = None,
    *,
    prefix: str = "",
) -> ExportRequest:
    """Messages put `prefix` before an option's name, so that they can speak of flags."""
    names = _formats(formats)
    moment = _start(scenario, start, names, f"{prefix}start")
    projection = _projection(scenario, origin, f"{prefix}origin")
    if projection is None and (geographic := [name for name in names if name != "csv"]):
        raise InputError(
            f"{geographic[0]} needs latitude and longitude, and {scenario.source} has only x and y. "
            f"Give {prefix}origin, the place of x = 0, y = 0, as in -36.42,145.35; x runs east and y north."
        )
    return ExportRequest(
        names, moment, projection, _altitude(scenario, names, craft, altitude, prefix), craft
    )


def _formats(given: str | Iterable[str]) -> tuple[str, ...]:
    names = [str(name).strip().lower() for name in (given.split(",") if isinstance(given, str) else given)]
    for name in names or [""]:
        if name not in FORMATS:
            raise InputError(f"There is no export format {name!r}. {suggestion(name, FORMATS)}")
    return tuple(dict.fromkeys(names))


def _start(
    scenario: Scenario, given: str | datetime | None, formats: tuple[str, ...], option: str
) -> datetime | None:
    calendar = scenario.calendar
    own = calendar.start if calendar and calendar.is_dated else None
    start = own if given is None else _given_start(given, formats, option)
    if given is not None and start != own and scenario.has_hours:
        raise InputError(
            f"{option} is {given}, but the hours of {scenario.source} were kept from another start. "
            "Set start in the scenario, and plan again."
        )
    if start and "gpx" in formats and start.utcoffset() is None:
        raise InputError(
            f"{option} is {start.isoformat()}, with no time zone, and GPX times are in UTC. "
            f"Set timezone, or add Z or an offset, as in {_START_EXAMPLE}."
        )
    return start


def _given_start(given: str | datetime, formats: tuple[str, ...], option: str) -> datetime:
    try:
        start = given if isinstance(given, datetime) else datetime.fromisoformat(str(given).strip())
    except ValueError:
        raise InputError(f"{option} is {given!r}. Give a date and a time, as in {_START_EXAMPLE}.") from None
    if formats == ("qgc",):
        raise InputError(f"A mission has no clock times. Remove {option}, or export csv too.")
    return start


def _projection(scenario: Scenario, origin: str | Sequence[float] | None, option: str) -> Projection | None:
    if origin is None:
        return scenario.geography.projection if scenario.geography else None
    from wattroute.formats.projection import DISTORTION_LIMIT, LocalProjection, distortion

    if scenario.geography:
        raise InputError(f"{scenario.source} gives latitude and longitude already. Remove {option}.")
    try:
        lat, lon = map(float, origin.split(",") if isinstance(origin, str) else origin)
    except (TypeError, ValueError):
        lat = lon = inf
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"{option} is {origin!r}. Give a latitude within 90 degrees and then a longitude within 180, "
            "as in -36.42,145.35."
        )
    places = np.vstack([scenario.sensors.points, *((kind.depot, kind.start) for kind in scenario.kinds)])
    radius = float(np.hypot(*places.T).max())
    if distortion(radius) > DISTORTION_LIMIT:
        raise InputError(
            f"{option} is the place of x = 0, y = 0, and {scenario.source} reaches "
            f"{format_quantity(radius, 'length')} from there: too far for a flat map. "
            "If these are grid coordinates such as UTM, convert them to latitude and longitude."
        )
    return LocalProjection(lat, lon)


def _check_craft(scenario: Scenario, craft: str | None, option: str) -> None:
    """A way that was planned through the air must never reach a rover, nor a take-off one on the ground."""
    flying = [kind.name or "the fleet" for kind in scenario.kinds if kind.flies]
    if craft is None:
        if not flying:
            raise InputError(f"qgc needs {option}. Choose from: {', '.join(CRAFTS)}.")
    elif craft not in CRAFTS:
        raise InputError(f"{option} is {craft!r}. Choose {' or '.join(CRAFTS)}.")
    elif flying and (craft == "rover" or len(flying) < len(scenario.kinds)):
        raise InputError(
            f"{option} is {craft}, but {scenario.source} says which vehicles fly: {', '.join(flying)}. "
            f"Remove {option}. Those then get a multicopter's missions, and any others a rover's."
        )


def _altitude(
    scenario: Scenario, formats: tuple[str, ...], craft: str | None, given: str | float | None, prefix: str
) -> float | None:
    if "qgc" not in formats:
        if craft is not None or given is not None:
            raise InputError(
                f"{prefix}craft and {prefix}altitude are for missions. Export qgc, or remove them."
            )
        return None
    _check_craft(scenario, craft, f"{prefix}craft")
    if craft == "rover":
        if given is not None:
            raise InputError(f"A rover does not fly. Remove {prefix}altitude, or choose multicopter.")
        return None
    if given is None:
        raise InputError(
            f"A multicopter needs {prefix}altitude, in metres above the depot. "
            "Choose it with care: no obstacle, terrain or airspace is checked."
        )
    try:
        altitude = parse_quantity(given, "length")
    except InputError as error:
        raise InputError(f"{prefix}altitude: {error}") from None
    if not 0 < altitude < inf:
        raise InputError(f"{prefix}altitude is {given!r}. Give a height above the depot of more than 0 m.")
    if not _LEAST_ALTITUDE_M <= altitude < _ALTITUDE_LIMIT_M:
        raise InputError(
            f"{prefix}altitude is {given!r}, which ArduPilot cannot store. "
            f"Give at least {_LEAST_ALTITUDE_M} m and less than {_ALTITUDE_LIMIT_M:,} m."
        )
    return altitude

"""The names of the exported files, and which earlier ones have to go."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from wattroute.errors import InputError
from wattroute.formats.atomic import Text, check_destination
from wattroute.formats.exports.geojson import geojson
from wattroute.formats.exports.gpx import gpx
from wattroute.formats.exports.itinerary_csv import itinerary_csv
from wattroute.formats.exports.mission import mission, mission_warnings
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip
from wattroute.model.scenario import Scenario

FOLDER = "exports"
_NAMES = {"csv": "itinerary.csv", "geojson": "routes.geojson", "gpx": "routes.gpx"}
_MISSION = re.compile(r"vehicle-\d+-trip-\d+\.plan")


def export_texts(scenario: Scenario, trips: Sequence[Trip], request: ExportRequest) -> dict[str, Text]:
    """Each file's text, by its path within the result's folder."""
    # A generator does no work until its file is written.
    pieces = {
        "csv": itinerary_csv(scenario.sensors, trips, request),
        "geojson": geojson(scenario, trips, request),
        "gpx": gpx(scenario.sensors, trips, request),
    }
    texts: dict[str, Text] = {_NAMES[name]: pieces[name] for name in request.formats if name in pieces}
    for name, trip in _missions(trips, request).items():
        texts[name] = mission(trip, scenario.fleet.speed, request.altitude)
    return {f"{FOLDER}/{name}": text for name, text in texts.items()}


def export_warnings(scenario: Scenario, trips: Sequence[Trip], request: ExportRequest) -> list[str]:
    return list(mission_warnings(_missions(trips, request), scenario.fleet.speed, request.altitude))


def _missions(trips: Sequence[Trip], request: ExportRequest) -> dict[str, Trip]:
    """The trips to write as missions, by the name of their file."""
    if "qgc" not in request.formats:
        return {}
    return {f"vehicle-{trip.vehicle}-trip-{trip.number}.plan": trip for trip in trips}


def earlier_exports(folder: Path, scenario: Scenario) -> list[str]:
    """The files of an earlier export, which would pass for part of a new result. Never an input."""
    found, inputs = [], list(filter(os.path.exists, scenario.inputs))
    try:
        for path in sorted((folder / FOLDER).iterdir()):
            is_ours = path.name in _NAMES.values() or _MISSION.fullmatch(path.name)
            if is_ours and path.is_file() and not any(map(path.samefile, inputs)):
                found.append(f"{FOLDER}/{path.name}")
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another folder.") from None
    return found


def check_export_folder(folder: Path, scenario: Scenario, request: ExportRequest) -> None:
    names = [name for kind, name in _NAMES.items() if kind in request.formats]
    check_destination(folder / FOLDER, names, scenario.inputs)

"""The names of the exported files, and which earlier ones have to go."""

import os
from collections.abc import Sequence
from pathlib import Path

from wattroute.errors import InputError
from wattroute.formats.atomic import Text, check_destination
from wattroute.formats.exports.geojson import geojson
from wattroute.formats.exports.gpx import gpx
from wattroute.formats.exports.itinerary_csv import itinerary_csv
from wattroute.formats.exports.mission_files import MISSION_NAME, mission_files
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip
from wattroute.model.maps import TableMap
from wattroute.model.scenario import Scenario

FOLDER = "exports"
_NAMES = {"csv": "itinerary.csv", "geojson": "routes.geojson", "gpx": "routes.gpx"}


def export_texts(
    scenario: Scenario, trips: Sequence[Trip], request: ExportRequest
) -> tuple[dict[str, Text], list[str]]:
    """Each file's text, by its path within the result's folder; and warnings."""
    # A generator does no work until its file is written.
    pieces = {
        "csv": itinerary_csv(scenario, trips, request),
        "geojson": geojson(scenario, trips, request),
        "gpx": gpx(scenario, trips, request),
    }
    texts: dict[str, Text] = {_NAMES[name]: pieces[name] for name in request.formats if name in pieces}
    missions, warnings = mission_files(scenario, trips, request) if "qgc" in request.formats else ({}, [])
    has_table = any(isinstance(kind.ground.map, TableMap) for kind in scenario.kinds)
    if has_table and request.formats != ("csv",):
        warnings.append("A table of distances has no ways, so the exports go straight from stop to stop.")
    return {f"{FOLDER}/{name}": text for name, text in (texts | missions).items()}, warnings


def earlier_exports(folder: Path, scenario: Scenario) -> list[str]:
    """The files of an earlier export, which would pass for part of a new result. Never an input."""
    found, inputs = [], list(filter(os.path.exists, scenario.inputs))
    try:
        for path in sorted((folder / FOLDER).iterdir()):
            is_ours = path.name in _NAMES.values() or MISSION_NAME.fullmatch(path.name)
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

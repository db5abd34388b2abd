"""The mission files of a plan: one for each trip, or for each part of a long one."""

import re
from collections.abc import Sequence

from wattroute.formats.exports import mission
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip
from wattroute.model.maps import ObstacleMap
from wattroute.model.scenario import Scenario

MISSION_NAME = re.compile(r"vehicle-\d+-trip-\d+(-part-\d+)?\.plan")


def mission_files(
    scenario: Scenario, trips: Sequence[Trip], request: ExportRequest
) -> tuple[dict[str, str], list[str]]:
    """Each file's text by its name, and warnings. On open ground a trip stays one file."""
    obstacles, fencing = scenario.ground.map, None
    if (
        isinstance(obstacles, ObstacleMap)
        and request.projection
        and not all(trip.kind.flies for trip in trips)
    ):
        from wattroute.formats.exports.fences import Fencing  # Shapely is slow to load.

        fencing = Fencing(obstacles, request.projection)
    texts, by_name, too_long = {}, {}, dict[bool, list[str]]()
    for trip in trips:
        stem, home = f"vehicle-{trip.vehicle}-trip-{trip.number}", trip.visits[0].spot
        speed, altitude = trip.kind.speed, request.altitude_of(trip.kind)
        may_split = trip.kind.ground.map is not None
        parts = mission.missions(trip, speed, altitude, may_split=may_split)
        fences = fencing.of(trip) if fencing and not trip.kind.flies else []
        for number, items in enumerate(parts, 1):
            name = f"{stem}-part-{number}.plan" if len(parts) > 1 else f"{stem}.plan"
            texts[name] = mission.mission_text(items, home, speed, altitude, fences)
        by_name[f"{stem}.plan" if len(parts) == 1 else stem] = trip
        if sum(map(len, parts)) > mission.MOST_ITEMS:
            too_long.setdefault(may_split, []).append(stem)

    warnings: list[str] = []
    for kind in scenario.kinds:
        own = {name: trip for name, trip in by_name.items() if trip.kind is kind}
        warnings += mission.mission_warnings(own, kind, request.altitude_of(kind))
    for is_split, stems in too_long.items():
        which = stems[0] + f" and {len(stems) - 1:,} more" * (len(stems) > 1)
        remedy = "They come in parts. The vehicle waits at the end of each until the next is started."
        warnings.append(
            f"Some trips take more than {mission.MOST_ITEMS} mission items: {which}. "
            + (remedy if is_split else "Check that the autopilot holds so many.")
        )
    if fencing:
        warnings += fencing.warnings()
    return texts, warnings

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
    speed, altitude, ground = scenario.fleet.speed, request.altitude, scenario.ground
    fencing = None
    if isinstance(ground.map, ObstacleMap) and request.projection and trips:
        from wattroute.formats.exports.fences import Fencing  # Shapely is slow to load.

        fencing = Fencing(ground.map, request.projection)
    texts, by_name, too_long = {}, {}, []
    for trip in trips:
        stem, depot = f"vehicle-{trip.vehicle}-trip-{trip.number}", trip.visits[0].spot
        parts = mission.missions(trip, speed, altitude, may_split=ground.map is not None)
        fences = fencing.of(trip) if fencing else []
        for number, items in enumerate(parts, 1):
            name = f"{stem}-part-{number}.plan" if len(parts) > 1 else f"{stem}.plan"
            texts[name] = mission.mission_text(items, depot, speed, altitude, fences)
        by_name[f"{stem}.plan" if len(parts) == 1 else stem] = trip
        if sum(map(len, parts)) > mission.MOST_ITEMS:
            too_long.append(stem)

    warnings = list(mission.mission_warnings(by_name, speed, altitude))
    if too_long:
        which = too_long[0] + f" and {len(too_long) - 1:,} more" * (len(too_long) > 1)
        remedy = "They come in parts. The vehicle waits at the end of each until the next is started."
        warnings.append(
            f"Some trips take more than {mission.MOST_ITEMS} mission items: {which}. "
            + (remedy if ground.map else "Check that the autopilot holds so many.")
        )
    if fencing:
        warnings += fencing.warnings()
    return texts, warnings

"""The mission files of a plan: one for each trip, or for each part of a long one."""

import re
from collections.abc import Iterator, Sequence

from wattroute.formats.exports import mission
from wattroute.formats.exports.fences import Fences, Fencing
from wattroute.formats.exports.request import ExportRequest
from wattroute.formats.exports.trips import Trip
from wattroute.model.maps import ObstacleMap
from wattroute.model.scenario import Scenario

MISSION_NAME = re.compile(r"vehicle-\d+-trip-\d+(-part-\d+)?\.plan")
_FEW_CORNERS = 64  # that any autopilot's fence holds
_LEAST_CLEARANCE = 1.0  # m; our choice, for the error of a vehicle's position


def mission_files(
    scenario: Scenario, trips: Sequence[Trip], request: ExportRequest
) -> tuple[dict[str, str], list[str]]:
    """Each file's text by its name, and warnings. On open ground a trip stays one file."""
    speed, altitude, ground = scenario.fleet.speed, request.altitude, scenario.ground
    fencing = None
    if isinstance(ground.map, ObstacleMap) and request.projection:
        fencing = Fencing(ground.map, request.projection)
    texts, by_name, too_long, fences = {}, {}, [], []
    for trip in trips:
        stem = f"vehicle-{trip.vehicle}-trip-{trip.number}"
        parts = mission.missions(trip, speed, altitude, may_split=ground.map is not None)
        names = (
            [f"{stem}-part-{part}.plan" for part in range(1, len(parts) + 1)]
            if parts[1:]
            else [f"{stem}.plan"]
        )
        by_name[names[0]] = trip
        fences.append(fencing.of(trip) if fencing else Fences([], 0))
        for name, items in zip(names, parts, strict=True):
            texts[name] = mission.mission_text(
                items, trip.visits[0].spot, speed, altitude, fences[-1].polygons
            )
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
    if isinstance(ground.map, ObstacleMap) and trips:
        warnings += _fence_warnings(ground.map, fences)
    return texts, warnings


def _fence_warnings(obstacles: ObstacleMap, fences: Sequence[Fences]) -> Iterator[str]:
    if obstacles.clearance < _LEAST_CLEARANCE:
        yield (
            f"ground.clearance is {obstacles.clearance:g} m, so a vehicle that strays will breach a fence. "
            "Set it to half the vehicle's width plus the error of its position."
        )
    if left_out := max(each.left_out for each in fences):
        yield f"A mission fences the obstacles nearest to its way. Up to {left_out:,} more did not fit."
    if (corners := max(sum(map(len, each.polygons)) for each in fences)) > _FEW_CORNERS:
        yield f"The fences have {corners:,} corners, and some autopilots hold only {_FEW_CORNERS}."

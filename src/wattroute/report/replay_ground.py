"""The scenery and the ways, as columns for the replay's scripts."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.ground import Ground
from wattroute.model.log import MOVE, NOBODY
from wattroute.report.results import Finished
from wattroute.report.scenery import TOLERANCE, Scenery

MOST_WAY_POINTS = 300_000

Columns = dict[str, NDArray[Any]]


class Ways(NamedTuple):
    """The distinct ways of a run, in the order of their first use."""

    by_row: Ints  # for each row of the log, its way or `NOBODY`
    points: list[Floats]
    lengths: list[float]  # m, before thinning
    horizon: float  # s; the ways of later rows did not fit


def ways_of(run: Finished) -> Ways | None:
    scenario, log = run.scenario, run.actions
    if not any(kind.ground.map for kind in scenario.kinds):
        return None
    ways, room = Ways(np.full(len(log), NOBODY), [], [], inf), MOST_WAY_POINTS
    kinds = [scenario.kind_of(vehicle) for vehicle in range(run.summary.vehicles)]
    places, numbers = [kind.start for kind in kinds], dict[tuple[Ground, tuple[Point, Point]], int]()
    for row in np.flatnonzero(log.kind == MOVE).tolist():
        vehicle, goal = log.vehicle[row], (float(log.x[row]), float(log.y[row]))
        leg, places[vehicle] = (places[vehicle], goal), goal
        ground = kinds[vehicle].ground
        if (ground, leg) not in numbers:
            if room < 0 and log.start_s[row] > 0:
                return ways._replace(horizon=float(np.nextafter(log.start_s[row], 0)))
            numbers[ground, leg] = len(numbers)
            ways.points.append(ground.way(*leg, TOLERANCE))
            ways.lengths.append(ground.distance(*leg))
            room -= len(ways.points[-1])
        ways.by_row[row] = numbers[ground, leg]
    return ways


def way_columns(ways: Ways, count: int, origin: Point) -> Columns:
    return _line_columns("way", ways.points[:count], origin) | {
        "wayLength": np.array(ways.lengths[:count], "<f8")
    }


def scenery_columns(scenery: Scenery, origin: Point) -> Columns:
    kinds = {"road": scenery.roads, "fence": scenery.fences, "ring": scenery.rings}
    return {
        name: column
        for kind, lines in kinds.items()
        if lines
        for name, column in _line_columns(kind, lines, origin).items()
    }


def _line_columns(kind: str, lines: Sequence[Floats], origin: Point) -> Columns:
    east, north = (np.vstack([np.zeros((0, 2)), *lines]) - origin).T.astype("<f4")
    firsts = np.cumsum([0, *map(len, lines)]).astype("<i4")
    return {f"{kind}First": firsts, f"{kind}X": east, f"{kind}Y": north}

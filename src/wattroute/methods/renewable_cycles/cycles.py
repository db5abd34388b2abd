"""Renewable cycles for a field, after Qin et al. `docs/methods/renewable-cycles.md` has the method."""

from typing import NamedTuple

from wattroute.methods.renewable_cycles.causes import check_possible
from wattroute.methods.renewable_cycles.least_fleet import (
    MOST_ENUMERATED_SENSORS,
    fleet_lower_bound,
    least_partition,
)
from wattroute.methods.renewable_cycles.limits import CycleLimits
from wattroute.methods.renewable_cycles.partition import partition
from wattroute.methods.renewable_cycles.startup import Startup
from wattroute.methods.renewable_cycles.timetable import Timetable, timetable
from wattroute.methods.renewable_cycles.tours import Route, shortened
from wattroute.model.snapshot import Snapshot


class Cycles(NamedTuple):
    """A timetable and its start-up for each vehicle. No fleet below `lower_bound` has a cycle."""

    timetables: list[Timetable]
    startups: list[Startup]
    lower_bound: int


def plan_cycles(snapshot: Snapshot, vacation_ratio: float = 0.0) -> Cycles:
    """Cycles for as few vehicles as we can find, however many the fleet has. Raises `NoCycleError`."""
    limits = CycleLimits(snapshot, vacation_ratio)
    check_possible(limits)
    routes, lower_bound = _routes(limits) if len(limits.sensors) else ([], 0)
    timetables = [timetable(limits, route) for route in routes]
    return Cycles(timetables, [Startup(snapshot, each) for each in timetables], lower_bound)


def _routes(limits: CycleLimits) -> tuple[list[Route], int]:
    lower_bound = fleet_lower_bound(limits) if len(limits.sensors) > 1 else 1
    (whole,) = shortened(limits, [limits.sensors], prove=lower_bound <= 1)
    if limits.fits(limits.figures(whole.sensors)):
        return [whole], 1
    if len(limits.sensors) <= MOST_ENUMERATED_SENSORS:
        routes = [Route(tour, proven=True) for tour in least_partition(limits)]
        return routes, len(routes)
    lower_bound = max(lower_bound, 1 + whole.proven)
    return shortened(limits, partition(limits, whole.sensors, lower_bound), prove=True), lower_bound

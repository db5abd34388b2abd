"""The vehicles and the clock, as the replay's scripts read them."""

from bisect import bisect_left
from datetime import UTC
from math import ceil, inf

import numpy as np

from wattroute.model.hours import WEEK, Calendar
from wattroute.model.scenario import Scenario


def short_name(scenario: Scenario, vehicle: int) -> str:
    """Its name or else its number, for where it is clear that a vehicle is meant."""
    return scenario.vehicle_name(vehicle) if scenario.kind_of(vehicle).name else str(vehicle)


def vehicle_figures(scenario: Scenario, vehicle: int) -> dict[str, object]:
    kind = scenario.kind_of(vehicle)
    # Rounded as the log's positions are, so that a vehicle at its depot is exactly there.
    start, depot = np.subtract([kind.start, kind.depot], scenario.depot).astype(np.float32).tolist()
    return {
        "name": short_name(scenario, vehicle),
        "start": start,
        "depot": depot,
        "battery": kind.battery if kind.battery < inf else 0.0,
        "level": kind.start_level if kind.battery < inf else 0.0,
        "travelCost": kind.travel_cost,
        "speed": kind.speed,
        "legExcess": kind.leg_excess,
        "efficiency": kind.efficiency,
        "standingPower": kind.standing_power,
        "pads": kind.pads,
    }


def clock_changes(calendar: Calendar, end: float) -> list[tuple[int, float]]:
    """From each time on, what to add to a time for the clock on the wall, in seconds since 1970."""

    def lead(time: int) -> float:
        return calendar.moment(time).replace(tzinfo=UTC, microsecond=0).timestamp() - time

    changes = [(0, lead(0))]
    for week in range(0, ceil(end), WEEK):
        seconds = range(week, min(week + WEEK, ceil(end)) + 1)
        if lead(seconds[-1]) != changes[-1][1]:
            time = week + bisect_left(seconds, True, key=lambda time: lead(time) != changes[-1][1])
            changes.append((time, lead(time)))
    return changes

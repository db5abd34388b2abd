"""`report.html` for a plan: the routes and itineraries first, for those who drive them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.model.scenario import Scenario
from wattroute.report import plan_words
from wattroute.report.itinerary import Itinerary, itinerary, stop_numbers
from wattroute.report.page import MOST_ROWS, Chart, Fact, Page
from wattroute.report.results import Planned
from wattroute.report.run_page import run_overview, with_replay
from wattroute.report.scenery import Scenery, scenery_of
from wattroute.report.tour_map import Tour, colour_of, tour_map
from wattroute.report.words import counted, percent, when

MOST_LINES = 5_000  # of all the itineraries
_FEW_STOPS = 40  # that one map can number on a phone
_MOST_MAP_BYTES = 1_500_000  # for the vehicles' own maps


class Sheet(NamedTuple):
    """What one driver takes along."""

    itinerary: Itinerary
    colour: str
    map: Chart | None


def plan_overview(plan: Planned) -> Page:
    """The page without its maps, itineraries and replay."""
    page, summary, calendar = run_overview(plan), plan.summary, plan.scenario.calendar
    facts = page.facts[:2]
    if due := len(plan.served) + len(plan.unserved):
        share = len(plan.served) / due
        used = f"{len(plan.itineraries):,} of {counted(summary.vehicles, 'vehicle')} used"
        facts = [
            Fact("Served in time", percent(share), f"{len(plan.unserved):,} left out", share),
            Fact("All home" if calendar else "All home after", when(calendar, summary.duration_s), used),
            *page.facts,
        ]
    verdict, shifts = plan_words.plan_verdict(plan), plan_words.shifts(plan.scenario)
    worst = plan_words.at_worst(plan) if plan.itineraries else ""
    return replace(
        page,
        subtitle=f"Shift: {'; '.join(shifts)}" if shifts else page.subtitle,
        verdict=f"{verdict[0].upper()}{verdict[1:]}.",
        tone="bad" if plan_words.is_bad(plan) else "good",
        facts=facts,
        notes=[*page.notes, *plan_words.advice(plan), *[f"At worst: {worst}."] * bool(worst)],
    )


def plan_page(plan: Planned) -> str:
    scenario, scenery = plan.scenario, scenery_of(plan.scenario)
    tours = [_tour(scenario, stops, colour_of(place)) for place, stops in enumerate(plan.itineraries)]
    listed = {each.id for each in plan.unserved[:MOST_ROWS]} | {each.id for each in plan.will_die[:MOST_ROWS]}
    named = [index for index, name in enumerate(scenario.sensors.ids) if name in listed]
    sheets = list(_sheets(plan, scenery, tours))
    return with_replay(
        "plan.html",
        plan,
        plan_overview(plan),
        named,
        routes=tour_map("Routes", scenery, tours, scenario, scenario.sensors.points[named])
        if tours
        else None,
        sheets=sheets,
        most_lines=MOST_LINES,
        unlisted=len(tours) - len(sheets),
        has_clock=scenario.calendar is not None,
        losses=[table for table in plan_words.losses(plan, MOST_ROWS) if table.rows],
    )


def _tour(scenario: Scenario, stops: Sequence[Stop], colour: str) -> Tour:
    vehicle, points = stops[0].vehicle, np.array([(stop.x, stop.y) for stop in stops])
    return Tour(
        scenario.vehicle_name(vehicle), colour, scenario.kind_of(vehicle), points, stop_numbers(stops)
    )


def _sheets(plan: Planned, scenery: Scenery, tours: Sequence[Tour]) -> Iterator[Sheet]:
    """Where the map of all routes is crowded, each vehicle also gets its own."""
    is_crowded = len(tours) > 1 and sum(map(len, plan.itineraries)) > _FEW_STOPS
    lines_left, bytes_left = MOST_LINES, _MOST_MAP_BYTES
    for stops, tour in zip(plan.itineraries, tours, strict=True):
        if lines_left <= 0:
            return
        own = tour_map("Route", scenery, [tour]) if is_crowded and bytes_left > 0 else None
        yield Sheet(itinerary(plan.scenario, stops), tour.colour, own)
        lines_left -= len(stops)
        bytes_left -= len(own.svg) + len(own.narrow_svg) if own else 0

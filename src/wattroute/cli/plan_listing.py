"""A plan on the terminal."""

from collections.abc import Sequence

from wattroute.api.plans import Plan
from wattroute.cli.figures import (
    bound_rows,
    show_assumed,
    show_details,
    show_table,
    show_thin_margins,
    verdict,
)
from wattroute.cli.terminal import NARROW, say, table, wrapped
from wattroute.model.units import format_quantity
from wattroute.report import plan_words
from wattroute.report.itinerary import Line, itinerary
from wattroute.report.margins import margin_rows
from wattroute.report.words import counted, percent, when

_MOST_STOPS = 300
_MOST_LOSSES = 30
_PLAIN_DETAILS = ("request_level_j", "vehicles_lower_bound")


def show_plan(plan: Plan) -> None:
    scenario, style = plan.scenario, "bold red" if plan_words.is_bad(plan) else "bold"
    verdict(scenario.unread, wrapped(f"{scenario.source}: {plan_words.plan_verdict(plan)}"), style)
    rows = [("Shift", "\n".join(shifts))] if (shifts := plan_words.shifts(scenario)) else []
    if rows := rows + (_figures(plan) if plan.itineraries else []):
        table(rows, width=NARROW)
    _show_itineraries(plan)
    for losses in plan_words.losses(plan, _MOST_LOSSES):
        show_table(losses, width=NARROW)
    for advice in plan_words.advice(plan):
        say(f"\n{wrapped(advice)}", "yellow")
    show_thin_margins(scenario, plan.summary, plan.sensors)
    if plan.served or plan.unserved:
        # The paper's estimates would only puzzle beside a plan of our search. The JSON has them all.
        shown = plan.details.keys() if plan.summary.policy == "cmctw" else _PLAIN_DETAILS
        show_details(
            {key: value for key, value in plan.details.items() if key in shown}, scenario.sensor_unit
        )
    show_assumed(scenario)


def _figures(plan: Plan) -> list[tuple[str, str]]:
    summary, calendar = plan.summary, plan.scenario.calendar
    rows = [
        ("Vehicles", f"{plan.vehicles_used:,} of {summary.vehicles:,}"),
        ("Distance", format_quantity(summary.distance_m, "length")),
        ("All home" if calendar else "All home after", when(calendar, summary.duration_s)),
        ("Sensors then", f"{percent(summary.residual_energy_rate)} full"),
        ("Coverage", f"{percent(summary.coverage)} of sensor-time alive"),
        *bound_rows(summary),
        *margin_rows(plan.scenario, summary),
    ]
    return [*rows, ("At worst", worst)] if (worst := plan_words.at_worst(plan)) else rows


def _show_itineraries(plan: Plan) -> None:
    room = _MOST_STOPS
    for stops in plan.itineraries:
        if room > 0:
            name, outline, header, lines = itinerary(plan.scenario, stops)
            say(f"\n{name}", "bold")
            say(wrapped(outline))
            shown = lines[: len(lines) - max(len(stops) - room, 0)]
            table((_cells(line)[: len(header)] for line in shown), header, width=NARROW)
        room -= len(stops)
    if room < 0:
        say(f"\n--json or --out gives the other {counted(-room, 'stop')}.")


def _cells(line: Line) -> Sequence[str]:
    place = f"{line.place} ({line.wait})" if line.wait else line.place
    return line.number, place, line.arrive, line.leave, line.energy, line.battery

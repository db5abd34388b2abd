"""A run's figures in words and units."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from wattroute.cli.terminal import say, table, wrapped
from wattroute.model.units import Unit, format_quantity
from wattroute.report.words import counted as counted
from wattroute.report.words import detail_rows, energies, named, when
from wattroute.report.words import duration as duration
from wattroute.report.words import percent as percent

if TYPE_CHECKING:
    from wattroute.model.results import SensorOutcomes, Summary
    from wattroute.model.scenario import Scenario
    from wattroute.report.page import Table


def verdict(unread: Sequence[str], text: str, style: str = "bold") -> None:
    """A command's answer, and under it the columns whose numbers might overturn it."""
    say(text, style)
    if unread:
        say(
            f"This rests on assumed levels or powers. Not read: {named([*map(repr, unread)], 40)}.",
            "yellow",
        )


def bound_rows(summary: "Summary") -> list[tuple[str, str]]:
    """The bound on coverage and the gap to it, where there is one."""
    if summary.coverage_bound is None:
        return []
    points = 100 * (summary.coverage_bound - summary.coverage)
    gap = f"the gap is {points:.2f} points" if points >= 0.005 else "the gap is under 0.01 points"
    return [
        ("Bound", f"no schedule exceeds {percent(summary.coverage_bound)}; {gap if points > 0 else 'no gap'}")
    ]


def show_summary(scenario: "Scenario", summary: "Summary") -> None:
    from wattroute.report.margins import margin_rows

    deaths = "none"
    if summary.deaths:
        deaths = (
            f"{summary.deaths:,}, the first at {when(scenario.calendar, summary.first_death_s or 0.0)}; "
            f"{percent(summary.survival)} of sensors never died"
        )
    network = [("Coverage", f"{percent(summary.coverage)} of sensor-time alive"), *bound_rows(summary)]
    if summary.connectivity is not None:
        network.append(("Connectivity", f"{percent(summary.connectivity)} alive with a route to the sink"))
    network.append(("Deaths", deaths))
    if summary.deaths:
        network += [
            ("Longest outage", duration(summary.outage_max_s)),
            ("Dead time", f"{duration(summary.dead_time_mean_s)} a sensor"),
        ]
    at_end = f"{percent(summary.alive_at_end)} alive, batteries {percent(summary.residual_energy_rate)} full"
    network.append(("At the end", at_end))
    if summary.response_time_mean_s is not None:
        wait = duration(summary.response_time_mean_s)
        network.append(
            ("Requests", f"wait {wait} on average; {percent(summary.on_time_rate)} served in time")
        )
    table(network + margin_rows(scenario, summary), title="Network")

    delivered, spent = energies(scenario, summary)
    fleet = [
        ("Charges", f"{summary.charges:,}"),
        ("Distance", format_quantity(summary.distance_m, "length")),
        ("Energy", f"{delivered} delivered for {spent} spent"),
        ("At the depot", f"{percent(summary.vacation_ratio)} of the time"),
    ]
    table(fleet, title="Fleet")


def show_thin_margins(scenario: "Scenario", summary: "Summary", sensors: "SensorOutcomes") -> None:
    from wattroute.report.margins import thin_margins

    for warning in thin_margins(scenario, summary, sensors):
        say(f"\n{wrapped(warning)}", "yellow")


def show_details(details: Mapping[str, object], unit: Unit | None) -> None:
    if rows := detail_rows(details, unit):
        table(rows, title="Details")


def show_table(shown: "Table", *, titled: bool = True, width: int | None = None) -> None:
    """A page's table, on the terminal."""
    if shown.rows:
        table(([*map(str, row)] for row in shown.rows), shown.header, shown.title if titled else "", width)
    if shown.note:
        say(f"  {shown.note}")
    if shown.total > len(shown.rows):
        say(f"  --json or --out gives the other {counted(shown.total - len(shown.rows), 'row')}.")


def show_assumed(scenario: "Scenario") -> None:
    if scenario.defaults:
        table(scenario.defaults.items(), title="Assumed (change with --set KEY=VALUE)")

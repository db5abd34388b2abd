"""`report.html` for a simulation, and what a plan's page shares with it."""

import numpy as np

from wattroute.model.results import Summary
from wattroute.model.units import format_quantity
from wattroute.report.assumptions import assumptions, scenario_name, scenario_warnings
from wattroute.report.margins import margin_rows, thin_margins
from wattroute.report.page import Fact, Jump, Page, Row, Table, pairs, render
from wattroute.report.replay_data import replay_data
from wattroute.report.results import Finished
from wattroute.report.words import counted, detail_rows, duration, energies, percent, warnings_in, when

_SCRIPTS = ("format", "data", "model", "canvas", "map", "gestures", "charts", "panels", "player")
_MOST_DEAD = 100


def run_page(run: Finished) -> str:
    return with_replay("run.html", run, run_overview(run), [])


def with_replay(template: str, run: Finished, page: Page, named: list[int], **more: object) -> str:
    """`named` are sensors that the page lists, beside the dead."""
    return render(template, page, _SCRIPTS, replay=replay_data(run, named + _longest_dead(run)), **more)


def run_overview(run: Finished) -> Page:
    """The page without its replay."""
    summary, scenario = run.summary, run.scenario
    setting = [counted(summary.sensors, "sensor"), counted(summary.vehicles, "vehicle")]
    figures = dict(margin_rows(scenario, summary)) | _figures(summary)
    details = detail_rows(run.details, scenario.sensor_unit)
    return Page(
        title=f"{summary.policy} on {scenario_name(scenario)}",
        subtitle=" · ".join([*setting, duration(summary.duration_s), f"seed {summary.seed}"]),
        verdict=_verdict(run),
        tone="bad" if _lost(run) else "good",
        facts=_facts(run),
        notes=[
            *thin_margins(scenario, summary, run.sensors),
            *scenario_warnings(scenario),
            *warnings_in(run.details),
        ],
        sections=[_who_died(run), pairs("More figures", figures), Table("Details", (), details)],
        assumptions=assumptions(scenario),
    )


def _lost(run: Finished) -> int:
    """A run of no length has no outage, but its sensors may be dead all the same."""
    summary = run.summary
    return max(int(np.count_nonzero(run.sensors.deaths)), round(summary.sensors * (1 - summary.alive_at_end)))


def _verdict(run: Finished) -> str:
    summary, lost = run.summary, _lost(run)
    among = f"{lost:,} of {counted(summary.sensors, 'sensor')}"
    if not summary.duration_s:
        return f"No time passed. {among} started dead." if lost else "No time passed. Every sensor is alive."
    if not lost:
        return f"Every sensor stayed alive for {duration(summary.duration_s)}."
    return f"{among} died, and coverage was {percent(summary.coverage)}."


def _facts(run: Finished) -> list[Fact]:
    summary, bound = run.summary, run.summary.coverage_bound
    limit = "no bound is known" if bound is None else f"no schedule can exceed {percent(bound)}"
    limit = "the bound is 100%" if bound == 1 else limit
    scenario = run.scenario
    first = when(scenario.calendar, summary.first_death_s or 0.0)
    outages = f"{counted(summary.deaths, 'outage')}, the first at {first}"
    delivered, spent = energies(scenario, summary)
    return [
        Fact(
            "Coverage", percent(summary.coverage), f"of sensor-time alive; {limit}", summary.coverage, bound
        ),
        Fact("Sensors that died", f"{_lost(run):,}", outages if summary.deaths else "no outage"),
        Fact("Energy spent", spent, f"{delivered} reached sensors"),
        Fact(
            "Distance",
            format_quantity(summary.distance_m, "length"),
            f"for {counted(summary.charges, 'charge')}",
        ),
    ]


def _longest_dead(run: Finished) -> list[int]:
    died = np.flatnonzero(run.sensors.deaths)
    longest: list[int] = died[np.argsort(-run.sensors.dead_time_s[died], kind="stable")[:_MOST_DEAD]].tolist()
    return longest


def _who_died(run: Finished) -> Table:
    outcomes, sensors = run.sensors, run.scenario.sensors
    labels = {sensor: sensors.label(sensors.ids[sensor]) for sensor in _longest_dead(run)}
    rows: list[Row] = [
        (
            Jump(label, float(outcomes.first_death_s[sensor]), label),
            when(run.scenario.calendar, float(outcomes.first_death_s[sensor])),
            duration(float(outcomes.dead_time_s[sensor])),
            duration(float(outcomes.outage_max_s[sensor])),
            f"{outcomes.deaths[sensor]:,}",
            f"{outcomes.charges[sensor]:,}",
        )
        for sensor, label in labels.items()
    ]
    header = ("Sensor", "First death", "Dead in all", "Longest outage", "Outages", "Charges")
    note = "The longest dead come first. Choose one to go to its first death. sensors.csv has every sensor."
    return Table("Who died", header, rows, note, int(np.count_nonzero(outcomes.deaths)))


def _figures(summary: Summary) -> dict[str, str]:
    figures = {
        "Sensors that never died": percent(summary.survival),
        "Alive at the end": percent(summary.alive_at_end),
        "Energy in sensors at the end": f"{percent(summary.residual_energy_rate)} of capacity",
        "Energy in sensors over time": f"{percent(summary.residual_energy_mean)} of capacity",
        "Alive and connected to the sink": percent(summary.connectivity),
        "Longest outage": duration(summary.outage_max_s),
        "Mean wait for a charge": duration(summary.response_time_mean_s),
        "Mean open requests": f"{summary.queue_length_mean:,.2f}",
        "Requests served in time": percent(summary.on_time_rate),
        "Energy delivered over spent": percent(summary.energy_efficiency),
        "Vehicle-time at the depot": percent(summary.vacation_ratio),
    }
    return {label: value for label, value in figures.items() if value != "n/a"}

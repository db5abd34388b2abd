"""`report.html` for a simulation or a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.model.results import Summary
from wattroute.model.scenario import Sensors
from wattroute.model.units import format_quantity
from wattroute.report.assumptions import assumptions, scenario_name, scenario_warnings
from wattroute.report.page import MOST_ROWS, Fact, Jump, Page, Row, Table, Tone, pairs, render
from wattroute.report.replay_data import replay_data
from wattroute.report.results import Finished
from wattroute.report.words import clock, counted, detail, duration, percent

STOP_HEADER = ("Stop", "Arrive", "Start", "Leave", "Energy", "Battery left")

_SCRIPTS = ("format", "data", "model", "canvas", "map", "gestures", "charts", "panels", "player")
_MOST_DEAD = 100
_MOST_STOPS = 2_000


def run_page(run: Finished) -> str:
    return _with_replay(run, run_overview(run), [])


def plan_page(run: Finished, overview: Page, unserved: Sequence[str]) -> str:
    listed = set(unserved[:MOST_ROWS])
    return _with_replay(
        run, overview, [index for index, name in enumerate(run.scenario.sensors.ids) if name in listed]
    )


def plan_overview(
    run: Finished, served: int, unserved: Mapping[str, str], stops: Sequence[Sequence[Stop]]
) -> Page:
    """`unserved` gives the reason for each sensor that was left out, and `stops` each vehicle's itinerary."""
    summary, due, page = run.summary, served + len(unserved), run_overview(run)
    left_out = list(unserved.items())[:MOST_ROWS]
    sensors = run.scenario.sensors
    rows = [(_jump_to(sensors.label(sensor), 0.0), reason) for sensor, reason in left_out]
    tables = [Table("Left out, and why", ("Sensor", "Reason"), rows, total=len(unserved))]
    notes, room = list(page.notes), _MOST_STOPS
    for place, itinerary in enumerate(stops):
        if room <= 0:
            notes.append(
                f"The itineraries of {counted(len(stops) - place, 'more vehicle')} are in summary.json."
            )
            break
        tables.append(_itinerary(itinerary, sensors, folded=place >= 3))
        room -= len(tables[-1].rows)

    verdict = "No sensor is due, so no vehicle needs to leave."
    facts = [page.facts[0], page.facts[1]]
    if due:
        verdict = f"{plan_verdict(run, served, due)}."
        used = f"{len(stops):,} of {counted(summary.vehicles, 'vehicle')} used"
        facts = [
            Fact("Served in time", percent(served / due), f"{len(unserved):,} left out", served / due),
            Fact("All home after", duration(summary.duration_s), used),
            *page.facts,
        ]
    tone: Tone = "bad" if unserved or summary.deaths else "good"
    return replace(
        page, verdict=verdict, tone=tone, facts=facts, notes=notes, sections=[*tables, *page.sections]
    )


def plan_verdict(run: Finished, served: int, due: int) -> str:
    """A charge in time need not last the round, so the deaths belong in the same sentence."""
    verdict = f"{served:,} of {counted(due, 'due sensor')} served in time"
    deaths = []
    if after_charge := run.details["died_after_charge"]:
        deaths.append(f"{after_charge:,} of those served")
    if not_due := run.details["died_not_due"]:
        deaths.append(f"{not_due:,} not yet due")
    return f"{verdict}, but {' and '.join(deaths)} will die before the round ends" if deaths else verdict


def _jump_to(label: str, time: float) -> Jump:
    return Jump(label, time, label)


def stop_cells(stop: Stop, sensors: Sensors) -> tuple[str, ...]:
    """The cells under `STOP_HEADER`."""
    label = sensors.label(stop.sensor or "")
    name = label if stop.kind == "charge" else f"{stop.kind} {label}"
    energy = format_quantity(stop.energy_j, "energy") if stop.energy_j else ""
    battery = "unlimited" if stop.battery_j is None else format_quantity(stop.battery_j, "energy")
    return (name, *map(clock, (stop.arrive_s, stop.start_s, stop.end_s)), energy, battery)


def _itinerary(stops: Sequence[Stop], sensors: Sensors, folded: bool) -> Table:
    rows: list[Row] = []
    for stop in stops[:MOST_ROWS]:
        name, *cells = stop_cells(stop, sensors)
        rows.append((Jump(name, stop.start_s, stop.sensor and sensors.label(stop.sensor)), *cells))
    note = "Times are hours, minutes and seconds from the start."
    return Table(f"Itinerary of vehicle {stops[0].vehicle}", STOP_HEADER, rows, note, len(stops), folded)


def _with_replay(run: Finished, page: Page, named: list[int]) -> str:
    replay = replay_data(run, named + _longest_dead(run))
    return render("run.html", page, _SCRIPTS, replay=replay)


def run_overview(run: Finished) -> Page:
    """The page without its replay."""
    summary, scenario = run.summary, run.scenario
    setting = [counted(summary.sensors, "sensor"), counted(summary.vehicles, "vehicle")]
    details = {key: detail(key, value) for key, value in run.details.items()}
    return Page(
        title=f"{summary.policy} on {scenario_name(scenario)}",
        subtitle=" · ".join([*setting, duration(summary.duration_s), f"seed {summary.seed}"]),
        verdict=_verdict(run),
        tone="bad" if _lost(run) else "good",
        facts=_facts(run),
        notes=scenario_warnings(scenario),
        sections=[_who_died(run), pairs("More figures", _figures(summary)), pairs("Details", details)],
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
    outages = f"{counted(summary.deaths, 'outage')}, the first at {duration(summary.first_death_s)}"
    spent, delivered = (
        format_quantity(each, "energy") for each in (summary.energy_spent_j, summary.energy_delivered_j)
    )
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
    times = outcomes.first_death_s, outcomes.dead_time_s, outcomes.outage_max_s
    rows: list[Row] = [
        (
            _jump_to(sensors.label(sensors.ids[sensor]), float(outcomes.first_death_s[sensor])),
            *(duration(float(column[sensor])) for column in times),
            f"{outcomes.deaths[sensor]:,}",
            f"{outcomes.charges[sensor]:,}",
        )
        for sensor in _longest_dead(run)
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

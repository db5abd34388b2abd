"""A plan's verdict, advice and losses, for its page and the terminal."""

from collections.abc import Iterator
from typing import Any

from wattroute.model.hours import Calendar
from wattroute.model.reach import range_remedies
from wattroute.model.scenario import Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.report.itinerary import longest_wait
from wattroute.report.margins import margin_words
from wattroute.report.page import Jump, Table
from wattroute.report.results import Planned
from wattroute.report.words import counted, duration, when

_CAUSES = {"unavoidable": "whatever is done", "hours": "for lack of hours", "plan": "under this plan"}
_LONG_WAIT = 600.0  # s


def is_bad(plan: Planned) -> bool:
    return bool(plan.unserved or plan.summary.deaths or _deaths(plan))


def plan_verdict(plan: Planned) -> str:
    """A charge in time need not last, so the deaths belong in the same sentence."""
    deaths, verdict = _deaths(plan), "no sensor is due"
    if due := len(plan.served) + len(plan.unserved):
        verdict = f"{len(plan.served):,} of {counted(due, 'due sensor')} served in time"
        verdict += " for any truth in the stated ranges" * bool(plan.scenario.uncertainty)
    elif not deaths and plan.itineraries:
        verdict += ", so vehicles only go home or refill"
    elif not deaths:
        verdict += ", so no vehicle needs to leave"
    return f"{verdict}, but {deaths}" if deaths else verdict


def at_worst(plan: Planned) -> str:
    """The end and the margins under the worst truth in range. Empty if all is known."""
    if not plan.scenario.uncertainty:
        return ""
    scenario, details = plan.scenario, dict[str, Any](plan.details)
    end = when(scenario.calendar, details["worst_duration_s"])
    home = f"all home by {end}" if scenario.calendar else f"all home after {end}"
    margins = margin_words(scenario, details["worst_life_margin_s"], details["worst_battery_margin_j"])
    return f"{home}; {margins}" if margins else home


def _deaths(plan: Planned) -> str:
    will = "may" if plan.scenario.uncertainty else "will"
    if plan.will_die:
        dead = sum(loss.dies_s == 0 for loss in plan.will_die)
        dying = len(plan.will_die) - dead
        are = "may be" if plan.scenario.uncertainty else "is" if dead == 1 else "are"
        parts = [f"{dead:,} {are} dead already"] * bool(dead)
        return " and ".join(parts + [f"{dying:,} {will} die before the next shift"] * bool(dying))
    groups = {"of those served": "died_after_charge", "not yet due": "died_not_due"}
    parts = [f"{plan.details[key]:,} {who}" for who, key in groups.items() if plan.details[key]]
    return f"{' and '.join(parts)} {will} die before the round ends" if parts else ""


def shifts(scenario: Scenario) -> list[str]:
    """Those that are planned, with whose they are if the kinds differ in them."""
    names: dict[str, list[str]] = {}
    for kind in scenario.kinds:
        words = "any time"
        if kind.hours:
            calendar, shift = kind.hours.calendar, kind.shift_at(0.0)
            begin, end = map(calendar.words, shift)
            is_one_day = calendar.moment(shift.begin).date() == calendar.moment(shift.end).date()
            words = f"{begin} to {end.split()[-1] if is_one_day else end}"
        names.setdefault(words, []).append(kind.name)
    if len(names) == 1:
        return list(names) if scenario.kinds[0].hours else []
    return [f"{words} ({', '.join(whose)})" for words, whose in names.items()]


def advice(plan: Planned) -> Iterator[str]:
    scenario, is_search = plan.scenario, plan.summary.policy == "search"
    if plan.details.get("cut_short"):
        yield "The time limit came before every due sensor had been tried. A longer one may serve more."
    flat = plan.details["flat_left_out"]
    if flat and is_search:
        yield f"Add --revive to charge {flat:,} more that will be flat before any vehicle can come."
    if scenario.calendar and not plan.summary.charges and plan.details["short_of_hours"]:
        yield from _next_shift(scenario, scenario.calendar)
    if any("out of range" in each.reason for each in plan.unserved):
        yield f"For the sensors that are out of range, try {range_remedies(scenario)}."
    if any(loss.cause != "unavoidable" for loss in plan.will_die):
        yield "A plan fills each sensor once. simulate also gives partial charges, and may save more."
    if is_search and not plan.details["early"]:
        wait = max((longest_wait(scenario, stops) for stops in plan.itineraries), default=0.0)
        if wait >= _LONG_WAIT:
            yield f"A vehicle waits {duration(wait)} for a sensor to request. Add --early to charge sooner."
    is_idle = not (plan.served or plan.unserved)
    if is_idle and (first := float(Snapshot.at_start(scenario).opens.min())) < float("inf"):
        yield f"The first requests in {duration(first)}. Plan ahead with --due-within."


def _next_shift(scenario: Scenario, calendar: Calendar) -> Iterator[str]:
    under_way = [kind for kind in scenario.kinds if kind.hours and kind.shift_at(0.0).begin < 0]
    if under_way:
        end = max(kind.shift_at(0.0).end for kind in under_way)
        start = calendar.moment(end).isoformat(timespec="minutes") if calendar.is_dated else "TIME"
        yield (
            f"Nothing fits in the {duration(end)} left of this shift. For the next, add --start {start}, "
            "which takes the sensors' levels to be those of that time."
        )


def losses(plan: Planned, most: int) -> list[Table]:
    """Who is left out, and who will die, with up to `most` rows in each table."""

    def jump(sensor: str) -> Jump:
        label = plan.scenario.sensors.label(sensor)
        return Jump(label, 0.0, label)

    def dies(time: float) -> str:
        return when(plan.scenario.calendar, time) if time else "already"

    left_out = [(jump(each.id), each.reason) for each in plan.unserved[:most]]
    tables = [Table("Not served in time, and why", ("Sensor", "Reason"), left_out, total=len(plan.unserved))]
    for cause, words in _CAUSES.items():
        lost = [loss for loss in plan.will_die if loss.cause == cause]
        rows = [(jump(each.id), dies(each.dies_s), each.reason) for each in lost[:most]]
        title = f"{'May' if plan.scenario.uncertainty else 'Will'} die before the next shift, {words}"
        tables.append(Table(title, ("Sensor", "Dies", "Reason"), rows, total=len(lost)))
    return tables

"""`wattroute.plan`: one round from today's levels."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from math import inf
from typing import Literal, get_args

import numpy as np

from wattroute.analysis.bound import with_bound
from wattroute.analysis.itinerary import Stop, itineraries
from wattroute.api.exports import Exportable
from wattroute.api.simulation import Run, require_scenario
from wattroute.engine.replay import carry_out
from wattroute.errors import InputError, suggestion
from wattroute.methods import due as rounds
from wattroute.methods.searched_round.causes import impossible_alone
from wattroute.methods.searched_round.search import RoundSearch
from wattroute.methods.time_windows.estimates import round_estimates, threshold_for
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.actions import Charge
from wattroute.model.arrays import Ints
from wattroute.model.log import CHARGE, DROP
from wattroute.model.scenario import Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.report.page import Page
from wattroute.routing.search.problem import Objective
from wattroute.routing.tour import check_budget

Method = Literal["search", "cmctw"]

MAX_DUE = 100_000
CROWDED_OUT = "crowded out: possible alone, but the fleet has no time or energy left for it"
_TOO_LATE = "its load rose after the plan was made, and it died before its charge"


@dataclass(frozen=True)
class Unserved:
    """A due sensor whose charge does not start inside its window."""

    id: str
    reason: str
    impossible_alone: bool


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Run, Exportable):
    """A run that ends when the last vehicle is home. `itineraries` has the stops of each vehicle used."""

    served: list[str] = field(repr=False)
    unserved: list[Unserved] = field(repr=False)
    itineraries: list[list[Stop]] = field(repr=False)
    interrupted: bool

    @property
    def vehicles_used(self) -> int:
        return len(self.itineraries)

    def to_dict(self) -> dict[str, object]:
        return {
            **super().to_dict(),
            "vehicles_used": self.vehicles_used,
            "served": self.served,
            "unserved": [asdict(each) for each in self.unserved],
            "interrupted": self.interrupted,
            "itineraries": [[self._described(stop) for stop in stops] for stops in self.itineraries],
        }

    def _described(self, stop: Stop) -> dict[str, object]:
        sensors = self.scenario.sensors
        return stop._asdict() | (
            {"name": stop.sensor and sensors.label(stop.sensor)} if sensors.names else {}
        )

    save = Exportable.save

    def _itineraries(self) -> list[list[Stop]]:
        return self.itineraries

    def _overview(self) -> Page:
        from wattroute.report.run_page import plan_overview

        reasons = {each.id: each.reason for each in self.unserved}
        return plan_overview(self, len(self.served), reasons, self.itineraries)

    def _page(self) -> str:
        from wattroute.report.run_page import plan_page

        return plan_page(self, self._overview(), [each.id for each in self.unserved])


def plan(
    scenario: Scenario,
    *,
    method: Method = "search",
    objective: Objective = "distance",
    due_within: float | None = None,
    expected_due: float | None = None,
    hidden: bool = True,
    time_limit: float | None = None,
    iterations: int | None = None,
    revive: bool = False,
    two_opt: bool = True,
    collaboration: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """Serve as many due sensors as possible between their request and their death.

    Due are the sensors that request within `due_within` seconds or, by default, before the round ends.
    `objective`, the limits and `revive` apply to the search, which Ctrl-C ends with its best plan so far.
    `two_opt` and `collaboration` are stages of cmctw. `docs/planning.md` has the rest.
    """
    require_scenario(scenario)
    _check_choice("method", method, get_args(Method))
    _check_choice("objective", objective, get_args(Objective))
    for name, value in (("due_within", due_within), ("time_limit", time_limit), ("iterations", iterations)):
        check_budget(name, value)
    if method == "cmctw" and (revive or objective != "distance"):
        raise InputError("cmctw has no choice of objective, and revives no sensor. Use the method search.")
    if method == "search" and not (two_opt and collaboration):
        raise InputError(
            "2-opt and collaboration are stages of cmctw. Choose that method to switch them off."
        )

    snapshot = Snapshot.at_start(scenario)
    details: dict[str, object] = {}
    if expected_due is not None:
        threshold = details["request_level_j"] = threshold_for(snapshot, expected_due)
        marks = np.clip(threshold, scenario.sensors.minimum, scenario.sensors.capacity)
        scenario = replace(
            scenario, sensors=replace(scenario.sensors, request_level=marks, request_within=0.0)
        )
        snapshot = Snapshot.at_start(scenario)
    due = rounds.due_within(snapshot, due_within or 0.0)
    if len(due) > MAX_DUE:
        raise InputError(f"{len(due):,} sensors are due, and a round takes {MAX_DUE:,}. Split the field.")
    grows, interrupted = hidden and due_within is None, False
    if method == "search":
        steady = scenario.load is None
        search = RoundSearch(
            snapshot, objective, scenario.seed, iterations, time_limit, revive, steady, progress
        )
        due, planned = search.plan_with_hidden(due) if grows else (due, search.plan(due))
        interrupted = search.interrupted
    else:

        def liu(due: Ints) -> rounds.Round:
            return cmctw_round(snapshot, due, two_opt=two_opt, collaboration=collaboration)

        due, planned = rounds.with_hidden_sensors(snapshot, liu, due) if grows else (due, liu(due))
    if grows:  # The search may have shortened the round since a sensor was found hidden.
        due = due[snapshot.opens[due] <= planned.end]
    details |= {**planned.details, **round_estimates(snapshot, due)}
    return carried_out(scenario, method, due, replace(planned, details=details), interrupted)


def carried_out(
    scenario: Scenario, method: str, due: Ints, planned: rounds.Round, interrupted: bool = False
) -> Plan:
    """Run a round on the engine, and see who was served in time."""
    summary, sensors, log = carry_out(scenario, method, planned.orders)
    starts = np.full(len(scenario.sensors), inf)
    starts[[each.sensor for orders in planned.orders for each in orders if isinstance(each, Charge)]] = 0.0
    charges = np.flatnonzero((log.kind == CHARGE) | (log.kind == DROP))
    starts[log.sensor[charges]] = log.start_s[charges]
    in_time = (starts < inf) & ~(sensors.first_death_s < starts)
    causes, ids = impossible_alone(Snapshot.at_start(scenario), due), scenario.sensors.ids
    in_time[list(causes)] = False

    def left_out(sensor: int) -> Unserved:
        is_charged = starts[sensor] < inf
        if sensor in causes:
            reason = f"impossible alone: {causes[sensor]}" + "; it is charged late" * bool(is_charged)
            return Unserved(ids[sensor], reason, True)
        return Unserved(ids[sensor], _TOO_LATE if is_charged else CROWDED_OUT, False)

    served = [ids[sensor] for sensor in due[in_time[due]].tolist()]
    unserved = [left_out(sensor) for sensor in due[~in_time[due]].tolist()]
    has_died = sensors.deaths > 0
    details = {
        "due": len(due),
        "feasible_node_rate": len(served) / len(due) if len(due) else None,
        "feasible_node_rate_of_all": len(served) / len(ids),
        "died_after_charge": int(np.sum(has_died[due] & in_time[due])),
        "died_not_due": int(has_died.sum() - has_died[due].sum()),
    }
    scenario = replace(scenario, duration=summary.duration_s)
    summary = with_bound(scenario, summary)
    stops = [each for each in itineraries(scenario, log) if each]
    return Plan(
        scenario, summary, sensors, log, details | planned.details, served, unserved, stops, interrupted
    )


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. {suggestion(str(value), choices)}")

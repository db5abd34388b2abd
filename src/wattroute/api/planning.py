"""`wattroute.plan`: one round from today's levels."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from wattroute.api.plans import Plan, carried_out
from wattroute.api.simulation import require_scenario
from wattroute.errors import InputError, suggestion
from wattroute.loads.truth import as_stated, at_worst
from wattroute.methods import due as rounds
from wattroute.methods.searched_round.crews import crews_of, outlook_of
from wattroute.methods.searched_round.search import RoundSearch
from wattroute.methods.suitability import as_in_papers
from wattroute.methods.time_windows.estimates import round_estimates, threshold_for
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.arrays import Ints
from wattroute.model.fleet import beyond_papers
from wattroute.model.scenario import Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.routing.search.problem import Objective
from wattroute.routing.tour import check_budget

Method = Literal["search", "cmctw"]

MAX_DUE = 100_000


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
    early: bool | None = None,
    two_opt: bool = True,
    collaboration: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """Serve as many due sensors as possible between their request and their death.

    Due are the sensors that request within `due_within` seconds or, by default, before the round ends.
    With hours, the round is one shift, due is what requests before the next ends, and charges are `early`.
    `objective`, the limits, `revive` and `early` apply to the search, which Ctrl-C ends with its best plan.
    `two_opt` and `collaboration` are stages of cmctw. `docs/planning.md` has the rest.
    """
    require_scenario(scenario)
    _check_choice("method", method, get_args(Method))
    _check_choice("objective", objective, get_args(Objective))
    for name, value in (("due_within", due_within), ("time_limit", time_limit), ("iterations", iterations)):
        check_budget(name, value)
    if method == "cmctw" and (revive or early or objective != "distance"):
        raise InputError(
            "cmctw has no choice of objective, revives no sensor and charges none early. "
            "Use the method search."
        )
    if method == "search" and not (two_opt and collaboration):
        raise InputError(
            "2-opt and collaboration are stages of cmctw. Choose that method to switch them off."
        )

    details: dict[str, object] = {}
    if expected_due is not None:
        threshold = details["request_level_j"] = threshold_for(crews_of(as_stated(scenario))[0], expected_due)
        marks = np.clip(threshold, scenario.sensors.minimum, scenario.sensors.capacity)
        scenario = replace(
            scenario, sensors=replace(scenario.sensors, request_level=marks, request_within=0.0)
        )
    early = scenario.has_hours if early is None else bool(early)
    crews = crews_of(scenario, early)
    looks_ahead, interrupted = hidden and due_within is None, False
    due_by = outlook_of(crews).next_end if scenario.has_hours and looks_ahead else due_within or 0.0
    due = rounds.due_within(crews[0], due_by)
    if len(due) > MAX_DUE:
        raise InputError(f"{len(due):,} sensors are due, and a round takes {MAX_DUE:,}. Split the field.")
    grows = looks_ahead and not scenario.has_hours
    if method == "search":
        steady = scenario.load is None
        search = RoundSearch(
            crews, objective, scenario.seed, iterations, time_limit, revive, steady, progress
        )
        due, planned = search.plan_with_hidden(due) if grows else (due, search.plan(due))
        interrupted = search.interrupted
        if search.was_cut_short:
            details["cut_short"] = True
            logging.getLogger("wattroute").warning(
                "Warning: The time limit came before every due sensor had been tried. Allow more time."
            )
    else:
        snapshot = Snapshot.at_start(as_in_papers(at_worst(scenario), method, "Use the method search."))

        def liu(due: Ints) -> rounds.Round:
            return cmctw_round(snapshot, due, two_opt=two_opt, collaboration=collaboration)

        due, planned = rounds.with_hidden_sensors(snapshot, liu, due) if grows else (due, liu(due))
    if grows:  # The search may have shortened the round since a sensor was found hidden.
        due = due[crews[0].requests_at[due] <= planned.end]
    details |= planned.details
    if not (early or beyond_papers(scenario.kinds)):
        details |= round_estimates(Snapshot.at_start(as_in_papers(scenario, "cmctw")), due)
    return carried_out(scenario, method, due, replace(planned, details=details), interrupted, crews)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. {suggestion(str(value), choices)}")

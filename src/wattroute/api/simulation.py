"""Simulating and auditing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from wattroute.analysis.bound import with_bound
from wattroute.analysis.service import service_figures
from wattroute.audit.replay import Audit, audit
from wattroute.engine.policy import Policy
from wattroute.engine.simulation import Simulation
from wattroute.engine.summary import Outcome
from wattroute.engine.view import warnings_given
from wattroute.errors import InputError, PolicyError, WattrouteError, suggestion
from wattroute.formats.actions_file import action_columns, read_actions
from wattroute.formats.atomic import Text
from wattroute.formats.outputs import out_of_reach, rows_of, sensor_columns, write_run
from wattroute.loads.truth import as_stated, drawn_truth
from wattroute.methods.registry import BUILT_IN, DEFAULT_POLICY, describe_failure, make_policy, policy_names
from wattroute.methods.suitability import SUITS_ALL, as_in_papers
from wattroute.model.log import ActionLog
from wattroute.model.results import SensorOutcomes, Summary
from wattroute.model.scenario import Scenario
from wattroute.report.margins import thin_margins
from wattroute.report.notebook import notebook_html
from wattroute.report.page import PAGE_FILE, Page

_DECISIONS_PER_REPORT = 64


@dataclass(frozen=True, eq=False)
class Run:
    """A schedule and what it did. `details` holds figures beyond the summary, the policy's own among them."""

    scenario: Scenario
    summary: Summary
    sensors: SensorOutcomes
    actions: ActionLog
    details: Mapping[str, object]

    @property
    def truth(self) -> Scenario:
        """The scenario with the sensors' true draws, which `[uncertainty]` hid from the policy."""
        return drawn_truth(self.scenario)

    def to_dict(self) -> dict[str, object]:
        """The content of `summary.json`."""
        return {
            **asdict(self.summary),
            "thin_margins": thin_margins(self.scenario, self.summary, self.sensors),
            "details": dict(self.details),
            "assumed": dict(self.scenario.defaults),
            "unread": list(self.scenario.unread),
            **out_of_reach(self.scenario),
        }

    def action_rows(self) -> Iterator[dict[str, Any]]:
        """The rows of `actions.csv`, with kinds and ids as text, and None for a blank."""
        return rows_of(action_columns(self.actions, self.scenario.sensors.ids))

    def sensor_rows(self) -> Iterator[dict[str, Any]]:
        """The rows of `sensors.csv`, with ids as text, and None for a blank."""
        return rows_of(sensor_columns(self.scenario, self.truth, self.sensors))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `summary.json`, `actions.csv`, `sensors.csv` and `report.html`: all of them, or none."""
        self._write(Path(folder), {})

    def __repr__(self) -> str:
        page = self._overview()
        return f"<{type(self).__name__} of {page.title}: {page.verdict}>"

    def _repr_html_(self) -> str:
        return notebook_html(self._overview())

    def _overview(self) -> Page:
        from wattroute.report.run_page import run_overview

        return run_overview(self)

    def _write(self, folder: Path, extra: Mapping[str, Text | None]) -> None:
        extra = {PAGE_FILE: self._page(), **extra}
        sensors = sensor_columns(self.scenario, self.truth, self.sensors)
        write_run(folder, self.scenario, self.to_dict(), sensors, self.actions, extra)

    def _page(self) -> str:
        from wattroute.report.run_page import run_page

        return run_page(self)


def simulate(
    scenario: Scenario,
    policy: str | Policy | None = None,
    *,
    parameters: Mapping[str, object] | None = None,
    stop_at_first_death: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Run:
    """Schedule the fleet under a policy: a name, an object, or by default the scenario's.

    `parameters` go to a named policy, over the scenario's own. `progress` is called now and then
    with the share of the duration that has passed.
    """
    require_scenario(scenario)
    if policy is None:
        policy = policy_of(scenario)
    if isinstance(policy, str):
        name = policy
        own = scenario.policy_parameters if scenario.policy in (None, name) else {}
        with _blaming(name):
            policy = make_policy(name, {**own, **(parameters or {})})
    elif parameters or isinstance(policy, type | tuple | list | Mapping):
        raise InputError("Give a policy's name with parameters, or a policy object such as MyPolicy(...).")
    else:
        name = type(policy).__name__

    played = as_in_papers(scenario, name) if name in BUILT_IN and name not in SUITS_ALL else scenario
    with _blaming(name):
        simulation = Simulation(
            played, name.rpartition(":")[2], policy, stop_at_first_death=bool(stop_at_first_death)
        )
        view, decide, act = simulation.view, policy.decide, simulation.act
        for count, vehicle in enumerate(simulation.decisions()):
            act(vehicle, decide(view, vehicle))
            if progress and count % _DECISIONS_PER_REPORT == 0:
                progress(view.now / scenario.duration)
        outcome = simulation.finish()
        own_details = dict(getattr(policy, "details", dict)())
    if played is not scenario and (least_held := outcome.summary.battery_margin_j) is not None:
        hidden = scenario.kinds[0].battery - played.kinds[0].battery  # A published method sees no reserve.
        outcome = outcome._replace(summary=replace(outcome.summary, battery_margin_j=least_held + hidden))
    if warnings := warnings_given(view):
        own_details["warnings"] = warnings
    return run_of(scenario, outcome, own_details)


def run_of(scenario: Scenario, outcome: Outcome, own_details: Mapping[str, object]) -> Run:
    """Add the bound, and the figures that every run has, to what the engine recorded."""
    summary, sensors, actions = outcome
    details = {**vars(service_figures(scenario, summary, actions)), **own_details}
    return Run(scenario, with_bound(drawn_truth(scenario), summary), sensors, actions, details)


def require_scenario(given: object) -> None:
    if not isinstance(given, Scenario):
        raise InputError(f"{given!r:.80} is not a Scenario. Pass it to wattroute.load first.")


def policy_of(scenario: Scenario) -> str:
    """The scenario's policy, or the default. A scenario never names code to run."""
    name = scenario.policy or DEFAULT_POLICY
    if name not in (known := policy_names()):
        raise InputError(f"{scenario.source}: policy.name is {name!r}. {suggestion(name, known)}")
    return name


def check(scenario: Scenario, actions: str | PathLike[str] | ActionLog) -> Audit:
    """Replay anyone's `actions.csv`, or a run's `actions`, and list every violation of the physics."""
    require_scenario(scenario)
    if isinstance(actions, ActionLog):
        verdict = audit(scenario, actions)
    elif isinstance(actions, str | PathLike):
        verdict = audit(scenario, *read_actions(Path(actions), scenario))
    else:
        raise InputError(
            f"A {type(actions).__name__} cannot be checked. Give run.actions, or the path of an actions.csv."
        )
    truth = as_stated(scenario) if verdict.as_stated else drawn_truth(scenario)
    return replace(verdict, summary=with_bound(truth, verdict.summary))


@contextmanager
def _blaming(policy: str) -> Iterator[None]:
    """Name a user's policy in an exception that comes out of it."""
    try:
        yield
    except Exception as error:
        if policy in BUILT_IN or isinstance(error, WattrouteError):
            raise
        raise PolicyError(f"Policy {policy} failed: {describe_failure(error)}") from error

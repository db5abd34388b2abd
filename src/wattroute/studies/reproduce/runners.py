"""Experiments that need more than a run's summary."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from wattroute.analysis.fleet_load import fleet_load
from wattroute.api.cycles import cycle
from wattroute.api.planning import plan
from wattroute.api.plans import Plan, carried_out
from wattroute.api.simulation import Run, simulate
from wattroute.engine.simulation import Simulation
from wattroute.methods.due import due_within, with_hidden_sensors
from wattroute.methods.energy_sharing.groups import cluster_round
from wattroute.methods.registry import make_policy
from wattroute.methods.renewable_cycles.startup import stand_off
from wattroute.model.log import COLLECT
from wattroute.model.scenario import OUTAGE_TOLERANCE, Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.report.history import charge_deadlines
from wattroute.studies.rows import Row

DEADLINES = "deadlines"  # A row holds them for the figure, and not for results.csv.

_BETA = 2.0  # as the policy cluster-charging has it; Liu et al. give none
_ROUND_DETAILS = ("due", "feasible_node_rate", "feasible_node_rate_of_all", "died_after_charge")


@dataclass(frozen=True)
class Trial:
    """One policy on one field."""

    scenario: Scenario
    policy: str
    parameters: Mapping[str, object]
    options: Mapping[str, Any]

    def run(self) -> Run:
        return simulate(self.scenario, self.policy, parameters=self.parameters)


def rounds(trial: Trial) -> Iterator[Row]:
    """Liu et al., section 6: one round, without and with 2-opt. Our search stands in for `lookahead`."""
    scenario = within_reach(trial.scenario)
    if trial.policy == "lookahead":
        for name, objective in (("search", "residual"), ("search, fewest vehicles", "vehicles")):
            found = plan(scenario, objective=objective, iterations=trial.options["iterations"])  # type: ignore[arg-type]
            yield _round_row(name, found)
        return
    for two_opt in (False, True):
        if trial.policy == "cmctw":
            found = plan(scenario, method="cmctw", two_opt=two_opt)
        else:
            snapshot = Snapshot.at_start(scenario)
            planner = partial(cluster_round, snapshot, beta=_BETA, two_opt=two_opt)
            due, planned = with_hidden_sensors(snapshot, planner, due_within(snapshot, 0.0))
            found = carried_out(scenario, trial.policy, due, planned)
        yield _round_row(trial.policy + " + 2-opt" * two_opt, found)


def within_reach(scenario: Scenario) -> Scenario:
    """Liu et al., section 4: levels lie between what the drive from the depot uses, and full."""
    sensors = scenario.sensors
    least = sensors.power * scenario.ground.distances(scenario.depot, sensors.points) / scenario.fleet.speed
    level = least + sensors.level / sensors.capacity * (sensors.capacity - least)
    return replace(scenario, sensors=replace(sensors, level=np.minimum(level, sensors.capacity)))


def _round_row(name: str, found: Plan) -> Row:
    return asdict(found.summary) | {
        "policy": name,
        "vehicles_used": found.vehicles_used,
        "requesting_at_end": int(np.sum(found.sensors.level_end_j < found.scenario.sensors.request_level)),
        **{key: found.details[key] for key in _ROUND_DETAILS},
    }


def decisions(trial: Trial) -> Iterator[Row]:
    """Huang et al., section VI-A: coverage and tardiness as each of a number of schedules ends."""
    policy = make_policy(trial.policy, trial.parameters)
    simulation = Simulation(trial.scenario, trial.policy, policy)
    view, coverage, tardiness = simulation.view, [], []
    for vehicle in islice(simulation.decisions(), trial.options["decisions"] + 1):
        dead_for = np.maximum(view.now - view.deadlines(), 0.0)
        coverage.append(np.mean(dead_for <= OUTAGE_TOLERANCE))
        tardiness.append(dead_for.mean())
        simulation.act(vehicle, policy.decide(view, vehicle))
    first = min(1, len(coverage) - 1)  # No schedule has ended at the first decision.
    yield {
        "decisions": len(coverage) - 1,
        "duration_s": view.now,
        "sampled_coverage": float(np.mean(coverage[first:])),
        "sampled_coverage_sd": float(np.std(coverage[first:])),
        "sampled_tardiness_s": float(np.mean(tardiness[first:])),
    }


def deadlines(trial: Trial) -> Iterator[Row]:
    """Huang et al., Fig. 5."""
    run = trial.run()
    charges = charge_deadlines(run)
    late = [-life for life in charges.life_s if life < 0]
    lateness = float(np.median(late)) if late else None
    yield asdict(run.summary) | {"lateness_s": lateness, DEADLINES: charges._asdict()}


def cycles(trial: Trial) -> Iterator[Row]:
    """Qin et al., section 5.2: the cycle, with a row for each of the first start-up rounds (Fig. 6)."""
    found, sensors = cycle(trial.scenario), trial.scenario.sensors
    figures = {
        name: getattr(found, name) for name in ("cycle_s", "tour_m", "vacation_ratio", "startup_rounds")
    }
    figures |= {
        "start_level_max": max(stop.start_level_j for stop in found.stops) / float(sensors.capacity.max()),
        "power_min_w": float(sensors.power.min()),
        "power_max_w": float(sensors.power.max()),
        "power_sum_w": float(sensors.power.sum()),
    }
    needed = np.array([stop.startup_rounds for stop in found.stops])
    for number in range(1, trial.options["rounds"] + 1):
        yield figures | {"round": number, "on_cycle": float(np.mean(needed <= number))}


def stand_offs(trial: Trial) -> Iterator[Row]:
    """Qin et al., Table 2: the distance at which a sensor receives each power."""
    for power in trial.options["powers_w"]:
        yield {"power_w": power, "stand_off_m": stand_off(power / trial.scenario.fleet.charge_power)}


def slots(trial: Trial) -> Iterator[Row]:
    """Zou et al., Fig. 3: what the slot model assumes, and what it predicts. Every leg counts as travel."""
    run, fleet = trial.run(), trial.scenario.fleet
    times = run.actions.energy_j[run.actions.kind == COLLECT] / fleet.charge_power
    row = asdict(run.summary) | {"predicted_outage_max_s": run.details["predicted_outage_max_s"]}
    if len(times):
        row["charge_time_s"], row["charge_time_cv"] = float(times.mean()), float(times.std() / times.mean())
        row["group_travel_s"] = run.summary.distance_m / fleet.speed / len(times) * fleet.pads
    yield row


def queues(trial: Trial) -> Iterator[Row]:
    """Lin et al., section IV: the response time of a run, of their queueing model, and of M/M/n."""
    yield asdict(trial.run().summary)
    if queue := fleet_load(trial.scenario).on_request:
        for name, model in (("the paper's model", queue.mts_model), ("M/M/n", queue.mmn)):
            yield {"policy": name, "response_time_mean_s": model.response_time_s if model else None}


RUNNERS: dict[str, Callable[[Trial], Iterator[Row]]] = {
    runner.__name__: runner for runner in (rounds, decisions, deadlines, cycles, stand_offs, slots, queues)
}


@dataclass(frozen=True)
class NamedRunner:
    """A runner as a job carries it to any worker."""

    name: str
    options: Mapping[str, Any]

    def __call__(self, scenario: Scenario, policy: str, parameters: Mapping[str, object]) -> Iterator[Row]:
        return RUNNERS[self.name](Trial(scenario, policy, parameters, self.options))

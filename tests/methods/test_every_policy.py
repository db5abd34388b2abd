"""What must hold for every registered policy. Set WATTROUTE_SEEDS for a deeper search."""

import os
from dataclasses import asdict

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import network
from tests.methods.random_scenarios import random_scenario
from wattroute.methods.registry import BUILT_IN
from wattroute.model.log import HANDOVER, MOVE, REFILL

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 60)))

pytestmark = pytest.mark.parametrize("policy", BUILT_IN)


def quick_run(scenario, policy):
    """A tenth of lookahead's search takes the same paths through its code."""
    return wr.simulate(scenario, policy, parameters={"effort": 0.1} if policy == "lookahead" else {})


def runs(policy):
    ran = 0
    for seed in SEEDS:
        scenario = random_scenario(seed)
        try:
            run = quick_run(scenario, policy)
        except wr.UnsuitableError:
            continue
        ran += 1
        yield seed, run
    assert ran >= len(SEEDS) // 12


def assert_audit_agrees(seed, run):
    audit = wr.check(run.scenario, run.actions)
    assert not audit.violations, f"seed {seed}"
    ours, theirs = asdict(run.summary), asdict(audit.summary)
    for key in ours.keys() - {"policy", "coverage_bound"}:
        slack = 1e-3 if "margin" in key else 1e-6  # A margin is a small difference of large figures.
        expected = None if theirs[key] is None else approx(theirs[key], rel=1e-6, abs=slack)
        assert ours[key] == expected, f"seed {seed}: {key}"


def assert_energy_balances(seed, run):
    scenario, outcome, log, fleet = run.scenario, run.sensors, run.actions, run.scenario.fleet
    if scenario.load is None:
        drawn = scenario.sensors.power * (scenario.duration - outcome.dead_time_s)
        gained = outcome.level_end_j - scenario.sensors.level
        assert outcome.energy_received_j - drawn == approx(gained, abs=1e-2), f"seed {seed}"
    paid_for = log.energy_j[log.sensor >= 0].sum()
    lost = log.energy_j[log.kind == HANDOVER].sum() * (1 - fleet.handover_efficiency)
    spent = run.summary.distance_m * fleet.travel_cost + paid_for / fleet.efficiency + lost
    assert run.summary.energy_spent_j == approx(spent), f"seed {seed}"
    supplied = fleet.vehicles * fleet.battery + log.energy_j[log.kind == REFILL].sum()
    assert spent <= supplied * (1 + 1e-9), f"seed {seed}"


def test_runs_pass_the_audit_and_balance_energy(policy):
    for seed, run in runs(policy):
        assert_audit_agrees(seed, run)
        assert_energy_balances(seed, run)
        assert run.summary.coverage <= run.summary.coverage_bound + 1e-9, f"seed {seed}"


def test_the_same_seed_gives_the_same_log(policy):
    points = np.random.default_rng(0).uniform(0, 100, (12, 2))
    scenario = network(points, level=np.linspace(500, 1000, 12), power=0.1, vehicles=2, duration=30000)
    first, second = (wr.simulate(scenario, policy).actions for _ in range(2))
    assert (first.kind == MOVE).any()
    assert all(np.array_equal(values, vars(second)[name]) for name, values in vars(first).items())


def test_it_makes_progress_when_every_sensor_always_requests(policy):
    # Two sensors share a position; a full battery lasts 10,000 s, and a lap takes under 500 s.
    points = [(10, 0), (10, 0), (20, 0), (100, 50), (100, 60)]
    scenario = network(points, level=1000, power=0.1, request_level=1000, duration=50000)
    assert wr.simulate(scenario, policy).sensors.charges.min() >= 3

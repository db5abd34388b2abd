"""Every method on roads, among obstacles and on a table. Set WATTROUTE_MAP_SEEDS for a deeper search."""

import os
from dataclasses import replace

import numpy as np
import pytest

import wattroute as wr
from tests import maps
from tests.methods.random_scenarios import random_scenario
from tests.methods.test_every_policy import assert_audit_agrees, assert_energy_balances, quick_run
from wattroute.ground import mapped, sketch
from wattroute.methods.registry import BUILT_IN
from wattroute.model.reach import reachable

SEEDS = range(int(os.environ.get("WATTROUTE_MAP_SEEDS", 12)))


def scenarios(kind, **changes):
    for seed in SEEDS:
        yield seed, maps.KINDS[kind](replace(random_scenario(seed), **changes), seed)


def assert_sound(seed, run):
    assert_audit_agrees(seed, run)
    assert_energy_balances(seed, run)
    assert run.summary.coverage <= (run.summary.coverage_bound or 1) + 1e-9, f"seed {seed}"


@pytest.mark.parametrize("kind", maps.KINDS)
@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_policy_passes_the_audit_and_stays_under_the_bound(policy, kind):
    charges = 0
    for seed, scenario in scenarios(kind):
        if policy == "renewable":  # It takes few of these fleets as they come.
            scenario = replace(scenario, load=None, fleet=replace(scenario.fleet, pads=0, vehicles=25))
        try:
            run = quick_run(scenario, policy)
        except wr.UnsuitableError:
            continue
        charges += run.summary.charges
        assert_sound(seed, run)
    assert charges


class Fickle:
    """Turns every vehicle at each request, whatever it is doing."""

    def on_request(self, view, sensor):
        return range(view.fleet.vehicles)

    def decide(self, view, vehicle):
        waiting = view.request_array()
        if len(waiting):
            return wr.Charge(int(view.rng.choice(waiting)))
        return None if vehicle.position == view.depot else wr.Move(*view.depot)


@pytest.mark.parametrize("kind", maps.KINDS)
def test_legs_that_are_pre_empted_or_cut_by_the_end_pass_the_audit(kind):
    for seed, scenario in scenarios(kind, duration=1500.0):
        scenario = replace(scenario, fleet=replace(scenario.fleet, speed=1.0))
        for stop_early in (False, True):
            run = wr.simulate(scenario, Fickle(), stop_at_first_death=stop_early)
            ended = replace(scenario, duration=run.summary.duration_s)
            audit = wr.check(ended, run.actions)
            assert not audit.violations, f"seed {seed}"
            assert audit.summary.distance_m == pytest.approx(run.summary.distance_m), f"seed {seed}"


@pytest.mark.parametrize("kind", maps.KINDS)
@pytest.mark.parametrize(
    "options", [{"iterations": 300}, {"method": "cmctw"}, {"iterations": 300, "revive": True}]
)
def test_a_plan_passes_the_audit_and_names_what_it_cannot_reach(kind, options):
    named = 0
    for seed, scenario in scenarios(kind, load=None):
        plan = wr.plan(scenario, **options)
        assert_sound(seed, plan)
        assert all(each.impossible_alone or "crowded" in each.reason for each in plan.unserved), (
            f"seed {seed}"
        )
        beyond = set(np.array(scenario.sensors.ids)[~reachable(scenario)])
        assert not beyond & set(plan.served)
        for each in plan.unserved:
            if each.id in beyond:
                assert any(word in each.reason for word in ("obstacle", "from a road", "cut off"))
                named += 1
    assert named


@pytest.mark.parametrize("kind", ["roads", "obstacles"])
@pytest.mark.parametrize("method", ["plan", "lookahead", "tsp-round", "cmctw"])
def test_what_is_planned_on_a_sketch_can_be_driven(kind, method, monkeypatch):
    monkeypatch.setattr(mapped, "MOST_IN_ONE_TABLE", 3)
    monkeypatch.setattr(mapped, "MOST_IN_OWN_TABLE", 3)
    monkeypatch.setattr(sketch, "NEAR", 2)
    monkeypatch.setattr(sketch, "HUBS", 2)
    for seed, scenario in scenarios(kind, load=None, duration=3000.0):
        run = wr.plan(scenario, iterations=300) if method == "plan" else quick_run(scenario, method)
        assert_sound(seed, run)
        assert method != "plan" or run.summary.charges == len(run.served), f"seed {seed}"

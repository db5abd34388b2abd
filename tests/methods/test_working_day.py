"""Hours, reserves, standing power and kinds of vehicle, mixed with ground, pads and changing loads."""

import os

import numpy as np
import pytest

import wattroute as wr
from tests.methods.random_scenarios import random_working_day
from tests.methods.test_every_policy import assert_audit_agrees, quick_run
from wattroute.methods.registry import BUILT_IN
from wattroute.methods.suitability import SUITS_ALL
from wattroute.model.log import MOVE

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 40)))


class Wanderer:
    """Knows nothing of hours or kinds, and asks for anything."""

    def decide(self, view, vehicle):
        servable = np.flatnonzero(view.servable())
        if not len(servable) or view.rng.random() < 0.3:
            return [wr.Refill()] * int(view.rng.integers(2)) + [wr.Wait(view.now + view.rng.uniform(1, 3000))]
        charge = wr.Charge(
            int(view.rng.choice(servable)), not_before=view.now + view.rng.choice([0, 40, 2000])
        )
        return [charge, wr.Wait(view.now + 5)]


@pytest.mark.parametrize("policy", [*BUILT_IN, Wanderer()], ids=[*BUILT_IN, "wanderer"])
def test_every_policy_passes_the_audit_or_refuses_before_the_run(policy):
    for seed in SEEDS:
        try:
            run = quick_run(random_working_day(seed), policy)
        except wr.UnsuitableError:
            assert policy in BUILT_IN and policy not in SUITS_ALL
            continue
        assert_audit_agrees(seed, run)
        assert run.summary.coverage <= run.summary.coverage_bound + 1e-9, f"seed {seed}"
        assert "warnings" not in run.details, f"seed {seed}"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "soonest", "early": True, "due_within": 5000},
        {"objective": "vehicles", "early": False, "due_within": 5000},
        {"objective": "residual", "revive": True},
    ],
)
def test_every_plan_passes_the_audit_and_ends_at_home_within_one_shift(options):
    for seed in range(2 * len(SEEDS)):
        scenario = random_working_day(seed)
        plan = wr.plan(scenario, iterations=100, **options)
        assert not wr.check(plan.scenario, plan.actions).violations, f"seed {seed}"
        for stops in plan.itineraries:
            kind = scenario.kind_of(stops[0].vehicle)
            assert kind.ground.distance((stops[-1].x, stops[-1].y), kind.depot) == 0, f"seed {seed}"
            charges = [stop for stop in stops if stop.sensor]
            assert all(stop.end_s <= kind.shift_at(0).end + 1e-6 for stop in charges), f"seed {seed}"
        drives = plan.actions.vehicle[plan.actions.kind == MOVE]
        assert all(v in drives for v in range(scenario.fleet.vehicles) if scenario.kind_of(v).first_way_home)
        if scenario.load is None:
            is_served = np.isin(scenario.sensors.ids, plan.served)
            full_at = {stop.sensor: stop.end_s for stops in plan.itineraries for stop in stops}
            since = plan.summary.duration_s - np.array(
                [full_at.get(each, 0) for each in scenario.sensors.ids]
            )
            expected = np.maximum(
                scenario.sensors.capacity - scenario.sensors.power * since, scenario.sensors.minimum
            )
            is_filled = np.isclose(plan.sensors.level_end_j, expected)
            assert is_filled[is_served & (plan.sensors.charges > 0)].all(), f"seed {seed}"
            assert not [each for each in plan.unserved if "had to refill" in each.reason], f"seed {seed}"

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
from wattroute.methods.lookahead.partition import balanced_regions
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
        for each in getattr(run, "unserved", ()):
            assert each.impossible_alone or "crowded" in each.reason, f"seed {seed}"


@pytest.mark.parametrize("policy", ["pushwait", "cluster-charging"])
def test_pushing_beyond_one_battery_is_refused_where_vehicles_cannot_meet_anywhere(policy, tmp_path):
    fleet = {"fleet.vehicles": 4, "fleet.battery": 20_000, "fleet.travel_cost": 10, "duration": "1 d"}
    road = maps.geojson(tmp_path / "road.json", [(0, 0), (1100, 0)])
    with pytest.raises(wr.UnsuitableError, match="'a' is beyond one vehicle's range"):
        wr.simulate(maps.field([(1100, 0)], {"roads": road}, **fleet), policy)
    (warning,) = maps.field([(1100, 0)], {"roads": road}, **fleet).warnings
    assert warning.endswith("range from the depot and back: a. Try a larger battery, or a nearer depot.")
    fence = maps.geojson(tmp_path / "fence.json", [(500, -50), (500, 50)])
    run = wr.simulate(maps.field([(1100, 0)], {"obstacles": fence}, **fleet), policy)
    assert run.summary.charges
    assert_sound(0, run)


def test_cycle_and_size_name_a_sensor_out_of_reach_and_provide_for_the_rest(tmp_path):
    ring = maps.geojson(tmp_path / "a.json", [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], oneway=[True])
    points = [(0, 50), (100, 50), (500, 500), (50, 100), (50, 0)]
    scenario = maps.field(points, {"roads": ring}, **{"sensors.power": "10 mW"})
    cycle = wr.cycle(scenario)
    assert ([stop.id for stop in cycle.stops], cycle.tour_m) == (["e", "b", "d", "a"], pytest.approx(400))
    assert (cycle.unvisited, cycle.late) == (["c"], [("c", pytest.approx(2700 / 0.01), None)])
    cycle.export(tmp_path, "gpx", origin=(0, 0))
    assert "no way leads there" in (tmp_path / "report.html").read_text("utf-8")
    assert [(each.limit, each.reason, each.sensors) for each in wr.size(scenario, coverage=0.9).causes] == [
        ("ground", "too far from a road", ["c"])
    ]
    assert wr.size(scenario, coverage=0.8, policy="njnp").vehicles == 1


def test_lookaheads_regions_keep_to_one_bank_of_a_creek(tmp_path):
    points = np.array([(x, y) for x in (-10, 10) for y in range(0, 1000, 100)], float)
    creek = maps.geojson(tmp_path / "creek.json", [(0, -2000), (0, 3000)])
    ground = maps.field(points, {"obstacles": creek}, depot=(10, 0)).ground
    regions = balanced_regions(points, np.ones(20), 2, ground)
    assert sorted(sorted(region) for region in regions) == [[*range(10)], [*range(10, 20)]]

import os
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Steps, network
from tests.methods.random_scenarios import random_scenario
from tests.methods.searched_round.brute_force import best_round, small_round
from wattroute.methods.searched_round.causes import possible_alone
from wattroute.methods.searched_round.crews import crews_of
from wattroute.methods.searched_round.problem import round_problem
from wattroute.model.snapshot import Snapshot
from wattroute.routing.search.solve import solve_routes
from wattroute.routing.search.worker import Worker

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 25)))
ALL = 1e6  # seconds within which every sensor requests


def audited(scenario, **options):
    plan = wr.plan(scenario, **options)
    audit = wr.check(plan.scenario, plan.actions)
    assert not audit.violations
    assert audit.summary.residual_energy_rate == approx(plan.summary.residual_energy_rate)
    return plan


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_the_search_matches_brute_force(objective):
    for seed in SEEDS:
        scenario = small_round(seed)
        served, (vehicles, distance) = best_round(scenario, objective)
        plan = audited(scenario, objective=objective, due_within=ALL)
        found = len(plan.served), plan.vehicles_used * (objective == "vehicles"), plan.summary.distance_m
        assert found == approx((served, vehicles, distance)), f"seed {seed}"


def test_the_residual_search_matches_brute_force_and_holding_back_only_adds():
    for seed in SEEDS:
        scenario = small_round(seed, battery=inf)
        served, rate = best_round(scenario, "residual")
        crews = crews_of(scenario)
        stops = np.flatnonzero(possible_alone(crews))
        found = solve_routes(round_problem(crews, stops), "residual")
        left = -found.score.cost / scenario.sensors.capacity.sum()
        assert (len(stops) - len(found.unserved), left) == approx((served, rate)), f"seed {seed}"
        plan = audited(scenario, objective="residual", due_within=ALL)
        assert len(plan.served) == served and plan.summary.residual_energy_rate >= rate - 1e-9


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "vehicles", "due_within": 900},
        {"objective": "residual", "revive": True},
        {"method": "cmctw"},
    ],
)
def test_every_plan_passes_the_audit_and_keeps_its_windows(options):
    for seed in range(4 * len(SEEDS)):
        scenario = random_scenario(seed)
        plan = audited(scenario, iterations=100, **options)
        snapshot, ids = Snapshot.at_start(scenario), scenario.sensors.ids
        due = np.flatnonzero(snapshot.opens <= options.get("due_within", plan.summary.duration_s + 1e-9))
        assert all(stops[-1][3:5] == scenario.depot for stops in plan.itineraries)
        if scenario.load is None:
            named = sorted([*plan.served, *(each.id for each in plan.unserved)])
            assert named == sorted(ids[sensor] for sensor in due), f"seed {seed}"
            for stop in (stop for stops in plan.itineraries for stop in stops):
                if stop.sensor in plan.served and stop.kind != "collect":
                    sensor = ids.index(stop.sensor)
                    assert snapshot.opens[sensor] <= stop.start_s <= snapshot.closes[sensor] + 1e-6
                    assert plan.sensors.charges[sensor] == 1


def test_the_itinerary_gives_times_and_the_battery_left():
    # It sets out at 50 s, for the request at 100 s. Filling 700 J at a net 10 W takes 70 s.
    scenario = network([(50, 0)], level=400, battery=2000, travel_cost=2, efficiency=0.5)
    ((charge, home),) = audited(scenario, due_within=100).itineraries
    assert (charge.sensor, charge.arrive_s, charge.start_s, charge.end_s) == ("s0", 100, 100, approx(170))
    assert (charge.energy_j, charge.battery_j) == approx((770, 2000 - 100 - 1540))
    assert (home.kind, home.arrive_s, home.battery_j) == ("home", approx(220), approx(260))


def test_one_vehicle_refills_between_trips():
    fleet = {"battery": 1200, "travel_cost": 1, "charge_power": inf, "refill_time": 30}
    plan = audited(network([(50, 0), (-50, 0)], level=250, power=0.1, **fleet))
    assert [stop.kind for stop in plan.itineraries[0]] == ["charge", "refill", "charge", "home"]
    assert plan.summary.duration_s == approx(200 + 30)


def test_each_sensor_left_out_has_its_reason():
    points = [(10, 0), (100, 0), (10, 0), (900, 0), (400, 0), (0, 50), (0, -50)]
    level, power = [0, 50, 200, 200, 200, 60, 60], [1, 1, 12, 0.01, 0.01, 1, 1]
    plan = audited(network(points, level=level, power=power, battery=1500, travel_cost=1))
    reasons = [each.reason for each in plan.unserved]
    causes = ["dead already", "dies at 50 s", "draws 12 W", "out of range", "filling it", "crowded out"]
    assert all(cause in reason for cause, reason in zip(causes, reasons, strict=True))
    assert [each.impossible_alone for each in plan.unserved] == [True] * 5 + [False]


def test_reviving_never_costs_a_living_sensor():
    scenario = network([(-10, 0), (100, 0)], level=[0, 101])
    plan = audited(scenario, revive=True)
    assert [stop.sensor for stop in plan.itineraries[0]] == ["s1", "s0", None]
    assert plan.served == ["s1"] and "charged late" in plan.unserved[0].reason


def test_a_sensor_that_requests_during_the_round_joins_it():
    # The first alone takes 200 s. The second requests at 150 s, and the third only at 7,000 s.
    scenario = network([(100, 0), (50, 0), (1, 0)], level=[200, 315, 1000], power=0.1, charge_power=inf)
    assert audited(scenario).served == ["s0", "s1"]
    assert audited(scenario, hidden=False).served == ["s0"]


def test_nothing_due_is_a_normal_answer():
    plan = audited(network([(10, 0)], level=1000))
    assert (plan.served, plan.unserved, plan.vehicles_used, plan.summary.duration_s) == ([], [], 0, 0)


def test_a_load_that_rises_after_planning_is_reported():
    plan = audited(network([(100, 0)], level=200, load=Steps([5], (10, {0: 5}))))
    assert plan.served == [] and "load rose" in plan.unserved[0].reason


def test_the_windows_scenario():
    scenario = wr.load(SCENARIOS / "windows-200.toml")
    short, few, full = (
        audited(scenario, objective=objective, due_within=7200, iterations=steps)
        for objective, steps in (("distance", 60000), ("vehicles", 60000), ("residual", 2000))
    )
    assert len(short.served) == len(few.served) == len(full.served) == 135
    assert short.summary.distance_m <= 208_000 and few.vehicles_used <= 11
    liu = audited(scenario, method="cmctw", due_within=7200)
    assert full.summary.residual_energy_rate >= liu.summary.residual_energy_rate


def test_iterations_repeat_exactly():
    scenario = wr.load(SCENARIOS / "windows-200.toml")
    assert wr.plan(scenario, iterations=2000).to_dict() == wr.plan(scenario, iterations=2000).to_dict()


def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    def press(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Worker, "search", press)
    plan = audited(wr.load(SCENARIOS / "windows-200.toml"), due_within=7200)
    assert plan.interrupted and len(plan.served) == 135

"""Stop time is paid once for each arrival. Unless a test says otherwise: 1 W drawn, 11 W supplied, 1 m/s."""

import os
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, network, on_masts, play
from tests.methods.random_scenarios import random_scenario
from tests.methods.searched_round.brute_force import best_round, small_round
from tests.methods.test_every_policy import assert_audit_agrees, quick_run
from wattroute.methods.registry import BUILT_IN
from wattroute.methods.removable_chargers.rounds import Stops
from wattroute.methods.removable_chargers.timing import charge_starts
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.actions import Charge, Collect, Drop, Handover, Move, Receive, Refill, Wait, Wake
from wattroute.model.log import CHARGE, MOVE
from wattroute.model.snapshot import Snapshot

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 20)))
STOP = 37.3  # No other wait is this long by chance.
MAST, DEPOT = (10, 0), (0, 0)


def brief(sensor):
    return Charge(sensor, duration=1)


def work_starts(log):
    return log.start_s[log.kind != MOVE].tolist()


def broken_rules(scenario, log):
    return {each.rule for each in wr.check(scenario, log).violations}


@pytest.mark.parametrize(
    ("points", "fleet", "plans", "starts"),
    [
        pytest.param([MAST, MAST], {}, [[brief(0), brief(0), brief(1)]], [15, 16, 17], id="one mast"),
        pytest.param([MAST, (10, 9e-7)], {}, [[brief(0), brief(1)]], [15, 16], id="within tolerance"),
        pytest.param([MAST, (10, 2e-6)], {}, [[brief(0), brief(1)]], [15, 21], id="beyond tolerance"),
        pytest.param(
            [MAST, (10, 7e-7), (10, 14e-7)],
            {},
            [[*map(brief, range(3))]],
            [15, 16, 22],
            id="tiny legs add up",
        ),
        pytest.param([DEPOT, MAST], {}, [[brief(0), brief(1), brief(0)]], [0, 16, 32], id="start of the run"),
        pytest.param([MAST], {}, [[brief(0), Move(11, 0), brief(0)]], [15, 23], id="away and back"),
        pytest.param([MAST], {}, [[Move(*MAST), Wait(13), brief(0)]], [15], id="a wait counts"),
        pytest.param([MAST, MAST], {}, [[brief(0), Wait(18), brief(1)]], [15, 18], id="a wait adds none"),
        pytest.param(
            [MAST, DEPOT],
            {"battery": 500, "refill_time": 2},
            [[brief(0), Refill(), brief(1), Refill()]],
            [15, 31, 33, 34],
            id="refills",
        ),
        pytest.param(
            [MAST, MAST],
            {"pads": 2},
            [[Drop(0), Drop(1), Collect(0, wait=False), Collect(1, wait=False)]],
            [15, 15, 15, 15],
            id="pads",
        ),
        pytest.param(
            [MAST],
            {"vehicles": 2, "battery": 500},
            [[brief(0), Receive(1), brief(0)], [Move(*MAST), Handover(0, 5)]],
            [15, 16, 16],
            id="handover",
        ),
    ],
)
def test_the_engine_waits_exactly_as_long_as_the_audit_demands(points, fleet, plans, starts):
    scenario = network(points, stop_time=5, **fleet)
    log = play(scenario, Script(*plans)).actions
    assert work_starts(log) == approx(starts)
    assert not broken_rules(scenario, log)
    slower = replace(scenario, fleet=replace(scenario.fleet, stop_time=5.1))
    assert broken_rules(slower, log) == {"stop-time"}


@pytest.mark.parametrize(
    ("called_off_at", "start"),
    [(12, 15), (16, 16), (19, 19 + 3 + 5)],
    ids=["during the stop", "as it sets out", "on the way"],
)
def test_a_vehicle_that_is_called_back_stops_again_only_if_it_has_left(called_off_at, start):
    class CalledBack:
        def __init__(self):
            self.plans = [[[brief(0), Move(50, 0)], [brief(1)]], [[Wait(called_off_at), Wake(0)]]]

        def decide(self, view, vehicle):
            plans = self.plans[vehicle.index]
            return plans.pop(0) if plans else None

    scenario = network([MAST, MAST], stop_time=5, vehicles=2)
    log = play(scenario, CalledBack()).actions
    assert log.start_s[log.sensor == 1] == approx([start])
    assert not broken_rules(scenario, log)


@pytest.mark.parametrize("starts", [(620, 620, 620), (620, 1220, 1820)], ids=["one stop", "three stops"])
def test_the_audit_allows_longer_waits_and_moves_of_no_length(starts, tmp_path):
    lines = ["vehicle,kind,start_s,end_s,x,y,sensor,energy_j", "0,move,0,20,100,0,,0"]
    for sensor, time in enumerate(starts):
        lines += [f"0,charge,{time},{time},100,0,s{sensor},500", f"0,move,{time},{time},100,0,,0"]
    (tmp_path / "actions.csv").write_text("\n".join(lines))
    scenario = network([(100, 0)] * 3, speed=5, stop_time=600, charge_power=inf, duration=2000)
    assert not broken_rules(scenario, tmp_path / "actions.csv")


@pytest.mark.parametrize("method", ["search", "cmctw"])
def test_a_plan_serves_a_mast_whose_windows_allow_one_stop(method):
    # Each dies at 630 s, and the fourth, at the depot, at 1 s.
    points, level = [*[(100, 0)] * 3, DEPOT], [630, 630, 630, 1]
    fleet = {"speed": 5, "stop_time": 600, "charge_power": inf}
    plan = wr.plan(network(points, level=level, request_level=700, **fleet), method=method, hidden=False)
    assert (plan.unserved, plan.details["vehicles_lower_bound"]) == ([], 1)
    assert work_starts(plan.actions) == approx([0, 620, 620, 620])
    assert plan.summary.duration_s == approx(640)


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_the_search_matches_brute_force(objective):
    for seed in SEEDS:
        scenario = on_masts(small_round(seed), seed, stop_time=150)
        served, (vehicles, distance) = best_round(scenario, objective)
        plan = wr.plan(scenario, objective=objective, due_within=1e9)
        found = len(plan.served), plan.vehicles_used * (objective == "vehicles"), plan.summary.distance_m
        assert found == approx((served, vehicles, distance)), f"seed {seed}"


def test_a_round_counts_what_is_left_of_the_stop_at_the_depot():
    snapshot = replace(Snapshot.at_start(network([DEPOT], stop_time=5, charge_power=inf)), ready_in=3.0)
    only = np.arange(1)
    assert cmctw_round(snapshot, only).end == 3
    assert charge_starts(Stops.of(snapshot, only, snapshot.closes), only)[1] == 3


def test_a_cycle_stops_once_at_a_mast_and_charges_at_the_depot_as_it_leaves():
    scenario = network([(100, 0), DEPOT, (100, 0), (100, 0)], level=1000, stop_time=300, charge_power=inf)
    found = wr.cycle(scenario)
    # Of the 1000 s, driving takes 200 and the mast 300. The stop at the depot is part of the vacation.
    assert (found.vehicles, found.vehicles_lower_bound, found.vacation_ratio) == (1, 1, approx(0.5))
    assert [stop.arrival_s for stop in found.stops] == approx([500, 600, 900, 900])
    assert [stop.chargeable_until_s for stop in found.stops] == approx([500, 900, 900, 900])


def test_a_vehicle_that_never_leaves_the_depot_has_a_cycle_whatever_its_stop_time():
    scenario = network([DEPOT, DEPOT], level=1000, stop_time=5000, battery=3000, duration=20000)
    assert wr.cycle(scenario).vacation_ratio == approx(1 - 2 / 11)
    assert wr.simulate(scenario, "renewable").summary.deaths == 0


def test_a_cycle_is_refused_where_the_places_are_unclear():
    with pytest.raises(wr.UnsuitableError, match="same position"):
        wr.cycle(network([MAST, (10, 7e-7), (10, 14e-7)], stop_time=5))


@pytest.mark.parametrize("policy", BUILT_IN)
@pytest.mark.parametrize("place", [MAST, DEPOT])
def test_time_advances_when_charges_are_instant_and_always_wanted(policy, place):
    fleet = {"stop_time": STOP, "charge_power": inf}
    scenario = network([place] * 3, level=1000, request_level=1000, duration=5000, **fleet)
    assert quick_run(scenario, policy).summary.deaths == 0


def masts(seed):
    """Every other scenario has its positions blurred, within the tolerance."""
    scenario = on_masts(random_scenario(seed), seed, stop_time=STOP)
    points = scenario.sensors.points
    blur = seed % 2 * np.random.default_rng(seed).uniform(-3e-7, 3e-7, points.shape)
    return replace(scenario, sensors=replace(scenario.sensors, points=points + blur))


def assert_sound(seed, run):
    assert_audit_agrees(seed, run)
    assert run.summary.coverage <= (run.summary.coverage_bound or 1) + 1e-9, f"seed {seed}"
    log = run.actions
    for vehicle in np.unique(log.vehicle):
        work = np.flatnonzero((log.vehicle == vehicle) & (log.kind != MOVE))
        for before, after in pairwise(work):
            between = np.flatnonzero(log.vehicle[before : after + 1] == vehicle) + before
            stays = np.ptp(log.x[between]) + np.ptp(log.y[between]) < 2e-6
            idle = log.start_s[after] - log.end_s[before]
            assert not (stays and idle == approx(STOP)), f"seed {seed}, row {after}"


@pytest.mark.parametrize("policy", BUILT_IN)
def test_no_policy_stops_twice_at_one_place(policy):
    for seed in SEEDS:
        try:
            run = quick_run(masts(seed), policy)
        except wr.UnsuitableError:
            assert policy == "renewable"
            continue
        assert_sound(seed, run)


@pytest.mark.parametrize(
    "options", [{"iterations": 500}, {"iterations": 500, "objective": "residual"}, {"method": "cmctw"}]
)
def test_no_plan_stops_twice_at_one_place_or_comes_late(options):
    for seed in SEEDS:
        plan = wr.plan(replace(masts(seed), load=None), due_within=3000, **options)
        if plan.summary.duration_s:
            assert_sound(seed, plan)
        assert not any("died before" in each.reason for each in plan.unserved), f"seed {seed}"


def test_the_engine_keeps_to_the_timetable_of_a_cycle():
    driven = 0
    for seed in SEEDS:
        scenario = masts(seed)
        scenario = replace(scenario, load=None, fleet=replace(scenario.fleet, pads=0, vehicles=25))
        try:
            found = wr.cycle(scenario)
        except wr.UnsuitableError:
            continue
        assert found.vehicles_lower_bound <= found.vehicles
        for tour in found.tours[:1]:
            begins = (tour.startup_rounds + 1) * tour.cycle_s
            run = wr.simulate(replace(scenario, duration=begins + 2 * tour.cycle_s), "renewable")
            assert_sound(seed, run)
            log, driven = run.actions, driven + 1
            for stop in found.stops[: tour.sensors]:
                starts = log.start_s[(log.kind == CHARGE) & (log.sensor == int(stop.id[1:]))]
                assert np.abs(starts - begins - stop.chargeable_until_s).min() < 1e-3, f"seed {seed}"
    assert driven >= len(SEEDS) // 4

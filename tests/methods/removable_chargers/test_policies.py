"""Request-triggered rounds in the engine. Set WATTROUTE_SEEDS for a deeper search."""

import os
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Steps, network
from tests.methods.random_scenarios import random_scenario
from wattroute.engine.simulation import Simulation
from wattroute.methods.registry import make_policy
from wattroute.model.log import CHARGE, COLLECT, DROP

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 30)))

every_policy = pytest.mark.parametrize(
    "policy", ["tsp-round", "edf-round", "netwrap", "adaptive", "bottleneck"]
)


@every_policy
def test_a_request_starts_a_round_of_those_within_alpha(policy):
    # The first sensor requests at 100 s, when the others have 250 s and 350 s left.
    points, level = [(10, 0), (20, 0), (30, 0)], [200, 350, 450]
    scenario = network(points, level=level, request_level=0, request_within=100, duration=345)
    run = wr.simulate(scenario, policy)
    assert run.actions.start_s[0] == approx(100)
    assert run.sensors.charges.tolist() == [1, 1, 0]
    for alpha, size in (1, 1), (3, 2), (4, 3):
        details = wr.simulate(replace(scenario, duration=101.0), policy, parameters={"alpha": alpha}).details
        assert (details["rounds"], details["largest_round"]) == (1, size)


def test_alpha_below_one_is_refused():
    with pytest.raises(wr.InputError, match=r"policy\.alpha is 0\.5\. It must be at least 1"):
        make_policy("bottleneck", {"alpha": 0.5})


def test_two_pads_charge_two_sensors_at_once():
    # Each sensor is reached with 90 J, and gains 910 J in 91 s.
    run = wr.simulate(network([(10, 0), (20, 0)], level=[100, 110], pads=2, duration=200), "edf-round")
    log = run.actions
    assert log.start_s[log.kind == DROP] == approx([10, 20])
    assert log.start_s[log.kind == COLLECT] == approx([101, 111])
    assert run.summary.distance_m == approx(20 + 10 + 10 + 20)


@every_policy
def test_instant_pads_need_no_second_pass(policy):
    scenario = network([(10, 0), (20, 0)], pads=2, charge_power=inf, duration=200)
    assert wr.simulate(scenario, policy).summary.distance_m == approx(40)


@every_policy
def test_a_fleet_leaves_together_on_one_request(policy):
    scenario = network([(10, 0), (0, 10), (-10, 0)], level=[310, 400, 500], vehicles=4, duration=100)
    log = wr.simulate(scenario, policy).actions
    assert len(set(log.vehicle[log.kind == CHARGE])) == 3
    assert log.start_s[log.kind == CHARGE] == approx([10 + 10] * 3)


@every_policy
def test_a_slow_charge_holds_up_no_other_vehicle(policy):
    # Sensor 0 gains 0.01 W, so it keeps a vehicle for the whole run.
    points, power = [(10, 0), (-10, 0), (-20, 0)], [10.99, 1, 1]
    run = wr.simulate(network(points, level=[200, 500, 999], power=power, vehicles=2, duration=5000), policy)
    assert run.summary.deaths == 0


@every_policy
def test_a_waiting_share_loses_a_sensor_that_no_charge_can_help(policy):
    # Sensor 0 keeps one vehicle. At 100 s a round of two shares begins, and at 120 s sensor 2 takes 15 W.
    points, level, load = [(10, 0), (-10, 0), (0, 30)], [200, 1900, 2000], Steps([11, 1, 15], (120, {2: 15}))
    limits = {"capacity": 3000, "request_level": [1800, 1800, 1900], "duration": 600}
    scenario = network(points, level=level, power=[10.99, 1, 1], vehicles=2, load=load, **limits)
    run = wr.simulate(scenario, policy, parameters={"alpha": 1})
    assert run.details["largest_round"] == 2
    assert run.summary.distance_m == approx(10 + 2 * 10)


@every_policy
def test_no_vehicle_drops_a_pad_it_lacks_or_ends_a_round_without_them_all(policy):
    most_out = 0
    for seed in SEEDS:
        scenario, pads = random_scenario(seed), 1 + seed % 4
        scenario, rounds = (
            replace(scenario, fleet=replace(scenario.fleet, pads=pads)),
            make_policy(policy, {}),
        )
        simulation = Simulation(scenario, policy, rounds)
        for vehicle in simulation.decisions():  # A vehicle is asked only between its rounds.
            assert (vehicle.pads_aboard, vehicle.position) == (pads, scenario.depot), f"seed {seed}"
            simulation.act(vehicle, rounds.decide(simulation.view, vehicle))
        log = simulation.finish().actions
        for index in range(scenario.fleet.vehicles):
            kinds = log.kind[log.vehicle == index]
            out = np.cumsum(kinds == DROP) - np.cumsum(kinds == COLLECT)
            assert ((out >= 0) & (out <= pads)).all(), f"seed {seed}"
            most_out = max(most_out, out.max(initial=0))
    assert most_out == 4


@pytest.mark.parametrize(("pads", "slots"), [(0, 4), (2, 2), (5, 0)])
def test_bottleneck_predicts_the_outage_where_its_slot_model_is_exact(pads, slots):
    # Five dead sensors lie at the depot, and each gains 1,000 J in 100 s.
    run = wr.simulate(network([(0, 0)] * 5, level=0, pads=pads, duration=600), "bottleneck")
    assert run.details["predicted_outage_max_s"] == approx(100 * slots)
    assert run.summary.outage_max_s == approx(100 * slots)


def test_a_year_of_relay_800():
    scenario = wr.load(SCENARIOS / "relay-800.toml")
    one, two, ours = (
        wr.simulate(replace(scenario, fleet=replace(scenario.fleet, pads=pads)), policy).summary
        for policy, pads in (("edf-round", 1), ("edf-round", 2), ("bottleneck", 2))
    )
    # The figures of an independent script.
    assert (one.outage_max_s / 60, one.dead_time_mean_s / 60) == approx((731, 981), rel=0.02)
    assert (one.distance_m / 1000, two.distance_m / 1000) == approx((4892, 9500), rel=0.02)
    assert ours.outage_max_s <= one.outage_max_s / 4
    assert ours.distance_m < two.distance_m

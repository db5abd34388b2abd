"""Section 4 of Liu et al., equation by equation."""

import json
from itertools import combinations, permutations
from math import dist, inf

import numpy as np
import pytest
from pytest import approx

from tests.builders import network, on_masts
from tests.methods.random_scenarios import random_scenario
from wattroute.errors import InputError
from wattroute.methods.time_windows.estimates import round_estimates, threshold_for
from wattroute.model.snapshot import Snapshot


def estimates(scenario):
    return round_estimates(Snapshot.at_start(scenario), np.arange(len(scenario.sensors)))


@pytest.mark.parametrize(
    ("expected", "threshold"), [(0.25, 200 + 800 / 4), (0.5, 600), (1.25, 800), (2, 1000), (3, 1000)]
)
def test_eq_4_threshold(expected, threshold):
    # Levels are uniform on [200, 1000] and [600, 1000]; the third sensor is too far for any level.
    # At 800 J that makes 600 / 800 + 200 / 400 sensors.
    snapshot = Snapshot.at_start(network([(300, 0), (0, 1100), (5000, 0)], speed=2, minimum=50))
    assert threshold_for(snapshot, expected) == approx(threshold)


@pytest.mark.parametrize("expected", [0, -1, 2, float("nan")])
def test_an_impossible_expectation_is_refused(expected):
    with pytest.raises(InputError, match="at most 1,"):
        threshold_for(Snapshot.at_start(network([(1, 0)])), expected)


def test_eq_5_and_10_energy():
    # The mean distance is (0 + 100 + 100 + 0) / 4, and each sensor lacks 900 J.
    found = estimates(network([(50, 0), (-50, 0)], battery=1000, travel_cost=2, efficiency=0.9, vehicles=4))
    assert found["vehicles_for_energy"] == approx((2 * 50 * 2 + 1800 / 0.9) / (1000 - 50 * 2))
    assert found["vehicles_estimate"] == 3
    assert found["radius_for_energy_m"] == approx((4 * 1000 - 1800 / 0.9) / (4 * 2) / 2)


@pytest.mark.parametrize(("gap", "vehicles"), [(89, 1), (91, 2), (500, 2)])
def test_eq_6_and_7_synchronous_sets(gap, vehicles):
    # Both windows are [0, 100], so the synchronous probability is 1 - (100 - gap) / 100.
    assert estimates(network([(0, 0), (gap, 0)]))["vehicles_for_windows"] == vehicles


def test_eq_7_is_no_bound():
    # The second window is [700, 1000]: a vehicle that comes from the first is early, and can wait.
    found = estimates(network([(10, 0), (20, 0)], level=[100, 1000]))
    assert (found["vehicles_for_windows"], found["vehicles_lower_bound"]) == (2, 1)


def test_eq_9_holds_for_the_hungriest_sensor():
    found = estimates(network([(1, 0), (2, 0)], power=[1, 4], minimum=40, speed=3))
    assert found["radius_for_lifetime_m"] == approx((1000 - 40) * 3 / 4)


def test_estimates_are_plain_json_even_with_no_limits_or_nothing_due():
    for seed in range(60):
        snapshot = Snapshot.at_start(random_scenario(seed))
        for due in (np.arange(len(snapshot.level)), np.arange(0)):
            found = round_estimates(snapshot, due)
            assert json.loads(json.dumps(found, allow_nan=False)) == found
        assert found["vehicles_lower_bound"] == found["vehicles_estimate"] == 0


def fewest_vehicles(scenario):
    """By brute force, for vehicles that never run out of energy."""
    sensors, fleet = scenario.sensors, scenario.fleet

    def in_time(order):
        here, now = scenario.depot, 0.0
        for s in order:
            level, power = sensors.level[s], sensors.power[s]
            leg = dist(here, sensors.points[s])
            arrival = now + leg / fleet.speed + fleet.stop_time * (leg > 0)
            here, now = sensors.points[s], max(arrival, (level - sensors.request_level[s]) / power)
            if now > level / power:
                return False
            if not fleet.pads:
                now += (sensors.capacity[s] - level + power * now) / (fleet.charge_power - power)
        return True

    possible = [s for s in range(len(sensors)) if in_time([s])]
    groups = [frozenset(g) for size in range(1, 7) for g in combinations(possible, size)]
    routes = [group for group in groups if any(map(in_time, permutations(group)))]
    covered, vehicles = {frozenset()}, 0
    while frozenset(possible) not in covered:
        covered, vehicles = {done | route for done in covered for route in routes}, vehicles + 1
    return vehicles


def test_the_lower_bound_is_true_and_usually_tight():
    pairs = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        scenario = network(
            rng.uniform(-100, 100, (6, 2)),
            level=rng.uniform(60, 300, 6),
            power=rng.uniform(0.7, 1.5, 6),
            request_level=rng.choice([30, 300]),
            charge_power=(inf, 11)[seed % 2],
            stop_time=(0, 5, 20)[seed % 3],
            pads=6 * (seed % 5 == 0),
        )
        pairs.append((estimates(scenario)["vehicles_lower_bound"], fewest_vehicles(scenario)))
    assert all(bound <= fewest for bound, fewest in pairs)
    assert sum(bound == fewest > 1 for bound, fewest in pairs) > 50


def test_the_lower_bound_is_true_on_masts_and_at_the_depot():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        scenario = network(rng.uniform(-100, 100, (6, 2)), level=rng.uniform(20, 400, 6), stop_time=40)
        scenario = on_masts(scenario, seed)
        assert estimates(scenario)["vehicles_lower_bound"] <= fewest_vehicles(scenario), f"seed {seed}"


def test_the_lower_bound_ignores_a_sensor_that_no_battery_can_fill():
    # Both must be reached at once, and they lack 990 J and 1,990 J by then.
    scenario = network([(90, 0), (-90, 0)], capacity=[1000, 2000], charge_power=inf)
    assert estimates(scenario)["vehicles_lower_bound"] == 2
    scenario = network([(90, 0), (-90, 0)], capacity=[1000, 2000], charge_power=inf, battery=1500)
    assert estimates(scenario)["vehicles_lower_bound"] == 1

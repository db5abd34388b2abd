from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, network
from tests.methods.random_scenarios import random_scenario
from wattroute.methods.energy_sharing.groups import cluster_round, lifetime_groups, with_their_groups
from wattroute.methods.energy_sharing.simple_tours import simple_tour
from wattroute.methods.energy_sharing.trips import Trip, pushwait_round, reachable
from wattroute.model.log import HANDOVER, MOVE
from wattroute.model.snapshot import Snapshot
from wattroute.routing.tour import tour_length


def line(positions, **changes):
    """Sensors that lack 100 J and draw nothing; vehicles hold 1,200 J and pay 1 J a metre."""
    settings = {"level": 900, "power": 0, "battery": 1200, "travel_cost": 1, "charge_power": inf}
    return network([(x, 0) for x in positions], **settings | {"vehicles": 5, "duration": 1e5} | changes)


def carried_out(scenario, planned):
    run = wr.simulate(scenario, Script(*planned.orders, auto_refill=False))
    assert not wr.check(scenario, run.actions).violations
    return run


@pytest.mark.parametrize("kept", [1, 0.8])
def test_stretches_and_handovers_on_a_line(kept):
    scenario = line([100, 400, 700, 900], handover_efficiency=kept)
    # The leader serves two sensors. The next serves one, and pays its own way and the leader's, both ways.
    leader = (1200 - 200) / 2
    second = (1200 - 100) / (2 + 2 / kept)
    third = 900 - leader - second
    stretches = Trip(Snapshot.at_start(scenario), np.arange(4)).stretches
    assert [s.end[0] - s.start[0] for s in stretches] == approx([leader, second, third])
    assert [[visit.sensor for visit in s.visits] for s in stretches] == [[2, 3], [1], [0]]

    planned = pushwait_round(Snapshot.at_start(scenario), np.arange(4))
    log = carried_out(scenario, planned).actions
    rows = log.kind == HANDOVER
    pairs = [(2, 0), (2, 1), (1, 0), (1, 0), (2, 0), (2, 1)]
    assert list(zip(log.vehicle[rows], log.peer[rows], strict=True)) == pairs
    assert log.energy_j[rows] == approx(np.array([third, third, second, second, third, third]) / kept)
    assert planned.end == approx(2 * 900)
    assert planned.details == {"vehicles_used": 3, "trips": 1}


@pytest.mark.parametrize("vehicles", [1, 2, 3, 7])
def test_the_reach_grows_as_the_harmonic_series(vehicles):
    reach = (1200 - 100) / 2 + sum(1200 / (2 * k) for k in range(2, vehicles + 1))
    for distance, needed in ((reach - 0.01, vehicles), (reach + 0.01, vehicles + 1)):
        snapshot = Snapshot.at_start(line([distance], vehicles=10))
        planned = cluster_round(snapshot, np.array([0]), beta=1, two_opt=False)
        assert [bool(orders) for orders in planned.orders] == [True] * needed + [False] * (10 - needed)
    edge = reach + 100 / 2  # Nothing is left for the sensor here.
    assert reachable(Snapshot.at_start(line([edge - 1, edge], vehicles=vehicles))).tolist() == [True, False]


def test_a_tour_too_much_for_the_fleet_takes_several_trips():
    # One battery covers 2 * 400 m and three sensors, but not 2 * 450 m and four.
    scenario = line([100, 200, 400, 450], vehicles=1, refill_time=60, stop_time=5)
    planned = pushwait_round(Snapshot.at_start(scenario), np.arange(4))
    assert planned.details["trips"] == 2
    assert planned.end == approx(800 + 900 + 60 + 5 * 5)
    assert carried_out(scenario, planned).sensors.level_end_j == approx(1000)


def test_a_sensor_that_no_battery_can_fill_gets_what_one_vehicle_brings():
    scenario = line([50], capacity=5000)
    planned = pushwait_round(Snapshot.at_start(scenario), np.arange(1))
    assert planned.details["vehicles_used"] == 1
    assert carried_out(scenario, planned).summary.energy_delivered_j == approx(1200 - 2 * 50)


def test_groups_span_at_most_a_factor_beta():
    lifetimes = np.array([45, 10, 20, 21, inf, 42, 10, inf])
    assert lifetime_groups(lifetimes, 2).tolist() == [2, 0, 0, 1, 3, 1, 0, 3]
    assert lifetime_groups(lifetimes, 1).tolist() == [4, 0, 1, 2, 5, 3, 0, 5]
    assert lifetime_groups(lifetimes, 4.5).tolist() == [0, 0, 0, 0, 1, 0, 0, 1]


def test_a_due_sensor_brings_its_group_and_hopeless_ones_are_named():
    # Lifetimes are 1,000, 2,000, 4,000 and 5,000 s; the last sensor is out of reach.
    snapshot = Snapshot.at_start(line([10, 20, 30, 40, 9000], power=[1, 0.5, 0.25, 0.2, 1]))
    assert with_their_groups(snapshot, np.array([1]), 2).tolist() == [0, 1]
    assert with_their_groups(snapshot, np.array([1]), 4).tolist() == [0, 1, 2]
    details = cluster_round(snapshot, np.array([3, 4]), beta=2, two_opt=True).details
    assert (details["tour"], details["left_out"]) == ([2, 3], [4])
    nothing = cluster_round(snapshot, np.array([], int), beta=2, two_opt=True)
    assert nothing.end == 0
    assert not any(nothing.orders)


@pytest.mark.parametrize("seed", range(5))
def test_tours_go_to_the_nearest_and_two_opt_leaves_no_gainful_reversal(seed):
    points = np.vstack([(0, 0), np.random.default_rng(seed).uniform(-100, 100, (14, 2))])
    snapshot = Snapshot.at_start(network(points[1:]))
    plain, improved = (np.r_[0, simple_tour(snapshot, np.arange(14), two_opt=on) + 1] for on in (False, True))
    for rank in range(14):
        assert np.hypot(*(points[plain[rank + 1 :]] - points[plain[rank]]).T).argmin() == 0
    assert sorted(improved) == list(range(15))
    for i, j in combinations(range(1, 16), 2):
        turned = np.r_[improved[:i], improved[i:j][::-1], improved[j:]]
        assert tour_length(points, turned) >= tour_length(points, improved) - 1e-6


def test_random_rounds_visit_their_tour_and_end_at_home_when_they_say():
    for seed in range(300):
        scenario = replace(random_scenario(seed), load=None, duration=1e6)
        snapshot = Snapshot.at_start(scenario)
        planned = cluster_round(snapshot, np.arange(len(scenario.sensors)), beta=2, two_opt=seed % 2 == 0)
        run = carried_out(scenario, planned)
        log, tour = run.actions, planned.details["tour"]
        assert set(np.flatnonzero(run.sensors.charges)) <= set(tour), f"seed {seed}"
        assert run.sensors.charges[[s for s in tour if snapshot.level[s] < 490]].all(), f"seed {seed}"
        assert log.end_s.max(initial=0) == approx(planned.end, abs=2 * scenario.fleet.stop_time + 1e-6), seed
        for vehicle in np.unique(log.vehicle[log.kind == MOVE]):
            last = np.flatnonzero(log.vehicle == vehicle)[-1]
            assert (log.x[last], log.y[last]) == scenario.depot, f"seed {seed}"

"""The planning behind Zou et al.'s rounds, against arithmetic, brute force and their own matching."""

from itertools import pairwise, permutations
from math import dist, inf

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tests.builders import Script, network, on_masts, play
from wattroute.methods.removable_chargers.rounds import (
    Stops,
    by_life,
    by_tour,
    critical,
    split_by_bearing,
    split_by_life,
    trajectory,
    trajectory_lengths,
)
from wattroute.methods.removable_chargers.slots import plan_slots, slot_length
from wattroute.methods.removable_chargers.timing import charge_starts, weighted_order
from wattroute.methods.removable_chargers.weighted_orders import (
    adaptive_order,
    most_profitable,
    netwrap_order,
)
from wattroute.model.actions import Charge, Collect, Drop, Refill
from wattroute.model.fleet import Fleet
from wattroute.model.ground import PLANE
from wattroute.model.log import CHARGE, DROP, MOVE
from wattroute.model.snapshot import Snapshot

SLOT = 100.0


def stops_at(points, life, group=1, room=1000.0):
    """At 1 m/s and 10 W, so that the default room takes one SLOT to fill."""
    life, room, draw = (np.full(len(points), values, float) for values in (life, room, 0.0))
    distances = PLANE.among([*points, (0.0, 0.0)])
    return Stops(np.array(points, float), life, room, draw, (0.0, 0.0), distances, 1.0, 0.0, 10.0, group)


def random_stops(cases, most=40):
    """Half lie on a coarse grid with lives of whole slots, which makes ties of every kind."""
    for seed in range(cases):
        rng = np.random.default_rng(seed)
        count, group = int(rng.integers(1, most + 1)), int(rng.integers(1, 6))
        points = rng.uniform(-50, 50, (count, 2))
        life = rng.uniform(-1, 2) + rng.uniform(0, 1.5) * count / group * rng.random(count)
        if seed % 2:
            points, life = points.round(-1), life.round()
        yield stops_at(points, SLOT * life, group, rng.uniform(100, 1000, count))


def driven(stops, actions):
    return sum(dist(*leg) for leg in pairwise([(0, 0), *(stops.points[a.sensor] for a in actions), (0, 0)]))


def slot_outage(stops, order):
    return max(0, *(place // stops.group * SLOT - stops.life[stop] for place, stop in enumerate(order)))


def bottleneck_matching(life, group):
    """Procedure 1 as printed, trying each weight in turn."""
    weights = np.maximum(np.arange(len(life)) // group * SLOT - life[:, None], 0)
    return next(
        w for w in np.unique(weights) if maximum_bipartite_matching(csr_array(weights <= w)).min() >= 0
    )


def test_a_round_takes_alpha_times_the_life_of_a_request():
    # Above a minimum of 50 J at 0.1 W, both thresholds leave 1,000 s. Three times that is 350 J.
    for threshold in {"request_level": 150}, {"request_level": 0, "request_within": 1000}:
        scenario = network([(1, 0)] * 3, level=[100, 349, 351], power=0.1, minimum=50, **threshold)
        assert critical(Snapshot.at_start(scenario), 3).tolist() == [True, True, False]


def test_the_last_group_may_be_short():
    assert trajectory(np.array([7, 3, 5]), 2) == [Drop(7), Drop(3), Collect(7), Collect(3), Charge(5)]


def test_a_trajectory_is_at_most_three_times_any_tour():
    for stops in random_stops(100):
        for order in by_tour(PLANE, stops.depot, stops.points), by_life(stops):
            tour = driven(stops, map(Charge, order))
            assert tour - 1e-9 <= driven(stops, trajectory(order, stops.group)) <= 3 * tour + 1e-9


def test_lengths_are_those_of_the_actions():
    for stops in random_stops(40, most=12):
        order = by_life(stops)
        expected = [driven(stops, trajectory(order[: n + 1], stops.group)) for n in range(len(order))]
        assert trajectory_lengths(PLANE, stops, order) == approx(expected)


@pytest.mark.parametrize("pads", [0, 1, 2, 3, 20])
@pytest.mark.parametrize("charge_power", [11.0, inf])
@pytest.mark.parametrize("masts", [False, True])
def test_planned_times_are_those_of_the_engine(pads, charge_power, masts):
    rng = np.random.default_rng(pads)
    points, level = rng.uniform(-50, 50, (11, 2)), rng.uniform(0, 900, 11)
    scenario = network(points, level=level, pads=pads, charge_power=charge_power, stop_time=7, duration=1e5)
    if masts:
        scenario = on_masts(scenario, pads)
    snapshot, order = Snapshot.at_start(scenario), rng.permutation(11)
    stops = Stops.of(snapshot, np.arange(11), snapshot.closes)
    log = play(scenario, Script([*trajectory(order, stops.group), Refill()])).actions
    starts, end = charge_starts(stops, order)
    assert starts == approx(log.start_s[np.isin(log.kind, [CHARGE, DROP])])
    assert end == approx(log.end_s[log.kind != MOVE][-1])


def test_the_papers_four_dead_sensors_wait_one_slot_for_two_pads():
    assert plan_slots(stops_at([(1, 0), (2, 0), (3, 0), (4, 0)], 0, 2), SLOT).longest_outage == SLOT


def test_a_slot_is_a_charge_and_the_drive_to_it():
    assert slot_length(stops_at([(10, 0), (40, 0)], [1, 2])) == approx(SLOT + 40 / 2)


def test_sorting_equals_the_bottleneck_matching_and_algorithm_2_stays_within_it():
    late = 0
    for stops in random_stops(200):
        optimum, plan = bottleneck_matching(stops.life, stops.group), plan_slots(stops, SLOT)
        late += optimum > 0
        assert sorted(plan.order) == list(range(len(stops.life)))
        assert slot_outage(stops, by_life(stops)) == approx(optimum)
        assert plan.longest_outage == approx(optimum)
        assert slot_outage(stops, plan.order) == approx(optimum)
    assert 20 < late < 180


def test_algorithm_2_moves_a_sensor_with_slack_next_to_its_neighbour():
    # In order of life the vehicle would go east, west, east, west.
    stops = stops_at([(40, 0), (-40, 0), (41, 0), (-41, 0)], SLOT * np.array([0.5, 3.5, 3.6, 3.7]))
    assert plan_slots(stops, SLOT).order.tolist() == [0, 2, 1, 3]


def test_algorithm_2_walks_side_branches_before_the_way_out():
    # 0 to 2 fill the first slot, and the late 3 is nearest 1. From 0 the tree branches to 1 and 2.
    for side in -1, 1:
        stops = stops_at([(10, 0), (20, 10 * side), (20, -11 * side), (20, 30 * side)], 0, 3)
        assert plan_slots(stops, SLOT).order.tolist() == [0, 2, 1, 3]


@pytest.mark.parametrize("split", [split_by_bearing, split_by_life])
def test_shares_are_even_and_hold_each_stop_once(split):
    for stops in random_stops(30):
        shares = split(stops, 4)
        assert sorted(np.concatenate(shares)) == list(range(len(stops.life)))
        assert {len(share) for share in shares} <= {len(stops.life) // 4, len(stops.life) // 4 + 1} - {0}


def test_sectors_keep_a_cluster_due_west_together():
    shares = split_by_bearing(stops_at([(-10, 1), (10, 1), (-10, -1), (10, -1)], 0), 2)
    assert sorted(sorted(share) for share in shares) == [[0, 2], [1, 3]]


def test_dealing_by_life_reaches_the_optimum_of_the_whole_fleet():
    for stops in random_stops(60):
        outages = [
            plan_slots(stops_at(stops.points[share], stops.life[share], stops.group), SLOT).longest_outage
            for share in split_by_life(stops, 3)
        ]
        assert max(outages) == approx(bottleneck_matching(stops.life, 3 * stops.group))


@pytest.mark.parametrize("weight", [0.0, 0.5, 0.9, 1.0])
def test_each_next_stop_has_the_least_weighted_sum(weight):
    for stops in random_stops(20):
        here, order = (0, 0), weighted_order(stops, weight, False)
        assert sorted(order) == list(range(len(stops.life)))
        for place, stop in enumerate(order):
            sums = [
                weight * dist(here, stops.points[s]) + (1 - weight) * stops.life[s] for s in order[place:]
            ]
            assert sums[0] == approx(min(sums))
            here = stops.points[stop]


def test_netwrap_drives_least_unless_that_costs_an_outage():
    points = [(10, 0), (-20, 0), (12, 0)]
    assert netwrap_order(PLANE, stops_at(points, [1000, 1001, 1002])).tolist() == [0, 2, 1]
    assert netwrap_order(PLANE, stops_at(points, [1000, 30, 1002])).tolist() == [1, 0, 2]


def test_adaptive_puts_off_the_doomed_the_unprofitable_and_the_unaffordable():
    # Stop 0 dies on the way. Stop 2 gains 1,000 J for 1,200 m more.
    stops = stops_at([(0, 30), (10, 0), (610, 0)], [20, 5000, 6000])
    assert most_profitable(PLANE, stops, Fleet(travel_cost=0.5)).tolist() == [1, 2]
    assert most_profitable(PLANE, stops, Fleet(travel_cost=1)).tolist() == [1]
    assert most_profitable(PLANE, stops, Fleet(battery=1500)).tolist() == [1]
    assert adaptive_order(PLANE, stops, Fleet(travel_cost=1)).tolist() == [1, 0, 2]


def profit(stops, order, fare):
    order = np.array(order, np.int64)
    if (charge_starts(stops, order)[0] > stops.life[order]).any():
        return -inf
    return stops.room[order].sum() - fare * driven(stops, trajectory(order, stops.group))


def test_adaptive_reaches_its_choice_alive_and_is_near_the_best_profit():
    found = best = 0.0
    for stops in random_stops(60, most=5):
        count = len(stops.life)
        assert sorted(adaptive_order(PLANE, stops, Fleet(travel_cost=2))) == list(range(count))
        found += profit(stops, most_profitable(PLANE, stops, Fleet(travel_cost=2)), 2)
        best += max(profit(stops, o, 2) for n in range(count + 1) for o in permutations(range(count), n))
    assert 0.9 * best <= found <= best

"""The equations of mTS, with the arithmetic worked out."""

from math import inf, log10

import numpy as np
from pytest import approx

from wattroute.methods.mts.priorities import Queue, Rules, joint_priorities, ranks, triage
from wattroute.methods.mts.regions import k_means, neighbour_radius, neighbours_within
from wattroute.model.ground import PLANE

RULES = Rules(1.0, 1.0, network_size=10, speed=1.0, stop_time=0.0, charge_power=11.0)


def test_ranks_scale_to_the_number_of_sensors_and_round_up():
    # (125 - 100) / 200 * 10 = 1.25, and (160 - 100) / 200 * 10 = 3.
    assert ranks(np.array([100.0, 125, 160, 300]), 10).tolist() == [0, 2, 3, 10]


def test_one_request_or_equal_values_rank_zero_and_an_endless_life_last():
    assert ranks(np.array([7.0]), 10).tolist() == [0]
    assert ranks(np.array([7.0, 7, inf]), 10).tolist() == [0, 0, 10]


def test_the_joint_priority_weighs_both_ranks():
    # Lives rank 0, 2 and 10; distances rank 10, 3 and 0.
    life, distance = np.array([100.0, 125, 300]), np.array([50.0, 22, 10])
    rules = RULES._replace(time_weight=2.0, distance_weight=0.5)
    expected = [0.5 * 10, 2 * 2 + 0.5 * 3 + log10(2 * 3 + 1), 2 * 10]
    assert joint_priorities(life, distance, rules) == approx(expected)


def sort_out(xs, lives, rules=RULES, free_in=0.0):
    points = np.array([(x, 0) for x in xs], float)
    queue = Queue(points, np.array(lives, float), np.full(len(xs), 990.0), np.ones(len(xs)))
    return [part.tolist() for part in triage(PLANE, queue, (0.0, 0.0), free_in, rules)]


def test_the_time_test_counts_earlier_charges():
    # The first charge starts at 10 s and takes (990 + 10) / (11 - 1) = 100 s. The next starts at 120 s.
    assert sort_out([10, 20], [50, 120]) == [[0, 1], [], []]
    assert sort_out([10, 20], [50, 119]) == [[0], [1], []]


def test_a_request_that_fails_delays_no_other():
    # As above, with the third reached straight from the first, at 110 + 20 s.
    assert sort_out([10, 20, 30], [50, 119, 130]) == [[0, 2], [1], []]


def test_the_time_test_counts_the_present_trip_and_the_stop():
    rules = RULES._replace(stop_time=5.0)
    assert sort_out([10], [30 + 10 + 5], rules, free_in=30.0) == [[0], [], []]
    assert sort_out([10], [44], rules, free_in=30.0) == [[], [], [0]]


def test_the_time_test_counts_one_stop_for_each_place():
    rules = RULES._replace(stop_time=5.0, charge_power=np.inf)
    assert sort_out([0, 10, 10], [1, 15, 15], rules) == [[0, 1, 2], [], []]


def test_neighbours_lie_within_the_mean_leg_of_the_centres_tour():
    centres = np.array([(0.0, 0), (100, 0), (100, 300), (0, 300)])
    assert neighbour_radius(centres) == approx((100 + 300 + 100 + 300) / 4)
    assert neighbours_within(centres, 200) == [[1], [0], [3], [2]]
    assert neighbours_within(centres[:2], neighbour_radius(centres[:2])) == [[1], [0]]


def test_k_means_ends_with_each_sensor_nearest_the_mean_of_its_region():
    points = np.random.default_rng(0).uniform(0, 100, (200, 2))
    region, centres = k_means(points, 6, np.random.default_rng(1))
    assert centres == approx(np.array([points[region == k].mean(axis=0) for k in range(6)]))
    assert (np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1) == region).all()


def test_sensors_at_one_place_are_shared_out():
    region, _ = k_means(np.zeros((8, 2)), 4, np.random.default_rng(0))
    assert np.bincount(region).tolist() == [2, 2, 2, 2]

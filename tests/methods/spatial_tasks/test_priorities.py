from itertools import pairwise, permutations
from math import atan2, dist, pi, radians, sqrt

import numpy as np
import pytest
from pytest import approx

from wattroute.methods.spatial_tasks.priorities import MOST_WAYPOINTS, Clusters, best_path, field_spacing
from wattroute.model.ground import PLANE


def path(points, gains, metre_cost=1.0, degrees=45):
    """From the origin to the last point."""
    points, gains = np.array(points, float), np.array(gains, float)
    return best_path(PLANE, (0.0, 0.0), len(points) - 1, points, gains, metre_cost, radians(degrees)).tolist()


def test_cluster_priority_is_the_weighted_room_over_the_root_of_the_distance():
    # Radius 20: neighbours at 0, 5, 10 and 25 m weigh 1, 0.75, 0.5 and nothing.
    clusters = Clusters(np.array([(100.0, 0), (103, 4), (100, -10), (125, 0)]), 20.0)
    _, priority = clusters.best(np.array([0]), np.array([100.0]), np.array([400.0, 800, 200, 1000]))
    assert priority == approx((400 + 0.75 * 800 + 0.5 * 200) / (1 + 0.75 + 0.5) / sqrt(100))


@pytest.mark.parametrize("radius", [1e-3, 7.0, 30.0, 1e6])
def test_the_best_cluster_equals_eq_6_over_all_pairs(radius):
    rng = np.random.default_rng(0)
    for _ in range(30):
        points, room = rng.uniform(-50, 50, (60, 2)).round(), rng.uniform(0, 1000, 60)
        candidates, distances = rng.permutation(60)[:20], rng.uniform(1, 100, 20)
        weights = np.maximum(radius - np.linalg.norm(points[candidates, None] - points, axis=2), 0) / radius
        expected = weights @ room / weights.sum(axis=1) / np.sqrt(distances)
        found = Clusters(points, radius).best(candidates, distances, room)
        assert found == (candidates[expected.argmax()], approx(expected.max()))


@pytest.mark.parametrize(("gain", "expected"), [(61, [0, 1]), (59, [1])])
def test_a_sensor_joins_the_path_when_it_repays_its_detour(gain, expected):
    # 50 + 50 m in place of 80 m, at 3 J a metre, costs 60 J.
    assert path([(40, 30), (80, 0)], [gain, 500], metre_cost=3.0) == expected


@pytest.mark.parametrize(("degrees", "expected"), [(44, [1]), (45, [0, 1])])
def test_the_fan_includes_its_edge_despite_rounded_positions(degrees, expected):
    assert path([(47.1404, 47.1405), (200, 0)], [1000, 0], degrees=degrees) == expected


def test_a_leg_must_end_nearer_to_the_target():
    assert path([(210, 0), (100, 0)], [1e6, 0]) == [1]


def is_edge(tail, head, target, degrees):
    to_head, to_target = (atan2(p[1] - tail[1], p[0] - tail[0]) for p in (head, target))
    turn = abs((to_head - to_target + pi) % (2 * pi) - pi)
    return turn <= radians(degrees) and dist(head, target) < dist(tail, target)


def test_the_path_equals_brute_force():
    lengths = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        points = [*rng.uniform((-10, -30), (110, 30), (6, 2)).tolist(), [100, 0]]
        gains, cost, degrees = rng.uniform(-20, 100, 7), rng.uniform(0, 3), rng.uniform(10, 90)
        priorities = {}
        for visits in ((*some, 6) for size in range(7) for some in permutations(range(6), size)):
            legs = list(pairwise([(0, 0), *(points[i] for i in visits)]))
            if all(is_edge(*leg, points[6], degrees) for leg in legs):
                priorities[visits] = sum(gains[i] for i in visits) - cost * sum(dist(*leg) for leg in legs)
        expected = max(priorities, key=priorities.get)
        assert tuple(path(points, gains, cost, degrees)) == expected, f"seed {seed}"
        lengths.add(len(expected))
    assert lengths >= {1, 2, 3, 4, 5}


def test_a_crowded_path_keeps_the_sensors_of_least_detour():
    aside = [(500, 300 + i / 10) for i in range(300)]
    on_the_line = [(i + 1, 0) for i in range(MOST_WAYPOINTS)]
    points = [*aside, *on_the_line, (1000, 0)]
    assert path(points, np.ones(len(points))) == list(range(300, len(points)))


def test_spacing_is_that_of_a_grid_whatever_positions_are_shared():
    grid = 7.0 * np.indices((15, 15)).reshape(2, -1).T
    assert field_spacing(grid) == field_spacing(np.repeat(grid, 20, axis=0)) == approx(7)

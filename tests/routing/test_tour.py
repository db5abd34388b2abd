import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.builders import shared_data
from tests.grounds import Table
from wattroute.errors import InputError
from wattroute.formats.tsplib import read_tsplib
from wattroute.routing import tour_kernels
from wattroute.routing.tour import Metric, improve, new_search, solve_tour, tour_length

DISTANCES = {
    Metric.EUCLIDEAN: math.dist,
    Metric.EUC_2D: lambda a, b: int(math.dist(a, b) + 0.5),
    Metric.CEIL_2D: lambda a, b: math.ceil(math.dist(a, b)),
    Metric.ATT: lambda a, b: math.ceil(math.sqrt(((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / 10)),
}
OPTIMA = {"berlin52": 7542, "kroA100": 21282, "ch150": 6528}
few_points = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=1, max_size=8)


def length_of(points, order, metric=Metric.EUCLIDEAN):
    assert order[0] == 0 and sorted(order) == list(range(len(points)))
    return sum(DISTANCES[metric](points[a], points[b]) for a, b in pairwise([*order, 0]))


def brute_force(points, metric=Metric.EUCLIDEAN):
    return min(length_of(points, (0, *rest), metric) for rest in permutations(range(1, len(points))))


def scattered(stops, seed=0):
    return np.random.default_rng(seed).uniform(0, 1000, (stops, 2))


@settings(deadline=None, max_examples=60)
@given(few_points)
def test_small_tours_match_brute_force(points):
    tour = solve_tour(np.array(points))
    assert tour.length == approx(length_of(points, tour.order)) == brute_force(points)


@pytest.mark.parametrize("metric", Metric)
@pytest.mark.parametrize("stops", [4, 5, 9, 40, 300])
def test_gains_add_up_to_the_recomputed_length(stops, metric):
    points = scattered(stops)
    search = new_search(points, metric)
    length = length_of(points, range(stops), metric)
    for gain in improve(search, seed=1, kicks=2000):
        length -= gain
        assert length == approx(length_of(points, np.roll(search.order, -search.position[0]), metric))
        assert search.order[search.position].tolist() == list(range(stops))


def test_a_short_reach_keeps_the_gains_true():
    points = scattered(300)
    search = new_search(points, Metric.EUCLIDEAN)._replace(reach=20)
    gained = sum(improve(search, seed=0, kicks=500))
    assert 0 < gained == approx(length_of(points, range(300)) - tour_length(points, search.order))


@pytest.mark.parametrize("seed", range(3))
def test_an_odd_grid_needs_one_diagonal(seed):
    grid = np.indices((15, 15)).reshape(2, -1).T
    assert solve_tour(grid, seed=seed).length == approx(224 + math.sqrt(2))


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_line_is_driven_there_and_back(offset):
    along = np.random.default_rng(0).permutation(500)
    assert solve_tour(offset + np.outer(along, [3, 4])).length == approx(2 * 499 * 5)


def test_stops_at_one_place_cost_nothing():
    corners = np.tile([[0, 0], [1, 1], [0, 1], [1, 0]], (500, 1))
    assert length_of(corners, solve_tour(corners).order) == 4


def test_far_clusters_are_each_entered_once():
    angles = np.repeat(np.arange(12) * math.tau / 12, 30)
    points = 1e7 * np.column_stack([np.cos(angles), np.sin(angles)]) + scattered(360)
    cluster = solve_tour(points).order // 30
    assert np.count_nonzero(cluster != np.roll(cluster, 1)) == 12


def test_no_stops_make_an_empty_tour():
    tour = solve_tour(np.empty((0, 2)))
    assert (tour.order.tolist(), tour.length) == ([], 0)


@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima(name):
    problem = read_tsplib(shared_data(f"tsplib/{name}.tsp"))
    assert solve_tour(problem.points, iterations=5000, metric=problem.metric).length == OPTIMA[name]


def test_iterations_repeat_exactly_and_seeds_differ():
    first, again, other = (solve_tour(scattered(1000), seed=seed, iterations=250) for seed in (1, 1, 2))
    assert first.order.tolist() == again.order.tolist() != other.order.tolist()


def test_annealing_never_loses_the_best_tour():
    lengths = [solve_tour(scattered(300), iterations=kicks).length for kicks in (0, 1500, 1700, 2500)]
    assert all(later <= earlier + 1e-6 for earlier, later in pairwise(lengths))


def press_ctrl_c(*_):
    raise KeyboardInterrupt


def test_ctrl_c_keeps_the_best_tour_only_under_a_clock(monkeypatch):
    points = scattered(50)
    descended = solve_tour(points, iterations=0)
    monkeypatch.setattr("wattroute.routing.tour.compile_kernels", lambda: None)
    monkeypatch.setattr(tour_kernels, "kick", press_ctrl_c)
    tour = solve_tour(points, time_limit=1000)
    assert tour.interrupted and tour.length == descended.length
    with pytest.raises(KeyboardInterrupt):
        solve_tour(points)


def test_no_time_still_gives_a_tour():
    points = scattered(3000)
    tour = solve_tour(points, time_limit=0)
    assert tour.length == approx(length_of(points, tour.order))


@pytest.mark.parametrize(
    ("points", "budget", "message"),
    [
        ([[0, 0], [math.nan, 1]], {}, "Stop 1"),
        ([[0, 0, 0]], {}, "shape"),
        ([[0, 0]], {"iterations": -1}, "iterations"),
        ([[0, 0]], {"time_limit": math.nan}, "time limit"),
    ],
)
def test_bad_input_is_refused(points, budget, message):
    with pytest.raises(InputError, match=message):
        solve_tour(np.array(points), **budget)


@pytest.mark.parametrize("seed", range(10))
def test_where_there_and_back_differ_the_tour_is_the_shortest_to_drive(seed):
    points = np.unique(np.random.default_rng(seed).uniform(0, 100, (3 + seed % 6, 2)), axis=0)
    ground = Table.one_way(points, seed)

    def length(order):
        return ground.metres[order, np.roll(order, -1)].sum()

    tour = solve_tour(points, ground, iterations=200)
    assert tour.length == approx(length(tour.order))
    assert tour.length == approx(min(length([0, *rest]) for rest in permutations(range(1, len(points)))))


def test_the_tour_goes_once_round_a_one_way_ring():
    # Here the mean of there and back is the same for every pair, and so says nothing.
    along = np.random.default_rng(0).permutation(60)
    points = np.random.default_rng(1).uniform(0, 100, (60, 2))
    assert solve_tour(points, Table(points, (along - along[:, None]) % 60)).length == 60

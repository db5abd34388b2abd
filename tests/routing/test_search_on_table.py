"""The route search on a ground where there and back differ."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from pytest import approx

from tests.grounds import Doubled, Table
from tests.routing.test_search import drive, random_problem, replayed
from wattroute.model.ground import PLANE
from wattroute.routing.search.problem import REFILL, RouteProblem, Stores, UnderWay
from wattroute.routing.search.solve import solve_routes

OBJECTIVES = ["distance", "vehicles", "residual"]


def one_way_problem(seed, stops, **changes):
    """A random problem on a table, with two stores more than it has stops."""
    problem = random_problem(seed, stops, **changes)
    starts = [vehicle.point for vehicle in problem.under_way]
    ground = Table.one_way(np.vstack([problem.depot, problem.points, *starts]), seed)
    rng = np.random.default_rng([seed, 1])
    full = rng.uniform(500, 900, stops + 2)
    stores = Stores(held=full * rng.uniform(0, 1, stops + 2), full=full, drain=rng.uniform(0, 0.1, stops + 2))
    return replace(problem, ground=ground, stores=stores)


def small_problem(seed, **changes):
    """Five stops and two vehicles, with batteries and windows that rule out many of the orders."""
    rng = np.random.default_rng([seed, 2])
    opens = rng.uniform(0, 500, 5)
    settings = {"vehicles": 2, "battery": 1100.0, "opens": opens, "closes": opens + rng.uniform(100, 1500, 5)}
    return one_way_problem(seed, 5, **settings | changes)


def energy_left(stores, drives):
    finish = max((each.finish for each in drives), default=0.0)
    levels = stores.held - stores.drain * finish
    for each in drives:
        for stop, end in each.work_ends.items():
            levels[stop] = stores.full[stop] - stores.drain[stop] * (finish - end)
    return np.maximum(levels, 0).sum()


def feasible_drives(problem, vehicle, route=()):
    """Of each route that begins so. No detour is a short cut, so none can mend a broken one."""
    driven = drive(problem, vehicle, route)
    if driven is None:
        return
    yield driven
    for stop in set(range(len(problem.points))) - set(route):
        yield from feasible_drives(problem, vehicle, (*route, stop))
        yield from feasible_drives(problem, vehicle, (*route, REFILL, stop))


def drives_by_stops(problem, vehicle):
    """For each set of stops, all the ways in which the vehicle can serve just those."""
    drives = defaultdict(list)
    for each in feasible_drives(problem, vehicle):
        drives[frozenset(each.work_ends)].append(each)
    return drives


def best_score(problem, objective):
    """By trying every pair of routes."""
    first, second = drives_by_stops(problem, 0), drives_by_stops(problem, 1)
    scores = []
    for these, those in product(first, second):
        if these & those:
            continue
        missed = len(problem.points) - len(these | those)
        vehicles = bool(these) + bool(those) if objective == "vehicles" else 0
        for drives in product(first[these], second[those]):
            distance = sum(each.distance for each in drives)
            cost = -energy_left(problem.stores, drives) if objective == "residual" else distance
            scores.append((missed, vehicles, cost))
    return min(scores)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_a_small_problem_gets_the_best_routes_there_are(objective, seed):
    # A needless refill can raise the residual energy by delaying a charge, and the search makes none.
    problem = small_problem(seed, refill_time=None) if objective == "residual" else small_problem(seed)
    found = solve_routes(problem, objective, iterations=3000)
    replayed(problem, found)
    assert found.score == approx(best_score(problem, objective))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("stops", "seeds", "steps"), [(1, 6, 50), (20, 12, 2000), (90, 6, 500), (320, 3, 300)]
)
def test_routes_hold_in_the_direction_driven(objective, stops, seeds, steps):
    for seed in range(seeds):
        problem = one_way_problem(seed, stops, speed=1.5, departure=20.0, horizon=6000.0)
        found = solve_routes(problem, objective, iterations=steps)
        drives = replayed(problem, found)
        cost = -energy_left(problem.stores, drives) if objective == "residual" else found.distance
        assert found.score.cost == approx(cost)


@pytest.mark.parametrize("seed", range(6))
def test_a_start_that_is_driven_backwards_is_mended(seed):
    problem = one_way_problem(seed, 30, opens=np.zeros(30), closes=np.full(30, inf), battery=1500.0)
    backwards = [route[::-1] for route in solve_routes(problem, iterations=500).routes]
    assert None in [drive(problem, vehicle, route) for vehicle, route in enumerate(backwards)]
    replayed(problem, solve_routes(problem, starts=[backwards], iterations=0))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_ways_twice_as_long_are_searched_like_a_field_twice_as_large(objective):
    for seed in (0, 2, 4):
        problem = replace(one_way_problem(seed, 40), ground=Doubled())
        larger = replace(problem, points=2 * problem.points, ground=PLANE)
        found, expected = (solve_routes(each, objective, iterations=1000) for each in (problem, larger))
        assert (found.routes, found.score) == (expected.routes, expected.score)


def on_line(metres, stops, **settings):
    """The depot, the stops and any other points are the table's rows, in this order."""
    points = np.array([(row, 0.0) for row in range(len(metres))])
    ground = Table(points, metres)
    return RouteProblem(depot=(0, 0), points=points[1 : 1 + stops], vehicles=1, ground=ground, **settings)


def test_a_ring_of_one_way_streets_is_driven_once_round():
    metres = [[(goal - origin) % 6 for goal in range(6)] for origin in range(6)]
    found = solve_routes(on_line(metres, 5), iterations=200)
    assert (found.routes, found.distance) == ([[0, 1, 2, 3, 4]], 6)


@pytest.mark.parametrize(("out", "home", "unserved"), [(10, 40, []), (40, 10, [0])])
def test_a_window_is_judged_by_the_way_out(out, home, unserved):
    problem = on_line([[0, out], [home, 0]], 1, closes=10.0)
    assert solve_routes(problem, iterations=20).unserved == unserved


@pytest.mark.parametrize("limit", ["battery", "horizon"])
@pytest.mark.parametrize(("amount", "unserved"), [(50.0, []), (49.0, [0])])
def test_a_start_is_judged_by_the_way_home(limit, amount, unserved):
    problem = on_line([[0, 10], [40, 0]], 1, travel_cost=1.0, **{limit: amount})
    assert solve_routes(problem, starts=[[[0]]], iterations=0).unserved == unserved


def test_a_vehicle_under_way_refills_by_its_own_way_home():
    # It stands 4 m before the depot, which is 10 m before the stop. The way home from there is 40 m.
    metres = [[0, 10, 30], [40, 0, 60], [4, 14, 0]]
    fleet = {"battery": 80, "travel_cost": 1, "refill_time": 7, "under_way": (UnderWay((2, 0), 5.0, 4.0),)}
    found = solve_routes(on_line(metres, 1, energy=30, **fleet), iterations=20)
    assert (found.routes, found.distance, found.finish) == ([[REFILL, 0]], 4 + 10 + 40, [5 + 4 + 7 + 10 + 40])


@pytest.mark.parametrize(("start", "route"), [([0, REFILL, 1], [0, 1]), ([1, REFILL, 0], [1, REFILL, 0])])
def test_a_refill_is_dropped_only_in_the_direction_that_needs_none(start, route):
    # One trip is 10 + 1 + 10 m in one direction, and 10 + 20 + 10 m in the other.
    metres = [[0, 10, 10], [10, 0, 1], [10, 20, 0]]
    problem = on_line(metres, 2, battery=30, travel_cost=1, refill_time=0)
    assert solve_routes(problem, starts=[[start]], iterations=0).routes == [route]


def test_rounding_applies_to_the_table():
    problem = on_line([[0, 10.4], [40.7, 0]], 1, rounding=0.5)
    assert solve_routes(problem, iterations=20).distance == 10 + 41

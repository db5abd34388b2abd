from dataclasses import replace
from itertools import pairwise
from math import dist, inf
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

from wattroute.routing.search.problem import REFILL, RouteProblem, UnderWay
from wattroute.routing.search.solve import solve_routes


def random_problem(seed, stops, **changes):
    rng = np.random.default_rng(seed)
    opens = rng.uniform(0, 2000, stops)
    settings = {
        "depot": (0.0, 0.0),
        "points": rng.uniform(-100, 100, (stops, 2)).round(-(seed % 2)),
        "vehicles": int(rng.choice([2, stops // 15 + 1, stops])),
        "opens": opens,
        "closes": opens + rng.uniform(50, rng.choice([300, 9000]), stops),
        "work": rng.uniform(0, 20, stops),
        "work_growth": rng.uniform(0, 0.005, stops),
        "energy": rng.uniform(50, 200, stops),
        "energy_growth": rng.uniform(0, 0.02, stops),
        "battery": float(rng.choice([inf, 1500, 4000])),
        "travel_cost": 1.5,
        "stop_time": 3.0,
        "refill_time": None if seed % 3 == 0 else 25.0,
        "under_way": (UnderWay((40.0, 40.0), 100.0, 500.0),) * (seed % 2),
    }
    return RouteProblem(**settings | changes)


class Drive(NamedTuple):
    distance: float  # m
    finish: float  # s, when the vehicle is home
    work_ends: dict[int, float]  # s, by stop


def drive(problem, vehicle, route):
    """One route, followed leg by leg with no code of the search. None if it breaks a rule."""
    if REFILL in route and problem.refill_time is None:
        return None
    if vehicle < len(problem.under_way):
        here, time, battery = problem.under_way[vehicle]
    else:
        here, time, battery = problem.depot, problem.departure, problem.battery
    if problem.battery == inf:
        battery = inf
    distance, work_ends = 0.0, {}
    for stop in route:
        there = problem.depot if stop == REFILL else problem.points[stop]
        leg = problem.ground.distance(here, there)
        here = there
        distance += leg
        time += leg / problem.speed + (problem.stop_time if leg > 0 else 0.0)
        battery -= leg * problem.travel_cost
        if stop == REFILL:
            if battery < -1e-6:
                return None
            time += problem.refill_time
            battery = problem.battery
        else:
            time = max(time, problem.opens[stop])
            if time > problem.closes[stop] + 1e-6:
                return None
            battery -= problem.energy[stop] + problem.energy_growth[stop] * time
            time += problem.work[stop] + problem.work_growth[stop] * time
            work_ends[stop] = time
    way_home = problem.ground.distance(here, problem.depot)
    finish = time + way_home / problem.speed
    if battery < way_home * problem.travel_cost - 1e-6 or finish > problem.horizon + 1e-6:
        return None
    return Drive(distance + way_home, finish, work_ends)


def replayed(problem, found):
    """The drive of each route, once all that `found` says of them is checked."""
    served = [stop for route in found.routes for stop in route if stop != REFILL]
    assert sorted(served + found.unserved) == list(range(len(problem.points)))
    assert len(found.routes) <= problem.vehicles
    drives = [drive(problem, vehicle, route) for vehicle, route in enumerate(found.routes)]
    assert None not in drives
    assert found.distance == approx(sum(each.distance for each in drives))
    assert found.finish == approx([each.finish for each in drives])
    assert found.score.missed == len(found.unserved)
    return drives


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
@pytest.mark.parametrize(
    ("stops", "seeds", "steps"), [(1, 6, 50), (20, 12, 9000), (90, 12, 1000), (400, 12, 600)]
)
def test_incremental_costs_equal_a_full_recomputation(objective, stops, seeds, steps):
    for seed in range(seeds):
        problem = random_problem(seed, stops)
        found = solve_routes(problem, objective, iterations=steps)
        replayed(problem, found)
        assert found.score.cost == approx(found.distance)


@pytest.mark.parametrize("objective", ["distance", "vehicles", "soonest"])
@pytest.mark.parametrize(("stops", "seeds", "steps"), [(1, 4, 50), (20, 4, 9000), (400, 4, 600)])
def test_each_kind_keeps_its_own_rules(objective, stops, seeds, steps):
    for seed in range(seeds):
        first = random_problem(seed, stops)
        cannot = np.random.default_rng(seed).random(stops) < 0.3
        second = replace(
            first,
            depot=(80.0, -30.0),
            speed=3.0,
            battery=900.0,
            work=2 * first.work,
            closes=np.where(cannot, -inf, first.closes),
            departure=300.0,
            horizon=1800.0,
            under_way=(UnderWay((-20.0, 5.0), 350.0, 400.0),) * (seed // 2),
        )
        found = solve_routes(replace(first, others=(second,)), objective, iterations=steps)
        drives = [
            drive(first, vehicle, route)
            if vehicle < first.vehicles
            else drive(second, vehicle - first.vehicles, route)
            for vehicle, route in zip(found.vehicles, found.routes, strict=True)
        ]
        assert None not in drives and found.distance == approx(sum(each.distance for each in drives))
        assert sorted([stop for each in drives for stop in each.work_ends] + found.unserved) == [
            *range(stops)
        ]
        last = max((each.finish for each in drives), default=0.0)
        assert found.score.cost == approx(last if objective == "soonest" else found.distance, abs=1e-3)


def test_a_vehicle_under_way_takes_what_is_on_its_way():
    points = np.array([(90.0, 0), (-10, 0)])
    under_way = (UnderWay((100, 0), 5.0, inf),)
    problem = RouteProblem(
        depot=(0, 0), points=points, vehicles=2, closes=np.array([20, 20]), under_way=under_way
    )
    found = solve_routes(problem)
    assert (found.routes, found.finish) == ([[0], [1]], [5 + 100, 20])


def test_a_vehicle_under_way_refills_first_if_it_must():
    under_way = (UnderWay((10, 0), 0.0, 15.0),)
    fleet = {"vehicles": 1, "battery": 100, "travel_cost": 1, "refill_time": 7, "under_way": under_way}
    found = solve_routes(RouteProblem(depot=(0, 0), points=np.array([(20.0, 0)]), energy=30, **fleet))
    assert (found.routes, found.finish) == ([[REFILL, 0]], [10 + 7 + 40])


def test_a_warm_start_is_kept_and_completed():
    problem = random_problem(4, 60, vehicles=60)
    good = solve_routes(problem, iterations=5000)
    assert solve_routes(problem, starts=[good.routes], iterations=0).routes == good.routes
    assert solve_routes(problem, starts=[good.routes], iterations=20, seed=1).score <= good.score
    assert solve_routes(problem, starts=[good.routes[1:]], iterations=0).unserved == good.unserved


def test_a_start_that_no_longer_fits_is_mended():
    problem = random_problem(4, 30, vehicles=30)
    found = solve_routes(problem, starts=[[list(range(30))]], iterations=0)
    replayed(problem, found)


def test_stops_on_a_circle_are_driven_in_order():
    angles = np.random.default_rng(0).permutation(40) * 2 * np.pi / 40
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    found = solve_routes(RouteProblem(depot=(1, 0), points=points, vehicles=3))
    corners = points[np.argsort(angles)]
    assert found.distance == approx(sum(dist(*pair) for pair in pairwise([*corners, corners[0]])))

"""Regions of a solution are cooled on their own, and joined to the rest again."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.routing.test_search import drive, random_problem, replayed
from wattroute.routing.search import phases
from wattroute.routing.search.problem import RouteProblem
from wattroute.routing.search.solve import solve_routes
from wattroute.routing.search.team import Team


@pytest.fixture
def scores(monkeypatch):
    """The best score before and after each cooling of regions, which any budget now buys."""
    noted = []
    search_regions = Team.search_regions

    def noting_scores(team, *arguments):
        before = team.best.score
        search_regions(team, *arguments)
        noted.append((before, team.best.score))

    monkeypatch.setattr(Team, "search_regions", noting_scores)
    monkeypatch.setattr(phases, "LEAST_STEPS_PER_STOP_TO_REHEAT", 0)
    monkeypatch.setattr(phases, "STEPS_PER_STOP_IN_REGION", 2)
    return noted


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_regions_improve_the_routes_and_keep_every_rule(scores, objective, threads):
    for seed in range(8):
        problem = random_problem(seed, 330, vehicles=[5, 23, 330][seed % 3])
        found = solve_routes(problem, objective, iterations=3000, threads=threads)
        replayed(problem, found)
        assert found.score.cost == approx(found.distance)
    assert any(after < before for before, after in scores)
    assert any(after.missed for _, after in scores)


def test_regions_keep_each_kind_to_its_own_rules_and_repeat_with_the_seed(scores):
    first = random_problem(4, 330, vehicles=10)
    second = replace(first, depot=(80.0, -30.0), speed=3.0, battery=900.0, horizon=1800.0)
    found, again = (solve_routes(replace(first, others=(second,)), iterations=3000) for _ in range(2))
    drives = [
        drive([first, second][vehicle // 10], vehicle % 10, route)
        for vehicle, route in zip(found.vehicles, found.routes, strict=True)
    ]
    assert scores and None not in drives
    assert sorted([stop for each in drives for stop in each.work_ends] + found.unserved) == [*range(330)]
    assert again.routes == found.routes


def test_one_region_may_take_every_route(scores):
    """Three stops need a vehicle each, and a fourth vehicle takes all the others."""
    points = np.random.default_rng(0).uniform(-500, 500, (320, 2))
    energy = np.where(np.arange(320) < 3, 400.0, 1.0)
    found = solve_routes(
        RouteProblem(depot=(0, 0), points=points, vehicles=4, energy=energy, battery=400.0), iterations=9000
    )
    assert scores and sorted(map(len, found.routes)) == [1, 1, 1, 317]

"""A price for each route steers how many there are, and is no part of the result."""

import numpy as np
from pytest import approx

from wattroute.routing.search import phases
from wattroute.routing.search.problem import RouteProblem
from wattroute.routing.search.solve import solve_routes


def test_a_reward_opens_routes_and_the_best_routes_are_still_judged_by_distance(monkeypatch):
    points = np.random.default_rng(0).uniform(-500, 500, (320, 2))
    problem = RouteProblem(depot=(0, 0), points=points, vehicles=40, energy=1.0, battery=40.0, closes=1e9)
    last_counts = []
    cool = phases.Phases._cool

    def noting_count(self, *arguments):
        ends = cool(self, *arguments)
        last_counts.append(ends[0].routes_used())
        return ends

    monkeypatch.setattr(phases.Phases, "_cool", noting_count)
    monkeypatch.setattr(phases, "LEAST_STEPS_PER_STOP_TO_REHEAT", 0)
    monkeypatch.setattr(phases, "ROUTE_PRICES", (-1e4, 0.0))
    found = solve_routes(problem, iterations=20_000, threads=1)

    *_, rewarded, plain, final = last_counts
    assert rewarded == 40 and 8 <= plain <= 12 and 8 <= final <= 12
    tours = [np.vstack([(0, 0), points[route], (0, 0)]) for route in found.routes]
    assert found.score.cost == approx(
        sum(np.linalg.norm(np.diff(tour, axis=0), axis=1).sum() for tour in tours)
    )

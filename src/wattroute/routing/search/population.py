"""Breeds solutions by exchanging routes, after Nagata and Kobayashi's selective route exchange."""

import numpy as np

from wattroute.routing.search.problem import REFILL, RouteProblem
from wattroute.routing.search.solution import Solution, by_score

Route = list[int]
COST_DIGITS = 9  # Solutions whose scores agree this far are taken to be the same.


def child_routes(population: list[Solution], problem: RouteProblem, rng: np.random.Generator) -> list[Route]:
    """Cross two random members. Some stops may be left in no route."""
    order = rng.permutation(len(population))
    host = [route for route in population[order[0]].routes() if route]
    donor = [route for route in population[order[-1]].routes() if route]
    if min(len(host), len(donor)) < 2:
        return host
    return _exchanged(host, _nearby_routes(donor, problem, rng))


def survivors(population: list[Solution], count: int) -> list[Solution]:
    """The best distinct members."""
    distinct = {}
    for member in population:
        missed, vehicles, cost = member.score
        distinct[missed, vehicles, f"{cost:.{COST_DIGITS}g}"] = member
    return sorted(distinct.values(), key=by_score)[:count]


def _nearby_routes(routes: list[Route], problem: RouteProblem, rng: np.random.Generator) -> list[Route]:
    """Up to half of the routes: those nearest to a random stop."""
    centre = problem.points[rng.integers(len(problem.points))]
    distances = problem.ground.distances(centre, problem.points)
    nearest_first = sorted(routes, key=lambda route: distances[_stops_of(route)].mean())
    count = rng.integers(1, len(routes) // 2 + 1)
    return nearest_first[:count]


def _exchanged(host: list[Route], donated: list[Route]) -> list[Route]:
    """The donated routes take the place of as many of the host's, those that are most like them."""
    donated_stops = {stop for route in donated for stop in _stops_of(route)}

    def overlap(route: Route) -> float:
        return len(donated_stops.intersection(route)) / len(route)

    kept = sorted(host, key=overlap)[: -len(donated)]
    trimmed = [[stop for stop in route if stop not in donated_stops] for route in kept]
    return donated + trimmed


def _stops_of(route: Route) -> list[int]:
    return [stop for stop in route if stop != REFILL]

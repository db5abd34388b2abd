"""Breeds solutions by exchanging routes, after Nagata and Kobayashi's selective route exchange."""

from typing import NamedTuple

import numpy as np

from wattroute.model.ground import PLANE
from wattroute.routing.search.problem import REFILL, RouteProblem
from wattroute.routing.search.solution import Solution, by_score

COST_DIGITS = 9  # Solutions whose scores agree this far are taken to be the same.


class Route(NamedTuple):
    vehicle: int  # the first of those that are alike
    entries: list[int]  # its stops and refills

    def stops(self) -> list[int]:
        return [stop for stop in self.entries if stop != REFILL]


def child_routes(
    population: list[Solution], problem: RouteProblem, alike: list[int], rng: np.random.Generator
) -> list[list[int]]:
    """Cross two random members, and give each vehicle's route. Some stops may be left in none."""
    order = rng.permutation(len(population))
    host, donor = (
        [Route(*each) for each in zip(alike, population[parent].routes(), strict=True) if each[1]]
        for parent in (order[0], order[-1])
    )
    if min(len(host), len(donor)) >= 2:
        host = _exchanged(host, _nearby_routes(donor, problem, rng))
    waiting: dict[int, list[list[int]]] = {vehicle: [] for vehicle in alike}
    for vehicle, entries in reversed(host):
        waiting[vehicle].append(entries)
    return [waiting[vehicle].pop() if waiting[vehicle] else [] for vehicle in alike]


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
    distances = (PLANE if problem.others else problem.ground).distances(centre, problem.points)
    nearest_first = sorted(routes, key=lambda route: distances[route.stops()].mean())
    count = rng.integers(1, len(routes) // 2 + 1)
    return nearest_first[:count]


def _exchanged(host: list[Route], donated: list[Route]) -> list[Route]:
    """The donated routes take the place of as many of the host's, those that are most like them."""
    donated_stops = {stop for route in donated for stop in route.stops()}

    def overlap(route: Route) -> float:
        return len(donated_stops.intersection(route.entries)) / len(route.entries)

    kept = sorted(host, key=overlap)[: -len(donated)]
    trimmed = [
        Route(vehicle, [each for each in entries if each not in donated_stops]) for vehicle, entries in kept
    ]
    return donated + trimmed

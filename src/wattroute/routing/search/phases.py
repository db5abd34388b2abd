"""The phases of a search: build routes, serve more stops, minimise the fleet, and improve."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from wattroute.routing.search.building import build
from wattroute.routing.search.neighbours import depot_distances
from wattroute.routing.search.population import child_routes, survivors
from wattroute.routing.search.solution import RouteLists, Solution, by_score
from wattroute.routing.search.team import LEAST_STOPS_TO_SPLIT, Team

# The share of the budget by which each phase ends.
WARM_UP_UNTIL = 0.15
SERVE_MORE_UNTIL = 0.5
MINIMISE_FLEET_UNTIL = 0.7
TRIAL_SHARE = 0.01  # spent on finding out how many steps the rest of the budget buys
MOST_ABSENT_TO_TARGET = 20  # With more, serving them one at a time would take too long.

# Temperatures, in the cost of a typical leg.
COLD = 0.15  # where every cooling ends
WARM = 0.7  # for a solution whose shape is to be kept
HOT = 3.0  # for one that is to take a new shape
HOTTEST = 30.0
TARGET_TEMPERATURE = 1.0  # while aiming at fewer absent stops
# One long cooling starts hotter the more steps it has for each stop, and the more stops there are.
# Long trips also need more heat to change their shape than short ones.
STEPS_PER_STOP_PER_DEGREE = 50
STOPS_PER_DEGREE = 40
DEGREES_PER_STOP_IN_TRIP = 0.8
TYPICAL_NEIGHBOURS = 3  # A typical leg runs to one of this many nearest neighbours.
TYPICAL_DRAINS = 3  # Its residual cost is what this many stores lose during the leg and its work.
TYPICAL_GUIDES = 7  # For the soonest finish, it costs this many times what guides the search.

# How many long routes there are is settled early in a cooling, and often badly. A price for each steers it.
ROUTE_PRICES = (0.0, 20.0, -3.0)  # in temperatures
LEAST_STOPS_IN_LONG_ROUTE = 15
RACE_SHARE = 0.2

# A long cooling leaves faults here and there. Coolings of one region at a time can mend them one by one.
REHEATING_SHARE, LONG_ROUTES_REHEATING_SHARE = 0.45, 0.25
LEAST_STEPS_PER_STOP_TO_REHEAT = 2500
STOPS_IN_REGION = 300
STEPS_PER_STOP_IN_REGION = 120
REHEATED = 1.5  # a temperature
REGION_ROUTE_PRICES = (0.0, 0.0, 60.0)

# The population. Half of the budget makes its first members, and the other half their children.
MOST_MEMBERS = 12
STEPS_PER_STOP_FOR_MEMBER = 200
CHILDREN_PER_MEMBER = 3


class Phases:
    """Leaves its result in `team.best`, which is a solution at any moment that it is interrupted."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._problem = team.problem
        self._budget = team.budget
        self._stops = len(team.problem.points)
        self._sites = team.lead.tables.sites[: self._stops]
        self._leg_cost = self._typical_leg_cost() if self._stops else 1.0

    def run(self, starts: Sequence[RouteLists], spare_time: float) -> None:
        if not self._stops:
            return
        build(self._team, starts)
        # Seeded results depend on this load: it moves on in the pool of refills, whose order breaks ties.
        self._team.lead.load(self._team.best.sequence, self._team.best.absent)
        self._serve_more()
        if not self._team.best.score.missed:
            self._budget.shorten(spare_time)
        if self._team.objective == "vehicles":
            self._minimise_fleet()
        self._improve()

    def _typical_leg_cost(self) -> float:
        """The scale of temperatures, in the units of `Score.cost`. It is never 0."""
        nearest = self._team.lead.tables.neighbours["distance"][:, :TYPICAL_NEIGHBOURS]
        leg = float(nearest.mean()) if nearest.size else 0.0
        if not leg:
            leg = float(depot_distances(self._sites).mean()) or 1.0
        rules = self._team.lead.tables.rules[0]
        if not rules.counts_finish:
            return leg
        if not rules.counts_stores:
            return float(TYPICAL_GUIDES * leg * rules.guide_price)
        seconds = leg * float(rules.pace) + float(self._sites["work"].mean())
        drain = float(self._sites["drain"].mean())
        return TYPICAL_DRAINS * seconds * drain or 1.0

    def _serve_more(self) -> None:
        """Shorter routes make room for most absent stops. The last few are aimed at one by one."""
        team = self._team
        if team.best.score.missed:
            self._cool_best(WARM, WARM_UP_UNTIL)
        while 0 < len(team.best.absent) <= MOST_ABSENT_TO_TARGET and self._budget.spent() < SERVE_MORE_UNTIL:
            self._reduce_missed(team.best, team.best.score.missed - 1, SERVE_MORE_UNTIL)

    def _minimise_fleet(self) -> None:
        """Again and again, empty the smallest route and find room for its stops in the others."""
        team = self._team
        while team.best.score.vehicles > 1 and self._budget.spent() < MINIMISE_FLEET_UNTIL:
            best = team.best
            sizes = best.route_sizes()
            smallest = np.where(sizes > 0, sizes, inf).argmin()
            others = np.arange(len(sizes)) != smallest
            start = team.lead.load(best.sequence_of(others))
            team.fleet_limit = best.score.vehicles - 1
            self._reduce_missed(start, best.score.missed, MINIMISE_FLEET_UNTIL)
        team.fleet_limit = team.best.score.vehicles

    def _reduce_missed(self, start: Solution, target_missed: float, until: float) -> None:
        """Trade stops in and out of the routes until no more than the target is missed."""
        temperature = self._leg_cost * TARGET_TEMPERATURE
        currents = [start] * self._team.size
        while self._budget.spent() < until and min(each.score.missed for each in currents) > target_missed:
            currents = self._team.search_apart(currents, temperature, target_missed)

    def _improve(self) -> None:
        """One long cooling or, if the budget allows several, a population of shorter ones."""
        team = self._team
        trial_until = min(self._budget.spent() + TRIAL_SHARE, 1.0)
        self._cool_best(COLD, trial_until)
        steps_per_stop = self._budget.steps_left() / self._stops

        affordable = int(steps_per_stop / 2 / STEPS_PER_STOP_FOR_MEMBER)
        members_per_worker = min(affordable, MOST_MEMBERS // team.size)
        has_parents = members_per_worker * team.size >= 2
        if has_parents and self._stops < LEAST_STOPS_TO_SPLIT:
            self._evolve(members_per_worker)
        else:
            by_steps = COLD + steps_per_stop / STEPS_PER_STOP_PER_DEGREE
            by_stops = HOT + self._stops / STOPS_PER_DEGREE
            by_trips = max(HOT, DEGREES_PER_STOP_IN_TRIP * self._stops / max(team.best.trips(), 1))
            hottest = min(HOTTEST, by_steps, by_stops, by_trips)
            if steps_per_stop >= LEAST_STEPS_PER_STOP_TO_REHEAT and team.can_split(team.best):
                self._cool_at_length(hottest)
            else:
                self._cool_best(hottest, until=1.0)

    def _cool_at_length(self, hottest: float) -> None:
        """With a large budget, a still longer cooling would gain less than what goes before and after it."""
        team = self._team
        has_long_routes = self._stops / team.best.routes_used() >= LEAST_STOPS_IN_LONG_ROUTE
        has_windows = np.isfinite(self._problem.closes).any()  # Without, the batteries settle the number.
        if has_long_routes and has_windows and team.objective == "distance":
            self._choose_route_price(hottest)
        kept = LONG_ROUTES_REHEATING_SHARE if has_long_routes else REHEATING_SHARE
        self._cool_best(hottest, until=1 - kept * (1 - self._budget.spent()))
        self._reheat_regions()

    def _choose_route_price(self, hottest: float) -> None:
        """Give each price a short cooling, and keep the one that does best."""
        team = self._team
        starts, begun = [team.best] * team.size, self._budget.spent()
        scores = {}
        ends = _equal_parts(begun, begun + RACE_SHARE * (1 - begun), len(ROUTE_PRICES))
        for price, until in zip(ROUTE_PRICES, ends, strict=True):
            team.route_price = price
            scores[price] = min(each.score for each in self._cool(starts, hottest, until))
        team.route_price = min(scores, key=scores.__getitem__)

    def _reheat_regions(self) -> None:
        """Again and again, give a few neighbouring routes a short cooling, and keep what it improves."""
        team = self._team
        stops = min(STOPS_IN_REGION, self._stops // 3)
        while self._budget.spent() < 1:
            team.route_price = team.rng.choice(REGION_ROUTE_PRICES)
            team.search_regions(stops, self._short_cooling(STEPS_PER_STOP_IN_REGION * stops))

    def _short_cooling(self, steps: int) -> Iterator[float]:
        """A temperature for each slice, until so many steps have been taken."""
        begun = self._budget.steps_taken
        while (share_done := (self._budget.steps_taken - begun) / steps) < 1 and self._budget.spent() < 1:
            yield self._temperature(REHEATED, share_done)

    def _temperature(self, hottest: float, share_done: float) -> float:
        return float(self._leg_cost * hottest * (COLD / hottest) ** share_done)

    def _evolve(self, members_per_worker: int) -> None:
        team = self._team
        halfway = (1 + self._budget.spent()) / 2
        starts = [team.best] * team.size
        population: list[Solution] = []
        for until in _equal_parts(self._budget.spent(), halfway, members_per_worker):
            population += self._cool(starts, HOT, until)

        size = len(population)
        for until in _equal_parts(halfway, 1.0, CHILDREN_PER_MEMBER * members_per_worker):
            children = [self._child(population) for _ in range(team.size)]
            population += self._cool(children, WARM, until)
            population = survivors(population, size)

    def _child(self, population: list[Solution]) -> Solution:
        lead = self._team.lead
        crossed = lead.load_routes(child_routes(population, self._problem, self._team.alike, self._team.rng))
        lead.insert(self._team.rng.permutation(crossed.absent))
        return lead.solution()

    def _cool_best(self, hottest: float, until: float) -> None:
        self._cool([self._team.best] * self._team.size, hottest, until)

    def _cool(self, starts: list[Solution], hottest: float, until: float) -> list[Solution]:
        """Anneal from `hottest` down to `COLD`, with a start for each worker. Returns where each ends."""
        team = self._team
        currents = starts
        begun = self._budget.spent()
        spent = begun
        while spent < until:
            temperature = self._temperature(hottest, (spent - begun) / (until - begun))
            leader = min(currents, key=by_score)
            if team.size > 1 and team.can_split(leader):
                currents = [team.search_in_halves(leader, temperature)] * team.size
            else:
                currents = team.search_apart(currents, temperature)
            spent = self._budget.spent()
        return currents


def _equal_parts(first: float, last: float, count: int) -> list[float]:
    """Where each of `count` equal parts of a range ends."""
    return list(np.linspace(first, last, count + 1)[1:])

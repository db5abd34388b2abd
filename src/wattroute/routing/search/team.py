"""Runs one or two workers, a slice of steps at a time, and keeps the best solution that they find."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from wattroute.parallel.cores import in_threads
from wattroute.routing.search import parts
from wattroute.routing.search.annealing import NO_TARGET
from wattroute.routing.search.budget import Budget
from wattroute.routing.search.preparation import build_tables
from wattroute.routing.search.problem import Objective, RouteProblem
from wattroute.routing.search.solution import Solution, by_score
from wattroute.routing.search.worker import Outcome, Worker

LEAST_STOPS_TO_SPLIT = 300
LEAST_ROUTES_TO_SPLIT = 4
_SEEDS = 2**63  # A worker's seed is below this.


class Team:
    """The lead worker also does what is needed between slices."""

    def __init__(
        self,
        problem: RouteProblem,
        objective: Objective,
        rng: np.random.Generator,
        budget: Budget,
        workers: int,
        progress: Callable[[float], None] | None,
    ) -> None:
        self.problem = problem
        self.objective = objective
        self.rng = rng
        self.budget = budget
        self._progress = progress

        tables = build_tables(problem, objective, self._new_seed())
        self.lead = Worker(tables)
        self._workers = [self.lead]
        if workers > 1:
            self._workers.append(Worker(tables.twin(self._new_seed())))
        self.size = len(self._workers)
        self.fleet_limit = self.lead.vehicles
        self.route_price = 0.0  # in temperatures, so that it fades as they fall
        self.was_cut_short = False  # whether the time limit came before every stop had been tried
        self.best = self.lead.load_routes([])
        # A large fleet is cut down to what the stops can use, so the problem's numbers may differ from these.
        self.numbers: list[int] = []
        self.alike: list[int] = []  # for each vehicle, the first that could take its route unchanged
        first_number = 0
        for rules, kind in zip(tables.rules[-len(problem.kinds) :], problem.kinds, strict=True):
            vehicles = np.arange(rules.first_vehicle, rules.vehicles_end)
            self.numbers += (first_number + vehicles - rules.first_vehicle).tolist()
            self.alike += np.minimum(vehicles, rules.first_at_depot).tolist()
            first_number += kind.vehicles

    def offer(self, solution: Solution) -> None:
        if solution.score < self.best.score:
            self.best = solution

    def search_apart(
        self, starts: Sequence[Solution], temperature: float, target_missed: float = NO_TARGET
    ) -> list[Solution]:
        """One slice in which each worker has a whole solution of its own. Returns where each ends."""
        for worker in self._workers:
            worker.allow(self.fleet_limit)
        outcomes = self._run_slice(starts, temperature, target_missed)
        for outcome in outcomes:
            self.offer(outcome.best)
        return [outcome.current for outcome in outcomes]

    def can_split(self, solution: Solution) -> bool:
        # No part would know the last finish of all.
        if self.lead.tables.rules[0].counts_finish or self.lead.stops < LEAST_STOPS_TO_SPLIT:
            return False
        return solution.routes_used() >= LEAST_ROUTES_TO_SPLIT

    def search_in_halves(self, start: Solution, temperature: float) -> Solution:
        """One slice in which each worker has half of the routes. Returns where they end, together."""
        halves = parts.halves(start, self.problem.points, self.fleet_limit, self.rng)
        self._hand_out(halves)
        low, high = self._run_slice([half.solution for half in halves], temperature, NO_TARGET)
        self.offer(self._joined(low.best, high.best))
        return self._joined(low.current, high.current)

    def search_regions(self, stops: int, temperatures: Iterable[float]) -> None:
        """Give each worker a region of the best solution for some slices, and keep those that end better."""
        regions, rest = parts.regions(
            self.best, self.problem.points, self.fleet_limit, self.size, stops, self.rng
        )
        self._hand_out(regions)
        pairs = zip(self._workers, regions, strict=True)
        currents = bests = [
            worker.load(each.solution.sequence, each.solution.absent) for worker, each in pairs
        ]
        for temperature in temperatures:
            outcomes = self._run_slice(currents, temperature, NO_TARGET)
            currents = [outcome.current for outcome in outcomes]
            bests = [min(best, new.best, key=by_score) for best, new in zip(bests, outcomes, strict=True)]
        self.offer(self._joined(rest, *bests))

    def _hand_out(self, shares: list[parts.Part]) -> None:
        for worker, share in zip(self._workers, shares, strict=True):
            worker.allow(share.fleet_limit, share.owned)

    def _joined(self, *solutions: Solution) -> Solution:
        return self.lead.load(*parts.joined(solutions))

    def _run_slice(
        self, starts: Sequence[Solution], temperature: float, target_missed: float
    ) -> list[Outcome]:
        steps = self.budget.begin_slice()
        for worker in self._workers:
            worker.set_route_price(self.route_price * temperature)
        efforts_before = [worker.effort() for worker in self._workers]

        def search(number: int) -> Outcome:
            return self._workers[number].search(starts[number], steps, temperature, target_missed)

        outcomes = in_threads(search, range(self.size))

        pairs = zip(self._workers, efforts_before, strict=True)
        effort = max(worker.effort() - before for worker, before in pairs)
        self.budget.end_slice(steps, effort)
        if self._progress:
            self._progress(self.budget.spent())
        return outcomes

    def _new_seed(self) -> int:
        return int(self.rng.integers(_SEEDS))

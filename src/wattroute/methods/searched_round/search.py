"""One round by the route search."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattroute.methods.due import Round, with_hidden_sensors
from wattroute.methods.searched_round.causes import impossible_alone
from wattroute.methods.searched_round.problem import orders_of, round_problem
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.actions import Charge
from wattroute.model.arrays import Floats, Ints
from wattroute.model.snapshot import Snapshot
from wattroute.routing.search.problem import REFILL, Objective
from wattroute.routing.search.solve import DEFAULT_EFFORT, compile_kernels, default_iterations, solve_routes

# Shares of the budget while the due set may still grow: for the first sketch, and for the full search.
_SKETCH, _FULL = 0.04, 0.75
_SKETCH_DECAY = 0.75
_LEAST_STOPS_FOR_GREEDY = 1500


@dataclass
class RoundSearch:
    """Plans one round, each time starting from its last routes."""

    snapshot: Snapshot
    objective: Objective = "distance"
    seed: int = 0
    iterations: int | None = None
    time_limit: float | None = None
    revive: bool = False
    steady: bool = True
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            compile_kernels(self.snapshot.ground)
        self.interrupted = False
        self._started = time.perf_counter()
        self._routes: list[list[int]] = []  # by sensor, since the stops change as the due set grows
        self._sketch_share = _SKETCH
        self._spent = 0.0

    def plan(self, due: Ints, share: float = 1.0) -> Round:
        """Search with a share of the budget. After Ctrl-C, it only inserts what is new."""
        impossible = list(impossible_alone(self.snapshot, due, in_time=not self.revive))
        stops = np.setdiff1d(due, np.array(impossible, np.int64))
        problem = round_problem(self.snapshot, stops, steady=self.steady)
        steps, seconds, effort = self.iterations, self.time_limit, None
        if seconds is not None:
            self._find_ways(problem.points)
            seconds = max(0.0, min(share * seconds, seconds - (time.perf_counter() - self._started)))
        elif steps is None:
            steps, effort = default_iterations(len(stops)), share * DEFAULT_EFFORT
        starts = [self._routes]
        if not self._routes and len(stops) >= _LEAST_STOPS_FOR_GREEDY:
            starts.append(self._nearest_first(stops))
        found = solve_routes(
            problem,
            self.objective,
            seed=self.seed,
            iterations=0 if self.interrupted else None if steps is None else int(share * steps),
            time_limit=seconds,
            effort=effort,
            starts=[[_as_stops(route, stops) for route in routes] for routes in starts],
            interruptible=True,
            progress=lambda done: self.progress(self._spent + share * done) if self.progress else None,
        )
        self._spent += share
        self.interrupted |= found.interrupted
        self._routes = [[REFILL if s == REFILL else int(stops[s]) for s in route] for route in found.routes]
        end = max(found.finish, default=0.0)
        # A later charge leaves more in the battery when the round ends.
        hold_until = end if self.objective == "residual" and self.steady else None
        return Round([orders_of(problem, stops, route, hold_until) for route in found.routes], end)

    def plan_with_hidden(self, due: Ints) -> tuple[Ints, Round]:
        """Grow the due set on quick sketches, search in full, and grow it again if the round got longer."""
        due = self._surely_hidden(due)
        if len(due) == np.isfinite(self.snapshot.opens).sum():
            return due, self.plan(due)
        due, _ = with_hidden_sensors(self.snapshot, self._sketch, due)
        self._sketch_share = _SKETCH / 2
        searches = iter([lambda due: self.plan(due, _FULL)])
        return with_hidden_sensors(self.snapshot, lambda due: next(searches, self._sketch)(due), due)

    def _find_ways(self, points: Floats) -> None:
        """The ground keeps them. Like compiling, that is no part of the time limit."""
        started = time.perf_counter()
        self.snapshot.ground.among(points)
        self._started += time.perf_counter() - started

    def _nearest_first(self, stops: Ints) -> list[list[int]]:
        """On long routes with little slack, this start beats insertion by more than a search makes up."""
        greedy = cmctw_round(self.snapshot, stops, two_opt=False, collaboration=False)
        return [[each.sensor for each in orders if isinstance(each, Charge)] for orders in greedy.orders]

    def _sketch(self, due: Ints) -> Round:
        self._sketch_share *= _SKETCH_DECAY
        return self.plan(due, self._sketch_share)

    def _surely_hidden(self, due: Ints) -> Ints:
        """Add the sensors that open before even a trip to a single due sensor is over."""
        snapshot = self.snapshot
        order = np.argsort(snapshot.opens, kind="stable")
        order = order[np.isfinite(snapshot.opens[order])]
        home = snapshot.earliest_start + snapshot.way_home / snapshot.fleet.speed
        home[list(impossible_alone(snapshot, order))] = 0.0
        reached = np.maximum.accumulate(np.append(0.0, home[order]))
        stops_growing = np.append(snapshot.opens[order], np.inf) > reached
        return np.union1d(due, order[: stops_growing.argmax()])


def _as_stops(route: list[int], stops: Ints) -> list[int]:
    return list(np.where(np.equal(route, REFILL), REFILL, stops.searchsorted(route)).tolist())

"""One round by the route search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wattroute.jit import running_time
from wattroute.methods.due import Round, with_hidden_sensors
from wattroute.methods.searched_round.causes import likely_alone, possible_alone
from wattroute.methods.searched_round.crews import Crew
from wattroute.methods.searched_round.problem import round_problem
from wattroute.methods.searched_round.timetable import Timetable
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.actions import Action, Charge
from wattroute.model.arrays import Floats, Ints
from wattroute.routing.search.problem import REFILL, Objective, RouteProblem, Routes
from wattroute.routing.search.solve import DEFAULT_EFFORT, default_iterations, solve_routes

# Shares of the budget while the due set may still grow: for the first sketch, and for the full search.
_SKETCH, _FULL = 0.04, 0.75
_SKETCH_DECAY = 0.75
_LEAST_STOPS_FOR_GREEDY = 1500
_SECONDS_TO_REPORT_A_STOP = 1.25e-4  # to replay the round, and to list and save it


@dataclass
class RoundSearch:
    """Plans one round, each time starting from its last routes."""

    crews: Sequence[Crew]
    objective: Objective = "distance"
    seed: int = 0
    iterations: int | None = None
    time_limit: float | None = None
    revive: bool = False
    steady: bool = True
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        self.interrupted = False
        self.was_cut_short = False  # whether the time limit came before every sensor had been tried
        self._started = running_time()
        self._routes: list[list[int]] = []  # by vehicle; of sensors, since stops change as the due set grows
        self._sketch_share = _SKETCH
        self._spent = 0.0

    def plan(self, due: Ints, share: float = 1.0) -> Round:
        """Search with a share of the budget. After Ctrl-C, it only inserts what is new."""
        is_wanted = possible_alone(self.crews, in_time=False) if self.revive else likely_alone(self.crews)
        stops = due[is_wanted[due]]
        problem = round_problem(self.crews, stops, steady=self.steady)
        if not (len(stops) or any(kind.under_way for kind in problem.kinds)):
            return Round([], 0.0)  # This spares compiling the search.
        steps, seconds, effort = self.iterations, self.time_limit, None
        self._find_ways(problem.points)
        starts = [self._routes]
        if not self._routes and len(stops) >= _LEAST_STOPS_FOR_GREEDY and not problem.others:
            starts.append(self._nearest_first(stops))
        if seconds is not None:
            seconds = max(0.0, min(share * seconds, seconds - (running_time() - self._started)))
        elif steps is None:
            steps, effort = default_iterations(len(stops)), share * DEFAULT_EFFORT
        found = solve_routes(
            problem,
            self.objective,
            seed=self.seed,
            iterations=0 if self.interrupted else None if steps is None else int(share * steps),
            time_limit=seconds,
            spare_time=share * len(stops) * _SECONDS_TO_REPORT_A_STOP,
            effort=effort,
            starts=[[_as_stops(route, stops) for route in routes] for routes in starts],
            interruptible=True,
            progress=lambda done: self.progress(self._spent + share * done) if self.progress else None,
        )
        self._spent += share
        self.interrupted |= found.interrupted
        self.was_cut_short = found.was_cut_short
        self._routes = [[] for _ in range(max(found.vehicles, default=-1) + 1)]
        for vehicle, route in zip(found.vehicles, found.routes, strict=True):
            self._routes[vehicle] = [REFILL if stop == REFILL else int(stops[stop]) for stop in route]
        return self._round_of(problem, stops, found)

    def plan_with_hidden(self, due: Ints) -> tuple[Ints, Round]:
        """Grow the due set on quick sketches, search in full, and grow it again if the round got longer."""
        due = self._surely_hidden(due)
        network = self.crews[0]
        if len(due) == np.isfinite(network.requests_at).sum():
            return due, self.plan(due)
        due, _ = with_hidden_sensors(network, self._sketch, due)
        self._sketch_share = _SKETCH / 2
        searches = iter([lambda due: self.plan(due, _FULL)])
        return with_hidden_sensors(network, lambda due: next(searches, self._sketch)(due), due)

    def _round_of(self, problem: RouteProblem, stops: Ints, found: Routes) -> Round:
        end = max(found.finish, default=0.0)
        first_vehicles = np.cumsum([kind.vehicles for kind in problem.kinds])  # of the next kind
        orders: list[list[Action]] = [[] for _ in self._routes]
        for vehicle, route in zip(found.vehicles, found.routes, strict=True):
            kind = int(first_vehicles.searchsorted(vehicle, "right"))
            crew = self.crews[kind]
            timetable = Timetable(crew, problem.kinds[kind], route)
            # A later charge leaves more in the battery when the round ends.
            if self.objective == "residual" and self.steady and not crew.fleet.standing_power:
                timetable.hold_back(min(end, crew.shift.end))
            orders[vehicle] = timetable.orders(stops, may_put_off=self.steady)
        return Round(orders, end)

    def _find_ways(self, points: Floats) -> None:
        """The ground keeps them. Like compiling, that is no part of the time limit."""
        started = running_time()
        for crew in self.crews:
            crew.ground.among(points)
        self._started += running_time() - started

    def _nearest_first(self, stops: Ints) -> list[list[int]]:
        """On long routes with little slack, this start beats insertion by more than a search makes up."""
        greedy = cmctw_round(self.crews[0], stops, two_opt=False, collaboration=False)
        return [[each.sensor for each in orders if isinstance(each, Charge)] for orders in greedy.orders]

    def _sketch(self, due: Ints) -> Round:
        self._sketch_share *= _SKETCH_DECAY
        return self.plan(due, self._sketch_share)

    def _surely_hidden(self, due: Ints) -> Ints:
        """Add the sensors that request before even a trip to a single due sensor is over."""
        requests_at = self.crews[0].requests_at
        order = np.argsort(requests_at, kind="stable")
        order = order[np.isfinite(requests_at[order])]
        home = np.min([crew.earliest_start + crew.way_home / crew.fleet.speed for crew in self.crews], axis=0)
        home[~possible_alone(self.crews)] = 0.0
        reached = np.maximum.accumulate(np.append(0.0, home[order]))
        stops_growing = np.append(requests_at[order], np.inf) > reached
        return np.union1d(due, order[: stops_growing.argmax()])


def _as_stops(route: list[int], stops: Ints) -> list[int]:
    return list(np.where(np.equal(route, REFILL), REFILL, stops.searchsorted(route)).tolist())

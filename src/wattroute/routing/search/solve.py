"""The way into the route search."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wattroute.model.ground import PLANE, Ground, Plane
from wattroute.model.randomness import stream
from wattroute.routing.search.budget import Budget
from wattroute.routing.search.phases import Phases
from wattroute.routing.search.problem import Objective, RouteProblem, Routes
from wattroute.routing.search.solution import RouteLists
from wattroute.routing.search.team import Team

DEFAULT_EFFORT = 1e9  # A step's cost varies a hundredfold; this ends a search after several seconds.
_DEFAULT_STEPS = 2000
_DEFAULT_STEPS_PER_STOP = 1500


def default_iterations(stops: int) -> int:
    return _DEFAULT_STEPS + _DEFAULT_STEPS_PER_STOP * stops


def solve_routes(
    problem: RouteProblem,
    objective: Objective = "distance",
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    starts: Sequence[RouteLists] = ((),),
    threads: int = 2,
    interruptible: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Routes:
    """Serve as many stops as possible, and then pursue the objective.

    Each of `starts` is a set of routes, kept as far as it still fits and then completed. The result is no
    worse than any. Without a time limit it depends on the seed, the limits and `threads` (1 or 2), and
    not on the machine. If `interruptible`, Ctrl-C returns the best routes so far.
    """
    if time_limit is not None:
        compile_kernels(problem.ground)
    elif iterations is None:
        iterations = default_iterations(len(problem.points))
        effort = effort or DEFAULT_EFFORT
    budget = Budget(iterations, time_limit, effort)
    rng = stream(seed, "routes")
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        team = Team(problem, objective, rng, budget, pool if threads > 1 else None, progress)
        try:
            Phases(team).run(starts)
        except KeyboardInterrupt:
            if not interruptible:
                raise
            interrupted = True
    return _best_routes(team, interrupted)


def compile_kernels(ground: Ground = PLANE) -> None:
    """Compile or load the search for this kind of ground now, so that no clock has to count it."""
    stand_in = PLANE if ground.is_straight else _PlaneAsTable()
    problem = RouteProblem(depot=(0, 0), points=np.eye(5, 2), vehicles=1, ground=stand_in)
    solve_routes(problem, iterations=1, threads=1)


class _PlaneAsTable(Plane):
    """Kernels are the same for every table, and this one has any point that is asked of it."""

    is_straight = False


def _best_routes(team: Team, interrupted: bool) -> Routes:
    problem, budget, lead = team.problem, team.budget, team.lead
    best = lead.load(team.best.sequence)
    routes = best.routes()
    driving = [vehicle for vehicle, route in enumerate(routes) if route or vehicle < len(problem.under_way)]
    return Routes(
        routes=[routes[vehicle] for vehicle in driving],
        unserved=best.absent.tolist(),
        distance=lead.distance(),
        finish=[lead.finish(vehicle) for vehicle in driving],
        score=best.score,
        iterations=budget.steps_taken,
        interrupted=interrupted,
        search_s=budget.elapsed(),
    )

"""The way into the route search."""

from collections.abc import Callable, Sequence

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
    spare_time: float = 0.0,
    effort: float | None = None,
    starts: Sequence[RouteLists] = ((),),
    threads: int = 2,
    interruptible: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Routes:
    """Serve as many stops as possible, and then pursue the objective.

    Each of `starts` is routes by vehicle, kept as far as they still fit and then completed. The result is no
    worse than any. Without a time limit it depends on the seed, the limits and `threads` (1 or 2), and
    not on the machine. If `interruptible`, Ctrl-C returns the best routes so far.
    If every stop is served, the search leaves its caller `spare_time` of the time limit, up to half of it.
    """
    if time_limit is None and iterations is None:
        iterations = default_iterations(len(problem.points))
        effort = effort or DEFAULT_EFFORT
    budget = Budget(iterations, time_limit, effort)
    rng = stream(seed, "routes")
    interrupted = False
    team = Team(problem, objective, rng, budget, threads, progress)
    try:
        Phases(team).run(starts, spare_time)
    except KeyboardInterrupt:
        if not interruptible:
            raise
        interrupted = True
    return _best_routes(team, interrupted)


def _best_routes(team: Team, interrupted: bool) -> Routes:
    budget, lead = team.budget, team.lead
    best = lead.load(team.best.sequence)
    routes = best.routes()
    driving: list[int] = []
    numbers: list[int] = []
    for rules in lead.tables.rules[-len(team.problem.kinds) :]:
        vehicles = range(rules.first_vehicle, rules.vehicles_end)
        own = [vehicle for vehicle in vehicles if routes[vehicle] or vehicle < rules.first_at_depot]
        driving += own
        numbers += [team.numbers[vehicle] for vehicle in vehicles[: len(own)]]
    return Routes(
        routes=[routes[vehicle] for vehicle in driving],
        unserved=best.absent.tolist(),
        distance=lead.distance(),
        finish=[lead.finish(vehicle) for vehicle in driving],
        score=best.score,
        vehicles=numbers,
        iterations=budget.steps_taken,
        interrupted=interrupted,
        was_cut_short=team.was_cut_short,
        search_s=budget.elapsed(),
    )

"""The first phase of a search: completes each start, and offers the results to the team."""

from collections.abc import Sequence

import numpy as np

from wattroute.model.arrays import Ints
from wattroute.routing.search.chaining import chained
from wattroute.routing.search.neighbours import depot_distances
from wattroute.routing.search.solution import RouteLists, Solution, by_score
from wattroute.routing.search.team import Team
from wattroute.routing.tour_start import greedy_order

MOST_STOPS_WITHOUT_TOUR = 50  # More absent stops than this are also inserted in the order of a tour.
LEAST_STOPS_TO_CHAIN = 1500  # With fewer absent, inserting them is quick, and no time limit cuts it short.
STOPS_PER_CALL = 100  # Ctrl-C and the clock are noticed only between the calls of a kernel.
BUILD_UNTIL = 0.4  # the share of a time limit, once every stop is served


def build(team: Team, starts: Sequence[RouteLists]) -> None:
    """Insert the stops that each start lacks, in each of a few orders."""
    lead = team.lead
    bases = [
        lead.load_routes([start[each] if each < len(start) else () for each in team.numbers])
        for start in starts
    ]
    if max(len(base.absent) for base in bases) >= LEAST_STOPS_TO_CHAIN:
        bases.append(lead.load(chained(lead.tables, _along_tour(team, np.arange(lead.stops)))))
        bases.sort(key=by_score)
    for base in bases:
        team.offer(base)
    lead.allow(lead.vehicles, avoid_new_routes=team.objective == "vehicles")
    completed = [_complete(team, base, order) for base in bases for order in _orders(team, base.absent)]
    team.was_cut_short = bool(len(team.best.absent)) and not any(completed)


def _complete(team: Team, base: Solution, order: Ints) -> bool:
    """Returns whether there was time to try every stop."""
    team.lead.load(base.sequence, base.absent)
    try:
        for first in range(0, len(order), STOPS_PER_CALL):
            if len(order) >= LEAST_STOPS_TO_CHAIN and _is_out_of_time(team):
                return False
            team.lead.insert(order[first : first + STOPS_PER_CALL])
    finally:
        team.offer(team.lead.solution())
    return True


def _is_out_of_time(team: Team) -> bool:
    return team.budget.time_spent() >= (1.0 if len(team.best.absent) else BUILD_UNTIL)


def _orders(team: Team, stops: Ints) -> list[Ints]:
    """By deadline with the furthest first, and along a tour. In both, higher prizes come first of all."""
    sites = team.lead.tables.sites[stops]
    orders = [stops[np.lexsort((-depot_distances(sites), sites["closes"]))]]
    if len(stops) > MOST_STOPS_WITHOUT_TOUR and not _is_out_of_time(team):
        orders.append(_along_tour(team, stops))
    prizes = team.lead.tables.sites["prize"]
    return [order[np.argsort(-prizes[order], kind="stable")] for order in orders]


def _along_tour(team: Team, stops: Ints) -> Ints:
    """By the coordinates on any ground: this order need only keep nearby stops together."""
    return stops[greedy_order(team.problem.points[stops])]

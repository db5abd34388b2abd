"""Simulated annealing of one vehicle's plan.

Most moves are turned down on a quick estimate. Only those that look promising are simulated.
"""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from wattroute.jit import compile_beside
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import new_records
from wattroute.jit.steps import copy_range, random
from wattroute.methods.lookahead.search_steps import EFFORT_PER_SLICE, REJECTED, Lengths
from wattroute.methods.lookahead.simulation import adopt, simulate
from wattroute.methods.lookahead.tables import Pad, Plan, Sensor, Tables, Visit, new_tables
from wattroute.methods.lookahead.timing_moves import change_timing
from wattroute.methods.lookahead.visit_moves import change_order, change_visits
from wattroute.model.ground import Distances
from wattroute.parallel.cores import in_threads

CHAINS = 2
HOTTEST, COLDEST = 0.2, 0.04  # temperatures, in the cost of a hop
COOLING_STEPS = 64  # in each slice
# A draw below the first changes the visits, one below the second their order, and any other their timing.
VISITS_BELOW, ORDER_BELOW = 0.5, 0.98
BLIND_CHANCE = 0.004  # of simulating a move whatever its estimate
MOST_GAIN = 8.0  # hops that one move is taken to save at most, fines aside
MOVE_EFFORT = 5  # where the simulation of one visit is 1
ADOPTION_EFFORT = 0.25  # for each visit


class _Search:
    """One cooling, with tables of its own."""

    def __init__(self, tables: Tables, draft: Plan, hop_cost: float) -> None:
        self._tables = tables
        self._hop_cost = hop_cost
        current = new_records(Visit, len(tables.timings))
        current[: len(draft)] = draft
        self._plans = current, current.copy(), current.copy()  # and the best, and a trial
        self._lengths = new_records(Lengths, 1)[0]
        self._lengths.current = self._lengths.best = len(draft)
        self.least_cost = math.inf

    def arguments(self, effort: float, hottest: float, coldest: float) -> tuple[Any, ...]:
        return self._tables, *self._plans, self._lengths, effort, hottest, coldest, self._hop_cost

    def anneal(self, effort: float, hottest: float, coldest: float) -> None:
        self.least_cost = _anneal(*self.arguments(effort, hottest, coldest))

    def best(self) -> Plan:
        return self._plans[1][: self._lengths.best]


def prepare(distances: Distances) -> None:
    """Lets another core compile the annealing for such distances, while the tour and the drafts are made."""
    tables = new_tables(new_records(Sensor, 0), distances, new_records(Pad, 0), room=0, seed=0)
    compile_beside(_anneal, *_Search(tables, new_records(Visit, 0), 0.0).arguments(0.0, 0.0, 0.0))


def improve(tables: Tables, draft: Plan, effort: float, hottest: float, hop_cost: float) -> Plan:
    """The best plan that is found from the draft. The searches run side by side, each with this effort."""
    if not effort:
        return draft
    searches = [_Search(each, draft, hop_cost) for each in (tables, tables.twin())[:CHAINS]]
    slices = 1 + int(effort / EFFORT_PER_SLICE)
    temperatures = np.geomspace(hottest, hottest / HOTTEST * COLDEST, slices + 1)
    for hot, cold in pairwise(temperatures.tolist()):
        in_threads(partial(_Search.anneal, effort=effort / slices, hottest=hot, coldest=cold), searches)
    return min(searches, key=lambda search: search.least_cost).best()


@kernel
def _anneal(
    tables: Tables,
    current: Plan,
    best: Plan,
    trial: Plan,
    lengths: Lengths,
    effort: float,
    hottest: float,
    coldest: float,
    hop_cost: float,
) -> float:
    """Returns the cost of the best plan."""
    state, count = tables.random, lengths.current
    least_cost = simulate(tables, best, lengths.best, 0, math.inf)
    cost = simulate(tables, current, count, 0, math.inf)
    adopt(tables, current, count)
    temperature = hottest
    spent = cooled_at = 0.0
    while spent < effort:
        spent += MOVE_EFFORT
        if spent > cooled_at + effort / COOLING_STEPS:
            temperature = hottest * (coldest / hottest) ** (spent / effort)
            cooled_at = spent
        allowed_rise = -temperature * hop_cost * math.log(1 - random(state))
        limit = math.inf if random(state) < BLIND_CHANCE else allowed_rise

        draw = random(state)
        if draw < VISITS_BELOW:
            trial_count = change_visits(tables, current, count, trial, limit)
        elif count == 0:
            continue
        elif draw < ORDER_BELOW:
            trial_count = change_order(tables, current, count, trial, limit)
        else:
            trial_count = change_timing(tables, current, count, trial)
        if trial_count == REJECTED:
            continue

        alike = tables.outcome[0].alike
        most_fines = tables.outcome[0].adopted_fines + allowed_rise + MOST_GAIN * hop_cost
        trial_cost = simulate(tables, trial, trial_count, alike, most_fines)
        spent += tables.outcome[0].effort
        if trial_cost < cost + allowed_rise:
            count = copy_range(current, alike, trial, alike, trial_count)
            cost = trial_cost
            adopt(tables, current, count)
            spent += ADOPTION_EFFORT * count
            if cost < least_cost:
                least_cost = cost
                lengths.best = copy_range(best, 0, current, 0, count)
    lengths.current = count
    return least_cost

"""Simulated annealing of one vehicle's plan.

Most moves are turned down on a quick estimate. Only those that look promising are simulated.
"""

import math
from itertools import pairwise

import numpy as np

from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import new_records
from wattroute.jit.steps import copy_range, random
from wattroute.methods.lookahead.search_steps import EFFORT_PER_SLICE, REJECTED, Lengths
from wattroute.methods.lookahead.simulation import cost_of, survey
from wattroute.methods.lookahead.tables import Plan, Tables, Visit
from wattroute.methods.lookahead.timing_moves import change_timing
from wattroute.methods.lookahead.visit_moves import change_order, change_visits

HOTTEST, COLDEST = 0.15, 0.03  # temperatures, in the cost of a hop
COOLING_STEPS = 64  # in each slice
# A draw below the first changes the visits, one below the second their order, and any other their timing.
VISITS_BELOW, ORDER_BELOW = 0.5, 0.98
BLIND_CHANCE = 0.01  # of simulating a move whatever its estimate
MOVE_EFFORT = 8  # where the simulation of one visit is 1
SURVEY_EFFORT = 1.5  # in simulations


def improve(tables: Tables, draft: Plan, room: int, effort: float, hottest: float, hop_cost: float) -> Plan:
    """The best plan of up to `room` visits that is found from the draft."""
    current = new_records(Visit, room)
    current[: len(draft)] = draft
    best, trial = current.copy(), current.copy()
    lengths = new_records(Lengths, 1)[0]
    lengths.current = lengths.best = len(draft)

    slices = 1 + int(effort / EFFORT_PER_SLICE)
    coldest = hottest / HOTTEST * COLDEST
    temperatures = np.geomspace(hottest, coldest, slices + 1) * hop_cost
    for hot, cold in pairwise(temperatures.tolist()):
        _anneal(tables, current, best, trial, lengths, effort / slices, hot, cold)
    return best[: lengths.best]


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
) -> None:
    state, count = tables.random, lengths.current
    least_cost = survey(tables, best, lengths.best)
    cost = survey(tables, current, count)
    temperature = hottest
    spent = cooled_at = 0.0
    while spent < effort:
        spent += MOVE_EFFORT
        if spent > cooled_at + effort / COOLING_STEPS:
            temperature = hottest * (coldest / hottest) ** (spent / effort)
            cooled_at = spent
        allowed_rise = -temperature * math.log(1 - random(state))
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

        simulation_effort = trial_count + len(tables.sensors) / 2 + 10
        spent += simulation_effort
        if cost_of(tables, trial, trial_count, False) < cost + allowed_rise:
            count = copy_range(current, 0, trial, 0, trial_count)
            cost = survey(tables, current, count)
            spent += SURVEY_EFFORT * simulation_effort
            if cost < least_cost:
                least_cost = cost
                lengths.best = copy_range(best, 0, current, 0, count)
    lengths.current = count

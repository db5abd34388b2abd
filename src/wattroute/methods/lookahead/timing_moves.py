"""Moves that keep the order of the visits, and change rests, refills, pads or the size of a charge.

They have no quick estimate, so each trial is simulated.
"""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.steps import random, random_below
from wattroute.methods.lookahead.search_steps import REJECTED, begin_trial
from wattroute.methods.lookahead.tables import Plan, Tables

EXISTING_REST_CHANCE = 0.7  # of changing the last rest before a visit, in place of making one there
WHOLE_PLAN_CHANCE = 0.6  # that later rests move too
SHORTER_REST_CHANCE = 0.3
REFILL_REACH = 8  # A refill that is set or cleared also clears those within so many visits.
LONGEST_PAD_CHANGE = 12  # visits
LEAST_SHARE = 0.02  # of the room in a battery


@inline_kernel
def change_timing(tables: Tables, plan: Plan, count: int, trial: Plan) -> int:
    """Write a changed copy of `plan[:count]` into `trial`. Returns its length, or `REJECTED`."""
    position = random_below(tables.random, count)
    kind = random_below(tables.random, 5)
    if kind <= 1:
        return _change_rest(tables, plan, count, trial, position)
    if kind == 2:
        return _change_refill(tables, plan, count, trial, position)
    if kind == 3:
        return _change_pads(tables, plan, count, trial, position)
    return _change_share(tables, plan, count, trial, position)


@inline_kernel
def _change_rest(tables: Tables, plan: Plan, count: int, trial: Plan, position: int) -> int:
    """Make a visit later or sooner: with all that follow, or only with those up to the next rest."""
    setting, timings, state = tables.setting[0], tables.timings, tables.random
    if random(state) < EXISTING_REST_CHANCE:
        while position and not _follows_rest(tables, plan, position):
            position -= 1
    moves_whole_plan = random(state) < WHOLE_PLAN_CHANCE

    slack = setting.horizon - setting.now  # How much later they can be before a sensor dies.
    for later in range(position, count):
        if later > position and not moves_whole_plan and _follows_rest(tables, plan, later):
            break
        timing = timings[later]
        if timing.previous_visit < position and timing.start < setting.run_end:
            slack = min(slack, timing.dies_before - timing.start)

    shift = slack * random(state)
    if slack <= 0 or random(state) < SHORTER_REST_CHANCE:
        free_at = timings[position - 1].leave if position else setting.now
        share_cut = min(1.0, 2 * random(state) ** 3)
        shift = -(timings[position].start - free_at) * share_cut
        if not _follows_rest(tables, plan, position):
            return REJECTED

    begin_trial(tables, plan, count, trial, position)
    trial[position].not_before = timings[position].start + shift
    if moves_whole_plan:
        for later in range(position + 1, count):
            rests = _follows_rest(tables, plan, later)
            trial[later].not_before = plan[later].not_before + shift if rests else 0.0
    return count


@inline_kernel
def _follows_rest(tables: Tables, plan: Plan, position: int) -> bool:
    return plan[position].not_before >= tables.timings[position].start


@inline_kernel
def _change_refill(tables: Tables, plan: Plan, count: int, trial: Plan, position: int) -> int:
    if tables.setting[0].full_battery == math.inf:
        return REJECTED
    first = max(position - REFILL_REACH, 0)
    begin_trial(tables, plan, count, trial, first)
    for near in range(first, min(position + REFILL_REACH + 1, count)):
        trial[near].refills_first = False
    trial[position].refills_first = not plan[position].refills_first
    return count


@inline_kernel
def _change_pads(tables: Tables, plan: Plan, count: int, trial: Plan, position: int) -> int:
    pads_allowed = tables.setting[0].pads_allowed
    if pads_allowed <= 1:
        return REJECTED
    pads_left_out = random_below(tables.random, pads_allowed)
    size = 1 + int(random(tables.random) ** 3 * LONGEST_PAD_CHANGE)
    begin_trial(tables, plan, count, trial, position)
    for changed in range(position, min(position + size, count)):
        trial[changed].pads_left_out = pads_left_out
    return count


@inline_kernel
def _change_share(tables: Tables, plan: Plan, count: int, trial: Plan, position: int) -> int:
    setting, visit = tables.setting[0], plan[position]
    is_instant = tables.sensors[visit.sensor].charging_per_life == 0
    if is_instant and setting.full_battery == math.inf:  # A smaller charge would save nothing.
        return REJECTED
    makes_it_full = visit.share < 1 and random(tables.random) < 0.5
    share = 1.0 if makes_it_full else max(random(tables.random) ** 2, LEAST_SHARE)
    if share < 1 and (setting.must_fill or not setting.is_strained):
        return REJECTED
    begin_trial(tables, plan, count, trial, position)
    trial[position].share = share
    return count

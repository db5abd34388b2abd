"""Moves that change which sensors are visited, and in what order.

Each writes a changed copy of `plan[:count]` into `trial` and returns its length. If the quick estimate of the
added cost is above `limit`, it returns `REJECTED`.
"""

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.steps import copy_range, random, random_below
from wattroute.methods.lookahead.quick_estimates import (
    addition_cost,
    detour,
    leg,
    place_at,
    removal_cost,
    visit_effect,
    visits_around,
)
from wattroute.methods.lookahead.search_steps import (
    REJECTED,
    begin_trial,
    copy_around_stretch,
    random_neighbour,
    random_stretch,
)
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Tables, Visit
from wattroute.model.ground_kernels import stop_after

# A draw below the first adds a visit, one below the second replaces a visit, and any other drops one.
ADD_BELOW, REPLACE_BELOW = 0.5, 0.8
NEIGHBOUR_CHANCE = 0.9  # that a new visit is to a neighbour of the visit beside it
LATE_VISIT_CHANCE = 0.1  # that a change of order brings a late visit forward
FURTHEST_FORWARD = 40  # positions by which it does so
REVERSAL_CHANCE = 0.3
LONGEST_STRETCH = 13  # visits that are moved together


@inline_kernel
def change_visits(tables: Tables, plan: Plan, count: int, trial: Plan, limit: float) -> int:
    """Add, replace or drop a visit."""
    draw = random(tables.random)
    adds = draw < ADD_BELOW or count == 0
    position = random_below(tables.random, count + adds)
    if adds or draw < REPLACE_BELOW:
        return _insert(tables, plan, count, trial, limit, position, not adds)
    return _drop(tables, plan, count, trial, limit, position)


@inline_kernel
def change_order(tables: Tables, plan: Plan, count: int, trial: Plan, limit: float) -> int:
    """Bring one visit beside another, the anchor: by moving a few visits, or by reversing those between."""
    if count < 2 or tables.neighbours.shape[1] == 0:
        return REJECTED
    anchor, other = _pick_pair(tables, plan, count)
    if other == NO_POSITION:
        return REJECTED
    side = random_below(tables.random, 2)  # 0 is before the anchor, and 1 after it.
    if random(tables.random) < REVERSAL_CHANCE:
        first = min(anchor, other) + side
        last = max(anchor, other) - 1 + side
        return _reverse(tables, plan, count, trial, limit, first, last)
    return _move_stretch(tables, plan, count, trial, limit, anchor, other, side)


@inline_kernel
def _drop(tables: Tables, plan: Plan, count: int, trial: Plan, limit: float, position: int) -> int:
    setting = tables.setting[0]
    previous = place_at(tables, plan, count, position - 1)
    following = place_at(tables, plan, count, position + 1)
    metres, stops = detour(tables, previous, plan[position].sensor, following)
    change = removal_cost(tables, plan, position)
    change -= setting.time_price * setting.pace * metres
    change -= setting.time_price * setting.stop_time * stops
    if change > limit:
        return REJECTED

    begin_trial(tables, plan, position, trial, position)
    copy_range(trial, position, plan, position + 1, count)
    _merge_breaks(trial[position], plan[position])
    return count - 1


@inline_kernel
def _insert(
    tables: Tables, plan: Plan, count: int, trial: Plan, limit: float, position: int, replaces: bool
) -> int:
    """Put a new visit before the one at `position`, or in its stead."""
    setting = tables.setting[0]
    # The new visit belongs with the one before it or the one at its position: the anchor.
    anchor = min(max(position - random_below(tables.random, 2), 0), count - 1)
    index = random_below(tables.random, len(tables.sensors))
    if count and tables.neighbours.shape[1] and random(tables.random) < NEIGHBOUR_CHANCE:
        index = random_neighbour(tables.random, tables.neighbours, plan[anchor].sensor)

    metre_price = setting.time_price * setting.pace
    stop_price = setting.time_price * setting.stop_time
    previous = place_at(tables, plan, count, position - 1)
    following = place_at(tables, plan, count, position + replaces)
    metres, stops = detour(tables, previous, index, following)
    if replaces:
        time = tables.timings[position].start
        old_metres, old_stops = detour(tables, previous, plan[position].sensor, following)
        change = metre_price * (metres - old_metres)
        change += stop_price * (stops - old_stops) + removal_cost(tables, plan, position)
    else:
        time = tables.timings[position - 1].leave if position else setting.now
        way = leg(tables, previous, index)
        time += way * setting.pace + stop_after(way, setting.stop_time)
        if anchor == position:
            time = max(time, plan[position].not_before)
        change = metre_price * metres + stop_price * stops
    if count == len(plan) or change + addition_cost(tables, index, position, time) > limit:
        return REJECTED

    begin_trial(tables, plan, position, trial, position)
    length = copy_range(trial, position + 1, plan, position + replaces, count)
    added = trial[position]
    added.sensor = index
    added.share = 1.0
    added.walk_position = NO_POSITION
    added.pads_left_out = plan[anchor].pads_left_out if count else 0
    _clear_breaks(added)
    if anchor == position:
        _copy_breaks(added, plan[position])
        if not replaces:
            _clear_breaks(trial[position + 1])
    return length


@inline_kernel
def _pick_pair(tables: Tables, plan: Plan, count: int) -> tuple[int, int]:
    """A visit and one to a neighbour of its sensor. Or a late visit, as the second, and one before it."""
    state = tables.random
    anchor = random_below(state, count)
    neighbour = random_neighbour(state, tables.neighbours, plan[anchor].sensor)
    earlier, later = visits_around(tables, neighbour, anchor)
    takes_later = earlier == NO_POSITION or (later != NO_POSITION and random(state) < 0.5)
    other = later if takes_later else earlier

    late_count = tables.outcome[0].late_count
    if late_count and random(state) < LATE_VISIT_CHANCE:
        other = tables.late_visits[random_below(state, late_count)]
        forward = 1 + int(random(state) ** 2 * FURTHEST_FORWARD)
        anchor = max(other - forward, 0)
    return anchor, other


@inline_kernel
def _reverse(tables: Tables, plan: Plan, count: int, trial: Plan, limit: float, first: int, last: int) -> int:
    if first >= last:
        return REJECTED
    setting = tables.setting[0]
    head, tail = plan[first].sensor, plan[last].sensor
    before = place_at(tables, plan, count, first - 1)
    after = place_at(tables, plan, count, last + 1)
    # Where there and back differ, the legs between change too. The simulation will see that.
    new_legs = leg(tables, before, tail) + leg(tables, head, after)
    metres = new_legs - leg(tables, before, head) - leg(tables, tail, after)
    if setting.time_price * setting.pace * metres > limit:
        return REJECTED

    begin_trial(tables, plan, count, trial, first)
    for position in range(first, last + 1):
        _copy_charge(trial[position], plan[first + last - position])
    return count


@inline_kernel
def _move_stretch(
    tables: Tables, plan: Plan, count: int, trial: Plan, limit: float, anchor: int, other: int, side: int
) -> int:
    """Move a stretch that has `other` at one end, so that this end lies beside the anchor."""
    setting, state = tables.setting[0], tables.random
    size = 1 if random(state) < 0.5 else 2 + int(random(state) ** 3 * (LONGEST_STRETCH - 1))
    first, last, is_reversed = random_stretch(state, other, size, side)
    position = anchor + side
    if first < 0 or last >= count or first <= position <= last + 1:
        return REJECTED

    head, tail = plan[first].sensor, plan[last].sensor
    old_before = place_at(tables, plan, count, first - 1)
    old_after = place_at(tables, plan, count, last + 1)
    new_before = place_at(tables, plan, count, position - 1)
    new_after = place_at(tables, plan, count, position)
    new_head, new_tail = (tail, head) if is_reversed else (head, tail)
    metres = leg(tables, old_before, old_after) - leg(tables, old_before, head) - leg(tables, tail, old_after)
    metres -= leg(tables, new_before, new_after)
    metres += leg(tables, new_before, new_head) + leg(tables, new_tail, new_after)
    change = setting.time_price * setting.pace * metres
    if change > limit and size > 1:
        return REJECTED
    new_start = tables.timings[anchor].start
    for moved in range(first, last + 1):
        timing, index = tables.timings[moved], plan[moved].sensor
        change += visit_effect(tables, index, new_start, timing.dies_before, timing.next_visit)
        change += removal_cost(tables, plan, moved)
    if change > limit:
        return REJECTED

    tables.outcome[0].alike = min(first, position)
    gap = copy_around_stretch(trial, plan, count, first, last, position)
    for offset in range(size):
        visit = trial[gap + offset]
        _copy_charge(visit, plan[last - offset if is_reversed else first + offset])
        _clear_breaks(visit)
        visit.pads_left_out = plan[anchor].pads_left_out
    if side == 0:
        _copy_breaks(trial[gap], plan[anchor])
        _clear_breaks(trial[gap + size])
    if last + 1 < count:
        old_successor = trial[last + 1 if position < first else first]
        _merge_breaks(old_successor, plan[first])
    return count


# The breaks before a visit are its rest and its refill. They stay at their point in the plan as visits move.


@inline_kernel
def _copy_charge(visit: Visit, source: Visit) -> None:
    visit.sensor = source.sensor
    visit.share = source.share
    visit.walk_position = source.walk_position


@inline_kernel
def _copy_breaks(visit: Visit, source: Visit) -> None:
    visit.not_before = source.not_before
    visit.refills_first = source.refills_first


@inline_kernel
def _merge_breaks(visit: Visit, source: Visit) -> None:
    visit.not_before = max(visit.not_before, source.not_before)
    visit.refills_first |= source.refills_first


@inline_kernel
def _clear_breaks(visit: Visit) -> None:
    visit.not_before = 0.0
    visit.refills_first = False

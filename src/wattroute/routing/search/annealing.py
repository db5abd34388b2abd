"""The search's inner loop: ruin, recreate, and keep the result or undo it.

It follows Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems".
Every solution that it keeps is feasible: a stop that fits nowhere is absent.
"""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import random
from wattroute.routing.search.insertion import TIE_PRICE
from wattroute.routing.search.links import begin_step, last_finish, undo_step
from wattroute.routing.search.loading import export
from wattroute.routing.search.problem import Score
from wattroute.routing.search.recreate import price_of_new_routes, recreate
from wattroute.routing.search.ruin import ruin
from wattroute.routing.search.tables import ABSENT, Tables

NO_TARGET = -math.inf
FAR_SCAN_LIMIT = 250  # positions
# A few stops give few positions, so more must be passed over to reach every order.
LEAST_BLINK_RATE = 0.01
MOST_BLINK_RATE = 0.2
BLINK_SCALE = 10  # Between those, the rate is about this over the square of the stops.
# Where the finish counts, a route may take a random share of the present round for free.
LEAST_FREE_SHARE = 0.7
FREE_SHARE_RANGE = 0.3
MOST_STOPS_TO_EXPORT_EACH_BEST = 2000  # Above this, the copying would outweigh the search.
LEAST_GAIN = 1e-12  # as a share of the cost; less is rounding
ABSENT_STOPS_PER_EFFORT = 4


@kernel
def anneal(tables: Tables, steps: int, temperature: float, target_missed: float) -> int:
    """Take `steps` at one temperature. Leaves the best routes in `Tables.sequence`, and returns their length.

    With a target of 0 or more, it prefers to leave out the stops that have been absent least, and ends as
    soon as it misses no more than the target.
    """
    rules = tables.rules[0]
    state = tables.state[0]
    state.far_scan_limit = FAR_SCAN_LIMIT
    blink_rate = BLINK_SCALE / (rules.stops**2 + 1)
    state.blink_rate = max(LEAST_BLINK_RATE, min(MOST_BLINK_RATE, blink_rate))
    counts_absences = target_missed >= 0
    current = best = score(tables)
    best_length = export(tables)
    if tables.totals[0].served + state.absent_count == 0:  # Other parts have every stop.
        return best_length

    for step in range(steps):
        if current.missed <= target_missed:
            break
        current = _step(tables, current, temperature, counts_absences)
        is_last = step == steps - 1 or current.missed <= target_missed
        may_export = is_last or rules.stops <= MOST_STOPS_TO_EXPORT_EACH_BEST
        to_beat = Score(best.missed, best.vehicles, best.cost - LEAST_GAIN * abs(best.cost))
        if may_export and current < to_beat:
            best = current
            best_length = export(tables)
        if counts_absences:
            for stop in tables.absent[: state.absent_count]:
                tables.absences[stop] += 1
    return best_length


@kernel
def score(tables: Tables) -> Score:
    rules = tables.rules[0]
    totals = tables.totals[0]
    vehicles = totals.routes if rules.counts_vehicles else 0
    if not rules.counts_finish:
        return Score(totals.missed, vehicles, totals.distance)

    finish = last_finish(tables)
    cost = TIE_PRICE * totals.distance
    if not rules.counts_stores:
        return Score(totals.missed, vehicles, cost + finish)
    for number in range(len(tables.stores)):
        store = tables.stores[number]
        held = store.held
        if number < rules.stops and tables.links[number].route >= 0:
            held = store.full + store.drain * tables.links[number].departure  # as if from time 0
        cost -= max(0.0, held - store.drain * finish)
    return Score(totals.missed, vehicles, cost)


@inline_kernel
def _step(tables: Tables, current: Score, temperature: float, counts_absences: bool) -> Score:
    """Ruin and recreate. Returns the new score, or `current` if the step is undone."""
    rules = tables.rules[0]
    state = tables.state[0]
    begin_step(tables)
    if rules.counts_finish:
        free_share = LEAST_FREE_SHARE + FREE_SHARE_RANGE * random(tables.random)
        state.free_until = last_finish(tables) * free_share
    ruin(tables)
    if rules.counts_finish:
        state.free_until = max(state.free_until, last_finish(tables))
    old_absences = _absences_of_retried(tables) if counts_absences else 0.0

    # Drawing the threshold first lets `recreate` give up early.
    most_cost = current.cost - temperature * math.log(1 - random(tables.random))
    only_distance_counts = current.missed == 0 and current.vehicles == 0 and not rules.counts_finish
    most_distance = most_cost if only_distance_counts else math.inf
    most_missed = math.inf if counts_absences else current.missed
    if recreate(tables, most_missed, most_distance):
        new = score(tables)
        most_cost += rules.guide_price * (tables.totals[1].distance - tables.totals[0].distance)
        most_cost -= price_of_new_routes(tables)
        is_accepted = new < Score(current.missed, current.vehicles, most_cost)
        if counts_absences and new.missed >= current.missed:
            new_absences = _absences_of_left_out(tables)
            if new_absences != old_absences:
                is_accepted = new_absences < old_absences
        if is_accepted:
            if state.absent_count or new.missed:
                _update_absent(tables)
            return new
    undo_step(tables)
    return current


@inline_kernel
def _absences_of_retried(tables: Tables) -> float:
    """After the ruin: the absences, times the prizes, of the pending stops that it did not remove."""
    state = tables.state[0]
    total = 0.0
    for stop in tables.pending[: state.pending_count]:
        if tables.edited_in[stop] != state.step:
            total += tables.absences[stop] * tables.sites[stop].prize
    return total


@inline_kernel
def _absences_of_left_out(tables: Tables) -> float:
    """After recreating: the same sum, of the pending stops that found no position."""
    total = 0.0
    for stop in tables.pending[: tables.state[0].pending_count]:
        if tables.links[stop].route == ABSENT:
            total += tables.absences[stop] * tables.sites[stop].prize
    return total


@inline_kernel
def _update_absent(tables: Tables) -> None:
    """Drop the stops that this step inserted, and add those that it removed and did not put back."""
    state = tables.state[0]
    count = 0
    for stop in tables.absent[: state.absent_count]:
        tables.absent[count] = stop
        count += tables.edited_in[stop] != state.step  # without a branch
    for stop in tables.pending[: state.pending_count]:
        if tables.links[stop].route == ABSENT and tables.edited_in[stop] == state.step:
            tables.absent[count] = stop
            count += 1
    state.absent_count = count
    state.effort += count // ABSENT_STOPS_PER_EFFORT

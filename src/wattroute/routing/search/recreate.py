"""The second half of a step: inserts the pending stops one by one. Also completes a loaded solution."""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import RandomState, random, random_below, unsigned
from wattroute.model.arrays import Floats, Ints
from wattroute.routing.search.insertion import insert
from wattroute.routing.search.links import last_finish
from wattroute.routing.search.loading import list_absent
from wattroute.routing.search.tables import FORCE_NEW_ROUTE, Tables

# A new route pays only once it has several stops, so now and then the first stop opens one regardless.
NEW_ROUTE_CHANCE = 0.03
DRAWS_PER_SORT_KEY = 1.5  # The third of the draws that name no key leave the stops shuffled.
FAR_SCAN_LIMIT_TO_BUILD = 1500  # positions; a stop is inserted only once, so it may look further


@kernel
def recreate(tables: Tables, most_missed: float, most_distance: float) -> bool:
    """Returns whether the routes are feasible. Gives up, with False, once sure to exceed either limit."""
    state = tables.state[0]
    totals = tables.totals[0]
    pending = tables.pending[: state.pending_count]
    surely_missed = totals.missed
    for stop in pending:
        surely_missed -= tables.sites[unsigned(stop)].prize

    order = random_below(tables.random, len(tables.sort_keys) * DRAWS_PER_SORT_KEY)
    _shuffle(pending, tables.random)
    if order < len(tables.sort_keys):
        _sort(pending, tables.sort_keys[order])

    state.opening_cost = FORCE_NEW_ROUTE if random(tables.random) < NEW_ROUTE_CHANCE else 0.0
    for stop in pending:
        state.most_cost = most_distance - totals.distance - price_of_new_routes(tables)
        if not insert(tables, stop):
            surely_missed += tables.sites[stop].prize
        state.opening_cost = 0.0
        if surely_missed > most_missed or totals.distance + price_of_new_routes(tables) > most_distance:
            return False
    return not totals.is_infeasible


@inline_kernel
def price_of_new_routes(tables: Tables) -> float:
    """For those that this step has opened, less those that it has emptied."""
    return tables.state[0].route_price * (tables.totals[0].routes - tables.totals[1].routes)


@kernel
def insert_each(tables: Tables, stops: Ints) -> None:
    """Put these absent stops, in this order, each where it costs least."""
    state = tables.state[0]
    state.far_scan_limit = FAR_SCAN_LIMIT_TO_BUILD
    state.blink_rate = 0.0
    state.most_cost = math.inf
    state.cut_count = 0
    for stop in stops:
        if tables.rules[0].counts_finish:
            state.free_until = last_finish(tables)
        insert(tables, stop)
    list_absent(tables)


@inline_kernel
def _shuffle(stops: Ints, state: RandomState) -> None:
    for entry in range(len(stops)):
        other = unsigned(random_below(state, entry + 1))
        stops[entry], stops[other] = stops[other], stops[entry]


@inline_kernel
def _sort(stops: Ints, keys: Floats) -> None:
    """An insertion sort: the stops are few, and ties keep their shuffled order."""
    for unsorted in range(1, len(stops)):
        stop = stops[unsorted]
        entry = unsorted
        while entry > 0 and keys[unsigned(stops[entry - 1])] > keys[unsigned(stop)]:
            stops[entry] = stops[entry - 1]
            entry -= 1
        stops[entry] = stop

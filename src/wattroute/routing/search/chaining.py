"""First routes for a large problem, in about one pass over its stops.

Each insertion takes time in proportion to its route's length, so building long routes by it takes too long.
"""

import numpy as np

from wattroute.jit import lean_kernel as kernel
from wattroute.model.arrays import Bools, Ints
from wattroute.routing.search.kinds import leg_length, row_of, site_of
from wattroute.routing.search.links import as_int64, visit_after
from wattroute.routing.search.loading import is_feasible
from wattroute.routing.search.problem import REFILL
from wattroute.routing.search.solution import END_OF_ROUTE
from wattroute.routing.search.tables import Tables

MOST_MISSES = 200  # A route ends when so many stops in a row do not fit.


def chained(tables: Tables, order: Ints) -> Ints:
    """A sequence in which each vehicle in turn takes, in this order, the stops that it still can."""
    length = _chain(tables, order, np.zeros(len(order), np.bool_))
    return tables.sequence[:length].copy()


@kernel
def _chain(tables: Tables, order: Ints, is_taken: Bools) -> int:
    length = first_left = 0
    for vehicle in range(as_int64(tables.rules[0].vehicles)):
        row = row_of(tables, vehicle)
        rules = tables.rules[row]
        last = start = rules.stops + vehicle
        depot = rules.first_end + vehicle
        horizon = site_of(tables, row, depot).closes
        refill_site = site_of(tables, row, len(tables.links) - 1)
        departure, energy = tables.links[start].departure, tables.links[start].trip_energy
        while first_left < len(order) and is_taken[first_left]:
            first_left += 1

        misses = 0
        for entry in range(first_left, len(order)):
            if is_taken[entry]:
                continue
            stop = order[entry]
            site = site_of(tables, row, stop)
            visit = visit_after(rules, site, leg_length(tables, row, last, stop), departure, energy)
            refills = rules.has_refills and not is_feasible(rules, site, visit, horizon)
            if refills:
                call = visit_after(
                    rules, refill_site, leg_length(tables, row, last, depot), departure, energy
                )
                visit = visit_after(rules, site, site.from_depot, call.end, 0.0)
            if not is_feasible(rules, site, visit, horizon):
                misses += last != start
                if misses == MOST_MISSES:
                    break
                continue
            tables.sequence[length] = REFILL
            tables.sequence[length + refills] = stop
            length += 1 + refills
            is_taken[entry] = True
            last, departure, energy, misses = stop, visit.end, visit.trip_energy, 0
        tables.sequence[length] = END_OF_ROUTE
        length += 1
    return length

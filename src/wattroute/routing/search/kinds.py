"""What a vehicle's kind decides: its rules, the sites as it sees them, and the length of its legs.

Numba settles a test of an argument against None as it compiles, so one kind on the plane pays for no row.
"""

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.steps import unsigned
from wattroute.model.arrays import Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance, straight_length
from wattroute.routing.search.tables import NO_ROUNDING, Rules, Site, Tables


@inline_kernel
def row_of(tables: Tables, vehicle: int) -> int:
    return _row_of(tables.rows, vehicle)


@inline_kernel
def row_at(tables: Tables, node: int) -> int:
    """That of the vehicle whose route holds this node."""
    return _row_of(tables.rows, tables.links[unsigned(node)].route)


@inline_kernel
def rows_in_use(tables: Tables) -> tuple[int, int]:
    """The first row that is a kind, and one past the last."""
    return row_of(tables, 0), row_of(tables, tables.rules[0].vehicles - 1) + 1


@inline_kernel
def site_of(tables: Tables, row: int, node: int) -> Site:
    return tables.sites[unsigned(row * len(tables.links) + node)]


@inline_kernel
def leg_length(tables: Tables, row: int, origin: int, goal: int) -> float:
    """Metres from one node to another. Any end or refill stands for this row's depot."""
    rules = tables.rules[unsigned(row)]
    length = _unrounded(tables.rows, rules, tables.distances, origin, goal)
    if rules.rounding == NO_ROUNDING:
        return length
    return float(np.floor(length + rules.rounding))


@inline_kernel
def _row_of(rows: Ints | None, vehicle: int) -> int:
    if rows is None:
        return 0
    return int(rows[unsigned(vehicle)])


@inline_kernel
def _unrounded(rows: Ints | None, rules: Rules, distances: Distances, origin: int, goal: int) -> float:
    if rows is None:
        return distance(distances, min(origin, rules.depot), min(goal, rules.depot))
    here, there = _place(rules, origin), _place(rules, goal)
    if not rules.flies:
        return distance(distances, here, there)
    east = distances.points[unsigned(there), 0] - distances.points[unsigned(here), 0]
    north = distances.points[unsigned(there), 1] - distances.points[unsigned(here), 1]
    return straight_length(east, north)


@inline_kernel
def _place(rules: Rules, node: int) -> int:
    return node if node < rules.stops else min(node + rules.start_to_place, rules.depot)

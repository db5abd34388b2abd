"""Travel, as compiled code asks about it. Places are numbered as in `Ground.among`."""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel
from wattroute.jit.references import by_reference
from wattroute.jit.steps import unsigned
from wattroute.model import places
from wattroute.model.arrays import Floats
from wattroute.model.ground import Distances, Table

by_reference(Distances)
by_reference(Table)
stop_after = inline_kernel(places.stop_after)


@inline_kernel
def distance(distances: Distances, origin: int, goal: int) -> float:
    """Metres from one place to another. Neither number may be negative."""
    return _look_up(distances.table, distances.points, origin, goal)


@inline_kernel
def squared_distance(distances: Distances, origin: int, goal: int) -> float:
    """For finding the nearest place. On the plane it takes no root."""
    return _look_up_square(distances.table, distances.points, origin, goal)


@inline_kernel
def straight_length(east: float, north: float) -> float:
    """For shapes, such as a disc or an angle. It is not how far a vehicle must go."""
    return math.sqrt(east * east + north * north)


@inline_kernel
def _look_up(table: Table | None, points: Floats, origin: int, goal: int) -> float:
    # Numba settles a test of an argument against None as it compiles, so the plane pays nothing for tables.
    if table is None:
        return math.sqrt(_look_up_square(table, points, origin, goal))
    return _in_table(table, origin, goal)


@inline_kernel
def _look_up_square(table: Table | None, points: Floats, origin: int, goal: int) -> float:
    if table is None:
        flat = points.flat  # By row and column, each look would multiply by a width that is always 2.
        east = flat[unsigned(2 * goal)] - flat[unsigned(2 * origin)]
        north = flat[unsigned(2 * goal + 1)] - flat[unsigned(2 * origin + 1)]
        return float(east * east + north * north)
    return _in_table(table, origin, goal) ** 2


@inline_kernel
def _in_table(table: Table, origin: int, goal: int) -> float:
    if len(table.place) == 0:
        return float(table.metres[unsigned(origin), unsigned(goal)])
    return _in_sketch(table, table.place[unsigned(origin)], table.place[unsigned(goal)])


@lean_kernel
def _in_sketch(table: Table, origin: int, goal: int) -> float:
    low, high = 0, table.near.shape[1] - 1
    while low < high:
        middle = (low + high) // 2
        if table.near[origin, middle] < goal:
            low = middle + 1
        else:
            high = middle
    if table.near[origin, low] == goal:
        return float(table.near_metres[origin, low])
    return float(table.to_hub[origin] + table.metres[table.hub[origin], goal])

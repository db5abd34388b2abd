"""Travel, as compiled code asks about it. Places are numbered as in `Ground.among`."""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.steps import unsigned
from wattroute.model import places
from wattroute.model.arrays import Floats
from wattroute.model.ground import Distances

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
def _look_up(table: Floats | None, points: Floats, origin: int, goal: int) -> float:
    # Numba settles a test of an argument against None as it compiles, so the plane pays nothing for tables.
    if table is None:
        return math.sqrt(_look_up_square(table, points, origin, goal))
    return float(table[unsigned(origin), unsigned(goal)])


@inline_kernel
def _look_up_square(table: Floats | None, points: Floats, origin: int, goal: int) -> float:
    if table is None:
        east = points[unsigned(goal), 0] - points[unsigned(origin), 0]
        north = points[unsigned(goal), 1] - points[unsigned(origin), 1]
        return float(east * east + north * north)
    return float(table[unsigned(origin), unsigned(goal)] ** 2)

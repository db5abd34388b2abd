"""Which straight lines between obstacles are free, and which of those a shortest way can use."""

from typing import NamedTuple

import numpy as np

from wattroute.jit import kernel, lean_inline_kernel, lean_kernel
from wattroute.model.arrays import Bools, Floats, Ints

_ON_THE_LINE = 1e-7  # m; this is rounding


class Walls(NamedTuple):
    """Edges in short runs. A line that misses a run's box is tested against none of its edges."""

    edges: Floats  # (edges, 4): x and y of one end, and of the other
    first: Ints  # the edge at which each run starts, and then the number of edges
    boxes: Floats  # (runs, 4): west, south, east and north


class Corners(NamedTuple):
    """The corners that point out of the obstacles. A shortest way bends nowhere else."""

    points: Floats
    before: Floats  # the step from each to the vertex before it
    after: Floats


@kernel
def are_free(walls: Walls, origins: Floats, goals: Floats) -> Bools:
    free = np.empty(len(origins), np.bool_)
    for pair in range(len(origins)):
        free[pair] = _is_free(walls, origins[pair, 0], origins[pair, 1], goals[pair, 0], goals[pair, 1])
    return free


@kernel
def tangents(walls: Walls, corners: Corners, points: Floats, first_corner: int) -> Ints:
    """Pairs of a point and a corner, where the line between them is free and only touches the corner.

    If `first_corner` is not negative, the points are the corners from that one on. A line must then only
    touch both, and is listed once.
    """
    pairs = [0][:0]
    for point in range(len(points)):
        x, y, own = points[point, 0], points[point, 1], first_corner + point
        for corner in range(len(corners.points) if first_corner < 0 else own):
            to_x, to_y = corners.points[corner, 0], corners.points[corner, 1]
            if (
                _touches(corners, corner, to_x - x, to_y - y)
                and (first_corner < 0 or _touches(corners, own, to_x - x, to_y - y))
                and _is_free(walls, x, y, to_x, to_y)
            ):
                pairs.append(point)
                pairs.append(corner)
    return np.array(pairs).reshape(-1, 2)


@lean_inline_kernel
def _touches(corners: Corners, corner: int, east: float, north: float) -> bool:
    """Whether a line in this direction through the corner has both of its edges on one side."""
    before_x, before_y = corners.before[corner, 0], corners.before[corner, 1]
    after_x, after_y = corners.after[corner, 0], corners.after[corner, 1]
    one, other = east * before_y - north * before_x, east * after_y - north * after_x
    reach = abs(east) + abs(north) + abs(before_x) + abs(before_y) + abs(after_x) + abs(after_y)
    return bool((one * other >= 0) | (min(abs(one), abs(other)) <= _ON_THE_LINE * reach))


@lean_kernel
def _is_free(walls: Walls, x: float, y: float, to_x: float, to_y: float) -> bool:
    step_x, step_y = to_x - x, to_y - y
    low_x, low_y, high_x, high_y = min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y)
    boxes, edges = walls.boxes, walls.edges
    for run in range(len(boxes)):
        west, south, east, north = boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3]
        aside = abs(step_x * (south + north - 2 * y) - step_y * (west + east - 2 * x))
        is_beside = aside > abs(step_x) * (north - south) + abs(step_y) * (east - west)
        if is_beside | (west > high_x) | (east < low_x) | (south > high_y) | (north < low_y):
            continue
        for edge in range(walls.first[run], walls.first[run + 1]):
            one_x, one_y = edges[edge, 0] - x, edges[edge, 1] - y
            other_x, other_y = edges[edge, 2] - x, edges[edge, 3] - y
            one_side, other_side = step_x * one_y - step_y * one_x, step_x * other_y - step_y * other_x
            if (one_side > 0) != (other_side > 0):
                # The edge crosses the whole line, at this share of the step.
                share = (one_x * other_y - one_y * other_x) / (other_side - one_side)
                if 0 <= share <= 1:
                    return False
    return True

"""Shortest ways through a graph, between points that are joined to its nodes."""

import math
from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

import numpy as np

from wattroute.jit import kernel
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.parallel.cores import in_threads

NO_NODE = -1

Result = TypeVar("Result")


class Links(NamedTuple):
    """For each of some nodes or points, the nodes that it is linked to."""

    first: Ints  # where each one's links start, and then where the last one's end
    node: Ints
    metres: Floats

    @classmethod
    def of(cls, count: int, owners: Ints, nodes: Ints, metres: Floats) -> "Links":
        order = np.argsort(owners, kind="stable")
        return cls(np.searchsorted(owners[order], np.arange(count + 1)), nodes[order], metres[order])

    def reversed(self) -> "Links":
        count = len(self.first) - 1
        return Links.of(count, self.node, np.repeat(np.arange(count), np.diff(self.first)), self.metres)


class Scratch(NamedTuple):
    """By node. It is kept between searches, so that a short one costs nothing for the rest of the graph."""

    metres: Floats
    is_wanted: Bools
    previous: Ints  # on the ways that the last search found

    @classmethod
    def of(cls, nodes: int) -> "Scratch":
        return cls(np.full(nodes, math.inf), np.zeros(nodes, np.bool_), np.zeros(nodes, np.int64))


def on_all_cores(work: Callable[[slice], Result], count: int, size: int) -> Iterable[Result]:
    """The results for slices of `size`. Compiled code ignores Ctrl-C, so each should be short."""
    slices = [slice(first, min(first + size, count)) for first in range(0, count, size)]
    return in_threads(work, slices)


@kernel
def search(
    points: Floats,
    graph: Links,
    scratch: Scratch,
    exits: Links,
    origin: int,
    entries: Links,
    goals: Ints,
    lengths: Floats,
) -> int:
    """Fill in the `lengths` to the goals that are still infinite. Returns the last node before the last one.

    This is A*. It aims at a box round the nodes by which the goals are entered, until it has them all.
    """
    metres, is_wanted = scratch.metres, scratch.is_wanted
    open_goals = np.flatnonzero(lengths == math.inf)
    wanted, west, south, east, north = _want(points, is_wanted, entries, goals[open_goals])
    heap = [(0.0, 0.0, NO_NODE)]
    reached = [0][:0]
    left = len(wanted)
    while heap and left:
        _, so_far, node = heappop(heap)
        if node != NO_NODE and so_far > metres[node]:
            continue
        if node != NO_NODE and is_wanted[node]:
            is_wanted[node] = False
            left -= 1
        links, owner = (exits, origin) if node == NO_NODE else (graph, node)
        for link in range(links.first[owner], links.first[owner + 1]):
            head, length = links.node[link], so_far + links.metres[link]
            if length < metres[head]:
                if metres[head] == math.inf:
                    reached.append(head)
                metres[head], scratch.previous[head] = length, node
                x, y = points[head, 0], points[head, 1]
                across, along = max(west - x, x - east, 0.0), max(south - y, y - north, 0.0)
                heappush(heap, (length + math.sqrt(across * across + along * along), length, head))

    last = NO_NODE
    for slot in open_goals:
        for link in range(entries.first[goals[slot]], entries.first[goals[slot] + 1]):
            length = metres[entries.node[link]] + entries.metres[link]
            if length < lengths[slot]:
                lengths[slot], last = length, entries.node[link]
    for node in reached:
        metres[node] = math.inf
    for node in wanted:
        is_wanted[node] = False
    return last


@kernel
def _want(
    points: Floats, is_wanted: Bools, entries: Links, goals: Ints
) -> tuple[list[int], float, float, float, float]:
    """Mark the nodes by which the goals are entered. Returns them, and the edges of their box."""
    wanted = [0][:0]
    west = south = math.inf
    east = north = -math.inf
    for goal in goals:
        for link in range(entries.first[goal], entries.first[goal + 1]):
            node = entries.node[link]
            if not is_wanted[node]:
                is_wanted[node] = True
                wanted.append(node)
                west, east = min(west, points[node, 0]), max(east, points[node, 0])
                south, north = min(south, points[node, 1]), max(north, points[node, 1])
    return wanted, west, south, east, north

"""What roads and obstacles share: points join a graph, and ways are searched for on it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wattroute.ground.graph import NO_NODE, Links, Scratch, on_all_cores, search
from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints
from wattroute.model.maps import ObstacleMap, RoadMap
from wattroute.model.scenario import PLACE_TOLERANCE

_ORIGINS_PER_SLICE = 8
_ONLY = np.zeros(1, np.int64)


class Joins(NamedTuple):
    """How each of some points gets on and off the graph."""

    points: Floats
    anchors: Floats  # where each meets the roads, or the open ground
    stretch: Floats  # m, straight from the point to its anchor; infinite if it cannot be joined
    exits: Links  # from its anchor
    entries: Links  # to its anchor
    segment: Ints  # on roads, the one that its anchor is on


class Network(ABC):
    """A way is the origin's stretch, the way between the two anchors, and the goal's stretch."""

    map: RoadMap | ObstacleMap

    def __init__(self, nodes: Floats, graph: Links) -> None:
        self._nodes = np.ascontiguousarray(nodes)
        self._graph = graph
        self._spare_scratch: list[Scratch] = []

    @abstractmethod
    def join(self, points: Floats) -> Joins: ...

    @abstractmethod
    def causes(self, points: Floats) -> list[str]:
        """Why no way leads from the depot to each of these points."""

    @abstractmethod
    def thinned(self, way: Floats, tolerance: float) -> Floats:
        """The way with fewer bends, where that is safe."""

    @property
    @abstractmethod
    def identity(self) -> list[object]:
        """All that the ways depend on."""

    @abstractmethod
    def _direct(self, origins: Joins, rows: Ints, goals: Joins, columns: Ints) -> Floats:
        """For each pair, the straight line between its anchors where that is allowed, and else infinity."""

    def measure(self, origins: Joins, rows: Ints, goals: Joins, columns: Ints) -> Floats:
        """The way from each of the `rows` of origins to its own row of `columns` of goals."""
        lengths = np.empty(columns.shape)

        def fill(part: slice) -> None:
            for slot in range(part.start, part.stop):
                lengths[slot] = self._from_one(origins, int(rows[slot]), goals, columns[slot].copy())

        on_all_cores(fill, len(rows), _ORIGINS_PER_SLICE)
        return lengths

    def to_one(self, joins: Joins, goal: int) -> Floats:
        """The way from each point to one of them, by one search against the direction of the links."""
        everyone = np.arange(len(joins.points))
        lengths = self._direct(joins, everyone, joins, np.full(len(everyone), goal))
        with self._scratch() as scratch:
            search(self._nodes, self._reversed, scratch, joins.entries, goal, joins.exits, everyone, lengths)
        return _with_stretches(lengths, joins, goal, joins, everyone)

    def way(self, origins: Joins, row: int, goals: Joins, column: int) -> Floats:
        """The points of one way. There must be one."""
        lengths = self._direct(origins, _ONLY + row, goals, _ONLY + column)
        backwards = []
        with self._scratch() as scratch:
            ends = origins.exits, row, goals.entries, _ONLY + column
            node = search(self._nodes, self._graph, scratch, *ends, lengths)
            while node != NO_NODE:
                backwards.append(node)
                node = scratch.previous[node]
        start, end = (
            (origins.points[row], origins.anchors[row]),
            (goals.anchors[column], goals.points[column]),
        )
        return np.vstack([*start, self._nodes[backwards[::-1]], *end])

    def _from_one(self, origins: Joins, row: int, goals: Joins, columns: Ints) -> Floats:
        lengths = self._direct(origins, np.full(len(columns), row), goals, columns)
        with self._scratch() as scratch:
            search(self._nodes, self._graph, scratch, origins.exits, row, goals.entries, columns, lengths)
        return _with_stretches(lengths, origins, row, goals, columns)

    @cached_property
    def _reversed(self) -> Links:
        return self._graph.reversed()

    @contextmanager
    def _scratch(self) -> Iterator[Scratch]:
        """One that no other thread is using."""
        try:
            scratch = self._spare_scratch.pop()
        except IndexError:
            scratch = Scratch.of(len(self._nodes))
        yield scratch
        self._spare_scratch.append(scratch)


def _with_stretches(lengths: Floats, ones: Joins, one: int, others: Joins, which: Ints) -> Floats:
    """Within one place, a vehicle need not go to the road and back."""
    gaps = geometry.gaps(ones.points[one], others.points[which])
    return np.where(gaps <= PLACE_TOLERANCE, gaps, ones.stretch[one] + lengths + others.stretch[which])

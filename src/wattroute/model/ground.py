"""How far a vehicle must go from here to there. The engine, the methods and the bound all ask a `Ground`.

There and back may differ, so the origin always comes first. No detour is shorter than the direct way.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints, Point


class Distances(NamedTuple):
    """The distances among some numbered places, for kernels: see `ground_kernels.distance`."""

    points: Floats  # (places, 2): x and y, in metres
    table: Floats | None  # metres from each row's place to each column's; None if ways are straight

    def of(self, places: Ints) -> "Distances":
        """Among these places, numbered anew in this order."""
        table = None if self.table is None else self.table[np.ix_(places, places)]
        return Distances(self.points[places], table)

    def over(self, speed: float) -> "Distances":
        """In seconds of travel, in place of metres."""
        return Distances(self.points / speed, None if self.table is None else self.table / speed)

    def symmetric(self) -> "Distances":
        """The mean of there and back, for a search that reverses parts of a tour."""
        return self if self.table is None else self._replace(table=(self.table + self.table.T) / 2)


class Ground(ABC):
    """A kind of ground gives `distances` and `partway`. It may replace the rest with faster versions."""

    # Only then may a method use a k-d tree, or take a tour to be as long in both directions.
    is_straight = False

    @abstractmethod
    def distances(self, origins: Floats | Point, goals: Floats | Point) -> Floats:
        """Metres from each origin to its goal. The last axis is x and y, and the others broadcast."""

    @abstractmethod
    def partway(self, origin: Point, goal: Point, share: float) -> Point:
        """Where a vehicle is after `share` of its way."""

    def distance(self, origin: Point, goal: Point) -> float:
        return float(self.distances(origin, goal))

    def legs(self, path: Floats) -> Floats:
        """The n - 1 distances along the rows of an (n, 2) array."""
        return self.distances(path[:-1], path[1:])

    def round_trips(self, depot: Point, points: Floats) -> Floats:
        """The way from the depot to each point and back."""
        return self.distances(depot, points) + self.distances(points, depot)

    def table(self, points: Floats) -> Floats:
        """The distance from each point, by row, to each point, by column."""
        return self.distances(points[:, None], points)

    def nearest_neighbours(self, points: Floats, count: int) -> tuple[Floats, Ints]:
        """For each point, the distances and indices of up to `count` others, nearest first.

        A distance here is the shorter of there and back, so that it is a lower bound on both.
        """
        table = self.table(points)
        shorter = np.minimum(table, table.T)
        np.fill_diagonal(shorter, math.inf)
        nearest = np.argsort(shorter, axis=1, kind="stable")[:, : min(count, len(points) - 1)]
        return np.take_along_axis(shorter, nearest, axis=1), np.ascontiguousarray(nearest)

    def among(self, points: Floats) -> Distances:
        """For kernels, which name a place by its row in `points`."""
        points = np.array(points, np.float64, order="C")  # Any other layout would be compiled for anew.
        return Distances(points, None if self.is_straight else np.ascontiguousarray(self.table(points)))


class Plane(Ground):
    """Open ground, where every way is a straight line."""

    is_straight = True
    # With no method in between, since the engine asks several times for each leg.
    distance = staticmethod(geometry.between)  # type: ignore[assignment]
    partway = staticmethod(geometry.partway)
    nearest_neighbours = staticmethod(geometry.nearest_neighbours)

    def distances(self, origins: Floats | Point, goals: Floats | Point) -> Floats:
        return geometry.gaps(origins, goals)

    def round_trips(self, depot: Point, points: Floats) -> Floats:
        return 2 * geometry.gaps(depot, points)


PLANE = Plane()

"""How far a vehicle must go from here to there. The engine, the methods and the bound all ask a `Ground`.

There and back may differ, so the origin always comes first. Where there is no way, the distance is infinite.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.maps import Map

CUT_OFF = "cut off from the depot"


class Table(NamedTuple):
    """Distances to look up: all of them or, where there are too many places, a sketch.

    A sketch has the way from each place to those near it. Any other is taken to lead through the origin's
    hub, and so may be overstated. What is planned on a sketch can therefore always be driven in time.
    """

    metres: Floats  # to each column's place, from each row's place or, in a sketch, from each hub
    # The rest is empty unless it is a sketch.
    place: Ints = np.zeros(0, np.int64)  # for each of the kernels' numbers, the number in these arrays
    near: NDArray[np.int32] = np.zeros((0, 0), np.int32)  # for each place, a sorted row of places
    near_metres: Floats = np.zeros((0, 0))
    hub: Ints = np.zeros(0, np.int64)  # for each place, a row of `metres`
    to_hub: Floats = np.zeros(0)

    @property
    def is_sketch(self) -> bool:
        return len(self.place) > 0

    def of(self, places: Ints) -> "Table":
        if self.is_sketch:
            return self._replace(place=self.place[places])
        return Table(self.metres[np.ix_(places, places)])

    def over(self, speed: float) -> "Table":
        lengths = ("metres", "near_metres", "to_hub")
        return self._replace(**{name: getattr(self, name) / speed for name in lengths})


class Distances(NamedTuple):
    """The distances among some numbered places, for kernels: see `ground_kernels.distance`."""

    points: Floats  # (places, 2): x and y, in metres
    table: Table | None  # None if ways are straight

    @property
    def whole_table(self) -> Floats | None:
        return None if self.table is None or self.table.is_sketch else self.table.metres

    def of(self, places: Ints) -> "Distances":
        """Among these places, numbered anew in this order."""
        return Distances(self.points[places], self.table and self.table.of(places))

    def over(self, speed: float) -> "Distances":
        """In seconds of travel, in place of metres."""
        return Distances(self.points / speed, self.table and self.table.over(speed))

    def symmetric(self) -> "Distances":
        """For a search that reverses parts of a tour: the mean of there and back, or else straight lines."""
        whole = self.whole_table
        return Distances(self.points, None if whole is None else Table((whole + whole.T) / 2))


class Ground(ABC):
    """A kind of ground gives `distances` and `partway`. It may replace the rest with faster versions."""

    # Only then may a method use a k-d tree, or take a tour to be as long in both directions.
    is_straight = False
    map: Map | None = None
    has_bends = False  # whether `way` gives more than the two ends
    credit = ""  # which must stand beside whatever shows its ways

    @abstractmethod
    def distances(self, origins: Floats | Point, goals: Floats | Point) -> Floats:
        """Metres from each origin to its goal. The last axis is x and y, and the others broadcast."""

    @abstractmethod
    def partway(self, origin: Point, goal: Point, share: float) -> Point:
        """Where a vehicle is after `share` of its way or, if no leg can end there, where one next can."""

    def last_stop(self, origin: Point, goal: Point, share: float) -> Point:
        """As `partway`, but where a leg last could have ended."""
        return self.partway(origin, goal, share)

    def way(self, origin: Point, goal: Point, tolerance: float = 0.0) -> Floats:
        """The points of a leg, with both ends. Bends may be left out, if no point moves by `tolerance`."""
        return np.array([origin, goal], np.float64)

    def causes(self, points: Floats) -> list[str]:
        """Why no way leads to each of these points."""
        return [CUT_OFF] * len(points)

    @property
    def floor(self) -> "Ground":
        """For bounds: a ground whose ways are no longer than any chain of legs here, and quick to list."""
        return self

    def seen_from(self, depot: Point) -> "Ground":
        """The same ways, for vehicles that keep asking for those to and from this depot."""
        return self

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
        if self.is_straight:
            return Distances(points, None)
        return Distances(points, Table(np.ascontiguousarray(self.table(points))))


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

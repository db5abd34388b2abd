"""The ground of roads or obstacles. It searches the network for as few ways as it can, and keeps them."""

from collections.abc import Callable, Hashable
from functools import cached_property
from math import inf
from typing import Any, TypeVar

import numpy as np

from wattroute.ground.cache import kept_on_disk
from wattroute.ground.network import Joins, Network
from wattroute.ground.places import UNKNOWN, Places
from wattroute.ground.sketch import sketch
from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.ground import PLANE, Distances, Ground, Table

# Up to this many places, one table has them all. With more, each set that is asked about gets its own.
MOST_IN_ONE_TABLE = 4000
MOST_IN_OWN_TABLE = 500  # A larger set gets a sketch.
# A set with more than this share of the places uses the sketch of them all, as a round's set keeps growing.
SHARE_FOR_COMMON_SKETCH = 1 / 8
_KEPT_LEGS, _KEPT_WAYS, _KEPT_TABLE_ROWS = 200_000, 1000, 200_000
_ROUNDING = 1e-7  # m

Value = TypeVar("Value")


class MappedGround(Ground):
    has_bends = True

    def __init__(self, network: Network, depot: Point, others: Floats, credit: str = "") -> None:
        self.map = network.map
        self.credit = credit
        self._network = network
        self._places = Places(np.vstack([depot, others]))
        self._numbers = self._places.by_point()
        self._depot = self._numbers[depot]
        self._has_one_table = len(self._places) <= MOST_IN_ONE_TABLE
        self._joins = joins = network.join(self._places.points)
        self._from_depot = network.measure(joins, np.array([self._depot]), joins, _all_of(joins, 1))[0]
        self._to_depot = network.to_one(joins, self._depot)
        self._legs: dict[Hashable, float] = {}
        self._ways: dict[Hashable, Floats] = {}
        self._stops: dict[Hashable, Point] = {}
        self._tables: dict[Hashable, Table] = {}
        self._others: dict[Point, Ground] = {}  # by depot

    @property
    def floor(self) -> Ground:
        return self if self._has_one_table else PLANE

    def seen_from(self, depot: Point) -> Ground:
        if self._has_one_table or self._numbers[depot] == self._depot:
            return self
        if depot not in self._others:
            self._others[depot] = MappedGround(self._network, depot, self._places.points, self.credit)
        return self._others[depot]

    def causes(self, points: Floats) -> list[str]:
        return self._network.causes(points)

    def distance(self, origin: Point, goal: Point) -> float:
        origin, goal = (origin[0], origin[1]), (goal[0], goal[1])  # A policy may pass rows of an array.
        row, column = self._numbers.get(origin), self._numbers.get(goal)
        if row is not None and column is not None and self._has_one_table:
            return self._one_table.item(row, column)
        if origin == goal:
            return 0.0
        return _kept(self._legs, _KEPT_LEGS, (origin, goal), lambda: float(self.distances(origin, goal)))

    def distances(self, origins: Floats | Point, goals: Floats | Point) -> Floats:
        rows, columns = self._places.numbers(origins), self._places.numbers(goals)
        lengths = np.where(rows == self._depot, self._from_depot[columns], self._to_depot[rows])
        is_known = (rows != UNKNOWN) & (columns != UNKNOWN)
        is_found = is_known & ((rows == self._depot) | (columns == self._depot))
        if self._has_one_table and not is_found.all():
            lengths, is_found = np.array(self._one_table[rows, columns]), is_known
        if not is_found.all():
            ends = (np.broadcast_to(each, (*lengths.shape, 2))[~is_found] for each in (origins, goals))
            lengths[~is_found] = self._searched(*ends)
        return lengths

    def table(self, points: Floats) -> Floats:
        if self._has_one_table or len(points) > MOST_IN_OWN_TABLE:
            return super().table(points)
        return self._table_among(points).metres

    def among(self, points: Floats) -> Distances:
        if self._has_one_table:
            return super().among(points)
        return Distances(np.array(points, np.float64, order="C"), self._table_among(points))

    def nearest_neighbours(self, points: Floats, count: int) -> tuple[Floats, Ints]:
        if self._has_one_table or len(points) <= MOST_IN_OWN_TABLE:
            return super().nearest_neighbours(points, count)
        return geometry.nearest_neighbours(points, count)

    def way(self, origin: Point, goal: Point, tolerance: float = 0.0) -> Floats:
        way = _kept(self._ways, _KEPT_WAYS, (origin, goal), lambda: self._way(origin, goal))
        return self._network.thinned(way, tolerance) if tolerance else way

    def partway(self, origin: Point, goal: Point, share: float) -> Point:
        return _kept(
            self._stops, _KEPT_WAYS, (origin, goal, share), lambda: self._stop(origin, goal, share, 1)
        )

    def last_stop(self, origin: Point, goal: Point, share: float) -> Point:
        return self._stop(origin, goal, share, -1)

    def _stop(self, origin: Point, goal: Point, share: float, direction: int) -> Point:
        """A log gives only a position. So a leg can end only where that gives the two parts of its way.

        That rules out the stretch between a sensor and its road, and a road that lies on another.
        """
        way, length = self.way(origin, goal), self.distance(origin, goal)
        along = np.append(0.0, np.cumsum(PLANE.legs(way)))
        driven = share * along[-1]
        here = tuple(float(np.interp(driven, along, axis)) for axis in way.T)
        bends = np.flatnonzero(direction * (along - driven) > 0)[::direction]
        for point, so_far in zip(
            [here, *map(tuple, way[bends].tolist())], [driven, *along[bends]], strict=True
        ):
            parts = self.distance(origin, point) - so_far, self.distance(point, goal) - (length - so_far)
            if max(map(abs, parts)) <= _ROUNDING:
                return point[0], point[1]
        return goal if direction > 0 else origin

    def _way(self, origin: Point, goal: Point) -> Floats:
        if self.distance(origin, goal) in (geometry.between(origin, goal), inf):
            return super().way(origin, goal)
        origins, (row,) = self._joined(np.array([origin]))
        goals, (column,) = self._joined(np.array([goal]))
        way = self._network.way(origins, int(row), goals, int(column))
        bends = way[1:-1][(PLANE.legs(way[:-1]) > _ROUNDING) & (geometry.gaps(way[1:-1], goal) > _ROUNDING)]
        return np.vstack([origin, bends, goal])

    @cached_property
    def _one_table(self) -> Floats:
        return self._tabled(self._joins, self._depot, self._to_depot, as_sketch=False).metres

    def _table_among(self, points: Floats) -> Table:
        """The same set is asked about again and again: in another order, or with or without the depot."""
        depot = self._places.points[self._depot]
        places = Places(np.vstack([depot, points]))
        is_large = len(places) > max(MOST_IN_OWN_TABLE + 1, SHARE_FOR_COMMON_SKETCH * len(self._places))
        if is_large and UNKNOWN not in self._places.numbers(points):
            places = self._places

        def build() -> Table:
            joins, to_depot = self._network.join(places.points), self.distances(places.points, depot)
            as_sketch = len(places) > MOST_IN_OWN_TABLE + 1
            return self._tabled(joins, int(places.numbers(depot)), to_depot, as_sketch=as_sketch)

        table = _kept(self._tables, _KEPT_TABLE_ROWS // len(places), places.points.tobytes(), build)
        return table.of(places.numbers(points))

    def _tabled(self, joins: Joins, depot: int, to_depot: Floats, *, as_sketch: bool) -> Table:
        def work() -> Table:
            if as_sketch:
                return sketch(self._network, joins, depot, to_depot)
            count = len(joins.points)
            metres = self._network.measure(joins, np.arange(count), joins, _all_of(joins, count))
            metres[:, depot] = to_depot  # The search from the other end may differ in the last digit.
            return Table(metres)

        inputs = [*self._network.identity, joins.points, depot, as_sketch]
        return Table(*kept_on_disk("table", inputs, work))

    def _searched(self, origins: Floats, goals: Floats) -> Floats:
        """One search from each distinct origin."""
        (starts, rows), (ends, columns) = self._joined(origins), self._joined(goals)
        lengths, order = np.empty(len(rows)), np.argsort(rows, kind="stable")
        for pairs in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1):
            lengths[pairs] = self._network.measure(starts, rows[pairs[:1]], ends, columns[None, pairs])[0]
        return lengths

    def _joined(self, points: Floats) -> tuple[Joins, Ints]:
        """Joins that include these points, and the number of each among them."""
        numbers = self._places.numbers(points)
        if UNKNOWN not in numbers:
            return self._joins, numbers
        places = Places(points)
        return self._network.join(places.points), places.numbers(points)


def _all_of(joins: Joins, rows: int) -> Ints:
    return np.broadcast_to(np.arange(len(joins.points)), (rows, len(joins.points)))


def _kept(memory: dict[Hashable, Any], most: int, key: Hashable, work: Callable[[], Value]) -> Value:
    """The result of `work`, which is done only if the memory lacks it. A full memory starts afresh."""
    if key not in memory:
        if len(memory) >= most:
            memory.clear()
        memory[key] = work()
    value: Value = memory[key]
    return value

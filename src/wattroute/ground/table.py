"""A user's own table of distances. It has no ways, so a leg can end only at a sensor or at the depot."""

from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from wattroute.ground.cache import kept_on_disk
from wattroute.ground.places import UNKNOWN, Places
from wattroute.model.arrays import Floats, Point
from wattroute.model.ground import CUT_OFF, Ground
from wattroute.model.maps import TableMap


class TableGround(Ground):
    map: TableMap

    def __init__(self, table: TableMap) -> None:
        self.map = table
        self._places = Places(table.points)
        self._numbers = self._places.by_point()
        # `UNKNOWN` finds the last row and column, which lead nowhere.
        order = np.argsort(self._places.numbers(table.points))
        self._metres = np.pad(table.metres[np.ix_(order, order)], (0, 1), constant_values=inf)

    def distance(self, origin: Point, goal: Point) -> float:
        row = self._numbers.get((origin[0], origin[1]), UNKNOWN)  # A policy may pass rows of an array.
        return self._metres.item(row, self._numbers.get((goal[0], goal[1]), UNKNOWN))

    def distances(self, origins: Floats | Point, goals: Floats | Point) -> Floats:
        return self._metres[self._places.numbers(origins), self._places.numbers(goals)]

    def partway(self, origin: Point, goal: Point, share: float) -> Point:
        return goal if share > 0 else origin

    def last_stop(self, origin: Point, goal: Point, share: float) -> Point:
        return origin if share < 1 else goal

    def causes(self, points: Floats) -> list[str]:
        return ["not in the table" if each == UNKNOWN else CUT_OFF for each in self._places.numbers(points)]

    @cached_property
    def floor(self) -> Ground:
        """A router gives the length of the quickest way, so a detour by another sensor may be shorter."""
        from scipy.sparse.csgraph import floyd_warshall

        metres = self.map.metres
        (shortest,) = kept_on_disk("floor", [metres], lambda: [floyd_warshall(metres)])
        return TableGround(replace(self.map, metres=shortest))

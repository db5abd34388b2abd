"""Grounds that are not the plane, to show that travel is asked about and never worked out on the side."""

import math
from dataclasses import replace

import numpy as np

from wattroute.model import geometry
from wattroute.model.ground import PLANE, Distances, Ground
from wattroute.model.ground import Table as KernelTable


class Doubled(Ground):
    """Every way is twice the straight line. It rounds as the plane does, so results compare exactly."""

    partway = staticmethod(geometry.partway)

    def distance(self, origin, goal):
        return 2 * math.dist(origin, goal)

    def distances(self, origins, goals):
        return 2 * PLANE.distances(origins, goals)

    def nearest_neighbours(self, points, count):
        return PLANE.nearest_neighbours(2 * points, count)

    def among(self, points):
        points = np.array(points, float, order="C")
        return Distances(points, KernelTable(2 * np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))))


class Lopsided(Ground):
    """A way is the straight line plus twice its largest advance in one of three directions.

    There and back differ, and so do the two directions of a tour.
    """

    partway = staticmethod(geometry.partway)
    _DIRECTIONS = np.array([[1.0, 0.0], [-0.2, 0.5], [0.0, -0.1]])

    def distances(self, origins, goals):
        steps = np.subtract(goals, origins)
        return np.hypot(steps[..., 0], steps[..., 1]) + 2 * (steps @ self._DIRECTIONS.T).max(axis=-1)


class Table(Ground):
    """Metres from each of some distinct points, by row, to each, by column. It knows no other point."""

    def __init__(self, points, metres):
        self.metres = np.array(metres, float)
        self._rows = {tuple(point): row for row, point in enumerate(np.array(points, float).tolist())}

    @classmethod
    def one_way(cls, points, seed):
        """The shortest ways along straight links, each stretched up to fourfold in each direction."""
        points = np.unique(points, axis=0)
        metres = PLANE.table(points) * np.random.default_rng(seed).uniform(1, 4, (len(points), len(points)))
        for via in range(len(points)):
            metres = np.minimum(metres, metres[:, [via]] + metres[via])
        return cls(points, metres)

    def distances(self, origins, goals):
        return self.metres[self._rows_of(origins), self._rows_of(goals)]

    def partway(self, origin, goal, share):
        raise NotImplementedError("A table has no ways.")

    def _rows_of(self, points):
        points = np.asarray(points, float)
        rows = [self._rows[x, y] for x, y in points.reshape(-1, 2).tolist()]
        return np.array(rows, int).reshape(points.shape[:-1])


def on_one_way_table(scenario, seed):
    return replace(scenario, ground=Table.one_way(np.vstack([scenario.depot, scenario.sensors.points]), seed))

"""The places that a ground knows from the start: the depot and the sensors."""

import numpy as np

from wattroute.model.arrays import Floats, Ints, Point

UNKNOWN = -1


class Places:
    """Distinct points, numbered from west to east."""

    def __init__(self, points: Floats) -> None:
        self._keys = np.unique(points @ [1, 1j])
        self.points = np.column_stack([self._keys.real, self._keys.imag])

    def __len__(self) -> int:
        return len(self._keys)

    def numbers(self, points: Floats | Point) -> Ints:
        """The number of each point, or `UNKNOWN`. The last axis is x and y."""
        keys = np.asarray(points, np.float64) @ [1, 1j]
        found = np.minimum(self._keys.searchsorted(keys), len(self) - 1)
        return np.where(self._keys[found] == keys, found, UNKNOWN)

    def by_point(self) -> dict[Point, int]:
        """For single points, which a dict finds far sooner."""
        return {(x, y): number for number, (x, y) in enumerate(self.points.tolist())}

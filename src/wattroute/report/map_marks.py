"""Where a map's numbers and arrows go, so that none hides another. Lengths are in pixels."""

from collections.abc import Sequence
from math import atan2, cos, degrees, radians, sin
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats

_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
# In radii, where a number may stand: on its stop, or else beside it.
_OFFSETS = [(0.0, 0.0)] + [
    (reach * cos(radians(angle)), reach * sin(radians(angle)))
    for reach in (2.2, 3.4)
    for angle in range(-45, 315, 45)
]


class Number(NamedTuple):
    number: int
    x: float
    y: float
    stop_x: float
    stop_y: float


class Room:
    """The part of a map that is still free, for marks of one radius."""

    def __init__(self, width: int, height: int, radius: float, taken: Floats) -> None:
        self.width, self.height, self.radius = width, height, radius
        self._taken = taken

    def take(self, x: float, y: float, gap: float = 2.1) -> bool:
        """Claim the spot, if it is on the map and `gap` radii from every other."""
        radius = self.radius
        if not (radius <= x <= self.width - radius and radius <= y <= self.height - radius):
            return False
        if (((self._taken - (x, y)) ** 2).sum(axis=1) < (gap * radius) ** 2).any():
            return False
        self._taken = np.vstack([self._taken, (x, y)])
        return True


def numbers(room: Room, tours: Sequence[Floats], given: Sequence[Sequence[int | None]]) -> list[list[Number]]:
    """For each tour. If they are too many, the first and every second, fifth, tenth and so on."""
    fitting, count = room.width * room.height / (5.2 * room.radius) ** 2, sum(map(len, tours))
    step = next((step for step in _STEPS if count / step <= fitting), _STEPS[-1])
    found: list[list[Number]] = [[] for _ in tours]
    waiting = [
        (own, number, x, y)
        for own, points, numbered in zip(found, tours, given, strict=True)
        for number, (x, y) in zip(numbered, points.tolist(), strict=True)
        if number and (number == 1 or number % step == 0)
    ][: 4 * round(fitting)]
    for right, down in _OFFSETS if step == 1 else _OFFSETS[:1]:
        tried, waiting = waiting, []
        for own, number, x, y in tried:
            spot = round(x + right * room.radius, 1), round(y + down * room.radius, 1)
            if room.take(*spot):
                own.append(Number(number, *spot, x, y))
            else:
                waiting.append((own, number, x, y))
    return found


def arrows(room: Room, path: Floats) -> list[tuple[float, float, int]]:
    """The place and heading of each, on the longest straight stretches that have room."""
    steps = np.diff(path, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    found = []
    for step in np.argsort(-lengths, kind="stable")[: min(np.count_nonzero(lengths), 60)].tolist():
        # Short of the middle, so that a way out and back has an arrow for each direction.
        x, y = (path[step] + 0.45 * steps[step]).round(1).tolist()
        if room.take(x, y, 1.6 if lengths[step] > 3 * room.radius else 3.0):
            found.append((x, y, round(degrees(atan2(steps[step, 1], steps[step, 0])))))
    return found

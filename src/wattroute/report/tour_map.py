"""A still map of closed tours. It is plain SVG, so that a page need not wait for Matplotlib."""

from collections.abc import Sequence
from math import floor, log10

import numpy as np

from wattroute.model.arrays import Floats
from wattroute.model.scenario import Scenario
from wattroute.model.units import format_quantity
from wattroute.report.page import fill
from wattroute.report.scenery import Scenery, ways_along

_WIDTH, _HEIGHT, _MARGIN = 900, 560, 36
_MOST_DOTS = 3_000


def tour_map(scenario: Scenario, scenery: Scenery, tours: Sequence[Floats]) -> str:
    """Each tour is the points that one vehicle visits, in order, from the depot and back."""
    depot = scenario.depot
    paths = [np.vstack([depot, tour]) for tour in tours]
    if scenario.ground.has_bends:
        paths = [np.vstack(ways_along(scenario.ground, np.vstack([path, depot]))) for path in paths]
    everything = np.vstack(paths)
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = float(((np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / np.maximum(high - low, 1.0)).min())

    def place(points: Floats) -> list[list[float]]:
        pixels = (points - (low + high) / 2) * (scale, -scale) + (_WIDTH / 2, _HEIGHT / 2 - 8)
        return list(pixels.round(1).tolist())

    def drawn(lines: Sequence[Floats]) -> str:
        return "".join("M" + " ".join(f"{x},{y}" for x, y in place(line)) for line in lines)

    bar = 10.0 ** floor(log10(_WIDTH / 4 / scale))
    return fill(
        "tours.svg",
        width=_WIDTH,
        height=_HEIGHT,
        depot=place(everything[:1])[0],
        tours=[place(tour) for tour in tours],
        paths=[place(path) for path in paths],
        roads=drawn(scenery.roads),
        fences=drawn(scenery.fences),
        rings=drawn(scenery.rings),
        has_dots=sum(map(len, tours)) < _MOST_DOTS,
        bar=round(bar * scale, 1),
        bar_length=format_quantity(bar, "length"),
    )

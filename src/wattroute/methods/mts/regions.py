"""One region for each vehicle, and which regions are neighbours (Lin et al., Algorithm 1 and eq. 11).

Regions are shapes, so all of this is in straight lines.
"""

import numpy as np
from scipy.spatial import KDTree

from wattroute.model.arrays import Floats, Ints
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.tour import solve_tour

_MOST_PASSES = 100


def k_means(points: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each point's region, and the centres of `count` regions, or of one for each point if that is fewer.

    Unlike in the paper, centres move after each pass and not after each point, and no region is empty.
    """
    count = min(count, len(points))
    region = np.full(len(points), -1)
    centres = points[rng.choice(len(points), count, replace=False)]
    for _ in range(_MOST_PASSES if count else 0):
        nearest = KDTree(centres).query(points)[1].astype(np.int64)
        sizes = _fill_empty_regions(nearest, count)
        if np.array_equal(nearest, region):
            break
        region = nearest
        centres = np.column_stack([np.bincount(region, axis) / sizes for axis in points.T])
    return region, centres


def _fill_empty_regions(region: Ints, count: int) -> Ints:
    """Give each empty region half of the largest one, and return the sizes."""
    sizes = np.bincount(region, minlength=count)
    for empty in np.flatnonzero(sizes == 0):
        largest = sizes.argmax()
        half = np.flatnonzero(region == largest)[1::2]
        region[half] = empty
        sizes[empty], sizes[largest] = len(half), sizes[largest] - len(half)
    return sizes


def neighbour_radius(centres: Floats) -> float:
    """The mean leg of a short closed tour of the centres (eq. 11)."""
    return solve_tour(centres).length / len(centres) if len(centres) else 0.0


def neighbours_within(centres: Floats, radius: float) -> list[list[int]]:
    """The paper asks for less than the radius, under which two regions would never be neighbours."""
    found = KDTree(centres).query_ball_point(centres, radius + PLACE_TOLERANCE, return_sorted=True)
    return [[other for other in near if other != own] for own, near in enumerate(found)]

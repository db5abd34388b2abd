"""Stop time is paid once for each arrival, so what stands at one place shares it."""

from typing import TypeVar

import numpy as np

from wattroute.model.arrays import Floats, Ints
from wattroute.model.scenario import PLACE_TOLERANCE

Length = TypeVar("Length", float, Floats)


def stop_after(leg: Length, stop_time: float) -> Length:
    """The stop time that a leg of this length brings: none if it stays within one place."""
    return stop_time * (leg > PLACE_TOLERANCE)  # type: ignore[return-value]  # NumPy's stubs lose the width.


def place_numbers(points: Floats) -> Ints:
    """For each point, the lowest index of a point at its place."""
    from scipy.spatial import KDTree

    _, firsts, position = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    one, other = KDTree(points[firsts]).query_pairs(PLACE_TOLERANCE, output_type="ndarray").T
    lowest = firsts.copy()
    np.minimum.at(lowest, one, firsts[other])
    np.minimum.at(lowest, other, firsts[one])
    numbers: Ints = lowest[position]
    return numbers

"""Means over seeds, with their uncertainty."""

import math
import statistics
from collections.abc import Iterable

from wattroute.model.studies import Estimate


def estimate(values: Iterable[float | None], *, exact: bool = False) -> Estimate:
    """Student's interval. One value gives none, unless it is `exact`, since nothing was random."""
    from scipy.special import stdtrit

    known = [float(value) for value in values if value is not None and math.isfinite(value)]
    count = len(known)
    if not count:
        return Estimate(None, None, None, 0)
    mean = statistics.mean(known)  # in exact arithmetic, so that equal values have themselves as mean
    if count == 1:
        return Estimate(mean, mean, mean, 1) if exact else Estimate(mean, None, None, 1)
    half = float(stdtrit(count - 1, 0.975)) * statistics.stdev(known) / math.sqrt(count)
    return Estimate(mean, mean - half, mean + half, count)

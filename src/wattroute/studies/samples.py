"""A sweep's figures against each varied key."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wattroute.errors import InputError, suggestion
from wattroute.model.arrays import Floats
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Curves, Means
from wattroute.studies.estimates import estimate
from wattroute.studies.grid import Grid


class Samples:
    """Some of the summary's figures for every run, added in the grid's order."""

    def __init__(self, grid: Grid, metrics: Sequence[str]) -> None:
        for metric in metrics:
            if metric not in METRICS:
                raise InputError(f"There is no figure {metric!r}. {suggestion(metric, METRICS)}")
        self._vary, self._policies = grid.study.vary, grid.labels
        shape = (*map(len, self._vary.values()), len(self._policies), grid.study.seeds)
        self._values = {metric: np.full(shape, np.nan) for metric in metrics}
        self._added = 0

    def add(self, summary: Mapping[str, Any]) -> None:
        for metric, values in self._values.items():
            if (value := summary.get(metric)) is not None:
                values.flat[self._added] = value
        self._added += 1

    def means(self, metric: str) -> Means:
        if self._vary:
            return Means(metric, {key: self._curves(metric, key) for key in self._vary}, {})
        estimates = map(estimate, self._values[metric].tolist())
        return Means(metric, {}, dict(zip(self._policies, estimates, strict=True)))

    def _curves(self, metric: str, key: str) -> Curves:
        """For each policy, an estimate at each value of `key`.

        The other keys are averaged within each seed first, since runs on one seed are not independent.
        A seed counts only if it has the figure at all their values.
        """
        values: Floats = np.moveaxis(self._values[metric], list(self._vary).index(key), 0)
        by_seed = values.reshape(len(values), -1, *values.shape[-2:]).mean(axis=1)
        return {
            policy: [estimate(seeds.tolist()) for seeds in by_seed[:, index]]
            for index, policy in enumerate(self._policies)
        }

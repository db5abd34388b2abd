"""Comparisons whose figures are given, not simulated."""

from dataclasses import replace

import wattroute as wr
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.report.assumptions import Setting

ODD_NAME = "my_rule 50% & #1 <b>|x"
MATHS = r"_a $\frac$"
UNKNOWN = Estimate(None, None, None, 0)


def around(mean, half, seeds=5):
    return Estimate(mean, mean - half, mean + half, seeds)


def comparison(estimates, metric="coverage", *, paired=0.0, **changes):
    """`estimates` are those of `metric`, best first. Each paired difference is known to ± `paired`."""
    best = next(iter(estimates), None)

    def row(estimate):
        return dict.fromkeys(METRICS, UNKNOWN) | {metric: estimate}

    def difference(name):
        if estimates[name].mean is None:
            return UNKNOWN
        return around(estimates[name].mean - estimates[best].mean, 0.0 if name == best else paired)

    found = wr.Comparison(
        metric=metric,
        seeds=range(5),
        best=best,
        policies={name: row(estimate) for name, estimate in estimates.items()},
        differences={name: row(difference(name)) for name in estimates},
        bound=around(1.0, 0.0),
        random=True,
        unsuitable={},
        failed={},
        warnings=(),
        _runs=[],
        _inputs=[],
        _setting=Setting("field.toml", 3600.0, [], [], [], []),
    )
    return replace(found, **changes)

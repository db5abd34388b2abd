"""Means over seeds in words and units."""

from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.model.units import format_quantity, unit_factor
from wattroute.report.words import percent


def written(estimate: Estimate, metric: str) -> str:
    """A mean and half its interval, in the metric's unit."""
    if estimate.mean is None:
        return "n/a"
    half = 0.0 if estimate.high is None else estimate.high - estimate.mean
    return _number(estimate.mean, metric) + (f" ± {_number(half, metric)}" if half else "")


def common_unit(largest: float, label: str, kind: str | None) -> tuple[float, str]:
    """The size of the unit that suits values up to `largest`, and the label with its symbol."""
    if kind is None:
        return 1.0, label
    symbol = "%" if kind == "share" else format_quantity(largest, kind).rpartition(" ")[2]
    return unit_factor(symbol, kind), f"{label} ({symbol})"


def _number(value: float, metric: str) -> str:
    kind = METRICS[metric].kind
    return percent(value) if kind == "share" else format_quantity(value, kind) if kind else f"{value:.4g}"

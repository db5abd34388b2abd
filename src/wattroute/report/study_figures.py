"""Figures of a comparison and of a sweep."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from wattroute.model.metrics import METRICS
from wattroute.model.studies import Means, Outline
from wattroute.report import charts
from wattroute.report.results import Compared

# What a bare number means for the scenario keys that are not counts or shares.
_SI_UNITS = {
    "s": "duration request_within stop_time refill_time period repeat",
    "m": "x y width height spread range",
    "J": "capacity minimum level request_below battery",
    "W": "power charge_power base_power",
    "m/s": "speed",
    "J/m": "travel_cost",
    "b/s": "data_rate",
    "J/b": "sense receive send",
    "V": "voltage",
}
_NUMBER_AND_UNIT = re.compile(r"\s*(-?[0-9]+(?:\.[0-9]+)?)\s*([^\s0-9.].*)")


def comparison_figure(found: Compared) -> Figure:
    metric, (label, kind, _) = found.metric, METRICS[found.metric]
    figure, (left, right) = charts.panels(2, height=1.4 + 0.32 * max(len(found.policies), 2))
    bound = ("bound", found.bound.mean) if metric == "coverage" and found.bound.mean is not None else None
    means = {name: row[metric] for name, row in found.policies.items()}
    gaps = {name: row[metric] for name, row in found.differences.items()}
    charts.intervals(left, means, label, kind, reference=bound)
    charts.intervals(right, gaps, "Paired difference", kind, reference=(found.best or "best", 0.0))
    return figure


def sweep_figure(outline: Outline, means: Means) -> Figure:
    label, kind, _ = METRICS[means.metric]
    figure, panels = charts.panels(len(outline.vary) or 1)
    if not outline.vary:
        charts.intervals(panels[0], means.by_policy, label, kind)
    for axes, (key, values) in zip(panels, outline.vary.items(), strict=False):
        places, x_label = _axis(key, values)
        if len(outline.vary) > 1:
            x_label += "\nmean over the other varied keys"
        charts.lines(axes, places, means.by_key[key], x_label, label, kind, legend=axes is panels[-1])
    return figure


def _axis(key: str, values: Sequence[Any]) -> tuple[Sequence[float] | Sequence[str], str]:
    """Values go on a scale if they are numbers with one unit, and else side by side as written."""
    if all(type(value) in (int, float) for value in values):
        name = key.rpartition(".")[2]
        units = [unit for unit, names in _SI_UNITS.items() if name in names.split()]
        return values, f"{key} ({units[0]})" if units and not key.startswith("policy.") else key
    texts = [str(value) for value in values]
    parts = [match for text in texts if (match := _NUMBER_AND_UNIT.fullmatch(text))]
    if len(parts) == len(texts) and len({match[2] for match in parts}) == 1:
        return [float(match[1]) for match in parts], f"{key} ({parts[0][2]})"
    return texts, key

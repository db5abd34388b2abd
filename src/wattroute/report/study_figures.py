"""Figures of a comparison and of a sweep."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wattroute.errors import InputError
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Means, Outline
from wattroute.report import charts
from wattroute.report.fonts import embed_truetype
from wattroute.report.results import Compared

_COLUMN_INCHES = 3.4
_COLUMN_POINTS = 8
_MARGIN_INCHES = 0.9  # the legend above a panel, and the axis below it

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
    """The means beside the paired differences, for a page."""
    figure, (left, right) = charts.panels(2, height=1.4 + 0.32 * max(len(found.policies), 2))
    _draw_means(found, found.metric, left)
    _draw_differences(found, found.metric, right, found.best or "best")
    return figure


def column_figure(found: Compared, metric: str) -> Figure:
    """The means above the paired differences, as wide as a column of a paper."""
    names = [charts.wrapped(name) for name in found.policies]
    lines = max((name.count("\n") + 1 for name in names), default=1)
    row_height = 0.04 + 0.125 * lines  # inches
    panel_height = _MARGIN_INCHES + row_height * max(len(names), 2)
    figure = charts.StandaloneFigure(figsize=(_COLUMN_INCHES, 2 * panel_height), layout="constrained")
    panels = [figure.add_subplot(2, 1, place) for place in (1, 2)]
    draw_comparison(found, metric, panels)
    for axes in panels:
        axes.set_yticks(range(len(names)), names)
        axes.tick_params(labelsize=_COLUMN_POINTS)
        axes.locator_params(axis="x", nbins=3)
        axes.xaxis.get_offset_text().set_fontsize(_COLUMN_POINTS)
        # Long names leave a narrow panel, and a label centred under it would pass the edge.
        axes.xaxis.label.set(fontsize=_COLUMN_POINTS, x=1, horizontalalignment="right")
        if legend := axes.get_legend():
            legend.get_texts()[0].set_fontsize(_COLUMN_POINTS)
    return figure


def draw_comparison(found: Compared, metric: str, panels: Sequence[Axes]) -> Figure:
    """The means on the first axes, and the paired differences on the second if there is one."""
    if not 1 <= len(panels) <= 2 or not all(isinstance(axes, Axes) for axes in panels):
        raise InputError("ax takes Matplotlib axes: one for the means, or two to add the paired differences.")
    _draw_means(found, metric, panels[0])
    if len(panels) == 2:
        _draw_differences(found, metric, panels[1], f"best by {METRICS[found.metric].label.lower()}")
        embed_truetype(panels[1])
    return embed_truetype(panels[0])


def _draw_means(found: Compared, metric: str, axes: Axes) -> None:
    label, kind, _ = METRICS[metric]
    bound = ("bound", found.bound.mean) if metric == "coverage" and found.bound.mean is not None else None
    means = {name: row[metric] for name, row in found.policies.items()}
    charts.intervals(axes, means, label, kind, reference=bound)


def _draw_differences(found: Compared, metric: str, axes: Axes, best: str) -> None:
    """`best` names the line at zero."""
    gaps = {name: row[metric] for name, row in found.differences.items()}
    charts.intervals(axes, gaps, "Paired difference", METRICS[metric].kind, reference=(best, 0.0))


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

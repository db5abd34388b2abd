"""Charts of means and their intervals. Each takes Matplotlib axes and plain data, and returns the axes.

Values are SI, and `kind` is their kind of unit as in `model.units`, or None for a count.
"""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes as Axes
from matplotlib.figure import Figure as Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from wattroute.model.arrays import Floats
from wattroute.model.units import format_quantity, unit_factor

# The mean, the low end and the high end, each None where unknown. Further entries are ignored.
Interval = Sequence[float | None]

# Okabe and Ito, "Color Universal Design". Yellow is last, being faint on white.
OKABE_ITO = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")

_MARKERS = "osD^vPX"  # One fewer than the colours, so that 56 series all differ.
_DASHES = ("-", "--", ":")
_MOST_MARKS = 40
_LONGEST_NAME = 40
_PANELS_A_ROW = 3


def panels(count: int, height: float = 3.8) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot knows nothing of."""
    columns, rows = min(count, _PANELS_A_ROW), math.ceil(count / _PANELS_A_ROW)
    figure = Figure(figsize=(2.2 + 4.4 * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def svg_of(draw: Callable[[], Figure]) -> str:
    """The figure that `draw` makes, as the same bytes whatever the date and the user's settings."""
    text = io.StringIO()
    settings = {"svg.hashsalt": "wattroute", "svg.fonttype": "none"}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The viewer's fonts draw the text.
        draw().savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def intervals(
    axes: Axes,
    estimates: Mapping[str, Interval],
    label: str,
    kind: str | None = None,
    *,
    reference: tuple[str, float] | None = None,
) -> Axes:
    """A row for each name, with its mean and interval. `reference` is a named line, such as a bound."""
    table = _table(estimates.values())
    size, title = _unit(table, label, kind)
    for row, (mean, low, high) in enumerate(table / size):
        axes.plot([low, high], [row, row], color=OKABE_ITO[0], marker="|")
        axes.plot([mean], [row], color=OKABE_ITO[0], marker="o")
    if reference:
        line = axes.axvline(reference[1] / size, color=OKABE_ITO[3], linestyle="--")
        legend = axes.legend([line], [" "], frameon=False, loc="lower right", bbox_to_anchor=(1, 1))
        _write(legend.get_texts(), [reference[0]])
    axes.set_yticks(range(len(table)), map(_short, estimates), parse_math=False)
    axes.set_ylim(max(len(table), 1) - 0.5, -0.5)
    axes.set_xlabel(_printable(title), parse_math=False)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=5)
    return _tidy(axes)


def lines(
    axes: Axes,
    places: Sequence[float] | Sequence[str],
    series: Mapping[str, Sequence[Interval]],
    x_label: str,
    label: str,
    kind: str | None = None,
    *,
    legend: bool = True,
) -> Axes:
    """A line for each name through its means at `places`, in a band of its intervals."""
    tables = [_table(points) for points in series.values()]
    size, title = _unit(np.array(tables), label, kind)
    is_named = any(isinstance(place, str) for place in places)
    x = np.arange(len(places), dtype=float) if is_named else np.array(places, float)
    order, step = np.argsort(x, kind="stable"), math.ceil(len(x) / _MOST_MARKS) or 1
    drawn = []
    for index, table in enumerate(tables):
        mean, low, high = table[order].T / size
        lap, shade = divmod(index, len(OKABE_ITO))
        colour, marker, dash = OKABE_ITO[shade], _MARKERS[index % len(_MARKERS)], _DASHES[lap % len(_DASHES)]
        drawn += axes.plot(x[order], mean, color=colour, marker=marker, linestyle=dash, markevery=step)
        axes.fill_between(x[order], low, high, color=colour, alpha=0.15)
    if is_named:
        names = [_short(str(place)) for place in places[::step]]
        axes.set_xticks(x[::step], names, parse_math=False, rotation=30, horizontalalignment="right")
    elif (x == np.round(x)).all():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(_printable(x_label), parse_math=False)
    axes.set_ylabel(_printable(title), parse_math=False)
    axes.ticklabel_format(axis="y", useOffset=False)
    if legend and drawn:
        box = axes.legend(
            drawn,
            [" "] * len(drawn),
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize="small",
        )
        _write(box.get_texts(), series)
    return _tidy(axes)


def _table(estimates: Iterable[Interval]) -> Floats:
    return np.array([interval[:3] for interval in estimates], float).reshape(-1, 3)


def _unit(values: Floats, label: str, kind: str | None) -> tuple[float, str]:
    """The size of the unit that suits the values, and the label with its symbol."""
    if kind is None:
        return 1.0, label
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    symbol = "%" if kind == "share" else format_quantity(largest, kind).rpartition(" ")[2]
    return unit_factor(symbol, kind), f"{label} ({symbol})"


def _write(texts: Iterable[Text], names: Iterable[str]) -> None:
    """A legend gets its names afterwards, since it would drop one that starts with an underscore."""
    for text, name in zip(texts, names, strict=True):
        text.set(text=_short(name), parse_math=False)


def _short(name: str) -> str:
    half = _LONGEST_NAME // 2
    return _printable(name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}")


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def _tidy(axes: Axes) -> Axes:
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes

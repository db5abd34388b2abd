"""Charts of means and their intervals. Each takes Matplotlib axes and plain data, and returns the axes.

Values are SI, and `kind` is their kind of unit as in `model.units`, or None for a count.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes as Axes
from matplotlib.figure import Figure as Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from wattroute.model.arrays import Floats
from wattroute.report.estimates import common_unit
from wattroute.report.fonts import embed_truetype

# The mean, the low end and the high end, each None where unknown. Further entries are ignored.
Interval = Sequence[float | None]

# Okabe and Ito, "Color Universal Design". Yellow is last, being faint on white.
OKABE_ITO = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")

_MARKERS = "osD^vPX"  # One fewer than the colours, so that 56 series all differ.
_DASHES = ("-", "--", ":")
_MOST_MARKS = 40
_LONGEST_NAME = 40
_PANELS_A_ROW = 3
_SCREEN_DPI = 110
# Text is shown as it is written, even if the user's settings send text through TeX.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


class StandaloneFigure(Figure):
    """A figure that pyplot knows nothing of, and that a notebook shows all the same."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=2 * _SCREEN_DPI)  # Twice the size stays sharp on any screen.
        return picture.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DPI)}


def panels(count: int, height: float = 3.8) -> tuple[Figure, list[Axes]]:
    """Panels side by side, for a page."""
    columns, rows = min(count, _PANELS_A_ROW), math.ceil(count / _PANELS_A_ROW)
    figure = StandaloneFigure(figsize=(2.2 + 4.4 * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    return embed_truetype(axes[0]), axes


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
    axes.set_yticks(range(len(table)), map(_short, estimates), **_AS_TEXT)
    axes.set_ylim(max(len(table), 1) - 0.5, -0.5)
    axes.set_xlabel(_printable(title), **_AS_TEXT)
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
        axes.set_xticks(x[::step], names, rotation=30, horizontalalignment="right", **_AS_TEXT)
    elif (x == np.round(x)).all():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(_printable(x_label), **_AS_TEXT)
    axes.set_ylabel(_printable(title), **_AS_TEXT)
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


def wrapped(name: str) -> str:
    """A name on one line or two, for a narrow figure."""
    short, width = _short(name), _LONGEST_NAME // 2
    parts = textwrap.wrap(short, width)
    if len(parts) > 2:
        parts = [short[:width], short[width:]]
    return "\n".join(parts)


def _table(estimates: Iterable[Interval]) -> Floats:
    return np.array([interval[:3] for interval in estimates], float).reshape(-1, 3)


def _unit(values: Floats, label: str, kind: str | None) -> tuple[float, str]:
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    return common_unit(largest, label, kind)


def _write(texts: Iterable[Text], names: Iterable[str]) -> None:
    """A legend gets its names afterwards, since it would drop one that starts with an underscore."""
    for text, name in zip(texts, names, strict=True):
        text.set(text=_short(name), **_AS_TEXT)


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

"""`wattroute.plot`: a figure of a run."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from wattroute.api.simulation import Run
from wattroute.errors import InputError, suggestion
from wattroute.model.arrays import Ints

if TYPE_CHECKING:
    from wattroute.report.charts import Axes

Kind = Literal["routes", "levels", "coverage", "queue", "timelines", "deadlines"]

_MOST_LINES = 1_000


def plot(
    run: Run,
    kind: Kind = "routes",
    ax: "Axes | None" = None,
    *,
    sensors: str | Iterable[str] | None = None,
    label: str | None = None,
) -> "Axes":
    """Draw a run or a plan on Matplotlib axes, new ones by default, and return them.

    `sensors` names those whose levels are drawn: by default five, the longest dead and then the most charged.
    `label` names the line of `coverage` or `queue`, in place of the policy's name.
    `ax.figure.savefig("routes.pdf")` saves the figure as PNG, SVG or PDF.
    """
    if not isinstance(run, Run):
        raise InputError(f"plot draws the result of simulate or plan, not a {type(run).__name__}.")
    if kind not in get_args(Kind):
        raise InputError(f"There is no figure {kind!r}. {suggestion(str(kind), get_args(Kind))}")
    if sensors is not None and kind != "levels":
        raise InputError(f"The figure {kind!r} takes no sensors. Only 'levels' does.")
    chosen = None if sensors is None else _indices(run, sensors)
    if label is not None and kind not in ("coverage", "queue"):
        raise InputError(f"The figure {kind!r} takes no label. Only 'coverage' and 'queue' do.")

    from wattroute.report import figures

    return figures.draw(run, kind, ax, chosen, label)


def _indices(run: Run, sensors: str | Iterable[str]) -> Ints:
    names = list(dict.fromkeys([sensors] if isinstance(sensors, str) else map(str, sensors)))
    if not 1 <= len(names) <= _MOST_LINES:
        raise InputError(f"sensors names {len(names):,}. Give from 1 to {_MOST_LINES:,} ids.")
    indices = {name: index for index, name in enumerate(run.scenario.sensors.ids)}
    for name in names:
        if name not in indices:
            raise InputError(f"There is no sensor {name!r}. Give an id, such as {next(iter(indices))!r}.")
    return np.array([indices[name] for name in names])

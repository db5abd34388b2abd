"""What a comparison found, and the forms that it can take."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from wattroute.errors import InputError, suggestion
from wattroute.formats.atomic import write_texts
from wattroute.formats.outputs import json_text
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.report.assumptions import Setting
from wattroute.report.comparison_page import comparison_page, main_metrics
from wattroute.report.markup import latex, markdown
from wattroute.report.means_table import MeansTable, means_table
from wattroute.report.notebook import notebook_html
from wattroute.report.page import PAGE_FILE
from wattroute.report.words import named
from wattroute.studies.grid import Cell
from wattroute.studies.jobs import Result
from wattroute.studies.rows import RESULTS_FILE, Row, results_csv, row_of

if TYPE_CHECKING:
    from wattroute.report.charts import Axes, Figure

COMPARISON_FILES = ("comparison.json", RESULTS_FILE, "comparison.svg", PAGE_FILE)

Estimates = Mapping[str, Mapping[str, Estimate]]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`policies` maps each policy, best first by `metric`, to an estimate of each figure of the summary.

    `differences` holds the same for its figure minus that of `best`, seed by seed. A policy that did not
    finish on every seed is in `unsuitable` or `failed` instead, with the reason.
    """

    metric: str
    seeds: Sequence[int]
    best: str | None
    policies: Estimates
    differences: Estimates
    bound: Estimate  # the coverage that no schedule can exceed
    random: bool  # whether the scenario depends on the seed
    unsuitable: Mapping[str, str]
    failed: Mapping[str, str]
    warnings: tuple[str, ...]
    _runs: Sequence[tuple[Cell, Result]]
    _inputs: Sequence[Path]
    _setting: Setting

    def to_dict(self) -> dict[str, object]:
        """The content of `comparison.json`."""

        def spelt_out(table: Estimates) -> dict[str, object]:
            return {name: {key: value._asdict() for key, value in row.items()} for name, row in table.items()}

        return {
            "metric": self.metric,
            "seeds": list(self.seeds),
            "random": self.random,
            "best": self.best,
            "bound": self.bound._asdict(),
            "policies": spelt_out(self.policies),
            "differences": spelt_out(self.differences),
            "unsuitable": dict(self.unsuitable),
            "failed": dict(self.failed),
            "warnings": list(self.warnings),
            "unread": list(self._setting.unread),
        }

    def rows(self) -> Iterator[Row]:
        """The rows of `results.csv`, one a run."""
        return (row_of(*run) for run in self._runs)

    def to_latex(self, metrics: str | Iterable[str] | None = None) -> str:
        """A `tabular` of means with their 95% intervals. It needs the package booktabs.

        `metrics` are keys of the summary: by default `metric`, coverage, the longest outage and distance.
        """
        return latex(self._table(metrics))

    def to_markdown(self, metrics: str | Iterable[str] | None = None) -> str:
        """The table of `to_latex`, in Markdown."""
        return markdown(self._table(metrics))

    def figure(self, metric: str | None = None, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """A Matplotlib figure of a metric, and of its paired differences from `best`, for a paper's column.

        Given one `ax`, it draws only the means there. Given two, it draws the differences on the second.
        """
        from wattroute.report.study_figures import column_figure, draw_comparison

        metric = self.metric if metric is None else _known(metric)
        if ax is None:
            return column_figure(self, metric)
        return draw_comparison(self, metric, list(ax) if isinstance(ax, Iterable) else [ax])

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `comparison.json`, `results.csv`, `comparison.svg` and `report.html`: all or none."""
        from wattroute.report.charts import svg_of
        from wattroute.report.study_figures import column_figure, comparison_figure

        details = {name for _, result in self._runs for name in result.details}
        svg = svg_of(lambda: comparison_figure(self))
        narrow_svg = svg_of(lambda: column_figure(self, self.metric))
        page = comparison_page(self, self._setting, svg, narrow_svg).html()
        texts = json_text(self.to_dict()), results_csv(self.rows(), (), details), svg, page
        write_texts(Path(folder), dict(zip(COMPARISON_FILES, texts, strict=True)), self._inputs)

    def __repr__(self) -> str:
        page = comparison_page(self, self._setting)
        failures = f" Failed: {named(list(self.failed))}." if self.failed else ""
        return f"<Comparison on {self._setting.name}: {page.verdict}{failures}>"

    def _repr_html_(self) -> str:
        return notebook_html(comparison_page(self, self._setting))

    def _table(self, metrics: str | Iterable[str] | None) -> MeansTable:
        if metrics is None:
            metrics = main_metrics(self)
        elif isinstance(metrics, str) or not isinstance(metrics, Iterable):
            metrics = [metrics]
        chosen = [_known(metric) for metric in metrics]
        if not chosen:
            raise InputError("metrics is empty. Name one or more, such as 'coverage'.")
        return means_table(self, chosen)


def _known(metric: object) -> str:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"There is no metric {metric!r}. {suggestion(str(metric), METRICS)}")
    return metric

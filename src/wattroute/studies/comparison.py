"""What a comparison found, and the forms that it can take."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from wattroute.formats.atomic import write_texts
from wattroute.formats.outputs import json_text
from wattroute.model.studies import Estimate
from wattroute.report.assumptions import Setting
from wattroute.report.comparison_page import comparison_page
from wattroute.report.page import PAGE_FILE
from wattroute.studies.grid import Cell
from wattroute.studies.jobs import Result
from wattroute.studies.rows import RESULTS_FILE, Row, results_csv, row_of

if TYPE_CHECKING:
    from wattroute.report.charts import Figure

COMPARISON_FILES = ("comparison.json", RESULTS_FILE, "comparison.svg", PAGE_FILE)

Estimates = Mapping[str, Mapping[str, Estimate]]


@dataclass(frozen=True, eq=False)
class Comparison:
    """`policies` maps each policy, best first by `metric`, to an estimate of each figure of the summary.

    `differences` holds the same for its figure minus that of `best`, seed by seed. A policy that did not
    finish on every seed is in `unsuitable` or `failed` instead, with the reason.
    """

    metric: str
    seeds: Sequence[int]
    best: str | None
    policies: Estimates = field(repr=False)
    differences: Estimates = field(repr=False)
    bound: Estimate  # the coverage that no schedule can exceed
    random: bool  # whether the scenario depends on the seed
    unsuitable: Mapping[str, str]
    failed: Mapping[str, str]
    warnings: tuple[str, ...]
    _runs: Sequence[tuple[Cell, Result]] = field(repr=False)
    _inputs: Sequence[Path] = field(repr=False)
    _setting: Setting = field(repr=False)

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

    def figure(self) -> "Figure":
        """A Matplotlib figure of `metric`, and of its paired differences from the best."""
        from wattroute.report.study_figures import comparison_figure

        return comparison_figure(self)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `comparison.json`, `results.csv`, `comparison.svg` and `report.html`: all or none."""
        from wattroute.report.charts import svg_of

        details = {name for _, result in self._runs for name in result.details}
        svg = svg_of(self.figure)
        page = comparison_page(self, self._setting, svg).html()
        texts = json_text(self.to_dict()), results_csv(self.rows(), (), details), svg, page
        write_texts(Path(folder), dict(zip(COMPARISON_FILES, texts, strict=True)), self._inputs)

"""Policies side by side, on the same seeds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wattroute.engine.policy import Policy
from wattroute.errors import InputError, suggestion
from wattroute.formats.atomic import check_destination, write_texts
from wattroute.formats.outputs import json_text
from wattroute.loads.fluctuation import Fluctuation
from wattroute.methods.registry import policy_names
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.report.assumptions import Setting
from wattroute.report.comparison_page import comparison_page
from wattroute.report.page import PAGE_FILE
from wattroute.studies.entrants import Labelled
from wattroute.studies.estimates import estimate
from wattroute.studies.grid import Cell, Grid
from wattroute.studies.jobs import FAILED, OK, UNSUITABLE, Result, execute
from wattroute.studies.local import process_count, run_locally
from wattroute.studies.rows import RESULTS_FILE, Row, results_csv, row_of
from wattroute.studies.study import Study
from wattroute.studies.sweeping import Progress

if TYPE_CHECKING:
    from wattroute.report.charts import Figure

COMPARISON_FILES = ("comparison.json", RESULTS_FILE, "comparison.svg", PAGE_FILE)
DEFAULT_SEEDS = 10

_TIE_BREAKS = ("coverage", "energy_spent_j", "distance_m")
# Two seeds may pick the same hot block by chance. This many do so once in millions.
_SEEDS_TO_TELL = 8

Entry = str | Policy | type[Policy]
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


def compare(
    scenario: str | PathLike[str],
    policies: Sequence[Entry] | Mapping[str, Entry] | None = None,
    *,
    seeds: int = DEFAULT_SEEDS,
    metric: str | None = None,
    overrides: Mapping[str, object] | None = None,
    stop_at_first_death: bool = False,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run each policy, by default all that are installed, on `seeds` seeds from the scenario's own.

    `scenario` is a path, since each seed builds it anew. A policy is a name, "file.py:ClassName", a class,
    or an object, of which each run gets a copy. A class or an object keeps the runs in this process.
    A mapping gives each policy a label.
    """
    if not isinstance(scenario, str | PathLike):
        raise InputError("compare builds the scenario anew for each seed. Give the path of its file.")
    metric = metric or ("duration_s" if stop_at_first_death else "coverage")
    ranked = [name for name, each in METRICS.items() if each.sign]
    if metric not in ranked:
        raise InputError(f"Policies cannot be ranked by {metric!r}. {suggestion(metric, ranked)}")
    chosen = policy_names() if policies is None else [policies] if isinstance(policies, str) else policies
    listed: Sequence[object] = list(chosen)
    if isinstance(chosen, Mapping):
        listed = [Labelled(str(label), each) for label, each in chosen.items()]
    processes = process_count(jobs)
    grid = Grid(Study(Path(scenario), listed, seeds, {}, overrides or {}, stop_at_first_death))
    if out is not None:
        check_destination(Path(out), COMPARISON_FILES, grid.inputs)
    is_portable = all(isinstance(entrant.policy, str) for entrant in grid.entrants)
    comparison = _weigh(grid, _run(grid, processes if is_portable else 1, progress), metric)
    if out is not None:
        comparison.save(out)
    return comparison


def _run(grid: Grid, processes: int, progress: Progress | None) -> list[tuple[Cell, Result]]:
    cells, files = list(grid), grid.parcel.files
    jobs = [cell.job for cell in cells]
    here = ((job, execute(job, files)) for job in jobs)
    results: dict[int, Result] = {}
    with closing(run_locally(jobs, files, processes) if processes > 1 else here) as finished:
        for job, result in finished:
            results[id(job)] = result
            if progress:
                progress(len(results), len(jobs))
    return [(cell, results[id(cell.job)]) for cell in cells]


def _weigh(grid: Grid, runs: list[tuple[Cell, Result]], metric: str) -> Comparison:
    reasons: dict[str, dict[str, str]] = {UNSUITABLE: {}, FAILED: {}}
    samples: dict[str, dict[str, list[float | None]]] = {}
    for name in grid.labels:
        own = {cell.job.seed: result for cell, result in runs if cell.policy == name}
        for status, listed in reasons.items():
            if hit := [seed for seed, result in own.items() if result.status == status]:
                share = f"On {len(hit)} of {len(own)} seeds, first {hit[0]}: " if len(hit) < len(own) else ""
                listed[name] = share + own[hit[0]].error
        if all(result.status == OK for result in own.values()):
            samples[name] = {key: [result.summary[key] for result in own.values()] for key in METRICS}

    exact = not _is_random(grid)
    means = {name: {key: estimate(row[key], exact=exact) for key in row} for name, row in samples.items()}
    order = sorted(means, key=lambda name: [_cost(means[name], key) for key in (metric, *_TIE_BREAKS)])
    differences = {
        name: {
            key: estimate(map(_minus, row, samples[order[0]][key]), exact=exact)
            for key, row in samples[name].items()
        }
        for name in order
    }
    bounds = [means[name]["coverage_bound"] for name in order]
    return Comparison(
        metric=metric,
        seeds=grid.seeds,
        best=order[0] if order else None,
        policies={name: means[name] for name in order},
        differences=differences,
        bound=max(bounds, key=lambda bound: bound.mean or 0.0, default=estimate([])),
        random=not exact,
        unsuitable=reasons[UNSUITABLE],
        failed=reasons[FAILED],
        warnings=(*grid.warnings, *_mask_warnings(runs)),
        _runs=runs,
        _setting=grid.setting(),
        _inputs=[path.absolute() for path in grid.inputs],
    )


def _mask_warnings(runs: list[tuple[Cell, Result]]) -> Iterator[str]:
    for name in dict.fromkeys(cell.policy for cell, result in runs if result.details.get("masked_actions")):
        yield f"{name} chose masked actions, which were carried out as waits. Have it heed action_mask."


def _minus(value: float | None, other: float | None) -> float | None:
    return None if value is None or other is None else value - other


def _cost(estimates: Mapping[str, Estimate], metric: str) -> float:
    """Less is better. Rounding lets the next figure settle what differs only in its last digits."""
    mean = estimates[metric].mean
    return math.inf if mean is None else -METRICS[metric].sign * float(f"{mean:.12g}")


def _is_random(grid: Grid) -> bool:
    first = grid.scenario({}, 0)
    if isinstance(first.load, Fluctuation) and first.load.size and first.load.period < first.duration:
        return True
    return any(
        not np.array_equal(getattr(first.sensors, column), getattr(other.sensors, column))
        for other in (grid.scenario({}, seed) for seed in range(1, _SEEDS_TO_TELL))
        for column in ("points", "level", "power")
    )

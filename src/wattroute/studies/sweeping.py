"""A resumable grid of runs."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from wattroute.errors import InputError
from wattroute.formats.atomic import Text, check_destination, write_texts
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Outline, Problem
from wattroute.report.assumptions import Setting
from wattroute.report.page import PAGE_FILE
from wattroute.report.sweep_page import sweep_page, sweep_svg
from wattroute.studies.entrants import Entries, listed
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import FAILED, OK, UNSUITABLE
from wattroute.studies.resuming import completed_store
from wattroute.studies.rows import RESULTS_FILE, Row, plain, results_csv, row_of
from wattroute.studies.samples import Samples
from wattroute.studies.store import LOCK_FILE, STORE_FILE, Store, open_store
from wattroute.studies.study import Study, read_study
from wattroute.studies.workers import Progress, Workers

if TYPE_CHECKING:
    from wattroute.report.charts import Figure

CHART_FILES = {metric: f"charts/{metric}.svg" for metric in METRICS}


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a sweep did. `runs`, `reused`, `failed` and `unsuitable` count rows of `results.csv`."""

    folder: Path
    runs: int
    reused: int
    failed: int
    unsuitable: int
    problems: tuple[Problem, ...]
    files: tuple[str, ...]
    _grid: Grid = field(repr=False)

    def to_dict(self) -> dict[str, object]:
        counts = {name: getattr(self, name) for name in ("runs", "reused", "failed", "unsuitable")}
        return counts | {"problems": [each._asdict() for each in self.problems], "files": list(self.files)}

    def rows(self) -> Iterator[Row]:
        """The rows of `results.csv`, with numbers as numbers."""
        with open_store(self.folder) as store:
            yield from _rows(self._grid, store)

    def figure(self, metric: str = "coverage") -> "Figure":
        """A Matplotlib figure of one of the summary's figures, with a panel for each varied key."""
        from wattroute.report.study_figures import sweep_figure

        samples = Samples(self._grid, [metric])
        for row in self.rows():
            samples.add(row)
        return sweep_figure(_outline(self._grid), samples.means(metric))


def sweep(
    study: str | PathLike[str],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    policies: Entries = (),
    overrides: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Do the runs of a study file that `out` does not hold yet, and write `results.csv` and charts there.

    They go to `jobs` local processes, by default one a core, or to the Dask `scheduler` at an address.
    `policies` are added to the file's, and are given as to `compare`. `progress` gets the number of runs
    done and the number to do.
    """
    if not isinstance(study, str | PathLike):
        raise InputError(
            f"sweep takes the path of a study file, not a {type(study).__name__}. To run it on sensors in "
            'memory, add overrides={"sensors.file": table}.'
        )
    read = read_study(Path(study), more_policies=listed(policies), overrides=overrides)
    return run_study(read, Path(out), Workers(jobs, scheduler), progress)


def run_study(study: Study, folder: Path, workers: Workers, progress: Progress | None = None) -> Sweep:
    grid = Grid(study)
    check_destination(
        folder, (RESULTS_FILE, PAGE_FILE, STORE_FILE, LOCK_FILE, *CHART_FILES.values()), grid.inputs
    )
    setting = grid.setting()
    for warning in grid.warnings:
        logging.getLogger("wattroute").warning(f"Warning: {warning}")
    with completed_store(grid, folder, workers, progress) as (store, reused):
        return _publish(grid, setting, store, folder, reused)


def _rows(grid: Grid, store: Store) -> Iterator[Row]:
    return (row_of(cell, store.get(cell.job.key)) for cell in grid)


def _outline(grid: Grid) -> Outline:
    study = grid.study
    name = Path(str(study.file or study.scenario)).name
    vary = {key: [plain(value) for value in values] for key, values in study.vary.items()}
    return Outline(name, grid.labels, vary, grid.seeds, study.runs, grid.inputs)


def _publish(grid: Grid, setting: Setting, store: Store, folder: Path, reused: int) -> Sweep:
    study = grid.study
    samples = Samples(grid, study.charts)
    details: set[str] = set()
    counts: Counter[tuple[str, str]] = Counter()
    first_errors: dict[tuple[str, str], str] = {}
    for cell in grid:
        result = store.get(cell.job.key)
        samples.add(result.summary)
        details.update(result.details)
        if result.status != OK:
            counts[cell.policy, result.status] += 1
            first_errors.setdefault((cell.policy, result.status), result.error)

    problems = tuple(Problem(*which, runs, first_errors[which]) for which, runs in counts.items())
    failed, unsuitable = (sum(p.runs for p in problems if p.status == kind) for kind in (FAILED, UNSUITABLE))
    outline = _outline(grid)
    charted = [samples.means(metric) for metric in study.charts]
    svgs = {means.metric: sweep_svg(outline, means) for means in charted}
    texts: dict[str, Text] = {RESULTS_FILE: results_csv(_rows(grid, store), study.vary, details)}
    texts |= {CHART_FILES[metric]: svg for metric, svg in svgs.items()}
    texts[PAGE_FILE] = sweep_page(outline, setting, charted, svgs, problems, failed).html()
    write_texts(folder, texts, grid.inputs)
    for name in CHART_FILES.values():  # An earlier study's chart would pass for this one's.
        if name not in texts:
            (folder / name).unlink(missing_ok=True)
    return Sweep(folder.absolute(), study.runs, reused, failed, unsuitable, problems, tuple(texts), grid)

"""Runs a paper's experiments, judges its claims, and writes its figures and page."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from wattroute.formats.atomic import Text, check_destination, write_texts
from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.outputs import json_text
from wattroute.model.studies import Deadlines, Outcome, Verdict
from wattroute.report.page import PAGE_FILE, Chart
from wattroute.report.paper_page import experiment_charts, paper_page, tally_in_words
from wattroute.report.words import counted
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import FAILED, OK
from wattroute.studies.reproduce.claims import judge
from wattroute.studies.reproduce.measures import columns_of, has_failed, plotted
from wattroute.studies.reproduce.paper import Paper
from wattroute.studies.reproduce.runners import DEADLINES, NamedRunner
from wattroute.studies.resuming import completed_store
from wattroute.studies.rows import RESULTS_FILE, Row, plain
from wattroute.studies.store import LOCK_FILE, STORE_FILE
from wattroute.studies.study import Study
from wattroute.studies.sweeping import run_study
from wattroute.studies.workers import Progress, Workers

CLAIMS_FILE = "claims.json"

# Takes an experiment's name, and gives what to tell of its progress.
Watcher = Callable[[str], AbstractContextManager[Progress | None]]


@dataclass
class Reproduction:
    paper: Paper
    quick: bool
    seeds: int | None  # the most that the user allowed
    rows: dict[str, list[Row]] = field(default_factory=dict)
    sizes: dict[str, str] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    reused: int = 0
    files: list[str] = field(default_factory=list)

    @property
    def errors(self) -> list[str]:
        """One for each run that failed."""
        return [
            f"{name}, {row['policy']}: {row['error']}"
            for name, rows in self.rows.items()
            for row in rows
            if has_failed(row)
        ]

    @property
    def tally(self) -> dict[Outcome, int]:
        counts = Counter(verdict.outcome for verdict in self.verdicts)
        return {outcome: counts[outcome] for outcome in Outcome}

    @property
    def lost_in_calibration(self) -> int:
        """How many claims hold as stated, and fail once the open values are fitted."""
        if not self.paper.calibration.counts:
            return 0
        held = (each.calibrated for each in self.verdicts if each.outcome is Outcome.AS_STATED)
        return sum(finding.holds is False for finding in held if finding)

    @property
    def headline(self) -> str:
        size = "quick size, which is smaller than the paper's" if self.quick else "full size"
        fewer = f", with at most {counted(self.seeds, 'seed')}" if self.seeds else ""
        return f"At {size}{fewer}: {tally_in_words(self.tally, self.lost_in_calibration)}"

    def to_dict(self) -> dict[str, object]:
        """The content of `claims.json`."""
        return {
            **self.paper.model_dump(include={"name", "authors", "title", "added", "notes", "calibration"}),
            "size": "quick" if self.quick else "full",
            "headline": self.headline,
            "tally": self.tally,
            "lost_in_calibration": self.lost_in_calibration,
            "experiments": self.sizes,
            "claims": [verdict.to_dict() for verdict in self.verdicts],
            "errors": self.errors,
        }


def reproduce(
    paper: Paper,
    folder: Path,
    *,
    quick: bool = False,
    seeds: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    watch: Watcher = lambda _: nullcontext(),
) -> Reproduction:
    """Each experiment gets a folder in `folder`, and resumes from the runs that are stored there."""
    workers = Workers(jobs, scheduler)
    check_destination(folder, (PAGE_FILE, CLAIMS_FILE), ())
    write_texts(folder, {})  # A folder that cannot be written should not cost a run.
    done = Reproduction(paper, quick, seeds)
    texts: dict[str, Text] = {}
    charts: dict[str, Chart] = {}
    for name, experiment in paper.experiments.items():
        study, options = paper.study(name, quick=quick), paper.options(name, quick=quick)
        study = replace(study, seeds=min(study.seeds, seeds or study.seeds))
        with watch(name) as progress:
            if experiment.runner == "sweep":
                rows, reused = _sweep(study, folder / name, workers, progress)
            else:
                study = replace(study, runner=NamedRunner(experiment.runner, options))
                rows, reused = _run_trials(study, folder / name, workers, progress)
                texts[f"{name}/{RESULTS_FILE}"] = _csv(rows)
        done.reused += reused
        done.rows[name], done.sizes[name] = rows, _size(study, options)
        plots = [plotted(plot, rows) for plot in experiment.plots]
        deadlines = {row["policy"]: Deadlines(**row[DEADLINES]) for row in rows if DEADLINES in row}
        drawn = experiment_charts(experiment.title, done.sizes[name], plots, deadlines)
        charts |= {f"figures/{name}-{number}.svg": chart for number, chart in enumerate(drawn, 1)}

    done.verdicts = [judge(paper, claim, done.rows) for claim in paper.claims]
    sizes = {paper.experiments[name].title: size for name, size in done.sizes.items()}
    page = paper_page(done, sizes, list(charts.values()))
    texts |= {file: chart.svg for file, chart in charts.items()}
    texts |= {CLAIMS_FILE: json_text(done.to_dict()), PAGE_FILE: page.html()}
    write_texts(folder, texts)
    done.files = [PAGE_FILE, CLAIMS_FILE, *charts, *(f"{name}/{RESULTS_FILE}" for name in done.rows)]
    return done


def _sweep(study: Study, folder: Path, workers: Workers, progress: Progress | None) -> tuple[list[Row], int]:
    """The rows, and how many runs were reused."""
    swept = run_study(study, folder, workers, progress)
    return [_short_names(row, study) for row in swept.rows()], swept.reused


def _short_names(row: Row, study: Study) -> Row:
    figures = {key.removeprefix("details."): value for key, value in row.items() if key not in study.vary}
    return figures | columns_of({key: row[key] for key in study.vary})


def _run_trials(
    study: Study, folder: Path, workers: Workers, progress: Progress | None
) -> tuple[list[Row], int]:
    """As `_sweep`, for a study with a runner."""
    grid = Grid(study)
    check_destination(folder, (RESULTS_FILE, STORE_FILE, LOCK_FILE), grid.inputs)
    rows: list[Row] = []
    with completed_store(grid, folder, workers, progress) as (store, reused):
        for cell in grid:
            result = store.get(cell.job.key)
            case = {"policy": cell.policy, "seed": cell.job.seed, **columns_of(cell.values)}
            if result.status == OK:
                rows += (case | row for row in cast(list[Row], result.details["rows"]))
            else:
                rows.append(case | {"status": FAILED, "error": result.error})
    return rows, reused


def _csv(rows: Sequence[Row]) -> Iterator[str]:
    names = dict.fromkeys(name for row in rows for name in row if name != DEADLINES)
    return csv_pieces({name: [plain(row.get(name)) for row in rows] for name in names})


def _size(study: Study, options: Mapping[str, object]) -> str:
    varied = (f"{counted(len(values), 'value')} of {key}" for key, values in study.vary.items())
    fixed = (f"{key} = {plain(value)}" for key, value in {**study.overrides, **options}.items())
    return "; ".join([counted(study.seeds, "seed"), *varied, *fixed])

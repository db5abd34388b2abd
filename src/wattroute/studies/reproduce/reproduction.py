"""Runs a paper's experiments, judges its claims, and writes its figures and page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from wattroute.api.simulation import Run
from wattroute.formats.atomic import Text, check_destination, write_texts
from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.outputs import json_text
from wattroute.model.studies import Verdict
from wattroute.report.page import PAGE_FILE, Chart
from wattroute.report.paper_page import experiment_charts, paper_page
from wattroute.report.words import counted
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import FAILED
from wattroute.studies.local import process_count
from wattroute.studies.reproduce.claims import judge
from wattroute.studies.reproduce.measures import columns_of, plotted
from wattroute.studies.reproduce.paper import Paper
from wattroute.studies.reproduce.runners import RUNNERS, Trial
from wattroute.studies.rows import RESULTS_FILE, Row, plain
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
            if row.get("status") == FAILED
        ]

    @property
    def headline(self) -> str:
        held = sum(verdict.holds is True for verdict in self.verdicts)
        size = "quick size, which is smaller than the paper's" if self.quick else "full size"
        fewer = f", with at most {counted(self.seeds, 'seed')}" if self.seeds else ""
        return f"{held} of {counted(len(self.verdicts), 'claim')} hold at {size}{fewer}."

    def to_dict(self) -> dict[str, object]:
        """The content of `claims.json`."""
        return {
            **self.paper.model_dump(include={"name", "authors", "title", "added", "notes"}),
            "size": "quick" if self.quick else "full",
            "headline": self.headline,
            "experiments": self.sizes,
            "claims": [verdict._asdict() for verdict in self.verdicts],
            "errors": self.errors,
        }


def reproduce(
    paper: Paper,
    folder: Path,
    *,
    quick: bool = False,
    seeds: int | None = None,
    jobs: int | None = None,
    watch: Watcher = lambda _: nullcontext(),
) -> Reproduction:
    """Each experiment gets a folder in `folder`. Sweeps resume from what theirs holds."""
    process_count(jobs)
    check_destination(folder, (PAGE_FILE, CLAIMS_FILE), ())
    write_texts(folder, {})  # A folder that cannot be written should not cost a run.
    done = Reproduction(paper, quick, seeds)
    texts: dict[str, Text] = {}
    charts: dict[str, Chart] = {}
    for name, experiment in paper.experiments.items():
        study, options = paper.study(name, quick=quick), paper.options(name, quick=quick)
        study = replace(study, seeds=min(study.seeds, seeds or study.seeds))
        shown: dict[str, Run] = {}
        with watch(name) as progress:
            if experiment.runner == "sweep":
                swept = run_study(study, folder / name, Workers(jobs), progress)
                rows = [_short_names(row, study) for row in swept.rows()]
                done.reused += swept.reused
            else:
                rows = list(_run_here(study, experiment.runner, options, shown, progress))
                texts[f"{name}/{RESULTS_FILE}"] = _csv(rows)
        done.rows[name], done.sizes[name] = rows, _size(study, options)
        plots = [plotted(plot, rows) for plot in experiment.plots]
        drawn = experiment_charts(experiment.title, done.sizes[name], plots, shown)
        charts |= {f"figures/{name}-{number}.svg": chart for number, chart in enumerate(drawn, 1)}

    done.verdicts = [judge(paper, claim, done.rows[claim.experiment]) for claim in paper.claims]
    sizes = {paper.experiments[name].title: size for name, size in done.sizes.items()}
    page = paper_page(done, sizes, list(charts.values()))
    texts |= {file: chart.svg for file, chart in charts.items()}
    texts |= {CLAIMS_FILE: json_text(done.to_dict()), PAGE_FILE: page.html()}
    write_texts(folder, texts)
    done.files = [PAGE_FILE, CLAIMS_FILE, *charts, *(f"{name}/{RESULTS_FILE}" for name in done.rows)]
    return done


def _short_names(row: Row, study: Study) -> Row:
    figures = {key.removeprefix("details."): value for key, value in row.items() if key not in study.vary}
    return figures | columns_of({key: row[key] for key in study.vary})


def _run_here(
    study: Study, runner: str, options: Mapping[str, object], shown: dict[str, Run], progress: Progress | None
) -> Iterator[Row]:
    grid = Grid(study)
    for count, (policy, values, job, _) in enumerate(grid, 1):
        scenario = replace(grid.scenario(values, job.seed), policy_parameters={})  # The job has its own.
        trial = Trial(scenario, policy, job.parameters, options, shown)
        for row in RUNNERS[runner](trial):
            yield {"policy": policy, "seed": job.seed, **columns_of(values), **row}
        if progress:
            progress(count, study.runs)


def _csv(rows: Sequence[Row]) -> Iterator[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    return csv_pieces({name: [plain(row.get(name)) for row in rows] for name in names})


def _size(study: Study, options: Mapping[str, object]) -> str:
    varied = (f"{counted(len(values), 'value')} of {key}" for key, values in study.vary.items())
    fixed = (f"{key} = {plain(value)}" for key, value in {**study.overrides, **options}.items())
    return "; ".join([counted(study.seeds, "seed"), *varied, *fixed])

"""Runs policies side by side, on the same seeds."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path

import numpy as np

from wattroute.api.loading import Loadable
from wattroute.errors import InputError, suggestion
from wattroute.formats.atomic import check_destination
from wattroute.formats.scenario.recipe import recipe_of
from wattroute.loads.fluctuation import Fluctuation
from wattroute.methods.registry import policy_names
from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.studies.comparison import COMPARISON_FILES, Comparison
from wattroute.studies.entrants import Entries, listed
from wattroute.studies.estimates import estimate
from wattroute.studies.grid import Cell, Grid
from wattroute.studies.jobs import FAILED, OK, UNSUITABLE, Result, UnportableError, execute
from wattroute.studies.study import Study
from wattroute.studies.workers import Progress, Workers

DEFAULT_SEEDS = 10

_TIE_BREAKS = ("coverage", "energy_spent_j", "distance_m")
# Two seeds may pick the same hot block by chance. This many do so once in millions.
_SEEDS_TO_TELL = 8


def compare(
    scenario: Loadable,
    policies: Entries | None = None,
    *,
    seeds: int = DEFAULT_SEEDS,
    metric: str | None = None,
    overrides: Mapping[str, object] | None = None,
    stop_at_first_death: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run each policy, by default all that are installed, on `seeds` seeds from the scenario's own.

    `scenario` is anything that `load` takes, and each seed builds it anew. A policy is a name,
    "file.py:ClassName", a class, a pair of one of those and its parameters, or an object, of which each run
    gets a copy. A mapping gives each policy a label. A class or an object keeps the runs in this process,
    unless `jobs` or `scheduler` is given.
    """
    metric = metric or ("duration_s" if stop_at_first_death else "coverage")
    ranked = [name for name, each in METRICS.items() if each.sign]
    if metric not in ranked:
        raise InputError(f"Policies cannot be ranked by {metric!r}. {suggestion(metric, ranked)}")
    chosen = listed(policy_names() if policies is None else policies)
    workers = Workers(jobs, scheduler)
    recipe = recipe_of(scenario)
    seeds = int(seeds) if isinstance(seeds, np.integer) else seeds
    study = Study(recipe, chosen, seeds, {}, recipe.changes(overrides), stop_at_first_death)
    grid = _grid(study, jobs, scheduler)
    if out is not None:
        check_destination(Path(out), COMPARISON_FILES, grid.inputs)
    comparison = _weigh(grid, _run(grid, workers, progress), metric)
    if out is not None:
        comparison.save(out)
    return comparison


def _grid(study: Study, jobs: int | None, scheduler: str | None) -> Grid:
    try:
        return Grid(study, portable=scheduler is not None or jobs not in (None, 1))
    except UnportableError as error:
        if scheduler is not None:
            raise
        logging.getLogger("wattroute").warning(f"Warning: {error} The runs stay in this process.")
        return Grid(study, portable=False)


def _run(grid: Grid, workers: Workers, progress: Progress | None) -> list[tuple[Cell, Result]]:
    cells, files = list(grid), grid.parcel.files
    jobs = [cell.job for cell in cells]
    is_portable = all(isinstance(entrant.policy, str) for entrant in grid.entrants)
    stays_here = workers.scheduler is None and (workers.processes == 1 or not is_portable)
    here = ((job, execute(job, files)) for job in jobs)
    results: dict[int, Result] = {}
    with workers.connected() as run, closing(here if stays_here else run(jobs, files)) as finished:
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
        for status, by_policy in reasons.items():
            if hit := [seed for seed, result in own.items() if result.status == status]:
                share = f"On {len(hit)} of {len(own)} seeds, first {hit[0]}: " if len(hit) < len(own) else ""
                by_policy[name] = share + own[hit[0]].error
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
        warnings=(*grid.warnings, *_policy_warnings(runs)),
        _runs=runs,
        _setting=grid.setting(),
        _inputs=[path.absolute() for path in grid.inputs],
    )


def _policy_warnings(runs: list[tuple[Cell, Result]]) -> Iterator[str]:
    for name in dict.fromkeys(cell.policy for cell, result in runs if result.details.get("masked_actions")):
        yield f"{name} chose masked actions, which were carried out as waits. Have it heed action_mask."
    given = ((cell.policy, result.details.get("warnings")) for cell, result in runs)
    yield from dict.fromkeys(f"{name}: {warning}" for name, warning in given if warning)


def _minus(value: float | None, other: float | None) -> float | None:
    return None if value is None or other is None else value - other


def _cost(estimates: Mapping[str, Estimate], metric: str) -> float:
    """Less is better. Rounding lets the next figure settle what differs only in its last digits."""
    mean = estimates[metric].mean
    return math.inf if mean is None else -METRICS[metric].sign * float(f"{mean:.12g}")


def _is_random(grid: Grid) -> bool:
    first = grid.scenario({}, 0)
    if first.uncertainty.is_random:
        return True
    if isinstance(first.load, Fluctuation) and first.load.size and first.load.period < first.duration:
        return True
    return any(
        not np.array_equal(getattr(first.sensors, column), getattr(other.sensors, column))
        for other in (grid.scenario({}, seed) for seed in range(1, _SEEDS_TO_TELL))
        for column in ("points", "level", "power")
    )

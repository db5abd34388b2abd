"""Comparisons and sweeps in words and tables, for their pages and the terminal."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wattroute.model.units import format_quantity
from wattroute.report.assumptions import assumptions, without_folders
from wattroute.report.page import MOST_ROWS, Chart, Fact, Page, Table, pairs
from wattroute.report.words import counted, duration, named, percent
from wattroute.studies.curves import Samples
from wattroute.studies.estimates import Estimate
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import FAILED
from wattroute.studies.metrics import METRICS
from wattroute.studies.rows import plain

if TYPE_CHECKING:
    from wattroute.studies.comparison import Comparison
    from wattroute.studies.sweeping import Problem

NOTHING_RANDOM = (
    "This scenario has nothing random in it: every seed gives the same network, "
    "and an interval shows only a policy's own random choices."
)
_ALSO_SHOWN = ("coverage", "outage_max_s", "distance_m")


class Setting(NamedTuple):
    """What a page says of a study's scenario. It is kept, since the files may be gone when it is saved."""

    name: str
    duration: float
    inputs: Sequence[Path]
    warnings: Sequence[str]
    assumptions: Sequence[Table]
    unread: Sequence[str]  # columns of numbers, where levels or powers are assumed


def setting_of(grid: Grid) -> Setting:
    """That of the first combination of values, on the first seed."""
    scenario = grid.scenario({key: values[0] for key, values in grid.study.vary.items()}, grid.first_seed)
    inputs = [*grid.inputs, *scenario.inputs]
    warnings = [without_folders(warning, inputs) for warning in grid.warnings]
    return Setting(
        grid.study.scenario.name, scenario.duration, inputs, warnings, assumptions(scenario), scenario.unread
    )


def comparison_page(found: "Comparison", setting: Setting, svg: str) -> Page:
    metric, ranked = found.metric, list(found.policies)
    verdict, facts, charts = "No policy finished on every seed.", [], []
    if found.best:
        best, label = found.policies[found.best], METRICS[metric].label.lower()
        level = [name for name in ranked[1:] if _includes_zero(found.differences[name][metric])]
        verdict = f"{found.best} ranks first of {len(ranked):,} by {label}"
        verdict += f", but these seeds do not tell it from {named(level, 3)}." if level else "."
        facts = [
            _fact(key, best[key], f"under {found.best}") for key in dict.fromkeys((metric, *_ALSO_SHOWN))
        ]
        if found.bound.mean is not None:
            facts.append(_fact("coverage_bound", found.bound, "no schedule can exceed it"))
        charts = [
            Chart(
                METRICS[metric].label,
                svg,
                "Means with 95% intervals, and differences from the best, seed by seed.",
            )
        ]
    problems = [
        Table(
            title,
            ("Policy", "Reason"),
            [(name, without_folders(why, setting.inputs)) for name, why in reasons.items()],
        )
        for title, reasons in (("Does not apply", found.unsuitable), ("Failed", found.failed))
    ]
    return Page(
        title=f"compare on {setting.name}",
        subtitle=f"{duration(setting.duration)} · {counted(len(found.seeds), 'seed')} · 95% intervals",
        verdict=verdict,
        tone="bad" if found.failed or not found.best else "good",
        facts=facts,
        notes=[*setting.warnings, *[NOTHING_RANDOM] * (not found.random)],
        sections=[*charts, ranking(found), *problems],
        assumptions=setting.assumptions,
    )


def ranking(found: "Comparison") -> Table:
    metric, others = found.metric, [key for key in _ALSO_SHOWN if key != found.metric]

    def gap(name: str) -> str:
        difference = found.differences[name][metric]
        return (
            "best" if name == found.best else written(difference, metric) + " *" * _includes_zero(difference)
        )

    rows = [
        (name, written(row[metric], metric), gap(name), *(written(row[key], key) for key in others))
        for name, row in found.policies.items()
    ]
    is_open = any(row[2].endswith("*") for row in rows)
    note = "* The interval includes 0: these seeds do not tell it from the best." * is_open
    header = ("Policy", METRICS[metric].label, "Against best", *(METRICS[key].label for key in others))
    return Table("Policies", header, rows, note)


def sweep_page(
    grid: Grid, setting: Setting, samples: Samples, svgs: Mapping[str, str], problems: Sequence["Problem"]
) -> Page:
    """`svgs` has the chart of each metric. What was reused goes unsaid, so that resuming changes nothing."""
    study = grid.study
    failed, undone = (
        sum(each.runs for each in problems if each.status == FAILED),
        sum(each.runs for each in problems),
    )
    verdict = (
        f"{study.runs - undone:,} of {counted(study.runs, 'run')} finished"
        + f", and {failed:,} failed" * bool(failed)
    )
    caption = "Means over seeds, with 95% intervals."
    reasons = [
        (each.policy, each.status, f"{each.runs:,}", without_folders(each.error, grid.inputs))
        for each in problems
    ]
    varied = {key: named([_value(each, grid) for each in values]) for key, values in study.vary.items()}
    note = "The other tables show the first combination."
    return Page(
        title=f"sweep of {(study.file or study.scenario).name}",
        subtitle=f"on {study.scenario.name}",
        verdict=f"{verdict}.",
        tone="bad" if failed else "good",
        facts=[
            Fact("Policies", f"{len(grid.labels):,}", named(grid.labels)),
            Fact("Combinations", f"{study.runs // study.seeds // len(grid.labels):,}", named(list(varied))),
            Fact("Seeds", f"{study.seeds:,}", f"from {grid.first_seed}"),
        ],
        notes=setting.warnings,
        sections=[
            *(Chart(METRICS[metric].label, svg, caption) for metric, svg in svgs.items()),
            *(_means(grid, samples, key) for key in study.vary if study.charts),
            Table("Runs with no result", ("Policy", "Status", "Runs", "First message"), reasons),
        ],
        assumptions=[pairs("Varied", varied, note), *setting.assumptions],
    )


def written(estimate: Estimate, metric: str) -> str:
    """A mean and half its interval, in the metric's unit."""
    if estimate.mean is None:
        return "n/a"
    half = 0.0 if estimate.high is None else estimate.high - estimate.mean
    return _number(estimate.mean, metric) + (f" ± {_number(half, metric)}" if half else "")


def _number(value: float, metric: str) -> str:
    kind = METRICS[metric].kind
    return percent(value) if kind == "share" else format_quantity(value, kind) if kind else f"{value:.4g}"


def _fact(metric: str, estimate: Estimate, note: str) -> Fact:
    mean, _, half = written(estimate, metric).partition(" ± ")
    return Fact(METRICS[metric].label, mean, f"± {half}; {note}" if half else note)


def _includes_zero(difference: Estimate) -> bool:
    return (
        difference.low is not None and difference.high is not None and difference.low <= 0 <= difference.high
    )


def _means(grid: Grid, samples: Samples, key: str) -> Table:
    metrics, values = grid.study.charts, grid.study.vary[key]
    curves = {metric: samples.curves(metric, key) for metric in metrics}
    rows = (
        (_value(value, grid), policy, *(written(curves[metric][policy][place], metric) for metric in metrics))
        for place, value in enumerate(values)
        for policy in grid.labels
    )
    header = (key, "Policy", *(METRICS[metric].label for metric in metrics))
    note = "Means over the other varied keys. " * (len(grid.study.vary) > 1) + "results.csv has every run."
    return Table(f"By {key}", header, list(islice(rows, MOST_ROWS)), note, len(values) * len(grid.labels))


def _value(value: object, grid: Grid) -> str:
    return without_folders(str(plain(value)), grid.inputs)

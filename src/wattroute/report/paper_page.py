"""A reproduction of a paper in tables and figures, for its page and the terminal."""

from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure

from wattroute.model.studies import Plotted
from wattroute.report import charts, figures
from wattroute.report.page import Chart, Page, Table, pairs
from wattroute.report.results import Finished, Reproduced


def paper_page(done: Reproduced, sizes: Mapping[str, str], drawn: Sequence[Chart]) -> Page:
    """`sizes` gives the size of each experiment, by its title."""
    paper, errors = done.paper, done.errors
    return Page(
        title=paper.authors,
        subtitle=paper.title,
        verdict=done.headline,
        tone="bad" if errors else "neutral",
        notes=paper.notes,
        sections=[Table("Failed runs", ("error",), [[each] for each in errors]), *claim_tables(done), *drawn],
        assumptions=[pairs("Experiments", sizes, "Lines are means over the seeds, in 95% intervals.")],
    )


def claim_tables(done: Reproduced) -> list[Table]:
    """The claims, and the causes to which they refer by number."""
    causes = list(dict.fromkeys(verdict.cause for verdict in done.verdicts if verdict.cause))
    numbers = {cause: str(number) for number, cause in enumerate(causes, 1)}
    claims = [
        (each.claim, each.paper, each.ours, each.word, numbers.get(each.cause, ""), each.added)
        for each in done.verdicts
    ]
    return [
        Table("Claims", ("claim", "the paper", "here", "holds", "cause", done.paper.added), claims),
        Table("Causes", ("", "cause"), [(number, cause) for cause, number in numbers.items()]),
    ]


def experiment_charts(
    title: str, size: str, plots: Sequence[Plotted], runs: Mapping[str, Finished]
) -> list[Chart]:
    """A chart for each plot, and then one of the deadlines in each policy's run, if there are `runs`."""
    drawings = [(plot.title, partial(_curves, plot)) for plot in plots]
    if runs:
        drawings.append((title, partial(_deadlines, runs)))
    return [Chart(heading, charts.svg_of(draw), size) for heading, draw in drawings]


def _curves(plot: Plotted) -> Figure:
    figure, panels = charts.panels(len(plot.panels))
    for axes, (metric, curves) in zip(panels, plot.panels, strict=True):
        is_last = axes is panels[-1]
        charts.lines(axes, plot.places, curves, plot.x_label, metric.label, metric.kind, legend=is_last)
    return figure


def _deadlines(runs: Mapping[str, Finished]) -> Figure:
    figure, panels = charts.panels(len(runs))
    for axes, (policy, run) in zip(panels, runs.items(), strict=True):
        figures.deadlines(run, axes)
        axes.set_title(policy)
        for marks in axes.collections:  # Tens of thousands of vector marks would take megabytes.
            marks.set_rasterized(True)
    return figure

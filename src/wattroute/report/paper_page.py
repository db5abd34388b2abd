"""A reproduction of a paper in tables and figures, for its page and the terminal."""

from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure

from wattroute.model.studies import Deadlines, Finding, Outcome, Plotted, Verdict
from wattroute.report import charts, figures
from wattroute.report.page import Chart, Page, Table, pairs
from wattroute.report.results import Published, Reproduced
from wattroute.report.words import counted

# What is said of one claim, and of several.
_OUTCOME_WORDS = {
    Outcome.AS_STATED: ("holds as stated", "hold as stated"),
    Outcome.CALIBRATED: ("more holds after calibration", "more hold after calibration"),
    Outcome.FAILS: ("fails", "fail"),
    Outcome.NOT_TESTABLE: ("cannot be tested", "cannot be tested"),
    Outcome.FITTED: ("was used for the fit", "were used for the fit"),
    Outcome.UNKNOWN: ("is unknown", "are unknown"),
}


def paper_page(done: Reproduced, sizes: Mapping[str, str], drawn: Sequence[Chart]) -> Page:
    """`sizes` gives the size of each experiment, by its title."""
    paper, errors = done.paper, done.errors
    failed = Table("Failed runs", ("error",), [[each] for each in errors])
    return Page(
        title=paper.authors,
        subtitle=paper.title,
        verdict=done.headline,
        tone="bad" if errors else "neutral",
        notes=[*paper.calibration.account, *paper.notes],
        sections=[failed, *claim_tables(paper, done.verdicts), *drawn],
        assumptions=[pairs("Experiments", sizes, "Lines are means over the seeds, in 95% intervals.")],
    )


def tally_in_words(tally: Mapping[Outcome, int], lost_in_calibration: int) -> str:
    parts = [f"{count} {_OUTCOME_WORDS[outcome][count > 1]}" for outcome, count in tally.items() if count]
    sentence = f"of {counted(sum(tally.values()), 'claim')}, {', '.join(parts)}."
    if lost_in_calibration:
        sentence += f" Calibration breaks {lost_in_calibration} of those that hold as stated."
    return sentence


def claim_tables(paper: Published, verdicts: Sequence[Verdict]) -> list[Table]:
    """The claims, and the causes to which they refer by number."""
    causes = list(dict.fromkeys(verdict.cause for verdict in verdicts if verdict.cause))
    numbers = {cause: str(number) for number, cause in enumerate(causes, 1)}
    header = ("claim", "the paper", "as stated", paper.calibration.heading, "cause", paper.added)
    claims = [
        (
            each.claim,
            each.paper,
            _judged(each.stated, each.outcome),
            _judged(each.calibrated, each.outcome),
            numbers.get(each.cause, ""),
            "; ".join(found.added for found in (each.stated, each.calibrated) if found and found.added),
        )
        for each in verdicts
    ]
    return [
        Table("Claims", header, claims),
        Table("Causes", ("", "cause"), [(number, cause) for cause, number in numbers.items()]),
    ]


def _judged(finding: Finding | None, outcome: Outcome) -> str:
    if finding is None:
        return ""
    if finding.holds is not None:
        word = "yes" if finding.holds else "no"
    else:
        word = outcome if outcome in (Outcome.FITTED, Outcome.NOT_TESTABLE) else Outcome.UNKNOWN
    return f"{word}: {finding.ours}"


def experiment_charts(
    title: str, size: str, plots: Sequence[Plotted], deadlines: Mapping[str, Deadlines]
) -> list[Chart]:
    """A chart for each plot, and then one of each policy's `deadlines`, if there are any."""
    drawings = [(plot.title, partial(_curves, plot)) for plot in plots]
    if deadlines:
        drawings.append((title, partial(_deadlines, deadlines)))
    return [Chart(heading, charts.svg_of(draw), size) for heading, draw in drawings]


def _curves(plot: Plotted) -> Figure:
    figure, panels = charts.panels(len(plot.panels))
    for axes, (metric, curves) in zip(panels, plot.panels, strict=True):
        is_last = axes is panels[-1]
        charts.lines(axes, plot.places, curves, plot.x_label, metric.label, metric.kind, legend=is_last)
    return figure


def _deadlines(deadlines: Mapping[str, Deadlines]) -> Figure:
    figure, panels = charts.panels(len(deadlines))
    for axes, (policy, charges) in zip(panels, deadlines.items(), strict=True):
        figures.scatter_deadlines(charges, axes)
        axes.set_title(policy)
        for marks in axes.collections:  # Tens of thousands of vector marks would take megabytes.
            marks.set_rasterized(True)
    return figure

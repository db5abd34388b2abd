"""A sweep in words, tables and charts."""

from collections.abc import Mapping, Sequence
from itertools import islice

from wattroute.model.metrics import METRICS
from wattroute.model.studies import Means, Outline, Problem
from wattroute.report.assumptions import Setting, without_folders
from wattroute.report.estimates import written
from wattroute.report.page import MOST_ROWS, Chart, Fact, Page, Table, pairs
from wattroute.report.words import counted, named


def sweep_svg(outline: Outline, means: Means) -> str:
    # A sweep with no charts need not wait for Matplotlib.
    from wattroute.report.charts import svg_of
    from wattroute.report.study_figures import sweep_figure

    return svg_of(lambda: sweep_figure(outline, means))


def sweep_page(
    outline: Outline,
    setting: Setting,
    charted: Sequence[Means],
    svgs: Mapping[str, str],
    problems: Sequence[Problem],
    failed: int,
) -> Page:
    """`svgs` has the chart of each metric. What was reused goes unsaid, so that resuming changes nothing."""
    policies, seeds = outline.policies, outline.seeds
    finished = outline.runs - sum(each.runs for each in problems)
    verdict = f"{finished:,} of {counted(outline.runs, 'run')} finished"
    if failed:
        verdict += f", and {failed:,} failed"
    caption = "Means over seeds, with 95% intervals."
    reasons = [
        (each.policy, each.status, f"{each.runs:,}", without_folders(each.error, outline.inputs))
        for each in problems
    ]
    varied = {key: named(_values(outline, key)) for key in outline.vary}
    note = "The other tables show the first combination."
    return Page(
        title=f"sweep of {outline.name}",
        subtitle=f"on {setting.name}",
        verdict=f"{verdict}.",
        tone="bad" if failed else "good",
        facts=[
            Fact("Policies", f"{len(policies):,}", named(policies)),
            Fact("Combinations", f"{outline.runs // len(seeds) // len(policies):,}", named(list(varied))),
            Fact("Seeds", f"{len(seeds):,}", f"from {seeds[0]}"),
        ],
        notes=setting.warnings,
        sections=[
            *(Chart(METRICS[metric].label, svg, caption) for metric, svg in svgs.items()),
            *(_means(outline, charted, key) for key in outline.vary if charted),
            Table("Runs with no result", ("Policy", "Status", "Runs", "First message"), reasons),
        ],
        assumptions=[pairs("Varied", varied, note), *setting.assumptions],
    )


def _means(outline: Outline, charted: Sequence[Means], key: str) -> Table:
    values = _values(outline, key)
    rows = (
        (value, policy, *(written(means.by_key[key][policy][place], means.metric) for means in charted))
        for place, value in enumerate(values)
        for policy in outline.policies
    )
    header = (key, "Policy", *(METRICS[means.metric].label for means in charted))
    note = "Means over the other varied keys. " * (len(outline.vary) > 1) + "results.csv has every run."
    total = len(values) * len(outline.policies)
    return Table(f"By {key}", header, list(islice(rows, MOST_ROWS)), note, total)


def _values(outline: Outline, key: str) -> list[str]:
    return [without_folders(str(value), outline.inputs) for value in outline.vary[key]]

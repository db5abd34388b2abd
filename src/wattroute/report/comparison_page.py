"""A comparison in words and tables, for its page and the terminal."""

from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.report.assumptions import Setting, without_folders
from wattroute.report.estimates import written
from wattroute.report.page import Chart, Fact, Page, Table
from wattroute.report.results import Compared
from wattroute.report.words import counted, duration, named

NOTHING_RANDOM = (
    "This scenario has nothing random in it: every seed gives the same network, "
    "and an interval shows only a policy's own random choices."
)
_ALSO_SHOWN = ("coverage", "outage_max_s", "distance_m")


def main_metrics(found: Compared) -> list[str]:
    """The one that ranks the policies, and those that are always shown beside it."""
    return list(dict.fromkeys((found.metric, *_ALSO_SHOWN)))


def comparison_page(found: Compared, setting: Setting, svg: str = "", narrow_svg: str = "") -> Page:
    metric, ranked = found.metric, list(found.policies)
    verdict, facts, charts = "No policy finished on every seed.", [], []
    if found.best:
        best, label = found.policies[found.best], METRICS[metric].label.lower()
        level = [name for name in ranked[1:] if _includes_zero(found.differences[name][metric])]
        verdict = f"{found.best} ranks first of {len(ranked):,} by {label}"
        verdict += f", but these seeds do not tell it from {named(level, 3)}." if level else "."
        facts = [_fact(key, best[key], f"under {found.best}") for key in main_metrics(found)]
        if found.bound.mean is not None:
            facts.append(_fact("coverage_bound", found.bound, "no schedule can exceed it"))
        charts = [
            Chart(
                METRICS[metric].label,
                svg,
                "Means with 95% intervals, and differences from the best, seed by seed.",
                narrow_svg,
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
    warnings = [without_folders(warning, setting.inputs) for warning in found.warnings]
    return Page(
        title=f"compare on {setting.name}",
        subtitle=f"{duration(setting.duration)} · {counted(len(found.seeds), 'seed')} · 95% intervals",
        verdict=verdict,
        tone="bad" if found.failed or not found.best else "good",
        facts=facts,
        notes=[*warnings, *[NOTHING_RANDOM] * (not found.random)],
        sections=[*charts, ranking(found), *problems],
        assumptions=setting.assumptions,
    )


def ranking(found: Compared) -> Table:
    metric, *others = main_metrics(found)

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


def _fact(metric: str, estimate: Estimate, note: str) -> Fact:
    mean, _, half = written(estimate, metric).partition(" ± ")
    return Fact(METRICS[metric].label, mean, f"± {half}; {note}" if half else note)


def _includes_zero(difference: Estimate) -> bool:
    return (
        difference.low is not None and difference.high is not None and difference.low <= 0 <= difference.high
    )

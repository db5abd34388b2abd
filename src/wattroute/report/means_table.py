"""A comparison's means as a table for a paper, with one unit and one number of decimals in each column."""

from collections.abc import Sequence
from itertools import combinations
from math import floor, log10
from typing import NamedTuple

from wattroute.model.metrics import METRICS
from wattroute.model.studies import Estimate
from wattroute.report.estimates import common_unit
from wattroute.report.results import Compared

# Less than this share of a column's largest number is the rounding of floats.
_NOISE = 1e-9


class MeansTable(NamedTuple):
    """Every string is plain text. `unranked` gives each policy that has no means, and why in a word or so."""

    header: list[str]
    rows: list[list[str]]
    unranked: dict[str, str]
    note: str


def means_table(found: Compared, metrics: Sequence[str]) -> MeansTable:
    columns = [["Policy", *found.policies], *(_column(found, metric) for metric in metrics)]
    header, *rows = map(list, zip(*columns, strict=True))
    unranked = dict.fromkeys(found.unsuitable, "does not apply") | dict.fromkeys(found.failed, "failed")
    seeds = len(found.seeds)
    networks = "" if found.random else " on one fixed network"  # which is why an interval may be 0
    note = f"Mean ± 95% interval, {seeds:,} seeds{networks}." if seeds > 1 else "One seed, so no intervals."
    return MeansTable(header, rows, unranked, note)


def _column(found: Compared, metric: str) -> list[str]:
    """The heading, and a cell for each policy."""
    label, kind, _ = METRICS[metric]
    estimates = [row[metric] for row in found.policies.values()]
    largest = max((abs(each.mean or 0.0) for each in estimates), default=0.0)
    unit, heading = common_unit(largest, label, kind)
    decimals = _decimals(found, metric, largest, unit)

    def cell(estimate: Estimate) -> str:
        if estimate.mean is None:
            return "n/a"
        text = f"{estimate.mean / unit:.{decimals}f}"
        if estimate.seeds > 1:
            text += f" ± {_half(estimate) / unit:.{decimals}f}"
        if estimate.seeds < len(found.seeds):
            text += f" (n = {estimate.seeds})"
        return text

    return [heading, *map(cell, estimates)]


def _decimals(found: Compared, metric: str, largest: float, unit: float) -> int:
    """Enough for three digits of the `largest` mean, two of the widest interval, and one of every gap."""
    estimates = [row[metric] for row in found.policies.values()]
    halves = [_half(each) for each in estimates]
    is_whole = all(((each.mean or 0.0) / unit).is_integer() for each in estimates)
    if is_whole and not any(halves):
        return 0
    sizes = [largest / 100, max(halves) / 10, *halves, *_real_gaps(found, metric)]
    finest = min((size for size in sizes if size > _NOISE * largest), default=unit)
    return max(0, -floor(log10(finest / unit) + _NOISE))


def _real_gaps(found: Compared, metric: str) -> list[float]:
    """The distances between means that chance does not explain, and those from none and from 100%."""
    ends = [0.0, 1.0] if METRICS[metric].kind == "share" else [0.0]
    means = {name: mean for name, row in found.policies.items() if (mean := row[metric].mean) is not None}
    gaps = [abs(mean - end) for mean in means.values() for end in ends]
    for first, second in combinations(means, 2):
        gap = abs(means[first] - means[second])
        # Each is paired with the best, so the interval of their own difference is no wider than this.
        chance = _half(found.differences[first][metric]) + _half(found.differences[second][metric])
        if gap > chance:
            gaps.append(gap)
    return gaps


def _half(estimate: Estimate) -> float:
    return 0.0 if estimate.high is None or estimate.mean is None else estimate.high - estimate.mean

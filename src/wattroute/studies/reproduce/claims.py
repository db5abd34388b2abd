"""Claims, judged by the rows of their experiments."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from wattroute.model.studies import Finding, Outcome, Verdict
from wattroute.model.units import format_quantity
from wattroute.studies.reproduce.measures import MEASURES, distinct, has_failed, matching, mean_of
from wattroute.studies.reproduce.paper import Claim, Paper
from wattroute.studies.rows import Row

USUAL_TOLERANCE = 0.1

_LIMITS = {
    "least": ("at least", operator.ge),
    "most": ("at most", operator.le),
    "above": ("above", operator.gt),
    "below": ("below", operator.lt),
}


def judge(paper: Paper, claim: Claim, experiments: Mapping[str, Sequence[Row]]) -> Verdict:
    stated = _finding(paper, claim, experiments[claim.experiment])
    repeat = paper.repeat_of(claim.experiment)
    calibrated = _finding(paper, claim, experiments[repeat]) if repeat else None
    if calibrated and claim.fitted:
        calibrated = calibrated._replace(holds=None)
    outcome = _outcome(claim, stated, calibrated if paper.calibration.counts else None)
    is_missed = any(each.holds is False for each in (stated, calibrated) if each)
    cause = paper.causes[claim.cause] if claim.cause and (is_missed or not claim.testable) else ""
    return Verdict(claim.text, claim.experiment, _limits(claim), stated, calibrated, outcome, cause)


def _finding(paper: Paper, claim: Claim, rows: Sequence[Row]) -> Finding:
    if any(map(has_failed, rows)):  # The other runs would pass for the whole.
        rows = []
    values = figures(claim, rows)
    holds: bool | None = all(is_met(claim, value) for value in values if value is not None)
    if not claim.testable or (holds and (not values or None in values)):
        holds = None
    added = ""
    is_proposed = claim.with_added and claim.of.get("policy") in paper.proposed
    if is_proposed and matching(rows, {"policy": paper.added}):
        ours = claim.model_copy(update={"of": claim.of | {"policy": paper.added}})
        added = _span(claim, figures(ours, rows))
    return Finding(_span(claim, values), values, holds, added)


def _outcome(claim: Claim, stated: Finding, calibrated: Finding | None) -> Outcome:
    if not claim.testable:
        return Outcome.NOT_TESTABLE
    if claim.fitted:
        return Outcome.FITTED
    if stated.holds is not False:
        return Outcome.AS_STATED if stated.holds else Outcome.UNKNOWN
    if calibrated and calibrated.holds is not False:
        return Outcome.CALIBRATED if calibrated.holds else Outcome.UNKNOWN
    return Outcome.FAILS


def figures(claim: Claim, rows: Sequence[Row]) -> list[float | None]:
    values: list[float | None] = []
    for own in _cases({column: distinct(rows, column) for column in claim.each} | claim.of):
        mean = mean_of(matching(rows, own), claim.metric).mean
        for change in _cases(claim.against):
            other = mean_of(matching(rows, own | change), claim.against_metric or claim.metric).mean
            values.append(_combined(claim.by, mean, other))
    return values


def is_met(claim: Claim, value: float) -> bool:
    if claim.about is not None and abs(value - claim.about) > _tolerance(claim, claim.about):
        return False
    limits = ((getattr(claim, name), test) for name, (_, test) in _LIMITS.items())
    return all(test(value, limit) for limit, test in limits if limit is not None)


def _tolerance(claim: Claim, about: float) -> float:
    return USUAL_TOLERANCE * abs(about) if claim.within is None else claim.within


def _cases(wanted: Mapping[str, Any]) -> Iterator[Row]:
    choices = (value if isinstance(value, list) else [value] for value in wanted.values())
    return (dict(zip(wanted, values, strict=True)) for values in product(*choices))


def _combined(by: str | None, own: float | None, other: float | None) -> float | None:
    if by is None or own is None:
        return own
    if other is None:
        return None
    if by == "difference":
        return own - other
    if other == 0:
        return None
    return own / other if by == "ratio" else 1 - own / other


def _limits(claim: Claim) -> str:
    limits = ((words, getattr(claim, name)) for name, (words, _) in _LIMITS.items())
    parts = [f"{words} {_text(claim, limit)}" for words, limit in limits if limit is not None]
    if claim.about is not None:
        parts.append(f"{_text(claim, claim.about)} ± {_text(claim, _tolerance(claim, claim.about))}")
    return " and ".join(parts).replace(" points ±", " ±")


def _span(claim: Claim, values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    if not known:
        return "none"
    span = " to ".join(dict.fromkeys(_text(claim, end) for end in (min(known), max(known))))
    span = span.replace(" points to", " to")
    return span if len(known) == len(values) else f"{span}, or none"


def _text(claim: Claim, value: float) -> str:
    kind = {"ratio": None, "saving": "share"}.get(claim.by or "", MEASURES[claim.metric].kind)
    if kind is None:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    if kind == "share":
        return f"{round(100 * value, 2) + 0.0:,.4g}" + (" points" if claim.by == "difference" else "%")
    if kind == "length" and abs(value) < 10:
        return f"{value:.3f} m"
    return format_quantity(value, kind)

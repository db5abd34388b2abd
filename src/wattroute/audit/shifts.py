"""Checks that outside its hours each vehicle is at its depot, and does nothing there but refill."""

import numpy as np

from wattroute.audit.motion import Motion
from wattroute.audit.rows import Rows
from wattroute.audit.violations import Findings, Rule
from wattroute.model.arrays import Floats
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, MOVE
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario

_RULES = (
    Rule("hours", "s", "Vehicle {vehicle} is away from its depot for {size} outside its hours."),
    Rule("hours", "s", "Vehicle {vehicle} works at its depot {size} outside its hours."),
)
_AWAY, _WORKING = range(len(_RULES))


def follow_shifts(scenario: Scenario, rows: Rows, motion: Motion) -> Findings:
    """A row also answers for the time that its vehicle stood in the field before it."""
    findings = Findings.blank(_RULES, len(rows.kind))
    free_since, was_away, is_away = motion.whereabouts
    is_out = was_away | is_away | ((rows.kind == MOVE) & (motion.length > PLACE_TOLERANCE))
    is_work = np.isin(rows.kind, (CHARGE, DROP, COLLECT, HANDOVER)) & ~is_out
    since, until = np.where(was_away, free_since, rows.start), np.minimum(rows.end, scenario.duration)
    for number, kind in enumerate(scenario.kinds):
        if kind.hours is None:
            continue
        is_own = scenario.kind_numbers[rows.vehicle] == number
        shifts = kind.hours.shifts(-1.0, scenario.duration)
        # One that starts too late has as long as it takes to drive home.
        excused = kind.first_way_home / kind.at_worst.speed if kind.starts_overdue else 0.0
        out_since = np.maximum(since, excused)
        time_off = until - out_since - (_worked_by(shifts, until) - _worked_by(shifts, out_since))
        is_late = is_own & is_out & (until > out_since) & (time_off > rows.time_slack)
        findings.sizes[_AWAY, is_late] = time_off[is_late]
        # Work may take no time, so its ends count too.
        off_by = np.maximum(_to_nearest(shifts, since), _to_nearest(shifts, until))
        off_by = np.maximum(off_by, until - since - (_worked_by(shifts, until) - _worked_by(shifts, since)))
        is_late = is_own & is_work & (off_by > rows.time_slack)
        findings.sizes[_WORKING, is_late] = off_by[is_late]
    return findings


def _worked_by(shifts: Floats, times: Floats) -> Floats:
    """The working time from the first shift to each of these times."""
    lengths = shifts[:, 1] - shifts[:, 0]
    totals = np.cumsum(lengths)
    return np.interp(times, shifts.ravel(), np.column_stack([totals - lengths, totals]).ravel())


def _to_nearest(shifts: Floats, times: Floats) -> Floats:
    """How long before or after the nearest shift each time is."""
    following = np.minimum(shifts[:, 1].searchsorted(times), len(shifts) - 1)
    since_last = times - np.append(-np.inf, shifts[:, 1])[following]
    gaps: Floats = np.clip(shifts[following, 0] - times, 0.0, since_last)
    return gaps

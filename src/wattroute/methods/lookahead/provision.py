"""Provides for the time after the run, wherever that costs no coverage within it."""

from copy import copy
from typing import NamedTuple

from wattroute.methods.lookahead.planner import Commitment, Planner
from wattroute.methods.lookahead.region import Present
from wattroute.methods.lookahead.walk import long_life
from wattroute.model.arrays import Floats
from wattroute.model.hours import DAY

# It provides for so many lives of a battery, but for no longer than this or the run itself.
LIVES_BEYOND, LONGEST_BEYOND = 3, 30 * DAY
END_IN_HORIZONS = 2  # From further off, the run's end changes nothing that a plan carries out.


class Ends(NamedTuple):
    run: float  # s, until which dead time counts
    provided_for: float  # s


def ends_of(duration: float, beyond: float | None, lives: Floats) -> Ends:
    """A `beyond` that is given counts as much as the run."""
    if beyond is not None:
        return Ends(duration + beyond, duration + beyond)
    return Ends(duration, duration + min(LIVES_BEYOND * long_life(lives), max(duration, LONGEST_BEYOND)))


def provident_plan(
    planner: Planner, present: Present, ends: Ends, last: Commitment
) -> tuple[Planner, Commitment]:
    """Plan as if the run went on, unless a plan for the run alone leaves less dead time within it.

    Also returns the planner to go on with.
    """
    if ends.provided_for == ends.run or (last.dead_time and planner.load(present.power) >= 1):
        return planner, planner.plan(present)
    provident = copy(planner)
    commitment = provident.plan(present._replace(run_end=ends.provided_for))
    is_near_end = present.now + END_IN_HORIZONS * commitment.span > ends.run
    may_be_lull = present.is_wary and planner.load(present.power) < 1  # Then spare life is not spare.
    if commitment.dead_time and is_near_end and not may_be_lull:
        for_run_alone = planner.plan(present)
        if for_run_alone.dead_time < commitment.dead_time:
            return planner, for_run_alone
    return provident, commitment

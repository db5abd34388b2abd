"""Which vehicles a published method can work with. The papers have identical ones that never rest."""

from dataclasses import replace

from wattroute.errors import UnsuitableError
from wattroute.model.fleet import beyond_papers, differences
from wattroute.model.scenario import Scenario, with_kinds

SUITS_ALL = ("lookahead", "njnp", "edf")
# These work out times and energies ahead, and the engine cannot bend such a schedule to a shift.
TIMETABLED = ("pushwait", "cluster-charging", "cmctw", "renewable", "hierarchical")


def as_in_papers(scenario: Scenario, method: str, remedy: str = "") -> Scenario:
    """The scenario for a published method, whose battery is what lies above the reserve. Or else refuse."""
    kinds = scenario.kinds
    remedy = remedy or f"Choose one of {', '.join(SUITS_ALL)}."
    if differing := differences(kinds):
        raise UnsuitableError(
            f"{method} is a rule for identical vehicles, and these differ in {', '.join(sorted(differing))}. "
            + remedy
        )
    if method in TIMETABLED and (found := beyond_papers(kinds)):
        raise UnsuitableError(
            f"{method} follows a timetable for vehicles that start full at their depot, never rest and stand "
            f"for free. It cannot allow for {' or '.join(found)}. {remedy}"
        )
    if method == "renewable" and scenario.uncertainty:
        raise UnsuitableError(
            f"{method} brings each sensor to its minimum just as the vehicle comes, so it cannot allow for "
            f"[uncertainty]. {remedy} Or leave that table out, with --set uncertainty={{}}."
        )
    if not kinds[0].reserve:
        return scenario
    kept = min(kind.first_reserve for kind in kinds)
    smaller = [
        replace(
            kind,
            battery=kind.battery - kept,
            reserve=kind.reserve - kept,
            level=None if kind.level is None else kind.level - kept,
        )
        for kind in kinds
    ]
    return with_kinds(scenario, smaller)

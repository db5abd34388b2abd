"""What the bounds say about the size of a fleet: the fewest vehicles, and targets that no fleet meets."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wattroute.analysis import bound
from wattroute.analysis.needs import Needs
from wattroute.model.arrays import Bools
from wattroute.model.fleet import best_of
from wattroute.model.reach import in_range, unreachable, within_hours
from wattroute.model.results import Summary
from wattroute.model.scenario import OUTAGE_TOLERANCE, Scenario, with_kinds
from wattroute.model.units import format_quantity

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Target:
    """The least coverage and the longest outage allowed. Either may be None."""

    coverage: float | None
    outage: float | None

    def allows(self, coverage: float, outage: float) -> bool:
        return coverage >= (self.coverage or 0.0) - _ROUNDING and (
            self.outage is None or outage <= self.outage
        )

    def is_met(self, summary: Summary) -> bool:
        return self.allows(summary.coverage, summary.outage_max_s)


@dataclass(frozen=True)
class Cause:
    """Why a target is missed: the `limit` in the way, and the ids of the sensors that it affects."""

    limit: str
    reason: str
    sensors: Sequence[str]


def with_fleet(scenario: Scenario, kind: int, vehicles: int, pads: int) -> Scenario:
    """With so many vehicles of the kind of this number, and so many pads on each."""
    if not scenario.listed:
        return replace(scenario, fleet=replace(scenario.fleet, vehicles=vehicles, pads=pads))
    kinds = list(scenario.kinds)
    kinds[kind] = replace(kinds[kind], vehicles=vehicles, pads=pads)
    return with_kinds(scenario, kinds)


def fewest_vehicles(scenario: Scenario, needs: Needs, target: Target, kind: int, pads: int, most: int) -> int:
    """No schedule meets the target with fewer of that kind. It is `most` + 1 if none does with `most`."""

    def may_suffice(vehicles: int) -> bool:
        trial = with_fleet(scenario, kind, vehicles, pads)
        if target.outage is not None and not bound.outage_is_possible(trial, needs, target.outage):
            return False
        return target.coverage is None or target.allows(bound.coverage_bound(trial, needs) or 0.0, 0.0)

    least = 1 if len(scenario.kinds) == 1 else 0
    return least + bisect_left(range(least, most + 1), True, key=may_suffice)


def causes_beyond_any_fleet(scenario: Scenario, needs: Needs, target: Target, *, relays: bool) -> list[Cause]:
    """What still defeats the target with a vehicle for each sensor. Without `relays`, each must get home."""
    kinds, ids = scenario.kinds, scenario.sensors.ids
    fleet = best_of(kinds)
    far = needs.is_cut_off if relays else ~in_range(scenario)[needs.sensors]
    dead_times = scenario.duration - bound.longest_lives(scenario, needs, far)
    outages = bound.unavoidable_outages(scenario, needs, far)
    to_blame = np.zeros(len(far), np.bool_)
    if not target.allows(bound.best_coverage(scenario, dead_times), 0.0):
        to_blame |= dead_times > OUTAGE_TOLERANCE
    if target.outage is not None:
        to_blame |= outages > target.outage + OUTAGE_TOLERANCE
    hungry = ~far & (needs.low > fleet.charge_power)
    battery, power = format_quantity(fleet.battery, "energy"), format_quantity(fleet.charge_power, "power")
    speed = format_quantity(fleet.speed, "speed")
    in_hours = np.logical_or.reduce([within_hours(kind, scenario.sensors) for kind in kinds])[needs.sensors]
    first_shift = min(kind.shift_at(0.0).begin for kind in kinds)
    in_break = ~far & ~hungry
    in_break &= (bound.bridged(fleet, needs) < needs.breaks.max(initial=0.0)) | (needs.unaided < first_shift)
    causes = unreachable(scenario)
    cause_of = np.array([causes.get(sensor, "") for sensor in needs.sensors.tolist()], str)
    limits: list[tuple[str, str, Bools]] = [
        *(("ground", cause, cause_of == cause) for cause in dict.fromkeys(causes.values())),
        (
            "fleet.battery",
            f"too far for a vehicle to charge and get home on {battery}",
            far & in_hours & ~needs.is_cut_off,
        ),
        ("fleet.hours", "too far to reach and get home in one shift", far & ~in_hours & ~needs.is_cut_off),
        ("fleet.hours", "flat before a break in the working hours is over", in_break),
        ("fleet.charge_power", f"drawing more than the {power} that a charger gives", hungry),
        (
            "fleet.speed",
            f"dead before a vehicle can come from the depot at {speed}",
            ~far & ~hungry & ~in_break,
        ),
    ]
    return [
        Cause(limit, reason, [ids[sensor] for sensor in needs.sensors[to_blame & affected].tolist()])
        for limit, reason, affected in limits
        if (to_blame & affected).any()
    ]

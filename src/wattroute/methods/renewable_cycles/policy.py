"""The renewable cycles of Qin et al., driven from time 0."""

from math import inf, ulp
from typing import Annotated

from wattroute.engine.view import Vehicle, View
from wattroute.errors import UnsuitableError
from wattroute.methods.parameters import About
from wattroute.methods.present import snapshot_of
from wattroute.methods.renewable_cycles.causes import check_suitable
from wattroute.methods.renewable_cycles.cycles import plan_cycles
from wattroute.model.actions import Action, Charge, Move, Refill, Wait

# Each leg gets this many ticks of the clock to spare, so that rounding never adds up to a delay.
_TICKS_IN_HAND = 6


class RenewableCycles:
    """Repeat one timetable for ever, giving each sensor what it uses in a cycle (Qin et al.).

    Where the paper stands off to lower the power, the vehicle throttles at the sensor. Vehicles that the
    cycles do not need stay at the depot.
    """

    def __init__(
        self,
        vacation_ratio: Annotated[
            float, About("The least share of its time that each vehicle rests", "share", least=0, most=1)
        ] = 0.0,
    ) -> None:
        self._vacation_ratio = vacation_ratio

    def start(self, view: View) -> None:
        check_suitable(view.fleet, view.loads_change)
        self._cycles = plan_cycles(snapshot_of(view), self._vacation_ratio)
        if (needed := len(self._cycles.timetables)) > view.fleet.vehicles:
            raise UnsuitableError(
                f"The renewable cycles found for this field take {needed:,} vehicles, and fleet.vehicles is "
                f"{view.fleet.vehicles:,}. Set fleet.vehicles to {needed}, or choose another policy."
            )
        self._rounds_begun = [0] * needed

    def decide(self, view: View, vehicle: Vehicle) -> list[Action]:
        if vehicle.index >= len(self._rounds_begun):
            return [Wait(inf)]
        table, startup = self._cycles.timetables[vehicle.index], self._cycles.startups[vehicle.index]
        round_ = self._rounds_begun[vehicle.index]
        self._rounds_begun[vehicle.index] += 1
        tick = ulp(view.duration)
        origin = round_ * table.cycle_time - _TICKS_IN_HAND * tick * (len(startup.stops) + 1)
        actions: list[Action] = [Wait(max(0.0, origin + table.departure))]
        for sensor, start, stop in zip(
            table.sensors.tolist(), table.charge_start.tolist(), startup.stops, strict=True
        ):
            origin += _TICKS_IN_HAND * tick
            visit = stop.visit(round_)
            begins = max(0.0, origin + start + visit.wait)
            if not visit.energy:
                actions += [Move(*view.point(sensor)), Wait(begins)]
                continue
            # A charge that ended a tick short would leave a frugal sensor dead for many ticks.
            margin = (visit.power - view.power(sensor)) * tick if visit.power < inf else 0.0
            level, duration = stop.level_after(round_) + margin, visit.charge_time + 2 * tick
            actions.append(
                Charge(sensor, level=level, duration=duration, power=visit.power, not_before=begins)
            )
        return [*actions, Refill()]

    def details(self) -> dict[str, object]:
        timetables = self._cycles.timetables
        return {
            "vehicles_used": len(timetables),
            "cycle_s": min((each.cycle_time for each in timetables), default=None),
            "startup_rounds": max((each.rounds for each in self._cycles.startups), default=0),
        }

"""Turns one vehicle's plan into orders, under `lookahead`."""

from collections import deque
from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.lookahead.forecast import Forecast
from wattroute.methods.lookahead.planner import Planner, Steps
from wattroute.methods.lookahead.region import Present, Strain
from wattroute.model.actions import Action, Charge, Collect, Drop, Refill, Wait
from wattroute.model.arrays import Ints
from wattroute.model.places import stop_after

SURPRISE = 1.25  # A forecast that grows by this factor calls for a new plan.
MOST_PLANS_PER_HORIZON = 60
_LONGEST_CHARGE = 1.5  # times the expected, when loads change


class Follower:
    """A vehicle, the sensors in its care (sorted), and what is left of its plan."""

    def __init__(self, members: Ints, planner: Planner | None, forecast: Forecast, end: float) -> None:
        self.members, self._planner, self._forecast, self._end = members, planner, forecast, end
        self._steps = Steps((), -inf, 0.0, False)
        self._visits: deque[tuple[float, int, int, float, int, bool]] = deque()
        self._planned_at, self._planned_power = -inf, np.zeros(len(members))
        self._pads_kept = 0
        self._is_visiting = False

    @property
    def strain(self) -> Strain:
        return self._planner.strain if self._planner else Strain.AT_EASE

    def is_due_to_plan(self, now: float) -> bool:
        return not self._visits and now >= self._steps.until

    def hears(self, view: View, vehicle: Vehicle, sensors: Ints) -> bool:
        """Whether a change in these members' loads calls off the plan."""
        power = self._forecast.power(view.now, sensors)
        grown = power > SURPRISE * self._planned_power[self.members.searchsorted(sensors)]
        dies = view.now + (view.levels(sensors) - view.sensors.minimum[sensors]) / power
        if not np.any(grown & (dies < self._steps.until + self._steps.span / 4)):
            return False
        soonest = self._planned_at + self._steps.span / MOST_PLANS_PER_HORIZON
        self._steps = self._steps._replace(until=min(self._steps.until, max(soonest, view.now)))
        self._is_visiting &= vehicle.is_working or vehicle.target is None
        if view.now >= soonest:
            self._visits.clear()
        else:
            self._visits = deque(visit for visit in self._left() if visit[0] < soonest)
        return True

    def orders(self, view: View, vehicle: Vehicle) -> list[Action]:
        if self._is_visiting and self._planner:
            self._planner.advance()
            self._steps, self._is_visiting = self._steps._replace(visits=self._steps.visits[1:]), False
        if len(vehicle.pads_out) > self._pads_kept:  # All of them, in a new region.
            return [Collect(min(vehicle.pads_out, key=lambda sensor: _free_in(view, vehicle, sensor)))]
        if self._planner is None:
            return []
        if self.is_due_to_plan(view.now):
            self._steps = self._planner.plan(self._present(view, vehicle))
            self._visits = deque(self._steps.visits.tolist())
        if not self._visits:
            self._pads_kept = 0
            return [Wait(view.now if vehicle.pads_out else self._steps.until)]

        gate, member, _, share, self._pads_kept, refills = self._visits.popleft()
        sensor, gate, self._is_visiting = int(self.members[member]), max(gate, 0.0), True
        if not view.can_serve(sensor):
            return [Wait(view.now)]
        first: list[Action] = [Refill()] if refills else []
        if self._pads_kept or vehicle.pads_out:
            return [*first, Charge(sensor, level=0.0, not_before=gate), Drop(sensor)]
        return [*first, self._charge(view, vehicle, sensor, gate, share)]

    def _left(self) -> list[tuple[float, int, int, float, int, bool]]:
        return list(self._steps.visits[self._is_visiting :][:1].tolist())

    def _present(self, view: View, vehicle: Vehicle) -> Present:
        own, now = self.members, view.now
        self._planned_at, self._planned_power = now, self._forecast.power(now, own)
        left = (view.levels(own) - view.sensors.minimum[own]) / self._planned_power
        dies = np.where(left > 0, now + left, np.minimum(view.deadlines()[own], now))
        pads_out = own.searchsorted(list(vehicle.pads_out))
        return Present(
            now, vehicle.position, vehicle.battery, pads_out, self._planned_power, dies, vehicle.ready_at
        )

    def _charge(self, view: View, vehicle: Vehicle, sensor: int, gate: float, share: float) -> Charge:
        fleet, power = view.fleet, float(self._planned_power[self.members.searchsorted(sensor)])
        leg = view.distance(vehicle, sensor)
        start = max(gate, view.now + leg / fleet.speed + stop_after(leg, fleet.stop_time), vehicle.ready_at)
        level, minimum = float(view.sensors.capacity[sensor]), float(view.sensors.minimum[sensor])
        on_arrival = max(view.level(sensor) - power * (start - view.now), minimum)
        level = on_arrival + share * (level - on_arrival) if share < 1 else level
        if self._steps.strained:
            margin = SURPRISE if view.loads_change else 1 + 1e-9
            level = min(level, minimum + margin * power * max(self._end - start, 0.0))
        if not view.loads_change or fleet.charge_power == inf:
            return Charge(sensor, level=level, not_before=gate)
        longest = _LONGEST_CHARGE * max(level - on_arrival, 0.0) / (fleet.charge_power - power)
        return Charge(sensor, level=level, duration=longest, not_before=gate)


def _free_in(view: View, vehicle: Vehicle, sensor: int) -> float:
    """How soon the pad at a sensor could be back aboard."""
    fleet, gap = view.fleet, view.distance(vehicle, sensor)
    rise, filling = fleet.charge_power - view.power(sensor), 0.0
    if rise > 0 and view.deadline(sensor) == inf:
        filling = (view.sensors.capacity[sensor] - view.level(sensor)) / rise
    return max(gap / fleet.speed + stop_after(gap, fleet.stop_time), filling)

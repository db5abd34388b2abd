"""Turns one vehicle's plan into orders."""

from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.jit.records import new_records
from wattroute.methods.lookahead.forecast import MOST_DRAW, Forecast
from wattroute.methods.lookahead.planner import Commitment, Planner
from wattroute.methods.lookahead.prices import Strain
from wattroute.methods.lookahead.region import Present
from wattroute.methods.lookahead.tables import Visit
from wattroute.model.actions import Action, Charge, Collect, Drop, Refill, Wait
from wattroute.model.arrays import Ints
from wattroute.model.places import stop_after

REPLANNING_GROWTH = 1.25  # A forecast that grows by this factor calls for a new plan.
MOST_PLANS_PER_HORIZON = 60
MOST_SLIP = 60.0  # s. A vehicle with hours or standing power that is further off plans again.
_LONGEST_CHARGE = 1.5  # times the expected, when loads change


class Follower:
    """A vehicle, the sensors in its care (sorted), and what is left of its plan."""

    def __init__(self, members: Ints, planner: Planner | None, forecast: Forecast, run_end: float) -> None:
        self.members = members
        self._planner = planner
        self._forecast = forecast
        self._run_end = run_end

        self._commitment = Commitment(new_records(Visit, 0), -inf, 0.0, False, np.zeros(0))
        self._planned_at = -inf
        self._planned_power = np.zeros(len(members))
        self._is_visiting = False  # whether the commitment's first visit is under way
        self._visits_to_order = 0  # how many more of its visits still hold
        self._pads_left_out = 0
        self._free_as_planned_at: float | None = None  # s, for a visit that is just over

    @property
    def strain(self) -> Strain:
        return self._planner.strain if self._planner else Strain.AT_EASE

    def calls_off_plan(self, view: View, vehicle: Vehicle, sensors: Ints) -> bool:
        """Cut the plan short if a change in these members' loads puts one at risk, and say if it did."""
        _, until, span, *_ = self._commitment
        power = self._forecast.power(view.now, sensors)
        has_grown = power > REPLANNING_GROWTH * self._planned_power[self.members.searchsorted(sensors)]
        dies_at = view.now + (view.levels(sensors) - view.sensors.minimum[sensors]) / power
        if not np.any(has_grown & (dies_at < until + span / 4)):
            return False

        is_on_its_way = vehicle.target is not None and not vehicle.is_working
        if is_on_its_way:
            self._is_visiting = False
        self._cut_short(view.now)
        return True

    def _cut_short(self, now: float) -> None:
        visits, until, span, *_ = self._commitment
        next_plan_at = max(self._planned_at + span / MOST_PLANS_PER_HORIZON, now)
        self._commitment = self._commitment._replace(until=min(until, next_plan_at))
        # While it is too soon to plan again, one more visit may be made.
        upcoming = visits[1:] if self._is_visiting else visits
        has_time = now < next_plan_at and len(upcoming) > 0 and upcoming[0].not_before < next_plan_at
        self._visits_to_order = 1 if has_time else 0

    def orders(self, view: View, vehicle: Vehicle) -> list[Action]:
        if self._is_visiting and self._planner:
            self._planner.advance()
            visits, done_at = self._commitment.visits, self._commitment.done_at
            self._commitment = self._commitment._replace(visits=visits[1:], done_at=done_at[1:])
            self._free_as_planned_at = float(done_at[0])
            self._is_visiting = False
        if len(vehicle.pads_out) > self._pads_left_out:  # In a new region, all are collected.
            return [Collect(min(vehicle.pads_out, key=lambda sensor: _aboard_in(view, vehicle, sensor)))]
        if self._planner is None:
            return []
        if self._has_slipped(view, vehicle):
            self._cut_short(view.now)
        self._free_as_planned_at = None
        if not self._visits_to_order and view.now >= self._commitment.until:
            self._commitment = self._planner.plan(self._present(view, vehicle))
            self._visits_to_order = len(self._commitment.visits)
        if not self._visits_to_order:
            self._pads_left_out = 0
            return _rest(view, vehicle, view.now if vehicle.pads_out else self._commitment.until)
        return self._start_visit(view, vehicle)

    def _has_slipped(self, view: View, vehicle: Vehicle) -> bool:
        """A visit that slips past a shift is late by a night, and a quick one may have been cut short."""
        planned = self._free_as_planned_at
        return vehicle.kind.is_timed and planned is not None and abs(view.now - planned) > MOST_SLIP

    def _start_visit(self, view: View, vehicle: Vehicle) -> list[Action]:
        visits = self._commitment.visits
        self._is_visiting = True
        self._visits_to_order -= 1
        self._pads_left_out = int(visits["pads_left_out"][0])
        sensor = int(self.members[visits["sensor"][0]])
        if not view.can_serve(sensor):
            return [Wait(view.now)]
        not_before = max(float(visits["not_before"][0]), 0.0)
        refill: list[Action] = [Refill()] if visits["refills_first"][0] else []
        if self._pads_left_out or vehicle.pads_out:  # A charge of nothing makes the drop wait.
            return [*refill, Charge(sensor, level=0.0, not_before=not_before), Drop(sensor)]
        return [*refill, self._charge(view, vehicle, sensor, not_before, float(visits["share"][0]))]

    def _present(self, view: View, vehicle: Vehicle) -> Present:
        members, now = self.members, view.now
        self._planned_at = now
        most_power = MOST_DRAW * vehicle.kind.charge_power
        self._planned_power = np.minimum(self._forecast.power(now, members), most_power)
        life_left = (view.levels(members) - view.sensors.minimum[members]) / self._planned_power
        died_at = np.minimum(view.deadlines()[members], now)
        return Present(
            now=now,
            position=vehicle.position,
            battery=vehicle.battery - vehicle.kind.reserve,
            ready_at=vehicle.ready_at,
            pads_out=members.searchsorted(list(vehicle.pads_out)),
            power=self._planned_power,
            dies_at=np.where(life_left > 0, now + life_left, died_at),
        )

    def _charge(self, view: View, vehicle: Vehicle, sensor: int, not_before: float, share: float) -> Charge:
        fleet = vehicle.kind
        power = float(self._planned_power[self.members.searchsorted(sensor)])
        leg = view.distance(vehicle, sensor)
        ready_at = view.now + leg / fleet.speed + stop_after(leg, fleet.stop_time)
        start = max(not_before, ready_at, vehicle.ready_at)
        minimum = float(view.sensors.minimum[sensor])
        level_at_start = max(view.level(sensor) - power * (start - view.now), minimum)

        level = float(view.sensors.capacity[sensor])
        if share < 1:
            level = level_at_start + share * (level - level_at_start)
        if self._commitment.is_strained:  # Give only what lasts to the end of the run.
            margin = REPLANNING_GROWTH if view.loads_change else 1 + 1e-9
            level = min(level, minimum + margin * power * max(self._run_end - start, 0.0))
        if not view.loads_change or fleet.charge_power == inf:
            return Charge(sensor, level=level, not_before=not_before)
        longest = _LONGEST_CHARGE * max(level - level_at_start, 0.0) / (fleet.charge_power - power)
        return Charge(sensor, level=level, duration=longest, not_before=not_before)


def _rest(view: View, vehicle: Vehicle, until: float) -> list[Action]:
    """At the depot, if standing costs energy and there is time to go there and back."""
    kind = vehicle.kind
    if (
        kind.standing_power
        and view.now + 2 * kind.ground.distance(vehicle.position, kind.depot) / kind.speed < until
    ):
        return [Refill(), Wait(until)]
    return [Wait(until)]


def _aboard_in(view: View, vehicle: Vehicle, sensor: int) -> float:
    """How soon the pad at a sensor could be back aboard."""
    fleet = vehicle.kind
    leg = view.distance(vehicle, sensor)
    ready_in = leg / fleet.speed + stop_after(leg, fleet.stop_time)
    net_power = fleet.charge_power - view.power(sensor)
    is_filling = net_power > 0 and view.deadline(sensor) == inf
    full_in = (view.sensors.capacity[sensor] - view.level(sensor)) / net_power if is_filling else 0.0
    return max(ready_in, full_in)

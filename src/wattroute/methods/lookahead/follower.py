"""Turns one vehicle's plan into orders."""

from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.jit.records import new_records
from wattroute.methods.lookahead.forecast import MOST_DRAW, Forecast
from wattroute.methods.lookahead.lives import used_by
from wattroute.methods.lookahead.members import Relaying
from wattroute.methods.lookahead.patrol import LONGEST_CHARGE, sensor_to_top_up
from wattroute.methods.lookahead.planner import Commitment, Planner
from wattroute.methods.lookahead.prices import Strain
from wattroute.methods.lookahead.prospects import deaths_at, margins_of
from wattroute.methods.lookahead.provision import Ends, provident_plan
from wattroute.methods.lookahead.region import Present
from wattroute.methods.lookahead.rescue import Timetable
from wattroute.methods.lookahead.rhythm import LEARNING_TIME
from wattroute.methods.lookahead.tables import NO_RHYTHMS, Visit
from wattroute.model.actions import Action, Charge, Collect, Drop, Refill, Wait
from wattroute.model.arrays import Ints
from wattroute.model.places import stop_after

REPLANNING_GROWTH = 1.25  # A forecast that grows by this factor calls for a new plan.
MOST_PLANS_PER_HORIZON, LEAST_BETWEEN_PLANS = 60, 1e-3  # the second in s, so that time always passes
LEARNT_ERROR = 0.04  # Until every steady draw is known this well, each report calls for a new plan.
SWAMPED_SHARE = 0.15  # of the members, that are dead
MOST_SLIP = 60.0  # s. A vehicle with hours or standing power that is further off plans again.


class Follower:
    """A vehicle, the sensors in its care (sorted), and what is left of its plan."""

    def __init__(
        self,
        members: Ints,
        planner: Planner | None,
        forecast: Forecast,
        ends: Ends,
        timetable: Timetable | None,
    ) -> None:
        self.members = members
        self.planned_at = -inf  # s
        self.relaying: Relaying | None = None
        self._timetable = timetable  # if vehicles help each other
        self._planner = planner
        self._forecast = forecast
        self._ends = ends

        self._commitment = Commitment(new_records(Visit, 0), -inf, 0.0, False, np.zeros(0))
        self._planned_power = np.zeros(len(members))
        self._rhythms = NO_RHYTHMS
        self._is_wary = False
        self._is_visiting = False  # whether the commitment's first visit is under way
        self._is_cut_short = False  # whether its visits hold only until the next plan is due
        self._pads_left_out = 0
        self._free_as_planned_at: float | None = None  # s, for a visit that is just over

    @property
    def strain(self) -> Strain:
        return self._planner.strain if self._planner else Strain.AT_EASE

    def calls_off_plan(self, view: View, vehicle: Vehicle, sensors: Ints) -> bool:
        """Cut the plan short if these members' new loads call for that. Says whether to interrupt."""
        _, until, span, *_ = self._commitment
        power = self._forecast.power(view.now, sensors)
        planned = self._planned_power[self.members.searchsorted(sensors)]
        has_grown = power > REPLANNING_GROWTH * planned
        dies_at = view.now + (view.levels(sensors) - view.sensors.minimum[sensors]) / power
        is_at_risk = np.any(has_grown & (dies_at < until + span / 4))
        is_learning = view.is_steady and np.any(view.errors(sensors)[1] > LEARNT_ERROR * power)
        if not (is_at_risk or is_learning):
            return False

        growth = 1 + np.maximum(power - planned, 0).sum() / (self._planned_power.sum() or inf)
        self.cut_short(view.now, float(growth))
        return self._breaks_off(
            view, vehicle, is_urgent=bool(is_at_risk) and self._commitment.until <= view.now
        )

    def leaves_rest(self, view: View, vehicle: Vehicle) -> bool:
        """End the vehicle's rest, if it has one, so that it can help. Says whether to interrupt."""
        is_on_errand = not self._is_visiting and vehicle.target is not None
        return not (is_on_errand or vehicle.pads_out) and self._breaks_off(view, vehicle, is_urgent=False)

    def _breaks_off(self, view: View, vehicle: Vehicle, *, is_urgent: bool) -> bool:
        visits = self._commitment.visits
        is_resting = not self._is_visiting or visits[0].not_before > view.now
        is_charging = vehicle.is_working and vehicle.target is not None
        if is_charging or not (is_resting or is_urgent):
            return False
        if self._is_visiting and (vehicle.is_working or vehicle.target is not None):
            visits["refills_first"][0] = False  # It is done, or cannot be stopped.
        self._is_visiting = False
        return True

    def cut_short(self, now: float, growth: float = 1.0) -> None:
        """While it is too soon to plan again, the visits go on. A `growth` of the load hurries that."""
        _, until, span, *_ = self._commitment
        pause = max(span / growth / MOST_PLANS_PER_HORIZON, LEAST_BETWEEN_PLANS)
        next_plan_at = max(self.planned_at + pause, now)
        self._commitment = self._commitment._replace(until=min(until, next_plan_at))
        self._is_cut_short = True

    def _has_visit(self, now: float) -> bool:
        visits, until, *_ = self._commitment
        return len(visits) > 0 and not (self._is_cut_short and max(now, visits[0].not_before) >= until)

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
            return self._errand(view, vehicle)
        if self._has_slipped(view, vehicle):
            self.cut_short(view.now)
        self._free_as_planned_at = None
        if not self._has_visit(view.now) and view.now >= self._commitment.until:
            present = self._present(view, vehicle, self._planner)
            self._planner, self._commitment = provident_plan(
                self._planner, present, self._ends, self._commitment
            )
            self._is_cut_short = False
            if self._timetable:
                self._timetable.post(self.members, self._commitment.first_visits, present.worth)
        if errand := self._errand(view, vehicle):
            return errand
        if not self._has_visit(view.now):
            self._pads_left_out = 0
            return _rest(view, vehicle, view.now if vehicle.pads_out else self._commitment.until)
        return self._start_visit(view, vehicle)

    def _errand(self, view: View, vehicle: Vehicle) -> list[Action]:
        """A charge in no plan: a rescue in another region or, if wary, a top-up in place of a rest."""
        if vehicle.pads_out or not (self._timetable or self._is_wary):
            return []
        visits, rests_until, *_ = self._commitment
        sensor = following = None
        if self._has_visit(view.now):
            rests_until, following = visits[0].not_before, int(self.members[visits[0].sensor])
        rest = max(rests_until - view.now, 0.0)
        if self._timetable:
            price = self._commitment.time_price
            sensor = self._timetable.sensor_to_rescue(view, vehicle, self.members, price, rest)
        if sensor is None and self._is_wary and rest:
            sensor = sensor_to_top_up(view, vehicle, self.members, rests_until, following)
        if sensor is None:
            return self._standby(view, vehicle, rest)
        from_empty = float(view.sensors.capacity[sensor]) / vehicle.kind.charge_power
        return [Charge(sensor, duration=LONGEST_CHARGE * from_empty)]

    def _standby(self, view: View, vehicle: Vehicle, rest: float) -> list[Action]:
        """While loads surge, a long rest is cut off when a rescue will be worth while."""
        if not (self._timetable and self._forecast.surges.is_recent(view.now)):
            return []
        needed_at = self._timetable.next_need(view, vehicle, self.members)
        return [Wait(needed_at)] if needed_at < view.now + rest / 2 else []

    def _has_slipped(self, view: View, vehicle: Vehicle) -> bool:
        """A visit that slips past a shift is late by a night, and a quick one may have been cut short."""
        planned = self._free_as_planned_at
        if planned is None:
            return False
        if vehicle.kind.is_timed:
            return abs(view.now - planned) > MOST_SLIP
        return view.now - planned > self._commitment.slack

    def _start_visit(self, view: View, vehicle: Vehicle) -> list[Action]:
        visits = self._commitment.visits
        self._is_visiting = True
        self._pads_left_out = int(visits["pads_left_out"][0])
        sensor = int(self.members[visits["sensor"][0]])
        if not view.can_serve(sensor):
            return [Wait(view.now)]
        not_before = max(float(visits["not_before"][0]), 0.0)
        refills, names_every_refill = visits["refills_first"], self._commitment.slack < inf
        if names_every_refill and not refills[0] and view.needs_refill(vehicle, sensor):
            refills[refills.argmax()] = False  # The engine brings that refill forward.
        refill: list[Action] = [Refill()] if refills[0] else []
        if self._pads_left_out or vehicle.pads_out:  # A charge of nothing makes the drop wait.
            return [*refill, Charge(sensor, level=0.0, not_before=not_before), Drop(sensor)]
        return [*refill, self._charge(view, vehicle, sensor, not_before, float(visits["share"][0]))]

    def _present(self, view: View, vehicle: Vehicle, planner: Planner) -> Present:
        members, now, forecast = self.members, view.now, self._forecast
        if view.uncertainty.hides_sensors:  # A vehicle's own readings come with no notice.
            living = members[view.deadlines()[members] > now]
            forecast.revise(living, view.powers()[living])
        self.planned_at = now
        self._planned_power = power = np.minimum(
            forecast.power(now, members), MOST_DRAW * vehicle.kind.charge_power
        )
        surge_length = forecast.surges.likely_length(now, members)
        if self._is_swamped(view):  # Sensors die anyway, so it serves those that repay it in the long run.
            power, surge_length = np.minimum(power, forecast.spread_power(now, members)), inf
        self._rhythms = forecast.rhythms(now, members, power)
        is_new_to_loads = not view.is_steady and now < LEARNING_TIME and planner.load(power) < 1
        self._is_wary = is_new_to_loads or forecast.surges.is_recent(now)
        return Present(
            now=now,
            position=vehicle.position,
            battery=vehicle.battery - vehicle.kind.reserve,
            ready_at=vehicle.ready_at,
            pads_out=members.searchsorted(list(vehicle.pads_out)),
            power=power,
            dies_at=deaths_at(view, members, power, self._rhythms),
            run_end=self._ends.run,
            worth=self.relaying.worth_at(members, power) if self.relaying else 1.0,
            margins=margins_of(view, members, power),
            rhythms=self._rhythms,
            is_wary=self._is_wary,
            surge_length=surge_length,
        )

    def _is_swamped(self, view: View) -> bool:
        """Whether many lie dead, with loads that are known to surge and fall again."""
        if self.strain is not Strain.OVERLOADED or self._forecast.surges.usual_length == inf:
            return False
        return bool(np.mean(view.deadlines()[self.members] <= view.now) > SWAMPED_SHARE)

    def _charge(self, view: View, vehicle: Vehicle, sensor: int, not_before: float, share: float) -> Charge:
        fleet = vehicle.kind
        own = int(self.members.searchsorted(sensor))
        power = float(self._planned_power[own])
        leg = view.distance(vehicle, sensor)
        ready_at = view.now + leg / fleet.speed + stop_after(leg, fleet.stop_time)
        start = max(not_before, ready_at, vehicle.ready_at)
        minimum = float(view.sensors.minimum[sensor])
        level_at_start = max(view.level(sensor) - power * (start - view.now), minimum)

        level = capacity = float(view.sensors.capacity[sensor])
        if share < 1:
            level = level_at_start + share * (level - level_at_start)
        is_heir = self.relaying and self.relaying.is_heir[sensor]
        if self._commitment.is_strained and not is_heir:  # Give only what lasts to the end of the run.
            margin = REPLANNING_GROWTH if view.loads_change else 1 + 1e-9
            life = self._commitment.run_end - start
            if len(self._rhythms):
                life = used_by(self._rhythms, own, start + life) - used_by(self._rhythms, own, start)
            level = min(level, minimum + margin * power * max(life, 0.0) + view.uncertainty.level * capacity)
        target = level if level < capacity else None
        if view.is_steady or fleet.charge_power == inf:
            return Charge(sensor, level=target, not_before=not_before)
        least_at_start = minimum if view.uncertainty.hides_sensors or len(self._rhythms) else level_at_start
        longest = LONGEST_CHARGE * max(level - least_at_start, 0.0) / (fleet.charge_power - power)
        return Charge(sensor, level=target, duration=longest, not_before=not_before)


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

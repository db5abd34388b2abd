"""Runs the engine on what is believed, and reads each vehicle's steps from its log.

So the dispatcher has no planner, and no rule for ground, hours or refills, of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from math import inf
from typing import NamedTuple, cast

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.simulation import Simulation
from wattroute.estimates.estimator import Estimates
from wattroute.estimates.tracker import USUAL_ERROR
from wattroute.live.state import Kind, Step, Vehicle
from wattroute.methods.registry import BUILT_IN, make_policy
from wattroute.methods.suitability import SUITS_ALL, as_in_papers
from wattroute.model import log
from wattroute.model.actions import Action, Charge, Collect, Drop, Wait
from wattroute.model.arrays import Floats, Ints
from wattroute.model.fleet import VehicleKind
from wattroute.model.hours import DAY, Calendar
from wattroute.model.log import NOBODY, ActionLog
from wattroute.model.scenario import PowerChange, Scenario, Sensors, with_kinds

# A plan is long enough once it has one of these pairs: so many stops a vehicle, and so many seconds.
ENOUGH = ((15, 12 * 3600.0), (60, 600.0))
LEAST_DURATION = 30 * DAY  # that a policy is told the run lasts
FULL_EFFORT_SENSORS = 500  # With more, lookahead searches less, since a late plan is worth little.
PAUSE = 1.0  # s. A vehicle that stands for less is not waiting.
_MOST_DECISIONS_A_STOP = 20
_FULL = 1 - 1e-6


class Snapshot(NamedTuple):
    """The network now, and each vehicle as it will be once its order is done."""

    now: float
    sensors: Estimates
    vehicles: Sequence[Vehicle]


class Plan(NamedTuple):
    made_at: float
    until: float
    steps: dict[int, list[Step]]  # by vehicle
    last_level: Floats  # J, in each sensor at `until`


@dataclass(frozen=True, eq=False)
class Stage:
    """What every rehearsal shares. `zone` is that of the working hours."""

    scenario: Scenario
    policy: str
    zone: tzinfo

    @property
    def needs_like_vehicles(self) -> bool:
        return self.policy in BUILT_IN and self.policy not in SUITS_ALL

    def plan(self, snapshot: Snapshot) -> Plan:
        """What the policy would do next, if the estimates came true and every leg took its longest."""
        stated, (level, level_error, power, power_error) = self.scenario, snapshot.sensors
        sensors = replace(stated.sensors, level=level, power=power)
        common = min(each.full for each in snapshot.vehicles) if self.needs_like_vehicles else None
        kinds = [self._kind(each, common) for each in snapshot.vehicles]
        scenario = self._scenario(sensors, snapshot.now, kinds)
        if stated.load:
            scenario = replace(scenario, load=_Unforeseen(np.maximum(stated.load.peak, power)))
        if self.needs_like_vehicles:
            scenario = as_in_papers(scenario, self.policy)
        less = {"effort": min(FULL_EFFORT_SENSORS / len(sensors), 1.0)} if self.policy == "lookahead" else {}
        policy = make_policy(self.policy, {**less, **stated.policy_parameters})
        pads = [
            (number, pad.sensor, pad.full_at <= snapshot.now)
            for number, each in enumerate(snapshot.vehicles)
            for pad in each.pads
        ]
        errors = level_error, power_error
        simulation = Simulation(scenario, self.policy, policy, exact_legs=True, errors=errors, pads_out=pads)

        view, stops = simulation.view, 0.0
        preludes = [_prelude(vehicle, snapshot.now) for vehicle in snapshot.vehicles]
        for vehicle in simulation.decisions():
            if any(stops >= each * len(preludes) and view.now >= time for each, time in ENOUGH):
                break
            orders = _listed(preludes[vehicle.index] or policy.decide(view, vehicle))
            preludes[vehicle.index] = []
            simulation.act(vehicle, orders)
            stops += sum(isinstance(each, Charge | Drop) for each in orders) or 1 / _MOST_DECISIONS_A_STOP
        until, is_under_way = view.now, [not vehicle.is_free for vehicle in view.vehicles]

        reader = _StepReader(scenario, snapshot.now)
        steps = reader.steps(simulation.finish().actions, len(pads), until)
        for own, is_cut in zip(steps, is_under_way, strict=True):
            if own and is_cut and own[-1].kind == "move":  # It was on its way to work that has not ended.
                own.pop()
        by_vehicle = {vehicle.index: own for vehicle, own in zip(snapshot.vehicles, steps, strict=True)}
        return Plan(snapshot.now, snapshot.now + until, by_vehicle, reader.levels_at(until))

    def first_step(
        self, now: float, vehicle: Vehicle, places: Ints, believed: Estimates, action: Action
    ) -> Step | None:
        """What the engine would have the vehicle do first, if it were given this action.

        That may be to refill or to go home. The action and `believed` number the sensors as in `places`.
        """
        stated = self.scenario.sensors
        sensors = Sensors(
            tuple(stated.ids[sensor] for sensor in places.tolist()),
            stated.points[places],
            stated.capacity[places],
            stated.minimum[places],
            believed.level,
            believed.power,
            np.zeros(len(places)),
        )
        scenario = self._scenario(sensors, now, [self._kind(vehicle)])
        pads = [(0, places.tolist().index(pad.sensor), pad.full_at <= now) for pad in vehicle.pads]
        errors = believed.level_error, believed.power_error
        simulation = Simulation(scenario, self.policy, exact_legs=True, errors=errors, pads_out=pads)
        decisions = simulation.decisions()
        if asked := next(decisions, None):
            simulation.act(asked, action)
            next(decisions, None)
        (steps,) = _StepReader(scenario, now).steps(simulation.finish().actions, len(pads), inf)
        if not steps:
            return None
        return steps[0]._replace(sensor=NOBODY if steps[0].sensor == NOBODY else int(places[steps[0].sensor]))

    def shift_begins(self, vehicle: int, now: float) -> float:
        """Now, within its hours."""
        kind = self._from(now, self.scenario.kind_of(vehicle))
        return now + max(kind.shift_at(0.0).begin, 0.0)

    def _kind(self, vehicle: Vehicle, full: float | None = None) -> VehicleKind:
        kind = self.scenario.kind_of(vehicle.index).at_worst
        full = full or max(vehicle.full, vehicle.battery)
        at = None if vehicle.point == kind.depot else vehicle.point
        level = None if vehicle.battery >= full else max(vehicle.battery, 0.0)
        return replace(kind, vehicles=1, battery=full, at=at, level=level)

    def _from(self, now: float, kind: VehicleKind) -> VehicleKind:
        """With its hours counted from now."""
        if not kind.hours:
            return kind
        return replace(
            kind, hours=replace(kind.hours, calendar=Calendar(datetime.fromtimestamp(now, self.zone)))
        )

    def _scenario(self, sensors: Sensors, now: float, kinds: list[VehicleKind]) -> Scenario:
        stated = self.scenario
        ranges = replace(stated.uncertainty, level=stated.uncertainty.level or USUAL_ERROR, travel=0.0)
        calendar = Calendar(datetime.fromtimestamp(now, self.zone))
        duration = max(stated.duration, LEAST_DURATION)
        scenario = replace(
            stated, sensors=sensors, duration=duration, load=None, calendar=calendar, uncertainty=ranges
        )
        return with_kinds(scenario, [self._from(now, kind) for kind in kinds])


@dataclass(frozen=True, eq=False)
class _Unforeseen:
    """Draws that will change, though nobody can say how. A policy keeps its reserves for them."""

    peak: Floats

    @property
    def floor(self) -> Floats:
        return np.zeros(len(self.peak))

    def changes(self) -> Iterator[PowerChange]:
        return iter(())


def _prelude(vehicle: Vehicle, now: float) -> list[Action]:
    """It finishes its order, and fetches its pads, of which a policy that starts afresh knows nothing."""
    busy: list[Action] = [Wait(vehicle.free_at - now)] if vehicle.free_at > now else []
    return [*busy, *(Collect(pad.sensor) for pad in vehicle.pads)]


def _listed(orders: Orders) -> list[Action]:
    try:
        return list(cast(list[Action], orders))
    except TypeError:
        return [] if orders is None else [cast(Action, orders)]


class _StepReader:
    """Follows the sensors' levels through a log, whose time 0 is `origin`."""

    def __init__(self, scenario: Scenario, origin: float) -> None:
        self._scenario, self._sensors, self._origin = scenario, scenario.sensors, origin
        self._level, self._since = scenario.sensors.level.copy(), np.zeros(len(scenario.sensors))

    def steps(self, actions: ActionLog, pads_out: int, until: float) -> list[list[Step]]:
        """For each vehicle, those that end before `until`. The first rows only lay out the `pads_out`."""
        steps: list[list[Step]] = [[] for _ in range(self._scenario.fleet.vehicles)]
        columns = actions.vehicle, actions.kind, actions.start_s, actions.end_s, actions.x, actions.y
        columns_too = (*columns, actions.sensor, actions.energy_j)
        rows = list(zip(*(column.tolist() for column in columns_too), strict=True))[pads_out:]
        for vehicle, kind, start, end, x, y, sensor, energy in rows:
            if kind != log.HANDOVER and end < until:
                step = Step(cast(Kind, log.KINDS[kind]), (x, y), start, start, end, sensor, energy=energy)
                _append(steps[vehicle], self._with_levels(step), self._scenario.kind_of(vehicle).stop_time)
        return [[self._on_the_clock(step) for step in own] for own in steps]

    def levels_at(self, time: float, sensors: int | slice = slice(None)) -> Floats:
        level = self._level[sensors]
        drained = level - self._sensors.power[sensors] * (time - self._since[sensors])
        levels: Floats = np.maximum(drained, np.minimum(level, self._sensors.minimum[sensors]))
        return levels

    def _with_levels(self, step: Step) -> Step:
        if (sensor := step.sensor) == NOBODY:
            return step
        capacity, power = float(self._sensors.capacity[sensor]), float(self._sensors.power[sensor])
        begins = float(self._since[sensor]) if step.kind == "collect" else step.begins
        before = float(self.levels_at(begins, sensor))
        level = before + step.energy - power * (step.ends - begins)
        level = capacity if level > _FULL * capacity else level
        self._level[sensor], self._since[sensor] = level, step.ends
        return step._replace(level_before=before, level=capacity if step.kind == "drop" else level)

    def _on_the_clock(self, step: Step) -> Step:
        origin = self._origin
        return step._replace(
            leaves=origin + step.leaves, begins=origin + step.begins, ends=origin + step.ends
        )


def _append(steps: list[Step], step: Step, stop_time: float) -> None:
    """A drive belongs to the work that it leads to, and is put off for as long as that allows."""
    last = steps[-1] if steps else None
    if last and step.kind == "collect" and (last.kind, last.sensor) == ("drop", step.sensor):
        steps[-1] = last._replace(kind="charge", ends=step.ends, level=step.level, energy=step.energy)
        return
    if last and last.kind == "move" and (step.kind != "move" or step.leaves < last.ends + PAUSE):
        steps.pop()
        lead = last.ends - last.leaves + stop_time * (step.kind != "move")
        step = step._replace(leaves=max(step.begins - lead, last.leaves))
    steps.append(step._replace(waits=step.leaves > (steps[-1].ends if steps else 0.0) + PAUSE))

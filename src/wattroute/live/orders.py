"""A vehicle's next order, from the standing plan and from where the vehicle really is."""

from dataclasses import replace
from math import inf

import numpy as np

from wattroute.estimates.estimator import Estimates
from wattroute.live.beliefs import Beliefs
from wattroute.live.rehearsal import PAUSE, Snapshot, Stage
from wattroute.live.state import Pad, Step, Vehicle
from wattroute.model.actions import Action, Charge, Collect, Drop, Move, Refill, Wait
from wattroute.model.fleet import VehicleKind
from wattroute.model.log import NOBODY
from wattroute.model.reach import energy_to_fill

CHECK_IN = 900.0  # s, the longest wait within working hours, so that a new plan reaches the vehicle
_LEAST_TOP_UP = 0.05  # of a level. Less than that, if it is within the level's error too, is worth no stop.


def rehearsed(stage: Stage, beliefs: Beliefs, vehicle: Vehicle, step: Step | None, now: float) -> Step | None:
    """What the vehicle is to do now, for a planned step or with none. None if the step needs nothing."""
    rests_until = inf if step is None else step.leaves if step.waits else now
    if step is None or rests_until > now + PAUSE:
        until = min(rests_until, now + CHECK_IN)
        first = _first_step(stage, beliefs, vehicle, NOBODY, Wait(until - now), now)
        if (shift_begins := stage.shift_begins(vehicle.index, now)) > now:
            until = shift_begins
    else:
        first = _first_step(stage, beliefs, vehicle, step.sensor, _action(step, now), now)
        if first is None:
            return None
        until = max(now + CHECK_IN, stage.shift_begins(vehicle.index, now))
    if first is None or first.leaves > now + PAUSE:
        return waiting(vehicle, now, min(until, first.leaves if first else inf))
    return first._replace(waits=bool(step and step.waits and step.sensor == first.sensor))


def waiting(vehicle: Vehicle, now: float, until: float) -> Step:
    return Step("wait", vehicle.point, now, now, until)


def is_needless(step: Step, vehicle: Vehicle, beliefs: Beliefs, now: float, taken: set[int]) -> bool:
    """Whether it has been seen to since the plan was made, or its sensor is `taken`."""
    if step.sensor == NOBODY:
        return False
    has_pad_there = any(pad.sensor == step.sensor for pad in vehicle.pads)
    if step.kind == "collect" or has_pad_there:
        return has_pad_there != (step.kind == "collect")
    (level,), (error,), (power,), _ = beliefs.at(now, np.array([step.sensor]))
    level -= power * max(step.begins - now, 0.0)
    is_as_good_as_done = step.level - level < min(2 * error, _LEAST_TOP_UP * level)
    return step.sensor in taken or bool(is_as_good_as_done or level > (step.level_before + step.level) / 2)


def fulfils(first: Step, planned: Step) -> bool:
    if planned.sensor != NOBODY:
        return first.sensor == planned.sensor
    return (first.kind, first.point) == (planned.kind, planned.point)


def battery_after(vehicle: Vehicle, kind: VehicleKind, step: Step) -> float:
    if step.kind == "refill":
        return max(vehicle.full, vehicle.battery)
    worst, way = kind.at_worst, kind.ground.distance(vehicle.point, step.point)
    standing = max(step.ends - step.leaves - way / worst.speed, 0.0) * (step.point != kind.depot)
    energy = step.energy + sum(
        _delivered(pad, kind, step.leaves) for pad in vehicle.pads if pad.sensor == step.sensor
    )
    spent = worst.travel_cost * way + energy / kind.efficiency + kind.standing_power * standing
    return max(vehicle.battery - spent, 0.0)


def pads_after(
    vehicle: Vehicle, kind: VehicleKind, step: Step, power: float, now: float, full_at: float = inf
) -> tuple[Pad, ...]:
    """Once it has done this step, at a sensor that draws `power`."""
    others = tuple(pad for pad in vehicle.pads if pad.sensor != step.sensor)
    if step.kind != "drop":
        return others
    energy = energy_to_fill(step.level - step.level_before, power, kind.charge_power)
    return (*others, Pad(step.sensor, now, full_at, min(energy, kind.battery * kind.efficiency)))


def snapshot_of(stage: Stage, believed: Estimates, vehicles: list[Vehicle], now: float) -> Snapshot:
    """Orders that are under way count as done, since no plan calls them off."""
    level, capacity, ahead, with_pads = believed.level.copy(), stage.scenario.sensors.capacity, [], set[int]()
    for vehicle in vehicles:
        kind, order = stage.scenario.kind_of(vehicle.index), vehicle.order
        if order and order.step.kind != "wait":
            step = order.step
            power = float(believed.power[step.sensor])
            if step.kind in ("charge", "collect"):
                level[step.sensor] = min(step.level + power * (step.ends - now), capacity[step.sensor])
            pads = pads_after(vehicle, kind, step, power, now)
            vehicle = replace(vehicle, point=step.point, battery=order.battery, pads=pads)
        # One that was silent for a while may find another's pad beside its own.
        vehicle = replace(vehicle, pads=tuple(pad for pad in vehicle.pads if pad.sensor not in with_pads))
        with_pads |= {pad.sensor for pad in vehicle.pads}
        ahead.append(_with_pads_paid(vehicle, kind, now))
    return Snapshot(now, believed._replace(level=level), ahead)


def _action(step: Step, now: float) -> Action:
    """Its sensor has the number 0."""
    match step.kind:
        case "charge":
            return Charge(0, level=step.level, not_before=max(step.begins - now, 0.0) if step.waits else 0.0)
        case "drop":
            return Drop(0)
        case "collect":
            return Collect(0)
        case "refill":
            return Refill()
    return Move(*step.point)


def _first_step(
    stage: Stage, beliefs: Beliefs, vehicle: Vehicle, sensor: int, action: Action, now: float
) -> Step | None:
    kind = stage.scenario.kind_of(vehicle.index)
    with_pads = [pad.sensor for pad in vehicle.pads]
    places = np.array(list(dict.fromkeys([max(sensor, 0), *with_pads])))
    level, level_error, power, power_error = believed = beliefs.at(now, places)
    if sensor not in with_pads:  # The vehicle must get home even if the sensor needs all that it may.
        level[0] = max(level[0] - level_error[0], min(level[0], stage.scenario.sensors.minimum[places[0]]))
        power[0] += min(power_error[0], max(kind.charge_power - power[0], 0.0) / 2)
    return stage.first_step(now, _with_pads_paid(vehicle, kind, now), places, believed, action)


def _with_pads_paid(vehicle: Vehicle, kind: VehicleKind, now: float) -> Vehicle:
    """A rehearsal bills only what a pad delivers from now on."""
    owed = sum(_delivered(pad, kind, now) for pad in vehicle.pads) / kind.efficiency
    return replace(vehicle, battery=max(vehicle.battery - owed, 0.0)) if kind.battery < inf else vehicle


def _delivered(pad: Pad, kind: VehicleKind, now: float) -> float:
    return min(pad.energy, kind.charge_power * max(now - pad.dropped_at, PAUSE))

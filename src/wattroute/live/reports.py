"""What a vehicle's report says of it, and of the order that it had."""

from dataclasses import replace
from math import inf, nan, nextafter
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.live.beliefs import Beliefs
from wattroute.live.orders import battery_after, pads_after
from wattroute.live.rehearsal import PAUSE
from wattroute.live.state import Order, Pad, Step, Vehicle, Visit
from wattroute.model import geometry
from wattroute.model.arrays import Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.log import NOBODY
from wattroute.model.scenario import Scenario

NEAR = 15.0  # m from where it is expected, or from its depot, within which a vehicle is taken to be there
_LEAST_FULL = 0.9  # of a battery, that counts as full after a refill
_NEARLY = 0.05  # the share by which a charge may fall short, and still be whole
_LEAST_WORK = 0.5  # of the time that a charge should take


class Report(NamedTuple):
    """What is None was not said, and is taken to be as expected."""

    time: float | None = None
    point: Point | None = None
    battery: float | None = None
    done: str | None = None  # an order's id
    skipped: bool | None = None


def after_report(
    vehicle: Vehicle, scenario: Scenario, beliefs: Beliefs, report: Report, time: float, now: float
) -> tuple[Vehicle, Visit | None, bool]:
    """Also gives the visit that has ended, if any, and whether that was carried out."""
    kind, order = scenario.kind_of(vehicle.index), vehicle.order
    if vehicle.called_off and report.done == str(vehicle.called_off.id):
        # Its sensor is another's by now, but the vehicle has moved, and so may a pad.
        unaware = replace(vehicle, order=vehicle.called_off, called_off=None)
        return after_report(unaware, scenario, beliefs, report, time, now)[0], None, False
    if order is None or report.done != str(order.id):
        if time < vehicle.reported_at:  # It has been overtaken by a later one.
            return replace(vehicle, heard_at=now), None, False
        is_under_way = order is not None and order.step.kind != "wait"
        point = _placed(report.point, scenario, kind, vehicle.point, is_needed=not is_under_way)
        battery = _battery(report, kind, vehicle.battery)
        return replace(vehicle, point=point, battery=battery, heard_at=now, reported_at=time), None, False

    step, expected = order.step, vehicle.point if report.skipped else order.step.point
    point = _placed(report.point, scenario, kind, expected, is_needed=True)
    battery, full = _battery(report, kind, order.battery), vehicle.full
    if step.kind == "refill" and (report.skipped or point != step.point):
        driven = battery_after(vehicle, kind, Step("move", point, step.leaves, now, now))
        battery = _battery(report, kind, driven)
    elif step.kind == "refill" and _is_full(battery, kind, is_second_try=order.origin == kind.depot):
        full = battery
    heard = replace(
        vehicle, point=point, battery=battery, full=full, heard_at=now, reported_at=time, order=None
    )
    if step.sensor == NOBODY:
        return heard, None, False

    visit, is_done = _outcome(order, heard, scenario, beliefs, report.skipped, now)
    if is_done:
        power = float(beliefs.at(now, np.array([step.sensor])).power[0])
        heard = replace(heard, pads=pads_after(vehicle, kind, step, power, now, visit.ends))
    elif step.kind == "collect":
        heard = replace(heard, pads=_after_miss(vehicle.pads, step.sensor))
    return heard, visit, is_done


def _is_full(battery: float, kind: VehicleKind, *, is_second_try: bool) -> bool:
    """An old battery holds less than is stated, and must not be refilled for ever."""
    is_of_use = battery >= (kind.battery + kind.reserve) / 2
    return is_of_use and (is_second_try or battery >= _LEAST_FULL * kind.battery)


def _after_miss(pads: tuple[Pad, ...], sensor: int) -> tuple[Pad, ...]:
    """A pad that is missed twice is written off, or its vehicle would do nothing else."""
    kept = (pad for pad in pads if not (pad.sensor == sensor and pad.is_missed))
    return tuple(pad._replace(is_missed=pad.is_missed or pad.sensor == sensor) for pad in kept)


def _outcome(
    order: Order, vehicle: Vehicle, scenario: Scenario, beliefs: Beliefs, skipped: bool | None, now: float
) -> tuple[Visit, bool]:
    """`done` also ends an order that was given up. If no reading tells which, the signs of the work must."""
    step, kind = order.step, scenario.kind_of(vehicle.index)
    capacity, read_at = float(scenario.sensors.capacity[step.sensor]), beliefs.tracker.last_at[step.sensor]
    (level,), _, (power,), _ = (each.tolist() for each in beliefs.at(now, np.array([step.sensor])))
    unknown = Visit(step.sensor, step.leaves, max(now, nextafter(read_at, inf)), nan, 0.0)
    if skipped or (skipped is None and vehicle.point != step.point and step.kind != "charge"):
        return unknown, False
    if step.kind == "collect":
        return unknown._replace(level=level), True
    if step.kind == "drop":
        rise = min(kind.charge_power - power, capacity)
        filling = (
            unknown._replace(ends=now + (capacity - level) / rise, level=capacity, power=rise)
            if rise > 0
            else unknown
        )
        return filling, True

    if read_at >= step.leaves and level >= step.level - _NEARLY * capacity:
        return unknown._replace(is_confirmed=True), True
    if read_at > max(step.leaves, now - _NEARLY * (step.ends - step.begins) - PAUSE):
        return unknown, bool(level > (step.level_before + step.level) / 2)
    earliest = (
        step.begins if step.waits else step.leaves + (step.begins - step.leaves) / (1 + kind.leg_excess)
    )
    has_stayed = now + PAUSE >= earliest + _LEAST_WORK * (step.level - level) / kind.charge_power
    has_paid = vehicle.battery <= order.battery + (1 - _NEARLY) * step.energy / kind.efficiency
    is_done = skipped is False or (vehicle.point == step.point and has_stayed and has_paid)
    return unknown._replace(level=step.level if is_done else nan), is_done


def _battery(report: Report, kind: VehicleKind, expected: float) -> float:
    if report.battery is None or kind.battery == inf:
        return expected
    if report.battery > kind.battery / _LEAST_FULL:
        raise InputError(f"battery_j is {report.battery:g}, but the vehicle holds {kind.battery:g} J at most")
    return min(report.battery, kind.battery)


def _placed(
    point: Point | None, scenario: Scenario, kind: VehicleKind, expected: Point, *, is_needed: bool
) -> Point:
    """No receiver gives a position exactly, and a ground may know only its own places."""
    if point is None or geometry.between(point, expected) <= NEAR:
        return expected
    if geometry.between(point, kind.depot) <= NEAR:
        return kind.depot
    if kind.ground.distance(point, kind.depot) < inf:
        return point
    if not is_needed:
        return expected
    places = np.vstack([kind.depot, scenario.sensors.points])
    places = places[kind.ground.distances(kind.depot, places) < inf]
    gaps = geometry.gaps(places, np.array(point))
    if gaps.min() > geometry.gaps(places.min(axis=0), places.max(axis=0)):
        cause = kind.ground.causes(np.array([point]))[0]
        raise InputError(f"no way leads home from ({point[0]:g}, {point[1]:g}), which is {cause}")
    x, y = places[gaps.argmin()].tolist()
    return x, y

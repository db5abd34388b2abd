"""Checks what a policy returned, and hands it to the engine with plain `int` and `float` in it."""

from collections.abc import Iterable
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

from wattroute.errors import PolicyError
from wattroute.model.actions import Action, Charge, Collect, Drop, Handover, Move, Receive, Refill, Wait, Wake
from wattroute.model.fleet import VehicleKind

Orders = Action | Iterable[Action] | None


class ImpossibleActionError(Exception):
    """Says what is wrong; the simulation adds which policy, vehicle and time."""


def checked(orders: object, vehicle: int, vehicles: int, sensors: int, kind: VehicleKind) -> list[Action]:
    if orders is None:
        return []
    if type(orders) is Charge and _is_plain(orders, sensors):  # By far the commonest answer.
        return [orders]
    actions: list[Any] = list(orders) if isinstance(orders, Iterable) else [orders]
    for action in actions:
        if fault := _fault(action, vehicle, vehicles, sensors, kind):
            raise ImpossibleActionError(f"{action!r} {fault}")
    return [_plain(action) for action in actions]


def named_vehicles(answer: object, vehicles: int, policy: str) -> list[int]:
    """The vehicles that a policy's hook wants to pre-empt or wake."""
    indices: list[Any] = list(answer) if isinstance(answer, (list, Iterable)) else [answer]
    for index in indices:
        if not _is_index(index, vehicles):
            raise PolicyError(
                f"Policy {policy} asked to wake {index!r}. "
                f"Return a list of vehicle indices from 0 to {vehicles - 1}, or None."
            )
    return list(map(int, indices))


def _is_plain(charge: Charge, sensors: int) -> bool:
    return (
        charge.level is None
        and charge.duration is None
        and charge.power is None
        and type(charge.not_before) is float
        and not charge.not_before
        and type(charge.sensor) is int
        and 0 <= charge.sensor < sensors
    )


def _plain(action: Action) -> Action:
    match action:
        case Charge():
            return Charge(
                int(action.sensor),
                level=_optional(action.level),
                duration=_optional(action.duration),
                power=_optional(action.power),
                not_before=float(action.not_before or 0.0),
            )
        case Drop():
            return Drop(int(action.sensor))
        case Collect():
            return Collect(int(action.sensor), wait=bool(action.wait))
        case Move():
            return Move(float(action.x), float(action.y), speed=_optional(action.speed))
        case Wait():
            return Wait(float(action.until))
        case Refill():
            return Refill()
        case Handover():
            return Handover(int(action.peer), float(action.energy))
        case Receive():
            return Receive(int(action.peer))
        case Wake():
            return Wake(int(action.peer))


def _optional(amount: float | None) -> float | None:
    return None if amount is None else float(amount)


def _fault(action: object, vehicle: int, vehicles: int, sensors: int, kind: VehicleKind) -> str | None:
    if isinstance(action, (Charge, Drop, Collect)):
        if not _is_index(action.sensor, sensors):
            return f"names no sensor: use an index from 0 to {sensors - 1}"
        return _charge_fault(action, kind) if isinstance(action, Charge) else None
    if isinstance(action, Move):
        if not all(isinstance(value, Real) and isfinite(value) for value in (action.x, action.y)):
            return "needs a finite position"
        if action.speed is not None and not (_within(action.speed, kind.speed) and action.speed > 0):
            return f"needs a speed above 0 and at most {kind.speed:g} m/s"
    elif isinstance(action, Wait):
        return None if _within(action.until, inf) else "needs a time of 0 or more"
    elif isinstance(action, (Handover, Receive, Wake)):
        if not _is_index(action.peer, vehicles) or action.peer == vehicle:
            return f"needs another vehicle, from 0 to {vehicles - 1}"
        if isinstance(action, Handover) and not _within(action.energy, inf):
            return "needs an energy of 0 or more"
    elif not isinstance(action, Action):
        return "is not an action: return one such as Charge(sensor), a list of them, or None"
    return None


def _charge_fault(charge: Charge, kind: VehicleKind) -> str | None:
    for amount in (charge.level, charge.duration, charge.not_before):
        if amount is not None and not _within(amount, inf):
            return "needs a level, duration and start of 0 or more"
    if charge.power is not None:
        if not (_within(charge.power, kind.charge_power) and charge.power > 0):
            return f"needs a power above 0 and at most {kind.charge_power:g} W"
        if kind.pads and charge.power < kind.charge_power:
            return "throttles the charge, which a pad cannot do"
    return None


def _is_index(value: object, count: int) -> bool:
    return (type(value) is int or isinstance(value, Integral)) and 0 <= int(value) < count


def _within(value: object, most: float) -> bool:
    return (type(value) is float or isinstance(value, Real)) and 0 <= float(value) <= most

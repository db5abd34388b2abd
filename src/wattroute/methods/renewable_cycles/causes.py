"""Why no fleet has a renewable cycle, and what would give it one."""

from math import inf

import numpy as np

from wattroute.errors import UnsuitableError
from wattroute.methods.renewable_cycles.limits import CycleLimits, NoCycleError
from wattroute.model.fleet import Fleet
from wattroute.model.units import format_quantity

_MOST_NAMED = 10


def check_suitable(fleet: Fleet, loads_change: bool) -> None:
    if fleet.pads:
        raise UnsuitableError(
            f"A renewable cycle throttles the charger while it starts up, which a pad cannot do, and "
            f"fleet.pads is {fleet.pads}. Set fleet.pads to 0."
        )
    if loads_change:
        raise UnsuitableError(
            "A renewable cycle needs powers that never change, and this scenario's [load] changes them. "
            "Give fixed powers, or a radio load that does not re-route."
        )


def check_possible(limits: CycleLimits) -> None:
    """Refuse a field in which some sensor has no cycle even with a vehicle of its own."""
    snapshot, sensors = limits.snapshot, limits.sensors
    is_possible = snapshot.power[sensors] < snapshot.fleet.charge_power
    gaining = sensors[is_possible]
    is_possible[is_possible] = limits.fits(limits.alone(gaining))
    if is_possible.all():
        return
    impossible = sensors[np.flatnonzero(~is_possible)].tolist()
    lines = [f"Sensor {snapshot.sensors.ids[s]!r} {_cause(limits, s)}" for s in impossible[:_MOST_NAMED]]
    if len(impossible) > _MOST_NAMED:
        lines.append(f"Another {len(impossible) - _MOST_NAMED:,} cannot be served either.")
    raise NoCycleError("\n".join(["No renewable cycle exists, however many vehicles there are.", *lines]))


def _cause(limits: CycleLimits, sensor: int) -> str:
    fleet, tour = limits.fleet, limits.alone(sensor)
    draw, length = tour.draw, tour.length
    if draw >= fleet.charge_power:
        return (
            f"draws {format_quantity(draw, 'power')}, and the charger gives only "
            f"{format_quantity(fleet.charge_power, 'power')}. Raise fleet.charge_power above its draw."
        )
    not_charging, overhead = 1 - draw / fleet.charge_power, limits.overhead(length, tour.stops)
    lasts, away = limits.longest[sensor] * not_charging, overhead + limits.turnaround(tour)
    if lasts <= away:
        return (
            f"lasts {format_quantity(lasts, 'time')} when full, and its vehicle needs "
            f"{format_quantity(away, 'time')} to go to the depot and come back. Raise its capacity or "
            "fleet.speed, cut fleet.stop_time or fleet.refill_time, or move the depot closer."
        )
    best_ratio = not_charging - overhead / limits.longest[sensor]
    if best_ratio < limits.wanted_ratio or fleet.battery == inf:
        return (
            f"allows a vehicle of its own a vacation ratio of {best_ratio:.4%}, and "
            f"{limits.wanted_ratio:.4%} is wanted. Ask for less, or raise fleet.charge_power or fleet.speed."
        )
    shortest = max(away / not_charging, overhead / (not_charging - limits.wanted_ratio) if overhead else 0.0)
    needed = fleet.travel_cost * length + draw * shortest / fleet.efficiency
    return (
        f"costs a vehicle of its own at least {format_quantity(needed, 'energy')} a cycle, and the battery "
        f"holds {format_quantity(fleet.battery, 'energy')}. Raise fleet.battery above that cost, or move the "
        "depot closer."
    )

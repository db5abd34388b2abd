"""Follows what each vehicle carries: its energy and its pads."""

import math
from typing import NamedTuple

import numpy as np

from wattroute.audit.motion import Motion, starts_at_depot
from wattroute.audit.records import Record, Records, records
from wattroute.audit.rows import Rows
from wattroute.audit.tolerances import ABSOLUTE, RELATIVE
from wattroute.audit.violations import Findings, Rule
from wattroute.jit import kernel
from wattroute.model.arrays import Bools, Floats
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, MOVE, REFILL
from wattroute.model.scenario import Scenario

_RULES = (
    Rule("battery", "J", "Vehicle {vehicle} runs out here, and is {size} short before it next gets energy."),
    Rule(
        "reserve",
        "J",
        "Vehicle {vehicle} breaks into its reserve here, by {size} before it next gets energy.",
    ),
    Rule(
        "standing-energy",
        "J",
        "With what it draws while it stands, vehicle {vehicle} is {size} short before it next gets energy.",
    ),
    Rule("handover-overfill", "J", "Vehicle {peer} gets {size} more than its battery holds."),
    Rule("no-pad-aboard", "pad", "Vehicle {vehicle} has no pad aboard for sensor {sensor}."),
)
_EMPTY, _RESERVE, _STANDING, _OVERFILL, _NO_PAD = range(len(_RULES))
_NONE = -1
_FIGURES = ("battery", "reserve", "standing_power", "handover_efficiency", "travel_cost")


class Stocks(NamedTuple):
    findings: Findings
    standing_energy: float  # J, of all vehicles
    least_held: float  # J, by any


class _Bills(NamedTuple):
    """By row."""

    cost: Floats  # J that it takes from its vehicle, less what may be rounding
    doubt: Floats  # J, that rounding
    drives: Bools
    is_away: Bools  # from the depot, afterwards


def follow_stocks(scenario: Scenario, rows: Rows, motion: Motion, least_cost: Floats, cost: Floats) -> Stocks:
    """`cost` is what each row takes from its vehicle; `least_cost` leaves out what may be rounding."""
    vehicles = records(
        scenario.fleet.vehicles,
        **{name: scenario.by_vehicle(name) for name in _FIGURES},
        level=scenario.by_vehicle("start_level"),  # the most that it can hold, given rounding
        least_held=scenario.by_vehicle("start_level"),
        doubt=0,  # how much less it may hold
        least=scenario.by_vehicle("first_reserve"),  # that it must hold
        has_pads=scenario.by_vehicle("pads") > 0,
        pads=scenario.by_vehicle("pads"),
        row=_NONE,  # the action under way
        paid=0,  # the share of that action's cost already taken
        ran_out=_NONE,  # the row at which it went below the least
        stands_since=np.where(starts_at_depot(scenario), math.inf, 0.0),  # in the field, and unpaid
        stood=0,  # J that standing has taken since the last refill
        stood_in_all=0,
    )
    # A move that goes nowhere is standing. But on a map, the end of the run may have cut a leg back to that.
    is_cut = (rows.end >= scenario.duration - rows.time_slack) & (scenario.ground.map is not None)
    drives = (rows.kind == MOVE) & ((motion.length > 0) | is_cut)
    bills = _Bills(least_cost, np.abs(cost - least_cost), drives, motion.whereabouts.is_away)
    findings = Findings.blank(_RULES, len(rows.kind))
    _follow(rows, vehicles, bills, findings.sizes)
    return Stocks(findings, float(vehicles.stood_in_all.sum()), float(vehicles.least_held.min()))


@kernel
def _follow(rows: Rows, vehicles: Records, bills: _Bills, sizes: Floats) -> None:
    for row in range(len(rows.kind)):
        vehicle, kind = vehicles[rows.vehicle[row]], rows.kind[row]
        _settle(vehicle, math.inf, rows, bills.cost, sizes)
        if _pay_for_standing(vehicle, rows.start[row]):
            _check_level(vehicle, row, rows, sizes)
        if bills.drives[row]:
            vehicle.stands_since = rows.end[row] if bills.is_away[row] else math.inf
        vehicle.row, vehicle.paid = row, 0.0
        vehicle.doubt += 2 * bills.doubt[row]
        if kind == COLLECT:
            vehicle.pads += 1
        elif (kind == DROP or (kind == CHARGE and vehicle.has_pads)) and vehicle.pads < 1:
            sizes[_NO_PAD, row] = 1
        elif kind == DROP:
            vehicle.pads -= 1
        elif kind == HANDOVER and vehicles[rows.peer[row]].battery < math.inf:
            _hand_over(vehicle, vehicles[rows.peer[row]], row, rows, bills.cost, sizes)
    for index in range(len(vehicles)):
        _settle(vehicles[index], math.inf, rows, bills.cost, sizes)


@kernel
def _hand_over(giver: Record, peer: Record, row: int, rows: Rows, cost: Floats, sizes: Floats) -> None:
    _settle(giver, math.inf, rows, cost, sizes)
    _settle(peer, rows.start[row], rows, cost, sizes)
    if _pay_for_standing(peer, rows.start[row]):
        _check_level(peer, row, rows, sizes)
    if peer.ran_out != _NONE:
        peer.level, peer.ran_out = peer.least, _NONE
    received = rows.energy[row] * giver.handover_efficiency
    peer.doubt += RELATIVE * received
    excess = peer.level + received - peer.battery
    if excess > peer.doubt + _slack(peer, row, rows):
        sizes[_OVERFILL, row] = excess - peer.doubt / 2
    peer.level = min(peer.level + received, peer.battery)


@kernel
def _slack(vehicle: Record, row: int, rows: Rows) -> float:
    by_rounding = vehicle.travel_cost * rows.place_slack[row] + vehicle.standing_power * rows.time_slack[row]
    return float(ABSOLUTE + RELATIVE * vehicle.battery + by_rounding)


@kernel
def _pay_for_standing(vehicle: Record, now: float) -> bool:
    """Returns whether there was anything to pay."""
    if not vehicle.standing_power or now <= vehicle.stands_since:
        return False
    bill = vehicle.standing_power * (now - vehicle.stands_since)
    vehicle.stands_since = now
    vehicle.level -= bill
    vehicle.stood += bill
    vehicle.stood_in_all += bill
    return True


@kernel
def _settle(vehicle: Record, now: float, rows: Rows, cost: Floats, sizes: Floats) -> None:
    """Take what the action under way has cost up to `now`."""
    row = int(vehicle.row)
    if row == _NONE:
        return
    start, end, kind = rows.start[row], rows.end[row], rows.kind[row]
    share = 1.0
    if now < end - rows.time_slack[row]:
        if kind in (REFILL, COLLECT):  # These take effect when they end.
            return
        share = (now - start) / (end - start)
    else:
        vehicle.row = _NONE
    if kind == REFILL:
        vehicle.level, vehicle.doubt, vehicle.ran_out = vehicle.battery, 0.0, _NONE
        vehicle.least, vehicle.stood = vehicle.reserve, 0.0
        return
    vehicle.level -= cost[row] * (share - vehicle.paid)
    vehicle.paid = share
    _check_level(vehicle, row, rows, sizes)


@kernel
def _check_level(vehicle: Record, row: int, rows: Rows, sizes: Floats) -> None:
    """A shortfall is reported once, at the row where it begins, and by the rule that explains it."""
    slack = _slack(vehicle, row, rows)
    vehicle.least_held = min(vehicle.least_held, vehicle.level - vehicle.doubt / 2)
    if not vehicle.level < vehicle.least - slack:
        return
    if vehicle.ran_out == _NONE:
        vehicle.ran_out = row
    found = sizes[:, int(vehicle.ran_out)]
    found[_EMPTY] = found[_RESERVE] = found[_STANDING] = 0.0
    level = vehicle.level - vehicle.doubt / 2
    if vehicle.level + vehicle.stood >= vehicle.least - slack:
        found[_STANDING] = vehicle.least - level
    elif vehicle.level < -slack:
        found[_EMPTY] = -level
    else:
        found[_RESERVE] = vehicle.least - level

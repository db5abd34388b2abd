"""Checks that each vehicle is where it must be, and has the time for what it does."""

import math
from typing import NamedTuple

import numpy as np

from wattroute.audit.records import Record, Records, records
from wattroute.audit.rows import CLOSING, IDLE, Rows
from wattroute.audit.tolerances import LARGEST_SHARE
from wattroute.audit.violations import Findings, Rule
from wattroute.jit import kernel
from wattroute.model.arrays import Bools, Floats
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, MOVE, REFILL
from wattroute.model.maps import BENT_WAY_SLACK, ObstacleMap
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario

_RULES = (
    Rule("overlap", "s", "Vehicle {vehicle} starts this {size} before its previous action ends."),
    Rule("speed", "m", "Vehicle {vehicle} goes {size} farther than its speed allows in the time."),
    Rule("jump", "m", "Vehicle {vehicle} is {size} from where it stood, without a move."),
    Rule("not-at-sensor", "m", "Vehicle {vehicle} is {size} from sensor {sensor}."),
    Rule("not-at-depot", "m", "Vehicle {vehicle} refills {size} from the depot."),
    Rule("stop-time", "s", "Vehicle {vehicle} starts work {size} before its stop time is over."),
    Rule("stop-time", "s", "Vehicle {peer} receives energy {size} before its stop time is over."),
    Rule("charge-power", "J", "Sensor {sensor} gets {size} more than the charger gives in the time."),
    Rule("refill-time", "s", "The refill of vehicle {vehicle} is {size} too short."),
    Rule("handover-moving", "s", "Vehicle {peer} is on the move for another {size}."),
    Rule("handover-apart", "m", "Vehicle {peer} is {size} from vehicle {vehicle}."),
    Rule("no-way", "m", "Vehicle {vehicle} moves {size} to a point to which the ground has no way."),
    Rule("wrong-depot", "m", "Vehicle {vehicle} refills at another's depot, {size} from its own."),
)
_OVERLAP, _SPEED, _JUMP, _OFF_SENSOR, _OFF_DEPOT, _STOP, _PEER_STOP = range(7)
_POWER, _REFILL_TIME, _PEER_MOVING, _PEER_APART, _NO_WAY, _WRONG_DEPOT = range(7, len(_RULES))


class Whereabouts(NamedTuple):
    """By row."""

    free_since: Floats  # s, when its vehicle's last row ended
    was_away: Bools  # from its depot, before the row
    is_away: Bools  # after it


class Motion(NamedTuple):
    findings: Findings
    length: Floats  # of each row's leg
    least_length: Floats  # the same, less what may be rounding
    at_depot_s: float
    at_depot_at_end: int
    whereabouts: Whereabouts


class _Legs(NamedTuple):
    """By row. Where `way` is NaN, the leg is straight."""

    origin: Floats
    way: Floats
    forgiven: Floats  # m, beyond the rounding of its ends


def follow_vehicles(scenario: Scenario, rows: Rows) -> Motion:
    """On a map it takes two passes: the first finds where each leg starts."""
    count, ground = len(rows.kind), scenario.ground.map
    legs = _Legs(np.full((count, 2), math.nan), np.full(count, math.nan), np.zeros(count))
    motion = _followed(scenario, rows, legs)
    goals = np.column_stack([rows.x, rows.y])
    drives = scenario.by_vehicle("flies")[rows.vehicle] == 0
    if ground is None or not (is_leg := np.isfinite((legs.origin + goals).sum(axis=1)) & drives).any():
        return motion
    from wattroute.audit.ways import way_lengths  # Its libraries are slow to load.

    own_places = [place for kind in scenario.kinds if not kind.flies for place in (kind.depot, kind.start)]
    places = np.vstack([*own_places, scenario.sensors.points])
    legs.way[is_leg] = way_lengths(ground, places, legs.origin[is_leg], goals[is_leg])
    if isinstance(ground, ObstacleMap):
        is_bent = np.isfinite(legs.way) & (legs.way > motion.length + PLACE_TOLERANCE)
        legs.forgiven[is_bent] = BENT_WAY_SLACK * legs.way[is_bent]
    return _followed(scenario, rows, legs)


def _followed(scenario: Scenario, rows: Rows, legs: _Legs) -> Motion:
    count, duration = len(rows.kind), scenario.duration
    depots, starts = scenario.by_vehicle("depot"), scenario.by_vehicle("start")
    vehicles = records(
        len(depots),
        **{name: scenario.by_vehicle(name) for name in ("speed", "charge_power", "stop_time", "refill_time")},
        depot_x=depots[:, 0],
        depot_y=depots[:, 1],
        x=starts[:, 0],
        y=starts[:, 1],
        stray_x=math.nan,  # where the last jump led
        stray_y=math.nan,
        busy_until=0,
        earliest=0,  # when the rows so far would end if rounding were all in their favour
        arrived=0,
        stop_x=starts[:, 0],  # where the last stop time began
        stop_y=starts[:, 1],
        settled=0,  # when it is over
        at_depot=starts_at_depot(scenario),
        at_depot_s=0,
    )
    findings = Findings.blank(_RULES, count)
    whereabouts = Whereabouts(np.zeros(count), np.zeros(count, np.bool_), np.zeros(count, np.bool_))
    length, least_length = np.zeros(count), np.zeros(count)
    points = scenario.sensors.points
    _follow(rows, legs, vehicles, points, duration, findings.sizes, length, least_length, whereabouts)
    _name_wrong_depots(depots, rows, findings.sizes)

    last_stays = vehicles.at_depot * np.maximum(duration - vehicles.arrived, 0)
    at_depot_s = float((vehicles.at_depot_s + last_stays).sum())
    return Motion(findings, length, least_length, at_depot_s, int(vehicles.at_depot.sum()), whereabouts)


def starts_at_depot(scenario: Scenario) -> Bools:
    gaps = np.hypot(*(scenario.by_vehicle("start") - scenario.by_vehicle("depot")).T)
    return np.asarray(gaps <= PLACE_TOLERANCE)


def _name_wrong_depots(depots: Floats, rows: Rows, sizes: Floats) -> None:
    """Of the refills away from the vehicle's depot, those at another's."""
    astray = np.flatnonzero(sizes[_OFF_DEPOT])
    for x, y in np.unique(depots, axis=0) if len(astray) else ():
        there = astray[np.hypot(rows.x[astray] - x, rows.y[astray] - y) <= rows.place_slack[astray]]
        sizes[_WRONG_DEPOT, there] += sizes[_OFF_DEPOT, there]
        sizes[_OFF_DEPOT, there] = 0


@kernel
def _follow(
    rows: Rows,
    legs: _Legs,
    vehicles: Records,
    points: Floats,
    duration: float,
    sizes: Floats,
    length: Floats,
    least_length: Floats,
    whereabouts: Whereabouts,
) -> None:
    for row in range(len(rows.kind)):
        vehicle, kind, found = vehicles[rows.vehicle[row]], rows.kind[row], sizes[:, row]
        start, end, x, y = rows.start[row], rows.end[row], rows.x[row], rows.y[row]
        time_slack, place_slack = rows.time_slack[row], rows.place_slack[row]

        whereabouts.free_since[row] = min(vehicle.busy_until, start)
        whereabouts.was_away[row] = whereabouts.is_away[row] = not vehicle.at_depot
        if kind == CLOSING:
            continue
        if vehicle.busy_until - start > time_slack:
            found[_OVERLAP] = vehicle.busy_until - start
            vehicle.earliest = 0.0
        elif kind != MOVE and kind != IDLE and vehicle.settled - start > time_slack:
            found[_STOP] = vehicle.settled - start
            vehicle.settled = start
        vehicle.busy_until = end

        if kind == MOVE:
            legs.origin[row, 0], legs.origin[row, 1] = _origin(vehicle, x, y)
            length[row] = legs.way[row] if legs.way[row] < math.inf else _leg(vehicle, x, y)
            if legs.way[row] == math.inf:
                found[_NO_WAY] = length[row]
            forgiven = 2 * place_slack + legs.forgiven[row]
            least_length[row] = length[row] - min(forgiven, LARGEST_SHARE * length[row])
            allowance = time_slack + place_slack / vehicle.speed
            if _is_rushed(vehicle, start, end, least_length[row] / vehicle.speed, allowance):
                found[_SPEED] = length[row] - vehicle.speed * (end - start)
            _arrive(vehicle, duration, start, end, x, y, place_slack)
            whereabouts.is_away[row] = not vehicle.at_depot
            continue
        if kind == IDLE or math.isnan(vehicle.x + vehicle.y):
            vehicle.x, vehicle.y = x, y

        # A row that jumps is reported once, and not again for being away from its sensor.
        jump = _leg(vehicle, x, y)
        if jump > place_slack:
            found[_JUMP] = jump
            vehicle.stray_x, vehicle.stray_y = x, y
        elif kind in (CHARGE, DROP, COLLECT):
            sensor = rows.sensor[row]
            found[_OFF_SENSOR] = _gap(x - points[sensor, 0], y - points[sensor, 1], place_slack)
        elif kind == REFILL:
            found[_OFF_DEPOT] = _gap(x - vehicle.depot_x, y - vehicle.depot_y, place_slack)

        if kind == CHARGE:
            if _is_rushed(vehicle, start, end, rows.energy[row] / vehicle.charge_power, time_slack):
                found[_POWER] = rows.energy[row] - vehicle.charge_power * (end - start)
        elif kind == REFILL:
            is_cut = end >= duration - time_slack
            if not is_cut and _is_rushed(vehicle, start, end, vehicle.refill_time, time_slack):
                found[_REFILL_TIME] = vehicle.refill_time - (end - start)
        elif kind == HANDOVER:
            peer = vehicles[rows.peer[row]]
            apart = _gap(peer.x - vehicle.x, peer.y - vehicle.y, 2 * place_slack)
            if peer.arrived - start > time_slack:
                found[_PEER_MOVING] = peer.arrived - start
            elif apart > 0:
                found[_PEER_APART] = apart
            elif peer.settled - start > time_slack:
                found[_PEER_STOP] = peer.settled - start


@kernel
def _gap(east: float, north: float, slack: float) -> float:
    distance = math.hypot(east, north)
    return distance if distance > slack else 0.0


@kernel
def _leg(vehicle: Record, x: float, y: float) -> float:
    """The straight line to a point, 0 if unknown."""
    from_x, from_y = _origin(vehicle, x, y)
    distance = math.hypot(x - from_x, y - from_y)
    return 0.0 if math.isnan(distance) else distance


@kernel
def _origin(vehicle: Record, x: float, y: float) -> tuple[float, float]:
    """After a jump either end of it may be the true position, so the one nearer the goal counts."""
    if math.hypot(x - vehicle.stray_x, y - vehicle.stray_y) < math.hypot(x - vehicle.x, y - vehicle.y):
        return vehicle.stray_x, vehicle.stray_y
    return vehicle.x, vehicle.y


@kernel
def _is_rushed(vehicle: Record, start: float, end: float, needed: float, slack: float) -> bool:
    """Whether an action has too little time. Time gained by rounding is owed by the next action."""
    vehicle.earliest = max(vehicle.earliest, start - slack / 2) + needed
    if vehicle.earliest <= end + slack / 2 or needed <= end - start:
        return False
    vehicle.earliest = end - slack / 2
    return True


@kernel
def _arrive(
    vehicle: Record, duration: float, start: float, end: float, x: float, y: float, slack: float
) -> None:
    if vehicle.at_depot:
        left = min(end, duration) if x == vehicle.x and y == vehicle.y else start
        vehicle.at_depot_s += max(left - vehicle.arrived, 0.0)
    vehicle.at_depot = 1.0 if math.hypot(x - vehicle.depot_x, y - vehicle.depot_y) <= slack else 0.0
    vehicle.x, vehicle.y = x, y
    vehicle.stray_x = vehicle.stray_y = math.nan
    vehicle.arrived = end
    # Measured from the last stop, so that cutting a leg into tiny moves saves no stop time.
    stays = math.hypot(x - vehicle.stop_x, y - vehicle.stop_y) <= PLACE_TOLERANCE
    if not stays:
        vehicle.stop_x, vehicle.stop_y, vehicle.settled = x, y, end + vehicle.stop_time

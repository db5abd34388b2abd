"""Checks each row on its own, and mends it so that the replay can go on."""

from typing import Any, NamedTuple

import numpy as np

from wattroute.audit.tolerances import slack
from wattroute.audit.violations import Findings, Rule
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, KINDS, MOVE, NOBODY, ActionLog
from wattroute.model.scenario import Scenario

# The kind given to a row that cannot be carried out. It still tells where its vehicle stands.
IDLE = -1
# The kind of a row that is in no log. It marks the end of the run for a vehicle that must not stand for ever.
CLOSING = -2
# Larger numbers count as infinite, so that no total overflows.
_HUGE = 1e30


class Rows(NamedTuple):
    """The rows that can be replayed, in order of time, with vehicles numbered from 0."""

    source: Ints  # the row's index in the log; a closing row has that of its vehicle's last, or `NOBODY`
    vehicle: Ints
    kind: Ints
    start: Floats
    end: Floats
    x: Floats  # NaN where the log gave no usable position
    y: Floats
    sensor: Ints
    energy: Floats
    peer: Ints
    time_slack: Floats
    place_slack: Floats
    share: Floats  # how much of the action lies inside the run


class Screening(NamedTuple):
    rows: Rows
    findings: Findings  # one column for each row of the log
    first_vehicle: int  # the number that the log gives the first vehicle
    mended: Bools  # the rows of the log in which a value had to be made up


def screen(scenario: Scenario, log: ActionLog) -> Screening:
    """Find the faults that show without a replay."""
    duration, fleet_size = scenario.duration, scenario.fleet.vehicles
    first = _first_vehicle_number(log, fleet_size)
    vehicle, peer = log.vehicle - first, log.peer - first
    no_vehicle, no_kind = _outside(vehicle, fleet_size), _outside(log.kind, len(KINDS))
    at_sensor = np.isin(log.kind, (CHARGE, DROP, COLLECT))
    no_sensor = _outside(log.sensor, len(scenario.sensors)) & (at_sensor | (log.sensor != NOBODY))
    no_peer = _outside(peer, fleet_size) & ((log.kind == HANDOVER) | (log.peer != NOBODY))
    own_peer = (log.kind == HANDOVER) & (peer == vehicle) & ~no_peer

    numbers = {name: getattr(log, name) for name in ("start_s", "end_s", "x", "y", "energy_j")}
    unusable = {name: ~(np.abs(values) < _HUGE) for name, values in numbers.items()}
    start, end, x, y, energy = (np.where(unusable[name], np.nan, numbers[name]) for name in numbers)
    carries_none = np.isin(log.kind, (MOVE, DROP))
    fleet_numbers = f"The fleet is numbered {first} to {fleet_size - 1 + first}."

    faults: dict[Rule, Floats | Bools] = {
        Rule("unknown-vehicle", "row", f"The vehicle is not in the fleet. {fleet_numbers}"): no_vehicle,
        Rule("unknown-kind", "row", f"The kind is none of {', '.join(KINDS)}."): no_kind,
        Rule("unknown-sensor", "row", "The sensor is blank or not in the scenario."): no_sensor,
        Rule("unknown-peer", "row", f"The peer is blank or not in the fleet. {fleet_numbers}"): no_peer,
        Rule("handover-self", "row", "Vehicle {vehicle} hands energy to itself."): own_peer,
        **{Rule("not-finite", "row", f"{name} is not a finite number."): unusable[name] for name in numbers},
        Rule("negative", "J", "energy_j is {size} below zero."): _excess(-energy, 0.0),
        Rule("negative", "s", "The action starts {size} before time 0."): _excess(-start, 0.0),
        Rule("negative", "s", "The action ends {size} before it starts."): _excess(start, end),
    }
    mended = np.logical_or.reduce([sizes > 0 for sizes in faults.values()])

    start = _fill_gaps(np.where(start < -slack(start), np.nan, start))
    end = np.fmax(end, start)
    late = _excess(end, duration)
    early = _excess(np.append(0.0, start)[:-1], start)
    faults |= {
        Rule("stray-energy", "J", "A move or drop carries no energy, but energy_j is {size}."): (
            _excess(energy, 0.0) * carries_none
        ),
        Rule("order", "s", "The row starts {size} before the row above it."): early,
        Rule(
            "after-end", "s", f"The action ends {{size}} after the run, which lasts {duration:.12g} s."
        ): late,
    }

    kept = np.flatnonzero(~no_vehicle & (_excess(start, duration) == 0))
    if early.any():  # Otherwise sorting could only undo the order of rows that differ by rounding.
        kept = kept[np.argsort(start[kept], kind="stable")]
    idle = no_kind | (no_sensor & at_sensor) | (no_peer & (log.kind == HANDOVER)) | own_peer
    start = np.minimum(np.maximum.accumulate(start[kept]), duration)
    end = np.maximum(np.where(late > 0, end, np.minimum(end, duration))[kept], start)
    rows = Rows(
        source=kept,
        vehicle=vehicle[kept],
        kind=np.where(idle, IDLE, log.kind)[kept],
        start=start,
        end=end,
        x=x[kept],
        y=y[kept],
        sensor=log.sensor[kept],
        energy=np.fmax(energy, 0.0)[kept],
        peer=peer[kept],
        time_slack=slack(end),
        place_slack=slack(np.nan_to_num(np.hypot(x, y)))[kept],
        share=np.divide(duration - start, end - start, out=np.ones(len(kept)), where=end > duration),
    )
    findings = Findings.blank(list(faults), len(log))
    for sizes, found in zip(findings.sizes, faults.values(), strict=True):
        if found.any():  # Untouched zeros take no memory.
            sizes[:] = found
    return Screening(_closed(scenario, rows), findings, first, mended)


def _closed(scenario: Scenario, rows: Rows) -> Rows:
    is_timed = np.array([bool(kind.hours or kind.standing_power) for kind in scenario.kinds])
    vehicles = np.flatnonzero(is_timed[scenario.kind_numbers])
    if not len(vehicles):
        return rows
    last_row = np.full(scenario.fleet.vehicles, NOBODY)
    last_row[rows.vehicle] = rows.source
    end, unknown = scenario.duration, np.nan
    closing: dict[str, Any] = {"source": last_row[vehicles], "vehicle": vehicles, "kind": CLOSING}
    closing |= {"start": end, "end": end}
    closing |= {"x": unknown, "y": unknown, "sensor": NOBODY, "energy": 0.0, "peer": NOBODY, "share": 1.0}
    closing |= {"time_slack": slack(np.array(end)), "place_slack": 0.0}
    columns = rows._asdict().items()
    return Rows(
        *(np.append(column, np.broadcast_to(closing[name], len(vehicles))) for name, column in columns)
    )


def _first_vehicle_number(log: ActionLog, fleet_size: int) -> int:
    """1 for a log that has no vehicle 0 and needs the number after the last; otherwise 0."""
    named = np.concatenate([log.vehicle, log.peer[log.kind == HANDOVER]])
    return int(fleet_size in named and 0 not in named)


def _outside(indices: Ints, count: int) -> Bools:
    return (indices < 0) | (indices >= count)


def _excess(values: Floats, limit: Floats | float) -> Floats:
    """How far each value is above the limit, or 0 where that is rounding or unknown."""
    return np.where(values - limit > slack(values), values - limit, 0.0)


def _fill_gaps(start: Floats) -> Floats:
    """Give a row with no usable start the start of the row above, which keeps its place in the order."""
    padded = np.append(0.0, start)
    last_known = np.maximum.accumulate(np.where(np.isnan(padded), 0, np.arange(len(padded))))
    filled: Floats = np.maximum(padded[last_known][1:], 0.0)
    return filled

"""What the replay's scripts read, thinned until it fits in a page.

Positions count from the scenario's default depot, so that single precision is enough on a national grid too.
"""

import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.model.arrays import Floats, Ints
from wattroute.model.log import HANDOVER, KINDS, NOBODY
from wattroute.model.randomness import stream
from wattroute.report.history import MOST_FOLLOWED, History, Lines, follow
from wattroute.report.history_kernels import needed_bends
from wattroute.report.replay_ground import Columns, scenery_columns, way_columns, ways_of
from wattroute.report.replay_setting import clock_changes, vehicle_figures
from wattroute.report.results import Finished
from wattroute.report.scenery import Scenery, depots_of, scenery_of
from wattroute.report.words import duration

MOST_VEHICLES = 200
MOST_BYTES = 3_000_000  # packed; a third more as text
MOST_BENDS = 300_000
MOST_ROWS = 200_000
SLACK = 0.005  # of a sensor's capacity
RECEIVE = len(KINDS)  # the other side of a handover


class Replay(NamedTuple):
    data: dict[str, object]
    thinned: list[str]  # a sentence for each thing that was left out
    scenery: Scenery


def replay_data(run: Finished, named: Sequence[int]) -> Replay:
    """`named` are the sensors that the page lists, and that the map should therefore hold."""
    scenario, end = run.scenario, run.summary.duration_s
    shown, vehicles = _choose_sensors(run, named), busiest_vehicles(run, MOST_VEHICLES)
    history, rows = follow(run, shown), _vehicle_rows(run, vehicles, shown)
    lines = history.lines
    is_smoothed = len(lines.time) > MOST_BENDS and scenario.load is not None
    if is_smoothed:
        lines = lines.only(needed_bends(*lines, SLACK * scenario.sensors.capacity[shown]))

    scenery, ways = scenery_of(scenario), ways_of(run)
    fixed = _sensor_columns(run, shown) | _series(history) | scenery_columns(scenery, scenario.depot)
    if ways:
        rows["way"] = ways.by_row[rows["source"]].astype("<i4")
    del rows["source"]
    most_bends, most_rows = MOST_BENDS, MOST_ROWS
    while True:
        horizon = min(
            history.horizon,
            ways.horizon if ways else inf,
            _nth(lines.time, most_bends),
            _nth(rows["start"], most_rows),
        )
        columns = (
            fixed | _line_columns(lines, horizon, len(shown)) | _row_columns(rows, horizon, len(vehicles))
        )
        if ways:
            columns |= way_columns(ways, int(columns["way"].max(initial=-1)) + 1, scenario.depot)
        packed = zlib.compress(b"".join(column.tobytes() for column in columns.values()), 4)
        if len(packed) <= MOST_BYTES or not most_rows:
            break
        shrink = 0.95 * MOST_BYTES / len(packed)
        most_bends = int(shrink * min(most_bends, len(columns["time"])))
        most_rows = int(shrink * min(most_rows, max(len(columns["start"]), 1000)))

    data = {
        "duration": end,
        "horizon": horizon,
        "origin": scenario.depot,
        "depots": (depots_of(scenario.kinds) - scenario.depot).tolist(),
        "calendar": scenario.calendar and clock_changes(scenario.calendar, end),
        "isDated": bool(scenario.calendar and scenario.calendar.is_dated),
        "sensorUnit": scenario.sensor_unit,
        "sensorCount": len(scenario.sensors),
        "ids": [scenario.sensors.label(scenario.sensors.ids[sensor]) for sensor in shown.tolist()],
        "vehicles": [vehicle_figures(scenario, vehicle) for vehicle in vehicles.tolist()],
        "unused": run.summary.vehicles - max(vehicles_used(run), 1),
        "pads": any(kind.pads for kind in scenario.kinds),
        "bound": run.summary.coverage_bound,
        "columns": [(name, column.dtype.name, len(column)) for name, column in columns.items()],
        "packed": b64encode(packed).decode(),
    }
    return Replay(data, _thinned(run, len(shown), len(vehicles), is_smoothed, horizon), scenery)


def busiest_vehicles(run: Finished, most: int) -> Ints:
    """Those that do anything, or else the first."""
    rows = _row_counts(run)
    return np.sort(np.argsort(-rows, kind="stable")[: np.clip(np.count_nonzero(rows), 1, most)])


def vehicles_used(run: Finished) -> int:
    return int(np.count_nonzero(_row_counts(run)))


def _row_counts(run: Finished) -> Ints:
    named = np.concatenate([run.actions.vehicle, run.actions.peer[run.actions.kind == HANDOVER]])
    return np.bincount(named, minlength=run.summary.vehicles)


def _thinned(run: Finished, sensors: int, vehicles: int, is_smoothed: bool, horizon: float) -> list[str]:
    summary, used = run.summary, vehicles_used(run)
    sentences = {
        f"The map shows {sensors:,} of {summary.sensors:,} sensors: those that this page lists, "
        "the first to be visited, and a random sample of the rest.": sensors < summary.sensors,
        f"The replay shows the busiest {vehicles:,} of {used:,} vehicles in use.": vehicles < used,
        f"Levels are smoothed, by at most {SLACK:.1%} of a sensor's capacity.": is_smoothed,
        f"The replay and the timelines hold the first {duration(horizon)} of "
        f"{duration(summary.duration_s)}.": horizon < summary.duration_s,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _choose_sensors(run: Finished, named: Sequence[int]) -> Ints:
    count = run.summary.sensors
    if count <= MOST_FOLLOWED:
        return np.arange(count)
    visits = run.actions.sensor[run.actions.sensor != NOBODY]
    sample = stream(run.summary.seed, "report").choice(count, MOST_FOLLOWED, replace=False)
    wanted = np.concatenate([np.array(named, np.int64), _firsts(visits)[: MOST_FOLLOWED // 4], sample])
    return np.sort(_firsts(wanted)[:MOST_FOLLOWED])


def _firsts(values: Ints) -> Ints:
    return values[np.sort(np.unique(values, return_index=True)[1])]


def _nth(times: Floats, most: int) -> float:
    return float(np.partition(times, most)[most]) if len(times) > most else inf


def _sensor_columns(run: Finished, shown: Ints) -> Columns:
    given, outcomes, geography = run.scenario.sensors, run.sensors, run.scenario.geography
    east, north = (given.points[shown] - run.scenario.depot).T
    values: Columns = {"sensorX": east, "sensorY": north, "capacity": given.capacity[shown]}
    values |= {"minimum": given.minimum[shown], "charges": outcomes.charges[shown]}
    values |= {"deaths": outcomes.deaths[shown], "deadTime": outcomes.dead_time_s[shown]}
    columns = {name: column.astype("<f4") for name, column in values.items()}
    if geography:
        columns |= {"lat": geography.lat[shown].astype("<f8"), "lon": geography.lon[shown].astype("<f8")}
    return columns


def _series(history: History) -> Columns:
    return {"dead": history.dead.astype("<f4"), "asking": history.asking.astype("<f4")}


def _line_columns(lines: Lines, horizon: float, count: int) -> Columns:
    """Each line up to its first bend after the horizon."""
    inside = lines.time <= horizon
    lines = lines.only(inside | np.roll(inside, 1))
    return {
        "firstBend": np.searchsorted(lines.slot, np.arange(count + 1)).astype("<i4"),
        "time": lines.time.astype("<f8"),
        "level": lines.level.astype("<f4"),
        "state": lines.state,
    }


def _vehicle_rows(run: Finished, vehicles: Ints, shown: Ints) -> Columns:
    """The log by vehicle, with a row for the receiver of each handover."""
    log, scenario = run.actions, run.scenario
    handovers = np.flatnonzero(log.kind == HANDOVER)
    source = np.concatenate([np.arange(len(log)), handovers])
    lane = _positions(vehicles, run.summary.vehicles)[np.concatenate([log.vehicle, log.peer[handovers]])]
    order = np.lexsort((source, lane))
    order = order[lane[order] != NOBODY]
    source, receives = source[order], order >= len(log)
    arriving = scenario.by_vehicle("handover_efficiency")[log.vehicle[source]]
    energy = log.energy_j[source] * np.where(receives, arriving, 1.0)
    has_battery = scenario.by_vehicle("battery")[vehicles[lane[order]]] < inf
    return {
        "source": source,
        "lane": lane[order],
        "kind": np.where(receives, RECEIVE, log.kind[source]).astype(np.uint8),
        "start": log.start_s[source].astype("<f8"),
        "end": log.end_s[source].astype("<f8"),
        "x": (log.x[source] - scenario.depot[0]).astype("<f4"),
        "y": (log.y[source] - scenario.depot[1]).astype("<f4"),
        "sensor": _positions(shown, run.summary.sensors)[log.sensor[source]].astype("<i2"),
        # The replay needs energies only to follow a battery.
        "energy": (energy * has_battery).astype("<f4"),
    }


def _positions(chosen: Ints, count: int) -> Ints:
    """Each index's position in `chosen`, or `NOBODY`, which also maps to itself."""
    positions = np.full(count + 1, NOBODY)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _row_columns(rows: Mapping[str, NDArray[Any]], horizon: float, lanes: int) -> Columns:
    inside = rows["start"] <= horizon
    columns = {name: column[inside] for name, column in rows.items()}
    return {"firstRow": np.searchsorted(columns.pop("lane"), np.arange(lanes + 1)).astype("<i4"), **columns}

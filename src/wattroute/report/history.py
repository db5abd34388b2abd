"""Levels, deaths and requests over time, worked out from a run's log."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.audit.records import Records, records
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.log import CHARGE, COLLECT, DROP, MOVE, ActionLog
from wattroute.model.scenario import OUTAGE_TOLERANCE, RoutedLoad, Scenario
from wattroute.model.studies import Deadlines
from wattroute.report import history_kernels as kernels
from wattroute.report.history_kernels import CHARGE_END, POUR, Events, Notes
from wattroute.report.results import Finished

MOST_FOLLOWED = 10_000
MOST_BENDS = 8_000_000
BINS = 2_000


class Lines(NamedTuple):
    """The bends of level lines, by sensor and then by time. Between bends a level is linear."""

    slot: NDArray[np.int16]  # the sensor's position among those followed
    time: Floats
    level: Floats
    state: NDArray[np.uint8]

    def only(self, kept: Bools | Ints) -> "Lines":
        return Lines(self.slot[kept], self.time[kept], self.level[kept], self.state[kept])


@dataclass(frozen=True, eq=False)
class History:
    lines: Lines
    horizon: float  # where the lines end: before the run does, if they pass `MOST_BENDS`
    dead: Floats  # the mean count, over all sensors, in each of `BINS` equal spans of the run
    asking: Floats
    life: Floats  # for each row that starts a charge, the sensor's life left; negative if it was dead


def follow(run: Finished, followed: Ints) -> History:
    """The history of a run, with lines for at most `MOST_FOLLOWED` different sensors."""
    scenario, end = run.truth, float(run.summary.duration_s)
    sensors, notes = _at_start(scenario, followed), _blank_notes(len(followed), end)
    rows, events = _events(run.actions, scenario.by_vehicle("charge_power")[run.actions.vehicle])
    kernels.set_draws(sensors, 0.0, np.arange(len(sensors)), scenario.sensors.power.copy(), notes)

    load, done = scenario.load, 0
    if isinstance(load, RoutedLoad):
        while run.summary.deaths:
            done, now = kernels.play(events, done, end, True, sensors, notes)
            if now >= end:
                break
            _revise_routes(load, sensors, now, notes)
    elif load:
        for time, changed, powers in load.changes():
            if time >= end:
                break
            if done < len(rows) and events.time[done] < time:
                done, _ = kernels.play(events, done, float(time), False, sensors, notes)
            kernels.set_draws(
                sensors, float(time), np.array(changed, np.int64), np.array(powers, float), notes
            )
    kernels.play(events, done, inf, False, sensors, notes)
    kernels.close(sensors, end, notes)

    order = np.argsort(notes.slot[: int(notes.tally.used[0])], kind="stable")
    dead, asking = np.clip(notes.steps.cumsum(axis=1)[:, :BINS], 0, len(sensors))
    life = np.full(len(run.actions), np.nan)
    starts = np.isin(events.kind, (CHARGE, POUR, DROP))
    life[rows[starts]] = events.life[starts]
    lines = Lines(notes.slot, notes.time, notes.level, notes.state).only(order)
    return History(lines, float(notes.tally.horizon[0]), dead, asking, life)


def charge_deadlines(run: Finished) -> Deadlines:
    """A sensor that draws nothing has no deadline, and its charges are left out."""
    life = follow(run, np.zeros(0, np.int64)).life
    has_deadline = np.isfinite(life)
    return Deadlines(life[has_deadline].tolist(), _travel_times(run.actions)[has_deadline].tolist())


def _travel_times(log: ActionLog) -> Floats:
    """For each row of work, how long its vehicle drove since its last."""
    order = np.argsort(log.vehicle, kind="stable")
    is_move = log.kind[order] == MOVE
    begins = np.diff(log.vehicle[order], prepend=-1) != 0
    trip = np.cumsum(begins | ~np.roll(is_move, 1))
    times = np.empty(len(log))
    times[order] = np.bincount(trip, (log.end_s - log.start_s)[order] * is_move)[trip]
    return times


def _revise_routes(load: RoutedLoad, sensors: Records, now: float, notes: Notes) -> None:
    kernels.advance_all(sensors, now, notes)
    alive = sensors.dead_since + OUTAGE_TOLERANCE >= now
    changed, powers = np.zeros(0, np.int64), np.zeros(0)
    if not np.array_equal(alive, sensors.routed):
        sensors.routed = alive
        changed, powers, _ = load.revise(alive, sensors.draw)
    kernels.set_draws(sensors, now, changed, powers, notes)


def _at_start(scenario: Scenario, followed: Ints) -> Records:
    given = scenario.sensors
    columns = ("capacity", "minimum", "request_level", "request_within", "level")
    sensors = records(
        len(given),
        **{name: getattr(given, name) for name in columns},
        **dict.fromkeys(("time", "draw", "supply", "pad", "state"), 0),
        dead_since=inf,
        routed=1,
        slot=-1,
    )
    sensors.slot[followed] = np.arange(len(followed))
    return sensors


def _blank_notes(followed: int, end: float) -> Notes:
    # The budget is checked between events, each of which may touch every line. Unused room takes no memory.
    room = MOST_BENDS + 3 * kernels.BENDS_AT_ONCE * followed
    # A run of a mere instant is counted in its first bin, and the others repeat it.
    rate = BINS / end if end > 1e-300 else 0.0
    tally = records(1, used=0, budget=MOST_BENDS, horizon=inf, bins_per_second=rate)
    columns = np.empty(room, np.int16), np.empty(room), np.empty(room), np.empty(room, np.uint8)
    return Notes(*columns, tally, np.zeros((2, BINS + 2)))


def _events(log: ActionLog, pad_power: Floats) -> tuple[Ints, Events]:
    """The events in order, and the row of each."""
    span = log.end_s - log.start_s
    is_charge = log.kind == CHARGE
    starts = np.flatnonzero(np.isin(log.kind, (CHARGE, DROP, COLLECT)))
    ends = np.flatnonzero(is_charge & (span > 0))
    kind = np.where(is_charge & (span <= 0), POUR, log.kind)
    amount = np.where(is_charge, log.energy_j / np.where(span > 0, span, 1.0), pad_power)

    rows = np.concatenate([starts, ends])
    time = np.concatenate([log.start_s[starts], log.end_s[ends]])
    order = np.lexsort((rows, time))
    rows = rows[order]
    kind = np.where(order < len(starts), kind[rows], CHARGE_END)
    return rows, Events(time[order], kind, log.sensor[rows], amount[rows], np.empty(len(rows)))

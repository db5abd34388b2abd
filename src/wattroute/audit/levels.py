"""Replays every sensor's level, outages and requests in order of time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wattroute.audit.level_kernels import RULES, Events, finish, mark_living, next_revision, play, set_draws
from wattroute.audit.records import Records, records
from wattroute.audit.rows import Rows
from wattroute.audit.violations import Findings
from wattroute.model.arrays import Floats
from wattroute.model.log import CHARGE, COLLECT, DROP
from wattroute.model.scenario import RoutedLoad, Scenario


class Levels(NamedTuple):
    findings: Findings
    sensors: Records  # at the end of the run
    pad_energy: Floats  # for each `collect` row, what the pad really delivered
    cut_off: float | None  # how many lived with no route, on average, where routes are revised


def follow_sensors(scenario: Scenario, rows: Rows) -> Levels:
    load, duration = scenario.load, float(scenario.duration)
    sensors, events = _at_start(scenario), _events(rows, duration)
    findings, pad_energy = Findings.blank(RULES, len(rows.kind)), np.zeros(len(rows.kind))
    pad_power, done, reroutes = scenario.by_vehicle("charge_power"), 0, isinstance(load, RoutedLoad)

    def play_until(time: float) -> float:
        nonlocal done
        if done < len(events.time) and events.time[done] < time:
            done, time = play(
                rows, events, done, time, reroutes, sensors, pad_power, findings.sizes, pad_energy
            )
        return time

    cut_off = None
    if isinstance(load, RoutedLoad):
        cut_off = _follow_routes(load, sensors, duration, play_until)
    elif load:
        for time, changed, powers in load.changes():
            if time >= duration:
                break
            play_until(float(time))
            set_draws(sensors, float(time), np.array(changed, np.int64), np.array(powers, np.float64))
    reroutes = False
    play_until(math.inf)
    finish(sensors, duration)
    return Levels(findings, sensors, pad_energy, cut_off)


def _follow_routes(
    load: RoutedLoad, sensors: Records, duration: float, play_until: Callable[[float], float]
) -> float:
    """Play up to the last revision of routes, and return the mean number of living sensors with none."""
    if not duration:
        return load.revise(np.isnan(sensors.dead_since), sensors.draw).cut_off
    cut_off = load.revise(sensors.routed > 0, sensors.draw).cut_off
    total = cut_off * duration
    while (now := play_until(next_revision(sensors))) < duration:
        if mark_living(sensors, now):
            revision = load.revise(sensors.routed > 0, sensors.draw)
            set_draws(sensors, now, revision.sensors, revision.power)
            total += (revision.cut_off - cut_off) * (duration - now)
            cut_off = revision.cut_off
    return total / duration


def _at_start(scenario: Scenario) -> Records:
    given = scenario.sensors
    dead = given.level <= given.minimum
    return records(
        len(given),
        capacity=given.capacity,
        minimum=given.minimum,
        request_level=given.request_level,
        request_within=given.request_within,
        time=0,  # up to which this record is brought
        level=given.level,
        draw=given.power,
        peak_draw=given.power,
        chargers=0,  # more than one only in a faulty log
        supply=0,
        busy_until=0,
        spilt=0,
        doubt=0,  # how far rounding of the times of pads may have shifted the level
        pads=0,
        pad_supply=0,
        pad_given=0,
        draw_when_filled=0,  # by the pad that lies there; 0 until then
        pad_disputed=0,  # a second source has made the pad's energy meaningless
        dead_since=np.where(dead, 0.0, math.nan),
        asked_at=np.where(dead, 0.0, math.nan),
        first_death=math.nan,
        revived_at=-math.inf,
        life_margin=math.inf,  # the least that it had left when a charge found it alive
        filled=0,  # how many charges left it full
        routed=1,  # alive at the last revision of routes
        level_integral=0,  # J s
        **dict.fromkeys(("charges", "received", "deaths", "dead_time", "outage_max", "tardiness"), 0),
        **dict.fromkeys(("served", "on_time", "response_time", "queue_time", "dead", "low"), 0),
    )


def _events(rows: Rows, duration: float) -> Events:
    starts = np.flatnonzero(rows.kind == CHARGE)
    ends = np.flatnonzero(np.isin(rows.kind, (CHARGE, DROP, COLLECT)))
    time = np.concatenate([rows.start[starts], np.minimum(rows.end[ends], duration)])
    row = np.concatenate([starts, ends])
    order = np.lexsort((row, time))
    return Events(time[order], row[order], order >= len(starts))

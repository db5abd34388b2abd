"""Quick rules that extend a plan to the horizon, for the annealing to improve. Their times are rough."""

import math
from typing import Any

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.methods.lookahead.tables import Tables
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.reach import LEAST_ROOM
from wattroute.model.scenario import PLACE_TOLERANCE


@inline_kernel
def _drive(setting: Any, x: float, y: float, sensor: Any) -> float:
    leg = math.sqrt((x - sensor.x) ** 2 + (y - sensor.y) ** 2)
    return float(leg * setting.pace + (setting.stop_time if leg > PLACE_TOLERANCE else 0.0))


@inline_kernel
def _append(visit: Any, sensor: Any, index: int, dies: Floats, start: float, gate: float) -> float:
    """Fill in a visit, and return when it is over."""
    visit.sensor, visit.gate, visit.share, visit.mark, visit.keep, visit.refill = index, gate, 1, -1, 0, False
    gain = min(sensor.life - max(dies[index] - start, 0.0), sensor.most)
    dies[index] = max(dies[index], start) + gain * (1 + sensor.slowness)
    return float(start + gain * sensor.effort * (1 + sensor.slowness))


@inline_kernel
def _end_of(tables: Tables, plan: Any, count: int) -> tuple[float, float, float]:
    if count == 0:
        return tables.setting[0].x, tables.setting[0].y, tables.setting[0].now
    last = tables.sensors[plan[count - 1].sensor]
    return last.x, last.y, tables.outcome[0].end


@inline_kernel
def _due(sensor: Any, dies: float) -> float:
    return float((sensor.due if dies == sensor.dies else dies) - sensor.reserve)


@inline_kernel
def _last_moment(tables: Tables, lap: Ints, x: float, y: float) -> float:
    """When a vehicle must leave a point to fill these sensors in turn, each before it is due."""
    setting, latest = tables.setting[0], math.inf
    for step in range(len(lap) - 1, -1, -1):
        sensor, dies = tables.sensors[lap[step]], tables.dies[lap[step]]
        rate = sensor.effort * (1 + sensor.slowness)
        latest = (latest - rate * (sensor.life - dies)) / (1 + rate)
        latest = min(latest, _due(sensor, dies)) if dies < setting.end else latest
        before = tables.sensors[lap[step - 1]]
        latest -= _drive(setting, before.x, before.y, sensor) if step else _drive(setting, x, y, sensor)
    return latest


@kernel
def follow_walk(tables: Tables, plan: Any, count: int, walk: Ints, place: int, period: float) -> int:
    """Drive laps of a walk from `place`, each at the last moment, passing by who can wait `period` more.

    Like the next rule, it goes on from where the last simulation of `plan[:count]` ended.
    """
    setting, sensors, dies = tables.setting[0], tables.sensors, tables.dies
    x, y, time = _end_of(tables, plan, count)
    marks = (np.arange(len(walk)) + place) % len(walk)
    shortest = min([sensors[index].life for index in walk])
    while time < setting.horizon and count < len(plan):
        gate = time if setting.strained else max(_last_moment(tables, walk[marks], x, y), time)
        if gate >= setting.horizon:
            break
        chosen, clock, lap_x, lap_y = np.zeros(len(walk), np.bool_), gate, x, y
        for step, index in enumerate(walk[marks]):
            sensor = sensors[index]
            has_room = (
                dies[index] - clock - _drive(setting, lap_x, lap_y, sensor) < (1 - LEAST_ROOM) * sensor.life
            )
            if has_room and _due(sensor, dies[index]) - clock < period and dies[index] < setting.end:
                clock += _drive(setting, lap_x, lap_y, sensor)
                clock += (sensor.life - max(dies[index] - clock, 0.0)) * sensor.effort * (1 + sensor.slowness)
                chosen[step], lap_x, lap_y = True, sensor.x, sensor.y
        if not setting.strained:
            gate = max(gate, min(_last_moment(tables, walk[marks[chosen]], x, y), gate + period / 4))
        rests, time = gate > time, gate
        for mark in marks[chosen]:
            if count < len(plan) and time < setting.horizon:
                sensor = sensors[walk[mark]]
                start = time + _drive(setting, x, y, sensor)
                time = _append(plan[count], sensor, walk[mark], dies, start, start if rests else 0.0)
                plan[count].mark = mark if len(walk) < 2**15 else -1
                x, y, count, rests = sensor.x, sensor.y, count + 1, False
        if time == gate:
            time += max(min(period, shortest, setting.horizon - setting.now) / 8, 1e-6)
    return count


@kernel
def pick_greedily(
    tables: Tables, plan: Any, count: int, wanted: Bools, hop: float, least_empty: float, wary: bool
) -> int:
    """Go to the emptiest sensor for its distance. If `wary`, to the most urgent once it cannot wait."""
    setting, sensors, dies = tables.setting[0], tables.sensors, tables.dies
    x, y, time = _end_of(tables, plan, count)
    while time < setting.horizon and count < len(plan):
        best, best_score, urgent, soonest, ripens = -1, 0.0, -1, setting.end, math.inf
        for index in range(len(sensors)):
            sensor = sensors[index]
            if not wanted[index] or dies[index] >= setting.end:
                continue
            empty = min(1 - (dies[index] - time) / sensor.life, 1.0)
            ripens = min(ripens, dies[index] - (1 - least_empty) * sensor.life)
            if _due(sensor, dies[index]) < soonest:
                urgent, soonest = index, _due(sensor, dies[index])
            if empty >= least_empty - 1e-9:
                score = empty * empty / (_drive(setting, x, y, sensor) + hop)
                if not wary:  # Not all can be saved: favour the longest dead, or those that last.
                    score *= (
                        1 + max(time - dies[index], 0.0) / setting.outage
                        if setting.outage
                        else sensor.life**0.5
                    )
                if score > best_score:
                    best, best_score = index, score
        if urgent < 0:
            break
        gate = 0.0
        if best < 0:
            best, gate = urgent, soonest
            if ripens < soonest - _drive(setting, x, y, sensors[urgent]):
                time = max(ripens, time + 1e-6)
                continue
        elif wary:
            sensor = sensors[best]
            busy = _drive(setting, x, y, sensor) + sensor.life * sensor.effort * (1 + sensor.slowness)
            if time + busy + _drive(setting, sensor.x, sensor.y, sensors[urgent]) > soonest:
                best = urgent
        sensor = sensors[best]
        start = max(time + _drive(setting, x, y, sensor), gate)
        gate = start if count == 0 or time > tables.outcome[0].end else gate
        time = tables.outcome[0].end = _append(plan[count], sensor, best, dies, start, gate)
        x, y, count = sensor.x, sensor.y, count + 1
    return count

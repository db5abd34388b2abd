"""Quick rules that extend a plan to the horizon, for the annealing to improve. Their times are rough.

Each goes on from where the last simulation of `plan[:count]` ended, and returns the new length.
"""

import math

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.methods.lookahead.lives import end_of_life, life_between
from wattroute.methods.lookahead.shifts import after_work, latest_start, on_wall_clock, on_work_clock
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Sensor, Tables, Visit
from wattroute.model.arrays import Bools, Ints
from wattroute.model.ground_kernels import distance, stop_after
from wattroute.model.reach import LEAST_ROOM

NO_SENSOR = -1
LONGEST_NUMBERED_WALK = 2**15 - 1  # the most that `Visit.walk_position` holds
LEAST_WAIT = 1e-6  # s, so that time always passes


def drive_laps(tables: Tables, walk: Ints, entry: int, period: float, plan: Plan, count: int) -> int:
    """Drive a walk again and again from its position `entry`, passing by who can wait `period` more.

    A vehicle with time to spare starts each lap at the last moment.
    """
    lap = np.roll(walk, -entry)
    return _drive_laps(tables, lap, entry, period, plan, count, np.empty_like(lap), np.empty_like(lap))


@kernel
def _drive_laps(
    tables: Tables, lap: Ints, entry: int, period: float, plan: Plan, count: int, steps: Ints, chosen: Ints
) -> int:
    """`steps` and `chosen` are room for the visits of one lap: their places in it, and their sensors."""
    setting = tables.setting[0]
    here, time = _end_of(tables, plan, count)
    shortest_life = math.inf
    for index in lap:
        shortest_life = min(shortest_life, tables.sensors[index].life)
    wait = max(min(period, shortest_life, setting.horizon - setting.now) / 8, LEAST_WAIT)
    while time < setting.horizon and count < len(plan):
        leaves_at = time if setting.is_strained else max(_last_moment(tables, lap, len(lap), here), time)
        if leaves_at >= setting.horizon:
            break
        visits = _choose_visits(tables, lap, here, leaves_at, period, steps, chosen)
        if not setting.is_strained:  # Without those passed by, it may leave a little later.
            latest = min(_last_moment(tables, chosen, visits, here), leaves_at + period / 4)
            leaves_at = max(leaves_at, latest)

        rests = leaves_at > time
        time = leaves_at
        for visit in range(visits):
            if count == len(plan) or time >= setting.horizon:
                break
            index = chosen[visit]
            start = _arrival(tables, here, index, time)
            time = _write_visit(tables, plan[count], index, start, start if rests else 0.0)
            if len(lap) <= LONGEST_NUMBERED_WALK:
                plan[count].walk_position = (steps[visit] + entry) % len(lap)
            here = index
            count += 1
            rests = False
        if time == leaves_at:
            time += wait
    return count


@kernel
def pick_greedily(
    tables: Tables,
    wanted: Bools,
    overhead: float,
    least_empty: float,
    keeps_deadlines: bool,
    plan: Plan,
    count: int,
) -> int:
    """Go to the emptiest of the wanted sensors for its distance, again and again.

    `overhead` is seconds added to each drive, and `least_empty` the share of a battery that is worth a
    visit. If it `keeps_deadlines`, it goes to the most urgent sensor once that cannot wait.
    """
    setting, sensors, dies_at = tables.setting[0], tables.sensors, tables.dies_at
    here, time = _end_of(tables, plan, count)
    free_at, shifts = time, tables.shifts
    while time < setting.horizon and count < len(plan):
        best, best_score = NO_SENSOR, 0.0
        urgent, deadline = NO_SENSOR, setting.run_end
        first_empty_at = math.inf  # When the first is empty enough.
        for index in range(len(sensors)):
            sensor = sensors[index]
            if not wanted[index] or dies_at[index] >= setting.run_end:
                continue
            empty_at = end_of_life(tables, index, dies_at[index], -(1 - least_empty) * sensor.life)
            first_empty_at = min(first_empty_at, empty_at)
            if _due_at(sensor, dies_at[index]) < deadline:
                urgent, deadline = index, _due_at(sensor, dies_at[index])
            empty = min(1 - life_between(tables, index, time, dies_at[index]) / sensor.life, 1.0)
            if empty >= least_empty - 1e-9:
                score = empty * empty / (_travel_time(tables, here, index) + overhead)
                if not keeps_deadlines:
                    score *= _rescue_priority(sensor, time - dies_at[index], setting.outage_scale)
                if score > best_score:
                    best, best_score = index, score
        if urgent == NO_SENSOR:
            break

        not_before = 0.0
        worked_by_deadline = _latest_start(tables, sensors[urgent], deadline)
        if best == NO_SENSOR:
            if on_work_clock(shifts, first_empty_at) < worked_by_deadline - _travel_time(
                tables, here, urgent
            ):
                time = max(first_empty_at, time + LEAST_WAIT)
                continue
            best, not_before = urgent, on_wall_clock(shifts, worked_by_deadline)
        elif keeps_deadlines:
            busy = _travel_time(tables, here, best) + _work_time(sensors[best], sensors[best].life)
            if on_work_clock(shifts, time) + busy + _travel_time(tables, best, urgent) > worked_by_deadline:
                best = urgent

        start = max(_arrival(tables, here, best, time), not_before)
        if count == 0 or time > free_at:
            not_before = start
        time = free_at = _write_visit(tables, plan[count], best, start, not_before)
        here = best
        count += 1
    return count


@inline_kernel
def _rescue_priority(sensor: Sensor, dead_for: float, outage_scale: float) -> float:
    """When not all can be saved: the longest dead if outages count, and else those that last."""
    if outage_scale:
        return 1 + max(dead_for, 0.0) / outage_scale
    return float((sensor.worth * sensor.life) ** 0.5)


@inline_kernel
def _choose_visits(
    tables: Tables, lap: Ints, here: int, time: float, period: float, steps: Ints, chosen: Ints
) -> int:
    """Note the sensors that are worth a visit in a lap that starts here at this time. Returns how many."""
    visits = 0
    for step, index in enumerate(lap):
        sensor, dies_at = tables.sensors[index], tables.dies_at[index]
        travel_time = _travel_time(tables, here, index)
        has_room = life_between(tables, index, time, dies_at) - travel_time < (1 - LEAST_ROOM) * sensor.life
        is_due = _due_at(sensor, dies_at) - time < period and dies_at < tables.setting[0].run_end
        if has_room and is_due:
            steps[visits] = step
            chosen[visits] = index
            visits += 1
            here = index
            time = after_work(tables.shifts, time, travel_time)
            room = sensor.life - max(life_between(tables, index, time, dies_at), 0.0)
            time = after_work(tables.shifts, time, _work_time(sensor, room))
    return visits


@inline_kernel
def _last_moment(tables: Tables, lap: Ints, count: int, here: int) -> float:
    """When a vehicle must leave here to fill `lap[:count]` in turn, each before it is due."""
    latest = math.inf  # on the work clock
    for step in range(count - 1, -1, -1):
        index = lap[step]
        sensor, dies_at = tables.sensors[index], tables.dies_at[index]
        growth = _work_time(sensor, 1.0)  # of the work, for each second that it starts later
        breaks = on_wall_clock(tables.shifts, latest) - latest if latest < math.inf else 0.0
        latest = (latest - growth * (sensor.life - dies_at + breaks)) / (1 + growth)
        if dies_at < tables.setting[0].run_end:
            latest = min(latest, _latest_start(tables, sensor, _due_at(sensor, dies_at)))
        latest -= _travel_time(tables, lap[step - 1] if step else here, index)
    return on_wall_clock(tables.shifts, latest)


@inline_kernel
def _write_visit(tables: Tables, visit: Visit, index: int, start: float, not_before: float) -> float:
    """Make it a full charge of this sensor, and return when that is over."""
    visit.sensor = index
    visit.not_before = not_before
    visit.share = 1.0
    visit.walk_position = NO_POSITION
    visit.pads_left_out = 0
    visit.refills_first = False
    sensor, dies_at = tables.sensors[index], tables.dies_at[index]
    gain = min(sensor.life - max(life_between(tables, index, start, dies_at), 0.0), sensor.most_gain)
    tables.dies_at[index] = end_of_life(
        tables, index, max(dies_at, start), gain * (1 + sensor.charging_per_life)
    )
    return after_work(tables.shifts, start, _work_time(sensor, gain))


@inline_kernel
def _end_of(tables: Tables, plan: Plan, count: int) -> tuple[int, float]:
    """The vehicle's place and time after the plan."""
    if count == 0:
        return tables.setting[0].origin, tables.setting[0].now
    return plan[count - 1].sensor, tables.outcome[0].simulated_end


@inline_kernel
def _latest_start(tables: Tables, sensor: Sensor, due_at: float) -> float:
    """On the work clock, for a full charge."""
    return latest_start(tables.shifts, due_at, _work_time(sensor, sensor.life))


@inline_kernel
def _arrival(tables: Tables, origin: int, goal: int, time: float) -> float:
    return after_work(tables.shifts, time, _travel_time(tables, origin, goal))


@inline_kernel
def _travel_time(tables: Tables, origin: int, goal: int) -> float:
    setting = tables.setting[0]
    leg = distance(tables.distances, origin, goal)
    return leg * setting.pace + stop_after(leg, setting.stop_time)


@inline_kernel
def _work_time(sensor: Sensor, gain: float) -> float:
    """The vehicle's time for this gain of life, and for what the sensor draws meanwhile."""
    return gain * sensor.work_per_life * (1 + sensor.charging_per_life)


@inline_kernel
def _due_at(sensor: Sensor, dies_at: float) -> float:
    had_no_visit = dies_at == sensor.dies_at
    return (sensor.due_at if had_no_visit else dies_at) - sensor.reserve

"""Prices a vehicle's time and its sensors' life, in dead seconds, by how hard pressed the vehicle is.

A hop is the drive of a typical visit. Fines are set in hops, so that they suit a field of any size.
"""

from enum import IntEnum
from math import inf

import numpy as np

from wattroute.jit.records import Records
from wattroute.methods.lookahead.shifts import each_on_wall_clock, latest_starts, on_work_clock
from wattroute.methods.lookahead.tables import Sensor, Setting, Shift, Tables
from wattroute.methods.lookahead.upkeep import Upkeep
from wattroute.model.arrays import Floats

SHORTEST_HOP = 1.0  # s. With less, the time to charge a sensor could cost more than its death.
DEATH_FINE = 10.0  # hops, for any death that could be avoided
OVERDUE_FINE = 2.0  # hops, for each visit's time by which the queue beyond the horizon runs late
# Below a load of 1, time costs the load to this power, but no less than this, of its price under overload.
BACKLOG_POWER, LEAST_BACKLOG_PRICE = 4, 0.15
HOPS_PER_DEAD_TIME = 100  # When it is tight, all the dead time left is worth this many hops.
# A visit that is put off costs this many hops later. Sensors that last long are seldom passed, so more.
LATER_DETOUR, RARITY_POWER = 1.5, 0.25
QUEUED_VISITS_PER_SENSOR = 6  # on average, in the queue beyond the horizon


class Strain(IntEnum):
    AT_EASE = 0  # Everyone can be saved, with time to rest.
    TIGHT = 1  # Everyone can be saved, or nearly, with no rest.
    OVERLOADED = 2  # Time given to one sensor is lost to another.


def set_prices(
    tables: Tables, upkeep: Upkeep, strain: Strain, dead_time: float, outage_scale: float
) -> float:
    """Returns the cost of a hop. `dead_time` is the last plan's, and `outage_scale` is as in `Setting`."""
    setting, sensors = tables.setting[0], tables.sensors
    hop = max(float(np.average(upkeep.driving, weights=1 / upkeep.life)), SHORTEST_HOP)
    time_price = _time_price(upkeep, strain, hop, dead_time, outage_scale > 0)
    setting.time_price = time_price
    setting.is_strained = strain is not Strain.AT_EASE
    setting.needless_visit_fine = time_price * hop
    if strain is Strain.OVERLOADED:
        _price_overload(setting, sensors, upkeep, outage_scale)
    else:
        _price_saving_all(setting, sensors, upkeep, hop)
        sensors["due_at"] = _due_times(
            sensors["dies_at"], upkeep, tables.shifts, setting.now, setting.run_end
        )
    if not outage_scale:  # A second of life can spare no more than a second of death.
        sensors["life_value"] = np.minimum(sensors["life_value"], upkeep.worth)
    return time_price * hop


def _time_price(upkeep: Upkeep, strain: Strain, hop: float, dead_time: float, counts_outages: bool) -> float:
    at_ease = 1 / hop  # A hop costs as much as one dead second, so that driving only breaks ties.
    if strain is Strain.AT_EASE:
        return at_ease
    if counts_outages:
        overloaded = len(upkeep.life) / 2
    else:  # A vehicle that can carry the load has only a backlog, which it must not ration.
        discount = float(np.clip(upkeep.load.sum() ** BACKLOG_POWER, LEAST_BACKLOG_PRICE, 1))
        overloaded = upkeep.affordable().time_price * discount / upkeep.working_share
    if strain is Strain.TIGHT:
        return min(overloaded, at_ease * (1 + dead_time / HOPS_PER_DEAD_TIME))
    return overloaded


def _price_overload(setting: Setting, sensors: Records[Sensor], upkeep: Upkeep, outage_scale: float) -> None:
    """Deaths cannot be avoided, so only their length counts."""
    setting.outage_scale = outage_scale
    setting.overdue_price = 0.0
    setting.death_fine = 0.0
    sensors["life_value"] = setting.time_price * upkeep.work_rate
    sensors["due_at"] = sensors["dies_at"]


def _price_saving_all(setting: Setting, sensors: Records[Sensor], upkeep: Upkeep, hop: float) -> None:
    time_price = setting.time_price
    setting.outage_scale = 0.0
    setting.overdue_price = OVERDUE_FINE * time_price * hop / float(upkeep.total.mean())
    setting.death_fine = DEATH_FINE * time_price * hop

    rarity = np.maximum(upkeep.life / np.median(upkeep.life), 1) ** RARITY_POWER
    added_driving = upkeep.driving * (rarity * LATER_DETOUR - 1)
    sensors["life_value"] = time_price * (upkeep.work_rate + added_driving / upkeep.life)


def _due_times(dies_at: Floats, upkeep: Upkeep, shifts: Records[Shift], now: float, run_end: float) -> Floats:
    """When each sensor's first visit must start, if all visits are served by deadline and none is late."""
    # List the coming visits: each sensor needs one when it dies, and then one a life.
    visit_rate = float(np.sum(1 / upkeep.life))
    until = min(now + QUEUED_VISITS_PER_SENSOR * len(dies_at) / visit_rate, run_end)
    first_deadlines = np.maximum(dies_at, now)
    visits = np.maximum(np.ceil((until - first_deadlines) / upkeep.life), 1).astype(np.int64)
    first_visits = np.cumsum(visits) - visits
    sensor = np.repeat(np.arange(len(dies_at)), visits)
    lives_later = np.arange(len(sensor)) - first_visits[sensor]
    deadlines = first_deadlines[sensor] + lives_later * upkeep.life[sensor]

    # Schedule them backwards, on the work clock. Those due after the run's end take no time.
    order = np.argsort(deadlines, kind="stable")
    is_in_run = deadlines[order] < run_end
    work = np.where(is_in_run, upkeep.total[sensor[order]], 0.0)
    work_before = np.cumsum(work) - work
    queue_must_start = np.where(is_in_run, latest_starts(shifts, deadlines[order], work) - work_before, inf)
    for_all_later = np.minimum.accumulate(queue_must_start[::-1])[::-1]
    starts = np.empty(len(sensor))
    starts[order] = work_before + np.maximum(for_all_later, on_work_clock(shifts, now))
    latest: Floats = np.minimum(each_on_wall_clock(shifts, starts[first_visits]), dies_at)
    return latest

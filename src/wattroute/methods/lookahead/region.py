"""One vehicle's share of the field, as tables for the kernels."""

from copy import copy
from dataclasses import replace
from enum import IntEnum
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.methods.lookahead import tables as layout
from wattroute.methods.lookahead.prices import Upkeep, affordable, stop_shares, upkeep
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.geometry import from_point, legs, nearest_neighbours
from wattroute.model.scenario import Fleet
from wattroute.routing.tour import solve_tour

NEIGHBOURS = 16
MOST_PADS = 100
# The share of a battery that is held in reserve, and how many hops it is worth to keep it whole.
STEADY_RESERVE, STEADY_CAUTION = 0.005, 2.0
UNSTEADY_RESERVE, UNSTEADY_CAUTION = 0.5, 8.0
# An overloaded vehicle holds less, and counts each second of it as this much dead time.
OVERLOADED_RESERVE, OVERLOADED_CAUTION = 0.15, 0.2
BACKLOG_POWER, LEAST_BACKLOG_PRICE = 4, 0.15  # as a share of the price under a lasting overload
HOPS_PER_DEAD_TIME = 100  # When it is tight, all the dead time left is worth this many hops.
DEATH = 10.0  # hops, for any death that could be avoided
URGENCY = 2.0  # hops, for each visit's time by which the queue beyond the horizon runs late
# A visit that is put off costs this many hops later. Sensors that last long are seldom passed, so more.
LATER_DETOUR, RARITY_POWER = 1.5, 0.25
_MOST_JOBS = 6  # for each sensor, in that queue


class Strain(IntEnum):
    AT_EASE = 0  # Everyone can be saved, with time to rest.
    TIGHT = 1
    OVERLOADED = 2  # Time given to one sensor is lost to another.


class Present(NamedTuple):
    """A vehicle and its sensors, now. `dies` is when each will die, or did."""

    now: float
    position: Point
    battery: float
    pads_out: Ints
    power: Floats
    dies: Floats
    ready_at: float = 0.0


class Region:
    def __init__(
        self, points: Floats, usable: Floats, fleet: Fleet, depot: Point, end: float, *, steady: bool
    ) -> None:
        self.points, self.usable, self.fleet, self.end, self.steady = points, usable, fleet, end, steady
        self.pads = min(fleet.pads, MOST_PADS) * (fleet.charge_power < inf)
        self.home = from_point(depot, points)
        self.tour = solve_tour(points, iterations=min(10 * len(points), 20_000)).order
        self.hop = hops_along(points, self.tour)
        self._stop = stop_shares(fleet, points)
        near = nearest_neighbours(points, NEIGHBOURS)[1] if len(points) > 1 else np.zeros((1, 0))
        self.near = np.ascontiguousarray(near, np.int32)
        self._setting = setting = np.zeros(1, layout.SETTING)
        setting["pace"], setting["end"], setting["pads"] = 1 / fleet.speed, end, self.pads
        setting["pads_used"] = self.pads
        setting["must_fill"] = fleet.pads and fleet.charge_power == inf
        setting["depot_x"], setting["depot_y"] = depot
        for name in ("stop_time", "refill_time", "battery", "travel_cost"):
            setting[name] = getattr(fleet, name)

    def upkeep(self, power: Floats) -> Upkeep:
        return upkeep(self.fleet, self.usable, power, self.hop, self._stop, self.home)

    def with_one_pad(self) -> "Region":
        """The same region, for a vehicle that waits beside each pad."""
        other = copy(self)
        other.fleet, other._setting = replace(self.fleet, pads=1), self._setting.copy()
        other._setting["pads_used"] = 1
        return other

    def tables(self, present: Present, costs: Upkeep, span: float, visits: int, seed: int) -> layout.Tables:
        """Everything but the prices."""
        fleet, count, power = self.fleet, len(self.points), present.power
        sensors, setting = np.zeros(count, layout.SENSOR), self._setting.copy()
        sensors["x"], sensors["y"] = self.points.T
        sensors["home"], sensors["life"], sensors["dies"] = self.home, costs.life, present.dies
        received = power / (1 - power / fleet.charge_power)
        sensors["slowness"], sensors["expense"] = received / fleet.charge_power, received / fleet.efficiency
        sensors["most"] = (fleet.battery - 2 * self.home * fleet.travel_cost) / sensors["expense"]
        sensors["may_leave"] = sensors["most"] >= costs.life
        sensors["effort"] = np.maximum(costs.total - costs.driving, 0) / costs.life
        setting["x"], setting["y"] = present.position
        setting["horizon"], setting["ready"] = present.now + span, present.ready_at
        setting["now"], setting["charge"], setting["pads_out"] = (
            present.now,
            present.battery,
            len(present.pads_out),
        )

        pads, lying = np.zeros(setting["pads"][0] + 1, layout.PAD), sensors[present.pads_out]
        lacking = np.maximum(lying["life"] - (lying["dies"] - present.now), 0)
        out = pads[: len(lying)]
        out["sensor"], out["full"] = present.pads_out, present.now + lacking * lying["slowness"]
        out["bill"] = lying["life"] * lying["expense"]
        sensors["dies"][present.pads_out] = out["full"] + lying["life"]
        return layout.Tables(
            setting=setting,
            sensors=sensors,
            near=self.near,
            first_pads=pads,
            pads=pads.copy(),
            dies=np.zeros(count),
            trace=np.zeros(visits + 1, layout.TRACE),
            first_visit=np.zeros(count, np.int64),
            outcome=np.zeros(2, layout.OUTCOME),
            random=np.array([seed], np.uint64),
        )

    def set_prices(
        self, tables: layout.Tables, costs: Upkeep, strain: Strain, dead: float, outage: float
    ) -> float:
        """Price time and life, and return the cost of a typical hop. `dead` is the last plan's dead time."""
        setting, sensors = tables.setting, tables.sensors
        hop = float(np.average(costs.driving, weights=1 / costs.life))
        # At ease, a hop costs as much as one dead second, so that driving only breaks ties.
        at_ease, overloaded = 1 / hop, len(sensors) / 2 if outage else affordable(costs.load, 1.0)[1]
        if not outage:  # A vehicle that can carry the load has only a backlog, which it must not ration.
            overloaded *= float(np.clip(costs.load.sum() ** BACKLOG_POWER, LEAST_BACKLOG_PRICE, 1))
        price = (at_ease, min(overloaded, at_ease * (1 + dead / HOPS_PER_DEAD_TIME)), overloaded)[strain]
        is_overloaded = strain is Strain.OVERLOADED
        setting["price"], setting["strained"] = price, strain is not Strain.AT_EASE
        setting["outage"] = outage * is_overloaded
        setting["urgency"] = 0.0 if is_overloaded else URGENCY * price * hop / float(costs.total.mean())
        setting["death"] = 0.0 if is_overloaded else DEATH * price * hop
        setting["futility"] = price * hop
        rarity = np.maximum(costs.life / np.median(costs.life), 1) ** RARITY_POWER
        value = price * (
            costs.load + (0.0 if is_overloaded else costs.driving * (rarity * LATER_DETOUR - 1) / costs.life)
        )
        sensors["value"] = value if outage else np.minimum(value, 1.0)
        share, worth = (
            (STEADY_RESERVE, STEADY_CAUTION) if self.steady else (UNSTEADY_RESERVE, UNSTEADY_CAUTION)
        )
        sensors["reserve"], sensors["caution"] = (
            share * costs.life,
            worth * price * hop / (share * costs.life),
        )
        if is_overloaded:
            sensors["reserve"] = 0.0 if self.steady else OVERLOADED_RESERVE * costs.life
            sensors["caution"] = OVERLOADED_CAUTION
        sensors["due"] = (
            sensors["dies"] if is_overloaded else _latest_starts(sensors["dies"], costs, setting[0])
        )
        return price * hop


def hops_along(points: Floats, tour: Ints) -> Floats:
    """Each point's share of a closed tour: an equal one, plus any long detour that is its own."""
    path = points[np.concatenate([tour[-1:], tour, tour[:1]])]
    steps = legs(path)
    detour = steps[:-1] + steps[1:] - np.hypot(*(path[2:] - path[:-2]).T)
    own = np.maximum(detour - 2 * np.median(steps), 0) * (len(tour) > 2)
    hop = np.empty(len(points))
    hop[tour] = own + max(steps[1:].mean() - own.mean(), np.median(steps) / 2)
    return hop


def _latest_starts(dies: Floats, costs: Upkeep, setting: np.void) -> Floats:
    """When each sensor's first visit must start, if all visits are served by deadline and none is late."""
    now, end = float(setting["now"]), float(setting["end"])
    rate = float(np.sum(1 / costs.life))
    until = min(now + _MOST_JOBS * len(dies) / rate, end)
    jobs = np.maximum(np.ceil((until - np.maximum(dies, now)) / costs.life), 1).astype(np.int64)
    owner, firsts = np.repeat(np.arange(len(dies)), jobs), np.cumsum(jobs) - jobs
    deadlines = np.maximum(dies, now)[owner] + (np.arange(len(owner)) - firsts[owner]) * costs.life[owner]
    order = np.argsort(deadlines, kind="stable")
    work = np.where(deadlines < end, costs.total[owner], 0.0)[order]
    before = np.cumsum(work) - work
    room = np.where(deadlines[order] < end, deadlines[order] - before, inf)
    starts = np.empty(len(owner))
    starts[order] = before + np.maximum(np.minimum.accumulate(room[::-1])[::-1], now)
    latest: Floats = np.minimum(starts[firsts], dies)
    return latest

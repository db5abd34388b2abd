"""Plans one vehicle's visits over a rolling horizon."""

from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np

from wattroute.methods.lookahead import kernels
from wattroute.methods.lookahead.forecast import is_alike
from wattroute.methods.lookahead.options import Options
from wattroute.methods.lookahead.prices import Upkeep, affordable
from wattroute.methods.lookahead.region import Present, Region, Strain
from wattroute.methods.lookahead.tables import VISIT, Tables
from wattroute.methods.lookahead.walk import repays_a_walk, repeating_walk
from wattroute.model.arrays import Floats, Ints
from wattroute.model.geometry import legs
from wattroute.model.reach import LEAST_ROOM

# The horizon is as long as this many visits take.
VISITS_PER_SENSOR, FEWEST_VISITS, MOST_VISITS = 3, 40, 300
# The share of it that is carried out before the next plan.
COMMITTED_SHARE, UNSTEADY_COMMITTED_SHARE = 0.35, 0.15
HOTTEST, COLDEST = 0.15, 0.03  # in the cost of a hop
TOLERATED_DEAD_SHARE = 2e-3  # before a vehicle counts as overloaded
PLANS_TO_SETTLE, NEARLY_FULL = 6, 0.9
MOST_WALKS = 3
# A vehicle with several pads tries to manage with one below this load. A failure ends that for some plans.
THRIFTY_LOAD, UNSTEADY_THRIFTY_LOAD, LONGEST_PAUSE = 1.0, 0.6, 8
_EFFORT_PER_SLICE = 2e7


class Steps(NamedTuple):
    """The visits to make before planning again, at `until`."""

    visits: Any
    until: float
    span: float
    strained: bool


class Planner:
    """`effort` is the search for each visit made, in units of a few nanoseconds."""

    def __init__(self, region: Region, effort: float, rng: np.random.Generator, *, outage: bool) -> None:
        self._region, self._effort, self._rng, self._outage = region, effort, rng, outage
        self._plan = np.zeros(0, VISIT)
        self._credit = inf
        self._strain = Strain.AT_EASE
        self._walk: Ints | None = None
        self._mark, self._walks_made, self._settled_from = -1, 0, 0
        self._noted_at, self._noted_life = -inf, np.zeros(0)
        self._plans_made = 0
        self._dead = 0.0
        self._thrifty = region.with_one_pad() if region.pads > 1 else None
        self._thrifty_from, self._thrifty_pause = 0, 1

    @property
    def strain(self) -> Strain:
        return self._strain

    def advance(self) -> None:
        """The plan's first visit has been made."""
        if self._plan["mark"][0] >= 0:
            self._mark = int(self._plan["mark"][0])
        self._plan, self._credit = self._plan[1:], self._credit + self._effort

    def plan(self, present: Present) -> Steps:
        """Going back for pads more than doubles the driving, so one pad is tried first."""
        if self._thrifty and self._plans_made >= self._thrifty_from:
            costs = self._thrifty.upkeep(present.power)
            if costs.load.sum() < (THRIFTY_LOAD if self._region.steady else UNSTEADY_THRIFTY_LOAD):
                before = self._plan, self._strain, self._credit, self._dead
                self._plan, self._strain = self._plan.copy(), Strain.AT_EASE
                self._plan["keep"] = 0
                steps = self._plan_in(self._thrifty, costs, present, Strain.AT_EASE)
                if not self._dead:
                    self._thrifty_pause = 1
                    return steps
                self._plan, self._strain, self._credit, self._dead = before
                self._thrifty_from = self._plans_made + self._thrifty_pause
                self._thrifty_pause = min(2 * self._thrifty_pause, LONGEST_PAUSE)
        return self._plan_in(self._region, self._region.upkeep(present.power), present, Strain.OVERLOADED)

    def _plan_in(self, region: Region, costs: Upkeep, present: Present, most: Strain) -> Steps:
        count = len(costs.life)
        visits = max(FEWEST_VISITS, min(VISITS_PER_SENSOR * count, max(MOST_VISITS, count // 3)))
        span = min(visits / np.sum(affordable(costs.load, 1.0)[0] / costs.life), region.end - present.now)
        tables = region.tables(present, costs, span, 3 * visits, int(self._rng.integers(2**63)))
        effort = min(self._credit + self._effort, self._effort * visits)
        outage = max(span / 10, float(present.now - present.dies.min())) * self._outage
        self._credit, self._plans_made = 0.0, self._plans_made + 1

        strain = Strain.OVERLOADED if costs.load.sum() > 1 else self._strain
        self._plan = self._plan[: 2 * visits]
        while True:
            self._dead = self._search(region, tables, costs, strain, effort, outage)
            dead_share = self._dead / (count * span)
            if strain == most or dead_share <= (0, TOLERATED_DEAD_SHARE)[strain]:
                break
            strain = Strain(strain + 1)
        eases = dead_share <= (0, 0, TOLERATED_DEAD_SHARE)[strain]
        self._strain = Strain(max(strain - eases, self._walk is not None))

        starts = _departures(tables, self._plan)
        until = present.now + span * (COMMITTED_SHARE if region.steady else UNSTEADY_COMMITTED_SHARE)
        if (
            span == region.end - present.now
            and len(starts) < FEWEST_VISITS / 2
            and (region.steady or span < 1)
        ):
            until = region.end
        made = int(starts.searchsorted(until))
        if made > visits:  # The visits came far faster than expected.
            made, until = visits, float(starts[visits])
        elif made == len(starts) > visits / 2:
            until = min(until, float(tables.outcome["end"][0]))
        until = max(until, present.now + LEAST_ROOM * float(costs.life.min()))
        return Steps(self._plan[:made], until, span, strain > 0)

    def _search(
        self, region: Region, tables: Tables, costs: Upkeep, strain: Strain, effort: float, outage: float
    ) -> float:
        """Improve the plan, and return the dead time that it leaves."""
        setting = tables.setting[0]
        hop = region.set_prices(tables, costs, strain, self._dead, outage)
        if strain and not outage:
            self._review_walk(region, costs, float(setting["now"]), tables.sensors["dies"])
        room = len(tables.trace) - 1
        draft = Options(region, tables, costs, strain, strain > self._strain, self._walk, self._mark).best(
            self._plan, room * 5 // 6
        )
        heat = HOTTEST
        if self._walk is not None and strain:
            # A short horizon sees less than the walk's search did, and would only blur it.
            heat, effort = COLDEST, effort * (self._plans_made < self._settled_from)

        plans, counts = np.zeros((3, room), VISIT), np.full(2, len(draft))
        plans[:, : len(draft)] = draft
        heats = np.geomspace(heat, heat / HOTTEST * COLDEST, 2 + int(effort / _EFFORT_PER_SLICE)) * hop
        for hot, cold in pairwise(heats.tolist()):  # Between slices, Ctrl-C is heard.
            kernels.anneal(tables, plans, counts, effort / (len(heats) - 1), hot, cold)
        self._plan = plans[1, : counts[1]]
        return _dead_time(tables, self._plan)

    def _review_walk(self, region: Region, costs: Upkeep, now: float, dies: Floats) -> None:
        """A walk needs steady loads, or a forecast that has held for a battery's life and still holds."""
        if self._walk is not None:
            if region.steady or is_alike(costs.life, self._noted_life):
                return
            self._walk, self._mark, self._noted_at = None, -1, -inf
            self._plan["mark"] = -1
        if not region.steady:
            if now < self._noted_at + np.quantile(costs.life, 0.75):
                return
            has_held = self._noted_at > -inf and is_alike(costs.life, self._noted_life)
            self._noted_at, self._noted_life = now, costs.life
            if not has_held:
                return
        if self._walks_made < MOST_WALKS and repays_a_walk(region, costs, region.end - now):
            visits = (region.end - now) * float(np.sum(affordable(costs.load, 1.0)[0] / costs.life))
            self._walk = repeating_walk(region, costs, self._effort * visits, self._rng)
            self._walks_made += 1
            # From full batteries a walk is in step at once. From others, the search helps it there.
            if np.mean((dies - now) / costs.life) < NEARLY_FULL:
                self._settled_from = self._plans_made + PLANS_TO_SETTLE


def _departures(tables: Tables, plan: Any) -> Floats:
    """When the vehicle must set out for each visit."""
    trace, setting, sensors = tables.trace[: len(plan)], tables.setting[0], tables.sensors[plan["sensor"]]
    free = np.append(setting["now"], trace["leave"])[:-1]
    path = np.column_stack([np.append(setting[axis], sensors[axis]) for axis in "xy"])
    drive = (
        legs(path)
        if setting["battery"] == inf
        else np.maximum(legs(path), 2 * sensors["home"].max(initial=0))
    )
    lead = drive * setting["pace"] + setting["stop_time"] + setting["refill_time"] + 1e-6
    return np.where(plan["gate"] < trace["start"], free, np.maximum(trace["start"] - lead, free))


def _dead_time(tables: Tables, plan: Any) -> float:
    kernels.survey(tables, plan, len(plan))
    trace, setting = tables.trace[: len(plan)], tables.setting[0]
    late = np.minimum(trace["start"], setting["horizon"]) - np.maximum(trace["before"], setting["now"])
    unserved = setting["horizon"] - np.maximum(tables.dies, setting["now"])
    return float(np.maximum(late, 0).sum() + np.maximum(unserved, 0).sum())

"""Plans one vehicle's visits over a rolling horizon."""

from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.jit.records import new_records
from wattroute.methods.lookahead.annealing import COLDEST, HOTTEST, improve
from wattroute.methods.lookahead.drafts import Drafts
from wattroute.methods.lookahead.forecast import is_alike
from wattroute.methods.lookahead.prices import Strain, set_prices
from wattroute.methods.lookahead.region import Present, Region
from wattroute.methods.lookahead.reserves import Loads, set_reserves
from wattroute.methods.lookahead.shifts import after_work, on_work_clock
from wattroute.methods.lookahead.simulation import survey
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Tables, Visit
from wattroute.methods.lookahead.upkeep import Upkeep
from wattroute.methods.lookahead.walk import long_life, repays_a_walk, repeating_walk
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Ground
from wattroute.model.reach import LEAST_ROOM

# The horizon is as long as this many visits take. A very large region still gets one for every third sensor.
VISITS_PER_SENSOR, FEWEST_VISITS, MOST_VISITS = 3, 40, 300
WARY_VISITS_PER_SENSOR = 1  # Loads that surprise cannot be foreseen for long.
FEWEST_UNCERTAIN_VISITS, FEWEST_SURGE_VISITS = 12, 8
RESCUE_EFFORT = 3  # times a whole horizon's, when an error has put a sensor in danger
RHYTHM_EFFORT = 0.4  # A plan takes longer to follow then.
# The share of the horizon that is carried out before the next plan.
COMMITTED_SHARE, UNSTEADY_COMMITTED_SHARE = 0.35, 0.15
# The share of the sensors' time that a plan may leave dead. With more, the strain is the next higher.
TOLERATED_DEAD_SHARE = {Strain.AT_EASE: 0.0, Strain.TIGHT: 2e-3, Strain.OVERLOADED: inf}
# A vehicle with several pads tries to manage with one below this load.
ONE_PAD_LOAD, UNSTEADY_ONE_PAD_LOAD = 1.0, 0.6
LONGEST_ONE_PAD_PAUSE = 8  # plans before it tries again, after failures
MOST_WALKS = 3
# A walk that is begun with the batteries less full than this is helped by the search for so many plans.
NEARLY_FULL, PLANS_TO_SETTLE = 0.9, 6
MENDING_EFFORT = 0.4  # later, for deaths that the walk itself would not have


class Commitment(NamedTuple):
    """The first part of a plan, which is carried out."""

    visits: Plan
    until: float  # s, when to plan again
    span: float  # s that the whole plan looked ahead
    is_strained: bool
    done_at: Floats  # s, when each visit is to be over
    run_end: float = inf  # s, after which it counted nothing
    dead_time: float = 0.0  # s that the whole plan leaves, within the run itself
    slack: float = inf  # s by which the vehicle may fall behind it
    first_visits: Floats | float = -inf  # s, by sensor; the horizon for one that the whole plan leaves out
    time_price: float = 0.0  # as in `Setting` under overload; otherwise time is to spare


class Planner:
    """`effort` is the search for each visit made, in units of a few nanoseconds."""

    def __init__(
        self, region: Region, effort: float, rng: np.random.Generator, *, counts_outages: bool
    ) -> None:
        self._region = region
        self._effort = effort
        self._rng = rng
        self._counts_outages = counts_outages

        self.strain = Strain.AT_EASE  # with which the next plan starts
        self._plan = new_records(Visit, 0)  # what is left of the last
        self._dead_time = 0.0  # s that it left
        self._plans_made = 0
        self._effort_earned = inf  # by the visits made since

        self._one_pad_region = region.with_one_pad() if region.pads > 1 else None
        self._tries_one_pad_from = 0  # a number of plans
        self._one_pad_pause = 1

        self._walk: Ints | None = None
        self._walk_position = NO_POSITION  # of the last visit made
        self._walk_saves_all = False  # in the long run
        self._walks_made = 0
        self._walk_settles_at = 0  # a number of plans
        self._noted_life = np.zeros(0)  # an earlier forecast, to see whether it holds
        self._noted_at = -inf

    def load(self, power: Floats) -> float:
        """The share of the vehicle that it takes to keep all alive."""
        return float(self._region.upkeep(power).load.sum())

    def advance(self) -> None:
        """The plan's first visit has been made."""
        walk_position = int(self._plan["walk_position"][0])
        if walk_position != NO_POSITION:
            self._walk_position = walk_position
        self._plan = self._plan[1:]
        self._effort_earned += self._effort

    def plan(self, present: Present) -> Commitment:
        """Going back for pads more than doubles the driving, so one pad is tried first."""
        if commitment := self._plan_with_one_pad(present):
            return commitment
        upkeep = self._region.upkeep(present.power, present.worth)
        return self._plan_in(self._region, upkeep, present, Strain.OVERLOADED)

    def _plan_with_one_pad(self, present: Present) -> Commitment | None:
        """Only if that loses no sensor."""
        region = self._one_pad_region
        if region is None or self._plans_made < self._tries_one_pad_from:
            return None
        upkeep = region.upkeep(present.power, present.worth)
        if upkeep.load.sum() >= (ONE_PAD_LOAD if region.is_steady else UNSTEADY_ONE_PAD_LOAD):
            return None

        saved = self._plan, self.strain, self._effort_earned, self._dead_time
        self.strain = Strain.AT_EASE
        self._plan = self._plan.copy()
        self._plan["pads_left_out"] = 0
        commitment = self._plan_in(region, upkeep, present, Strain.AT_EASE)
        if not self._dead_time:
            self._one_pad_pause = 1
            return commitment
        self._plan, self.strain, self._effort_earned, self._dead_time = saved
        self._tries_one_pad_from = self._plans_made + self._one_pad_pause
        self._one_pad_pause = min(2 * self._one_pad_pause, LONGEST_ONE_PAD_PAUSE)
        return None

    def _plan_in(self, region: Region, upkeep: Upkeep, present: Present, most_strain: Strain) -> Commitment:
        sensors = len(upkeep.life)
        visits = _visits_ahead(region, upkeep, present)
        span = visits / upkeep.visit_rate()
        if region.fleet.hours:
            span = after_work(region.shifts(present), present.now, span * upkeep.working_share) - present.now
        span = min(span, present.run_end - present.now)
        tables = region.tables(present, upkeep, span, room=3 * visits, seed=int(self._rng.integers(2**63)))
        effort = min(self._effort_earned + self._effort, self._effort * visits)
        effort *= RHYTHM_EFFORT if len(present.rhythms) else 1.0
        longest_dead = float(present.now - present.dies_at.min())
        outage_scale = max(span / 10, longest_dead) if self._counts_outages else 0.0
        self._effort_earned = 0.0
        self._plans_made += 1
        self._plan = self._plan[: 2 * visits]

        is_overloaded = upkeep.load.sum() > 1 and not present.is_wary  # A surge may pass before it tells.
        strain = Strain.OVERLOADED if is_overloaded else self.strain
        while True:
            self._search(region, tables, upkeep, present, strain, effort, outage_scale)
            dead_share = self._dead_time / (sensors * span)
            if strain is most_strain or dead_share <= TOLERATED_DEAD_SHARE[strain]:
                break
            strain = Strain(strain + 1)
            if strain is Strain.TIGHT and _may_yet_save_all(region, upkeep, present):
                effort = RESCUE_EFFORT * self._effort * visits
        self.strain = self._next_strain(strain, dead_share)

        _pin_to_shifts(tables, self._plan)
        count, until = _committed_part(region, tables, self._plan, visits, span)
        until = max(until, present.now + LEAST_ROOM * float(upkeep.life.min()))
        done_at = tables.timings["leave"][:count]
        is_strained = strain is not Strain.AT_EASE
        in_run = _dead_time(tables, region.run_end, len(self._plan))
        committed, slack = self._plan[:count], inf
        if np.any(present.margins):  # With other figures than the plan's, the engine would refill elsewhere.
            committed = committed.copy()
            committed["refills_first"] = tables.timings["refills"][:count]
            slack = float(np.min(present.margins * upkeep.life)) / 2
        return Commitment(
            committed,
            until,
            span,
            is_strained,
            done_at,
            present.run_end,
            in_run,
            slack,
            _first_visits(tables, region.run_end),
            float(tables.setting[0].time_price) if strain is Strain.OVERLOADED else 0.0,
        )

    def _next_strain(self, strain: Strain, dead_share: float) -> Strain:
        """One step lower if this plan was good enough for that. A vehicle on a walk never rests."""
        lowest = Strain.AT_EASE if self._walk is None else Strain.TIGHT
        if strain <= lowest:
            return lowest
        lower = Strain(strain - 1)
        return lower if dead_share <= TOLERATED_DEAD_SHARE[lower] else strain

    def _search(
        self,
        region: Region,
        tables: Tables,
        upkeep: Upkeep,
        present: Present,
        strain: Strain,
        effort: float,
        outage_scale: float,
    ) -> None:
        """Replace the plan with a better one, and note the dead time that it leaves."""
        hop_cost = set_prices(tables, upkeep, strain, self._dead_time, outage_scale)
        loads = Loads.STEADY if region.is_steady else Loads.SURGING if present.is_wary else Loads.CHANGING
        set_reserves(tables, upkeep, strain, hop_cost, loads, present.margins)
        is_strained = strain is not Strain.AT_EASE
        if region.fleet.hours or len(tables.rhythms) or np.ndim(upkeep.worth):  # A walk knows none of these.
            self._walk = None
        elif is_strained and not outage_scale:
            self._review_walk(region, upkeep, float(tables.setting[0].now), tables.sensors["dies_at"])
        walk = self._walk if is_strained else None

        room = len(tables.timings)
        drafts = Drafts(region, tables, upkeep, strain, strain > self.strain, walk, self._walk_position)
        draft = drafts.best(self._plan, room * 5 // 6)  # The rest of the room is for added visits.
        survey(tables, draft, len(draft))
        hottest = HOTTEST
        if walk is not None:  # A short horizon sees less than the walk's search did, and would only blur it.
            hottest = COLDEST
            if self._plans_made >= self._walk_settles_at:
                needs_mending = self._walk_saves_all and _dead_time(tables, inf, len(draft)) > 0
                effort *= MENDING_EFFORT if needs_mending else 0.0
        self._plan = improve(tables, draft, effort, hottest, hop_cost)
        survey(tables, self._plan, len(self._plan))
        self._dead_time = _dead_time(tables, inf, len(self._plan))

    def _review_walk(self, region: Region, upkeep: Upkeep, now: float, dies_at: Floats) -> None:
        """A walk needs steady loads, or a forecast that has held for a battery's life and still holds."""
        if self._walk is not None:
            if region.is_steady or is_alike(upkeep.life, self._noted_life):
                return
            self._leave_walk()
        if not region.is_steady and not self._has_forecast_held(upkeep.life, now):
            return
        time_left = region.run_end - now
        if self._walks_made < MOST_WALKS and repays_a_walk(region, upkeep, time_left):
            visits_left = time_left * upkeep.visit_rate()
            effort = self._effort * visits_left
            self._walk, self._walk_saves_all = repeating_walk(region, upkeep, effort, self._rng)
            self._walks_made += 1
            if np.mean((dies_at - now) / upkeep.life) < NEARLY_FULL:
                self._walk_settles_at = self._plans_made + PLANS_TO_SETTLE

    def _leave_walk(self) -> None:
        self._walk = None
        self._walk_position = NO_POSITION
        self._plan["walk_position"] = NO_POSITION
        self._noted_at = -inf

    def _has_forecast_held(self, life: Floats, now: float) -> bool:
        """Once in a battery's life, compare the forecast with the one noted, and note the new one."""
        if now < self._noted_at + long_life(life):
            return False
        has_held = self._noted_at > -inf and is_alike(life, self._noted_life)
        self._noted_at, self._noted_life = now, life
        return has_held


def _visits_ahead(region: Region, upkeep: Upkeep, present: Present) -> int:
    """The length of the horizon.

    A plan that looked past a surge's end would give up its sensors, to store life in others for no need.
    """
    sensors, fewest = len(upkeep.life), FEWEST_VISITS
    if np.any(present.margins) or not region.is_steady:  # In a small region, that many visits take too long.
        fewest = min(max(VISITS_PER_SENSOR * sensors, FEWEST_UNCERTAIN_VISITS), FEWEST_VISITS)
    per_sensor = WARY_VISITS_PER_SENSOR if present.is_wary else VISITS_PER_SENSOR
    visits = max(fewest, min(per_sensor * sensors, max(MOST_VISITS, sensors // 3)))
    if present.surge_length == inf:
        return visits
    return int(np.clip(present.surge_length * upkeep.visit_rate(), FEWEST_SURGE_VISITS, visits))


def _first_visits(tables: Tables, run_end: float) -> Floats:
    first = tables.first_visit
    starts = np.where(first == NO_POSITION, tables.setting[0].horizon, tables.timings["start"][first])
    return np.minimum(starts, run_end)


def _may_yet_save_all(region: Region, upkeep: Upkeep, present: Present) -> bool:
    """Whether only errors in steady figures can have left the vehicle behind."""
    return region.is_steady and bool(np.any(present.margins)) and upkeep.load.sum() < 1


def _pin_to_shifts(tables: Tables, plan: Plan) -> None:
    """The engine would squeeze part of a charge into the end of a shift, where the plan has put it off."""
    timings = tables.timings[: len(plan)]
    free_at = np.append(tables.setting[0].now, timings["leave"])[:-1]
    begins = tables.shifts["begin"]
    follows_break = begins.searchsorted(free_at, "right") < begins.searchsorted(timings["start"], "right")
    plan["not_before"][follows_break] = timings["start"][follows_break]


def _committed_part(
    region: Region, tables: Tables, plan: Plan, expected: int, span: float
) -> tuple[int, float]:
    """How many visits to make, of a plan that should have about `expected`, and when to plan again."""
    now, run_end = float(tables.setting[0].now), float(tables.setting[0].run_end)
    work = span
    if region.fleet.hours:
        work = on_work_clock(tables.shifts, now + span) - on_work_clock(tables.shifts, now)
    is_certain = region.is_steady and not tables.sensors["margin"].any()
    until = after_work(
        tables.shifts, now, work * (COMMITTED_SHARE if is_certain else UNSTEADY_COMMITTED_SHARE)
    )
    if not work:  # The run ends before its next shift.
        until = run_end
    is_last_plan = span == run_end - now and len(plan) < FEWEST_VISITS / 2
    if is_last_plan and (region.is_steady or span < 1):
        until = run_end

    departures = _departures(tables, plan, region.ground)
    count = int(departures.searchsorted(until))
    if count > expected:  # The visits come far faster than expected.
        return expected, float(departures[expected])
    if count == len(plan) and count > expected / 2:  # The plan ends early, perhaps for lack of room.
        return count, min(until, float(tables.outcome[0].adopted_end))
    return count, until


def _departures(tables: Tables, plan: Plan, ground: Ground) -> Floats:
    """When the vehicle must set out for each visit of the surveyed plan."""
    setting, timings = tables.setting[0], tables.timings[: len(plan)]
    path = tables.distances.points[np.append(setting.origin, plan["sensor"])]
    ways = ground.legs(path)
    if setting.full_battery < inf:  # It may have to go by way of the depot.
        sensors = tables.sensors[plan["sensor"]]
        ways = np.maximum(ways, sensors["way_home"].max(initial=0) + sensors["way_out"].max(initial=0))
    lead_times = ways * setting.pace + setting.stop_time + setting.refill_time + 1e-6
    free_at = np.append(setting.now, timings["leave"])[:-1]
    follows_rest = plan["not_before"] >= timings["start"]
    return np.where(follows_rest, np.maximum(timings["start"] - lead_times, free_at), free_at)


def _dead_time(tables: Tables, until: float, visits: int) -> float:
    """The seconds for which the surveyed plan leaves sensors dead, from now to then or to the horizon."""
    setting, timings = tables.setting[0], tables.timings[:visits]
    now, horizon = setting.now, min(setting.horizon, until)
    before_visits = np.minimum(timings["start"], horizon) - np.maximum(timings["dies_before"], now)
    after_last_visits = horizon - np.maximum(tables.dies_at, now)
    return float(np.maximum(before_visits, 0).sum() + np.maximum(after_last_visits, 0).sum())

"""Tries several drafts of a plan, and gives the best for the annealing to start from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import inf

import numpy as np

from wattroute.jit.records import new_records
from wattroute.methods.lookahead.draft_rules import drive_laps, pick_greedily
from wattroute.methods.lookahead.prices import Strain
from wattroute.methods.lookahead.region import Region
from wattroute.methods.lookahead.simulation import cost_of
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Tables, Visit
from wattroute.methods.lookahead.upkeep import Upkeep
from wattroute.model.arrays import Bools, Ints

Rule = Callable[[Plan, int], int]  # Extends the first so many visits, and returns the new length.

MOST_SENSORS_FOR_GREEDY = 2000
WALK_ENTRIES = 50  # the most positions at which a new walk is entered
REUSED_SHARE = 0.6  # of the last plan
# The estimate of a vehicle's load is rough, so drafts also try the sensors that these shares of it afford.
VEHICLE_SHARES = (1.0, 0.7)
SMALL_CHARGES = (0.07, 0.25)  # shares of a full charge
# Each is `least_empty` and `keeps_deadlines`, as `pick_greedily` takes them.
GREEDY_SETTINGS = {
    Strain.AT_EASE: ((0.6, True), (0.25, True)),
    Strain.TIGHT: ((0.05, False), (0.25, True)),
    Strain.OVERLOADED: ((0.05, False), (0.25, False)),
}


@dataclass
class Drafts:
    """A draft is an opening, extended by a rule, with one way of using the pads."""

    region: Region
    tables: Tables
    upkeep: Upkeep
    strain: Strain
    has_strain_risen: bool  # since the last plan
    walk: Ints | None  # a repeating walk that all drafts must follow
    walk_position: int  # the last one that was visited, or `NO_POSITION`

    def best(self, last_plan: Plan, room: int) -> Plan:
        best, least_cost = last_plan, inf
        draft = new_records(Visit, max(room, len(last_plan)))
        pads = int(self.tables.setting[0].pads_allowed)
        for opening in self._openings(last_plan, room):
            kept = len(opening)
            draft[:kept] = opening
            for rule in (
                self._free_rules(opening) if self.walk is None else self._walk_rules(opening, self.walk)
            ):
                cost_of(self.tables, draft, kept)  # The rule goes on from this simulation.
                count = rule(draft, kept)
                if self.walk is None:
                    draft["walk_position"][kept:] = NO_POSITION
                for pads_left_out in _uses_of_pads(pads, count - kept):
                    draft["pads_left_out"][kept:count] = pads_left_out
                    cost = cost_of(self.tables, draft, count)
                    if cost < least_cost:
                        best, least_cost = draft[:count].copy(), cost
        return best

    def _openings(self, last_plan: Plan, room: int) -> Iterator[Plan]:
        # The end of a plan is shaped by guesses at what follows, so it is also tried without.
        for count in sorted({len(last_plan), int(REUSED_SHARE * len(last_plan)), 0}, reverse=True):
            yield last_plan[:count]
        has_backlog = self.strain is Strain.OVERLOADED and self.upkeep.load.sum() < 1
        if (self.has_strain_risen or has_backlog) and self.tables.sensors["charging_per_life"].any():
            yield from self._laps_of_small_charges(room // 3)

    def _laps_of_small_charges(self, most_visits: int) -> Iterator[Plan]:
        """For the sensors that must be quick, if no one is to die while others are filled."""
        dies_at = self.tables.sensors["dies_at"]
        by_deadline = np.argsort(dies_at, kind="stable")
        work = self.upkeep.total[by_deadline]
        starts = self.tables.setting[0].now + np.cumsum(work) - work
        late = np.flatnonzero(starts > dies_at[by_deadline])
        if not len(late):
            return
        hurried = by_deadline[: min(late[-1], most_visits)]
        along_tour = self.region.tour[np.isin(self.region.tour, hurried)]
        for order, share in product((hurried, along_tour), SMALL_CHARGES):
            lap = new_records(Visit, len(order))
            lap["sensor"] = order
            lap["share"] = share
            lap["walk_position"] = NO_POSITION
            yield lap

    def _walk_rules(self, opening: Plan, walk: Ints) -> Iterator[Rule]:
        """No other rule is tried: within one horizon, it can look better than it is in the long run."""
        positions = opening["walk_position"]
        on_walk = positions[positions != NO_POSITION]
        last = int(on_walk[-1]) if len(on_walk) else self.walk_position
        spread_out = range(0, len(walk), len(walk) // WALK_ENTRIES + 1)
        for entry in spread_out if last == NO_POSITION else [last + 1]:
            yield partial(drive_laps, self.tables, walk, entry, inf)

    def _free_rules(self, opening: Plan) -> Iterator[Rule]:
        region, life = self.region, self.upkeep.life
        last_place = opening[-1].sensor if len(opening) else self.tables.setting[0].origin
        here = self.tables.distances.points[last_place]
        for wanted in self._sets_to_keep_alive():
            tour = region.tour[wanted[region.tour]]
            nearest = int(region.ground.distances(here, region.points[tour]).argmin())
            entry = nearest + 1 if len(opening) else nearest
            for period in (float(life[wanted].min()), float(np.median(life[wanted])) / 2, inf):
                yield partial(drive_laps, self.tables, tour, entry, period)
            if len(life) <= MOST_SENSORS_FOR_GREEDY:
                overhead = float(self.upkeep.driving.mean()) / 4
                for least_empty, keeps_deadlines in GREEDY_SETTINGS[self.strain]:
                    yield partial(pick_greedily, self.tables, wanted, overhead, least_empty, keeps_deadlines)

    def _sets_to_keep_alive(self) -> list[Bools]:
        sets = [np.ones(len(self.upkeep.life), np.bool_)]
        if self.strain is Strain.OVERLOADED:
            for share in VEHICLE_SHARES:
                is_kept = self.upkeep.affordable(share).kept == 1
                if 0 < is_kept.sum() < sets[-1].sum():
                    sets.append(is_kept)
        return sets


def _uses_of_pads(pads: int, visits: int) -> Iterator[Ints]:
    """Wait beside each pad; or keep several out all along; or drop and collect them in batches."""
    yield np.zeros(visits, np.int64)
    for at_once in sorted({2, 3, (pads + 1) // 2, pads}):
        if 2 <= at_once <= pads:
            yield np.full(visits, at_once - 1)
            yield np.arange(1, visits + 1) % at_once

"""The drafts from which a search may start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from math import inf
from typing import Any

import numpy as np

from wattroute.methods.lookahead import drafts, kernels
from wattroute.methods.lookahead.prices import Upkeep, affordable
from wattroute.methods.lookahead.region import Region, Strain
from wattroute.methods.lookahead.tables import Tables
from wattroute.model.arrays import Ints
from wattroute.model.geometry import from_point

MOST_SENSORS_FOR_GREEDY = 2000
WALK_ENTRIES = 50
REUSED_SHARE = 0.6
# The estimate of a vehicle's load is rough, so drafts also try the sensors that these shares of it afford.
CAPACITIES = (1.0, 0.7)
GREEDS = (((0.6, True), (0.25, True)), ((0.05, False), (0.25, True)), ((0.05, False), (0.25, False)))
SIPS = (0.07, 0.25)  # of a full charge


@dataclass
class Options:
    region: Region
    tables: Tables
    costs: Upkeep
    strain: Strain
    is_new: bool  # whether the strain is
    walk: Ints | None
    mark: int  # the last place of the walk that was visited, or -1

    def best(self, begun: Any, room: int) -> Any:
        """Extend the visits of `begun`, or start afresh, by each rule and each use of pads."""
        least, best, plan = inf, begun, np.zeros(max(room, len(begun)), begun.dtype)
        for opening in self._openings(begun, room):
            plan[: (kept := len(opening))] = opening
            for rule, arguments in self._rules(plan[:kept]):
                kernels.cost_of(self.tables, plan, kept, False)
                count = rule(self.tables, plan, kept, *arguments)
                if arguments[0] is not self.walk:
                    plan["mark"][kept:] = -1
                for keep in _pad_rhythms(int(self.tables.setting["pads_used"][0]), count - kept):
                    plan["keep"][kept:count] = keep
                    if (cost := kernels.cost_of(self.tables, plan, count, False)) < least:
                        least, best = cost, plan[:count].copy()
        return best

    def _openings(self, begun: Any, room: int) -> Iterator[Any]:
        """The last plan; nothing; or a sip for each sensor that cannot wait while others are filled."""
        # The end of a plan is shaped by guesses at what follows, so it is also tried without.
        for count in sorted({len(begun), int(REUSED_SHARE * len(begun)), 0}, reverse=True):
            yield begun[:count]
        sensors, now = self.tables.sensors, self.tables.setting["now"][0]
        if not (self.strain and self.is_new and sensors["slowness"].any()):
            return
        by_deadline = np.argsort(sensors["dies"], kind="stable")
        work = self.costs.total[by_deadline]
        late = np.flatnonzero(now + np.cumsum(work) - work > sensors["dies"][by_deadline])
        if len(late):
            hurried = by_deadline[: min(late[-1], room // 3)]
            for order, share in product(
                (hurried, self.region.tour[np.isin(self.region.tour, hurried)]), SIPS
            ):
                sips = np.zeros(len(order), begun.dtype)
                sips["sensor"], sips["share"], sips["mark"] = order, share, -1
                yield sips

    def _rules(self, begun: Any) -> Iterator[tuple[Callable[..., int], tuple[Any, ...]]]:
        setting, points, life = self.tables.setting[0], self.region.points, self.costs.life
        if self.walk is not None and self.strain:
            mark = int(np.append(self.mark, begun["mark"][begun["mark"] >= 0])[-1])
            entries = range(0, len(self.walk), len(self.walk) // WALK_ENTRIES + 1)
            for place in [mark + 1] if mark >= 0 else entries:
                yield drafts.follow_walk, (self.walk, place, inf)
            return  # Within one horizon, another rule can look better than it is in the long run.

        here = tuple(points[begun["sensor"][-1]]) if len(begun) else (setting["x"], setting["y"])
        choices = [np.ones(len(life), np.bool_)]
        for capacity in CAPACITIES if self.strain is Strain.OVERLOADED else ():
            kept = affordable(self.costs.load, capacity)[0] == 1
            if 0 < kept.sum() < choices[-1].sum():
                choices.append(kept)
        for wanted in choices:
            tour = self.region.tour[wanted[self.region.tour]]
            place = int(from_point(here, points[tour]).argmin()) + bool(len(begun))
            for period in (float(life[wanted].min()), float(np.median(life[wanted])) / 2, inf):
                yield drafts.follow_walk, (tour, place, period)
            if len(life) <= MOST_SENSORS_FOR_GREEDY:
                hop = float(self.costs.driving.mean()) / 4
                for least_empty, wary in GREEDS[self.strain]:
                    yield drafts.pick_greedily, (wanted, hop, least_empty, wary)


def _pad_rhythms(pads: int, visits: int) -> Iterator[Ints]:
    """Wait beside each pad; or keep several out all along; or drop and collect them in batches."""
    yield np.zeros(visits, np.int64)
    for out in sorted({2, 3, (pads + 1) // 2, pads} & set(range(2, pads + 1))):
        yield np.full(visits, out - 1)
        yield np.arange(1, visits + 1) % out

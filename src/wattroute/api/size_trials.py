"""The runs by which `size` tries fleets, and the order in which it tries them."""

import logging
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattroute.analysis.least_fleet import Cause, Target, with_fleet
from wattroute.api.simulation import simulate
from wattroute.engine.policy import Policy
from wattroute.methods.registry import BUILT_IN
from wattroute.model.results import Summary
from wattroute.model.scenario import Scenario
from wattroute.model.sizing import Trial
from wattroute.model.units import format_quantity
from wattroute.parallel.guesses import Guesses
from wattroute.report.words import percent

# The search gives up once a fleet this many times as large, and this many vehicles larger, did no better.
_STALL_FACTOR, _STALL_VEHICLES = 4, 7

Fleet = tuple[int, int]  # vehicles, and the pads on each
Progress = Callable[[float], None]


class _Run(NamedTuple):
    vehicles: int
    pads: int
    case: int  # the number of its scenario


@dataclass(frozen=True)
class Runner:
    """All that the runs have in common."""

    scenarios: Sequence[Scenario]
    kind: int
    target: Target
    policy: str | Policy
    parameters: Mapping[str, object]

    def __call__(self, run: _Run, progress: Progress | None = None) -> tuple[Summary, list[str]]:
        """Also gives the sensors that did worst."""
        scenario = with_fleet(self.scenarios[run.case], self.kind, run.vehicles, run.pads)
        result = simulate(scenario, deepcopy(self.policy), parameters=self.parameters, progress=progress)
        if self.target.allows(1.0, result.summary.outage_max_s):
            harm = result.sensors.dead_time_s
        else:
            harm = result.sensors.outage_max_s - (self.target.outage or 0.0)
        worst = np.argsort(-harm, kind="stable")[: np.count_nonzero(harm > 0)]
        return result.summary, [scenario.sensors.ids[sensor] for sensor in worst.tolist()]


class Trials:
    """Runs no fleet twice. A larger fleet is taken to do no worse than a smaller one."""

    def __init__(self, runner: Runner, progress: Progress | None) -> None:
        self.done: dict[Fleet, Trial] = {}
        self._runner = runner
        self._target = runner.target
        self._progress = progress
        self._cases = list(range(len(runner.scenarios)))
        self._guesses = Guesses(runner)
        # A user's own policy may print or write, which a run that is never asked for must not.
        self._may_guess = isinstance(runner.policy, str) and runner.policy in BUILT_IN
        self._failing: list[str] = []  # the sensors that did worst in the last run that missed

    def close(self) -> None:
        self._guesses.close()

    def meets(self, fleet: Fleet, next_if_missed: Fleet | None) -> bool:
        if fleet not in self.done:
            trial = self.done[fleet] = self._try(fleet, next_if_missed)
            logging.getLogger("wattroute").info(
                "Vehicles %d, pads %d: coverage %s, longest outage %s: %s.",
                *(*fleet, percent(trial.coverage), format_quantity(trial.outage_max_s, "time")),
                "meets the target" if trial.met else "misses",
            )
        return self.done[fleet].met

    def least_vehicles(self, pads: int, least: int, most: int) -> int | None:
        """Step up from `least` by growing strides, and then halve the last stride."""
        if least > most:
            return None
        vehicles, stride = least, max(1, least // 8)
        missed: list[Trial] = []
        while True:
            more = min(vehicles + stride, most)
            if self.meets((vehicles, pads), (more, pads) if more > vehicles else None):
                return least + self.first_that_meets([(fewer, pads) for fewer in range(least, vehicles)])
            missed.append(self.done[vehicles, pads])
            if vehicles == most or self._has_stalled(missed):
                return None
            least, vehicles = vehicles + 1, more
            stride *= 2 if len(missed) > 1 else 1

    def first_that_meets(
        self, fleets: Sequence[Fleet], is_possible: Callable[[Fleet], bool] = lambda _: True
    ) -> int:
        """Its index, by bisection; or their count, if none does."""
        low, high = 0, len(fleets)
        while low < high:
            middle = (low + high) // 2
            next_if_missed = fleets[(middle + 1 + high) // 2] if middle + 1 < high else None
            if is_possible(fleets[middle]) and self.meets(fleets[middle], next_if_missed):
                high = middle
            else:
                low = middle + 1
        return low

    def cause_of_last_miss(self, policy: str, most: int) -> Cause:
        vehicles = next(trial for trial in reversed(self.done.values()) if not trial.met).vehicles
        reason = f"still dying under {policy} with a fleet of {vehicles:,}"
        if vehicles == most:
            return Cause("max_vehicles", f"{reason}, the largest allowed", self._failing)
        return Cause("policy", f"{reason}, which does no better than a far smaller one", self._failing)

    def _has_stalled(self, missed: list[Trial]) -> bool:
        last = missed[-1]
        limit = min(last.vehicles / _STALL_FACTOR, last.vehicles - _STALL_VEHICLES)
        # An outage of the whole run hides progress, so coverage counts under either target.
        return any(
            each.vehicles <= limit
            and each.coverage >= last.coverage
            and each.outage_max_s <= last.outage_max_s
            for each in missed
        )

    def _try(self, fleet: Fleet, next_if_missed: Fleet | None) -> Trial:
        summaries = []
        for position, case in enumerate(self._cases):
            likely_next = [_Run(*fleet, later) for later in self._cases[position + 1 :]]
            if next_if_missed and not position and next_if_missed not in self.done:
                likely_next.insert(0, _Run(*next_if_missed, case))
            run = _Run(*fleet, case)
            guessed = self._guesses.result(run, likely_next if self._may_guess else [])
            summary, failing = guessed or self._runner(run, self._progress)
            summaries.append(summary)
            if not self._target.is_met(summary):
                # The seed that defeated this fleet is the likeliest to defeat the next.
                self._cases.insert(0, self._cases.pop(position))
                self._failing = failing
                break
        return Trial(
            *fleet,
            met=self._target.is_met(summaries[-1]),
            coverage=min(each.coverage for each in summaries),
            outage_max_s=max(each.outage_max_s for each in summaries),
            seeds=tuple(sorted(each.seed for each in summaries)),
        )

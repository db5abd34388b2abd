"""The runs by which `size` tries fleets, and the order in which it tries them."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy

import numpy as np

from wattroute.analysis.least_fleet import Cause, Target, with_fleet
from wattroute.api.simulation import simulate
from wattroute.engine.policy import Policy
from wattroute.model.scenario import Scenario
from wattroute.model.sizing import Trial
from wattroute.model.units import format_quantity
from wattroute.report.words import percent

# The search gives up once a fleet this many times as large, and this many vehicles larger, did no better.
_STALL_FACTOR, _STALL_VEHICLES = 4, 7


class Trials:
    """Runs no fleet twice. A larger fleet is taken to do no worse than a smaller one."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        kind: int,
        target: Target,
        policy: str | Policy,
        parameters: Mapping[str, object],
        progress: Callable[[float], None] | None,
    ) -> None:
        self.done: dict[tuple[int, int], Trial] = {}
        self._scenarios = list(scenarios)
        self._kind = kind
        self._target = target
        self._policy = policy
        self._parameters = parameters
        self._progress = progress
        self._failing: list[str] = []  # the sensors that did worst in the last run that missed

    def meets(self, vehicles: int, pads: int) -> bool:
        if (vehicles, pads) not in self.done:
            trial = self.done[vehicles, pads] = self._run(vehicles, pads)
            logging.getLogger("wattroute").info(
                "Vehicles %d, pads %d: coverage %s, longest outage %s: %s.",
                *(vehicles, pads, percent(trial.coverage), format_quantity(trial.outage_max_s, "time")),
                "meets the target" if trial.met else "misses",
            )
        return self.done[vehicles, pads].met

    def least_vehicles(self, pads: int, least: int, most: int) -> int | None:
        """Step up from `least` by growing strides, and then halve the last stride."""
        if least > most:
            return None
        vehicles, stride = least, max(1, least // 8)
        missed: list[Trial] = []
        while not self.meets(vehicles, pads):
            missed.append(self.done[vehicles, pads])
            if vehicles == most or self._has_stalled(missed):
                return None
            least, vehicles = vehicles + 1, min(vehicles + stride, most)
            stride *= 2 if len(missed) > 1 else 1
        return least + bisect_left(range(least, vehicles), True, key=lambda fewer: self.meets(fewer, pads))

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

    def _run(self, vehicles: int, pads: int) -> Trial:
        summaries = []
        for position, scenario in enumerate(self._scenarios):
            equipped = with_fleet(scenario, self._kind, vehicles, pads)
            run = simulate(
                equipped, deepcopy(self._policy), parameters=self._parameters, progress=self._progress
            )
            summaries.append(run.summary)
            if not self._target.is_met(run.summary):
                # The seed that defeated this fleet is the likeliest to defeat the next.
                self._scenarios.insert(0, self._scenarios.pop(position))
                by_outage = not self._target.allows(1.0, run.summary.outage_max_s)
                harm = run.sensors.outage_max_s - (self._target.outage or 0.0)
                harm = harm if by_outage else run.sensors.dead_time_s
                worst = np.argsort(-harm, kind="stable")[: np.count_nonzero(harm > 0)]
                self._failing = [scenario.sensors.ids[sensor] for sensor in worst.tolist()]
                break
        return Trial(
            vehicles,
            pads,
            met=self._target.is_met(summaries[-1]),
            coverage=min(each.coverage for each in summaries),
            outage_max_s=max(each.outage_max_s for each in summaries),
            seeds=tuple(sorted(each.seed for each in summaries)),
        )

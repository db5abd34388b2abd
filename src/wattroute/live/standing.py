"""What is left of the latest plan, and whether it still holds."""

from collections.abc import Iterator, Sequence

import numpy as np

from wattroute.estimates.estimator import Estimates
from wattroute.live.rehearsal import Plan
from wattroute.live.state import Step, Vehicle
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.log import NOBODY
from wattroute.model.scenario import Sensors

LONGEST_STANDING = 6 * 3600.0  # s, after which a plan is made anew, as it is once half of it is over
# A sensor is a surprise if its next visit will find it short of the plan by both these shares.
SHORT_OF_BATTERY, SHORT_OF_SPARE = 0.03, 1 / 3


class StandingPlan:
    def __init__(self, plan: Plan, sensors: Sensors) -> None:
        self.made_at, self.until, self.steps, self._last_level = plan
        self.renew_at = self.made_at + min((self.until - self.made_at) / 2, LONGEST_STANDING)
        self.sensors_of = {
            vehicle: {step.sensor for step in own} - {NOBODY} for vehicle, own in self.steps.items()
        }
        self._sensors = sensors

    def covers(self, vehicle: int, now: float) -> bool:
        return vehicle in self.steps and (now < self.until or bool(self.steps[vehicle]))

    def expected(self, vehicle: Vehicle, now: float) -> Iterator[tuple[float, Step]]:
        """Each of its steps, after the time at which that can now be expected to begin."""
        free_at = max(vehicle.free_at, now)
        for step in self.steps.get(vehicle.index, ()):
            leaves = max(free_at, step.leaves) if step.waits else free_at
            yield leaves + step.begins - step.leaves, step
            free_at = leaves + step.ends - step.leaves

    def next_visits(self, vehicles: Sequence[Vehicle], now: float) -> tuple[Floats, Floats]:
        """When each sensor's next charge begins, or infinity, and the level that the plan has for it then."""
        times, levels = np.full(len(self._last_level), np.inf), self._last_level.copy()
        for vehicle in vehicles:
            for begins, step in self.expected(vehicle, now):
                if step.kind in ("charge", "drop") and begins < times[step.sensor]:
                    times[step.sensor], levels[step.sensor] = begins, step.level_before
        return times, levels

    def surprises(self, vehicles: Sequence[Vehicle], now: float, sensors: Ints, believed: Estimates) -> Bools:
        asked = set(sensors.tolist())
        visitors = [each for each in vehicles if not asked.isdisjoint(self.sensors_of.get(each.index, ()))]
        times, planned = (each[sensors] for each in self.next_visits(visitors, now))
        minimum, capacity = self._sensors.minimum[sensors], self._sensors.capacity[sensors]
        wait = np.where(times < np.inf, times, self.until) - now
        level = believed.level - believed.power * wait
        tolerance = np.maximum(SHORT_OF_BATTERY * (capacity - minimum), SHORT_OF_SPARE * (planned - minimum))
        is_short: Bools = (planned > minimum) & (level < planned - tolerance)
        return is_short

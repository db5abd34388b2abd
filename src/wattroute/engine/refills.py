"""Going home to refill, written once for every policy.

The rule is that a vehicle starts nothing after which it could not reach the depot.
"""

from math import inf

import numpy as np

from wattroute.engine.batteries import Batteries
from wattroute.engine.clock import Clock
from wattroute.engine.vehicles import Pad, VehicleState
from wattroute.model.arrays import Point
from wattroute.model.places import stop_after
from wattroute.model.reach import deliverable, energy_to_fill
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario

# Shortfalls below this share of the battery are rounding.
ENERGY_TOLERANCE = 1e-10


class RefillRule:
    def __init__(self, scenario: Scenario, batteries: Batteries, clock: Clock) -> None:
        self._batteries = batteries
        self._is_exact = batteries.sensors is scenario.sensors
        self._clock = clock
        self._points = scenario.sensors.points
        self._peak = scenario.load.peak if scenario.load else scenario.sensors.power
        self._emptiest = np.minimum(scenario.sensors.minimum, scenario.sensors.level).tolist()
        self._deliverable = [deliverable(kind, self._points) for kind in scenario.kinds]

    def fare_home(self, vehicle: VehicleState, point: Point) -> float:
        return vehicle.kind.travel_cost * vehicle.way(point, vehicle.kind.depot)

    def spare(self, vehicle: VehicleState, goal: Point, not_before: float | None) -> float:
        """What is left to spend at `goal`, with the way there and home paid for.

        So is standing there until work can start, unless `not_before` is None: then there is no work.
        """
        kind, now = vehicle.kind, self._clock.now
        leg = vehicle.way(vehicle.point, goal)
        fare = kind.travel_cost * leg + self.fare_home(vehicle, goal)
        if vehicle.standing_power and not_before is not None and leg < inf:
            arrival = now + leg / kind.speed
            start = max(arrival + stop_after(leg, kind.stop_time), vehicle.ready_at)
            if not vehicle.is_home:  # From its depot, it sets out just in time.
                start = max(start, not_before)
            fare += standing_power_at(vehicle, goal) * (start - arrival)
        return vehicle.spendable(now) - fare + vehicle.slack / 2

    def before_charge(
        self, vehicle: VehicleState, sensor: int, level: float, power: float, most: float, not_before: float
    ) -> bool:
        """Whether to refill before charging a sensor up to `level`, at `power`, by `most` joules at most."""
        kind, batteries = vehicle.kind, self._batteries
        goal: Point = tuple(self._points[sensor].tolist())
        affordable = self.spare(vehicle, goal, not_before) * kind.efficiency
        if vehicle.standing_power:
            affordable /= 1 + kind.efficiency * standing_power_at(vehicle, goal) / power
        draw = batteries.power[sensor]
        if kind.pads and power == inf:  # An instant pad delivers all that fits.
            level, most, draw = batteries.capacity[sensor], inf, float(self._peak[sensor])
        leg = vehicle.way(vehicle.point, goal)
        lead_time = leg / kind.speed + stop_after(leg, kind.stop_time)
        lead_time = max(lead_time, max(vehicle.ready_at, not_before) - self._clock.now)
        present = batteries.level(sensor)
        if kind.pads and power == inf and not self._is_exact:  # It may be empty, for all that is known.
            present = self._emptiest[sensor]
        at_start = max(present - draw * lead_time, min(present, batteries.minimum[sensor]))
        wanted = min(energy_to_fill(level - at_start, draw, power), most)
        # Where even a full battery falls short, a refill must at least double what is delivered.
        fresh = float(self._deliverable[vehicle.kind_number][sensor])
        return bool(affordable < (wanted if wanted <= fresh else fresh / 2))

    def pad_bill(self, vehicle: VehicleState, sensor: int, pad: Pad) -> float:
        """The most that a pad in the field can come to cost its vehicle."""
        most = pad.delivered
        if most is None:
            most = energy_to_fill(pad.room, float(self._peak[sensor]), vehicle.kind.charge_power)
        return most / vehicle.kind.efficiency

    def may_leave_pad(self, vehicle: VehicleState, sensor: int) -> bool:
        """Whether a full battery is sure to cover fetching a pad from this sensor and paying for it."""
        batteries = self._batteries
        emptiest = min(batteries.minimum[sensor], batteries.level(sensor))
        room = batteries.capacity[sensor] - (emptiest if self._is_exact else self._emptiest[sensor])
        bill = energy_to_fill(room, float(self._peak[sensor]), vehicle.kind.charge_power)
        return bool(bill <= self._deliverable[vehicle.kind_number][sensor])


def standing_power_at(vehicle: VehicleState, point: Point) -> float:
    return vehicle.standing_power if vehicle.way(point, vehicle.kind.depot) > PLACE_TOLERANCE else 0.0

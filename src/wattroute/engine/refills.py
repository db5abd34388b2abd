"""Going home to refill, written once for every policy.

The rule is that a vehicle starts nothing after which it could not reach the depot.
"""

from math import inf

from wattroute.engine.batteries import Batteries
from wattroute.engine.clock import Clock
from wattroute.engine.vehicles import Pad, VehicleState
from wattroute.model.arrays import Point
from wattroute.model.places import stop_after
from wattroute.model.reach import deliverable, energy_to_fill
from wattroute.model.scenario import Scenario

# Shortfalls below this share of the battery are rounding.
ENERGY_TOLERANCE = 1e-10


class RefillRule:
    def __init__(self, scenario: Scenario, batteries: Batteries, clock: Clock) -> None:
        self._fleet = scenario.fleet
        self._depot = scenario.depot
        self._distance = scenario.ground.distance
        self._batteries = batteries
        self._clock = clock
        self._points = scenario.sensors.points
        self._peak = scenario.load.peak if scenario.load else scenario.sensors.power
        self._deliverable = deliverable(scenario)
        self._slack = ENERGY_TOLERANCE * scenario.fleet.battery

    def fare_home(self, point: Point) -> float:
        return self._fleet.travel_cost * self._distance(point, self._depot)

    def spare(self, vehicle: VehicleState, goal: Point) -> float:
        """What is left to spend at `goal`, with the way there and home paid for."""
        fare = self._fleet.travel_cost * self._distance(vehicle.point, goal) + self.fare_home(goal)
        return vehicle.battery - fare + self._slack

    def before_charge(
        self, vehicle: VehicleState, sensor: int, level: float, power: float, most: float
    ) -> bool:
        """Whether to refill before charging a sensor up to `level`, at `power`, by `most` joules at most."""
        fleet, batteries = self._fleet, self._batteries
        goal: Point = tuple(self._points[sensor].tolist())
        affordable = self.spare(vehicle, goal) * fleet.efficiency
        draw = batteries.power[sensor]
        if fleet.pads and power == inf:  # An instant pad delivers all that fits.
            level, most, draw = batteries.capacity[sensor], inf, float(self._peak[sensor])
        leg = self._distance(vehicle.point, goal)
        lead_time = leg / fleet.speed + stop_after(leg, fleet.stop_time)
        lead_time = max(lead_time, vehicle.ready_at - self._clock.now)
        present = batteries.level(sensor)
        on_arrival = max(present - draw * lead_time, min(present, batteries.minimum[sensor]))
        wanted = min(energy_to_fill(level - on_arrival, draw, power), most)
        # Where even a full battery falls short, a refill must at least double what is delivered.
        fresh = float(self._deliverable[sensor])
        return bool(affordable < (wanted if wanted <= fresh else fresh / 2))

    def pad_bill(self, sensor: int, pad: Pad) -> float:
        """The most that a pad in the field can come to deliver."""
        if pad.delivered is not None:
            return pad.delivered
        return energy_to_fill(pad.room, float(self._peak[sensor]), self._fleet.charge_power)

    def may_leave_pad(self, sensor: int) -> bool:
        """Whether a full battery is sure to cover fetching a pad from this sensor and paying for it."""
        batteries = self._batteries
        room = batteries.capacity[sensor] - min(batteries.minimum[sensor], batteries.level(sensor))
        bill = energy_to_fill(room, float(self._peak[sensor]), self._fleet.charge_power)
        return bool(bill <= self._deliverable[sensor])

"""The state of a run, shared by the parts of the engine."""

from heapq import heappush
from math import inf

import numpy as np

from wattroute.engine.batteries import Batteries
from wattroute.engine.beliefs import Beliefs
from wattroute.engine.clock import VEHICLE, Clock, fixed_column
from wattroute.engine.recorder import Recorder
from wattroute.engine.refills import ENERGY_TOLERANCE, RefillRule
from wattroute.engine.requests import RequestBoard
from wattroute.engine.vehicles import VehicleState
from wattroute.loads.truth import drawn_truth
from wattroute.model.arrays import Floats, Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.randomness import stream
from wattroute.model.reach import in_range_of, reachable_by, within_hours
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario

TIME_TOLERANCE = 1e-7  # s. What is no further ahead than this is now, but for rounding.


class World:
    def __init__(
        self, scenario: Scenario, *, auto_refill: bool, exact_legs: bool, errors: tuple[Floats, Floats] | None
    ) -> None:
        self.scenario = scenario
        self.errors = errors  # of the levels and powers, if those are someone else's estimates
        self.auto_refill = auto_refill
        self.leg_rng = None if exact_legs else stream(scenario.seed, "legs")
        self.truth = truth = scenario if errors else drawn_truth(scenario)
        sensors, kinds = scenario.sensors, scenario.kinds
        # A policy that manages batteries itself is shown the worst legs, so that its sums hold.
        self.kinds = kinds if auto_refill else tuple(kind.at_worst for kind in kinds)
        self.in_range = np.array([in_range_of(kind, sensors) for kind in kinds])  # by kind and sensor
        self.clock = Clock(scenario.duration, len(sensors))
        self.batteries = Batteries(truth.sensors, self.clock)
        takes_readings = scenario.uncertainty.hides_sensors and not errors
        self.beliefs = Beliefs(scenario, self.batteries) if takes_readings else None
        self.known = self.batteries  # All that policies see or cause follows from these.
        if self.beliefs:
            self.known, self.batteries.on_supply = self.beliefs.shown, self.beliefs.supply_changed
        self.sensors = self.known.sensors
        offered = self.in_range
        if not auto_refill:  # A policy that manages batteries itself may reach further, by handovers.
            offered = np.array([reachable_by(k, sensors.points) & within_hours(k, sensors) for k in kinds])
        # By kind and sensor: a request is for that kind while the sensor draws less than this.
        self.supply = np.where(offered, [[kind.charge_power] for kind in kinds], 0.0)
        self.board = RequestBoard(self.known, self.clock, self.supply.max(axis=0))
        numbers: list[int] = scenario.kind_numbers.tolist()
        self.vehicles = [_at_start(index, kinds[n], n, auto_refill) for index, n in enumerate(numbers)]
        self.asked: VehicleState | None = None  # the vehicle whose decision is awaited
        self.recorder = Recorder()
        self.refills = RefillRule(truth, self.known, self.clock)
        self._x = fixed_column(scenario.sensors.points[:, 0])
        self._y = fixed_column(scenario.sensors.points[:, 1])

    def point(self, sensor: int) -> Point:
        return self._x[sensor], self._y[sensor]

    def suits(self, vehicle: VehicleState, sensor: int) -> bool:
        """Whether this vehicle can answer the sensor's request."""
        if len(self.kinds) == 1:
            return True
        return bool(self.known.power[sensor] < self.supply[vehicle.kind_number, sensor])

    def nudge(self, vehicle: VehicleState) -> None:
        """Resume a vehicle's activity now, so that it sees a change."""
        vehicle.resume_at = self.clock.now
        heappush(self.clock.heap, (self.clock.now, VEHICLE, vehicle.index))


def _at_start(index: int, kind: VehicleKind, kind_number: int, auto_refill: bool) -> VehicleState:
    return VehicleState(
        index=index,
        kind=kind.at_worst,
        stated=kind,
        shown=kind if auto_refill else kind.at_worst,
        kind_number=kind_number,
        ground=kind.ground,
        way=kind.ground.distance,
        guarded=auto_refill and kind.battery < inf,
        is_timed=kind.is_timed,
        standing_power=kind.standing_power,
        slack=2 * ENERGY_TOLERANCE * kind.battery + 10 * TIME_TOLERANCE * kind.standing_power,
        point=kind.start,
        place=kind.start,
        is_home=kind.first_way_home <= PLACE_TOLERANCE,
        battery=kind.start_level,
        reserve=kind.first_reserve,
        least_held=kind.start_level,
    )

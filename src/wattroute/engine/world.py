"""The state of a run, shared by the parts of the engine."""

from collections.abc import Callable
from heapq import heappush
from math import inf

from wattroute.engine.batteries import Batteries
from wattroute.engine.clock import VEHICLE, Clock, fixed_column
from wattroute.engine.recorder import Recorder
from wattroute.engine.refills import ENERGY_TOLERANCE, RefillRule
from wattroute.engine.requests import RequestBoard
from wattroute.engine.vehicles import VehicleState
from wattroute.model.arrays import Point
from wattroute.model.reach import in_range, reachable
from wattroute.model.scenario import Scenario


class World:
    def __init__(self, scenario: Scenario, *, auto_refill: bool) -> None:
        self.sensors = scenario.sensors
        self.fleet = fleet = scenario.fleet
        self.depot = scenario.depot
        self.ground = scenario.ground
        self.distance: Callable[[Point, Point], float] = scenario.ground.distance
        self.loads_change = scenario.load is not None
        self.in_range = in_range(scenario)
        self.clock = Clock(scenario.duration, len(scenario.sensors))
        self.batteries = Batteries(scenario.sensors, self.clock)
        # A policy that manages batteries itself may reach further, by handovers.
        offered = self.in_range if auto_refill else reachable(scenario)
        self.board = RequestBoard(self.batteries, self.clock, offered, fleet.charge_power)
        self.vehicles = [
            VehicleState(index, scenario.depot, fleet.battery, scenario.depot, scenario.ground)
            for index in range(fleet.vehicles)
        ]
        self.recorder = Recorder()
        self.refills = RefillRule(scenario, self.batteries, self.clock)
        self.guarded = auto_refill and fleet.battery < inf
        self.slack = 2 * ENERGY_TOLERANCE * fleet.battery
        self._x = fixed_column(scenario.sensors.points[:, 0])
        self._y = fixed_column(scenario.sensors.points[:, 1])

    def point(self, sensor: int) -> Point:
        return self._x[sensor], self._y[sensor]

    def nudge(self, vehicle: VehicleState) -> None:
        """Resume a vehicle's activity now, so that it sees a change."""
        vehicle.resume_at = self.clock.now
        heappush(self.clock.heap, (self.clock.now, VEHICLE, vehicle.index))

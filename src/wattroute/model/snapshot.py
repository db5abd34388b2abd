"""The network at one instant, as a planner takes it."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints, Point
from wattroute.model.fleet import Fleet
from wattroute.model.ground import Ground
from wattroute.model.places import stop_after
from wattroute.model.scenario import Scenario, Sensors


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Present levels and powers, with the fleet full at the depot. Times count from this instant.

    A sensor's window opens when it requests and closes when it dies (Liu et al., eq. 3). A charge
    must start inside it.
    """

    sensors: Sensors
    fleet: Fleet
    depot: Point
    ground: Ground
    level: Floats
    power: Floats
    ready_in: float = 0.0  # what is left of the stop time of vehicles that have just come home

    @classmethod
    def at_start(cls, scenario: Scenario) -> "Snapshot":
        sensors, kind = scenario.sensors, scenario.kinds[0]
        return cls(sensors, scenario.fleet, kind.depot, kind.ground, sensors.level, sensors.power)

    @cached_property
    def opens(self) -> Floats:
        return self.requests_at

    @cached_property
    def requests_at(self) -> Floats:
        sensors = self.sensors
        by_life = sensors.minimum + self.power * sensors.request_within
        return self._falls_to(np.maximum(sensors.request_level, by_life))

    @cached_property
    def closes(self) -> Floats:
        return self._falls_to(self.sensors.minimum)

    @cached_property
    def way_out(self) -> Floats:
        """Metres from the depot to each sensor."""
        return self.ground.distances(self.depot, self.sensors.points)

    @cached_property
    def way_home(self) -> Floats:
        return self.ground.distances(self.sensors.points, self.depot)

    @cached_property
    def round_trip(self) -> Floats:
        return self.ground.round_trips(self.depot, self.sensors.points)

    @cached_property
    def is_reachable(self) -> Bools:
        return self.round_trip < inf

    @cached_property
    def fare(self) -> Floats:
        """Joules for the round trip. Infinite where there is no way, even if travel is free."""
        fares = np.full(len(self.sensors), inf)
        fares[self.is_reachable] = self.fleet.travel_cost * self.round_trip[self.is_reachable]
        return fares

    @cached_property
    def earliest_ready(self) -> Floats:
        """When a vehicle that drives straight there is ready to work."""
        way, fleet = self.way_out, self.fleet
        return np.maximum(way / fleet.speed + stop_after(way, fleet.stop_time), self.ready_in)

    @cached_property
    def earliest_start(self) -> Floats:
        """When that vehicle can start to charge."""
        return np.maximum(self.earliest_ready, self.opens)

    @cached_property
    def fill_factor(self) -> Floats:
        """Joules received for each one gained, as a sensor draws while charged. Infinite if none is."""
        keeps = 1 - self.power / self.fleet.charge_power
        factor: Floats = np.divide(1, keeps, out=np.full(len(keeps), inf), where=keeps > 0)
        return factor

    def chargeable(self, sensors: Ints) -> Ints:
        """Those of them that will request, can be reached, and gain from a charger."""
        is_open = np.isfinite(self.fill_factor[sensors]) & np.isfinite(self.opens[sensors])
        return sensors[is_open & self.is_reachable[sensors]]

    def levels_at(self, times: Floats | float) -> Floats:
        """Each sensor's level if it is left alone until then."""
        return self.level - self.power * np.minimum(times, self.closes)

    def _falls_to(self, mark: Floats) -> Floats:
        above = self.level - mark
        with np.errstate(over="ignore"):
            wait = np.divide(above, self.power, out=np.full(len(above), inf), where=self.power > 0)
        return np.where(above > 0, wait, 0.0)

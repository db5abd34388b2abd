"""Which sensors a vehicle can help, and what a charge costs."""

from math import inf

import numpy as np

from wattroute.model.arrays import Bools, Floats
from wattroute.model.scenario import Scenario

# A trip that can deliver less than this share of a sensor's usable battery is not worth making.
LEAST_DELIVERY = 1e-3
# A request is offered once this share of the usable battery is empty. Without the margin, a
# threshold of 100% would let a vehicle top up one sensor for ever without time passing.
LEAST_ROOM = 0.01


def energy_to_fill(room: float, draw: float, supply: float) -> float:
    """What a sensor receives to gain `room` joules, since it keeps drawing while it is charged."""
    if room <= 0:
        return 0.0
    return room / (1 - draw / supply) if draw < supply else inf


def deliverable(scenario: Scenario) -> Floats:
    """The most that each sensor can receive on a trip of its own from the depot and back."""
    fleet, trips = scenario.fleet, scenario.ground.round_trips(scenario.depot, scenario.sensors.points)
    has_way = trips < inf
    fare = fleet.travel_cost * np.where(has_way, trips, 0.0)
    return np.where(has_way, (fleet.battery - fare) * fleet.efficiency, -inf)


def reachable(scenario: Scenario) -> Bools:
    """The sensors to which a way leads from the depot, and back."""
    if scenario.ground.map is None:
        return np.ones(len(scenario.sensors), np.bool_)
    return scenario.ground.round_trips(scenario.depot, scenario.sensors.points) < inf


def unreachable(scenario: Scenario) -> dict[int, str]:
    """The others, each with the cause."""
    sensors = np.flatnonzero(~reachable(scenario))
    causes = scenario.ground.causes(scenario.sensors.points[sensors]) if len(sensors) else []
    return dict(zip(sensors.tolist(), causes, strict=True))


def in_range(scenario: Scenario) -> Bools:
    """The sensors that one vehicle can charge and still get home."""
    sensors, fleet = scenario.sensors, scenario.fleet
    if fleet.pads and fleet.charge_power == inf:
        # An instant pad cannot be stopped early, so the vehicle must afford a whole battery.
        return deliverable(scenario) >= sensors.capacity - np.minimum(sensors.minimum, sensors.level)
    return deliverable(scenario) >= LEAST_DELIVERY * (sensors.capacity - sensors.minimum)

"""Which sensors a vehicle can help, and what a charge costs."""

from math import inf

import numpy as np

from wattroute.model.arrays import Bools, Floats
from wattroute.model.fleet import VehicleKind, beyond_papers
from wattroute.model.maps import RoadMap, TableMap
from wattroute.model.places import stop_after
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario, Sensors

# A trip that can deliver less than this share of a sensor's usable battery is not worth making.
LEAST_DELIVERY = 1e-3
# A request is offered once this share of the usable battery is empty. Without the margin, a
# threshold of 100% would let a vehicle top up one sensor for ever without time passing.
LEAST_ROOM = 0.01
# Near the end of a shift, a vehicle sets out only for a charge that it can finish or keep up for so long.
LEAST_CHARGING_S = 60.0


def energy_to_fill(room: float, draw: float, supply: float) -> float:
    """What a sensor receives to gain `room` joules, since it keeps drawing while it is charged."""
    if room <= 0:
        return 0.0
    return room / (1 - draw / supply) if draw < supply else inf


def standing_powers(kind: VehicleKind, round_trips: Floats) -> Floats:
    """What it draws while it stands at each of these places, which is nothing at its depot."""
    return np.where(round_trips > 2 * PLACE_TOLERANCE, kind.standing_power, 0.0)


def deliverable(kind: VehicleKind, points: Floats) -> Floats:
    """The most that one battery can bring each sensor, on a trip of its own from the depot and back."""
    kind = kind.at_worst
    trips = kind.ground.round_trips(kind.depot, points)
    has_way = trips < inf
    standing = standing_powers(kind, trips)
    fare = kind.travel_cost * np.where(has_way, trips, 0.0) + standing * kind.stop_time
    delivered_share = kind.efficiency / (1 + kind.efficiency * standing / kind.charge_power)
    return np.where(has_way, (kind.usable - fare) * delivered_share, -inf)


def time_to_work(kind: VehicleKind, points: Floats) -> Floats:
    """The seconds that the longest shift leaves at each sensor. Below 0, it is too short for the trip."""
    if kind.hours is None:
        return np.full(len(points), inf)
    trips = kind.ground.round_trips(kind.depot, points)
    return kind.hours.longest_shift - trips / kind.at_worst.speed - stop_after(trips / 2, kind.stop_time)


def reachable_by(kind: VehicleKind, points: Floats) -> Bools:
    """The sensors to which a way leads from its depot, and back."""
    if kind.ground.map is None:
        return np.ones(len(points), np.bool_)
    return kind.ground.round_trips(kind.depot, points) < inf


def reachable(scenario: Scenario) -> Bools:
    """By any vehicle."""
    points = scenario.sensors.points
    found: Bools = np.logical_or.reduce([reachable_by(kind, points) for kind in scenario.kinds])
    return found


def unreachable(scenario: Scenario) -> dict[int, str]:
    """The others, each with the cause."""
    sensors = np.flatnonzero(~reachable(scenario))
    causes = scenario.ground.causes(scenario.sensors.points[sensors]) if len(sensors) else []
    return dict(zip(sensors.tolist(), causes, strict=True))


def within_battery(kind: VehicleKind, sensors: Sensors) -> Bools:
    most = deliverable(kind, sensors.points)
    if kind.pads and kind.charge_power == inf:
        # An instant pad cannot be stopped early, so the vehicle must afford a whole battery.
        return most >= sensors.capacity - np.minimum(sensors.minimum, sensors.level)
    return most >= LEAST_DELIVERY * (sensors.capacity - sensors.minimum)


def within_hours(kind: VehicleKind, sensors: Sensors) -> Bools:
    least_work = LEAST_DELIVERY * (sensors.capacity - sensors.minimum) / kind.charge_power
    return time_to_work(kind, sensors.points) >= least_work


def in_range_of(kind: VehicleKind, sensors: Sensors) -> Bools:
    """The sensors that one vehicle of this kind can charge and still get home."""
    return within_battery(kind, sensors) & within_hours(kind, sensors)


def in_range(scenario: Scenario) -> Bools:
    """Of any vehicle."""
    found: Bools = np.logical_or.reduce([in_range_of(kind, scenario.sensors) for kind in scenario.kinds])
    return found


def range_remedies(scenario: Scenario) -> str:
    """For a sensor beyond one vehicle's range. `pushwait` is named only where it can work."""
    kinds = scenario.kinds
    remedies = "a larger battery or longer hours" if scenario.has_hours else "a larger battery"
    if beyond_papers(kinds) or isinstance(kinds[0].ground.map, RoadMap | TableMap):
        return f"{remedies}, or a nearer depot"
    vehicles = "several vehicles" if scenario.fleet.vehicles == 1 else "vehicles"
    return f"{remedies}, a nearer depot, or the policy pushwait, in which {vehicles} pass energy on"

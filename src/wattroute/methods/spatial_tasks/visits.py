"""What a visit costs, for the policies of Huang et al., whose own charges are instant and free."""

from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.model.arrays import Floats, Ints
from wattroute.model.places import stop_after

# No sensor counts as nearer than this many spacings. Sensors that share a position would
# otherwise have infinite priority, and could hold a vehicle for ever.
_LEAST_SPACINGS = 0.1


def priority_distances(view: View, vehicle: Vehicle, sensors: Ints, spacing: float) -> Floats:
    """Distances to divide by. A stop counts as the way that could be driven meanwhile (section II)."""
    distances = view.distances(vehicle, sensors)
    stops = stop_after(distances, view.fleet.stop_time) * view.fleet.speed
    return np.maximum(distances + stops, _LEAST_SPACINGS * spacing)


def fill_times(view: View, sensors: Ints, room: Floats) -> Floats:
    """How long each of these sensors takes to gain its `room`, while it goes on drawing."""
    return room / (view.fleet.charge_power - view.powers()[sensors])


def affordable_stops(view: View, vehicle: Vehicle, path: Ints) -> int:
    """How many sensors of a path the vehicle can fill from their present levels, and still get home."""
    fleet = view.fleet
    if fleet.battery == inf:
        return len(path)
    points = view.sensors.points[path]
    room = view.sensors.capacity[path] - view.levels(path)
    delivered = room + view.powers()[path] * fill_times(view, path, room)
    driven = view.ground.legs(np.vstack([vehicle.position, points]))
    spent = np.cumsum(delivered / fleet.efficiency + fleet.travel_cost * driven)
    fare_home = fleet.travel_cost * view.ground.distances(points, view.depot)
    return int(np.sum(spent + fare_home <= vehicle.battery))

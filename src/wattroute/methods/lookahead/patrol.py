"""Spends a vehicle's idle time on safety, by topping up sensors that no plan needs yet."""

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.model.arrays import Ints
from wattroute.model.reach import LEAST_ROOM

LEAST_LACK = 0.3  # of a battery, that must be empty or may be
LONGEST_CHARGE = 1.5  # times the expected, when loads change


def sensor_to_top_up(
    view: View, vehicle: Vehicle, members: Ints, until: float, then: int | None
) -> int | None:
    """The member that may lack most for the time that it takes, if that is done by `until`.

    `then` is the sensor at which the vehicle must be ready by that time.
    """
    kind, sensors = vehicle.kind.at_worst, view.sensors
    room = sensors.capacity[members] - view.levels(members)
    usable = (sensors.capacity - sensors.minimum)[members]
    lack = np.minimum(room + view.errors(members)[0], usable)
    driving = view.distances(vehicle, members) / kind.speed + kind.stop_time
    done_at = view.now + driving + lack / kind.charge_power
    points = sensors.points[members]
    home_at = done_at + kind.ground.distances(points, kind.depot) / kind.speed
    if then is not None:
        done_at += kind.ground.distances(points, view.point(then)) / kind.speed + kind.stop_time
    fits = (done_at <= until) & (home_at <= vehicle.shift.end) & view.servable()[members]
    is_wanted = fits & (lack > LEAST_LACK * usable) & (room > LEAST_ROOM * usable)
    if not is_wanted.any():
        return None
    sensor = int(members[np.argmax(is_wanted * (lack / usable) / (driving + np.median(driving) / 4 + 1e-9))])
    return None if view.needs_refill(vehicle, sensor) else sensor

"""Earliest deadline first, with one sensor inserted on the way."""

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.spatial_tasks.edf import EarliestDeadlineFirst
from wattroute.methods.spatial_tasks.visits import affordable_stops, fill_times
from wattroute.model.actions import Charge
from wattroute.model.places import stop_after


class DeadlineWithInsertion(EarliestDeadlineFirst):
    """Go where edf would, by way of the request of least detour if the target survives that.

    The baseline EDF-I in section VI-B of Huang et al. We count the stops and the inserted charge
    in the delay, and insert nothing that would force a refill on the way.
    """

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        target = self._take_most_urgent(view, vehicle)
        if target is None:
            return None
        inserted = _insertion(view, vehicle, target)
        return Charge(target) if inserted is None else [Charge(inserted), Charge(target)]


def _insertion(view: View, vehicle: Vehicle, target: int) -> int | None:
    fleet, life = view.fleet, view.deadline(target) - view.now
    if life <= 0 or len(view.requests) < 2:
        return None
    others = view.request_array()
    others = others[others != target]
    first_legs = view.distances(vehicle, others)
    second_legs = view.ground.distances(view.sensors.points[others], view.point(target))
    ways = first_legs + second_legs
    least = [int(ways.argmin())]
    sensor = others[least]
    first_stop = stop_after(first_legs[least], fleet.stop_time)
    second_stop = stop_after(second_legs[least], fleet.stop_time)
    arrival = first_legs[least] / fleet.speed + first_stop
    level = view.levels(sensor)
    on_arrival = np.maximum(
        level - view.powers()[sensor] * arrival, np.minimum(level, view.sensors.minimum[sensor])
    )
    charging = fill_times(view, sensor, view.sensors.capacity[sensor] - on_arrival)
    delay = ways[least] / fleet.speed + (first_stop + second_stop) + charging
    if delay[0] >= life or affordable_stops(view, vehicle, np.append(sensor, target)) < 2:
        return None
    return int(sensor[0])

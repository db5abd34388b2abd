"""Spatial dependent task scheduling."""

from math import pi
from typing import Annotated

import numpy as np

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.parameters import About
from wattroute.methods.spatial_tasks.priorities import Clusters, best_path, field_spacing
from wattroute.methods.spatial_tasks.visits import affordable_stops, fill_times, priority_distances
from wattroute.model.actions import Charge, Refill
from wattroute.model.arrays import Floats, Ints


class SpatialDependentTasks:
    """Head for the emptiest cluster nearby, and charge the sensors that repay a detour (Huang et al.).

    Algorithm 1, with eq. 6 for the target and eq. 8 for the path. We count the time of stops and
    charges, share the network's draw among the vehicles, and end a path where the battery does.
    docs/methods/spatial-tasks.md lists every difference.
    """

    def __init__(
        self,
        cluster_radius: Annotated[
            float | None,
            About("How far a cluster reaches; by default two spacings of the field.", "length", least=1e-3),
        ] = None,
        fan_angle: Annotated[
            float, About("How far a leg may turn from the line to the target.", "angle", least=0, most=pi / 2)
        ] = pi / 4,
    ) -> None:
        self._given_radius = cluster_radius
        self._fan_angle = fan_angle

    def start(self, view: View) -> None:
        self._spacing = field_spacing(view.sensors.points)
        self._radius = self._given_radius or 2 * self._spacing
        self._clusters = Clusters(view.sensors.points, self._radius)

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        if not view.requests:
            return None
        requests = view.request_array()
        # A sensor in another vehicle's plan has nothing to offer, which keeps a fleet apart.
        room = (view.sensors.capacity - view.levels()) * view.servable()
        distances = priority_distances(view, vehicle, requests, self._spacing)
        # Without this floor, a full sensor next door outranks the dead ones whose room it borrows.
        target, _ = self._clusters.best(requests, np.maximum(distances, self._radius / 2), room)
        path = self._path(view, vehicle, requests, room[requests], target)
        if view.needs_refill(vehicle, int(path[0])):
            return Refill()
        stops = max(affordable_stops(view, vehicle, path), 1)
        return [Charge(sensor) for sensor in path[:stops].tolist()]

    def details(self) -> dict[str, float]:
        return {"cluster_radius_m": self._radius}

    def _path(self, view: View, vehicle: Vehicle, requests: Ints, room: Floats, target: int) -> Ints:
        fleet = view.fleet
        draw = float(view.powers().sum()) / fleet.vehicles
        gains = room - draw * (fleet.stop_time + fill_times(view, requests, room))
        row, points = int(np.searchsorted(requests, target)), view.sensors.points[requests]
        metre_cost = draw / fleet.speed
        rows = best_path(view.ground, vehicle.position, row, points, gains, metre_cost, self._fan_angle)
        return requests[rows]

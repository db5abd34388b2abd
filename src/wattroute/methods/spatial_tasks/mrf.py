"""Maximum response ratio first."""

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.methods.spatial_tasks.priorities import field_spacing
from wattroute.methods.spatial_tasks.visits import priority_distances
from wattroute.model.actions import Charge, Refill

# At time 0 nobody has waited. With this added, the nearest goes first.
_LEAST_WAIT = 1e-9


class MaximumResponseRatio:
    """Go to the requesting sensor with the most time since its last charge for each metre to it.

    The baseline MRF in section VI-B of Huang et al. A vehicle that must refill first chooses anew
    at the depot.
    """

    def start(self, view: View) -> None:
        self._spacing = field_spacing(view.sensors.points)

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        if not view.requests:
            return None
        requests = view.request_array()
        waits = view.now - view.last_charged()[requests] + _LEAST_WAIT
        ratios = waits / priority_distances(view, vehicle, requests, self._spacing)
        sensor = int(requests[ratios.argmax()])
        return Refill() if view.needs_refill(vehicle, sensor) else Charge(sensor)

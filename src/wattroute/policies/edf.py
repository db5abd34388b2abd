"""Earliest deadline first."""

from heapq import heapify, heappop, heappush
from typing import Annotated, Literal

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.model.actions import Charge
from wattroute.model.arrays import Ints
from wattroute.policies.parameters import About


class EarliestDeadlineFirst:
    """Go to the nearest dead sensor or, if none is dead, to the request that dies first.

    Section IV of Huang et al. ranks by energy over power, and their eq. 1 stops energy at 0, so all
    dead sensors tie. We break that tie by distance.
    """

    def __init__(
        self,
        among_dead: Annotated[
            Literal["nearest", "longest"],
            About("Which dead sensor goes first: the nearest, or the one dead longest."),
        ] = "nearest",
    ) -> None:
        self._among_dead = among_dead

    def start(self, view: View) -> None:
        self._queue: list[tuple[float, int]] = []

    def on_request(self, view: View, sensor: int) -> None:
        heappush(self._queue, (view.deadline(sensor), sensor))

    def on_load_change(self, view: View, sensors: Ints) -> None:
        requests = view.request_array()
        self._queue = list(zip(view.deadlines()[requests].tolist(), requests.tolist(), strict=True))
        heapify(self._queue)

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        sensor = self._take_most_urgent(view, vehicle)
        return None if sensor is None else Charge(sensor)

    def _take_most_urgent(self, view: View, vehicle: Vehicle) -> int | None:
        while self._queue:
            deadline, sensor = self._queue[0]
            is_current = sensor in view.requests and deadline == view.deadline(sensor)
            if is_current and deadline <= view.now and self._among_dead == "nearest":
                # The chosen sensor's entry goes stale, and is dropped when it reaches the top.
                return _nearest_dead(view, vehicle)
            heappop(self._queue)
            if is_current:
                return sensor
        return None


def _nearest_dead(view: View, vehicle: Vehicle) -> int:
    requests = view.request_array()
    dead = requests[view.deadlines()[requests] <= view.now]
    return int(dead[view.distances(vehicle, dead).argmin()])

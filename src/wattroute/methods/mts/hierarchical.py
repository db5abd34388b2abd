"""Workers that stay in their regions, and carriers that bring them energy."""

from math import inf
from typing import Annotated

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.errors import InputError
from wattroute.methods.mts.region_queues import RegionQueues
from wattroute.methods.parameters import About
from wattroute.model.actions import Charge, Handover, Move, Receive, Refill, Wake
from wattroute.model.scenario import PLACE_TOLERANCE

_VEHICLES_PER_CARRIER = 5


class Hierarchical:
    """Most vehicles each serve a region, nearest request first, and the rest carry energy to them.

    After Madhja, Nikoletseas and Raptis, "Hierarchical, collaborative wireless energy transfer in
    sensor networks with multiple mobile chargers". The rules are ours: see `docs/methods/mts.md`.
    """

    def __init__(
        self,
        carriers: Annotated[int | None, About("the vehicles that only carry energy", least=0)] = None,
    ) -> None:
        self._carriers_wanted = carriers

    def start(self, view: View) -> None:
        fleet, carriers = view.fleet, self._carriers_wanted
        if carriers is None:
            needed = fleet.vehicles > 1 and fleet.battery < inf
            carriers = max(fleet.vehicles // _VEHICLES_PER_CARRIER, 1) if needed else 0
        if carriers >= fleet.vehicles:
            raise InputError(
                f"policy.carriers is {carriers}, which leaves no vehicle to charge sensors. "
                f"It must be below fleet.vehicles, which is {fleet.vehicles}."
            )
        self._workers = fleet.vehicles - carriers
        self._queues = RegionQueues(view, self._workers)
        self._ready = set(range(self._workers, fleet.vehicles))  # full, at the depot
        self._calls: dict[int, Vehicle] = {}  # from a carrier to the worker that waits for it
        self._just_supplied: set[int] = set()
        self._figures = {"carriers": carriers, "carrier_calls": 0, "worker_refills": 0}

    def on_request(self, view: View, sensor: int) -> list[int]:
        owner = self._queues.file(sensor)
        return [owner] if view.vehicles[owner].is_free else []

    def decide(self, view: View, vehicle: Vehicle) -> Orders:
        return self._work(view, vehicle) if vehicle.index < self._workers else self._carry(view, vehicle)

    def details(self) -> dict[str, int]:
        return self._figures

    def _work(self, view: View, worker: Vehicle) -> Orders:
        waiting = self._queues.waiting(worker.index)
        if not len(waiting):
            return None
        sensor = int(waiting[view.distances(worker, waiting).argmin()])
        if not view.needs_refill(worker, sensor):
            self._just_supplied.discard(worker.index)
            self._queues.remove(sensor)
            return Charge(sensor)
        if self._ready and worker.index not in self._just_supplied and _worth_a_call(view, worker):
            carrier = min(self._ready)
            self._ready.remove(carrier)
            self._calls[carrier] = worker
            self._just_supplied.add(worker.index)
            self._figures["carrier_calls"] += 1
            return [Wake(carrier), Receive(carrier)]
        self._figures["worker_refills"] += 1
        return Refill()

    def _carry(self, view: View, carrier: Vehicle) -> Orders:
        if worker := self._calls.pop(carrier.index, None):
            return [Move(*worker.position), Handover(worker.index, _payload(view, worker)), Refill()]
        self._ready.add(carrier.index)
        return None


def _payload(view: View, worker: Vehicle) -> float:
    """What a full carrier can give a worker, and still get home."""
    distance, depot, there = view.ground.distance, view.depot, worker.position
    return view.fleet.battery - worker.kind.at_worst.travel_cost * (
        distance(depot, there) + distance(there, depot)
    )


def _worth_a_call(view: View, worker: Vehicle) -> bool:
    """Whether the worker is away from the depot, and a carrier could make up half of what it lacks."""
    lacking = view.fleet.battery - worker.battery
    away = view.ground.distance(worker.position, view.depot) > PLACE_TOLERANCE
    return away and 0 < lacking <= 2 * _payload(view, worker) * view.fleet.handover_efficiency

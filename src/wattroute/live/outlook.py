"""The network and the fleet at one instant, for the routes and the page."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from wattroute.estimates.estimator import Estimates
from wattroute.live.dispatcher import Dispatcher
from wattroute.live.state import Order, Step, Vehicle
from wattroute.live.store import iso_time
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.limits import MAX_DURATION
from wattroute.model.log import NOBODY
from wattroute.model.scenario import Scenario
from wattroute.report.scenery import TOLERANCE


@dataclass(frozen=True, eq=False)
class Outlook:
    scenario: Scenario
    now: float
    believed: Estimates
    dies_at: Floats
    read_at: Floats
    readings: Ints
    is_silent: Bools
    next_visit: Floats
    left_alone: list[int]
    lost_pads: list[int]
    vehicles: list[Vehicle]
    next_steps: list[list[tuple[float, Step]]]  # by vehicle, after its order, each with when it should begin
    planned: tuple[float, float] | None  # when, and until when
    is_planning: bool
    failure: str

    @classmethod
    def of(cls, dispatcher: Dispatcher) -> "Outlook":
        with dispatcher.lock:
            scenario, now, plan = dispatcher.scenario, dispatcher.clock.now(), dispatcher.plan
            beliefs, vehicles, available = (
                dispatcher.network.beliefs,
                list(dispatcher.vehicles),
                dispatcher.available(),
            )
            next_visit = plan.next_visits(available, now)[0] if plan else np.full(len(scenario.sensors), inf)
            for order in (each.order for each in available):
                if order and order.step.sensor != NOBODY:
                    next_visit[order.step.sensor] = order.step.begins
            return cls(
                scenario,
                now,
                beliefs.at(now),
                beliefs.deaths(now),
                beliefs.tracker.last_at.copy(),
                dispatcher.store.posted.copy(),
                beliefs.tracker.are_silent(now, scenario.uncertainty.report_every),
                next_visit,
                list(dispatcher.left_alone),
                sorted(dispatcher.lost_pads),
                vehicles,
                [list(plan.expected(each, now)) if plan and each in available else [] for each in vehicles],
                (plan.made_at, plan.until) if plan else None,
                dispatcher.is_planning,
                dispatcher.failure,
            )

    def state_of(self, vehicle: Vehicle) -> str:
        if not vehicle.is_in_service:
            return "out of service"
        if vehicle.is_silent(self.now):
            return "silent"
        if vehicle.is_stranded(self.scenario.kind_of(vehicle.index)):
            return "stranded"
        return "working" if vehicle.free_at > -inf else "waiting"

    def sensors(self) -> dict[str, Any]:
        columns = {
            "id": self.scenario.sensors.ids,
            "level_j": self.believed.level.tolist(),
            "power_w": self.believed.power.tolist(),
            "dies_at": [self._time(each) for each in self.dies_at.tolist()],
            "last_reading": [self._time(each) for each in self.read_at.tolist()],
            "readings": self.readings.tolist(),
            "silent": self.is_silent.tolist(),
        }
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {"time": iso_time(self.now), "sensors": rows}

    def fleet(self) -> dict[str, Any]:
        return {
            "time": iso_time(self.now),
            "planned_at": self.planned and iso_time(self.planned[0]),
            "is_planning": self.is_planning,
            "error": self.failure or None,
            "vehicles": list(map(self._vehicle, self.vehicles)),
        }

    def _vehicle(self, vehicle: Vehicle) -> dict[str, Any]:
        ids = self.scenario.sensors.ids
        return {
            "index": vehicle.index,
            "name": self.scenario.vehicle_name(vehicle.index),
            "state": self.state_of(vehicle),
            **dict(zip("xy", vehicle.point, strict=True)),
            "battery_j": vehicle.battery if vehicle.battery < inf else None,
            "heard_at": iso_time(vehicle.heard_at),
            "order": vehicle.order and order_document(self.scenario, vehicle.index, vehicle.order),
            "next_stops": [
                {
                    "kind": step.kind,
                    "sensor": None if step.sensor == NOBODY else ids[step.sensor],
                    "time": iso_time(time),
                }
                for time, step in self.next_steps[vehicle.index]
            ],
        }

    def _time(self, time: float) -> str | None:
        return iso_time(time) if -inf < time < self.now + MAX_DURATION else None


def order_document(scenario: Scenario, vehicle: int, order: Order) -> dict[str, Any]:
    step, ground = order.step, scenario.kind_of(vehicle).ground
    document: dict[str, Any] = {
        "id": str(order.id),
        "kind": step.kind,
        "x": step.point[0],
        "y": step.point[1],
    }
    has_path = ground.has_bends and step.kind != "wait"
    path = ground.way(order.origin, step.point, TOLERANCE) if has_path else np.array([step.point])
    if scenario.geography:
        on_globe = np.column_stack(scenario.geography.projection.to_globe(path)).tolist()
        document["lat"], document["lon"] = on_globe[-1]
        document |= {"path_lat_lon": on_globe} if has_path else {}
    if has_path:
        document["path"] = path.tolist()
    if step.sensor != NOBODY:
        document["sensor"] = scenario.sensors.ids[step.sensor]
    if step.kind == "charge":
        document |= {"not_before": iso_time(step.begins) if step.waits else None, "level_j": step.level}
    if step.kind == "wait":
        document["until"] = iso_time(step.ends)
    return document

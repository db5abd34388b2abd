"""Hands what a policy sees to the planning behind it."""

from wattroute.engine.view import View
from wattroute.model.fleet import VehicleKind
from wattroute.model.snapshot import Snapshot


def kinds_in(view: View) -> list[VehicleKind]:
    return list({id(vehicle.kind): vehicle.kind for vehicle in view.vehicles}.values())


def snapshot_of(view: View, ready_in: float = 0.0) -> Snapshot:
    return Snapshot(view.sensors, view.fleet, view.depot, view.ground, view.levels(), view.powers(), ready_in)

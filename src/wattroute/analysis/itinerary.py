"""An action log as a list of stops for each vehicle."""

from math import inf
from typing import NamedTuple

from wattroute.model import log as rows
from wattroute.model.log import ActionLog
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario


class Stop(NamedTuple):
    """`kind` is that of the log's row, or "receive" for the other side of a handover, or "home"."""

    vehicle: int
    kind: str
    sensor: str | None
    x: float
    y: float
    arrive_s: float
    start_s: float
    end_s: float
    energy_j: float
    battery_j: float | None  # afterwards; None if it is unlimited


def itineraries(scenario: Scenario, log: ActionLog) -> list[list[Stop]]:
    fleet, ids, distance = scenario.fleet, scenario.sensors.ids, scenario.ground.distance
    stops: list[list[Stop]] = [[] for _ in range(fleet.vehicles)]
    places, arrivals = [scenario.depot] * fleet.vehicles, [0.0] * fleet.vehicles
    batteries = [fleet.battery] * fleet.vehicles

    def note(vehicle: int, kind: str, sensor: int, start: float, end: float, energy: float) -> None:
        name = None if sensor == rows.NOBODY else ids[sensor]
        left = max(batteries[vehicle], 0.0) if fleet.battery < inf else None
        stops[vehicle].append(
            Stop(vehicle, kind, name, *places[vehicle], arrivals[vehicle], start, end, energy, left)
        )
        arrivals[vehicle] = end

    columns = (column.tolist() for column in vars(log).values())
    is_driving = [False] * fleet.vehicles
    for vehicle, kind, start, end, x, y, sensor, energy, peer in zip(*columns, strict=True):
        is_driving[vehicle] = kind == rows.MOVE
        if kind == rows.MOVE:
            batteries[vehicle] -= fleet.travel_cost * distance(places[vehicle], (x, y))
            places[vehicle], arrivals[vehicle] = (x, y), end
            continue
        if kind == rows.REFILL:
            batteries[vehicle] = fleet.battery
        elif kind == rows.HANDOVER:
            batteries[vehicle] -= energy
            batteries[peer] += energy * fleet.handover_efficiency
            note(peer, "receive", sensor, start, end, energy * fleet.handover_efficiency)
        else:
            batteries[vehicle] -= energy / fleet.efficiency
        note(vehicle, rows.KINDS[kind], sensor, start, end, energy)
    for vehicle, arrival in enumerate(arrivals):
        if is_driving[vehicle] and distance(places[vehicle], scenario.depot) <= PLACE_TOLERANCE:
            note(vehicle, "home", rows.NOBODY, arrival, arrival, 0.0)
    return stops

"""What a scenario's sensors ask of its fleet in the long run. `docs/methods/mts.md` derives the figures."""

from dataclasses import dataclass, replace
from math import inf, sqrt

import numpy as np

from wattroute.analysis.needs import floor_of
from wattroute.analysis.queueing import QueueFigures, mts_queue, standard_queue
from wattroute.model.arrays import Bools, Floats
from wattroute.model.fleet import Fleet, best_of
from wattroute.model.ground import Ground
from wattroute.model.places import place_numbers, stop_after
from wattroute.model.reach import LEAST_ROOM, deliverable, in_range
from wattroute.model.scenario import Scenario, Sensors
from wattroute.model.units import format_quantity

# A changing load is averaged until its changes have cost this much, each at least `_CHANGE_COST`.
_AVERAGING_BUDGET = 20_000_000
_CHANGE_COST = 500


@dataclass(frozen=True)
class OnRequest:
    """The queue that forms if each sensor is filled when it asks."""

    requests_per_hour: float
    service_time_s: float
    utilisation: float
    mmn: QueueFigures | None
    mts_model: QueueFigures


@dataclass(frozen=True)
class FleetLoad:
    """Above 1, either load is more than any schedule without handovers sustains."""

    sensors_counted: int  # those in range that draw something, and less than a charger gives
    demand_w: float
    supply_w: float | None  # the most that batteries can carry to these sensors; None if unlimited
    energy_load: float
    time_load: float
    on_request: OnRequest | None  # None if no sensor counts

    def warnings(self) -> list[str]:
        demand = f"Demand exceeds what the fleet can deliver: the sensors draw {_watts(self.demand_w)}"
        if self.supply_w is not None and self.energy_load > 1:
            return [
                f"{demand}, and trips from the depot can bring at most {_watts(self.supply_w)}. "
                "Sensors will die in a long run. Raise fleet.vehicles or fleet.battery, "
                "or lower fleet.refill_time."
            ]
        if self.time_load > 1:
            return [
                f"{demand}, which takes at least {format_quantity(self.time_load, 'share')} of its time. "
                "Sensors will die in a long run. Add vehicles, or make charging or travel faster."
            ]
        return []


def _watts(power: float) -> str:
    return format_quantity(power, "power")


def fleet_load(scenario: Scenario) -> FleetLoad:
    kinds, power = scenario.kinds, mean_powers(scenario)
    fleet = best_of(kinds)
    counted = in_range(scenario) & (power > 0) & (power < fleet.charge_power)
    if not counted.any():
        return FleetLoad(0, 0.0, None, 0.0, 0.0, None)
    power = power[counted]
    demand = float(power.sum())

    # A joule travels at best in a full battery that goes straight to its sensor and back.
    points, floors = scenario.sensors.points[counted], [replace(k, ground=k.ground.floor) for k in kinds]
    trips = power / np.max([deliverable(kind, points) for kind in floors], axis=0)
    trip_times = np.min([kind.ground.round_trips(kind.depot, points) / kind.speed for kind in floors], axis=0)
    hauling = float(np.sum(trips * trip_times))
    refilling = float(trips.sum()) * min(0.0 if kind.hours else kind.refill_time for kind in kinds)
    visiting = _least_visiting(scenario, fleet, counted, power)
    at_work = sum(kind.vehicles * kind.working_share for kind in kinds)

    charging = demand / fleet.charge_power
    moving = max(visiting, hauling) + refilling
    # A pad charges while its vehicle is elsewhere, but not while it is carried.
    time_load = (moving + charging) / at_work
    if fleet.pads:
        time_load = max(moving / at_work, (charging + visiting) / fleet.pads / fleet.vehicles)
    energy_load = (hauling + refilling) / at_work
    supply = demand / energy_load if energy_load else inf
    return FleetLoad(
        sensors_counted=len(power),
        demand_w=demand,
        supply_w=supply if supply < inf else None,
        energy_load=energy_load,
        time_load=time_load,
        on_request=_on_request(scenario.sensors, fleet, at_work, counted, power),
    )


def mean_powers(scenario: Scenario) -> Floats:
    """Each sensor's mean draw over the run, or over its first part if the load changes very often."""
    power = scenario.sensors.power.copy()
    changes = getattr(scenario.load, "changes", None)
    if changes is None:  # The load is fixed, or changes only once a relay has died.
        return power
    drawn, since = np.zeros(len(power)), np.zeros(len(power))
    end, budget = scenario.duration, _AVERAGING_BUDGET
    for time, sensors, new_power in changes():
        if time >= end or budget <= 0:
            end = min(end, time)
            break
        drawn[sensors] += power[sensors] * (time - since[sensors])
        power[sensors], since[sensors] = new_power, time
        budget -= max(len(sensors), _CHANGE_COST)
    return (drawn + power * (end - since)) / end if end else power


def _least_visiting(scenario: Scenario, fleet: Fleet, counted: Bools, power: Floats) -> float:
    """Vehicles busy with hops and stops, if each visit is the shortest hop and buys a whole battery."""
    sensors = scenario.sensors
    unattended = 1 - power / fleet.charge_power
    visits = power * unattended / (sensors.capacity - sensors.minimum)[counted]
    (ground, _), points = floor_of(scenario), sensors.points[counted]
    from_depots = [ground.distances(kind.depot, points) for kind in scenario.kinds]
    hop = np.min([_gap_to_nearest(ground, points), *from_depots], axis=0)
    hop_time = hop / fleet.speed + stop_after(hop, fleet.stop_time)
    # A vehicle that stays at its sensor for good has no hops.
    return float(np.minimum(visits * hop_time, unattended).sum())


def _gap_to_nearest(ground: Ground, points: Floats) -> Floats:
    places, place_of, sharing = np.unique(points @ [1, 1j], return_inverse=True, return_counts=True)
    gaps = np.full(len(places), inf)
    if len(places) > 1:
        gaps = ground.nearest_neighbours(np.column_stack([places.real, places.imag]), 1)[0][:, 0]
    return np.where(sharing > 1, 0.0, gaps)[place_of]


def _chance_of_moving(points: Floats, rates: Floats) -> float:
    """The chance that the next sensor to request stands at another place than the last."""
    place = place_numbers(points)
    if not place.any():
        return 0.0
    at_place = np.bincount(place, rates)[place]
    return float(rates @ (rates.sum() - at_place) / (rates @ (rates.sum() - rates)))


def _on_request(sensors: Sensors, fleet: Fleet, at_work: float, counted: Bools, power: Floats) -> OnRequest:
    """`at_work` is the mean number of vehicles within their hours. The queues run on working time."""
    capacity, minimum = sensors.capacity[counted], sensors.minimum[counted]
    threshold = np.maximum(sensors.request_level[counted], minimum + power * sensors.request_within)
    room = np.clip(capacity - threshold, LEAST_ROOM * (capacity - minimum), capacity - minimum)
    charge_time = room / (fleet.charge_power - power)
    rates = 1 / (room / power + charge_time)
    rate = float(rates.sum())

    # The root mean square straight line between two requests, shrunk to one vehicle's share of the field.
    points = sensors.points[counted]
    offsets = points - np.average(points, axis=0, weights=rates)
    leg = sqrt(2 * np.average(np.sum(offsets**2, axis=1), weights=rates) / fleet.vehicles)
    stop = fleet.stop_time * _chance_of_moving(points, rates) if fleet.stop_time else 0.0
    service = leg / fleet.speed + stop + float(np.average(charge_time, weights=rates))
    return OnRequest(
        requests_per_hour=3600 * rate,
        service_time_s=service,
        utilisation=rate * service / at_work,
        mmn=standard_queue(rate * (fleet.vehicles / at_work), service, fleet.vehicles),
        mts_model=mts_queue(rate * (fleet.vehicles / at_work), service, fleet.vehicles, len(power)),
    )

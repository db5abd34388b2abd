"""What is certain about the least fleet for renewable cycles: a bound, and the answer for a small field."""

from dataclasses import replace
from functools import cache
from math import ceil, inf

import numpy as np

from wattroute.methods.renewable_cycles.limits import DEPOT_PLACE, CycleLimits, Figures
from wattroute.model.arrays import Ints

MOST_ENUMERATED_SENSORS = 12


def fleet_lower_bound(limits: CycleLimits) -> int:
    """Each sensor takes a share of some vehicle's time, whichever tour it is on.

    That is its charge, and half of the two shortest legs that it can have, in its own longest cycle. Under
    a finite battery it also takes a share of the trips to the depot that bring its energy. Each place but
    the depot takes a stop, as often as its most demanding sensor needs one.
    """
    snapshot, fleet, sensors = (
        replace(limits.snapshot, ground=limits.ground.floor),
        limits.fleet,
        limits.sensors,
    )
    round_trip, power = snapshot.round_trip[sensors], snapshot.power[sensors]
    to_others = snapshot.ground.nearest_neighbours(snapshot.sensors.points[sensors], 2)[0]
    legs = np.column_stack([to_others, snapshot.way_out[sensors], snapshot.way_home[sensors]])
    length = np.sort(legs)[:, :2].mean(axis=1)
    trips_per_second = power / ((fleet.battery - round_trip * fleet.travel_cost) * fleet.efficiency)
    on_legs, on_trips = (length / limits.longest[sensors]).sum(), (round_trip * trips_per_second).sum()
    driving = max(on_legs, on_trips) / fleet.speed
    stops_per_second = np.zeros(limits.place.max() + 1)
    np.maximum.at(stops_per_second, limits.place[sensors], 1 / limits.longest[sensors])
    stops_per_second[DEPOT_PLACE] = 0.0
    away = power.sum() / fleet.charge_power + fleet.stop_time * stops_per_second.sum() + driving
    at_depot = (limits.turnaround(limits.alone(sensors)) * trips_per_second).sum()
    needed = max(away / (1 - limits.wanted_ratio), away + at_depot)
    return ceil(float(needed) * (1 - 1e-9))


def least_partition(limits: CycleLimits) -> list[Ints]:
    """The fewest tours, and of those the shortest in all, by trying every subset of the sensors."""
    sensors = limits.sensors
    count, points = len(sensors), limits.snapshot.sensors.points[sensors]
    apart = limits.ground.table(points)
    out, home = limits.snapshot.way_out[sensors], limits.snapshot.way_home[sensors]
    holds = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    # Held and Karp: the shortest path through a subset to the depot, by its first sensor.
    path = np.full(holds.shape, inf)
    for subset in range(1, 2**count):
        first = np.flatnonzero(holds[subset])
        rest = subset ^ 1 << first
        path[subset, first] = (path[rest] + apart[first]).min(1) if len(first) > 1 else home[first]
    length = (path + out).min(axis=1)
    place, chosen = limits.place[sensors], holds[1:]
    is_at = place[:, None] == np.unique(place[place != DEPOT_PLACE])
    figures = Figures(
        length=length[1:],
        charges=chosen.sum(axis=1),
        stops=(chosen @ is_at).sum(axis=1),
        charges_at_depot=chosen @ (place == DEPOT_PLACE),
        draw=chosen @ limits.snapshot.power[sensors],
        longest=np.where(chosen, limits.longest[sensors], inf).min(axis=1),
    )
    fits = [False, *limits.fits(figures).tolist()]

    @cache
    def best(left: int) -> tuple[int, float, tuple[int, ...]]:
        if not left:
            return 0, 0.0, ()
        lowest = left & -left
        others = companions = left ^ lowest
        options = []
        while True:
            if fits[subset := lowest | companions] or not companions:
                vehicles, total, subsets = best(left ^ subset)
                options.append((vehicles + 1, total + length[subset], (subset, *subsets)))
            if not companions:
                return min(options)
            companions = (companions - 1) & others

    def in_order(subset: int) -> Ints:
        order, onward = [], out
        while subset:
            order.append(last := int((path[subset] + onward).argmin()))
            subset, onward = subset ^ 1 << last, apart[last]
        return sensors[order]

    return [in_order(subset) for subset in best(2**count - 1)[2]]

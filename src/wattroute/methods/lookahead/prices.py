"""What each sensor costs to keep alive, in vehicle time, and which ones the fleet can afford."""

from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Ints
from wattroute.model.places import place_numbers
from wattroute.model.scenario import Fleet

# With a pad left behind, a vehicle drives to a sensor, away, and back.
_HOPS_WITH_PADS = 2.5
_LEAST_VISIT = 1e-3  # seconds, so that no visit is free


class Upkeep(NamedTuple):
    """For each sensor: how long a full battery lasts, and the vehicle time that refilling it takes."""

    life: Floats
    driving: Floats  # what a visit costs, however little it gives
    total: Floats

    @property
    def load(self) -> Floats:
        """The share of a vehicle that keeps each sensor alive."""
        return self.total / self.life


def stop_shares(fleet: Fleet, points: Floats) -> Floats:
    """Each sensor's part of the stop time, if those at one place are served together."""
    if not fleet.stop_time:
        return np.zeros(len(points))
    place = place_numbers(points)
    return fleet.stop_time / np.bincount(place)[place]


def upkeep(fleet: Fleet, usable: Floats, power: Floats, hop: Floats, stop: Floats, home: Floats) -> Upkeep:
    life = usable / power
    work = usable / fleet.charge_power
    driving = hop / fleet.speed + stop + _LEAST_VISIT
    total = driving + work
    if fleet.pads > 1:
        busy = _HOPS_WITH_PADS * hop / fleet.speed + 2 * stop + _LEAST_VISIT
        total = np.minimum(total, np.maximum(busy, (work + busy) / fleet.pads))
    if fleet.battery < inf:
        payload = np.maximum(fleet.battery - 2 * home * fleet.travel_cost, 1e-9 * fleet.battery)
        trips = (usable / fleet.efficiency + hop * fleet.travel_cost) / payload
        total = total + trips * (2 * home / fleet.speed + fleet.stop_time + fleet.refill_time)
    return Upkeep(life, driving, total)


def affordable(load: Floats, vehicles: float) -> tuple[Floats, float]:
    """A fractional knapsack: the share of each sensor that is kept, and the price of vehicle time.

    The price is the sensor-seconds that one more vehicle-second would buy, at the margin.
    """
    order = np.argsort(load, kind="stable")
    before = np.cumsum(load[order]) - load[order]
    kept = np.empty(len(load))
    kept[order] = np.clip((vehicles - before) / load[order], 0, 1)
    return kept, float(1 / load[kept > 0].max())


def balanced_regions(points: Floats, weights: Floats, count: int) -> list[Ints]:
    """Cut the field across its longest direction, again and again, into parts of equal weight."""

    def cut(members: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(members) < 2:
            return [members] + [members[:0]] * (parts - 1)
        x, y = points[members].T
        directions = np.array([x, y, 0.65 * (x + y), 0.65 * (x - y)])
        offsets = directions - np.average(directions, axis=1, weights=weights[members])[:, None]
        members = members[np.argsort(directions[(offsets**2 @ weights[members]).argmax()], kind="stable")]
        totals = np.cumsum(weights[members])
        # Of the cuts near the middle, take the one that suits a whole number of vehicles best.
        sizes = 1 + np.arange(len(members) - 1)
        low_parts = np.clip(np.round(totals[:-1] / totals[-1] * parts), 1, parts - 1)
        heaviest = np.maximum(totals[:-1] / low_parts, (totals[-1] - totals[:-1]) / (parts - low_parts))
        best = int(np.argmin(heaviest * (1 + 0.2 * np.floor(np.abs(low_parts - parts / 2)) / parts)))
        size, low = int(sizes[best]), int(low_parts[best])
        return cut(members[:size], low) + cut(members[size:], parts - low)

    return cut(np.arange(len(points)), count)

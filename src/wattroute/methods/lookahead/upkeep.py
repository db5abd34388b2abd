"""What each sensor costs to keep alive, in vehicle time, and which ones the fleet can afford."""

from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.fleet import Fleet
from wattroute.model.ground import Ground
from wattroute.model.hours import WEEK
from wattroute.model.places import place_numbers

# With a pad left behind, a vehicle drives to a sensor, away, and back.
_HOPS_WITH_PADS = 2.5
_LEAST_VISIT = 1e-3  # s, so that no visit is free


class Access(NamedTuple):
    """For each sensor, what it takes to get there."""

    hop: Floats  # m, its share of a tour through all
    stop_time: Floats  # s, its share of the stop at its place
    round_trip: Floats  # m, from the depot and back


class Upkeep(NamedTuple):
    """For each sensor, how often it must be filled and how much of a vehicle's time that takes."""

    life: Floats  # s that a full battery lasts
    driving: Floats  # s that a visit takes, however little it gives
    total: Floats  # s that it takes with a full charge and its share of refills
    working_share: float = 1.0  # of the week, in which the vehicle can be at work
    worth: Floats | float = 1.0  # what a second for which it is dead costs

    @property
    def work_rate(self) -> Floats:
        """The seconds of work for each second of life."""
        return self.total / self.life

    @property
    def load(self) -> Floats:
        """The share of a vehicle that keeps each sensor alive."""
        return self.work_rate / self.working_share

    def visit_rate(self) -> float:
        """The visits a second that one vehicle makes to the sensors that it can afford."""
        return float(np.sum(self.affordable().kept / self.life))

    def affordable(self, vehicles: float = 1.0) -> "Affordable":
        return affordable(self.load, vehicles, self.worth)


class Affordable(NamedTuple):
    kept: Floats  # the share of the time for which each sensor is kept alive
    time_price: float  # the seconds of life that one more second of a vehicle would buy


def access_along(tour: Ints, points: Floats, fleet: Fleet, depot: Point, ground: Ground) -> Access:
    stop_time = np.zeros(len(points))
    if fleet.stop_time:  # Sensors at one place are served together.
        place = place_numbers(points)
        stop_time = fleet.stop_time / np.bincount(place)[place]
    return Access(_hops(tour, points, ground), stop_time, ground.round_trips(depot, points))


def upkeep_of(fleet: Fleet, access: Access, usable: Floats, power: Floats) -> Upkeep:
    """`usable` is the joules between each sensor's minimum and its capacity."""
    hop, stop_time, round_trip = access
    charging = usable / fleet.charge_power
    driving = hop / fleet.speed + stop_time + _LEAST_VISIT
    total = driving + charging
    if fleet.pads > 1:
        driving_with_pads = _HOPS_WITH_PADS * hop / fleet.speed + 2 * stop_time + _LEAST_VISIT
        waiting_for_pads = (charging + driving_with_pads) / fleet.pads
        total = np.minimum(total, np.maximum(driving_with_pads, waiting_for_pads))
    if fleet.battery < inf:
        payload = np.maximum(fleet.usable - round_trip * fleet.travel_cost, 1e-9 * fleet.battery)
        standing = fleet.standing_power * (stop_time + charging)
        trips = (usable / fleet.efficiency + hop * fleet.travel_cost + standing) / payload
        total = total + trips * (round_trip / fleet.speed + fleet.stop_time + fleet.refill_time)
    return Upkeep(usable / power, driving, total, _working_share(fleet, float(round_trip.mean())))


def _working_share(fleet: Fleet, round_trip: float) -> float:
    """Each shift loses the way to work and home."""
    if fleet.hours is None:
        return 1.0
    shifts = np.diff(fleet.hours.usual_week)
    return float(np.maximum(shifts - round_trip / fleet.speed, shifts / 2).sum()) / WEEK


def affordable(load: Floats, vehicles: float = 1.0, worth: Floats | float = 1.0) -> Affordable:
    """A fractional knapsack: the sensors that are cheapest for their worth are kept alive first."""
    cost = load / worth
    order = np.argsort(cost, kind="stable")
    load_of_cheaper = np.cumsum(load[order]) - load[order]
    kept = np.empty(len(load))
    kept[order] = np.clip((vehicles - load_of_cheaper) / load[order], 0, 1)
    return Affordable(kept, float(1 / cost[kept > 0].max()))


def _hops(tour: Ints, points: Floats, ground: Ground) -> Floats:
    """Each point's share of a closed tour: an equal one, plus any long detour that is its own."""
    path = points[np.concatenate([tour[-1:], tour, tour[:1]])]
    legs = ground.legs(path)
    usual_leg = np.median(legs)
    detours = legs[:-1] + legs[1:] - ground.distances(path[:-2], path[2:])
    own = np.maximum(detours - 2 * usual_leg, 0) if len(tour) > 2 else np.zeros(len(tour))
    equal_share = max(legs[1:].mean() - own.mean(), usual_leg / 2)
    hops = np.empty(len(points))
    hops[tour] = own + equal_share
    return hops

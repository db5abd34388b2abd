"""Gives each sensor to the kind of vehicle that suits it. A squad is the vehicles that are alike."""

from math import inf

import numpy as np

from wattroute.engine.view import View
from wattroute.methods.lookahead.forecast import MOST_DRAW
from wattroute.methods.lookahead.upkeep import access_along, upkeep_of
from wattroute.methods.present import kinds_in
from wattroute.model.arrays import Floats, Ints
from wattroute.model.fleet import differences
from wattroute.routing.tour import solve_tour

VISITS_PER_OUTING = 20  # among which the way from the depot is shared, where no battery says so
UNSUITED = 1e3  # times the cost, for a sensor that a squad could charge but not keep alive
QUEUE_S = 7200.0  # A squad that begins work is taken to need so long before it gets to any one sensor.
TIE_BREAK = 1e-3  # Squads that suit many sensors equally well divide them from west to east.
PRICE_ROUNDS, PRICE_STEP_DECAY = 150, 0.9


class Squad:
    def __init__(self, view: View, vehicles: list[int], members: Ints) -> None:
        self.vehicles = vehicles
        self.kind = kind = view.vehicles[vehicles[0]].kind.at_worst
        self._in_range = view.in_range(view.vehicles[vehicles[0]])[members]
        points = view.sensors.points[members[self._in_range]]
        self._access = None
        if len(points):
            tour = solve_tour(points, kind.ground, iterations=0).order
            self._access = access_along(tour, points, kind, kind.depot, kind.ground)

    def loads(self, usable: Floats, power: Floats) -> Floats:
        """The share of a vehicle that keeps each member alive. It is infinite for those out of range."""
        loads, own = np.full(len(usable), inf), self._in_range
        if self._access:
            loads[own] = upkeep_of(self.kind, self._access, usable[own], power[own]).load
        return loads

    def costs(self, loads: Floats, usable: Floats, power: Floats) -> Floats:
        """The loads, with what else makes a sensor suit this squad less."""
        kind, costs, life = self.kind, loads.copy(), usable / power
        if self._access:
            commute = self._access.round_trip / kind.speed / VISITS_PER_OUTING / kind.working_share
            costs[self._in_range] += commute / life[self._in_range]
        longest_break = kind.hours.longest_break if kind.hours else 0.0
        is_unsuited = (life < longest_break) | (power >= MOST_DRAW * kind.charge_power)
        return np.where(is_unsuited, UNSUITED * costs, costs)

    def first_help(self, now: float) -> Floats:
        """About when it can first be at each member."""
        times = np.full(len(self._in_range), inf)
        if self._access:
            way_out = self._access.round_trip / 2 / self.kind.speed
            times[self._in_range] = max(self.kind.shift_at(now).begin, now) + way_out
        return times


def squads_of(view: View, members: Ints) -> list[Squad]:
    kinds = kinds_in(view)
    first_alike = {
        id(kind): next(id(each) for each in kinds if not differences([each, kind])) for kind in kinds
    }
    vehicles: dict[int, list[int]] = {}
    for vehicle in view.vehicles:
        vehicles.setdefault(first_alike[id(vehicle.kind)], []).append(vehicle.index)
    return [Squad(view, own, members) for own in vehicles.values()]


def share_out(view: View, squads: list[Squad], members: Ints, power: Floats, weights: Floats) -> Ints:
    """Each member's squad: the cheapest, at prices for the squads' time that make their loads equal."""
    if len(squads) == 1:
        return np.zeros(len(members), np.int64)
    points, usable = view.sensors.points[members], (view.sensors.capacity - view.sensors.minimum)[members]
    loads = np.array([squad.loads(usable, power) for squad in squads])
    eastwards = np.argsort(np.argsort(points[:, 0], kind="stable")) / len(points)
    log_costs = np.log([squad.costs(own, usable, power) for squad, own in zip(squads, loads, strict=True)])
    loads = weights * (loads / [[len(squad.vehicles)] for squad in squads])
    first_help = np.array([squad.first_help(view.now) for squad in squads])
    in_time_by = np.maximum(view.deadlines()[members] - QUEUE_S, first_help.min(axis=0) + QUEUE_S)
    log_costs += np.log(UNSUITED) * (first_help > in_time_by)
    log_costs += np.log(UNSUITED) * (
        view.powers()[members] >= [[squad.kind.charge_power] for squad in squads]
    )
    log_costs += TIE_BREAK * np.outer(np.arange(len(squads)), eastwards)
    most_spread = np.log(UNSUITED) / 2  # So that no price makes up for being unsuited.

    log_prices, everyone = np.zeros(len(squads)), np.arange(len(members))
    best, least = everyone, [inf]
    for step in PRICE_STEP_DECAY ** np.arange(PRICE_ROUNDS):
        chosen: Ints = (log_costs + log_prices[:, None]).argmin(axis=0)
        totals = np.bincount(chosen, loads[chosen, everyone], len(squads))
        if (heaviest_first := sorted(totals.tolist(), reverse=True)) < least:
            best, least = chosen, heaviest_first
        log_prices += step * np.argsort(np.argsort(totals)) / (len(squads) - 1)
        log_prices = np.maximum(log_prices - log_prices.max(), -most_spread)
    return best

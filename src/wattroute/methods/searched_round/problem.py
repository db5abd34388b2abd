"""A charging round as a problem for the route search."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from wattroute.methods.searched_round.causes import likely_alone, possible_alone
from wattroute.methods.searched_round.crews import Crew, outlook_of
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.routing.search.problem import RouteProblem, Stores


def round_problem(crews: Sequence[Crew], stops: Ints, *, steady: bool = True) -> RouteProblem:
    """Each stop is filled, which takes longer and costs more the later it starts.

    A sensor that is dead before any vehicle arrives has no deadline. One that is so only at worst has its
    stated one.
    Unless loads are `steady`, a vehicle carries enough to fill each sensor from empty.
    """
    network, sensors = crews[0], crews[0].sensors
    is_late, is_lost = ~possible_alone(crews)[stops], ~likely_alone(crews)[stops]
    closes = np.select([is_lost, is_late], [inf, network.likely_closes[stops]], network.closes[stops])
    batteries = np.concatenate([stops, np.setdiff1d(np.arange(len(sensors)), stops)])
    held, full = np.maximum(network.level - sensors.minimum, 0), sensors.capacity - sensors.minimum
    stores = Stores(held[batteries], full[batteries], network.power[batteries])
    prize = _prizes(np.where(is_lost, -1, _urgency(crews)[stops]))  # The dead come last.
    first, *others = (
        replace(_for_crew(crew, stops, closes, is_late, steady), prize=prize, stores=stores) for crew in crews
    )
    return replace(first, others=tuple(others))


def _urgency(crews: Sequence[Crew]) -> Ints:
    """2 for a sensor whose last chance is this shift, 1 if it is the next, and otherwise 0."""
    closes = crews[0].closes
    if not any(crew.fleet.hours for crew in crews):
        return np.zeros(len(closes), np.int64)
    outlook = outlook_of(crews)
    return np.select([closes < outlook.next_help, closes < outlook.later_help], [2, 1], 0)


def _prizes(urgency: Ints) -> Floats:
    """Each stop outweighs all those that are less urgent, together."""
    prizes = np.zeros(len(urgency))
    for level in np.unique(urgency):
        prizes[urgency == level] = prizes.sum() + 1
    return prizes


def _for_crew(crew: Crew, stops: Ints, closes: Floats, is_late: Bools, steady: bool) -> RouteProblem:
    sensors, fleet = crew.sensors, crew.fleet
    is_possible = crew.can_fill_in_shift[stops]
    factor = np.where(is_possible, crew.fill_factor[stops], 0.0)
    from_empty = factor * (sensors.capacity - np.minimum(sensors.minimum, crew.level))[stops]
    received = np.where(is_late, from_empty, factor * (sensors.capacity - crew.level)[stops])
    growth = factor * np.where(is_late, 0.0, crew.power[stops])
    cost_per_joule = crew.cost_per_joule[stops]
    while_stopping = crew.standing_power[stops] * fleet.stop_time
    starts_afresh = fleet.at is None and crew.outset.battery == fleet.usable
    return RouteProblem(
        depot=crew.depot,
        points=sensors.points[stops],
        vehicles=fleet.vehicles,
        opens=crew.opens[stops],
        closes=np.where(is_possible, closes, -inf),
        work=received / fleet.charge_power,
        work_growth=growth / fleet.charge_power,
        energy=(received if steady else from_empty) * cost_per_joule + while_stopping,
        energy_growth=growth * steady * cost_per_joule,
        speed=fleet.speed,
        battery=fleet.usable,
        travel_cost=fleet.travel_cost,
        stop_time=fleet.stop_time,
        refill_time=fleet.refill_time,
        departure=crew.outset.time,
        horizon=crew.shift.end,
        under_way=() if starts_afresh else (crew.outset,) * fleet.vehicles,
        ground=crew.ground,
    )

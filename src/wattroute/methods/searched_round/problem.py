"""A charging round as a problem for the route search, and its routes as orders."""

from math import inf

import numpy as np

from wattroute.model.actions import Action, Charge, Move, Refill
from wattroute.model.arrays import Floats, Ints
from wattroute.model.places import stop_after
from wattroute.model.snapshot import Snapshot
from wattroute.routing.search.problem import REFILL, RouteProblem, Stores

# A held vehicle stops this far short of the last moment, as a share of its slack.
_MARGIN = 1e-3


def round_problem(snapshot: Snapshot, stops: Ints, *, steady: bool = True) -> RouteProblem:
    """Each stop is filled, which takes longer and costs more the later it starts.

    A sensor that is dead before any vehicle arrives has no deadline, and yields to those that have one.
    Unless loads are `steady`, a vehicle carries enough to fill each sensor from empty.
    """
    sensors, fleet = snapshot.sensors, snapshot.fleet
    is_late = (snapshot.earliest_start > snapshot.closes)[stops]
    from_empty = (sensors.capacity - np.minimum(sensors.minimum, snapshot.level))[stops]
    factor = snapshot.fill_factor[stops]
    received = factor * np.where(is_late, from_empty, (sensors.capacity - snapshot.level)[stops])
    growth = factor * np.where(is_late, 0.0, snapshot.power[stops])
    batteries = np.concatenate([stops, np.setdiff1d(np.arange(len(sensors)), stops)])
    held, full = np.maximum(snapshot.level - sensors.minimum, 0), sensors.capacity - sensors.minimum
    return RouteProblem(
        depot=snapshot.depot,
        points=sensors.points[stops],
        vehicles=fleet.vehicles,
        opens=snapshot.opens[stops],
        closes=np.where(is_late, inf, snapshot.closes[stops]),
        work=received / fleet.charge_power,
        work_growth=growth / fleet.charge_power,
        energy=(received if steady else factor * from_empty) / fleet.efficiency,
        energy_growth=growth * steady / fleet.efficiency,
        prize=np.where(is_late, 1.0, is_late.sum() + 1.0),
        speed=fleet.speed,
        battery=fleet.battery,
        travel_cost=fleet.travel_cost,
        stop_time=fleet.stop_time,
        refill_time=fleet.refill_time,
        stores=Stores(held[batteries], full[batteries], snapshot.power[batteries]),
        ground=snapshot.ground,
    )


def orders_of(problem: RouteProblem, stops: Ints, route: list[int], hold_until: float | None) -> list[Action]:
    """One vehicle's actions. Given `hold_until`, it charges as late as lets it be home by then."""
    starts = _along(problem.opens, route, 0.0) if hold_until is None else _held(problem, route, hold_until)
    actions: list[Action] = [
        Refill() if stop == REFILL else Charge(int(stops[stop]), not_before=start)
        for stop, start in zip(route, starts.tolist(), strict=True)
    ]
    return [*actions, Move(*problem.depot)]


def _along(values: Floats | float, route: list[int], at_depot: float) -> Floats:
    return np.where(np.equal(route, REFILL), at_depot, np.asarray(values)[route])


def _held(problem: RouteProblem, route: list[int], home_by: float) -> Floats:
    """The latest starts on the line from the earliest timetable to the last that batteries allow.

    Both timetables keep every window, so all between them do, and a trip's energy is linear along it.
    """
    places = np.vstack([problem.points, problem.depot])[[REFILL, *route, REFILL]]
    lengths = problem.ground.legs(places)
    lead = lengths / problem.speed + np.append(stop_after(lengths[:-1], problem.stop_time), 0.0)
    opens, closes = _along(problem.opens, route, 0.0), _along(problem.closes, route, inf)
    work, growth = (
        _along(problem.work, route, problem.refill_time or 0.0),
        _along(problem.work_growth, route, 0.0),
    )
    earliest, latest = np.zeros(len(route)), np.zeros(len(route))
    free, limit = 0.0, home_by
    for place, back in enumerate(reversed(range(len(route)))):
        earliest[place] = max(free + lead[place], opens[place])
        free = earliest[place] * (1 + growth[place]) + work[place]
        limit = latest[back] = min(closes[back], (limit - lead[back + 1] - work[back]) / (1 + growth[back]))

    slack = np.maximum(latest - earliest, 0.0)
    trip = np.concatenate([[0], np.cumsum(np.equal(route, REFILL))])  # of each leg, and the stop after it
    per_second = _along(problem.energy_growth, route, 0.0)
    bills = np.append(_along(problem.energy, route, 0.0) + per_second * earliest, 0.0)
    spare = np.maximum(problem.battery - np.bincount(trip, bills + problem.travel_cost * lengths), 0.0)
    wanted = np.bincount(trip, np.append(per_second * slack, 0.0))
    share = min([1.0, *(spare[wanted > spare] / wanted[wanted > spare])])
    return earliest + (1 - _MARGIN) * share * slack

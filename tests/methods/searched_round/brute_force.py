"""Every way to serve a few sensors in one round, worked out from the physics alone."""

from dataclasses import replace
from itertools import combinations, product
from math import dist, inf

import numpy as np

from tests.builders import network
from wattroute.model.hours import UNDATED, Hours
from wattroute.model.scenario import with_kinds


def small_round(seed, **fleet):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 4, 5, 6, 7, 7]))
    power = rng.uniform(0.05, 0.4, count)
    settings = {
        "vehicles": int(rng.integers(1, 4)),
        "battery": float(rng.choice([inf, 3000, 4500])),
        "travel_cost": 2.0,
        "charge_power": float(rng.choice([inf, 15])),
        "efficiency": 0.9,
        "stop_time": float(rng.choice([0, 10])),
        "refill_time": float(rng.choice([0, 40])),
    }
    level = power * rng.uniform(80, 1100, count)
    return network(
        rng.uniform(-100, 100, (count, 2)), level=level, power=power, request_level=120, **settings | fleet
    )


def small_day(seed):
    """Two kinds at two depots, in a shift of minutes from Monday midnight. The second is out already."""
    scenario, rng = small_round(seed), np.random.default_rng([seed, 1])

    def kind(begin, **own):
        return replace(
            scenario.kinds[0],
            hours=Hours(UNDATED, ((begin, int(rng.uniform(200, 700))),)),
            battery=(battery := float(rng.choice([2500, 4500]))),
            reserve=float(rng.choice([0, 0.2 * battery])),
            standing_power=float(rng.choice([0, 6])),
            **own,
        )

    out = {"at": tuple(rng.uniform(-60, 60, 2).tolist()), "level": float(rng.uniform(1500, 2500))}
    first = kind(int(rng.choice([0, 60])), vehicles=min(scenario.fleet.vehicles, 2))
    return with_kinds(scenario, [first, kind(0, vehicles=1, speed=2.5, depot=(70.0, -20.0), **out)])


def _routes(scenario, fleet, early=False):
    """For each set of sensors, every (distance, time home, sum of power times end of charge).

    Standing is paid for only from arriving to the end of a charge that waits for no request.
    """
    sensors, depot, found = scenario.sensors, fleet.depot, {}
    begin, finish = fleet.hours.spans[0] if fleet.hours else (0.0, inf)
    points, powers, levels = sensors.points.tolist(), sensors.power.tolist(), sensors.level.tolist()

    def extend(served, here, time, battery, distance, lateness):
        home = dist(here, depot)
        if battery - fleet.reserve < home * fleet.travel_cost or time + home / fleet.speed > finish:
            return
        found.setdefault(served, []).append((distance + home, time + home / fleet.speed, lateness))
        if battery < fleet.battery:
            refilled = time + home / fleet.speed + fleet.stop_time * (home > 0) + fleet.refill_time
            extend(served, depot, refilled, fleet.battery, distance + home, lateness)
        for sensor in set(range(len(points))) - served:
            leg, power = dist(here, points[sensor]), powers[sensor]
            asks = (levels[sensor] - sensors.request_level[sensor]) / power
            start = max(time + leg / fleet.speed + fleet.stop_time * (leg > 0), 0 if early else asks)
            if (level := levels[sensor] - power * start) >= 0:
                received = (sensors.capacity[sensor] - level) / (1 - power / fleet.charge_power)
                end = start + received / fleet.charge_power
                left = battery - leg * fleet.travel_cost - received / fleet.efficiency
                left -= fleet.standing_power * (fleet.stop_time + end - start)
                extend(served | {sensor}, points[sensor], end, left, distance + leg, lateness + power * end)

    extend(frozenset(), fleet.at or depot, begin, fleet.level or fleet.battery, 0.0, 0.0)
    return found


def _partitions(members, sets, parts):
    if not members:
        yield ()
    elif parts:
        for chosen in sets:
            if min(members) in chosen and chosen <= members:
                yield from ((chosen, *rest) for rest in _partitions(members - chosen, sets, parts - 1))


def best_round(scenario, objective):
    """The most sensors that can be served, and then the best value of the objective."""
    routes, count = _routes(scenario, scenario.kinds[0]), len(scenario.sensors)
    for size in range(count, -1, -1):
        ways = [
            way
            for served in combinations(range(count), size)
            for way in _partitions(frozenset(served), routes, scenario.fleet.vehicles)
        ]
        if ways:
            break
    if objective == "residual":
        return size, max(_most_left(scenario, way, routes) for way in ways)
    shortest = {served: min(each)[0] for served, each in routes.items()}
    return size, min((len(way) * (objective == "vehicles"), sum(map(shortest.get, way))) for way in ways)


def best_day(scenario, objective):
    """The most sensors that can be served early, and then the least distance or the soonest finish."""
    choices = []
    for kind in scenario.kinds:
        routes = _routes(scenario, kind, early=True)
        best = {served: min(each[objective == "soonest"] for each in ways) for served, ways in routes.items()}
        choices += [(best | ({} if kind.at else {frozenset(): 0.0})).items()] * kind.vehicles
    values = []
    for way in product(*choices):
        sets, costs = zip(*way, strict=True)
        if (served := sum(map(len, sets))) == len(frozenset().union(*sets)):
            values.append((-served, max(costs) if objective == "soonest" else sum(costs)))
    missed, cost = min(values)
    return -missed, cost


def _most_left(scenario, way, routes):
    """A filled sensor outlasts any of these rounds, so its final level is linear in the times."""
    sensors = scenario.sensors
    is_served = np.isin(np.arange(len(sensors)), [sensor for served in way for sensor in served])
    ends = np.unique([0.0, *(route[1] for served in way for route in routes[served])])
    left = np.maximum(sensors.level - np.outer(ends, sensors.power), 0)[:, ~is_served].sum(axis=1)
    left += sensors.capacity[is_served].sum() - ends * sensors.power[is_served].sum()
    for served in way:
        _, home, lateness = np.array(sorted(routes[served], key=lambda route: route[1])).T
        left += np.append(-inf, np.maximum.accumulate(lateness))[home.searchsorted(ends, "right")]
    return left.max() / sensors.capacity.sum()

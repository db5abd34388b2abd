"""Every way to serve a few sensors in one round, worked out from the physics alone."""

from itertools import combinations
from math import dist, inf

import numpy as np

from tests.builders import network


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


def _routes(scenario):
    """For each set of sensors, every (distance, time home, sum of power times end of charge)."""
    sensors, fleet, depot, found = scenario.sensors, scenario.fleet, scenario.depot, {}
    points, powers, levels = sensors.points.tolist(), sensors.power.tolist(), sensors.level.tolist()

    def extend(served, here, time, battery, distance, lateness):
        home = dist(here, depot)
        if battery < home * fleet.travel_cost:
            return
        found.setdefault(served, []).append((distance + home, time + home / fleet.speed, lateness))
        if battery < fleet.battery:
            refilled = time + home / fleet.speed + fleet.stop_time * (home > 0) + fleet.refill_time
            extend(served, depot, refilled, fleet.battery, distance + home, lateness)
        for sensor in set(range(len(points))) - served:
            leg, power = dist(here, points[sensor]), powers[sensor]
            asks = (levels[sensor] - sensors.request_level[sensor]) / power
            start = max(time + leg / fleet.speed + fleet.stop_time * (leg > 0), asks)
            if (level := levels[sensor] - power * start) >= 0:
                received = (sensors.capacity[sensor] - level) / (1 - power / fleet.charge_power)
                end = start + received / fleet.charge_power
                left = battery - leg * fleet.travel_cost - received / fleet.efficiency
                extend(served | {sensor}, points[sensor], end, left, distance + leg, lateness + power * end)

    extend(frozenset(), depot, 0.0, fleet.battery, 0.0, 0.0)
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
    routes, count = _routes(scenario), len(scenario.sensors)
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

"""The least fleet for renewable cycles."""

from functools import cache
from itertools import combinations, pairwise, permutations
from math import dist, inf

import numpy as np
import pytest

import wattroute as wr
from tests.builders import network, on_masts
from wattroute.methods.renewable_cycles.least_fleet import fleet_lower_bound
from wattroute.methods.renewable_cycles.limits import CycleLimits
from wattroute.model.snapshot import Snapshot


def field(seed, count, masts):
    rng = np.random.default_rng(seed)
    scenario = network(
        rng.uniform(-60, 60, (count, 2)),
        power=rng.uniform(0.1, 2, count),
        level=1000,
        battery=rng.choice([inf, 1800]),
        travel_cost=2,
        efficiency=0.8,
        stop_time=rng.choice([0, 10]),
        refill_time=rng.choice([0, 100]),
    )
    if masts:
        scenario = on_masts(scenario, seed, stop_time=70)
    return scenario, rng.choice([0, 0.3])


def works(scenario, order, ratio):
    fleet, power = scenario.fleet, scenario.sensors.power[list(order)]
    length = sum(dist(*leg) for leg in pairwise([(0, 0), *scenario.sensors.points[list(order)], (0, 0)]))
    affordable = (fleet.battery - fleet.travel_cost * length) * fleet.efficiency / power.sum()
    cycle = min(affordable, *(1000 / power + 1000 / (11 - power)))
    places = [tuple(point) for point in scenario.sensors.points[list(order)]]
    stops = sum(here != there != (0, 0) for here, there in pairwise([(0, 0), *places]))
    vacation = cycle - cycle * power.sum() / 11 - length / fleet.speed - stops * fleet.stop_time
    refills = fleet.battery < inf
    stops_at_home = stops > 0 and (refills or (0, 0) in places)
    at_home = stops_at_home * fleet.stop_time + refills * fleet.refill_time
    return cycle > 0 and vacation >= max(at_home, ratio * cycle)


@pytest.mark.parametrize("masts", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_small_field_gets_the_fleet_that_brute_force_finds(seed, masts):
    scenario, ratio = field(seed, 6, masts)

    @cache
    def can_share(group):
        return any(works(scenario, order, ratio) for order in permutations(group))

    def least(left):
        groups = [(left[0], *others) for size in range(len(left)) for others in combinations(left[1:], size)]
        rests = [[each for each in left if each not in group] for group in groups if can_share(group)]
        return 1 + min(least(rest) if rest else 0 for rest in rests)

    found = wr.cycle(scenario, vacation_ratio=ratio)
    assert found.vehicles == found.vehicles_lower_bound == least(range(6))
    assert fleet_lower_bound(CycleLimits(Snapshot.at_start(scenario), ratio)) <= found.vehicles


@pytest.mark.parametrize("masts", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_sensor_is_on_one_tour_that_works(seed, masts):
    scenario, ratio = field(seed, 50, masts)
    found = wr.cycle(scenario, vacation_ratio=ratio)
    assert sorted(stop.id for stop in found.stops) == sorted(scenario.sensors.ids)
    assert 1 < found.vehicles_lower_bound <= found.vehicles and not found.fits_fleet
    for tour in found.tours:
        order = [int(stop.id[1:]) for stop in found.stops if stop.vehicle == tour.vehicle]
        assert works(scenario, order, ratio)


def test_hungry_sensors_share_a_vehicle():
    # Alone, a hungry sensor allows a cycle of 1,100 s, and the far ones are 2,000 s there and back.
    near = [(x, 0) for x in range(1, 5)]
    far = [(1000 * np.cos(angle), 1000 * np.sin(angle)) for angle in np.arange(12) * np.pi / 6]
    assert wr.cycle(network(near + far, power=4 * [1] + 12 * [0.01], level=1000)).vehicles == 2


def test_large_and_small_draws_are_paired():
    # No vehicle can take two sensors of 6 W, and no stretch of the row pairs each with one of 4 W.
    points = [(x / 100, 0) for x in range(1, 17)]
    found = wr.cycle(network(points, power=8 * [6] + 8 * [4], level=1000))
    assert found.vehicles == found.vehicles_lower_bound == 8

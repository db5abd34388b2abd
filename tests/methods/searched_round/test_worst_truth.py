"""Plans are driven through other truths than the stated one, by sums that share nothing with the engine."""

import os
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import line_of
from tests.methods.random_scenarios import random_uncertainty
from tests.methods.test_every_policy import assert_audit_agrees
from wattroute.model.log import CHARGE, DROP, MOVE, REFILL

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 150)))
RANGES = {"uncertainty": {"power": "10%", "level": "2%", "travel": "10%"}}


def drive(plan, vehicle, draws, levels, stretches):
    """Follow a vehicle's rows in order, none sooner than planned, and fill each sensor.

    Returns the life that each sensor had left, the least battery above the reserve, and the last homecoming.
    """
    scenario, log = plan.scenario, plan.actions
    kind, sensors = scenario.kind_of(vehicle), scenario.sensors
    here, time, ready, battery, reserve = kind.start, 0.0, 0.0, kind.start_level, kind.first_reserve
    lives, spare, home_at = {}, inf, 0.0

    def stand(until):
        nonlocal time, battery
        if until > time:
            battery -= kind.standing_power * (until - time) * (kind.ground.distance(here, kind.depot) > 1e-6)
            time = until

    for row in np.flatnonzero(log.vehicle == vehicle):
        stand(log.start_s[row])
        if log.kind[row] == MOVE:
            goal = (log.x[row], log.y[row])
            way = kind.ground.distance(here, goal) * next(stretches)
            here, time, battery = goal, time + way / kind.speed, battery - way * kind.travel_cost
            ready, home_at = time + kind.stop_time * (way > 1e-6), time
        elif log.kind[row] == REFILL:
            time, battery, reserve = max(time, ready) + kind.refill_time, kind.battery, kind.reserve
        elif log.kind[row] in (CHARGE, DROP):
            stand(ready)
            sensor, draw = log.sensor[row], draws[log.sensor[row]]
            usable = max(levels[sensor] - sensors.minimum[sensor], 0)
            lives[sensors.ids[sensor]] = usable / draw - time if draw else inf
            level = max(levels[sensor] - draw * time, min(levels[sensor], sensors.minimum[sensor]))
            received = (sensors.capacity[sensor] - level) / (1 - draw / kind.charge_power)
            stand(time + received / kind.charge_power)
            battery -= received / kind.efficiency
        spare = min(spare, battery - reserve)
    return lives, spare, home_at


def truths(scenario, rng):
    """Each corner of the ranges, and two truths inside them."""
    ranges, sensors = scenario.uncertainty, scenario.sensors
    corners = [np.full((3, 1000), np.c_[[*ends]]) for ends in product((-1, 1), repeat=3)]
    for power, level, travel in [*corners, *rng.uniform(-1, 1, (2, 3, 1000))]:
        count = len(sensors)
        levels = np.clip(sensors.level + level[:count] * ranges.level * sensors.capacity, 0, sensors.capacity)
        yield sensors.power * (1 + power[:count] * ranges.power), levels, 1 + ranges.travel * (travel + 1) / 2


def test_no_served_sensor_is_late_and_no_vehicle_flat_whatever_the_truth():
    served = 0
    for seed in SEEDS:
        scenario, rng = replace(random_uncertainty(seed), load=None), np.random.default_rng(seed)
        objective = ("distance", "vehicles", "residual", "soonest")[seed % 4]
        plan = wr.plan(scenario, objective=objective, iterations=200, due_within=[None, 3000][seed % 3 == 0])
        assert_audit_agrees(seed, plan)
        served += len(plan.served)
        for (draws, levels, stretches), vehicle in product(truths(scenario, rng), set(plan.actions.vehicle)):
            lives, spare, home_at = drive(plan, vehicle, draws, levels, iter(stretches))
            kind = scenario.kind_of(vehicle)
            assert all(lives[sensor] > -1e-4 for sensor in lives.keys() & plan.served), f"seed {seed}"
            assert spare > -1e-4, f"seed {seed}"
            assert home_at <= kind.shift_at(0).end + 1e-4 or kind.starts_overdue, f"seed {seed}"
    assert served > len(SEEDS)


@pytest.mark.parametrize("method", ["search", "cmctw"])
def test_a_plan_gives_its_stated_times_and_its_margins_at_worst(method):
    settings = {"fleet.battery": 20000, "fleet.travel_cost": 5, **RANGES}
    plan = wr.plan(line_of([100], level=1000, power=1, **settings), method=method)
    assert plan.served == ["a"]
    assert plan.summary.life_margin_s == approx(900)
    assert plan.summary.battery_margin_j == approx(20000 - 1000 - 9100 / 0.9)
    # At worst it holds 800 J, draws 1.1 W, and is reached after 110 s.
    assert plan.details["worst_life_margin_s"] == approx(800 / 1.1 - 110)
    assert plan.details["worst_battery_margin_j"] == approx(20000 - 1100 - (9200 + 121) / 0.89)
    assert wr.check(plan.scenario, plan.actions).as_stated


def test_a_sensor_that_is_late_only_at_worst_is_charged_but_not_promised():
    plan = wr.plan(line_of([100], level=250, power=1, **RANGES))
    assert plan.served == [] and plan.summary.deaths == 0 and plan.summary.charges == 1
    assert plan.unserved[0].reason == (
        "impossible alone: at worst, it dies at 45.5 s, and no charge can start before 1.83 min; "
        "it is charged all the same"
    )


def test_a_trip_that_fits_only_the_stated_legs_is_not_made():
    # The round trip takes 2,000 J and the charge 8,000 J. At worst the trip takes 200 J more.
    settings = {"fleet.battery": 10100, "fleet.travel_cost": 10}
    assert wr.plan(line_of([100], level=2000, power=0, **settings)).served == ["a"]
    assert wr.plan(line_of([100], level=2000, power=0, **settings, uncertainty={"travel": 0.1})).served == []

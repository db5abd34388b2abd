"""The parts of lookahead, each against arithmetic or the engine."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import network, on_masts
from tests.grounds import Lopsided
from wattroute.jit.records import new_records
from wattroute.jit.steps import random_state
from wattroute.methods.lookahead.annealing import HOTTEST, improve
from wattroute.methods.lookahead.forecast import Forecast, is_alike
from wattroute.methods.lookahead.partition import balanced_regions, nearest_regions
from wattroute.methods.lookahead.prices import Strain, set_prices
from wattroute.methods.lookahead.region import Present, Region
from wattroute.methods.lookahead.search_steps import copy_around_stretch
from wattroute.methods.lookahead.simulation import cost_of, simulate, survey
from wattroute.methods.lookahead.tables import Visit
from wattroute.methods.lookahead.upkeep import affordable
from wattroute.methods.lookahead.walk_annealing import WalkSearch, best_search
from wattroute.methods.lookahead.walk_value import new_walk_tables, value_of
from wattroute.model.ground import PLANE
from wattroute.model.log import CHARGE, DROP


def tables_at_start(scenario, room):
    sensors, fleet, depot, end = scenario.sensors, scenario.fleet, scenario.depot, scenario.duration
    region = Region(sensors.points, sensors.capacity, scenario.kinds[0], end, is_steady=True)
    dies_at = sensors.level / sensors.power
    present = Present(0.0, depot, fleet.battery, 0.0, np.zeros(0, int), sensors.power, dies_at, end)
    upkeep = region.upkeep(sensors.power)
    return region.tables(present, upkeep, end, room, seed=0), upkeep


def plan_of(order):
    plan = new_records(Visit, len(order))
    plan["sensor"] = order
    plan["share"] = 1
    return plan


class FollowsPlan:
    """For sensors of 1,000 J that gain 10.6 W, a speed of 1 m/s and a stop time of 5 s."""

    def __init__(self, plan, uses_pads):
        self.visits = list(plan)
        self.uses_pads = uses_pads

    def decide(self, view, vehicle):
        def aboard_in(sensor):
            leg = view.distance(vehicle, sensor)
            is_filling = view.deadline(sensor) == inf
            return max(leg + 5 * (leg > 0), is_filling * (1000 - view.level(sensor)) / 10.6)

        if len(vehicle.pads_out) > 1:
            return wr.Collect(min(vehicle.pads_out, key=aboard_in))
        if not self.visits:
            return None
        visit = self.visits.pop(0)
        if visit.refills_first:
            return [wr.Refill(), wr.Charge(visit.sensor, not_before=visit.not_before)]
        if self.uses_pads:
            return [wr.Charge(visit.sensor, level=0, not_before=visit.not_before), wr.Drop(visit.sensor)]
        return wr.Charge(visit.sensor, not_before=visit.not_before)


@pytest.mark.parametrize(
    "fleet", [{}, {"charge_power": inf}, {"battery": 3000, "refill_time": 40}, {"pads": 2}]
)
@pytest.mark.parametrize("masts", [False, True])
@pytest.mark.parametrize("ground", [PLANE, Lopsided()])
def test_the_planners_simulation_keeps_the_engines_time(fleet, masts, ground):
    points = np.random.default_rng(0).uniform(-50, 50, (6, 2))
    scenario = network(points, level=900, power=0.4, stop_time=5, travel_cost=2, duration=1e5, **fleet)
    scenario = replace(on_masts(scenario, seed=1) if masts else scenario, ground=ground)
    plan = plan_of([0, 3, 1, 5, 2, 4, 0, 3, 1])
    plan["not_before"][4] = 2500
    # The engine's own refills do not foresee what a sensor draws during a rest.
    plan["refills_first"][4] = "battery" in fleet
    plan["pads_left_out"] = "pads" in fleet
    tables, _ = tables_at_start(scenario, len(plan))
    survey(tables, plan, len(plan))

    log = wr.simulate(scenario, FollowsPlan(plan, "pads" in fleet)).actions
    assert tables.timings["start"] == approx(log.start_s[np.isin(log.kind, (CHARGE, DROP))])


@pytest.mark.parametrize("fleet", [{}, {"battery": 3000, "refill_time": 40}, {"pads": 2}])
def test_a_simulation_that_resumes_costs_what_a_whole_one_does(fleet):
    rng = np.random.default_rng(1)
    scenario = network(rng.uniform(-50, 50, (6, 2)), level=300, power=0.4, duration=1e5, **fleet)
    tables, upkeep = tables_at_start(scenario, room=12)
    set_prices(tables, upkeep, Strain.AT_EASE, 0.0, 0.0)
    for alike in range(12):
        adopted, trial = (plan_of(rng.integers(6, size=12)) for _ in range(2))
        adopted["pads_left_out"] = rng.integers(2, size=12) * ("pads" in fleet)
        trial[:alike] = adopted[:alike]
        survey(tables, adopted, 12)
        assert simulate(tables, trial, 12, alike, inf) == cost_of(tables, trial, 12)


def test_the_annealing_takes_the_direction_that_is_shorter_on_the_ground():
    # Going east is three times as far, and going west 1.4 times. So the order 1, 0 takes 14 + 60 m, and
    # 0, 1 takes 30 + 28 m, though both are 30 m on the plane. Each must be visited once.
    scenario = network([(10, 0), (-10, 0)], level=900, charge_power=inf, duration=1000)
    tables, upkeep = tables_at_start(replace(scenario, ground=Lopsided()), room=6)
    hop_cost = set_prices(tables, upkeep, Strain.AT_EASE, 0.0, 0.0)
    assert improve(tables, plan_of([1, 0]), 1e5, HOTTEST, hop_cost)["sensor"].tolist() == [0, 1]


@pytest.mark.parametrize(("position", "expected"), [(1, "a__bcfg"), (6, "abcf__g"), (7, "abcfg__")])
def test_a_moved_stretch_gets_a_gap(position, expected):
    source, trial = (np.array([ord(letter) for letter in text]) for text in ("abcdefg", "_______"))
    assert copy_around_stretch(trial, source, 7, 3, 4, position) == expected.index("_")
    assert "".join(map(chr, trial)) == expected


def test_the_value_of_a_walk_by_arithmetic():
    # 0, 1, 0, 2 takes 15 + 5 + 10 + 30. Sensor 0 has gaps of 20 and 40, the others of 60; 3 has no visit.
    legs = np.array([[0, 15, 10, 9], [5, 0, 9, 9], [30, 9, 0, 9], [9, 9, 9, 0]], np.int32)
    life = np.array([30, 45, 100, 100], np.int32)
    tables = new_walk_tables(legs, life, np.zeros((4, 1), np.int32), 4, random_state(0))
    alive, period = value_of(tables, np.array([0, 1, 0, 2], np.int32), 4)
    assert (alive, period) == (approx((20 + 30 + 45 + 60) / 60), 60)


def test_a_walk_turns_to_follow_a_one_way_ring():
    # A leg forward takes 10 ticks for each sensor that it advances. Only one lap in order keeps all alive.
    legs = 10 * ((np.arange(6) - np.arange(6)[:, None] - 1) % 6 + 1)
    neighbours = ((np.arange(6)[:, None] + np.arange(1, 6)) % 6).astype(np.int32)
    tables = new_walk_tables(legs.astype(np.int32), np.full(6, 60, np.int32), neighbours, 12, random_state(0))
    search = WalkSearch(tables, np.arange(6)[::-1], time_price=6.0)
    walk = best_search([search], 1e6).walk()
    assert search.alive == 6
    assert (np.diff(walk) % 6 == 1).all()


def test_each_vehicle_takes_the_region_that_it_reaches_sooner():
    positions, centres = np.array([[0.0, 0.0], [100.0, 0.0]]), np.array([[90.0, 0.0], [10.0, 0.0]])
    assert nearest_regions(positions, centres, PLANE).tolist() == [1, 0]


def test_the_cheapest_sensors_are_kept_first():
    kept, price = affordable(np.array([0.5, 0.2, 0.9, 0.6]), 1.0)
    assert (kept.tolist(), price) == (approx([1, 1, 0, 0.5]), approx(1 / 0.6))


def test_regions_share_the_work_evenly():
    rng = np.random.default_rng(1)
    points, weights = rng.random((700, 2)), rng.random(700)
    regions = balanced_regions(points, weights, 7)
    assert sorted(np.concatenate(regions)) == list(range(700))
    assert [weights[region].sum() for region in regions] == approx([weights.sum() / 7] * 7, rel=0.03)


def test_the_forecast_follows_a_step_and_averages_a_flicker():
    both, forecast = np.arange(2), Forecast(np.ones(2), np.full(2, 1000.0), 11.0)
    forecast.note(1.0, both[:1], np.array([3.0]))
    for second in range(1, 3000):
        forecast.note(float(second), both[1:], np.array([1.0 + 2 * (second % 2)]))
    assert forecast.power(3000.0, both) == approx([3, 2], rel=0.02)


def test_a_forecast_holds_through_noise_but_not_through_a_shift_or_one_large_change():
    life = np.full(100, 1000.0)
    assert is_alike(life * np.resize([0.9, 1.1], 100), life)
    assert not is_alike(life * 1.3, life)
    assert not is_alike(np.append(life[1:], 400.0), life)

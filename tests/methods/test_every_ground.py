"""The engine, the bound and every method take travel from the ground, in the direction driven."""

import os
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, network, play
from tests.grounds import Doubled, Lopsided, Table, on_one_way_table
from tests.methods.random_scenarios import random_scenario
from tests.methods.test_every_policy import quick_run
from wattroute.methods.lookahead.partition import balanced_regions, centre_of
from wattroute.methods.registry import BUILT_IN
from wattroute.methods.renewable_cycles.cycles import plan_cycles
from wattroute.methods.spatial_tasks.priorities import best_path
from wattroute.model.ground import PLANE
from wattroute.model.log import HANDOVER, MOVE, REFILL
from wattroute.model.snapshot import Snapshot
from wattroute.routing.tour import solve_tour

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 25)))


def scattered(seed):
    """A random scenario in which no two ways tie."""
    scenario = random_scenario(seed)
    points = np.random.default_rng(seed).uniform(-50, 50, scenario.sensors.points.shape)
    return replace(scenario, sensors=replace(scenario.sensors, points=points))


def on_doubled_ground_and_twice_as_large(call):
    """The results of each scenario that is not refused, got both ways."""
    pairs = []
    for scenario in map(scattered, SEEDS):
        larger = replace(scenario, sensors=replace(scenario.sensors, points=2 * scenario.sensors.points))
        try:
            expected = call(larger)
        except wr.UnsuitableError:
            continue
        pairs.append((call(replace(scenario, ground=Doubled())), expected))
    assert len(pairs) >= 4
    return pairs


def assert_same_run(found, expected):
    log = replace(found.actions, x=2 * found.actions.x, y=2 * found.actions.y)
    for name, column in vars(log).items():
        np.testing.assert_allclose(column, vars(expected.actions)[name], rtol=1e-9, atol=1e-6, err_msg=name)
    for name in ("distance_m", "energy_spent_j", "coverage", "coverage_bound"):
        assert getattr(found.summary, name) == approx(getattr(expected.summary, name)), name


def assert_obeys_the_ground(run):
    """The audit knows only the plane, so each leg's time and each battery are followed here."""
    scenario, log, fleet = run.scenario, run.actions, run.scenario.fleet
    places, batteries, driven = [scenario.depot] * fleet.vehicles, [fleet.battery] * fleet.vehicles, 0.0
    for row, vehicle in enumerate(log.vehicle):
        if log.kind[row] == MOVE:
            way = scenario.ground.distance(places[vehicle], (log.x[row], log.y[row]))
            assert log.end_s[row] - log.start_s[row] == approx(way / fleet.speed, abs=1e-6)
            places[vehicle] = log.x[row], log.y[row]
            batteries[vehicle] -= way * fleet.travel_cost
            driven += way
        elif log.kind[row] == REFILL:
            batteries[vehicle] += log.energy_j[row]
        elif log.kind[row] == HANDOVER:
            batteries[vehicle] -= log.energy_j[row]
            batteries[log.peer[row]] += log.energy_j[row] * fleet.handover_efficiency
        else:
            batteries[vehicle] -= log.energy_j[row] / fleet.efficiency
        assert batteries[vehicle] > -1e-4
    assert run.summary.distance_m == approx(driven)
    assert run.summary.coverage <= (run.summary.coverage_bound or 1) + 1e-9


def test_there_and_back_differ_in_the_engine_and_the_bound():
    # The way out is 10 m and the way home 40 m. A trip leaves 100 - 50 J to give.
    ground = Table([(0, 0), (5, 0)], [[0, 10], [40, 0]])
    scenario = replace(network([(5, 0)], level=4, battery=100, travel_cost=1), ground=ground)
    log = play(scenario, Script([wr.Charge(0), wr.Refill()])).actions
    assert (log.end_s - log.start_s)[log.kind == MOVE] == approx([10, 40])
    assert log.energy_j[log.sensor == 0] == approx([50])
    # It dies at 4 s, and no vehicle comes before 10 s.
    short = replace(scenario, duration=12.0)
    assert wr.simulate(short, Script([wr.Charge(0)])).summary.coverage_bound == approx(6 / 12, abs=1e-4)


# These use a shape, which does not grow with the ways: the field's spacing, a crossing of two legs, or the
# direction and the likely edges of a tour.
USE_SHAPES = {"sdt", "mrf", "cmctw", "renewable", "tsp-loop", "tsp-round", "adaptive"}


@pytest.mark.parametrize("policy", sorted(BUILT_IN.keys() - USE_SHAPES))
def test_a_policy_takes_ways_twice_as_long_for_a_field_twice_as_large(policy, monkeypatch):
    def tour_on_plane(points, ground, **options):
        return solve_tour(points, **options)

    # Lookahead's tours are only drafts. With the same ones, all else must agree.
    for module in ("squads", "region", "walk"):
        monkeypatch.setattr(f"wattroute.methods.lookahead.{module}.solve_tour", tour_on_plane)
    # So are its regions.
    for function in (balanced_regions, centre_of):
        on_plane = partial(lambda function, *given: function(*given[:-1], PLANE), function)
        monkeypatch.setattr(f"wattroute.methods.lookahead.sharing.{function.__name__}", on_plane)
    for found, expected in on_doubled_ground_and_twice_as_large(lambda each: quick_run(each, policy)):
        assert_same_run(found, expected)


def test_sdt_pays_for_a_detour_by_the_ground():
    # The detour is 2 * sqrt(26) - 10 = 0.198 m on the plane, for a gain of 0.3.
    arguments = (0.0, 0.0), 1, np.array([[5.0, 1.0], [10.0, 0.0]]), np.array([0.3, 0.0]), 1.0, 0.5
    assert best_path(PLANE, *arguments).tolist() == [0, 1]
    assert best_path(Doubled(), *arguments).tolist() == [1]


@pytest.mark.parametrize("objective", ["distance", "residual"])
def test_plan_takes_ways_twice_as_long_for_a_field_twice_as_large(objective):
    def plan(scenario):
        return wr.plan(scenario, objective=objective, iterations=300)

    for found, expected in on_doubled_ground_and_twice_as_large(plan):
        assert_same_run(found, expected)
        assert found.details == approx(expected.details)
        assert found.unserved == expected.unserved


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_policy_obeys_a_ground_on_which_there_and_back_differ(policy):
    ran = 0
    for seed in SEEDS:
        try:
            run = quick_run(replace(random_scenario(seed), ground=Lopsided()), policy)
        except wr.UnsuitableError:
            continue
        ran += 1
        assert_obeys_the_ground(run)
    assert ran >= 2


@pytest.mark.parametrize("options", [{"iterations": 300}, {"method": "cmctw"}])
def test_a_round_on_a_table_charges_each_of_its_sensors_alive(options):
    for seed in SEEDS:
        plan = wr.plan(on_one_way_table(replace(random_scenario(seed), load=None), seed), **options)
        assert_obeys_the_ground(plan)
        assert plan.summary.charges == len(plan.served), f"seed {seed}"
        stages = [value for name, value in plan.details.items() if name.endswith("_distance_m")]
        assert stages == sorted(stages, reverse=True), f"seed {seed}"


@pytest.mark.parametrize("seed", range(5))
def test_cycles_on_a_table_are_the_shortest_tours_of_their_sensors(seed):
    points = np.random.default_rng(seed).uniform(-100, 100, (7, 2))
    scenario = on_one_way_table(network(points, level=1000, power=0.9), seed)
    timetables = plan_cycles(Snapshot.at_start(scenario)).timetables
    assert len(timetables) > 1
    for table in timetables:
        paths = (np.array([(0, 0), *order, (0, 0)]) for order in permutations(points[table.sensors]))
        lengths = [scenario.ground.legs(path).sum() for path in paths]
        assert table.length == approx(lengths[0])
        assert table.length == approx(min(lengths))

from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Steps, network
from wattroute.model.actions import Charge
from wattroute.model.log import CHARGE


def served(run):
    return run.actions.sensor[run.actions.kind == CHARGE].tolist()


def test_njnp_serves_the_nearest_request_next():
    scenario = network([(30, 0), (-20, 0), (10, 0), (5, 0)], level=[200, 200, 200, 900], power=0.01)
    assert served(wr.simulate(scenario, "njnp")) == [2, 0, 1]


def test_njnp_turns_for_a_nearer_request_only():
    # At 20 s the vehicle is 80 m from its target, and the new request is 30 m or 90 m away.
    def run(offset):
        scenario = network([(100, 0), (20, offset)], level=[290, 320], charge_power=inf, duration=300)
        return wr.simulate(scenario, "njnp")

    turned = run(30)
    assert served(turned) == [1, 0]
    assert (turned.actions.end_s[0], turned.actions.x[0]) == (approx(20), approx(20))
    assert served(run(90)) == [0, 1]


def test_njnp_sends_the_nearest_idle_vehicle():
    scenario = network([(100, 0), (110, 0)], level=[290, 600], vehicles=2, charge_power=inf, duration=400)
    run = wr.simulate(scenario, "njnp")
    assert run.summary.distance_m == approx(110)


def test_edf_serves_the_earliest_deadline_next():
    # They die at 2000, 1000 and 2500 s.
    scenario = network([(10, 0), (50, 0), (20, 0)], level=[100, 200, 250], power=[0.05, 0.2, 0.1])
    assert served(wr.simulate(scenario, "edf")) == [1, 0, 2]


@pytest.mark.parametrize("policy", ["edf", "edf-insert"])
@pytest.mark.parametrize(
    ("parameters", "order"), [({}, [0, 2, 3, 1, 4]), ({"among_dead": "longest"}, [0, 1, 3, 2, 4])]
)
def test_edf_takes_the_nearest_of_the_dead_unless_told_otherwise(policy, parameters, order):
    # Sensor 0 is dead from the start, and is reached at 100 s. Sensors 1, 3 and 2 die meanwhile, in
    # that order. Sensor 4 is the nearest to it, but lives until 2000 s.
    points = [(100, 0), (0, 0), (120, 0), (150, 0), (101, 0)]
    scenario = network(points, level=[0, 1, 3, 2, 200], power=0.1, charge_power=inf)
    assert served(wr.simulate(scenario, policy, parameters=parameters)) == order


@pytest.mark.parametrize("load", [None, Steps([3] * 30, (900, {1: 3, 2: 0}), (2500, {1: 0.1, 5: 3}))])
@pytest.mark.parametrize("seed", range(3))
def test_edf_ranks_as_the_paper_does(seed, load):
    class LeastLife:
        def decide(self, view, vehicle):
            def rank(sensor):
                return max(view.deadline(sensor) - view.now, 0), view.distance(vehicle, sensor)

            return Charge(min(view.requests, key=rank)) if view.requests else None

    rng = np.random.default_rng(seed)
    points, level = rng.uniform(-100, 100, (30, 2)), rng.uniform(1, 1000, 30)
    scenario = network(points, level=level, vehicles=3, charge_power=30, duration=6000, load=load)
    expected = wr.simulate(scenario, LeastLife())
    assert expected.summary.deaths > 10
    assert served(wr.simulate(scenario, "edf")) == served(expected)


def test_edf_is_a_fair_baseline_under_overload():
    assert wr.simulate(wr.load(SCENARIOS / "grid-1km2-2hot.toml"), "edf").summary.coverage >= 0.75


def test_tsp_loop_drives_the_perimeter_of_a_square():
    scenario = network([(0, 0), (100, 100), (100, 0), (0, 100)], charge_power=inf, duration=1250)
    order = served(wr.simulate(scenario, "tsp-loop"))
    assert order in ([0, 2, 1, 3] * 3 + [0], [0, 3, 1, 2] * 3 + [0])


def test_tsp_loop_rests_until_one_percent_is_used():
    scenario = network([(0, 0)], charge_power=inf, duration=35)
    assert wr.simulate(scenario, "tsp-loop").actions.start_s == approx([0, 10, 20, 30])


def test_tsp_loop_gives_each_vehicle_its_own_stretch():
    points = [(-100, 0), (-100, 10), (100, 0), (100, 10), (-110, 5), (110, 5)]
    log = wr.simulate(network(points, vehicles=2, charge_power=inf), "tsp-loop").actions
    own = [set(log.sensor[(log.vehicle == v) & (log.kind == CHARGE)].tolist()) for v in (0, 1)]
    assert len(own[0]) == len(own[1]) == 3
    assert not own[0] & own[1]


def test_tsp_loop_on_the_grid_with_two_hot_blocks():
    run = wr.simulate(wr.load(SCENARIOS / "grid-1km2-2hot.toml"), "tsp-loop")
    assert run.summary.coverage == approx(0.850, abs=0.003)
    assert np.all(run.sensors.charges > 0)

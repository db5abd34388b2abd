"""Rescues across regions, and the sensors that take over a relay's load."""

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Steps, network
from tests.methods.lookahead.test_lookahead import run
from wattroute.loads.radio import Routes
from wattroute.methods.lookahead.forecast import Forecast
from wattroute.methods.lookahead.members import Relaying
from wattroute.methods.lookahead.relays import RelayTree
from wattroute.methods.lookahead.rescue import Timetable
from wattroute.methods.lookahead.surges import Surges
from wattroute.model.log import CHARGE


@pytest.mark.parametrize("seed", range(3))
def test_a_vehicle_helps_where_a_surge_is_too_much_for_its_neighbour(seed):
    # For 1,500 s the eastern pair draws 16 W. One charger gives 11 W, so their 2,000 J last 400 s at most.
    points = [(-20, 0), (-20, 5), (20, 0), (20, 5)]
    load = Steps([8] * 4, (3000, {2: 8, 3: 8}), (4500, {2: 0.05, 3: 0.05}))
    fleet = {"vehicles": 2, "speed": 10}
    result = run(network(points, level=1000, power=0.05, load=load, duration=6000, seed=seed, **fleet))
    charges = result.actions.kind == CHARGE
    assert len(set(result.actions.vehicle[charges & (result.actions.sensor >= 2)])) == 2
    # Alone, a vehicle would lose (1,500 s * 5 W - 2,000 J) / 8 W.
    assert result.sensors.dead_time_s.sum() < 687 / 2


def test_a_sensor_that_outgrows_its_vehicles_charger_gets_a_stronger_one():
    table = {"x": [-100.0, -90, 90, 100], "y": [0.0] * 4, "capacity_j": [5000.0] * 4}
    rows = {"time (s)": [0] * 4 + [1000] * 2, "sensor": ["s1", "s2", "s3", "s4", "s1", "s4"]}
    scenario = wr.load(
        {
            "sensors": {"file": table | {"id": rows["sensor"][:4]}},
            "load": {"kind": "trace", "file": rows | {"power (W)": [0.5] * 4 + [3, 3]}},
            "depot": {"x": 0, "y": 0},
            "vehicles": [{"name": "weak", "charge_power": 2}, {"name": "strong", "charge_power": 20}],
            "duration": 60000,
        }
    )
    assert run(scenario).sensors.dead_time_s.max() < 5000 / 3


def test_the_first_surge_is_taken_to_last_as_long_again_and_later_ones_as_long_as_it():
    surges, first, second = Surges(np.full(2, 1000.0)), np.array([0]), np.array([1])
    surges.note(100, first, np.array([5.0]), np.array([0.1]), 0.2)
    assert surges.likely_length(130, first) == 30
    assert surges.likely_length(130, second) == np.inf
    surges.note(600, first, np.array([0.1]), np.array([0.1]), 5.1)
    surges.note(900, second, np.array([5.0]), np.array([0.1]), 0.2)
    assert surges.likely_length(901, second) == 500


def test_a_sensor_beside_a_relay_is_kept_and_is_worth_what_it_takes_over():
    # The relay's long hop takes half a vehicle for each of two sources, and the other's hop a thousandth.
    tree = RelayTree(Routes(np.array([-1, 0]), np.zeros(2), np.ones(2)), np.array([1.0, 0.001]))
    worth = tree.worth(0.1, np.zeros(2), np.zeros(2))
    assert tree.is_heir.tolist() == [False, True]
    assert worth[1] == approx(1 / 501)

    relaying, heir = Relaying(np.array([2, 0.002]), np.array([10, 0.01]), tree.is_heir), np.array([1])
    assert relaying.worth_at(heir, np.array([0.01])) == approx([0.002])
    assert relaying.worth_at(heir, np.array([5.0])) == approx([1])
    assert relaying.power_if_revived(np.arange(2), np.array([30, 4.01])) == approx([10, 2.01])


def test_a_backlog_that_outlasts_several_plans_is_met_with_small_charges():
    # Batteries start low, and the load rises by steps to 85% of the charger's power.
    rng, count = np.random.default_rng(0), 120
    power = 0.85 * 11 / count
    steps = [(500 * step, dict.fromkeys(range(count), power * min(step / 4, 1))) for step in (2, 3, 4)]
    points, levels = rng.uniform(-20, 20, (count, 2)), rng.uniform(20, 400, count)
    load = Steps([power] * count, *steps)
    scenario = network(points, level=levels, power=power / 4, load=load, duration=20000, speed=10)
    with_full_charges = wr.simulate(scenario, "edf").sensors.dead_time_s.sum()
    assert run(scenario).sensors.dead_time_s.sum() < 0.75 * with_full_charges


@pytest.mark.parametrize(("level", "expected"), [(1000, None), (500, 0)])
def test_a_full_battery_at_the_vehicles_own_place_is_not_rescued(level, expected):
    # It would lose 400 J in a stop time, but none is paid here. So the charge would repeat at one instant.
    timetable, chosen = Timetable(np.array([1000.0])), []
    timetable.post(np.array([0]), 500.0)

    class Helper:
        def decide(self, view, vehicle):
            chosen.append(timetable.sensor_to_rescue(view, vehicle, np.zeros(0, int), 0.0, 0.0))

    wr.simulate(network([(0, 0)], level=level, power=40, charge_power=np.inf, stop_time=10), Helper())
    assert chosen[0] == expected


def test_a_brief_surge_is_spread_over_the_life_of_a_battery():
    forecast, both = Forecast(np.full(2, 0.1), np.full(2, 1000.0), charge_power=50), np.arange(2)
    for time, power in ((20000, [2.1, 0.1]), (20200, [0.1, 0.1]), (40000, [0.1, 2.1])):
        forecast.note(time, both, np.array(power))
    # Surges last 200 s, and a calm battery 10,000 s.
    assert forecast.power(40000, both) == approx([0.1, 2.1])
    assert forecast.spread_power(40000, both) == approx([0.1, 0.1 + 2 * 200 / 10000])

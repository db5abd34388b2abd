"""The policy that repeats rounds with time windows."""

from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Steps, network
from wattroute.model.log import CHARGE, HANDOVER, REFILL


def charges(scenario, **parameters):
    """The sensors in order of charging, and when each charge began."""
    log = wr.simulate(scenario, "cmctw", parameters=parameters).actions
    return log.sensor[log.kind == CHARGE].tolist(), log.start_s[log.kind == CHARGE].tolist()


@pytest.mark.parametrize(
    ("parameters", "second"),
    [({}, 20), ({"hidden": False}, 20 + 20), ({"due_within": 14}, 20 + 20), ({"due_within": "16 s"}, 20)],
)
def test_a_hidden_sensor_joins_the_round_or_waits_for_the_next(parameters, second):
    # The second window opens at 15 s, and a round for the first sensor alone ends at 20 s.
    scenario = network([(10, 0), (20, 0)], level=[300, 315], charge_power=inf, duration=100)
    assert charges(scenario, **parameters) == ([0, 1], approx([10, second]))


def test_expected_due_sets_the_threshold():
    # Eq. 4: half of [100, 1000] lies below 550 J, which is reached after 450 s.
    scenario = network([(100, 0)], level=1000, charge_power=inf, duration=600)
    assert charges(scenario, expected_due=0.5) == ([0], approx([450 + 100]))


def test_a_dead_sensor_is_revived_after_those_that_can_be_saved():
    scenario = network([(10, 0), (-50, 0)], level=[0, 55], charge_power=inf, duration=200)
    assert charges(scenario) == ([1, 0], approx([50, 110]))


def test_idle_vehicles_share_the_dead():
    scenario = network([(100, 0), (-100, 0)], level=0, charge_power=inf, vehicles=2, duration=400)
    assert charges(scenario)[1] == approx([100, 100])


def test_sensors_that_always_request_do_not_starve_a_dead_one():
    # The near sensor always asks, and the battery covers the far one only on a trip of its own.
    scenario = network(
        [(-20, 0), (100, 0)],
        level=[900, 0],
        request_level=1000,
        battery=1200,
        travel_cost=1,
        charge_power=inf,
    )
    assert charges(scenario)[0][:2] == [0, 1]


def test_a_sensor_larger_than_the_battery_gets_what_a_trip_can_spare():
    scenario = network([(100, 0)], level=200, battery=600, travel_cost=1, efficiency=0.5, duration=150)
    assert wr.simulate(scenario, "cmctw").summary.energy_delivered_j == approx((600 - 200) * 0.5)


def test_a_waiting_vehicle_starts_sooner_when_the_load_rises():
    # At 50 s the second sensor has 450 J, and at 10 W its window opens 15 s later instead of 150 s.
    load = Steps([1, 10], (50, {1: 10}))
    scenario = network([(10, 0), (20, 0)], level=[300, 500], charge_power=inf, load=load, duration=100)
    assert charges(scenario, due_within=300) == ([0, 1], approx([10, 65]))


def rising_loads(seed):
    rng = np.random.default_rng(seed)
    steps = [(time, dict(enumerate(rng.uniform(0.2, 1, 40)))) for time in range(300, 6000, 700)]
    return network(
        rng.uniform(-500, 500, (40, 2)),
        level=rng.uniform(200, 700, 40),
        power=0.05,
        request_level=700,
        load=Steps(np.ones(40), *steps),
        duration=12000,
        vehicles=10,
        battery=6000,
        travel_cost=1,
        charge_power=(inf, 11)[seed % 2],
        pads=seed // 2 % 2,
        stop_time=7 * (seed // 4 % 2),
        handover_efficiency=0.9,
    )


def test_vehicles_that_share_energy_get_home_when_loads_rise():
    met = 0
    for seed in range(24):
        scenario = rising_loads(seed)
        run = wr.simulate(scenario, "cmctw")
        log = run.actions
        assert not wr.check(scenario, log).violations
        assert run.details["handovers"] == np.count_nonzero(log.kind == HANDOVER)
        for row in np.flatnonzero((log.kind == HANDOVER) & (log.start_s < 6000)):
            met += 1
            for vehicle in (log.vehicle[row], log.peer[row]):
                assert REFILL in log.kind[row:][log.vehicle[row:] == vehicle]
    assert met >= 8


def test_without_collaboration_no_energy_changes_hands():
    for seed in range(8):
        run = wr.simulate(rising_loads(seed), "cmctw", parameters={"collaboration": False, "two_opt": False})
        assert HANDOVER not in run.actions.kind

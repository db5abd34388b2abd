from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Steps, network
from tests.methods.random_scenarios import random_scenario
from wattroute.methods.energy_sharing.trips import reachable
from wattroute.model.log import HANDOVER, REFILL
from wattroute.model.reach import in_range
from wattroute.model.snapshot import Snapshot

both = pytest.mark.parametrize("policy", ["pushwait", "cluster-charging"])


def audited(scenario, policy, **parameters):
    run = wr.simulate(scenario, policy, parameters=parameters)
    assert not wr.check(scenario, run.actions).violations
    return run


@both
def test_it_revives_a_sensor_beyond_any_single_vehicle(policy):
    # One vehicle turns at 600 m. Three take 100 J to 550 + 300 + 200 m.
    sensor = {"level": 0, "capacity": 100, "request_level": 30, "power": 0.001, "duration": 5000}
    scenario = network([(1000, 0)], **sensor, vehicles=3, battery=1200, travel_cost=1, charge_power=inf)
    assert not in_range(scenario).any()
    assert wr.simulate(scenario, "edf").summary.charges == 0
    run = audited(scenario, policy)
    assert run.summary.outage_max_s == approx(1000)
    assert run.summary.energy_delivered_j == approx(100)
    assert run.actions.energy_j[run.actions.kind == HANDOVER] == approx([150, 150, 300, 300, 150, 150])
    assert run.summary.distance_m == approx(2 * (1000 + 450 + 150))
    assert (run.actions.kind == REFILL).sum() == 3
    assert run.details.items() >= {"rounds": 1, "trips": 1, "largest_convoy": 3}.items()


@pytest.mark.parametrize("charge_power", [inf, 11])
def test_a_load_that_jumps_cannot_take_the_energy_for_the_way_home(charge_power):
    # The plan sets about 110 J aside, but the sensor is empty when the leader arrives.
    load = Steps([5], (10, {0: 5}))
    fleet = {"vehicles": 2, "battery": 1200, "travel_cost": 1, "charge_power": charge_power}
    scenario = network(
        [(700, 0)], level=900, power=0.01, request_level=950, load=load, duration=1500, **fleet
    )
    run = audited(scenario, "pushwait")
    assert run.summary.energy_delivered_j == approx((100 + 7) / (1 - 0.01 / charge_power))
    assert (run.actions.kind == REFILL).sum() == 2


def test_beta_decides_who_is_charged_along_with_a_request():
    points = [(10, 0), (20, 0), (30, 0)]
    scenario = network(points, level=[200, 900, 900], power=[0.1, 0.06, 0.03])
    assert audited(scenario, "pushwait").sensors.charges.tolist() == [1, 0, 0]
    for beta, charges in ((1, [1, 0, 0]), (2, [1, 1, 0]), (4, [1, 1, 1])):
        assert audited(scenario, "cluster-charging", beta=beta).sensors.charges.tolist() == charges
    with pytest.raises(wr.InputError, match="at least 1"):
        wr.simulate(scenario, "cluster-charging", parameters={"beta": 0.5})


def test_two_opt_shortens_the_round():
    points = np.random.default_rng(1).uniform(-100, 100, (30, 2))
    scenario = network(points, power=0.001, charge_power=inf, duration=5000)
    plain, improved = (audited(scenario, "cluster-charging", two_opt=on).summary for on in (False, True))
    assert plain.charges == improved.charges == 30
    assert improved.distance_m < plain.distance_m


@both
def test_convoys_never_stall(policy):
    """Once the loads stop for good, every request in reach is met and every vehicle comes home."""
    handovers = 0
    for seed in range(60):
        scenario = random_scenario(seed)
        count = len(scenario.sensors)
        steps = [(c.time, dict(zip(c.sensors, c.power, strict=True))) for c in _changes(scenario)]
        load = Steps([15] * count, *steps, (scenario.duration, dict.fromkeys(range(count), 0)))
        fleet = replace(
            scenario.fleet, vehicles=2 + seed % 4, battery=2500.0, travel_cost=(4, 12, 20)[seed % 3]
        )
        scenario = replace(scenario, fleet=fleet, load=load, duration=1e7)
        run = audited(scenario, policy)
        log, sensors = run.actions, scenario.sensors
        met = run.sensors.level_end_j >= np.minimum(sensors.request_level, 0.989 * sensors.capacity)
        assert met[reachable(Snapshot.at_start(scenario))].all(), f"seed {seed}"
        for vehicle in np.unique(log.vehicle):
            assert log.kind[log.vehicle == vehicle][-1] == REFILL, f"seed {seed}"
        handovers += (log.kind == HANDOVER).sum()
    assert handovers > 1000


def _changes(scenario):
    return scenario.load.changes() if scenario.load else ()

from math import inf

import numpy as np
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Steps, network
from wattroute.model.log import CHARGE, COLLECT, DROP


def run(scenario, **parameters):
    result = wr.simulate(scenario, "lookahead", parameters=parameters)
    assert not wr.check(scenario, result.actions).violations
    return result


def ring(count, radius):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def test_it_is_the_default_and_acts_before_any_request():
    # The request comes at 990 s, 10 s before death, and the drive takes 100 s.
    result = wr.simulate(network([(100, 0)], level=1000, request_level=10, duration=5000))
    assert (result.summary.policy, result.summary.deaths, result.summary.distance_m) == ("lookahead", 0, 100)


def test_it_drives_no_more_laps_than_the_batteries_need():
    # A battery lasts 10,000 s, so each sensor needs ten visits in 105,000 s.
    scenario = network(ring(12, 100), level=1000, power=0.1, charge_power=inf, duration=105_000)
    summary, side = run(scenario).summary, 200 * np.sin(np.pi / 12)
    assert summary.deaths == 0
    assert summary.distance_m <= 100 + 10 * 12 * side


def test_it_leaves_the_network_able_to_go_on_unless_told_not_to():
    # All twelve last 100 s past the run, and a lap with its charges takes far longer.
    scenario = network(ring(12, 100), level=1000, power=0.1, duration=9900)
    assert run(scenario, beyond=0).summary.charges == 0
    for beyond in (None, "1 d"):
        assert (run(scenario, beyond=beyond).sensors.level_end_j > 100).sum() >= 10


def test_it_provides_for_later_only_where_that_costs_no_coverage():
    # The near one needs the vehicle every 500 s. The far one outlasts the run, and is 900 s from the other.
    scenario = network([(100, 0), (1000, 0)], level=1000, power=[2, 0.099], duration=10_000)
    assert run(scenario).summary.deaths == 0


def test_spare_pads_add_no_driving():
    # Charging takes 11% of the time, so one pad is enough for the ten laps that the batteries need.
    scenario = network(ring(12, 100), level=1000, power=0.1, pads=3, duration=105_000)
    summary, side = run(scenario).summary, 200 * np.sin(np.pi / 12)
    assert summary.deaths == 0
    assert summary.distance_m <= 100 + 10 * 12 * side


def test_it_visits_a_hungry_sensor_several_times_a_tour():
    # The tour takes 620 s, and the sensor in the middle lasts only 500 s.
    points = [(0, 0), *ring(10, 100)]
    result = run(network(points, level=1000, power=[2] + [0.1] * 10, charge_power=inf, duration=50_000))
    assert result.summary.deaths == 0
    assert result.sensors.charges[0] >= 99 > 4 * result.sensors.charges[1:].max()


def test_it_gives_up_the_dearest_sensor_and_names_it_unless_outages_count():
    # The near sensors take 9 of the charger's 11 W. The far one would take the rest and more.
    scenario = network([*ring(9, 5), (600, 0)], level=1000, power=[1] * 9 + [4], duration=40_000)
    most = run(scenario)
    assert most.details["given_up"] == ["s9"]
    assert most.summary.coverage == approx(0.9, abs=0.01)
    fair = run(scenario, objective="outage")
    assert fair.summary.outage_max_s < most.summary.outage_max_s / 10


def test_it_charges_partly_when_a_full_charge_would_let_others_die():
    # Filling one sensor takes 90 s, and all four die within 80 s.
    result = run(network(ring(4, 2), level=80, duration=1500))
    first = result.actions.energy_j[result.actions.kind == CHARGE][0]
    assert result.summary.deaths == 0 and first < 900


def test_it_keeps_several_pads_at_work_and_interleaves_them():
    # The sensors draw 20 W, and one charger gives 11 W.
    result = run(network(ring(20, 8), level=1000, pads=3, duration=15_000))
    kinds = result.actions.kind[np.isin(result.actions.kind, (DROP, COLLECT))]
    out = np.cumsum(np.where(kinds == DROP, 1, -1))
    assert result.summary.coverage > 0.999 and out.max() >= 2


def test_it_plans_again_when_a_load_jumps():
    # At 0.01 W nothing is needed. From 1,000 s on the battery lasts 198 s, and the drive takes 100 s.
    load = Steps([5], (1000, {0: 5}))
    assert run(network([(100, 0)], level=1000, power=0.01, load=load, duration=5000)).summary.deaths == 0


def test_a_vehicle_that_never_needs_to_move_makes_few_charges():
    summary = run(network([(0, 0)], level=50, power=10, duration=20_000)).summary
    assert summary.deaths == 0 and summary.charges < 400


def test_the_grid_with_two_hot_blocks_at_low_effort():
    assert run(wr.load(SCENARIOS / "grid-1km2-2hot.toml"), effort=0.1).summary.coverage > 0.95

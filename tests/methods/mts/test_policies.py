"""mts and hierarchical in whole runs."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, network
from wattroute.model.log import CHARGE, HANDOVER, REFILL

PAPER = Path(wr.__file__).parent / "studies" / "papers" / "lin"


def charges(run):
    """(sensor, vehicle, start) in order."""
    log = run.actions
    rows = log.kind == CHARGE
    return list(
        zip(*(column[rows].tolist() for column in (log.sensor, log.vehicle, log.start_s)), strict=True)
    )


def order(run):
    return [sensor for sensor, _, _ in charges(run)]


@pytest.mark.parametrize(("weights", "first"), [({}, 1), ({"beta": 0}, 0), ({"alpha": 0}, 2)])
def test_the_joint_priority_picks_neither_the_nearest_nor_the_most_urgent(weights, first):
    # Of 10 sensors three ask. Lives rank 0, 2, 10 and distances 10, 3, 0: priorities 10, 5.85 and 10.
    points = [(50, 0), (22, 0), (10, 0), *[(0, 0)] * 7]
    scenario = network(points, level=[100, 125, 300, *[1000] * 7], duration=60)
    assert order(wr.simulate(scenario, "mts", parameters=weights))[0] == first


def two_regions(level, **options):
    return network([(-100, 0), (-110, 0), (200, 0)], level=level, vehicles=2, duration=280, **options)


def test_a_forwarded_request_is_saved_by_the_neighbour():
    # s0 is filled from 100 to 100 + 950 / 10 s, so its vehicle would reach s1 at 205 s: 45 s late.
    scenario = two_regions([150, 160, 1000])
    alone = wr.simulate(scenario, "mts", parameters={"forwarding": False})
    assert alone.summary.outage_max_s == approx(205 - 160)

    run = wr.simulate(scenario, "mts")
    (_, owner, _), helped = charges(run)
    assert helped == (1, 1 - owner, approx(110))
    assert (run.summary.deaths, run.details["forwarded"]) == (0, 1)


def test_a_request_that_comes_during_a_trip_is_forwarded_at_once():
    # s1 asks at 20 s and dies at 170 s. Its own vehicle is busy until 195 s.
    run = wr.simulate(two_regions([150, 170, 1000], request_level=150), "mts")
    assert [start for _, _, start in charges(run)] == approx([100, 20 + 110])


def test_a_request_that_no_neighbour_can_save_stays():
    run = wr.simulate(two_regions([150, 105, 1000]), "mts")
    assert [(sensor, start) for sensor, _, start in charges(run)] == [(0, 100), (1, 205)]
    assert (run.details["forwarded"], run.details["revivals"]) == (0, 1)


@pytest.mark.parametrize(("revive", "served"), [(True, [1, 0]), (False, [1])])
def test_an_unreachable_sensor_is_revived_after_the_others_or_dropped(revive, served):
    run = wr.simulate(
        network([(10, 0), (50, 0)], level=[5, 200], duration=300), "mts", parameters={"revive": revive}
    )
    assert order(run) == served
    assert run.details["dropped"] == (not revive)


def test_later_requests_do_not_keep_a_dead_sensor_waiting():
    # s1 and s2 ask again 50 s after a charge, so one of them is always waiting.
    scenario = network([(10, 0), (100, 0), (-100, 0)], level=[5, 900, 900], request_level=950, duration=600)
    assert order(wr.simulate(scenario, "mts"))[2] == 0


@pytest.mark.parametrize(("battery", "refills"), [(3420, 0), (3419, 1)])
def test_the_energy_test_keeps_the_way_home(battery, refills):
    # Each charge is 800 J / 0.5, and the round trip is 110 m at 2 J/m: 1600 + 1600 + 220 = 3420 J.
    scenario = network([(50, 0), (55, 0)], level=200, power=0, efficiency=0.5, travel_cost=2, battery=battery)
    run = wr.simulate(scenario, "mts")
    assert order(run) == [0, 1]
    assert (run.actions.kind == REFILL).sum() == refills


def test_the_queue_is_handed_over_before_a_refill():
    # 1000 J pay for one charge of 800 J, which ends at 100 + 800 / 8 s.
    scenario = two_regions([200, 200, 1000], power=0, battery=1000, charge_power=8, refill_time=500)
    run = wr.simulate(replace(scenario, duration=400), "mts")
    (_, owner, _), helped = charges(run)
    assert helped == (1, 1 - owner, approx(200 + 110))
    assert run.details["handed_over"] == 1


@pytest.mark.parametrize("name", ["simulation", "field", "lake"])
@pytest.mark.parametrize("seed", range(3))
def test_every_sensor_lives_under_the_papers_parameters(name, seed):
    summary = wr.simulate(wr.load(PAPER / f"{name}.toml", seed=seed)).summary
    assert (summary.policy, summary.deaths) == ("mts", 0)
    assert summary.charges >= 5 * summary.sensors  # 630 mAh at 0.02 mAh/s last 8.75 h of the 48.


def test_coverage_on_a_fleet_near_its_limit():
    assert wr.simulate(wr.load(SCENARIOS / "fleet-300.toml"), "mts").summary.coverage >= 0.96


def far_pair(**fleet):
    return network([(100, 0), (110, 0)], level=200, power=0, charge_power=8, vehicles=2, **fleet)


def test_a_carrier_brings_energy_to_a_worker():
    # After s0 the worker has 1100 - 100 - 800 J at 200 s. The carrier comes 100 s later with 900 J to spare.
    run = wr.simulate(far_pair(battery=1100, travel_cost=1), "hierarchical")
    log = run.actions
    (row,) = (log.kind == HANDOVER).nonzero()[0]
    assert (log.vehicle[row], log.peer[row], log.start_s[row], log.energy_j[row]) == approx((1, 0, 300, 900))
    assert charges(run) == [(0, 0, 100), (1, 0, 310)]
    assert log.vehicle[log.kind == REFILL].tolist() == [1]


def test_a_worker_refills_itself_if_a_carrier_would_bring_too_little():
    run = wr.simulate(far_pair(battery=1100, travel_cost=1, handover_efficiency=0.4), "hierarchical")
    assert charges(run) == [(0, 0, 100), (1, 0, 200 + 100 + 110)]


def test_unlimited_batteries_need_no_carrier():
    assert {vehicle for _, vehicle, _ in charges(wr.simulate(far_pair(), "hierarchical"))} == {0, 1}


def test_some_vehicle_must_charge_sensors():
    with pytest.raises(wr.InputError, match=r"policy\.carriers is 2.*fleet\.vehicles, which is 2"):
        wr.simulate(far_pair(), "hierarchical", parameters={"carriers": 2})

"""The queueing models, the load on a fleet, and the figures of a run's service."""

from math import comb, inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, Steps, network
from tests.methods.random_scenarios import random_scenario
from wattroute.analysis.fleet_load import fleet_load
from wattroute.analysis.queueing import mts_queue, standard_queue, working_vehicles
from wattroute.analysis.service import service_figures


def test_the_standard_queue_matches_the_textbook_forms():
    # M/M/1 waits rho / (1 - rho) service times, and M/M/2 rho² / (1 - rho²).
    one, two = standard_queue(0.08, 10, 1), standard_queue(0.1, 10, 2)
    assert (one.response_time_s, one.requests_mean) == approx((10 * 0.8 / 0.2, 0.8 / 0.2))
    assert two.response_time_s == approx(10 * 0.25 / 0.75)
    assert standard_queue(0.2, 10, 2) is None


def test_working_vehicles_equal_the_papers_binomial_sum():
    sums = [sum(comb(k - 1, i - 1) * i for i in range(1, k + 1)) / 2 ** (k - 1) for k in (1, 2, 3, 4, 4, 4)]
    assert working_vehicles(4, 6) == approx(sums)


def test_the_papers_queue_by_hand():
    # An offered load of 1.5 and 1, 1.5, 1.5 working vehicles weigh the states 1, 1.5, 1.5, 1.5.
    queue = mts_queue(0.15, 10, vehicles=2, sensors=3)
    requests = 1.5 * (1 + 2 + 3) / 5.5
    assert (queue.requests_mean, queue.response_time_s) == approx((requests, 10 * requests))


def test_the_papers_queue_stays_finite_under_overload():
    # Counted down from a full queue the states are geometric, with ratio 1/2 and mean 1.
    assert mts_queue(2, 1, vehicles=1, sensors=100_000).requests_mean == approx(100_000 - 1)


@pytest.mark.parametrize(("vehicles", "expected"), [(1, 0.5 / (1 - 0.5)), (2, 0.5**2 / (1 - 0.5**2))])
def test_the_engine_waits_as_long_as_an_mmn_queue(vehicles, expected):
    # Sensors at the depot ask once each, at Poisson times, for exponential charges with a mean of 1 s.
    # All have the same life left when they ask, so edf is first come, first served.
    rng, count = np.random.default_rng(0), 30_000
    asks_at = np.cumsum(rng.exponential(1 / (0.5 * vehicles), count))
    scenario = network(
        np.zeros((count, 2)),
        capacity=1 + 1e6 * rng.exponential(1, count),
        level=1 + 1e-6 * asks_at,
        request_level=1,
        power=1e-6,
        charge_power=1e6,
        vehicles=vehicles,
        duration=asks_at[-1] + 100,
    )
    summary = wr.simulate(scenario, "edf").summary
    assert summary.charges == count
    assert summary.response_time_mean_s == approx(expected, rel=0.1)


def pair(**options):
    return network([(100, 0), (120, 0)], **options)


def test_time_load_counts_charges_hops_and_stops():
    # Each sensor is charged 1/11 of the time, and visited every 1100 s after a 20 s hop and a 2 s stop.
    load = fleet_load(pair(stop_time=2))
    assert (load.demand_w, load.supply_w, load.time_load) == (2, None, approx(2 / 11 + 2 * 22 / 1100))
    assert not load.warnings()


def test_a_vehicle_that_never_leaves_its_mast_has_no_stops():
    load = fleet_load(network([(100, 0)] * 3, stop_time=600))
    assert load.time_load == approx(3 / 11)
    assert load.on_request.service_time_s == approx(700 / 10)


def test_the_service_time_has_a_stop_when_the_next_request_is_elsewhere():
    # Of a sensor's three others, two are on the other mast.
    points = [(100, 0), (100, 0), (120, 0), (120, 0)]
    without, with_stops = (fleet_load(network(points, stop_time=each)).on_request for each in (0, 30))
    assert with_stops.service_time_s - without.service_time_s == approx(30 * 2 / 3)


def test_instant_charges_take_only_travel():
    assert fleet_load(pair(charge_power=inf)).time_load == approx(2 * 20 / 1000)


def test_pads_share_the_charging():
    # 6 W of 11 W, and a visit every 1000 / 6 + 1000 / 5 s.
    busy = 2 * 6 / 11 + 2 * 20 / (1000 / 6 + 1000 / 5)
    built_in, with_pads = fleet_load(pair(power=6)), fleet_load(pair(power=6, pads=2))
    assert (built_in.time_load, with_pads.time_load) == approx((busy, busy / 2))
    assert "120% of its time" in built_in.warnings()[0]
    assert not with_pads.warnings()


def test_small_batteries_limit_the_supply():
    # A trip delivers (600 - 200) * 0.5 J and takes 200 + 50 s.
    load = fleet_load(network([(100, 0)], battery=600, travel_cost=1, efficiency=0.5, refill_time=50))
    assert (load.supply_w, load.energy_load) == approx((200 / 250, 250 / 200))
    assert "at most 800 mW" in load.warnings()[0]


def test_a_vehicle_may_stay_at_its_sensor():
    assert not fleet_load(network([(5000, 0), (-5000, 0)], vehicles=2, power=3)).warnings()


def test_a_changing_load_counts_by_its_mean():
    assert fleet_load(pair(load=Steps([5, 1], (750, {0: 5}), (2000, {0: 0})))).demand_w == approx(
        0.75 + 1.25 + 1
    )


def test_requests_follow_the_threshold():
    # 700 J last 700 s and take 70 s to fill. Two requests are 0 or 20 m apart.
    queue = fleet_load(pair()).on_request
    assert (queue.requests_per_hour, queue.service_time_s) == approx((2 * 3600 / 770, 70 + (400 / 2) ** 0.5))


def test_a_threshold_of_100_percent_fills_the_queue_but_is_no_overload():
    load = fleet_load(pair(request_level=1000))
    assert load.on_request.requests_per_hour == approx(2 * 3600 / (10 + 1))
    assert load.on_request.mmn is None
    assert not load.warnings()


def test_sensors_that_no_vehicle_can_help_are_not_counted():
    load = fleet_load(network([(1, 0), (2, 0), (900, 0)], power=[0, 11, 1], battery=1000, travel_cost=1))
    assert (load.sensors_counted, load.on_request) == (0, None)


def test_every_kind_of_scenario_has_finite_figures():
    for seed in range(200):
        load = fleet_load(random_scenario(seed))
        assert 0 <= load.energy_load <= load.time_load < inf, f"seed {seed}"
        assert not load.on_request or 0 <= load.on_request.mts_model.requests_mean <= load.sensors_counted


@pytest.mark.parametrize("pads", [0, 1])
def test_service_figures_by_hand(pads):
    # After 50 m the sensor holds 50 J, and takes 11 W for 95 s. The vehicle pays 100 + 1045 / 0.5 J.
    scenario = network([(50, 0)], battery=5000, travel_cost=2, efficiency=0.5, duration=360, pads=pads)
    run = wr.simulate(scenario, Script([wr.Charge(0)]))
    figures = service_figures(scenario, run.summary, run.actions)
    assert run.details.items() >= vars(figures).items()
    in_sensor = 360 * 1 + (1000 - (360 - 145))
    assert figures.energy_usage_efficiency == approx(in_sensor / (in_sensor / 0.5 + 100 + (5000 - 2190)))
    assert (figures.throughput_per_hour, figures.service_time_mean_s) == approx((10, 50 + 95))

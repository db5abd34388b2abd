"""The engine against hand arithmetic. Unless a test says otherwise: 1 W drawn, 11 W supplied, 1 m/s."""

from math import inf

import pytest
from pytest import approx

from tests.builders import Script, Steps, network, play
from wattroute.model.actions import Charge, Collect, Drop, Handover, Move, Receive, Refill, Wait, Wake
from wattroute.model.log import KINDS


def rows(outcome):
    log = outcome.actions
    return [
        (KINDS[k], approx(s), approx(e)) for k, s, e in zip(log.kind, log.start_s, log.end_s, strict=True)
    ]


def test_sensor_is_dead_until_the_vehicle_arrives():
    # 100 J at 1 W lasts 100 s; 300 m at 2 m/s takes 150 s; 1000 J at a net 10 W takes 100 s.
    summary = play(network([(300, 0)], speed=2), Script([Charge(0)])).summary
    assert (summary.deaths, summary.first_death_s, summary.survival, summary.alive_at_end) == (1, 100, 0, 1)
    assert summary.outage_max_s == approx(300 / 2 - 100 / 1)
    assert summary.coverage == approx(1 - 50 / 1000)
    assert summary.tardiness_mean_s == approx(50**2 / 2 / 1000)
    assert summary.energy_delivered_j == approx(11 * 100)
    assert summary.residual_energy_rate == approx((1000 - 750) / 1000)
    area = 100 * 100 / 2 + 1000 * 100 / 2 + (1000 + 250) / 2 * 750
    assert summary.residual_energy_mean == approx(area / 1000 / 1000)
    # It asks from 0 to 150 s, and again from 250 + 700 s.
    assert summary.response_time_mean_s == approx(150)
    assert summary.queue_length_mean == approx((150 + 50) / 1000)
    assert summary.on_time_rate == 0


def test_vehicle_pays_for_travel_and_losses():
    summary = play(network([(30, 40)], travel_cost=2, efficiency=0.5), Script([Charge(0)])).summary
    delivered = 11 * (1000 - 50) / 10
    assert summary.energy_spent_j == approx(2 * 50 + delivered / 0.5)
    assert summary.energy_efficiency == approx(delivered / summary.energy_spent_j)


def test_instant_charge_follows_the_stop_time():
    outcome = play(network([(10, 0)], charge_power=inf, stop_time=5), Script([Charge(0)]))
    assert rows(outcome) == [("move", 0, 10), ("charge", 15, 15)]
    assert outcome.summary.energy_delivered_j == approx(1000 - 85)


@pytest.mark.parametrize(
    ("charge", "seconds", "watts"),
    [
        (Charge(0, level=590), 500 / 10, 11),
        (Charge(0, duration=7), 7, 11),
        (Charge(0, power=3), 910 / 2, 3),
        (Charge(0, power=1, duration=40), 40, 1),
    ],
)
def test_partial_timed_and_throttled_charges(charge, seconds, watts):
    outcome = play(network([(10, 0)]), Script([charge]))
    assert rows(outcome)[1] == ("charge", 10, 10 + seconds)
    assert outcome.actions.energy_j[1] == approx(seconds * watts)


def test_the_end_of_the_run_cuts_a_leg_a_charge_and_an_outage():
    scenario = network([(500, 0), (190, 0)], level=[100, 500], vehicles=2, duration=200)
    outcome = play(scenario, Script([Charge(0)], [Charge(1)]))
    assert rows(outcome) == [("move", 0, 200), ("move", 0, 190), ("charge", 190, 200)]
    assert outcome.actions.x[0] == approx(200)
    assert outcome.summary.outage_max_s == approx(100)
    assert outcome.summary.energy_delivered_j == approx(110)


def test_power_change_during_a_charge_moves_its_end():
    # 90 J on arrival, 490 J after 40 s, and the other 510 J at a net 5 W.
    scenario = network([(10, 0)], load=Steps([6], (50, {0: 6})))
    assert rows(play(scenario, Script([Charge(0)])))[1] == ("charge", 10, 50 + 510 / 5)


def test_power_change_moves_a_death():
    scenario = network([(10, 0)], load=Steps([5], (50, {0: 5}), (500, {0: 0})))
    summary = play(scenario, Script()).summary
    assert (summary.deaths, summary.first_death_s) == (1, approx(50 + 50 / 5))
    assert summary.outage_max_s == approx(1000 - 60)


def test_lighter_load_withdraws_a_request_by_remaining_life():
    scenario = network([(10, 0)], request_level=0, request_within=80, load=Steps([1], (30, {0: 0})))
    assert play(scenario, Script()).summary.queue_length_mean == approx((30 - 20) / 1000)


def test_pad_stops_for_good_when_the_sensor_is_full():
    outcome = play(network([(10, 0)], pads=1, efficiency=0.5), Script([Drop(0), Wait(500), Collect(0)]))
    assert rows(outcome)[1:] == [("drop", 10, 10), ("collect", 500, 500)]
    assert outcome.summary.energy_spent_j == approx(11 * 91 / 0.5)
    assert outcome.sensors.level_end_j[0] == approx(1000 - (1000 - 101))


def test_pads_charge_at_once_and_can_be_collected_early():
    plan = [Drop(0), Drop(1), Collect(0, wait=False), Collect(1)]
    outcome = play(network([(10, 0), (20, 0)], pads=2), Script(plan))
    assert outcome.sensors.energy_received_j == approx([11 * 20, 11 * 92])
    assert rows(outcome)[-1] == ("collect", 20 + 92, 20 + 92)


def test_power_change_moves_the_time_at_which_a_pad_stops():
    scenario = network([(10, 0)], pads=1, load=Steps([6], (50, {0: 6})))
    assert rows(play(scenario, Script([Drop(0), Collect(0)])))[-1] == ("collect", 152, 152)


def test_a_vehicle_with_pads_charges_by_dropping_one():
    assert rows(play(network([(10, 0)], pads=1), Script([Charge(0)])))[1:] == [
        ("drop", 10, 10),
        ("collect", 101, 101),
    ]


def test_uncollected_pad_is_delivered_but_not_paid_for():
    summary = play(network([(10, 0)], pads=1), Script([Drop(0)])).summary
    assert (summary.energy_delivered_j, summary.energy_spent_j) == (approx(11 * 91), 0)


def test_vehicle_refills_before_it_could_be_stranded():
    # The first visit leaves 1500 - 10 - 910 J, too little for the second sensor.
    scenario = network([(10, 0), (-10, 0)], battery=1500, travel_cost=1, charge_power=inf, refill_time=30)
    outcome = play(scenario, Script([Charge(0), Charge(1)]))
    assert rows(outcome)[2:] == [("move", 10, 20), ("refill", 20, 50), ("move", 50, 60), ("charge", 60, 60)]
    assert outcome.summary.vacation_ratio == approx(30 / 1000)


@pytest.mark.parametrize(("not_before", "refills"), [(500, 0), (800, 1)])
def test_vehicle_refills_for_what_a_sensor_will_need_after_a_wait(not_before, refills):
    # A charge of 910 J at 10 s leaves 570 J above the fare home. The second takes 490 J or 790 J.
    scenario = network([(10, 0)], battery=1500, travel_cost=1, charge_power=inf)
    outcome = play(scenario, Script([Charge(0), Charge(0, not_before=not_before)]))
    assert [kind for kind, *_ in rows(outcome)].count("refill") == refills
    assert outcome.summary.energy_delivered_j == approx(910 + not_before - 10)


def test_small_battery_charges_partly_and_keeps_the_fare_home():
    outcome = play(network([(10, 0)], battery=350, travel_cost=1), Script([Charge(0), Refill()]))
    assert outcome.summary.energy_delivered_j == approx(350 - 2 * 10)
    assert rows(outcome)[-1] == ("refill", 50, 50)


def test_handover_waits_for_the_peer_and_loses_energy():
    scenario = network([(0, 5)], vehicles=2, battery=100, travel_cost=1, handover_efficiency=0.5)
    giver = [Move(20, 0), Handover(1, 30)]
    receiver = [Wait(15), Move(20, 0), Receive(0), Move(20, 95)]  # 80 J left, and 15 J received
    outcome = play(scenario, Script(giver, receiver, auto_refill=False))
    assert rows(outcome)[2:] == [("handover", 35, 35), ("move", 35, 130)]
    assert outcome.summary.energy_spent_j == approx(20 + 20 + 95 + 15)


def test_pre_empted_leg_ends_where_the_vehicle_turned():
    outcome = play(network([(100, 0)], vehicles=2), Script([Charge(0)], [Wait(40), Wake(0)]))
    assert rows(outcome) == [("move", 0, 40)]
    assert (outcome.actions.x[0], outcome.summary.distance_m) == (approx(40), approx(40))


def test_slower_move():
    assert rows(play(network([(1, 1)]), Script([Move(10, 0, speed=0.5)]))) == [("move", 0, 20)]


def test_touching_the_minimum_is_no_death():
    scenario = network([(100 + 1e-9, 0)], duration=500)
    assert play(scenario, Script([Charge(0)])).summary.deaths == 0
    assert play(scenario, Script([Charge(0)]), stop_at_first_death=True).summary.duration_s == 500


def test_stop_at_first_death():
    scenario = network([(10, 0), (20, 0)], level=[100, 400], load=Steps([1, 2], (200, {1: 2})))
    summary = play(scenario, Script([Charge(0)]), stop_at_first_death=True).summary
    assert (summary.duration_s, summary.first_death_s, summary.deaths) == (approx(300), approx(300), 1)
    assert (summary.coverage, summary.alive_at_end) == (1, 0.5)


def test_sensor_that_starts_below_its_minimum_keeps_its_level_until_charged():
    outcome = play(network([(10, 0)], level=20, minimum=50), Script([Charge(0)]))
    assert rows(outcome)[1] == ("charge", 10, 10 + 980 / 10)
    assert (outcome.summary.first_death_s, outcome.summary.outage_max_s) == (0, approx(10))


def test_charge_weaker_than_the_draw_only_delays_death():
    summary = play(network([(0, 0)], power=12), Script([Charge(0, duration=500)])).summary
    assert (summary.deaths, summary.first_death_s) == (1, approx(100 / (12 - 11)))

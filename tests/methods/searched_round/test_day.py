"""`plan` for a working day: within hours, from where things stand, and with its waiting done at the depot."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Steps, line_of, network
from tests.methods.searched_round.brute_force import best_day, small_day
from tests.methods.searched_round.test_plan import ALL, SEEDS, audited

HOUR, DAY = 3600, 86400
WEEKDAYS = {"start": "2027-03-01T06:00", "fleet.hours": "08:00-16:00", "fleet.days": "Mon-Fri"}  # a Monday


def kinds_and_sensors(plan):
    return [[stop.sensor or stop.kind for stop in stops] for stops in plan.itineraries]


def time_in_the_field(plan):
    """From the log alone, for one vehicle whose depot is at the origin."""
    moves = [row for row in plan.action_rows() if row["kind"] == "move"]
    comes_home = [row["x"] == row["y"] == 0 for row in moves]
    sets_out = [row["start_s"] for row, is_first in zip(moves, [True, *comes_home], strict=False) if is_first]
    return sum(row["end_s"] for row, is_home in zip(moves, comes_home, strict=True) if is_home) - sum(
        sets_out
    )


@pytest.mark.parametrize("objective", ["distance", "soonest"])
def test_a_small_day_matches_brute_force(objective):
    for seed in SEEDS:
        scenario = small_day(seed)
        plan = audited(scenario, objective=objective, due_within=ALL)
        cost = plan.summary.duration_s if objective == "soonest" else plan.summary.distance_m
        assert (len(plan.served), cost) == approx(best_day(scenario, objective)), f"seed {seed}"


def test_soonest_sends_two_vehicles_where_the_least_distance_needs_one():
    scenario = network([(100, 0), (100, 1)], level=100, power=0, vehicles=2, charge_power=9)
    assert audited(scenario).summary.duration_s == approx(201 + 2 * 100, abs=0.01)
    assert audited(scenario, objective="soonest").summary.duration_s == approx(200 + 100, abs=0.01)


def test_due_is_what_requests_before_the_next_shift_ends():
    # Tuesday's shift ends 34 h after the start. These request after 33 h, 35 h and 105 h.
    lives = np.array([33, 35, 105]) * HOUR
    scenario = line_of([100, 200, 300], 3000 + 0.01 * lives, **WEEKDAYS)
    plan = audited(scenario)
    assert plan.served == ["a"] and plan.itineraries[0][0].start_s == 2 * HOUR + 100
    assert plan.to_dict()["itineraries"][0][0]["depart_at"] == "2027-03-01T08:00:00"
    assert audited(scenario, early=False).served == []
    friday = wr.load(scenario, {"start": "2027-03-05T06:00"})  # Monday's shift ends after 82 h.
    assert audited(friday).served == ["a", "b"]


@pytest.mark.parametrize("levels", [(2500, 600), (2500, 955), (955, 600)])
def test_a_short_shift_goes_to_those_that_cannot_wait_for_the_next(levels):
    # The hour has room for one charge. With 600 J a sensor dies tonight, and with 955 J in the next shift.
    settings = {**WEEKDAYS, "fleet.hours": "08:00-09:00", "fleet.charge_power": 3}
    plan = audited(line_of([10, 100], levels, **settings))
    assert plan.served == ["b"] and not plan.will_die
    assert "the shift has no time left" in plan.unserved[0].reason


def test_it_says_who_dies_whatever_is_done_and_who_for_lack_of_hours():
    # They die at 07:00, at 20:00 and at 21:00. The fourth cannot last a night, and the fifth is too far.
    levels, powers = [36, 504, 540, 10000, 500], [0.01, 0.01, 0.01, 0.5, 0.01]
    settings = {**WEEKDAYS, "fleet.hours": "08:00-09:15", "fleet.charge_power": 3}
    plan = audited(line_of([10, 20, 30, 5000, 6000], levels, powers, **settings), due_within=DAY)
    causes = {each.id: each.cause for each in plan.will_die}
    assert causes == {"a": "unavoidable", "c": "hours", "d": "unavoidable", "e": "unavoidable"}
    first = plan.to_dict()["will_die"][0]
    assert first["dies_at"] == "2027-03-01T07:00:00" and "before Mon 1 Mar 08:00" in first["reason"]
    assert plan.details["flat_left_out"] == 1


def test_a_death_before_the_next_shift_can_get_there_is_told():
    # It dies on Tuesday at 08:05, and is ten minutes from the depot. Today there is no time to fill it.
    settings = {**WEEKDAYS, "start": "2027-03-01T15:35"}
    plan = audited(line_of([600], 0.01 * 16.5 * HOUR, **settings))
    assert [(each.id, each.cause) for each in plan.will_die] == [("a", "hours")]


def test_a_battery_that_cannot_last_the_night_is_told_from_a_charge_that_came_too_early():
    # The night is 16 h. Full batteries last 14 h and 20 h, and both are filled soon after 08:00.
    powers = 10000 / (np.array([14, 20]) * HOUR)
    plan = audited(line_of([10, 20], 2900, powers, **WEEKDAYS, **{"fleet.charge_power": "instant"}))
    assert [(each.id, each.cause) for each in plan.will_die] == [("a", "unavoidable"), ("b", "plan")]


def test_long_waits_are_spent_at_the_depot():
    # They request on days 0, 4 and 8, and each dies 3.5 days later. No two can share an outing.
    scenario = line_of([100, 110, 120], 3000 + 0.01 * DAY * np.array([0, 4, 8]))
    plan = audited(scenario, due_within=9 * DAY)
    assert kinds_and_sensors(plan) == [["a", "home", "b", "home", "c", "home"]]
    assert time_in_the_field(plan) == approx(2 * 330 + 3 * 7000 / 9.99, abs=1)
    early = audited(scenario, due_within=9 * DAY, early=True)
    assert early.summary.distance_m == approx(240) and early.summary.duration_s < HOUR


def test_an_outing_starts_late_enough_to_wait_nowhere():
    scenario = line_of([100, 110], 3000 + 0.01 * DAY * np.array([0, 1]))
    plan = audited(scenario, due_within=2 * DAY)
    assert plan.summary.distance_m == approx(220) and len(plan.served) == 2
    assert time_in_the_field(plan) < 220 + 2 * 800


def test_a_drone_does_not_hover_for_hours():
    # The second requests 9.3 h from now, long after the first would die. Hovering would take 1,581 Wh.
    drone = {"fleet.battery": "100 Wh", "fleet.standing_power": "170 W", "fleet.charge_power": "100 W"}
    scenario = line_of([100, 110], [100, 3000 + 0.01 * 9.3 * HOUR], **drone)
    plan = audited(scenario, due_within=DAY)
    assert kinds_and_sensors(plan) == [["a", "refill", "b", "home"]] and len(plan.served) == 2
    assert plan.summary.energy_spent_j == approx(2.7 * plan.summary.energy_delivered_j)


def test_a_plan_at_noon_starts_where_the_vehicle_stands():
    # It holds 9,000 J above its reserve: enough for the sensor beside it and the way home, but not for both.
    rover = {"at": {"x": 500, "y": 0}, "level": "55%", "battery": 20000, "reserve": "10%", "travel_cost": 1}
    settings = {**WEEKDAYS, "start": "2027-03-01T12:00", "vehicles": [rover]}
    plan = audited(line_of([490, -50], 2500, 0, **settings))
    assert kinds_and_sensors(plan) == [["a", "refill", "b", "home"]]
    first = plan.itineraries[0][0]
    assert (first.start_s, first.battery_j) == approx((10, 11000 - 10 - 7500))


def test_a_vehicle_stays_out_if_it_could_not_come_back_from_its_depot():
    # The charge takes about 7,000 J and the way home 2,000 J. From the depot it would take 11,000 J.
    rover = {"at": {"x": 2000, "y": 0}, "battery": 10000, "travel_cost": 1}
    plan = audited(line_of([2000], 3000 + 0.01 * DAY, vehicles=[rover]), due_within=2 * DAY)
    assert kinds_and_sensors(plan) == [["a", "home"]] and plan.summary.distance_m == 2000


def test_a_vehicle_with_nothing_to_do_still_goes_home():
    plan = audited(line_of([100], 10000, 0, vehicles=[{"at": {"x": 0, "y": 40}}]))
    assert kinds_and_sensors(plan) == [["home"]] and plan.summary.distance_m == 40


def test_work_goes_to_the_vehicle_that_suits_it():
    # The drone is near both, but cannot carry the 9,000 J that the second needs.
    drone = {"name": "drone", "depot": {"x": 1000, "y": 0}, "battery": 8000, "travel_cost": 0}
    plan = audited(line_of([1010, 900], [2900, 1000], 0, vehicles=[{"name": "rover"}, drone]))
    assert kinds_and_sensors(plan) == [["b", "home"], ["a", "home"]]
    assert [stops[0]["vehicle_name"] for stops in plan.to_dict()["itineraries"]] == ["rover", "drone"]


def test_each_kind_gives_its_own_cause_even_if_it_has_no_name():
    kinds = [{"name": "rover", "charge_power": 0.005}, {"battery": 1000}]
    (left_out,) = audited(line_of([10], 2500, vehicles=kinds)).unserved
    assert "for rover, it draws 10 mW" in left_out.reason and "for vehicles.2, driving" in left_out.reason


def test_work_that_a_risen_load_pushes_past_the_shift_is_dropped():
    # As planned, each charge takes 750 s. Then the first draws nearly all that the charger gives.
    scenario = line_of([10, 20], 2500, 0, **{**WEEKDAYS, "fleet.hours": "08:00-08:30"})
    plan = audited(replace(scenario, load=Steps([9, 9], (2 * HOUR, {0: 9, 1: 9}))))
    assert len(plan.served) == 1 and plan.summary.duration_s <= 2.5 * HOUR + 1e-6


@pytest.mark.parametrize("settings", [WEEKDAYS, {"fleet.standing_power": 1, "fleet.battery": 1e6}])
def test_timetabled_methods_refuse_what_they_cannot_allow_for(settings):
    scenario = line_of([100], 2500, **settings)
    for run in (lambda: wr.plan(scenario, method="cmctw"), lambda: wr.cycle(scenario)):
        with pytest.raises(wr.UnsuitableError, match=r"hours|standing_power"):
            run()


def test_cmctw_keeps_the_reserve():
    # Both sensors fit one battery, but not what lies above its reserve.
    fleet = {"fleet.vehicles": 2, "fleet.battery": 16000, "fleet.travel_cost": 0}
    for reserve, used in ((0, 1), ("25%", 2)):
        scenario = line_of([10, 20], 2500, 0, **fleet, **{"fleet.reserve": reserve})
        assert audited(scenario, method="cmctw").vehicles_used == used

"""`lookahead` prepares for the night and the weekend, and gives work to the vehicle that suits it."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import wattroute as wr
from tests.builders import line_of

HOUR, DAY = 3600, 86400
WEEKDAYS = {"fleet.hours": "08:00-16:00", "fleet.days": "Mon-Fri"}


def charges_of(scenario):
    run = wr.simulate(scenario, "lookahead")
    assert run.summary.deaths == 0 and wr.check(scenario, run.actions).valid
    return [row for row in run.action_rows() if row["kind"] == "charge"]


def test_a_sensor_that_would_die_on_sunday_is_charged_on_friday():
    # From Friday morning, it requests on Saturday night and dies on Sunday at noon. A battery lasts 2.9 days.
    start = datetime(2027, 3, 5, 7)
    scenario = line_of([100], 0.04 * 53 * HOUR, 0.04, start=start, duration="3.2 d", **WEEKDAYS)
    first = charges_of(scenario)[0]
    assert (start + timedelta(seconds=first["start_s"])).strftime("%a") == "Fri"
    assert wr.simulate(scenario, "njnp").summary.deaths == 1


@pytest.mark.parametrize(("start", "weekend"), [("2027-10-29T08:00", 65), ("2027-03-26T08:00", 63)])
def test_the_weekend_on_which_the_clocks_change_has_its_true_length(start, weekend):
    # A battery lasts half an hour more than the weekend, so it must be full just before Friday's shift ends.
    clock = {"start": start, "timezone": "Europe/Berlin", "duration": "4 d", **WEEKDAYS}
    charges = charges_of(line_of([10], 5000, 10000 / ((weekend + 0.5) * HOUR), **clock))
    on_friday = [row["end_s"] for row in charges if row["end_s"] <= 8 * HOUR]
    on_monday = min(row["start_s"] for row in charges if row["start_s"] > 8 * HOUR)
    assert max(on_friday) > 7.5 * HOUR and 0 < on_monday - (8 + weekend) * HOUR < HOUR / 2


def test_a_queue_that_friday_cannot_hold_begins_on_thursday():
    # Eight die on Sunday. Each takes over an hour to fill, and a shift has five.
    settings = {**WEEKDAYS, "fleet.hours": "08:00-13:00", "fleet.charge_power": 2}
    scenario = line_of(10 * np.arange(1, 9), 0.005 * 6.5 * DAY, 0.005, duration="14 d", **settings)
    assert len({row["sensor"] for row in charges_of(scenario) if row["start_s"] < 5 * DAY}) == 8


def test_hours_cost_little_distance():
    rng = np.random.default_rng(3)
    x, y = rng.uniform(0, 1000, (2, 30))
    field = {
        "sensors": {"file": {"x": x, "y": y, "power_w": rng.uniform(0.004, 0.02, 30)}},
        "duration": "60 d",
    }
    always, on_weekdays = (wr.simulate(wr.load(field, more), "lookahead").summary for more in ({}, WEEKDAYS))
    assert on_weekdays.deaths == 0 and on_weekdays.distance_m < 1.5 * always.distance_m


def test_a_drone_rests_at_its_depot():
    drone = {"battery": "100 Wh", "standing_power": "170 W", "charge_power": "100 W", "reserve": "15%"}
    run = wr.simulate(line_of([100, 200, 300], [3000, 6000, 9000], 0.02, vehicles=[drone]), "lookahead")
    assert run.summary.deaths == 0
    assert run.summary.energy_spent_j < 1.2 * (1 + 170 / 100) * run.summary.energy_delivered_j


def test_each_depot_serves_its_own_side():
    kinds = [{"depot": {"x": 5000, "y": 0}}, {}]
    charges = charges_of(line_of([100, 200, 4800, 4900], 5000, vehicles=kinds))
    assert {(row["sensor"], row["vehicle"]) for row in charges} == {("a", 1), ("b", 1), ("c", 0), ("d", 0)}


def test_a_sensor_is_not_left_to_a_vehicle_whose_shift_comes_too_late():
    # Both die on Tuesday, beside the depot of a vehicle that works from Thursday.
    kinds = [{}, {"depot": {"x": 3000, "y": 0}, "days": "Thu-Fri", "speed": 10}]
    assert len(charges_of(line_of([2900, 3100], 0.01 * 1.5 * DAY, duration="6 d", vehicles=kinds))) == 2


def test_a_charge_that_the_battery_cut_short_is_made_up_for():
    # The engine does not refill for this dead sensor, so it gets 3,000 J where the plan counted on 5,000 J.
    scenario = line_of(
        [100], 0, duration="7 d", vehicles=[{"battery": 10000, "level": 6000, "standing_power": 10}]
    )
    run = wr.simulate(scenario, "lookahead", parameters={"effort": 0})
    assert run.sensors.dead_time_s == pytest.approx([100])


def test_a_sensor_that_cannot_last_a_weekend_goes_to_the_vehicle_that_works_then():
    kinds = [{"days": "Mon-Fri"}, {"depot": {"x": 3000, "y": 0}}]
    charges = charges_of(line_of([100, 2900], 9000, [0.1, 0.01], vehicles=kinds))
    assert {row["vehicle"] for row in charges if row["sensor"] == "a"} == {1}

"""The clock, hours and `[[vehicles]]` of a scenario."""

from datetime import datetime

import pytest

import wattroute as wr
from tests.builders import line_of
from tests.maps import field

HOUR = 3600


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fleet.hours": ""}, "fleet.hours.*is empty"),
        ({"fleet.hours": "08:00-08:00"}, "fleet.hours.*is empty"),
        ({"fleet.hours": "08:00-08:02"}, "fleet.hours.*too short to charge any sensor"),
        ({"fleet.hours": "08:00-25:00"}, "fleet.hours.*no clock shows"),
        ({"fleet.hours": "Mon-Fri"}, "fleet.hours.*key days"),
        ({"fleet.days": []}, "fleet.days.*is empty"),
        ({"fleet.days": "Mon-Fry"}, "fleet.days.*not a day"),
        ({"vehicles": [{"hours": "08:00-08:02"}]}, "vehicles.1.hours.*too short"),
        ({"timezone": "Australia/Adelade"}, "timezone.*Did you mean 'Australia/Adelaide'"),
        ({"timezone": "../../etc/passwd"}, "timezone.*not a known time zone"),
        ({"timezone": "ACST"}, "timezone.*Name one as in"),
        ({"start": "tomorrow"}, "start.*Give a date"),
        ({"start": "2027-03-28T02:30", "timezone": "Europe/Berlin"}, "start.*clocks skip"),
        ({"start": "2027-10-31T02:30", "timezone": "Europe/Berlin"}, "start.*twice"),
        ({"fleet.battery": 500, "fleet.reserve": "100%"}, "fleet.reserve.*leaves nothing"),
        ({"fleet.reserve": 600, "vehicles": [{"battery": 500}]}, "fleet.reserve.*leaves nothing"),
        ({"fleet.battery": 500, "fleet.reserve": 400, "fleet.travel_cost": 1}, "fleet.reserve.*too little"),
        ({"vehicles": [{"battery": 500, "level": 600}]}, "vehicles.1.level.*above the battery"),
        (
            {"vehicles": [{}, {"battery": 500, "travel_cost": 1, "level": "50%", "at": {"x": 0, "y": 300}}]},
            "vehicles.2.at.*takes 300 J, and it holds 250 J",
        ),
        ({"vehicles": [{"name": "a"}, {"name": "a"}]}, "vehicles.2.name.*taken"),
        ({"vehicles": [{"count": 0}]}, "vehicles.*add up to 0"),
        ({"vehicles": [{"sped": 3}]}, "vehicles.1.sped.*speed"),
        ({"vehicles": [{}], "fleet.vehicles": 3}, "fleet.vehicles.*lists 1"),
        ({"vehicles": [{"name": "rover"}], "vehicles.drone.speed": 3}, "vehicles.drone.speed.*rover"),
    ],
)
def test_a_fault_is_named_by_its_key(settings, words):
    with pytest.raises(wr.InputError, match=words):
        line_of([100], 2500, **settings)


@pytest.mark.parametrize(
    ("hours", "days", "shifts"),
    [
        ("07:00-17:00", "Mon-Fri", [(7, 17), (31, 41)]),
        ("7am to 5:30 pm", "weekdays", [(7, 17.5), (31, 41.5)]),
        ("07:00\u201312:00, 13:00\u201317:00", ["Tuesday"], [(31, 36), (37, 41)]),
        ("22:00-06:00", "Sun-Mon", [(-2, 6), (22, 30)]),
        ("00:00-24:00", "Mon, Tue, Thu", [(0, 48), (72, 96)]),
    ],
)
def test_hours_and_days_are_read_as_people_write_them(hours, days, shifts):
    kind = line_of([100], 2500, start="2027-03-01", **{"fleet.hours": hours, "fleet.days": days}).kinds[0]
    first = kind.shift_at(0)
    assert [first, kind.shift_at(first.end)] == [(begin * HOUR, end * HOUR) for begin, end in shifts]


def test_a_key_of_the_fleet_that_no_vehicle_takes_is_warned_of():
    warnings = line_of([100], 2500, vehicles=[{"speed": 2, "charge_power": 3}, {"speed": 4}]).warnings
    assert warnings == ("fleet.speed has no effect, since each of the [[vehicles]] has its own.",)


def test_a_start_with_an_offset_is_moved_into_the_time_zone():
    clock = {"start": "2027-03-01T00:00Z", "timezone": "Australia/Adelaide", "fleet.hours": "11:00-17:00"}
    assert line_of([100], 2500, **clock).kinds[0].shift_at(0).begin == HOUR / 2  # It is 10:30 there.


def test_a_file_gives_kinds_in_order_with_the_fleet_as_their_default(tmp_path):
    (tmp_path / "day.toml").write_text(
        """
        start = 2027-03-01T07:00:00
        [sensors]
        count = 5
        [fleet]
        battery = "100 Wh"
        reserve = "15%"
        [[vehicles]]
        name = "rover"
        battery = "1 kWh"
        [[vehicles]]
        name = "drone"
        count = 2
        depot = { x = 900, y = 40 }
        level = "60%"
    """.replace("count = 5", 'file = "field.csv"')
    )
    (tmp_path / "field.csv").write_text("x,y\n800,0\n")
    scenario = wr.load(tmp_path / "day.toml", {"vehicles.drone.speed": "15 m/s"})
    rover, drone = scenario.kinds
    assert scenario.calendar.start == datetime(2027, 3, 1, 7)
    assert (rover.reserve, drone.reserve, drone.level) == pytest.approx((540e3, 54e3, 216e3))
    assert (rover.speed, drone.speed, drone.depot) == (5, 15, (900, 40))
    assert [scenario.vehicle_name(vehicle) for vehicle in range(3)] == ["rover", "drone 1", "drone 2"]


def test_a_table_of_distances_names_a_second_depot_and_one_that_flies_ignores_it(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("from,depot,a,cart depot\ndepot,0,900,1000\na,900,0,300\ncart depot,1000,300,0\n")
    kinds = [{}, {"name": "cart", "depot": {"x": 200, "y": 0}}, {"flies": True, "depot": {"x": 0, "y": 7}}]
    for count, metres in ((2, 600), (3, 2 * 25)):
        scenario = field([(24, 0)], {"distances": path}, vehicles=kinds[:count])
        plan = wr.plan(scenario, iterations=50)
        assert (
            plan.summary.distance_m == pytest.approx(metres) and wr.check(plan.scenario, plan.actions).valid
        )

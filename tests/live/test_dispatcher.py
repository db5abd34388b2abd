"""The dispatcher's rules, one at a time, with no server."""

import sqlite3
from contextlib import closing
from importlib.resources import files
from itertools import pairwise
from math import dist
from pathlib import Path

import pytest

import wattroute as wr
from tests.live.direct import Direct
from tests.live.field import DAY, HOUR, START, Field, Setting, iso, seconds
from wattroute.live.outlook import Outlook
from wattroute.live.store import StoreError, history_csv

# Each holds 3,600 J and draws 1% of that in an hour. They ask for a charge below 30%.
LINE = {
    "sensors.file": {"id": ["a", "b", "c"], "x": [100, -100, 300], "y": [0, 0, 0]},
    "sensors.capacity": 3600,
    "sensors.power": 0.01,
    "depot": {"x": 0, "y": 0},
    "fleet": {"vehicles": 2, "speed": 1, "battery": 20_000, "travel_cost": 10, "charge_power": 5},
    "uncertainty.power": "10%",
    "policy.name": "edf",
}
TWO_KINDS = {
    "fleet": {"speed": 1, "travel_cost": 10, "charge_power": 5},
    "vehicles": [{"name": "weak", "battery": 6100}, {"name": "strong", "battery": 20_000}],
}


@pytest.fixture
def line(tmp_path):
    return Direct(tmp_path, LINE)


def sensor_of(order):
    return order.get("sensor")


def test_an_order_stands_until_it_is_done(line):
    line.read(0, a=20)
    order = line.next(0, 0)
    assert order == {
        "id": order["id"],
        "kind": "charge",
        "x": 100,
        "y": 0,
        "sensor": "a",
        "not_before": None,
        "level_j": 3600,
    }
    assert line.next(0, 50, point=(50, 0)) == order
    assert line.next(1, 50)["kind"] == "wait"
    line.read(700, a=100)
    after = line.next(0, 700, order)
    assert after["kind"] == "wait"
    assert line.next(0, 700, order) == line.next(0, 10) == after


def test_a_surprise_calls_a_wait_off(line):
    line.read(0, a=90, b=90, c=90)
    assert [line.next(each, 0)["kind"] for each in (0, 1)] == ["wait", "wait"]
    line.read(60, c=10)
    assert {sensor_of(line.next(each, 60)) for each in (0, 1)} == {"c", None}


def test_a_silent_vehicles_sensor_is_handed_on_and_not_left_with_both(line):
    line.read(0, a=20)
    first, waiting = line.next(0, 0), line.next(1, 0)
    while waiting["kind"] == "wait":
        waiting = line.next(1, now := seconds(waiting["until"]), waiting)
    assert sensor_of(first) == sensor_of(waiting) == "a"
    assert 1800 < now <= HOUR
    assert line.next(0, now)["kind"] == "wait"


def test_a_vehicle_out_of_service_gets_no_work(line):
    line.read(0, a=20)
    assert sensor_of(line.next(0, 0)) == "a"
    line.dispatcher.set_service(0, is_in_service=False)
    assert [sensor_of(line.next(each, 1)) for each in (0, 1)] == [None, "a"]


@pytest.mark.parametrize(
    ("time", "report", "is_charged"),
    [
        (700, {"point": (100, 0), "battery": 16_100}, True),
        (700, {"skipped": False}, True),
        (700, {"point": (40, 0)}, False),
        (110, {"point": (100, 0)}, False),
        (700, {"point": (100, 0), "battery": 19_000}, False),
        (700, {"skipped": True}, False),
    ],
)
def test_done_without_a_reading_counts_only_with_signs_of_the_work(line, time, report, is_charged):
    line.read(0, a=20)
    line.next(0, time, line.next(0, 0), **report)
    assert line.sensors()["a"]["level_j"] == pytest.approx(3600 if is_charged else 720 - 0.01 * time)


def test_a_skipped_sensor_is_left_alone_for_two_hours(line):
    line.read(0, a=20)
    line.dispatcher.set_service(1, is_in_service=False)
    order, now = line.next(0, 0, line.next(0, 0), skipped=True), 0
    while order["kind"] == "wait":
        order = line.next(0, now := seconds(order["until"]), order)
    assert (sensor_of(order), now) == ("a", pytest.approx(2 * HOUR))


@pytest.mark.parametrize("battery", [4000, 2100, 500])
def test_a_vehicle_with_less_than_planned_refills_first(line, battery):
    """The way to c and home takes 5,000 J. With 500 J it cannot even get home."""
    line.dispatcher.set_service(1, is_in_service=False)
    line.read(0, a=5, c=25)
    order = line.next(0, 0)
    line.read(800, a=100)
    assert line.next(0, 800, order, point=(100, 0), battery=battery)["kind"] == "refill"


@pytest.mark.parametrize("full", [19_000, 15_000])
def test_a_battery_that_no_longer_fills_up_is_not_refilled_for_ever(tmp_path, full):
    line = Direct(tmp_path, LINE, {"fleet.hours": "07:00-17:00", "timezone": "Europe/Paris"})
    refill = line.next(0, 0, battery=full)
    wait = line.next(0, 1, refill, battery=full)
    assert (refill["kind"], wait["kind"], wait["until"]) == ("refill", "wait", iso(6 * HOUR))


def test_a_refill_that_is_skipped_fills_nothing(line):
    line.dispatcher.set_service(1, is_in_service=False)
    line.read(0, c=25)
    refill = line.next(0, 0, point=(100, 0), battery=2000)
    assert [refill["kind"], line.next(0, 10, refill, skipped=True)["kind"]] == ["refill", "refill"]
    assert line.dispatcher.vehicles[0].battery == 2000


@pytest.mark.parametrize(("battery", "kind"), [(5100, "charge"), (4900, "refill")])
def test_an_order_is_called_off_if_the_vehicle_could_not_get_home_from_it(line, battery, kind):
    """From 100 m out, the way to c and home takes 5,000 J."""
    line.dispatcher.set_service(1, is_in_service=False)
    line.read(0, c=25)
    assert sensor_of(line.next(0, 0)) == "c"
    assert line.next(0, 100, point=(100, 0), battery=battery)["kind"] == kind


def test_a_vehicle_that_finishes_an_order_that_was_called_off_is_where_that_led(line):
    line.read(0, a=20)
    order = line.next(0, 0)
    line.dispatcher.set_service(0, is_in_service=False)
    assert line.store.vehicles()[0] == line.dispatcher.vehicles[0]
    assert line.next(0, 700, order)["x"] == 100


@pytest.fixture
def with_a_pad_out(tmp_path):
    line = Direct(tmp_path, LINE, {"fleet.pads": 2, "fleet.charge_power": 0.5, "policy.name": "lookahead"})
    line.dispatcher.set_service(1, is_in_service=False)
    line.read(0, a=1, b=1)
    drop = line.next(0, 0)
    assert drop["kind"] == "drop"
    return line, drop["sensor"], line.next(0, 100, drop)


def test_a_pad_that_cannot_be_collected_is_written_off(with_a_pad_out):
    line, sensor, order = with_a_pad_out
    now, misses = 100, 0
    while now < DAY:
        is_missed = (order["kind"], sensor_of(order)) == ("collect", sensor)
        now = max(now + 1, line.dispatcher.vehicles[0].order.step.ends - START.timestamp())
        order, misses = line.next(0, now, order, skipped=is_missed), misses + is_missed
        if Outlook.of(line.dispatcher).lost_pads:
            break
    assert (misses, Outlook.of(line.dispatcher).lost_pads) == (2, ["abc".index(sensor)])


def test_the_pad_of_a_vehicle_out_of_service_keeps_no_other_away(with_a_pad_out):
    line, sensor, _ = with_a_pad_out
    line.dispatcher.set_service(0, is_in_service=False)
    line.dispatcher.set_service(1, is_in_service=True)
    line.read(200, **dict.fromkeys("abc", 100) | {sensor: 1})
    order = line.next(1, 200)
    assert sensor_of(order) == sensor
    line.dispatcher.set_service(0, is_in_service=True)
    assert sensor_of(line.next(0, 201)) != sensor
    assert line.next(1, 202) == order


def test_a_position_that_the_ground_does_not_know_is_the_nearest_that_it_does(tmp_path):
    places = {"depot": 0, "a": 100, "b": -100, "c": 300}
    rows = [",".join([name, *(str(abs(x - each)) for each in places.values())]) for name, x in places.items()]
    (tmp_path / "ways.csv").write_text("\n".join([f",{','.join(places)}", *rows]))
    line = Direct(tmp_path, LINE, {"ground.distances": tmp_path / "ways.csv"})
    assert line.next(0, 0, point=(260, 30))["x"] == 300
    with pytest.raises(wr.InputError, match="no way leads home"):
        line.next(1, 0, point=(5000, 0))


def test_a_charge_that_takes_no_time_has_two_readings_at_once(line):
    line.read(0, a=20)
    line.next(0, 0)
    assert [line.read(100, a=each)["stored"] for each in (19.97, 100, 100)] == [1, 1, 0]
    assert line.sensors()["a"]["level_j"] == pytest.approx(3600)


def test_late_and_repeated_readings_do_no_harm(line):
    for hour in (30, 0, 20, 10, 40, 20):
        receipt = line.read(hour * HOUR, a=90 - 1.08 * hour)
    assert receipt == {"stored": 0, "rejected": []}
    assert "different level" in line.read(20 * HOUR, a=5)["rejected"][0]["reason"]
    believed = line.sensors()["a"]
    assert (believed["readings"], believed["last_reading"]) == (5, iso(40 * HOUR))
    assert (believed["level_j"], believed["power_w"]) == pytest.approx((46.8 * 36, 0.0108), rel=0.005)
    assert seconds(believed["dies_at"]) == pytest.approx(90 / 1.08 * HOUR, rel=0.005)


def test_a_time_far_ahead_does_not_move_the_clock(line):
    batch = [{"sensor": "a", "time": iso(time), "percent": 50} for time in (0, 365 * DAY, 60)]
    receipt = line.intake.take(batch)
    assert (receipt["stored"], [each["index"] for each in receipt["rejected"]]) == (2, [1])
    with pytest.raises(wr.InputError, match="too far in the future"):
        line.next(0, 365 * DAY)
    assert line.dispatcher.clock.now() == pytest.approx(line.dispatcher.network.beliefs.tracker.last_at[0])


def test_a_full_disk_keeps_and_changes_nothing(line):
    line.read(0, a=20)
    database = line.store._database
    database.execute(f"PRAGMA max_page_count = {database.execute('PRAGMA page_count').fetchone()[0]}")
    batch = [{"sensor": "b", "time": iso(time), "percent": 50} for time in range(1, 200)]
    with pytest.raises(StoreError, match="full"):
        line.intake.take(batch)
    assert line.sensors()["b"]["readings"] == 0
    assert "cannot be kept" in line.intake.problems()[0]
    database.execute("PRAGMA max_page_count = 1000")
    assert line.intake.take(batch)["stored"] == 199


def test_old_readings_are_thinned_and_the_export_is_a_log(line, tmp_path):
    """Every 4 hours for 40 days. It is filled every 3 days, at the sixth reading of the day."""
    levels = {hour: 100 - 1.05 * ((hour + 52) % 72) for hour in range(0, 40 * 24 + 1, 4)}
    line.intake.take(
        [{"sensor": "a", "time": iso(hour * HOUR), "percent": each} for hour, each in levels.items()]
    )
    line.dispatcher.network.thin(line.dispatcher.clock.now())
    (tmp_path / "log.csv").write_text(text := "".join(history_csv(tmp_path)))
    kept = [seconds(row.split(",")[1]) / HOUR for row in text.splitlines()[1:]]
    assert kept == [hour for hour in levels if hour >= 240 or hour % 24 == 20 or hour % 72 == 16 or not hour]
    assert line.sensors()["a"]["readings"] == len(levels)
    assert "thinned" in line.read(4 * HOUR, a=levels[4])["rejected"][0]["reason"]
    again = wr.load(LINE | {"readings.file": tmp_path / "log.csv"}).sensors
    assert (again.level[0], again.power[0]) == pytest.approx((36 * levels[960], 0.0105), rel=1e-3)


def test_a_store_of_format_1_opens_under_a_changed_scenario(tmp_path):
    """In it, a read 20% at time 0 and is vehicle 0's; b read 50%, and vehicle 1 has since charged it."""
    with closing(sqlite3.connect(tmp_path / "dispatcher.sqlite")) as database:
        database.executescript(Path(__file__).with_name("format-1.sql").read_text())
    line = Direct(
        tmp_path, LINE | {"sensors.file": {"id": ["new", "b", "a"], "x": [5, -100, 120], "y": [0, 0, 0]}}
    )
    order, sensors = line.next(0, 700), line.sensors()
    assert (order["id"], order["sensor"], order["x"]) == ("1", "a", 120)
    assert [sensors[name]["readings"] for name in ("a", "b", "new")] == [1, 1, 0]
    assert [sensors[name]["level_j"] for name in "ab"] == pytest.approx([713, 3600])


def test_a_newer_or_foreign_store_is_left_alone(line, tmp_path):
    line.store._database.execute("PRAGMA user_version = 2")
    with pytest.raises(wr.InputError, match="format 2"):
        Direct(tmp_path, LINE)
    line.store._database.execute("PRAGMA application_id = 1")
    with pytest.raises(wr.InputError, match="another program's"):
        Direct(tmp_path, LINE)


def test_a_timetable_cannot_dispatch(tmp_path):
    with pytest.raises(wr.UnsuitableError, match="under way"):
        Direct(tmp_path, LINE, {"policy.name": "pushwait"})


def test_a_rule_for_identical_vehicles_is_refused_for_others_at_the_start(tmp_path):
    with pytest.raises(wr.UnsuitableError, match="identical"):
        Direct(tmp_path, LINE | TWO_KINDS | {"policy.name": "mrf"})


def test_an_order_goes_round_obstacles(tmp_path):
    farm = Direct(
        tmp_path,
        Path(str(files("wattroute") / "examples" / "farm.toml")),
        {"policy.name": "edf", "fleet.hours": "00:00-24:00"},
    )
    scenario = farm.scenario
    ways = scenario.ground.distances(scenario.depot, scenario.sensors.points)
    sensor = int((ways - [dist(scenario.depot, each) for each in scenario.sensors.points]).argmax())
    farm.read(0, **dict.fromkeys(scenario.sensors.ids, 100) | {scenario.sensors.ids[sensor]: 15})
    order = farm.next(0, 0)
    assert len(order["path"]) == len(order["path_lat_lon"]) > 2
    assert sum(dist(*leg) for leg in pairwise(order["path"])) == pytest.approx(ways[sensor], abs=1)
    assert (order["lat"], order["lon"]) == pytest.approx(
        (scenario.geography.lat[sensor], scenario.geography.lon[sensor])
    )


@pytest.mark.parametrize(
    "figures",
    [
        {"hours": (7, 17), "powers": (0.02, 0.05), "standing_power": 1.0, "battery": 40_000.0},
        {"pads": 3, "vehicles": 1, "powers": (0.25, 0.35), "sensors": 16, "side": 200.0},
    ],
)
def test_hours_and_pads_are_kept_to(tmp_path, figures):
    field = Field(Setting(**{"seed": 5, "sensors": 12, "more": "[policy]\neffort = 0.1"} | figures))
    outcome = field.run(Direct(tmp_path, field.write(tmp_path)).post, (1 if "pads" in figures else 4) * DAY)
    assert (outcome.deaths, outcome.faults) == (set(), [])
    assert outcome.least_battery >= 0
    assert ("drop" if "pads" in figures else "refill") in {order["kind"] for *_, order in outcome.orders}


def test_the_network_outlives_a_vehicle(tmp_path):
    field = Field(Setting(seed=6, sensors=12, more="[policy]\neffort = 0.1"))
    field.stops_at[0] = DAY
    direct = Direct(tmp_path, field.write(tmp_path))
    assert not field.run(direct.post, 4 * DAY).deaths
    assert Outlook.of(direct.dispatcher).fleet()["vehicles"][0]["state"] == "silent"

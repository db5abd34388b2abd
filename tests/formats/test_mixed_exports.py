"""Exports for vehicles that differ."""

import csv
import json
from importlib.resources import files
from xml.etree import ElementTree

import pytest
from pytest import approx

import wattroute as wr
from tests.mixed_fleet import DRONE, mixed_fleet

ORIGIN = (0.0, 10.0)
EAST, NORTH = 1 / 111_319.5, 1 / 110_574.3  # degrees in a metre, at the equator
TAKEOFF, LAND = 22, 21


@pytest.fixture
def plan(tmp_path):
    return wr.plan(mixed_fleet(tmp_path), iterations=20)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_each_trip_has_its_own_start_depot_speed_and_name(plan, tmp_path):
    table, features, routes = plan.export(tmp_path / "out", "csv,geojson,gpx", origin=ORIGIN)
    rows = rows_of(table)
    assert [(row["kind"], float(row["x"]), float(row["y"]), row["leave_time"][11:]) for row in rows] == [
        ("depart", 0, 0, "07:00:00+01:00"),
        ("charge", 120, 0, "07:05:20+01:00"),
        ("home", 0, 0, "07:07:20+01:00"),
        ("depart", 1000, 500, "06:50:00+01:00"),
        ("charge", 1000, 300, "06:53:40+01:00"),
        ("home", 1000, 0, "06:54:10+01:00"),
    ]
    assert (float(rows[3]["battery_j"]), rows[3]["vehicle_name"]) == (18_000, f"'{DRONE}")
    features = json.loads(features.read_text())["features"]
    depots = [each for each in features if each["properties"]["role"] == "depot"]
    assert [each["properties"]["kinds"] for each in depots] == ["rover", DRONE]
    assert depots[1]["geometry"]["coordinates"] == approx([10 + 1000 * EAST, 0], abs=1e-6)
    names = [each.text for each in ElementTree.parse(routes).iterfind("{*}rte/{*}name")]
    assert names == ["rover, trip 1", f"{DRONE}, trip 1"]


def test_a_vehicle_that_only_goes_home_has_a_trip(tmp_path):
    found = wr.plan(mixed_fleet(tmp_path, sensors="x,y,level_j,power_w\n5,0,10800,0\n"))
    rows = rows_of(*found.export(tmp_path / "out", "csv"))
    assert [(row["kind"], float(row["arrive_s"])) for row in rows] == [("depart", 0), ("home", 50)]


def test_a_stop_at_home_ends_a_trip(tmp_path):
    """The drone is in the field an hour before its shift, so it first flies the 500 m home."""
    found = wr.plan(mixed_fleet(tmp_path, {"start": "2027-03-01T05:00"}), iterations=20)
    rows = [row for row in rows_of(*found.export(tmp_path / "out", "csv")) if row["vehicle"] == "1"]
    departures = [(row["trip"], float(row["y"]), float(row["leave_s"])) for row in rows if row["stop"] == "0"]
    assert departures[:2] == [("1", 500, 0), ("2", 0, 3600)]


def test_each_kind_gets_missions_for_its_own_craft(plan, tmp_path, caplog):
    paths = plan.export(tmp_path / "out", "qgc", origin=ORIGIN, altitude=30)
    rover, drone = (json.loads(path.read_text())["mission"] for path in paths)
    assert [(each["vehicleType"], each["cruiseSpeed"]) for each in (rover, drone)] == [(10, 1), (2, 10)]
    assert TAKEOFF not in [item["command"] for item in rover["items"]]
    first, *_, above_depot, last = drone["items"]
    assert (first["command"], last["command"]) == (TAKEOFF, LAND)
    latitudes = [item["params"][4] for item in (first, above_depot, last)]
    assert latitudes == approx([500 * NORTH, 0, 0], abs=1e-6)
    assert "vehicle-1-trip-1.plan starts in the field" in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"craft": "rover"}, "says which vehicles fly"),
        ({"craft": "multicopter", "altitude": 30}, "says which vehicles fly"),
        ({}, "needs altitude"),
    ],
)
def test_no_one_craft_is_taken_for_both(plan, tmp_path, options, words):
    with pytest.raises(wr.InputError, match=words):
        plan.export(tmp_path / "out", "qgc", origin=ORIGIN, **options)


def test_one_that_flies_goes_straight_and_has_no_fences(tmp_path):
    scenario = wr.load(
        files("wattroute") / "examples/farm.toml", {"vehicles": [{"name": "a", "flies": True}]}
    )
    found = wr.plan(scenario, iterations=5)
    route, mission, *_ = found.export(tmp_path, "gpx,qgc", altitude=30)
    assert "bend" not in route.read_text() and not json.loads(mission.read_text())["geoFence"]["polygons"]
    with pytest.raises(wr.InputError, match="Remove craft"):
        found.export(tmp_path, "qgc", craft="rover")

import csv
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from math import ceil, dist
from pathlib import Path
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import gpxpy
import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

import wattroute as wr
from tests.builders import network

GLOBE = Geod(ellps="WGS84")
ROVER = {"origin": (48.0, 11.0), "craft": "rover"}


def metres(first, second):
    """Between two (longitude, latitude) pairs."""
    return GLOBE.inv(*first, *second)[2]


def table(folder):
    with (folder / "exports/itinerary.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def features(folder, role):
    collection = json.loads((folder / "exports/routes.geojson").read_text())
    assert collection["type"] == "FeatureCollection"
    return [each for each in collection["features"] if each["properties"]["role"] == role]


def routes(folder):
    return gpxpy.parse((folder / "exports/routes.gpx").read_bytes().decode()).routes


def mission(folder, trip=1):
    return json.loads((folder / f"exports/vehicle-0-trip-{trip}.plan").read_text())["mission"]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def one_stop(**changes):
    """It arrives at 50 s, and starts at 55 s with 45 J. Filling at 11 - 1 W takes 95.5 s."""
    return wr.plan(network([(30, 40)], **{"stop_time": 5, **changes}), method="cmctw")


def many_trips():
    """A battery covers one sensor."""
    points = [(100, 0), (0, 100), (-100, 0)]
    return wr.plan(network(points, power=0.01, battery=1300, travel_cost=1, refill_time=30), iterations=20)


@pytest.mark.parametrize("solve", [lambda each: wr.plan(each, method="cmctw"), wr.cycle])
@pytest.mark.parametrize("centre", [(145.35, -36.42), (0.0, 0.0), (180.0, -16.8), (15.6, 78.2)])
def test_parsers_read_back_the_positions_of_the_input(tmp_path, centre, solve):
    places = {f"n{i}": GLOBE.fwd(*centre, 10 + 47 * i, 300 + 400 * i)[:2] for i in range(7)}
    lines = [f"{name},{lat:.10f},{lon:.10f},2500" for name, (lon, lat) in places.items()]
    (tmp_path / "field.csv").write_text("\n".join(["id,lat,lon,level_j", *lines]))
    scenario = wr.load(tmp_path / "field.csv", {"depot.lon": centre[0], "depot.lat": centre[1]})
    solve(scenario).export(tmp_path, "csv,geojson,gpx,qgc", craft="rover")
    read = [
        [
            (point.name, (point.longitude, point.latitude))
            for each in routes(tmp_path)
            for point in each.points
        ],
        [(row["sensor"] or row["kind"], (float(row["lon"]), float(row["lat"]))) for row in table(tmp_path)],
        [
            (each["properties"]["sensor"] or each["properties"]["kind"], each["geometry"]["coordinates"])
            for each in features(tmp_path, "stop") + features(tmp_path, "sensor")
        ],
    ]
    for named in read:
        assert {name for name, _ in named} == {*places, "depart", "home"}
        assert all(metres(at, places.get(name, centre)) < 0.1 and -180 <= at[0] < 180 for name, at in named)
    placed = [item for item in mission(tmp_path)["items"] if item["frame"] == 3]
    for item, (_, at) in zip(placed, read[0], strict=True):
        assert metres(item["params"][5:3:-1], at) < 0.1

    (line,) = (each["geometry"] for each in features(tmp_path, "route"))
    assert line["type"] == ("MultiLineString" if centre[0] == 180 else "LineString")
    parts = line["coordinates"] if centre[0] == 180 else [line["coordinates"]]
    legs = [leg for part in parts for leg in pairwise(part)]
    assert all(abs(first[0] - second[0]) < 1 for first, second in legs)
    driven = sum(metres(*leg) for leg in pairwise(at for _, at in read[0]))
    assert sum(metres(*leg) for leg in legs) == approx(driven, abs=0.1)


def test_an_origin_puts_x_east_and_y_north(tmp_path):
    one_stop().export(tmp_path, ["gpx"], origin="48, 11")
    point = routes(tmp_path)[0].points[1]
    bearing, _, distance = GLOBE.inv(11, 48, point.longitude, point.latitude)
    assert (bearing, distance) == approx((np.degrees(np.arctan2(30, 40)), 50), abs=0.01)


def test_clock_times(tmp_path):
    one_stop(stop_time=10).export(tmp_path, "csv,gpx", start="2027-05-01T08:00+10:00", origin=(0, 0))
    times = [table(tmp_path)[1][f"{name}_time"] for name in ("arrive", "start", "leave")]
    assert times == [f"2027-05-01T08:{time}+10:00" for time in ("00:50", "01:00", "02:36")]
    assert routes(tmp_path)[0].points[1].time == datetime(2027, 4, 30, 22, 0, 50, tzinfo=UTC)
    point = ElementTree.parse(tmp_path / "exports/routes.gpx").find(".//{*}rtept")
    order = ("time", "name", "desc", "type")
    assert [each.tag for each in point] == [f"{{http://www.topografix.com/GPX/1/1}}{tag}" for tag in order]


def test_clock_times_follow_a_change_to_summer_time(tmp_path):
    start = datetime(2027, 3, 28, 2, tzinfo=ZoneInfo("Europe/Berlin")) - timedelta(seconds=10)
    one_stop().export(tmp_path, "csv", start=start)
    assert table(tmp_path)[1]["arrive_time"] == "2027-03-28T03:00:40+02:00"


def test_a_rover_holds_for_the_stop_time_and_the_charge(tmp_path):
    one_stop().export(tmp_path, "qgc", **ROVER)
    found = mission(tmp_path)
    assert (found["vehicleType"], found["plannedHomePosition"]) == (10, [48, 11, 0])
    items = [
        (each["doJumpId"], each["command"], each["frame"], each["params"][:2]) for each in found["items"]
    ]
    assert items == [
        (1, 16, 3, [0, 0]),
        (2, 178, 2, [1, 1.0]),
        (3, 19, 3, [0, 0]),
        (4, 93, 2, [ceil(5 + 95.5), -1]),
        (5, 16, 3, [0, 0]),
    ]


def test_a_multicopter_takes_off_and_lands_at_the_depot(tmp_path):
    one_stop().export(tmp_path, "qgc", origin=(48, 11), craft="multicopter", altitude="100 ft")
    found = mission(tmp_path)
    assert found["vehicleType"] == 2
    assert [each["command"] for each in found["items"]] == [22, 16, 178, 16, 16, 21]
    assert [each["params"][6] for each in found["items"]] == approx([30.48, 30.48, 0, 30.48, 30.48, 0])
    assert found["items"][0]["params"][4:6] == found["items"][-1]["params"][4:6] == [48, 11]


def test_a_wait_is_spent_at_the_depot_or_in_a_hold(tmp_path):
    # The second sensor requests at 600 s and takes 70 s to fill; the first is reached at 10 s.
    scenario = network([(10, 0), (20, 0)], level=[50, 900])
    wr.plan(scenario, method="cmctw", due_within=650).export(tmp_path, "csv,qgc", **ROVER)
    holds = [each["params"][0] for each in mission(tmp_path)["items"] if each["command"] == 93]
    assert float(table(tmp_path)[0]["leave_s"]) + 20 + sum(holds) == approx(600 + 70, abs=2)


@pytest.mark.parametrize("method", ["search", "cmctw"])
@pytest.mark.parametrize("fleet", [{}, {"pads": 2}, {"battery": 3000, "travel_cost": 2, "refill_time": 20}])
def test_the_itinerary_is_the_plan_at_the_fleets_speed(tmp_path, method, fleet):
    rng = np.random.default_rng(1)
    points, level = rng.uniform(-200, 200, (14, 2)), rng.uniform(100, 400, 14)
    scenario = network(points, level=level, power=0.1, vehicles=4, speed=2, stop_time=3, **fleet)
    plan = wr.plan(scenario, method=method, iterations=20)
    plan.export(tmp_path, "csv")
    rows, driven = table(tmp_path), 0.0
    for here, there in pairwise(rows):
        if there["kind"] != "depart":
            driven += (way := dist(*([float(row[axis]) for axis in "xy"] for row in (here, there))))
            assert float(there["arrive_s"]) - float(here["leave_s"]) == approx(way / 2, abs=1e-5)
    assert driven == approx(plan.summary.distance_m) and driven > 0
    assert sum(float(row["energy_j"]) for row in rows if row["sensor"]) == approx(
        plan.summary.energy_delivered_j
    )


def test_a_cycle_departs_after_its_vacation(tmp_path):
    fleet = {"battery": 5000, "travel_cost": 2, "stop_time": 4, "efficiency": 0.5}
    cycle = wr.cycle(network([(30, 40), (30, 0)], level=1000, **fleet))
    cycle.export(tmp_path, "csv")
    (tour,), (first, *stops, last) = cycle.tours, table(tmp_path)
    assert (float(first["leave_s"]), float(last["battery_j"])) == approx(
        (tour.departure_s, 5000 - tour.energy_j)
    )
    assert [float(row["hold_s"]) for row in stops] == approx([4 + tour.cycle_s / 11] * 2)
    assert float(last["arrive_s"]) == approx(tour.departure_s + 120 + 2 * (4 + tour.cycle_s / 11))


@pytest.mark.parametrize("name", ['</name><b a="1">&amp;]]>', "=1+1", "Süd\r\n果", "007", "bell\x07"])
def test_an_id_stays_text(tmp_path, name):
    scenario = network([(30, 40)])
    scenario = replace(scenario, sensors=replace(scenario.sensors, ids=(name,)))
    wr.plan(scenario, method="cmctw").export(tmp_path, "csv,gpx,geojson", origin=(0, 0))
    assert routes(tmp_path)[0].points[1].name == name.replace("\x07", r"\x07")
    assert features(tmp_path, "stop")[1]["properties"]["sensor"] == name
    assert table(tmp_path)[1]["sensor"] == name.replace("=1", "'=1")


def test_nothing_due_gives_empty_files(tmp_path):
    paths = one_stop(level=1000).export(tmp_path, "csv,geojson,gpx,qgc", **ROVER)
    assert (len(paths), table(tmp_path), routes(tmp_path), features(tmp_path, "route")) == (3, [], [], [])


def test_a_later_result_leaves_no_stale_export(tmp_path):
    assert len(many_trips().export(tmp_path, "gpx,qgc", **ROVER)) == 1 + 3
    (tmp_path / "exports/mine.plan").write_text("{}")
    one_stop().export(tmp_path, "qgc", **ROVER)
    assert {path.name for path in (tmp_path / "exports").iterdir()} == {"vehicle-0-trip-1.plan", "mine.plan"}
    one_stop().save(tmp_path)
    assert [path.name for path in (tmp_path / "exports").iterdir()] == ["mine.plan"]


def test_a_failure_while_removing_brings_everything_back(tmp_path, monkeypatch):
    many_trips().export(tmp_path, "qgc", **ROVER)
    before, unlink = contents(tmp_path), Path.unlink

    def locked(path, **options):
        if path.name == "vehicle-0-trip-3.plan":
            raise PermissionError(13, "in use")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", locked)
    with pytest.raises(wr.InputError, match="Earlier results are unchanged"):
        one_stop().export(tmp_path, "csv,qgc", **ROVER)
    assert contents(tmp_path) == before


def test_an_input_is_neither_removed_nor_replaced(tmp_path):
    (source := tmp_path / "exports/itinerary.csv").parent.mkdir()
    source.write_text(text := "x,y\n0,0\n5,5\n")
    cycle = wr.cycle(wr.load(source))
    cycle.save(tmp_path)
    with pytest.raises(wr.InputError, match="is an input"):
        cycle.export(tmp_path, "csv")
    assert source.read_text() == text


def test_both_sides_of_a_handover_are_listed(tmp_path):
    rows, fleet = [], {"vehicles": 8, "speed": 2, "battery": 4000, "travel_cost": 2}
    for rng in map(np.random.default_rng, range(6)):
        scenario = network(
            rng.uniform(-300, 300, (15, 2)), level=rng.uniform(60, 400, 15), power=0.1, **fleet
        )
        wr.plan(scenario, method="cmctw", due_within=900).export(tmp_path, "csv")
        rows += table(tmp_path)
    givers, takers = (
        sorted((row["x"], row["y"], row["end_s"]) for row in rows if row["kind"] == kind)
        for kind in ("handover", "receive")
    )
    assert givers and givers == takers

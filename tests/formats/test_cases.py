"""Small files of the kinds that people really have, each with its right reading."""

import gzip
import math
from pathlib import Path

import pytest
from pytest import approx

import wattroute as wr
from tests.cli.conftest import wattroute, write  # noqa: F401

CASES = Path(__file__).parent / "cases"
MASTS = [("roof", 47.2001, 8.5002), ("barn", 47.2011, 8.5019)]
CURVE = [["3.0 V", "0%"], ["3.7 V", "50%"], ["4.2 V", "100%"]]


def load(name, **settings):
    return wr.load(CASES / name, {key.replace("__", "."): value for key, value in settings.items()})


def refusal(name, **settings):
    with pytest.raises(wr.InputError) as caught:
        load(name, **settings)
    return str(caught.value)


def places(scenario):
    return list(zip(scenario.sensors.ids, scenario.geography.lat, scenario.geography.lon, strict=True))


def percent(scenario):
    return approx(list(100 * scenario.sensors.level / scenario.sensors.capacity))


@pytest.mark.parametrize(
    "name", ["masts.kml", "masts.kmz", "masts.gpx", "wkt.csv", "prefixed.csv", "placename_ids.csv"]
)
@pytest.mark.parametrize("is_packed", [False, True])
def test_the_masts(name, is_packed, tmp_path):
    path = CASES / name
    if is_packed:
        (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress((CASES / name).read_bytes()))
    scenario = wr.load(path)
    assert (places(scenario), scenario.warnings) == (MASTS, ())


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("index_ids.json", ("701", "905")),
        ("case_keys.json", ("7", "9")),
        ("uplinks.ndjson", ("aa01", "aa02")),
    ],
)
def test_the_masts_under_other_ids(name, ids):
    assert places(load(name)) == [(own, *mast[1:]) for own, mast in zip(ids, MASTS, strict=True)]


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("battery_short_header.csv", [12, 9]),
        ("percent.ods", [80, 50]),
        ("percent.xls", [80, 50]),
        ("dashboard.csv", [38, 82]),
        ("blank_name.csv", [22, 35, 80]),
    ],
)
def test_levels(name, levels):
    assert percent(load(name)) == levels


def test_low_batteries_are_due():
    assert sorted(wr.plan(load("battery_short_header.csv"), iterations=10).served) == ["a", "b"]


def test_a_level_over_100_does_not_make_joules():
    assert '--column "level=batteryLevel (%)"' in refusal("battery_101.csv")
    scenario = load("battery_101.csv", sensors__columns__level="batteryLevel (%)")
    assert percent(scenario) == [100, 85, 60]
    assert "line 2: batteryLevel is '101', above 100%" in scenario.warnings[0]


def test_millivolts_are_not_joules():
    message = refusal("battery_mv.csv")
    assert '"level=battery (mV)"' in message
    assert "%" not in message


@pytest.mark.parametrize("name", ["battery_volts.csv", "battery_mv.csv"])
def test_voltages_follow_the_curve(name):
    # The lower part of the curve gives 50 points over 0.7 V.
    assert percent(load(name, sensors__voltage_curve=CURVE)) == [61 / 1.4, 59 / 1.4, 5 / 1.4]


def test_volts_with_no_curve_name_the_key():
    warnings = " ".join(load("battery_volts.csv").warnings)
    assert "sensors.voltage_curve" in warnings
    assert "(%)" not in warnings


def test_compound_coordinate_systems():
    scenario = load("compound_crs.geojson")
    assert places(scenario) == [("a", 52.3, 4.9), ("b", 52.3, 4.91)]
    assert math.dist(*scenario.sensors.points) == approx(682, abs=0.5)
    assert math.dist(*load("compound_utm.geojson").sensors.points) == approx(100, abs=0.05)


@pytest.mark.parametrize("name", ["packed_dms.csv", "ruled_header.txt"])
def test_degrees_minutes_and_seconds(name):
    roof, barn = places(load(name))
    assert roof[1:] == approx((47.2, 8.5 + 1 / 3600))
    assert barn[1:] == approx((47.2 + 4 / 3600, 8.5 + 7 / 3600))


def test_rows_with_no_position_are_left_out_on_request():
    assert "sensors.skip_unplaced" in refusal("blank_position.csv")
    scenario = load("blank_position.csv", sensors__skip_unplaced=True)
    assert places(scenario) == MASTS
    assert "1 of 3, from line 3" in scenario.warnings[0]


def test_blank_ids():
    assert load("blank_name.csv").sensors.ids == ("gate", "s2", "dam")
    assert load("blank_first_id.json").sensors.ids == ("roof.example", "barn.example")


def test_people_see_names_and_programs_see_ids(wattroute, tmp_path):  # noqa: F811
    exports = ["--export", "csv,gpx,geojson", "--out", tmp_path]
    result = wattroute("plan", CASES / "dashboard.csv", "--due-within", "3 d", "--iterations", 10, *exports)
    assert "roof" in result.output
    assert "00A1" not in result.output
    assert ">barn</button>" in (tmp_path / "report.html").read_text()
    assert "<name>roof</name>" in (tmp_path / "exports/routes.gpx").read_text()
    for name in ("summary.json", "sensors.csv", "exports/itinerary.csv", "exports/routes.geojson"):
        assert all(word in (tmp_path / name).read_text() for word in ("00000000000000A1", "roof"))
    assert "00000000000000A1" in (tmp_path / "actions.csv").read_text()
    assert "roof" in wattroute("cycle", CASES / "dashboard.csv").output


def test_a_depot_above_the_sensors():
    columns = {"x": 1, "y": 2, "power": 3, "level": 4}
    scenario = load("depot_first.txt", sensors__columns=columns)
    assert (scenario.depot, scenario.sensors.points.tolist()) == ((50, 50), [[10, 20], [80, 15], [45, 90]])
    assert scenario.sensors.level.tolist() == [9000, 8500, 9900]
    assert "read as the depot" in scenario.warnings[0]
    assert load("depot_first.txt", sensors__columns=columns, depot={"x": 1, "y": 2}).depot == (1, 2)


def test_a_peer_simulators_network(write):  # noqa: F811
    assert load("peers.yaml").sensors.points.tolist() == [[10.5, 20.5], [80, 15], [45, 90]]
    more = "base_station:\n- 500.0\n- 400.0\ntargets:\n- [1, 2]\n- [3, 4]\n- [5, 6]\n"
    scenario = wr.load(write("net.yaml", (CASES / "peers.yaml").read_text() + more))
    assert (scenario.depot, scenario.sensors.points[0].tolist()) == ((500, 400), [10.5, 20.5])
    assert "'radio.capacity'" in " ".join(scenario.warnings)


@pytest.mark.parametrize("header", ["Date and Time (UTC)", "Gemessen am", "last seen"])
def test_a_traces_times_under_any_name(header, write):  # noqa: F811
    trace = write(
        "trace.csv", f"{header},sensor,power (mW)\n1 Mar 2026 08:00,s1,20\n1 Mar 2026 09:00,s1,35\n"
    )
    (change,) = load("one.csv", load={"kind": "trace", "file": trace}).load.changes()
    assert (change.time, change.power.tolist()) == (3600, [0.035])


@pytest.mark.parametrize(("header", "later"), [("millis", "30000"), ("time (mm:ss)", "00:30")])
def test_a_meters_own_clock(header, later, write):  # noqa: F811
    trace = write("trace.csv", f"{header},power\n{later},2\n")
    assert [each.time for each in load("one.csv", load={"kind": "trace", "file": trace}).load.changes()] == [
        30
    ]


def test_two_meters_are_not_mixed(write):  # noqa: F811
    trace = write("trace.csv", "time,channel,power\n0,A,1\n1,B,9\n60,A,2\n61,B,9\n")
    assert "'channel' may tell several meters apart" in refusal(
        "one.csv", load={"kind": "trace", "file": trace}
    )


@pytest.mark.parametrize(
    ("name", "first", "changes"),
    [("trace_spaced_header.csv", 20, [(3600, 35)]), ("meter_log.csv", 1.5, [(1800, 45), (3600, 1.2)])],
)
def test_traces(name, first, changes):
    scenario = load("one.csv", load={"kind": "trace", "file": name}, sensors__voltage=3)
    assert 1000 * scenario.sensors.power[0] == approx(first)
    assert [(each.time, round(1000 * each.power[0], 9)) for each in scenario.load.changes()] == changes

import copy
import math
import re
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.builders import SCENARIOS
from wattroute import simulate
from wattroute.formats.scenario import build_scenario, load_scenario, parse_override
from wattroute.formats.scenario.validation import known_keys
from wattroute.model.fleet import Fleet

PLANAR = "id,x,y\na,0,0\nb,100,0\nc,200,300\n"
GEOGRAPHIC = "id,lat,lon\na,48.0,11.0\nb,48.001,11.001\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text="", overrides=None, table=PLANAR, encoding="utf-8", **options):
        (tmp_path / "field.csv").write_text(table)
        (tmp_path / "s.toml").write_text(f'[sensors]\nfile = "field.csv"\n{text}', encoding=encoding)
        return load_scenario(tmp_path / "s.toml", overrides, **options)

    return write_and_load


def generated(overrides=None, **options):
    return build_scenario({"sensors": {"generate": {}}}, Path(), "memory", overrides, **options)


def test_a_bare_sensor_file_takes_the_defaults(tmp_path):
    (tmp_path / "field.csv").write_text(PLANAR)
    scenario = load_scenario(tmp_path / "field.csv")
    assert (scenario.duration, scenario.depot, scenario.fleet) == (30 * 86400, (100, 100), Fleet())
    assert scenario.sensors.level.tolist() == [10800] * 3
    assert scenario.sensors.request_level == approx([0.3 * 10800] * 3)
    assert scenario.sensors.power.tolist() == [0.05] * 3
    assert scenario.defaults["sensors.capacity"] == "10.8 kJ"
    assert scenario.warnings == ()


def test_inputs_name_each_file_read_wherever_the_process_moves(load, tmp_path, monkeypatch):
    load()
    monkeypatch.chdir(tmp_path)
    assert load_scenario("s.toml").inputs == (tmp_path / "s.toml", tmp_path / "field.csv")
    assert load_scenario("field.csv").inputs == (tmp_path / "field.csv",)
    assert generated().inputs == ()


def test_a_duration_of_zero_describes_the_start(load):
    scenario = load(overrides={"duration": 0}, table="x,y,level_j\n0,0,0\n5,5,10800\n")
    assert "duration is 0" in scenario.warnings[0]
    summary = simulate(scenario, "edf", progress=lambda share: None).summary
    assert (summary.duration_s, summary.coverage, summary.distance_m) == (0, 1 / 2, 0)


@pytest.mark.parametrize(
    ("text", "table", "coverage"),
    [
        pytest.param("", "x,y\n3,4\n", 1, id="one sensor"),
        pytest.param("", "x,y\n3,4\n3,4\n3,4\n", 1, id="one position"),
        pytest.param("power = 0", PLANAR, 1, id="no draw"),
        # The vehicle needs 500 m / 5 m/s to revive it.
        pytest.param("level = 0\n[depot]\nx = 0\ny = 0", "x,y\n300,400\n", 1 - 100 / 1e6, id="dead"),
        # These two live on their first battery alone.
        pytest.param("power = 6", "x,y\n3,4\n", 10800 / 6 / 1e6, id="draws too much"),
        pytest.param(
            "[depot]\nx = 0\ny = 0\n[fleet]\nbattery = 900", "x,y\n300,400\n", 10800 / 0.05 / 1e6, id="far"
        ),
    ],
)
def test_odd_networks_simulate(load, text, table, coverage):
    assert simulate(load(text, {"duration": 1e6}, table), "edf").summary.coverage == approx(coverage)


def test_setting_the_shown_defaults_changes_nothing():
    given = {"load.kind": "radio", "fleet.battery": "1 MJ", "sensors.generate.layout": "clustered"}
    assumed = generated(given)
    shown = {k: v.split(" to ") if " to " in v else v for k, v in assumed.defaults.items() if "the " not in v}
    explicit = generated(given | shown)
    assert set(explicit.defaults) == {"depot", "load.sink"}
    assert explicit.fleet == assumed.fleet == Fleet(battery=1e6, travel_cost=10)
    assert explicit.sensors.power.tolist() == assumed.sensors.power.tolist()


def test_columns_override_settings_and_shares_follow_each_capacity(load):
    table = "id,x,y,capacity_j,power_w,level_j\na,0,0,1000,,\nb,5,5,,2,700\n"
    scenario = load('capacity = 2000\nminimum = "10%"\nlevel = "50%"', table=table)
    sensors = scenario.sensors
    assert sensors.minimum == approx([100, 200])
    assert sensors.level == approx([500, 700])
    assert sensors.request_level == approx([300, 600])
    assert sensors.power == approx([0.05, 2])
    assert scenario.defaults["sensors.power"] == "50 mW (1 blank in the file)"


def test_request_within_alone_replaces_the_threshold(load):
    alone, both = load('request_within = "2 h"'), load('request_within = "2 h"\nrequest_below = "1 kJ"')
    assert (alone.sensors.request_level[0], alone.sensors.request_within) == (0, 7200)
    assert (both.sensors.request_level[0], both.sensors.request_within) == (1000, 7200)


@pytest.mark.parametrize(
    ("voltages", "fleet_volts", "warnings"),
    [
        ({"voltage": 1.2}, 1.2, 0),
        ({"sensors.voltage": "1.2 V"}, 1.2, 1),
        ({"sensors.voltage": 1.2, "voltage": 12}, 12, 0),
        ({"voltage": 1.2, "fleet.voltage": "24 V"}, 24, 0),
    ],
)
def test_each_table_converts_at_its_own_voltage(voltages, fleet_volts, warnings):
    scenario = generated({"sensors.capacity": "2500 mAh", "fleet.battery": "100 Ah"} | voltages)
    assert scenario.sensors.capacity[0] == approx(2.5 * 3600 * 1.2)
    assert scenario.fleet.battery == approx(100 * 3600 * fleet_volts)
    assert len(scenario.warnings) == warnings


def test_ranges_depend_on_the_seed_and_not_on_each_other():
    powers = {"sensors.power": ("10 mW", np.float64(0.02))}
    first, other = generated(powers, seed=1).sensors, generated(powers, seed=2).sensors
    varied = generated(powers | {"sensors.level": ["50%", "60%"]}, seed=1).sensors
    assert first.power.tolist() == varied.power.tolist() != other.power.tolist()
    assert first.points.tolist() == varied.points.tolist() != other.points.tolist()
    assert 0.01 <= first.power.min() < first.power.max() <= 0.02
    assert 5400 <= varied.level.min() < varied.level.max() <= 6480


def test_hot_regions_scale_the_power():
    # The 10 x 10 grid has sensors at 50, 150, ... 950 m.
    disc = {"x": 500, "y": 500, "radius": 80, "factor": 2}
    strip = {"x": 50, "y": 500, "width": 10, "height": "1 km"}
    power = generated({"sensors.generate": {"layout": "Grid", "hot": [disc, strip]}}).sensors.power
    assert sorted(power) == approx([0.05] * 86 + [2 * 0.05] * 4 + [6 * 0.05] * 10)


def test_the_radio_model_uses_the_rate_column_and_the_sink(load):
    table = "id,x,y,data_rate_bps\nnear,100,0,2000\nfar,900,0,\n"
    scenario = load("[load]\nrange = 150\nsink = {x = 0, y = 0}", table=table)
    assert scenario.sensors.power == approx([2000 * (50e-9 + 0.0013e-12 * 100**4), 0])
    assert re.match(r"1 sensor with no route.*: far\.", scenario.warnings[-1])


def test_a_depot_in_degrees_lies_on_the_sensors_plane(load):
    scenario = load("[depot]\nlat = 48.001\nlon = 11.001", table=GEOGRAPHIC)
    assert scenario.depot == approx(scenario.sensors.points[1], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "table", "words"),
    [
        ("level = 0", PLANAR, "3 sensors dead at the start: a, b, c."),
        ("power = 5", PLANAR, "never served"),
        ("[depot]\nx = 0\ny = 0\n[fleet]\nbattery = 3000", PLANAR, "1 sensor out of a vehicle's range"),
        ("power = 1", "x,y,power_w\n0,0,2\n", "sensors.power has no effect"),
        ("request_below = 0.3", PLANAR, 'write "30%"'),
        ('minimum = "40%"', PLANAR, "not asking for a charge"),
        ("[depot]\nlat = 11\nlon = 48", GEOGRAPHIC, "lat and lon swapped"),
        ("[depot]\nx = 11\ny = 48", GEOGRAPHIC, "give lat and lon"),
    ],
)
def test_warnings(load, text, table, words):
    (warning,) = load(text, table=table).warnings
    assert words in warning


def test_parameters_of_another_policy_are_left_out(load):
    text = '[policy]\nname = "sdt"\nfan_angle = "30 deg"'
    assert (
        load(text).policy_parameters == load(text, policy="sdt").policy_parameters == {"fan_angle": "30 deg"}
    )
    for other in load(text, {"policy.k": 1}, policy="edf"), load(text, {"policy.k": 1, "policy.name": "edf"}):
        assert (other.policy, other.policy_parameters) == ("edf", {"k": 1})
        assert "fan_angle" in other.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_saves_them(load, encoding):
    assert load('power = "50 µW"\r\n', encoding=encoding).sensors.power[0] == 50e-6


@pytest.mark.parametrize(
    ("text", "value"),
    [("2", 2), ("2 h", "2 h"), ('"2"', "2"), ("[1, '2 W']", [1, "2 W"]), ("1,5", "1,5"), ("2#b", "2#b")],
)
def test_override_values(text, value):
    assert parse_override(f"a.b = {text}") == ("a.b", value)


def test_the_document_is_left_unchanged():
    document = {"voltage": 3, "sensors": {"generate": {}}, "policy": {"name": "sdt", "k": 1}}
    before = copy.deepcopy(document)
    scenario = build_scenario(document, Path(), "memory", {"fleet.charge_power": "Instant"}, policy="edf")
    assert scenario.fleet.charge_power == math.inf
    assert document == before


@pytest.mark.parametrize(
    "path",
    [*sorted(SCENARIOS.glob("*.toml")), files("wattroute") / "examples/orchard.toml"],
    ids=lambda p: p.name,
)
def test_shipped_scenarios_load_cleanly(path):
    scenario = load_scenario(path)
    if (table := path.with_suffix(".csv")).exists():
        assert len(scenario.sensors) == len(table.read_text().splitlines()) - 1
    assert [each for each in scenario.warnings if "no route to the sink" not in each] == []


def test_the_reference_names_every_key_and_its_examples_load(tmp_path, monkeypatch):
    page = "".join(
        (SCENARIOS.parent / f"docs/{name}.md").read_text("utf-8") for name in ("scenarios", "loads")
    )
    monkeypatch.chdir(tmp_path)
    Path("trace.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    pages = page + "".join(
        (SCENARIOS.parent / f"docs/{name}.md").read_text("utf-8")
        for name in ("ground", "working-day", "uncertainty", "readings")
    )
    assert [key for key in known_keys() if not re.search(rf"[`.\[]{key.split('.')[-1]}[`\]]", pages)] == []
    for example in re.findall(r"```toml\n(.*?)```", page, re.DOTALL):
        assert build_scenario(tomllib.loads(example), Path(), "docs").warnings == ()

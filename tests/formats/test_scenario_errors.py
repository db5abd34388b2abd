import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattroute import simulate
from wattroute.errors import InputError
from wattroute.formats.scenario import build_scenario, load_scenario, parse_override
from wattroute.formats.scenario.validation import known_keys
from wattroute.model.limits import MAX_SCENARIO_BYTES, MAX_SENSORS

HEAD = "sensors.generate.count = 3\n"


def refusal(folder, content, overrides=None):
    path = folder / "s.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as caught:
        load_scenario(path, overrides)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[fleet]\nsped = 3", "s.toml, line 3: fleet.sped: unknown key. Did you mean 'speed'?"),
        ("speed = 3", "It belongs under [fleet]"),
        ("[fleet]\nduration = 3", "It belongs above the first table"),
        ("[fleat]\nspeed = 3", "line 2: fleat: unknown key. Did you mean 'fleet'?"),
        ("[fleet]\nspeed = nan", "fleet.speed: nan is not finite"),
        ("[fleet]\nbattery = inf", 'Or write "unlimited"'),
        ("[fleet]\nspeed = 0", "0 is zero"),
        ("[fleet]\nspeed = 1e-300", "too small"),
        ("[fleet]\nspeed = '5 kJ'", "'5 kJ': 'kJ' is not a unit of speed. Use one of: m/s"),
        ("[fleet]\nspeed = 5 m/s", "need quotes"),
        ("seed =\N{NO-BREAK SPACE}1", "non-breaking"),
        ("[fleet]\nspeed = 5,5", "decimal point"),
        ("[fleet]\nspeed = 5\nspeed = 6\n", "line 4"),
        ("[fleet]\nstop_time = -1", "-1 is negative"),
        ("[fleet]\nefficiency = 90", '"90%"'),
        ("[fleet]\nvehicles = true", "whole number"),
        ("[fleet]\nvehicles = 1.5", "whole number"),
        ("[fleet]\nvehicles = 100_001", "from 1 to 100,000"),
        ("fleet = 3", "3 is not a table"),
        ("duration = '101 years'", "above the limit"),
        ("duration = -1", "line 2: duration: -1 is negative"),
        ("duration = inf", "line 2: duration: inf is not finite"),
        ("sensors.power = [0, nan]", "line 2: sensors.power: nan is not finite"),
        ("[depot]\nx = nan\ny = 0", "line 3: depot.x: nan is not finite"),
        ("seed = -1", "whole number"),
        ("format = 2\nnovelty = 1", "Upgrade wattroute"),
        ("sensors.level = '11 kJ'", "line 2: sensors.level: level is 11000 J, above the capacity of 10800 J"),
        ("sensors.level = [0, 10801]", "above the capacity"),
        ("sensors.level = ['10%', 500]", "mixes"),
        ("sensors.minimum = '100%'", "not below the capacity"),
        ("sensors.request_below = '11 kJ'", "above the capacity"),
        ("sensors.power = [2, 1]", "[low, high]"),
        ("sensors.capacity = '2500 mAh'", "voltage"),
        ("sensors.capacity = 1e300", "above the limit"),
        ("sensors.file = 'a.csv'", "cannot go with"),
        ("sensors.generate.layout = 'grids'", "Did you mean 'grid'?"),
        ("[[sensors.generate.hot]]\nx = 1\ny = 1", "line 2: sensors.generate.hot.1: has no single shape"),
        ("sensors.power = 1\n[load]", "load.base_power"),
        ("[load]\npath_loss_exponent = 2", "amplifier is per m^4"),
        ("[depot]\nx = 1", "both x and y"),
        ("[depot]\nlat = 145\nlon = -36", "swapped"),
        ("[depot]\nlat = 1\nlon = 1", "Give x and y"),
        ("[policy]\nname = 'mine.py:Mine'", "names code"),
        pytest.param("a = " + "[" * 5000, "nested", id="deep lists"),
        pytest.param("a" + ".a" * 50_000 + " = 1", "nested", id="deep key"),
        pytest.param("seed = " + "1" * 5000, "digits", id="long number"),
        pytest.param("#" * MAX_SCENARIO_BYTES, "larger than", id="large file"),
    ],
)
def test_bad_settings(tmp_path, text, words):
    assert words in refusal(tmp_path, HEAD + text)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "s.toml: the file is empty"),
        ("seed = 1", "Set sensors.file"),
        ("[sensors]\nfile = 'gone.csv'", "line 2: sensors.file"),
        ('[sensors]\nfile = "C:\\Users\\a.csv"', "single quotes"),
        ("\nsensors.power = '5 µW'".encode("cp1252"), "line 2: not UTF-8"),
    ],
)
def test_bad_files(tmp_path, content, words):
    assert words in refusal(tmp_path, content)


def test_a_level_above_capacity_names_its_row(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y,level_j\na,0,0,5\nb,1,1,12400\n")
    message = refusal(tmp_path, "sensors.file = 'a.csv'")
    assert "a.csv, line 3: level is 12400 J, above the capacity of 10800 J. Set sensors.capacity" in message


def test_a_duplicate_id_names_its_row(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y\npump,0,0\npump,1,1\n")
    message = refusal(tmp_path, "sensors.file = 'a.csv'")
    assert "a.csv, line 3" in message and "pump" in message


def test_more_sensors_than_the_limit_are_refused(tmp_path):
    message = refusal(tmp_path, f"sensors.generate.count = {MAX_SENSORS + 1}")
    assert "line 1: sensors.generate.count" in message and f"{MAX_SENSORS:,}" in message


def test_an_unknown_policy_suggests_the_nearest(tmp_path):
    (tmp_path / "s.toml").write_text(HEAD + "[policy]\nname = 'njmp'")
    with pytest.raises(InputError, match=r"'njmp'.*Did you mean 'njnp'"):
        simulate(load_scenario(tmp_path / "s.toml"))


def test_a_bad_override_is_not_blamed_on_a_line(tmp_path):
    assert "as overridden: fleet.speed" in refusal(tmp_path, HEAD + "fleet.speed = 1", {"fleet.speed": -1})
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_override("fleet.pads")


ODD = [0, 1, 2, -1, 0.5, 1e-30, 1e-320, 1e9, 1e15, 10**400, math.nan, math.inf, True, None, "", "x", "50%"]


@settings(max_examples=500, deadline=None)
@given(
    st.dictionaries(
        st.sampled_from(list(known_keys())),
        st.sampled_from([*ODD, "1 mAh", "unlimited", [], [1, 2], [[1], {}], {}, {"x": 1, "y": 2}]),
        max_size=3,
    )
)
def test_any_settings_are_refused_or_give_a_sound_scenario(overrides):
    try:
        sensors = build_scenario({"sensors": {"generate": {"count": 4}}}, Path(), "memory", overrides).sensors
    except InputError as error:
        assert str(error).startswith("memory") or str(error).endswith("Check the path.")
        return
    assert np.isfinite([sensors.capacity, sensors.level, sensors.power, *sensors.points.T]).all()
    assert (sensors.level <= sensors.capacity).all() and (sensors.minimum < sensors.capacity).all()

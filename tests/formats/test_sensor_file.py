"""Columns, units and ids."""

import numpy as np
import pytest

from tests.formats.sensor_samples import read, refusal


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("power_w", "0.05", "power", 0.05),
        ("Power", "0.05", "power", 0.05),
        ("power (mW)", "12.3", "power", 0.0123),
        ("POWER (MW)", "12.3", "power", 0.0123),
        ("Power Mw", "12.3", "power", 0.0123),
        ("Power (M W)", "12.3", "power", 0.0123),
        ("power [µW]", "500", "power", 0.0005),
        ("powerDrawMw", "50", "power", 0.05),
        ("power in mW", "50", "power", 0.05),
        ("power", "50 mW", "power", 0.05),
        ("current (mA)", "10", "power", 0.03),
        ("level_j", "50", "level", 50),
        ("Residual energy (kJ)", "1.5", "level", 1500),
        ("battery %", "80", "level_share", 0.8),
        ("battery % (%)", "80", "level_share", 0.8),
        ("battery_pct", "80", "level_share", 0.8),
        ("battery", "80%", "level_share", 0.8),
        ("SoC", "80", "level_share", 0.8),
        ("soc (0-1)", "0.8", "level_share", 0.8),
        ("capacity_j", "10800", "capacity", 10800),
        ("Battery capacity (mAh)", "1000", "capacity", 3600 * 3),
        ("data_rate_bps", "250", "data_rate", 250),
        ("Data rate (kB/s)", "2", "data_rate", 16000),
    ],
)
def test_headers_give_the_field_and_unit(tmp_path, header, cell, field, value):
    table = read(tmp_path, f"x,y,{header}\n1,2,{cell}\n", voltage=3.0)
    assert getattr(table, field).tolist() == [value]


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("X,Y", 1),
        ("x_location,y_location", 1),
        ("posX,posY", 1),
        ("Easting,Northing", 1),
        ("x_km,y (km)", 1e3),
    ],
)
def test_spellings_of_x_and_y(tmp_path, header, scale):
    assert read(tmp_path, f"{header}\n1,2\n").points.tolist() == [[scale, 2 * scale]]


def test_columns_by_name_by_position_and_with_a_unit(tmp_path):
    choices = {"x": "across", "y": "2", "id": "Tag", "level": "b (%)", "power": "none"}
    table = read(tmp_path, "Survey\nTag,up,Across (ft),b,power\nk,2,10,50,3\n", columns=choices)
    assert (table.ids, table.points.tolist()) == (("k",), [[3.048, 2]])
    assert (table.level_share.tolist(), table.power, table.warnings) == ([0.5], None, ())
    assert table.columns == {"id": "Tag", "x": "Across (ft)", "y": "up", "level": "b"}
    assert table.where(0) == "field.csv, line 3"


def test_levels_mix_joules_shares_and_blanks(tmp_path):
    table = read(tmp_path, "x,y,level_j\n0,0,500\n1,1,25%\n2,2,\n")
    np.testing.assert_array_equal(table.level, [500, np.nan, np.nan])
    np.testing.assert_array_equal(table.level_share, [np.nan, 0.25, np.nan])
    assert "line 4: level_j has no value" in table.warnings[0]


def test_ids_stay_text(tmp_path):
    assert read(tmp_path, "id,x,y\n007,0,0\n=1+1,0,0\nNA,0,0\n7,0,0\n").ids == ("007", "=1+1", "NA", "7")


def test_names_that_repeat_are_not_ids(tmp_path):
    table = read(tmp_path, "name,x,y\noak,0,0\noak,1,1\n")
    assert table.ids == ("s1", "s2")
    assert "duplicate of line 2" in table.warnings[0]


@pytest.mark.parametrize("header", ["battery temperature", "power_dbm"])
def test_a_column_that_only_sounds_right_is_named_and_left(tmp_path, header):
    table = read(tmp_path, f"x,y,{header}\n1,2,3\n")
    assert (table.power, table.level) == (None, None)
    assert f"{header!r} was not read" in table.warnings[0]


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("", ["empty"]),
        ("x,y\n", ["empty"]),
        ("x,y\n1,2\nNaN,2\n", ["line 3", "'NaN'", "Correct the cell"]),
        ("x,y\n1,2\n\n3,\n", ["line 4", "no position"]),
        ("x,y\n1,1e300\n", ["line 2", "'1e300'"]),
        ("x,y,power\n1,2,inf\n", ["line 2", "'inf'"]),
        ("x,y,power\n1,2,-3\n", ["line 2", "'-3'", "negative"]),
        ("x,y,power (kW)\n1,2,1e308\n", ["line 2", "too large"]),
        ("x,y,power (kg)\n1,2,3\n", ["'kg' is not a unit of power", "--column"]),
        ("x,y,power\n1,2,3 kg\n", ["line 2", "'3 kg'"]),
        ("x,y,power\n1,2,3 mW\n1,2,4\n", ["line 3", "no unit"]),
        ("x,y,capacity (mAh)\n1,2,3\n", ["sensors.voltage"]),
        ("x,y,battery %\n1,2,120\n", ["line 2", "'120'", "above 100%"]),
        ("x,y,battery\n1,2,80\n", ["line 2", '--column "level=battery (%)"']),
        ("id,x,y\na,1,2\nb,1,2\na,3,4\n", ["line 4", "'a'", "line 2", "id=none"]),
        ("id,x,y\na,1,2\n,1,2\n", ["line 3", "blank"]),
        ("x,y,X\n1,2,3\n", ["'x' and 'X'", "--column x=1"]),
        ("a,b\n1,2\n", ["'a', 'b'", "--column x="]),
    ],
)
def test_bad_input_names_the_place_the_value_and_the_remedy(tmp_path, content, parts):
    message = refusal(tmp_path, content)
    assert [part for part in ["field.csv", *parts] if part not in message] == []


@pytest.mark.parametrize(
    ("choices", "part"),
    [
        ({"x": "Easting"}, "no column 'Easting'"),
        ({"x": "3"}, "from 1 to 2"),
        ({"powr": "1"}, "Did you mean 'power'"),
        ({"x": "1", "y": "x"}, "two fields"),
        ({"x": "1", "lat": "2"}, "one pair"),
    ],
)
def test_bad_choices_of_column(tmp_path, choices, part):
    assert part in refusal(tmp_path, "x,y\n1,2\n", columns=choices)

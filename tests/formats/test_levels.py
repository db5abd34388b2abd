"""Columns about the battery: read where they mean one thing, and never passed over in silence."""

import re
from io import BytesIO

import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import wattroute as wr
from tests.cli.conftest import wattroute, write  # noqa: F401
from tests.formats.sensor_samples import read, refusal, written
from wattroute.formats.voltage_curve import VoltageCurve

CURVE = VoltageCurve((3.0, 4.0), (0.0, 1.0))


def field(header, *cells):
    return f"x,y,{header}\n" + "".join(f"{row},0,{cell}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    "header",
    [
        *("bat_pct", "Remaining %", "Akku %", "Batterie (%)", "Batería (%)", "% battery", "BATT_PERC"),
        *("Akkustand [%]", "Niveau de batterie (%)", "battery.percent", "object.batPct", "charge left %"),
        *("last_battery_percentage.value", "Battery Life (%)", "batteryLevelPercent", "电量(%)"),
    ],
)
def test_percentages_under_any_name(tmp_path, header):
    assert read(tmp_path, field(header, 12, 9)).level_share.tolist() == [0.12, 0.09]


@pytest.mark.parametrize(
    "header",
    [
        "humidity %",
        "battery health %",
        "battery used (%)",
        "disk remaining %",
        "memory.remaining_pct",
        "batch",
        "Bat",
        "zq",
    ],
)
def test_other_numbers_are_named_and_not_read(tmp_path, header):
    scenario = wr.load(written(tmp_path, field(header, 12, 9)), {"sensors.power": "1 mW"})
    assert (scenario.sensors.level.tolist(), scenario.unread) == ([10_800] * 2, (header,))
    assert (
        f"a level of 100%, while these columns of numbers were not read: {header!r}" in scenario.warnings[0]
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((name, (3.25, 3.9)) for name in ("BatV", "vbat", "voltage", "battery", "Batteriespannung", "VCC")),
        *((name, (3250, 3900)) for name in ("vbat", "battery_mv", "Bat (mV)", "battery voltage")),
        ("Bat", ("3.25 V", "3900mV")),
    ],
)
def test_voltages_under_any_name(tmp_path, header, cells):
    content = field(header, *cells)
    assert read(tmp_path, content, voltage_curve=CURVE).level_share == approx([0.25, 0.9])
    try:
        said = " ".join(read(tmp_path, content).warnings)
    except wr.InputError as error:
        said = str(error)
    assert "sensors.voltage_curve" in said
    assert "%" not in said


@pytest.mark.parametrize(
    "header", ["solar_voltage", "panel.voltage", "motor.voltage", "soil tension", "battery temperature"]
)
def test_a_curve_takes_only_the_batterys_voltage(tmp_path, header):
    assert read(tmp_path, field(header, 3.25, 3.9), voltage_curve=CURVE).level_share is None


@given(
    st.sampled_from(["battery", "Bat", "batteryLevel", "charge"]),
    st.sampled_from(["%", "fraction", "V", "mV"]),
    st.lists(st.integers(16, 99), min_size=1, max_size=6),
)
def test_the_first_hint_gives_the_right_levels(tmp_path_factory, header, unit, percents):
    percents = [percents[0] | 1, *percents[1:]]  # so that one voltage has decimals
    ways = {"%": lambda p: p, "fraction": lambda p: p / 100, "V": lambda p: 3 + p / 100}
    cells = [round(ways.get(unit, lambda p: 3000 + 10 * p)(each), 2) for each in percents]
    folder, content = tmp_path_factory.getbasetemp(), field(header, *cells)
    said = read(folder, content).warnings[0] if header == "Bat" else refusal(folder, content)
    hint = re.search(r'--column "level=(.*?)"', said)[1]
    table = read(folder, content, columns={"level": hint}, voltage_curve=CURVE)
    assert 100 * table.level_share == approx(percents)


@pytest.mark.parametrize("cells", [(254, 128, 200), (12_600, 11_900), (85, 60, 65_535)])
def test_a_bare_battery_is_not_joules_where_it_may_be_something_else(tmp_path, cells):
    assert "with no unit" in refusal(tmp_path, field("battery", *cells))
    assert "with no unit" in refusal(tmp_path, field("deviceMetrics.batteryLevel", *cells))


def test_bare_joules_are_still_read(tmp_path):
    table = read(tmp_path, field("battery", 900, 9000, 4000))
    assert table.level.tolist() == [900, 9000, 4000]
    assert "read as joules" in table.warnings[0]
    assert read(tmp_path, field("level", 9000, 8500)).warnings == ()
    assert read(tmp_path, field("node.energy", 2, 0.5)).level.tolist() == [2, 0.5]
    assert "read as joules" in read(tmp_path, field("level", 101, 85, 60)).warnings[0]


def test_a_column_with_a_unit_wins_over_a_doubtful_one(tmp_path):
    table = read(tmp_path, "x,y,battery,level,bat_pct\n0,0,3610,2,40\n")
    assert (table.level, table.level_share.tolist()) == (None, [0.4])


@pytest.mark.parametrize(
    "other", ["Level (%)", "level", "Remaining %", "SoC", "tank.level_pct", "alarm.battery_pct"]
)
def test_the_column_that_says_battery_wins(tmp_path, other):
    assert read(
        tmp_path, f"x,y,{other},bat_pct\n0,0,{900 if other == 'level' else 90},12\n"
    ).level_share.tolist() == [0.12]


def test_a_tanks_level_is_not_the_batterys_in_silence(tmp_path):
    content = "x,y,Level (%),Battery (V)\n0,0,90,3.25\n"
    assert "'Battery (V)' was not read" in read(tmp_path, content).warnings[0]
    assert read(tmp_path, content, voltage_curve=CURVE).level_share.tolist() == [0.25]
    assert "with no unit" in refusal(tmp_path, "x,y,Level (%),Battery\n0,0,90,12\n")


def test_fractions_under_a_percent_sign_are_asked_about(tmp_path):
    content = field("battery %", 0.8, 1)
    assert '"level=3 (fraction)"' in refusal(tmp_path, content)
    assert read(tmp_path, content, columns={"level": "3 (fraction)"}).level_share.tolist() == [0.8, 1]
    assert read(tmp_path, content, columns={"level": "3 (%)"}).level_share.tolist() == [0.008, 0.01]


def test_xls_formats_count_cell_by_cell(tmp_path):
    book, file = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Sensors")
    for column, name in enumerate(["x", "y", "battery %"]):
        sheet.write(2, column, name)
    for row, (level, shown) in enumerate([(0.8, "0.0%"), (50, '0"%"'), (30, "General")], 3):
        sheet.write(row, 0, row)
        sheet.write(row, 1, 0)
        sheet.write(row, 2, level, xlwt.easyxf(num_format_str=shown))
    book.save(file)
    assert read(tmp_path, file.getvalue(), "field.xls").level_share.tolist() == [0.8, 0.5, 0.3]


def levels(folder, volts, **settings):
    overrides = {f"sensors.{key}": value for key, value in {"capacity": 100, **settings}.items()}
    return wr.load(written(folder, field("battery (V)", *volts)), overrides)


def test_a_curve_is_linear_between_its_points_and_clamped_beyond(tmp_path):
    points = [["4.2 V", "100%"], ["3700 mV", 0.5], [3, "0%"]]
    scenario = levels(tmp_path, [2.9, 3.35, 3.95, 4.3, 5.1, ""], voltage_curve=points, level="7%")
    assert scenario.sensors.level == approx([0, 25, 75, 100, 100, 7])
    assert "line 6: battery (V) is '5.1', well beyond" in " ".join(scenario.warnings)


@pytest.mark.parametrize(
    ("name", "cells", "half"),
    [("li-ion", 1, 3.72), ("LiFePO4", 2, 6.52), ("nimh", 3, 3.75), ("lead-acid", 6, 12.06)],
)
def test_named_curves(tmp_path, name, cells, half):
    assert levels(tmp_path, [half], voltage_curve=name, cells=cells).sensors.level == approx([50])


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"voltage_curve": "lead-acid"}, "far beyond sensors.voltage_curve, which runs from 1.95 to 2.12 V"),
        ({"voltage_curve": "lion"}, "Did you mean 'li-ion'"),
        ({"voltage_curve": [[3, 0]]}, "is not a curve"),
        ({"voltage_curve": [[3, 1], [4, 0]]}, "levels that rise"),
        ({"voltage_curve": [[3, 0], [4, 100]]}, 'Write a share as 0.9 or "90%"'),
        ({"cells": 6}, "only with a named"),
        ({"columns": {"level": 3}}, "needs the battery's curve"),
    ],
)
def test_bad_curves(tmp_path, settings, part):
    with pytest.raises(wr.InputError, match=re.escape(part)):
        levels(tmp_path, [12.4, 12.1], **settings)


@pytest.mark.parametrize(
    "command",
    [
        "inspect",
        "plan",
        "cycle",
        "simulate --policy njnp --duration 600",
        "size --coverage 0.5 --policy njnp --duration 600",
        "compare --policies njnp --seeds 1 --jobs 1 --duration 600",
    ],
)
def test_unread_numbers_stand_beside_the_verdict(command, wattroute, write):  # noqa: F811
    path = write("field.csv", "x,y,zq,remark\n0,0,12,new\n9,9,9,new\n")
    name, *flags = command.split()
    under_verdict = wattroute(name, path, *flags).output.splitlines()[1:3]  # A plan's may take two lines.
    assert "assumed levels or powers. Not read: 'zq'." in "".join(under_verdict)
    assert wattroute(name, path, *flags, "--json").json["unread"] == ["zq"]


def test_inspect_lists_what_it_ignored_and_settings_end_the_doubt(wattroute, write, tmp_path):  # noqa: F811
    path = write("field.csv", "x,y,zq,remark\n0,0,12,new\n9,9,9,new\n")
    settings = ["--set", "sensors.level=90%", "--column", "power=none"]
    assert "Ignored\n  zq, remark" in wattroute("inspect", path, *settings).output
    document = wattroute("inspect", path, *settings, "--json").json
    assert (document["ignored"], document["unread"], document["warnings"]) == (["zq", "remark"], [], [])
    wattroute("plan", path, "--out", tmp_path / "out")
    assert "zq" in (tmp_path / "out/report.html").read_text().partition("</h1>")[2].partition("</header>")[0]

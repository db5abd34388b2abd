import json
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

import wattroute as wr
from tests.builders import shared_data

FIRST = datetime(2027, 3, 1, tzinfo=UTC)
HOURS = range(0, 49, 4)
CURVE = {"sensors.voltage_curve": [["3 V", "0%"], ["4 V", "100%"]]}
EUIS = {"a": "00800000000000a1", "b": "00800000000000b2"}
# Of 3,600 J: a loses 1% an hour, which is 10 mW, and b half of that.
ROWS = [
    (name, FIRST + timedelta(hours=hour), 90 - rate * hour)
    for name, rate in (("a", 1), ("b", 0.5))
    for hour in HOURS
]
LEVELS, POWERS = [42 * 36, 66 * 36], [0.01, 0.005]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "sensors.csv").write_text(f"id,x,y,DevEUI\na,0,0,{EUIS['a']}\nb,9,0,{EUIS['b']}\n")

    def with_log(text, name="log.csv", **keys):
        (tmp_path / name).write_text(text if isinstance(text, str) else "\n".join(text))
        given = {
            "sensors.file": tmp_path / "sensors.csv",
            "sensors.capacity": 3600,
            "readings.file": tmp_path / name,
        }
        return wr.load(given | keys)

    return with_log


def long(header, cell=str, time=datetime.isoformat, rows=ROWS):
    return [header, *(f"{name},{time(moment)},{cell(percent)}" for name, moment, percent in rows)]


def assert_as_planted(scenario):
    assert scenario.sensors.level == pytest.approx(LEVELS, rel=1e-3)
    assert scenario.sensors.power == pytest.approx(POWERS, rel=1e-3)


def warning(scenario, words):
    (found,) = [each for each in scenario.warnings if words in each]
    return found


@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        (long("sensor,time,percent"), {}),
        (long("sensor,time,percent", rows=ROWS[::-1] + ROWS[:5]), {}),
        (long("Device,Timestamp,Battery (%)", time=lambda each: each.timestamp()), {}),
        (long("node,time (h),bat_pct", time=lambda each: (each - FIRST) / timedelta(hours=1)), {}),
        (long("where,when,level_j", lambda percent: 36 * percent), {}),
        (long("id,time,level (Wh)", lambda percent: percent / 100), {}),
        (long("id,time,battery", "{}%".format), {}),
        (long("id,time,battery"), {}),
        (long("id,time,soc", lambda percent: percent / 100), {"readings.unit": "fraction"}),
        (long("id,time,voltage", lambda percent: 3 + percent / 100), CURVE),
        (long("id,time,battery", lambda percent: 3000 + 10 * percent), CURVE),
        (
            long("id,time,k", time="{:%d/%m/%Y %H:%M}".format),
            {"readings.date_order": "dmy", "readings.columns.level": "k (%)"},
        ),
        (long("eui,time,percent", rows=[(EUIS[name].upper(), *rest) for name, *rest in ROWS]), {}),
        (
            [
                "time,a (%),b (%)",
                *(f"{FIRST + timedelta(hours=hour)},{90 - hour},{90 - hour / 2}" for hour in HOURS),
            ],
            {},
        ),
    ],
)
def test_every_form_of_log_gives_the_same(load, lines, keys):
    assert_as_planted(load(lines, **keys))


def test_a_frame_is_a_log_too(tmp_path):
    sensors, log = (
        {"id": ["a", "b"], "x": [0, 9], "y": [0, 0]},
        pd.DataFrame(ROWS, columns=["id", "time", "percent"]),
    )
    assert_as_planted(
        wr.load({"sensors": {"file": pd.DataFrame(sensors), "capacity": 3600}, "readings": {"file": log}})
    )


def test_time_0_is_the_latest_reading_or_start(load):
    assert load(long("sensor,time,percent")).calendar.start == FIRST + timedelta(hours=48)
    later = load(long("sensor,time,percent"), start="2027-03-03T12:00+02:00")
    assert later.sensors.level == pytest.approx([32 * 36, 61 * 36], rel=1e-3)
    earlier = load(long("sensor,time,percent"), start="2027-03-02T00:00Z")
    assert earlier.sensors.level == pytest.approx([66 * 36, 78 * 36], rel=1e-3)
    assert "12 of 26" in warning(earlier, "after start")


def test_times_without_an_offset_are_on_the_scenarios_clock(load):
    lines = long("sensor,time,percent", time="{:%Y-%m-%d %H:%M}".format)
    scenario = load(lines, timezone="Asia/Tokyo", start="2027-03-03T01:00Z")  # 10:00 there
    assert scenario.sensors.level[0] == pytest.approx(32 * 36, rel=1e-3)


@pytest.mark.parametrize("code", ["255", "-1", "unknown", "N/A", "65535", "0"])
def test_codes_are_no_levels(load, code):
    lines = long("sensor,time,percent")
    lines[3:3] = [f"a,2027-03-01T05:00Z,{code}", f"b,2027-03-02T23:00Z,{code}"]
    scenario = load(lines)
    assert_as_planted(scenario)
    assert code == "0" or "line 4" in warning(scenario, "unknown")


@pytest.mark.parametrize("cell", ["101", "mains"])
def test_a_device_on_mains_needs_nothing(load, cell):
    scenario = load(
        long(
            "sensor,time,percent",
            rows=[(name, time, each if name == "a" else cell) for name, time, each in ROWS],
        )
    )
    assert (scenario.sensors.level[1], scenario.sensors.power[1]) == (3600, 0)
    assert warning(scenario, "mains").endswith(": b.")


def test_doubtful_sensors_are_named(load):
    silent = load(long("sensor,time,percent", rows=ROWS[:20]))
    assert_as_planted(silent)
    assert warning(silent, "silent").endswith(": b.")
    few = load(long("sensor,time,percent", rows=[*ROWS[:13], ROWS[-1], ("c", FIRST, 5)]))
    assert (few.sensors.level[1], few.sensors.power[1]) == (66 * 36, 0.05)
    assert warning(few, "too few").endswith(": b.")
    assert "'c'" in warning(few, "name no sensor")
    assert warning(load(long("sensor,time,percent", rows=ROWS[:13])), "no reading").endswith(": b.")


def test_lorawan_events(load):
    def status(name, time, percent, **flags):
        return {
            "time": time.isoformat(),
            "deviceInfo": {"devEui": EUIS[name]},
            "batteryLevel": percent,
            **flags,
        }

    def uplink(name, time, percent, delay):
        answer = {"value": percent, "received_at": time.isoformat()}
        ids, now = {"device_id": name}, (time + timedelta(hours=delay)).isoformat()
        return {
            "result": {
                "end_device_ids": ids,
                "received_at": now,
                "uplink_message": {"last_battery_percentage": answer},
            }
        }

    events = [status(*row) for row in ROWS[:13]] + [
        uplink(*row, delay) for row in ROWS[13:] for delay in (1, 3)
    ]
    events.append(status("a", FIRST + timedelta(hours=50), 0, batteryLevelUnavailable=True))
    assert_as_planted(load(map(json.dumps, events), "events.jsonl"))
    events.append(status("a", FIRST + timedelta(hours=48.1), 0, externalPowerSource=True))
    assert load(map(json.dumps, events), "events.jsonl").sensors.power[0] == 0

    ups = [
        {"time": time.isoformat(), "deviceInfo": {"devEui": EUIS[name]}, "object": {"BAT": 3 + percent / 100}}
        for name, time, percent in ROWS
    ]
    assert_as_planted(load(map(json.dumps, ups), "up.jsonl", **CURVE, **{"readings.battery_key": "BAT"}))
    with pytest.raises(wr.InputError, match="battery_key"):
        load(map(json.dumps, ups), "up.jsonl", **CURVE)


@pytest.mark.parametrize(
    ("lines", "keys", "words"),
    [
        (long("id,time,voltage", lambda percent: 3 + percent / 100), {}, "voltage_curve"),
        (long("id,time,voltage", lambda percent: 12 + percent / 100), CURVE, "far beyond"),
        (long("id,time,battery", lambda percent: 3 + percent / 100), {}, "has no unit"),
        (long("id,time,percent", lambda percent: percent / 100), {}, "0.8 may mean 80%"),
        (long("id,time,percent", time="{:%d/%m/%Y %H:%M}".format), {}, "readings.date_order"),
        (long("id,time,percent", rows=[("z", FIRST, 5)]), {}, "'z'"),
        (long("id,time,percent"), {"readings.columns.level": "volts"}, "no column is 'volts'"),
        (long("id,time,percent"), {"start": "2020-01-01T00:00Z"}, "before every reading"),
        (long("id,time,percent"), {"load.kind": "radio"}, "both it and"),
        (["id,percent", "a,5"], {}, "no column gives the time"),
    ],
)
def test_what_would_be_a_guess_is_refused(load, lines, keys, words):
    with pytest.raises(wr.InputError, match=words):
        load(lines, **keys)


def test_chicagos_log_plans_as_it_is():
    folder = shared_data("readings")
    scenario = wr.load(
        {
            "sensors.file": folder / "chicago-sensor-locations.csv",
            "sensors.voltage_curve": [["8 V", "0%"], ["13.3 V", "100%"]],
            "readings.file": folder / "chicago-beach-sensors.csv",
            "readings.columns.level": "Battery Life",
        }
    )
    assert warning(scenario, "no reading").count("Weather Station") == 3
    assert "Rainbow Beach" in warning(scenario, "silent")
    # Its batteries fall by 3.9 V in 55 days, or near enough.
    montrose = scenario.sensors.ids.index("Montrose Beach")
    assert scenario.sensors.power[montrose] == pytest.approx(10_800 * 3.9 / 5.3 / (55 * 86400), rel=0.5)
    plan = wr.plan(scenario, iterations=100)
    assert plan.summary.charges > 0
    assert not wr.check(plan.scenario, plan.actions).violations


def test_a_last_reading_that_plunges_is_named(load):
    scenario = load(long("id,time,percent", rows=[*ROWS, ("b", FIRST + timedelta(hours=49), 0)]))
    assert warning(scenario, "glitch").rstrip(".").endswith(": b")


def test_a_row_with_no_time_is_left_out(load):
    scenario = load([*long("id,time,percent"), "a,,5"])
    assert_as_planted(scenario)
    assert "line 28" in warning(scenario, "no time")


def test_a_row_of_units_may_repeat_the_header(load):
    rows = (f"{FIRST + timedelta(hours=hour)},{90 - hour},{90 - hour / 2}" for hour in HOURS)
    assert_as_planted(load(["time,a (%),b (%)", ",%,%", *rows]))


def test_a_report_says_that_levels_and_draws_are_estimates(load, tmp_path):
    wr.simulate(load(long("id,time,percent"), duration="1 h"), "edf").save(tmp_path / "out")
    assert "estimated from a battery log" in (tmp_path / "out" / "report.html").read_text("utf-8")

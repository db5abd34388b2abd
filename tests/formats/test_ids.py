"""Ids, names, logs of messages, and our own output as input."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wattroute as wr
from tests.formats.sensor_samples import read, refusal, written


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("x,y,kind,Bezeichnung\n0,0,soil,Tor\n1,1,soil,Damm\n", ("Tor", "Damm")),
        ("remark,x,y,hostname\nnew,0,0,a\nold,1,1,b\n", ("a", "b")),
        ("x,y,installed,depth\n0,0,2026-01-01,3\n1,1,2026-01-02,4\n", ("s1", "s2")),
        ("id,x,y\na,0,0\n,1,1\nc,2,2\n", ("a", "s2", "c")),
        ("site_id,name,x,y\n7,low,0,0\n7,top,0,0\n", ("low", "top")),
        ("tag,x,y\nS01,0,0\nS02,1,1\n", ("S01", "S02")),
        ('{"x": {"0": 1, "1": 2}, "y": {"0": 1, "1": 2}}', ("s1", "s2")),
        ('{"columns": ["x", "y"], "index": [4, 9], "data": [[1, 2], [3, 4]]}', ("4", "9")),
        ('[{"id": "a", "x": 1, "y": 2, "t": 1, "t": 2, "T": 3}]', ("a",)),
        ("- id: 007\n  x: 1\n  y: 2\n- id: no\n  x: 1\n  y: 2\n", ("007", "no")),
    ],
)
def test_ids(tmp_path, content, ids):
    assert read(tmp_path, content).ids == ids


@pytest.mark.parametrize("header", ["tag", ""])
def test_names_that_clash_with_the_rows_numbers_are_not_passed_over_in_silence(tmp_path, header):
    content = f"{header},x,y\ns2,0,0\ns1,1,1\n"
    table = read(tmp_path, content)
    assert table.ids == ("s1", "s2")
    assert re.search("line 2: .* is 's2', which is another row's number .*--column id=1", table.warnings[0])
    assert read(tmp_path, content, columns={"id": "1"}).ids == ("s2", "s1")


@pytest.mark.parametrize("content", ['[{"x": 1, "X": 5, "y": 2}]', '[{"x": 1, "x": 5, "y": 2}]'])
def test_keys_that_are_read_still_clash(tmp_path, content):
    assert "could be x" in refusal(tmp_path, content)


def test_made_up_ids_keep_their_place_when_rows_are_left_out(tmp_path):
    assert read(tmp_path, "x,y,z\n0,0,1\n,5,1\nNaN,1,1\n2,2,1\n", skip_unplaced=True).ids == ("s1", "s4")


@pytest.mark.parametrize("trace", ["time,s2\n0,3\n", "time,sensor,power\n0,s2,3\n", "time,barn\n0,3\n"])
def test_numbers_still_name_sensors_that_had_no_ids(tmp_path, trace):
    load = {"load": {"kind": "trace", "file": written(tmp_path, trace, "trace.csv").name}}
    path = written(tmp_path, "placename,x,y\nroof,0,0\nbarn,1,1\n")
    assert wr.load(path, load).sensors.power.tolist() == [0.05, 3]
    if "s2" in trace:
        with pytest.raises(wr.InputError, match="The ids are 'roof', 'barn'"):
            wr.load(written(tmp_path, "id,x,y\nroof,0,0\nbarn,1,1\n"), load)


def test_numbers_still_name_the_rows_of_a_log(tmp_path):
    events = [{"deviceInfo": {"devEui": eui}, "x": x, "y": 0} for eui, x in (("aa", 0), ("aa", 0), ("bb", 9))]
    load = {"load": {"kind": "trace", "file": written(tmp_path, "time,s2,s3\n0,2,3\n", "trace.csv").name}}
    sensors = wr.load(written(tmp_path, json.dumps(events)), load).sensors
    assert (sensors.ids, sensors.power.tolist()) == (("aa", "bb"), [2, 3])


def test_sensors_keep_their_numbers_under_a_depot_that_was_once_counted(tmp_path):
    table = read(tmp_path, "50,50\n10,20,1\n80,15,1\n", columns={"x": "1", "y": "2"})
    assert (table.depot, table.ids) == ((50, 50), ("s2", "s3"))


def test_a_name_that_is_not_one_sensors_is_shown_with_the_id(tmp_path):
    sensors = wr.load(written(tmp_path, "id,name,x,y\n1,oak,0,0\n2,oak,0,1\n3,,0,2\n4,elm,0,3\n")).sensors
    assert [*map(sensors.label, sensors.ids)] == ["oak (1)", "oak (2)", "3", "elm"]


def test_the_latest_message_with_a_value_counts(tmp_path):
    def event(number, eui, hour, **rest):
        head = {"deduplicationId": f"m{number}", "time": f"2026-03-01T{hour:02}:00:00.123456789+00:00"}
        return json.dumps({**head, "deviceInfo": {"devEui": eui, "deviceName": eui.upper()}, **rest})

    events = [
        event(1, "aa", 12, object={"lat": 47.2002, "lon": 8.5}),
        event(2, "aa", 9, object={"bat_pct": 40}),
        event(3, "bb", 9, object={"lat": 47.3, "lon": 8.6, "bat_pct": 70}),
        event(4, "aa", 6, object={"lat": 47.2001, "lon": 8.5, "bat_pct": 90}),
    ]
    table = read(tmp_path, "\n".join(events))
    assert (table.ids, table.names, table.level_share.tolist()) == (("aa", "bb"), ("AA", "BB"), [0.4, 0.7])
    assert table.geography.lat.tolist() == [47.2002, 47.3]
    assert "4 rows were read as messages from 2 sensors" in table.warnings[0]


def test_a_device_in_two_places_is_refused(tmp_path):
    assert "a duplicate of line 2" in refusal(tmp_path, "dev_eui,msg_id,lat,lon\na,1,47,8\na,2,48,8\n")


@pytest.mark.parametrize("header", ["id,dev_eui", "id,node", "count,site"])
def test_what_may_be_messages_gets_a_hint_that_merges_them(tmp_path, header):
    content, sender = f"{header},x,y\n1,a,0,0\n2,a,0,0\n", header.partition(",")[2]
    table = read(tmp_path, content)
    assert len(table.ids) == 2
    assert f"--column id={sender}" in table.warnings[0]
    assert read(tmp_path, content, columns={"id": sender}).ids == ("a",)


def test_a_log_with_an_unknown_sender_is_noticed(tmp_path):
    content = "id,from,timestamp,x,y\n1,77,1800000000,0,0\n2,77,1800000060,0,0\n"
    assert "If they are messages" in read(tmp_path, content).warnings[0]


@pytest.mark.parametrize(
    ("header", "later", "earlier"),
    [
        ("date,time", "2026-03-02,18:00", "2026-03-02,9:00"),
        ("air_time,last_seen", "0.1,1800000060", "0.2,1800000000"),
        ("rssi,when", "1,01/03/2026 18:00", "2,01/03/2026 09:00"),
    ],
)
def test_messages_go_by_their_times(tmp_path, header, later, earlier):
    content = f"id,x,y,battery %,{header}\na,0,0,12,{later}\na,0,0,90,{earlier}\n"
    assert read(tmp_path, content).level_share.tolist() == [0.12]


def test_dates_that_put_messages_in_two_orders_are_refused(tmp_path):
    assert "day or the month first" in refusal(tmp_path, "id,x,y,date\na,0,0,01/02/2026\na,0,0,02/01/2026\n")


AWKWARD = [
    "=1+1",
    "'=1+1",
    "'quoted",
    "-5",
    "@x",
    "007",
    "# a",
    "//b",
    "% c",
    "---",
    "id",
    "Total",
    'a,"b";c',
    "1e3",
]


@settings(max_examples=15)
@given(st.permutations(AWKWARD), st.sampled_from([("x", "y"), ("lon", "lat")]), st.integers(0, 99))
def test_a_runs_sensors_start_the_next(tmp_path_factory, ids, axes, seed):
    folder, rng = tmp_path_factory.mktemp("runs"), np.random.default_rng(seed)
    keys = (*axes, "power_w", "capacity_j", "battery %")
    rows = rng.uniform([8, 47, 0, 5, 2], [8.01, 47.01, 0.2, 90, 100], (len(ids), 5)).tolist()
    records = [
        {"id": own, "name": f"={own}", **dict(zip(keys, row, strict=True))}
        for own, row in zip(ids, rows, strict=True)
    ]
    overrides = {"duration": 900, "sensors.columns": {axis: axis for axis in axes}}
    first = wr.load(written(folder, json.dumps(records)), overrides)
    run = wr.simulate(first, "njnp")
    run.save(folder)
    second = wr.load(folder / "sensors.csv")
    assert (second.sensors.ids, second.sensors.names) == (tuple(ids), tuple(f"={own}" for own in ids))
    assert second.sensors.level.tolist() == run.sensors.level_end_j.tolist()
    for column in ("points", "power", "capacity"):
        assert getattr(second.sensors, column).tolist() == getattr(first.sensors, column).tolist()
    assert [warning for warning in second.warnings if not re.search("dead at|totals", warning)] == []


def test_a_runs_sensors_after_a_spreadsheet(tmp_path):
    table = read(tmp_path, "ID;X;Y;Level End J\na;1,5;2;30,5\nTotal;1,5;2;30,5\n")
    assert table.level.tolist() == [30.5, 30.5]
    assert "line 3 was read as data. If it is a row of totals" in table.warnings[0]

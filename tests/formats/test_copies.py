"""Scenarios from dicts, and copies of loaded ones."""

import pickle
import tomllib
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wattroute as wr
from tests.builders import network
from tests.studies.fields import RANDOM

FIELD = """
sensors.file = "s.csv"
load = {kind = "trace", file = "t.csv"}
fleet = {vehicles = 2, speed = "36 km/h"}
"""


@pytest.fixture
def field(tmp_path):
    (tmp_path / "s.csv").write_text("id,x,y\na,1,2\n")
    (tmp_path / "t.csv").write_text("time,a\n0,3\n")
    (tmp_path / "field.toml").write_text(FIELD)
    return tmp_path / "field.toml"


def test_a_dict_and_a_copy_draw_what_the_file_draws(tmp_path):
    (tmp_path / "random.toml").write_text(RANDOM)
    expected = wr.load(tmp_path / "random.toml", seed=5).sensors
    first = wr.load(tomllib.loads(RANDOM))
    assert (first.sensors.points != expected.points).all()
    for scenario in (wr.load(tomllib.loads(RANDOM), seed=5), wr.load(wr.load(first, seed=5))):
        assert (scenario.sensors.points == expected.points).all()
        assert (scenario.sensors.level == expected.level).all()


@pytest.mark.parametrize("changes", [{"fleet.vehicles": 3}, {"fleet": {"vehicles": 3}}])
def test_a_copy_keeps_all_that_is_not_changed(field, changes):
    first = wr.load(field, {"duration": "2 h"})
    copy = wr.load(first, changes)
    assert (copy.fleet.vehicles, copy.fleet.speed, copy.duration) == (3, 10, 7200)
    assert copy.inputs == first.inputs
    assert first.fleet.vehicles == wr.load(first).fleet.vehicles == 2


def test_a_table_still_replaces_that_of_a_file(field):
    assert wr.load(field, {"fleet": {"vehicles": 3}}).fleet.speed == 5


def test_nested_changes_keep_the_sensors(field):
    for given in (field, field.with_name("s.csv"), {"x": [1], "y": [2]}, wr.load(field)):
        sensors = wr.load(given, {"sensors": {"capacity": "1 Wh"}}).sensors
        assert (sensors.points.tolist(), sensors.capacity[0]) == ([[1, 2]], 3600)


def test_a_copy_reads_a_file_again_only_if_it_is_named_again(field, monkeypatch):
    monkeypatch.chdir(field.parent)
    first = wr.load(field.name)
    monkeypatch.chdir(field.parent.parent)
    field.with_name("s.csv").write_text("id,x,y\na,8,9\n")
    field.with_name("t.csv").unlink()
    field.unlink()
    for same in (first, deepcopy(first), pickle.loads(pickle.dumps(first))):
        sensors = wr.load(same).sensors
        assert (sensors.points.tolist(), sensors.power[0]) == ([[1, 2]], 3)
    assert wr.load(first, {"sensors.file": "s.csv"}).sensors.points.tolist() == [[8, 9]]


def test_later_edits_to_the_data_change_nothing():
    frame = pd.DataFrame({"x": [1.0], "y": [2.0]})
    settings = {"sensors": {"file": frame, "power": [1, 1]}}
    scenario = wr.load(settings)
    assert settings["sensors"]["file"] is frame
    frame.loc[0, "x"] = settings["sensors"]["power"][1] = 9
    for sensors in (scenario.sensors, wr.load(scenario).sensors):
        assert (sensors.points.tolist(), sensors.power[0]) == ([[1, 2]], 1)


def test_one_source_of_sensors_or_loads_can_give_way_to_another(field):
    generated = wr.load({"sensors.generate.count": 4, "load.period": 60, "load.kind": "random"})
    changes = {"sensors": {"generate": None, "file": np.array([[1, 2]])}, "load": None, "load.kind": "radio"}
    assert wr.load(generated, changes).sensors.points.tolist() == [[1, 2]]


def test_edits_that_a_copy_would_lose_are_refused(field):
    scenario = wr.load(field)
    edits = {
        "duration": 5,
        "fleet": replace(scenario.fleet, pads=2),
        "sensors": replace(scenario.sensors, level=np.array([5.0])),
        "load": None,
    }
    for name, value in edits.items():
        for build in (wr.load, wr.compare):
            with pytest.raises(wr.InputError, match=f"lose the change to its {name},"):
                build(replace(scenario, **{name: value}))
    scenario.policy_parameters["own"] = 1
    with pytest.raises(wr.InputError, match="policy_parameters"):
        wr.load(scenario)
    with pytest.raises(wr.InputError, match="not made by"):
        wr.load(network([(1, 2)]))

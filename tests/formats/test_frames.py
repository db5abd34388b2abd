"""A run's actions and sensors, as data frames and as rows."""

import copy
import csv
import pickle
import subprocess
import sys
from dataclasses import asdict, fields, replace

import numpy as np
import pandas as pd
import pytest

import wattroute as wr
from tests.builders import Script, network
from tests.report.runs import case, renamed

ACTION_TYPES = {
    "vehicle": "int64",
    "kind": "int64",
    "start_s": "float64",
    "end_s": "float64",
    "x": "float64",
    "y": "float64",
    "sensor": "int64",
    "energy_j": "float64",
    "peer": "int64",
}


@pytest.fixture
def run():
    """The first sensor dies at 40 s. From 50 s to 60 s it gets 11 W, and draws 1 W."""
    scenario = network([(50, 0), (0, 30)], level=[40, 100], capacity=100, request_level=5, duration=60)
    return wr.simulate(renamed(scenario, "=1+1", "007"), Script([wr.Charge(0)]))


def test_a_frame_has_a_row_for_each_action(run):
    frame = pd.DataFrame(run.actions)
    assert list(frame.dtypes.items()) == list(ACTION_TYPES.items())
    assert frame.to_numpy().tolist() == [[0, 0, 0, 50, 50, 0, -1, 0, -1], [0, 1, 50, 60, 50, 0, 0, 110, -1]]
    assert len(run.actions) == 2


def test_an_empty_log_keeps_its_columns():
    idle = wr.simulate(network([(5, 0)]), Script([]))
    frame = pd.DataFrame(idle.actions)
    assert list(frame.dtypes.items()) == list(ACTION_TYPES.items())
    assert len(frame) == len(idle.actions) == 0 and not idle.actions
    assert list(idle.action_rows()) == []


def test_a_frame_has_a_row_for_each_sensor_of_a_run_or_an_audit(run):
    for sensors in (run.sensors, wr.check(run.scenario, run.actions).sensors):
        frame = pd.DataFrame(sensors)
        assert frame.level_end_j.tolist() == [100, 40] and frame.dead_time_s.tolist() == [10, 0]
        assert frame.first_death_s.isna().tolist() == [False, True]
        assert frame.charges.dtype == "int64" and frame.shape == (2, 8)


def test_changing_a_frame_leaves_the_run_alone(run):
    frame = pd.DataFrame(run.actions)
    frame.loc[0, "x"] = -1.0
    assert run.actions.x[0] == 50


def test_a_log_is_still_a_dataclass_with_an_identity(run):
    log = run.actions
    assert list(vars(log)) == list(asdict(log)) == [each.name for each in fields(log)] == list(ACTION_TYPES)
    assert pd.DataFrame(replace(log, x=np.array([1.0, 2.0]))).x.tolist() == [1, 2]
    for twin in (pickle.loads(pickle.dumps(log)), copy.deepcopy(log), copy.copy(log)):
        assert pd.DataFrame(twin).end_s.tolist() == twin.end_s.tolist() == [50, 60]
        assert twin != log and len({twin, log}) == 2
    assert repr(log) == f"<ActionLog: 2 rows of {', '.join(ACTION_TYPES)}>"


def test_rows_have_ids_and_kinds_as_they_are(run):
    move, charge = run.action_rows()
    assert list(move.values()) == [0, "move", 0, 50, 50, 0, None, 0, None]
    assert list(charge.values()) == [0, "charge", 50, 60, 50, 0, "=1+1", 110, None]
    assert [(row["id"], row["first_death_s"]) for row in run.sensor_rows()] == [("=1+1", 40), ("007", None)]
    assert pd.DataFrame(run.sensor_rows()).id.tolist() == ["=1+1", "007"]


def test_rows_equal_the_saved_files(tmp_path):
    scenario, policy = case("handovers", tmp_path)
    scenario = replace(scenario, sensors=replace(scenario.sensors, names=("Gate", "")))
    run = wr.simulate(scenario, policy())
    run.save(tmp_path)
    assert {type(row["peer"]) for row in run.action_rows()} == {int, type(None)}
    for name, rows in (("actions.csv", run.action_rows()), ("sensors.csv", run.sensor_rows())):
        saved = csv.DictReader((tmp_path / name).read_text().splitlines())
        for row, line in zip(rows, saved, strict=True):
            assert list(row) == list(line)
            assert [None if value is None else str(value) for value in row.values()] == [
                cell or None for cell in line.values()
            ]


def test_what_is_neither_a_log_nor_a_policy_is_refused(run):
    for given in (run, pd.DataFrame(run.actions), list(run.action_rows())):
        with pytest.raises(wr.InputError, match=r"Give run\.actions"):
            wr.check(run.scenario, given)
    with pytest.raises(wr.InputError, match="name with parameters"):
        wr.simulate(run.scenario, ("sdt", {"fan_angle": "30 deg"}))


def test_results_need_no_pandas():
    program = (
        "import sys, wattroute.api.simulation, wattroute.studies.comparison; print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"

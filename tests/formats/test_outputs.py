import csv
import errno
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.builders import Script, network, play
from wattroute.errors import InputError
from wattroute.formats.atomic import write_texts
from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.outputs import RUN_FILES, sensor_columns, write_document, write_run
from wattroute.model.actions import Charge
from wattroute.model.scenario import Geography

OLD = {"a.txt": "old a", "c.txt": "old c"}
NEW = {"a.txt": "new a", "b.txt": "new b", "c.txt": "new c"}


def contents(folder):
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


def save(folder, extra=None, **changes):
    scenario = replace(network([(10, 0), (1 / 3, 0)], duration=200), **changes)
    run = play(scenario, Script([Charge(0)]))
    write_run(
        folder,
        scenario,
        vars(run.summary),
        sensor_columns(scenario, scenario, run.sensors),
        run.actions,
        extra,
    )


def test_a_run_leaves_its_files(tmp_path):
    save(tmp_path / "new" / "out", {"report.html": "<p>"})
    files = contents(tmp_path / "new" / "out")
    assert set(files) == {*RUN_FILES, "report.html"}
    # Sensor 0 has 90 J after the drive, and fills at a net 10 W. Sensor 1 dies at 100 s.
    assert json.loads(files["summary.json"])["coverage"] == 0.75
    assert files["actions.csv"].splitlines() == [
        "vehicle,kind,start_s,end_s,x,y,sensor,energy_j,peer",
        "0,move,0.0,10.0,10.0,0.0,,0.0,",
        "0,charge,10.0,101.0,10.0,0.0,s0,1001.0,",
    ]
    assert files["sensors.csv"].splitlines() == [
        "id,x,y,level_end_j,charges,energy_received_j,deaths,first_death_s,dead_time_s,outage_max_s,"
        "power_w,capacity_j,life_margin_s",
        "s0,10.0,0.0,901.0,1,1001.0,0,,0.0,0.0,1.0,1000.0,90.0",
        f"s1,{1 / 3!r},0.0,0.0,0,0.0,1,100.0,100.0,100.0,1.0,1000.0,",
    ]


def test_sensors_keep_their_latitude_and_longitude(tmp_path):
    save(tmp_path, geography=Geography(np.array([-37.5, -37.25]), np.array([144.5, 144.75]), None))
    first = next(csv.DictReader(contents(tmp_path)["sensors.csv"].splitlines()))
    assert (first["lat"], first["lon"]) == ("-37.5", "144.5")


def test_text_is_never_a_formula_and_numbers_stay_numbers():
    text = "".join(csv_pieces({"=h": ["=1+1", " @a", "a;=b", "a-b"], "n": [-1, -0.5, None, np.float64(0.1)]}))
    assert text == "'=h,n\n'=1+1,-1\n' @a,-0.5\n\"a;=b\",\na-b,0.1\n"


def test_long_columns_lose_no_row():
    assert "".join(csv_pieces({"n": np.arange(45_000)})).split() == ["n", *map(str, range(45_000))]


def test_a_document_may_hold_numpy_values_but_no_nan(tmp_path):
    path = tmp_path / "a.json"
    write_document(path, {"count": np.int64(2), "list": np.arange(2)})
    with pytest.raises(InputError, match="finite numbers"):
        write_document(path, {"count": np.nan})
    assert json.loads(path.read_text()) == {"count": 2, "list": [0, 1]}


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    out = tmp_path / "out"
    write_texts(out, {"sensors.csv": "mine"})
    (tmp_path / "link.csv").symlink_to(out / "sensors.csv")
    with pytest.raises(InputError, match=r"sensors\.csv is an input"):
        save(out, inputs=(tmp_path / "link.csv",))
    with pytest.raises(InputError, match="is an input"):
        write_document(out / "sensors.csv", {}, [out / ".." / "out" / "sensors.csv"])
    assert contents(out) == {"sensors.csv": "mine"}


def test_a_file_or_folder_in_the_way_is_named(tmp_path):
    write_texts(tmp_path, {"maps/a.txt": "a"})
    with pytest.raises(InputError, match="maps is a folder"):
        write_texts(tmp_path, {"maps": ""})
    with pytest.raises(InputError, match="is a file"):
        write_texts(tmp_path / "maps" / "a.txt", NEW)
    with pytest.raises(InputError, match="cannot write there"):
        write_texts(tmp_path / "maps" / "a.txt" / "below", NEW)
    assert contents(tmp_path / "maps") == {"a.txt": "a"}


FAILURES = [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), InputError)]


@pytest.mark.parametrize(("failure", "raised"), FAILURES)
def test_a_failure_while_writing_leaves_earlier_results(tmp_path, failure, raised):
    def pieces():
        yield "half"
        raise failure

    write_texts(tmp_path, OLD)
    with pytest.raises(raised):
        write_texts(tmp_path, NEW | {"c.txt": pieces()})
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize(("failure", "raised"), FAILURES)
@pytest.mark.parametrize("last", NEW)
def test_a_failure_while_renaming_brings_earlier_results_back(tmp_path, monkeypatch, last, failure, raised):
    rename, pending = Path.replace, [failure]

    def rename_then_fail(source, target):
        rename(source, target)
        if target.name == last and pending:
            raise pending.pop()

    write_texts(tmp_path, OLD)
    monkeypatch.setattr(Path, "replace", rename_then_fail)
    with pytest.raises(raised):
        write_texts(tmp_path, NEW)
    assert contents(tmp_path) == OLD
    write_texts(tmp_path, NEW)
    assert contents(tmp_path) == NEW

"""Tables in memory. What they should give is what pandas writes to a file, or is spelt out."""

import gzip
import io
import subprocess
import sys
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import wattroute as wr

XY = {"x": [0, 30, 60], "y": [10, 40, 90]}
POINTS = [[0, 10], [30, 40], [60, 90]]
TEXT = "id,x,y\nSüd,0,10\nb,30,40\nc,60,90\n"


def random_frame(rng):
    count = int(rng.integers(3, 9))

    def column(low, high, blanks=True):
        values = pd.Series(rng.uniform(low, high, count))
        kind = rng.choice(["float64", "float32", "Float64", "Float32", "Int64", "category", "object"])
        values = values.round() if kind == "Int64" else values
        return values.mask(blanks & (rng.random(count) < 0.2)).astype(kind)

    ids = [[f"n{i}" for i in range(count)], rng.permutation(count) + 2**60, [f"00{i}" for i in range(count)]]
    places = {"x": column(0, 300, False), "y (ft)": column(0, 900, False)}
    if rng.random() < 0.3:
        places = {"lat": rng.uniform(47, 47.002, count), "lon": rng.uniform(8, 8.002, count)}
    own = {"power (mW)": column(100, 400), "battery %": column(5, 100), "capacity_j": column(500, 1500)}
    return pd.DataFrame({"id": ids[rng.integers(3)], **places, **own})


def saved(given, folder):
    run = wr.simulate(wr.load(given, {"duration": "2 h"}), "edf")
    run.save(folder)
    return [(folder / name).read_bytes() for name in ("actions.csv", "sensors.csv", "summary.json")]


@pytest.mark.parametrize("seed", range(10))
def test_data_in_memory_and_in_a_csv_give_the_same_bytes(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(wr.Run, "_page", lambda _: "")
    frame = random_frame(np.random.default_rng(seed))
    frame.to_csv(tmp_path / "s.csv", index=False)
    expected = saved(tmp_path / "s.csv", tmp_path / "file")
    assert b"charge" in expected[0]
    text = frame.to_csv(index=False)
    for given in (frame, frame.set_index("id"), dict(frame), io.StringIO(text), io.BytesIO(text.encode())):
        assert saved(given, tmp_path / "memory") == expected


Row = namedtuple("Row", "y x")


@pytest.mark.parametrize(
    "given",
    [
        XY,
        np.array(POINTS),
        np.array(POINTS, np.float32),
        POINTS,
        [{"x": x, "y": y} for x, y in POINTS],
        [Row(y, x) for x, y in POINTS],
        np.array([(y, x) for x, y in POINTS], [("y", "f4"), ("x", "i2")]),
        {"x": range(0, 90, 30), "y": (Decimal(10), "40 m", np.int8(90))},
        pd.DataFrame(POINTS),
        pd.DataFrame(XY, index=[7, 3, 5]),
        pd.DataFrame(XY).set_index(["x", "y"]),
        pd.DataFrame(XY).set_index("x", drop=False),
        pd.DataFrame(XY | {5: [1, 1, 1], None: [2, 2, 2]}),
        pd.DataFrame(np.array(POINTS) / 1000, columns=pd.MultiIndex.from_product([["x", "y"], ["km"]])),
        pd.read_csv(io.StringIO("x,y\nkm,m\n0,10\n0.03,40\n0.06,90\n")),
    ],
)
def test_every_form_gives_its_positions(given):
    sensors = wr.load(given).sensors
    assert (sensors.points.tolist(), sensors.ids) == (POINTS, ("s1", "s2", "s3"))


@pytest.mark.parametrize(
    ("given", "ids"),
    [
        (pd.DataFrame(XY, index=["a", "b", "c"]), "a b c"),
        (pd.DataFrame(XY, index=["s3", "s1", "s2"]), "s3 s1 s2"),
        (pd.DataFrame(XY, index=["s0", "s1", "s2"]), "s0 s1 s2"),
        (dict(pd.DataFrame(XY, index=["a", "b", "c"])), "a b c"),
        (dict(pd.DataFrame(XY, index=pd.Index([7, 3, 5], name="id"))), "7 3 5"),
        (pd.DataFrame(XY, index=pd.Index([7, 3, 5], name="sensor_id")), "7 3 5"),
        (pd.DataFrame(XY | {"id": [7.0, 3.0, 5.0]}, index=["a", "b", "c"]), "7 3 5"),
        (XY | {"id": np.array([b"a", b"b", b"c"])}, "a b c"),
        (XY | {"id": ["nan", "None", "007"]}, "nan None 007"),
    ],
)
def test_ids(given, ids):
    assert wr.load(given).sensors.ids == tuple(ids.split())


@pytest.mark.parametrize(
    ("labels", "fault"), [("aba", "a duplicate of row 0"), (["a", None, "c"], "is blank")]
)
def test_an_index_that_cannot_give_ids_gets_a_warning(labels, fault):
    scenario = wr.load(pd.DataFrame(XY, index=list(labels)))
    assert scenario.sensors.ids == ("s1", "s2", "s3")
    assert f"{fault}, so the sensors are numbered" in scenario.warnings[0]


def test_a_column_number_that_may_count_from_0_or_from_1_is_refused():
    frame = pd.DataFrame([[5, *point] for point in POINTS])
    with pytest.raises(wr.InputError, match="labelled from 0"):
        wr.load(frame, {"sensors.columns": {"x": 1, "y": 2}})
    assert wr.load(frame, {"sensors.columns": {"x": 2, "y": 3}}).sensors.points.tolist() == POINTS


def test_no_digit_is_lost():
    points = np.random.default_rng(0).uniform(-1e6, 1e6, (50, 2))
    assert (wr.load(points).sensors.points == points).all()


@pytest.mark.parametrize("blank", [None, np.nan, np.float32("nan"), pd.NA, pd.NaT, np.ma.masked])
def test_a_missing_value_is_a_blank_cell(blank):
    scenario = wr.load(XY | {"power": [1, blank, 2]}, {"sensors.power": 3})
    assert scenario.sensors.power.tolist() == [1, 3, 2]
    assert "table, row 1: power has no value" in scenario.warnings[0]


def test_a_row_that_is_left_out_is_named():
    frame = pd.DataFrame({"id": ["a", None, "b", "Total"], "x": [1, None, 2, 3], "y": [1, None, 2, 3]})
    scenario = wr.load(frame)
    assert scenario.sensors.ids == ("a", "b")
    assert [warning[:22] for warning in scenario.warnings] == [
        "table, row 1 is blank,",
        "table, row 3 is a row ",
    ]


def closed():
    file = io.StringIO(TEXT)
    file.close()
    return file


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (42, "from int 42. Give the path .* a pandas frame, a dict of columns, .* or an open file"),
        (None, "a pandas frame"),
        (b"x,y\n1,2", "an open file"),
        (pd.Series([1, 2]), "from Series"),
        ({}, "empty"),
        ([], "empty"),
        (np.empty((0, 2)), "empty"),
        (pd.DataFrame(columns=["x", "y"]), "empty"),
        (np.array(POINTS).T, r"shape \(2, 3\).*array\.T"),
        (np.ones((4, 3)), r"shape \(4, 3\)"),
        (np.ones(2), r"shape \(2,\)"),
        (np.array([[1, 2], [np.nan, np.nan]]), "row 1: x is 'nan'"),
        (np.array([[47.2013, 8.5121], [47.2024, 8.5135]]), "look like degrees"),
        ([(1, 2), (3, 4, 5)], "row 1: .* is not a position"),
        ({"x": [1, 2], "y": [1]}, "'x' has 2, 'y' has 1"),
        (XY | {"duration": "5 d"}, "'duration' is '5 d', not a column.*overrides"),
        (XY | {"power": {1, 2, 3}}, "not a column"),
        ({"x": [1], "why": [2]}, "the columns are 'x', 'why'"),
        ({"x": pd.Series([1, 2]), "y": pd.Series([1, 2], index=[1, 0])}, "different indexes"),
        (XY | {"power": [1, 1, np.inf]}, "row 2: power is 'inf'"),
        (XY | {"power": [True, False, True]}, "row 0: power is 'True'"),
        (pd.DataFrame(XY | {"level (J)": [1, 2e4, 1]}, index=[7, 3, 5]), "row 3: level is 20000 J, above"),
        (pd.DataFrame([[1, 2, 3]], columns=["x", "y", "x"]), "both 'x' and 'x'"),
        (pd.DataFrame(POINTS, columns=[10, 20]), "the columns are '10', '20'"),
        (closed(), "closed file"),
        (io.TextIOWrapper(io.BytesIO(TEXT.encode("cp1252")), "utf-8"), 'mode "rb"'),
        ({"sensor": {"file": XY}}, 'a dict with the key "sensors"'),
        ({"sensors": {"file": XY}, "fleets": {"pads": 1}}, "Did you mean 'fleet'"),
        ({"sensors": {"flie": XY}}, "Did you mean 'file'"),
        (XY | {"sensors": ["a", "b", "c"]}, "makes this dict a scenario"),
        ({"sensors": XY}, "goes under sensors.file"),
        ({"sensors": {"file": pd.Series([1])}}, "(?s)sensors.file: .*a pandas frame"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(given, message):
    with pytest.raises(wr.InputError, match=message):
        wr.load(given)


def test_open_files_are_read_as_their_paths_are():
    book = io.BytesIO()
    pd.read_csv(io.StringIO(TEXT)).to_excel(book, index=False)
    with pytest.raises(wr.InputError, match=r"seek\(0\)"):
        wr.load(book)
    book.seek(0)
    files = (
        book,
        io.BytesIO(gzip.compress(TEXT.encode())),
        io.BytesIO(TEXT.encode("cp1252")),
        io.StringIO(TEXT),
    )
    for file in files:
        sensors = wr.load(file, {"sensors.encoding": "cp1252"} if file in files[2:] else {}).sensors
        assert (sensors.ids[0], sensors.points.tolist(), file.closed) == ("Süd", POINTS, False)


def test_an_open_file_is_never_overwritten_and_may_be_a_scenario(tmp_path):
    (tmp_path / "sensors.csv").write_text(TEXT, "utf-8")
    (tmp_path / "field.toml").write_text('duration = 9\nsensors.file = "sensors.csv"')
    for name in ("sensors.csv", "field.toml"):
        with (tmp_path / name).open("rb") as file, pytest.raises(wr.InputError, match="is an input"):
            wr.simulate(wr.load(file, {"duration": 1}), "edf").save(tmp_path)


@pytest.mark.parametrize(
    "times", [pd.date_range("2026-01-01", periods=2, freq="100s"), pd.to_timedelta([0, 100], unit="s")]
)
def test_a_trace_may_be_a_frame(times):
    trace = pd.DataFrame({"s1": [1, 2], "s2": [3, 0], "s3": [0.5, 0.5]}, index=times)
    scenario = wr.load(
        {"duration": 150, "sensors": np.array(POINTS), "load": {"kind": "trace", "file": trace}}
    )
    used = 10800 - wr.simulate(scenario, "edf").sensors.level_end_j
    assert used == pytest.approx([100 + 2 * 50, 300, 75])


def test_a_scenario_with_no_file_can_be_planned_saved_and_exported(tmp_path):
    columns = {"lat": [47, 47.001], "lon": [8, 8.001], "battery %": [20, 25]}
    scenario = wr.load(columns, {"duration": "1 d"})
    plan = wr.plan(scenario, iterations=10)
    plan.save(tmp_path)
    assert wr.check(plan.scenario, tmp_path / "actions.csv").valid
    assert all(path.exists() for path in plan.export(tmp_path, ["gpx"]))
    with pytest.raises(wr.InputError, match=r"wattroute\.load"):
        wr.simulate(columns)


def test_pandas_is_not_needed():
    code = "import sys; sys.modules['pandas'] = None; import wattroute; wattroute.load({'x': [1], 'y': [2]})"
    subprocess.run([sys.executable, "-c", code], check=True)

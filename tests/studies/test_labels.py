"""One policy at several settings, each under a label."""

import numpy as np
import pytest

import wattroute as wr
from tests.studies.fields import results, write_study
from tests.studies.test_notebooks import LONE
from tests.studies.test_sweep import done  # noqa: F401


class Goes:
    def __init__(self, metres: float = 1):
        self.metres = metres

    def decide(self, view, vehicle):
        return None

    def details(self):
        return {"metres": self.metres}


def test_a_lone_pair_is_one_policy_and_counts_may_come_from_numpy():
    found = wr.compare(LONE, (Goes, {"metres": 5}), seeds=np.int64(2), jobs=np.int32(1))
    assert [(row["policy"], row["details.metres"]) for row in found.rows()] == [("Goes", 5)] * 2


def test_labels_carry_settings_into_rows_and_pages(tmp_path):
    policies = {"<b>$near$": (Goes, {"metres": 5}), "_far, é": (Goes, {"metres": np.int64(9)}), 3: Goes}
    wr.compare(LONE, policies, seeds=1, overrides={"policy.metres": 7}, out=tmp_path)
    rows = [(row["policy"], float(row["details.metres"])) for row in results(tmp_path)]
    assert rows == [("<b>$near$", 5), ("_far, é", 9), ("3", 7)]
    for name in ("report.html", "comparison.svg"):
        text = (tmp_path / name).read_text("utf-8")
        assert "&lt;b&gt;$near$" in text and "_far, é" in text and "<b>$" not in text


def test_a_sweep_takes_labels_from_its_file_and_from_python(tmp_path):
    labels = '{oldest = {name = "edf", among_dead = "longest"}, "as usual" = "edf"}'
    study = write_study(tmp_path, policies=labels, seeds=1)
    rows = list(wr.sweep(study, tmp_path / "out", policies={"far": (Goes, {"metres": 9})}).rows())
    assert [row["policy"] for row in rows] == ["oldest", "as usual", "far"]
    assert rows[2]["details.metres"] == 9
    again = {"renamed": ("edf", {"among_dead": "longest"}), "farther": (Goes, {"metres": 10})}
    assert wr.sweep(study, tmp_path / "out", policies=again).reused == 3


def test_a_sweep_notices_other_sensors_in_memory(tmp_path):
    study = write_study(tmp_path, scenario='duration = 9\nsensors.file = "absent.csv"', seeds=1)
    tables = [{"sensors.file": np.array([[x, 0]])} for x in (1, 1, 2)]
    assert [wr.sweep(study, tmp_path / "out", overrides=table).reused for table in tables] == [0, 2, 0]


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"edf": "njnp"}, "edf is listed twice"),
        ({1: "mrf", "1": "sdt"}, "1 is listed twice"),
        ([("sdt", {}), ("sdt", {"fan_angle": 1})], "its own label"),
        ({" ": "sdt"}, "blank"),
        ({"mine": ("sdt", {"fan_angel": 1})}, "not a parameter of mine. Did you mean 'fan_angle'"),
        ({"mine": (Goes(), {"metres": 1})}, "already made"),
        ({"mine": (Goes, {"metres": np.ones(2)})}, "give the object"),
        ({"mine": (Goes, {"metres": 1})}, "both set for mine and varied"),
    ],
)
def test_doubtful_entrants_are_refused(tmp_path, policies, message):
    study = write_study(tmp_path, '[vary]\n"policy.metres" = [1, 2]' * ("varied" in message))
    with pytest.raises(wr.InputError, match=message):
        wr.sweep(study, tmp_path / "out", policies=policies)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{a = "own.py:Own"}', "names code"),
        ("{a = {fan_angle = 1}}", "no policy"),
        ("{seeds = 2}", "Move it"),
    ],
)
def test_faults_in_the_labels_of_a_study_file(tmp_path, text, message):
    with pytest.raises(wr.InputError, match=message):
        wr.sweep(write_study(tmp_path, policies=text), tmp_path / "out")

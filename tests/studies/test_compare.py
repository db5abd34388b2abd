import re
import shlex

import numpy as np
import pytest
from scipy import stats

import wattroute as wr
from tests.builders import SCENARIOS
from tests.cli.conftest import wattroute  # noqa: F401
from tests.studies.fields import RANDOM, results
from wattroute.studies.estimates import estimate

GRID = 'duration = "3 d"\nsensors.generate = {layout = "grid", count = 9}\n'


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.toml").write_text(RANDOM)
    return tmp_path / "field.toml"


class Idle:
    def decide(self, view, vehicle):
        return None


class Picky(Idle):
    def start(self, view):
        raise wr.UnsuitableError("It needs pads.")


class Broken:
    def decide(self, view, vehicle):
        raise KeyError("oops")


class Stubborn(wr.AgentPolicy):
    def act(self, observation):
        return 0


def test_labels_tell_two_of_a_kind_apart(field):
    found = wr.compare(field, {"one": Idle(), "two": Idle(), "urgent": "edf"}, seeds=2)
    assert list(found.policies) == ["urgent", "one", "two"]
    assert found.policies["urgent"] == wr.compare(field, ["edf"], seeds=2, jobs=1).policies["edf"]


def test_an_agent_that_ignores_the_mask_is_pointed_out(field):
    assert "Stubborn chose masked actions" in wr.compare(field, [Stubborn], seeds=2).warnings[-1]


def test_intervals_and_paired_differences_agree_with_scipy(field):
    found = wr.compare(field, [Idle, "edf", "njnp"], seeds=5, overrides={"seed": 3}, jobs=1)
    coverage = {
        name: [wr.simulate(wr.load(field, seed=seed), policy).summary.coverage for seed in range(3, 8)]
        for name, policy in {"Idle": Idle(), "edf": "edf", "njnp": "njnp"}.items()
    }
    assert np.mean(coverage[found.best]) == max(map(np.mean, coverage.values()))
    assert list(found.policies)[-1] == "Idle" and found.random
    alone = stats.ttest_1samp(coverage["Idle"], 0).confidence_interval()
    assert found.policies["Idle"]["coverage"] == pytest.approx((np.mean(coverage["Idle"]), *alone, 5))
    paired = stats.ttest_rel(coverage["Idle"], coverage[found.best]).confidence_interval()
    assert found.differences["Idle"]["coverage"][1:3] == pytest.approx(tuple(paired))
    assert np.mean(coverage[found.best]) <= found.bound.mean <= 1


def test_less_is_better_for_a_cost(field):
    assert wr.compare(field, ["edf", Idle()], seeds=2, metric="distance_m").best == "Idle"


def test_runs_that_stop_at_the_first_death_are_ranked_by_their_length(field):
    found = wr.compare(field, [Idle, "edf"], seeds=2, stop_at_first_death=True)
    assert (found.metric, found.best) == ("duration_s", "edf")


def test_estimates_claim_no_more_than_their_values_show():
    assert estimate([0.1] * 3) == (0.1, 0.1, 0.1, 3)
    assert estimate([None, 2.0]) == (2, None, None, 1)
    assert estimate([2.0], exact=True) == (2, 2, 2, 1)
    assert estimate([None]) == (None, None, None, 0)


def test_each_run_gets_a_fresh_copy_of_an_object(field):
    class Counting(Idle):
        starts = 0

        def start(self, view):
            self.starts += 1

        def details(self):
            return {"starts": self.starts}

    assert [row["details.starts"] for row in wr.compare(field, [Counting()], seeds=2).rows()] == [1, 1]


def test_policies_that_do_not_apply_or_fail_are_listed(field):
    found = wr.compare(field, ["edf", Picky, Broken], seeds=2)
    assert list(found.policies) == ["edf"]
    assert found.unsuitable == {"Picky": "It needs pads."}
    assert "KeyError: 'oops'" in found.failed["Broken"]


def test_a_comparison_in_which_nothing_applies_can_be_saved(field, tmp_path):
    assert wr.compare(field, [Picky], seeds=1, out=tmp_path / "out").best is None
    assert results(tmp_path / "out")[0]["status"] == "unsuitable"


@pytest.mark.parametrize(
    ("changes", "random"),
    [
        ({}, False),
        ({"load.kind": "random"}, True),
        ({"load.kind": "random", "load.fluctuation": 0}, False),
        ({"sensors.power": [0.01, 0.02]}, True),
        ({"sensors.generate.hot_blocks": 1}, True),
        ({"load.kind": "radio"}, True),
    ],
)
def test_it_knows_whether_anything_is_random(field, changes, random):
    field.write_text(GRID)
    assert wr.compare(field, [Idle], seeds=1, overrides=changes).random is random


def test_the_command_says_that_nothing_is_random_and_repeats_exactly(field, tmp_path, wattroute):  # noqa: F811
    field.write_text(GRID)
    command = "compare", field, "--policies", "edf, njnp", "--seeds", 2, "--out"
    assert "nothing random" in wattroute(*command, tmp_path / "one", "--jobs", 1).output
    result = wattroute(*command, tmp_path / "two", "--jobs", 2, "--json")
    assert result.status == 0 and "nothing random" in result.errors
    distance = result.json["policies"]["edf"]["distance_m"]
    assert distance["low"] == distance["mean"] == distance["high"] > 0
    for name in ("comparison.json", "results.csv", "comparison.svg"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policies": ["efd"]}, "Did you mean 'edf'"),
        ({"policies": [3]}, "not a policy"),
        ({"metric": "coverge"}, "Did you mean 'coverage'"),
        ({"seeds": 0}, "1 or more"),
        ({"jobs": 0}, "jobs is 0"),
    ],
)
def test_bad_arguments_are_refused(field, options, message):
    with pytest.raises(wr.InputError, match=message):
        wr.compare(field, **{"policies": ["edf"], **options})


def test_the_command_takes_a_scheduler_in_the_place_of_jobs(field, wattroute):  # noqa: F811
    result = wattroute("compare", field, "--jobs", 2, "--scheduler", "unused")
    assert result.status == 2 and "cannot go with --scheduler" in result.errors


def test_the_policy_in_the_docs_is_compared_with_built_in_ones(tmp_path, monkeypatch, wattroute):  # noqa: F811
    page = (SCENARIOS.parent / "docs/studies.md").read_text("utf-8")
    source = re.search(r"`slack\.py`:\s+```python\n(.*?)```", page, re.DOTALL)[1]
    assert len(source.splitlines()) <= 10
    (tmp_path / "slack.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    wattroute("example", ".")
    command = re.search(r"^wattroute (compare .*slack\.py.*)$", page, re.MULTILINE)[1]
    result = wattroute(*shlex.split(command), "--json", "--jobs", 1)
    assert result.status == 0
    assert set(result.json["policies"]) == {"edf", "njnp", "mrf", "LeastSlack"}
    assert result.json["policies"]["LeastSlack"]["charges"]["mean"] > 0

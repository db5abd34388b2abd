import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

import wattroute as wr
from tests.cli.conftest import wattroute  # noqa: F401
from tests.studies.fields import RANDOM, results, write_policy, write_study
from wattroute import sources
from wattroute.studies import workers
from wattroute.studies.grid import Grid
from wattroute.studies.jobs import execute, execute_as_worker
from wattroute.studies.store import sole_use
from wattroute.studies.study import read_study

IDLE = "class Own:\n    def decide(self, view, vehicle):\n        return None\n"
TRACED = 'duration = 4000\n[sensors]\nfile = "data/s.csv"\n[load]\nkind = "trace"\nfile = "t.csv"\n'


@pytest.fixture(autouse=True)
def done(monkeypatch):
    """Keeps runs in this process, which is quicker, and lists their jobs."""
    jobs = []

    def run_here(waiting, files, processes):
        for job in waiting:
            jobs.append(job)
            yield job, execute(job, files)

    monkeypatch.setattr(workers, "run_locally", run_here)
    return jobs


def test_each_row_is_the_run_that_simulate_gives(tmp_path):
    study = write_study(
        tmp_path, '[set]\nseed = 7\n[vary]\n"fleet.vehicles" = [1, 2]\nfleet.speed = ["1 m/s", 3]'
    )
    assert wr.sweep(study, tmp_path / "out").runs == 16
    rows = results(tmp_path / "out")
    assert len({(r["policy"], r["seed"], r["fleet.vehicles"], r["fleet.speed"]) for r in rows}) == 16
    assert {row["seed"] for row in rows} == {"7", "8"}
    for row in rows:
        changes = {key: row[key] for key in ("fleet.vehicles", "fleet.speed")}
        run = wr.simulate(wr.load(tmp_path / "field.toml", changes, seed=int(row["seed"])), row["policy"])
        for key, value in vars(run.summary).items():
            assert row[key] == ("" if value is None else str(value))


def test_a_wider_grid_runs_only_what_is_new(tmp_path, done):
    wr.sweep(write_study(tmp_path, "[vary]\nfleet.vehicles = [1]"), tmp_path / "out")
    calls = []
    study = write_study(tmp_path, "[vary]\nfleet.vehicles = [2, 1]", scenario="# A comment" + RANDOM)
    again = wr.sweep(study, tmp_path / "out", progress=lambda *call: calls.append(call))
    assert (again.runs, again.reused, len(done)) == (8, 4, 8)
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


@pytest.mark.parametrize(
    ("name", "old", "new", "reused"),
    [
        ("field.toml", "4000", "4001", 0),
        ("data/s.csv", "30", "31", 0),
        ("t.csv", "0.5", "0.6", 0),
        ("own.py", "None", "None  # edited", 2),
        ("study.toml", "alpha = 2", "alpha = 4", 2),
        ("study.toml", "charts = []", "charts = []\nstop_at_first_death = true", 0),
        ("study.toml", "format = 1", "format = 1  # edited", 3),
    ],
)
def test_a_changed_input_is_never_served_from_old_results(tmp_path, name, old, new, reused):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/s.csv").write_text("id,x,y\na,0,0\nb,30,40\n")
    (tmp_path / "t.csv").write_text("time_s,sensor,power_w\n0,a,0.5\n100,b,1\n")
    study = write_study(
        tmp_path, "[set]\npolicy.alpha = 2", scenario=TRACED, policies='["edf", "tsp-round"]', seeds=1
    )
    own = [write_policy(tmp_path, IDLE, "Own")]
    assert wr.sweep(study, tmp_path / "out", policies=own).failed == 0
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert wr.sweep(study, tmp_path / "out", policies=own).reused == reused


def test_another_version_runs_afresh_and_a_worker_must_match(tmp_path, monkeypatch, done):
    wr.sweep(write_study(tmp_path), tmp_path / "out")
    monkeypatch.setattr(sources, "VERSION", "99")
    assert wr.sweep(tmp_path / "study.toml", tmp_path / "out").reused == 0
    assert "The worker has wattroute 99" in execute_as_worker(done[0], {}).error


def test_jobs_need_none_of_the_original_files(tmp_path):
    (tmp_path / "s.csv").write_text("x,y,level_j,power_w\n0,0,100,1\n")
    study = write_study(tmp_path, scenario='duration = 400\nsensors.file = "s.csv"', policies="[]", seeds=1)
    grid = Grid(read_study(study, more_policies=[write_policy(tmp_path, IDLE, "Own")]))
    (cell,) = grid
    shutil.rmtree(tmp_path)
    assert execute(cell.job, grid.parcel.files).summary["coverage"] == pytest.approx(100 / 400)


MODELLED = """
from pathlib import Path
from helper import factor

class Own:
    def __init__(self, model: Path = Path("model.txt")):
        self.figure = float(model.read_text()) * factor

    def decide(self, view, vehicle):
        return None

    def details(self):
        return {"figure": self.figure}
"""


@pytest.fixture
def modelled(tmp_path, monkeypatch):
    """A policy that gives 2 * 3 * 5, from its model, a module and a package beside it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/__init__.py").write_text("from .inner import base")
    (tmp_path / "kit/inner.py").write_text("base = 5")
    (tmp_path / "helper.py").write_text("import kit\nfactor = 3 * kit.base")
    (tmp_path / "model.txt").write_text("2")
    return [write_policy(tmp_path, MODELLED, "Own")]


@pytest.mark.parametrize(
    ("name", "old", "expected"), [("model.txt", "2", 165), ("helper.py", "3", 110), ("kit/inner.py", "5", 66)]
)
def test_what_a_policy_imports_and_is_given_counts_as_input(tmp_path, modelled, name, old, expected):
    study = write_study(tmp_path, policies="[]", seeds=1)
    assert next(wr.sweep(study, "out", policies=modelled).rows())["details.figure"] == 30
    assert wr.sweep(study, "out", policies=modelled).reused == 1
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, "11"))
    assert next(wr.sweep(study, "out", policies=modelled).rows())["details.figure"] == expected


def test_a_policys_modules_and_files_travel_and_leave_nothing_behind(tmp_path, modelled, monkeypatch):
    (tmp_path / "other.txt").write_text("7")
    study = write_study(tmp_path, '[vary]\npolicy.model = ["model.txt", "other.txt"]', policies="[]", seeds=1)
    grid = Grid(read_study(study, more_policies=modelled))
    jobs, path = [cell.job for cell in grid], list(sys.path)
    monkeypatch.undo()
    shutil.rmtree(tmp_path)
    assert [execute(job, grid.parcel.files).details["figure"] for job in jobs] == [30, 105]
    assert sys.path == path
    assert not {"helper", "kit", "kit.inner"} & set(sys.modules)


def test_a_file_that_is_named_by_plain_text_gets_a_warning(tmp_path, modelled):
    write_policy(tmp_path, MODELLED.replace('Path = Path("model.txt")', 'str = "model.txt"'), "Own")
    (warning,) = Grid(read_study(write_study(tmp_path), more_policies=modelled)).warnings
    assert "model.txt, as policy.model. If it reads it, annotate that parameter as Path" in warning


def test_a_missing_scenario_is_sought_beside_the_study(tmp_path):
    (tmp_path / "study.toml").write_text('scenario = "feild.toml"')
    with pytest.raises(wr.InputError, match="relative to the study"):
        wr.sweep(tmp_path / "study.toml", tmp_path / "out")


def test_a_parameter_goes_only_to_the_policies_that_have_it(tmp_path, done):
    study = write_study(tmp_path, "[vary]\npolicy.alpha = [1, 9]", policies='["edf", "tsp-round"]', seeds=1)
    rows = list(wr.sweep(study, tmp_path / "out").rows())
    assert [(job.policy, job.parameters) for job in done] == [
        ("edf", {}),
        ("tsp-round", {"alpha": 1}),
        ("tsp-round", {"alpha": 9}),
    ]
    assert rows[0] | {"policy.alpha": 9} == rows[2]
    assert rows[1]["details.largest_round"] < rows[3]["details.largest_round"]


def test_the_scenarios_parameters_stay_with_its_policy(tmp_path, done):
    scenario = RANDOM + '[policy]\nname = "tsp-round"\nalpha = 2'
    study = write_study(tmp_path, scenario=scenario, policies='["edf-round", "tsp-round"]', seeds=1)
    wr.sweep(study, tmp_path / "out")
    assert [job.parameters for job in done] == [{}, {"alpha": 2}]


def test_failures_are_recorded_as_text_and_tried_again(tmp_path, wattroute, done):  # noqa: F811
    source = IDLE + (
        "    def start(self, view):\n"
        "        import wattroute\n"
        "        if len(view.vehicles) == 2: raise wattroute.PolicyError('=1+1\\'); DROP TABLE runs; --')\n"
        "        if len(view.vehicles) == 3: raise wattroute.UnsuitableError('too many')\n"
        "        if len(view.vehicles) == 4: 1 / 0\n"
        "    def details(self): return {'note': '@cell, \"x\"', 'list': [1]}\n"
    )
    study = write_study(tmp_path, "[vary]\nfleet.vehicles = [1, 2, 3, 4]", policies='["edf"]', seeds=1)
    command = "sweep", study, "--out", tmp_path / "out", "--policy", write_policy(tmp_path, source, "Own")
    first = wattroute(*command, "--json")
    assert (first.status, *map(first.json.get, ("runs", "reused", "failed", "unsuitable"))) == (1, 8, 0, 2, 1)
    own = results(tmp_path / "out")[1::2]
    assert [row["status"] for row in own] == ["ok", "failed", "unsuitable", "failed"]
    assert own[0]["details.note"] == '\'@cell, "x"' and "details.list" not in own[0]
    assert own[1]["error"] == "'=1+1'); DROP TABLE runs; --"
    assert own[3]["error"].endswith("ZeroDivisionError: division by zero (own.py, line 8)")
    assert "6 reused, 2 failed" in wattroute(*command).output
    assert len(done) == 8 + 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("sedes = 3", {}, "line 6: sedes: unknown key. Did you mean 'seeds'"),
        ("", {"policies": '["edf", "njpn"]'}, "Did you mean 'njnp'"),
        ("", {"policies": '["own.py:Own"]'}, "names code"),
        ("", {"policies": '["edf", "edf"]'}, "listed twice"),
        ("", {"policies": "[]"}, "no policies"),
        ("", {"policies": '"edf"'}, "Give a list"),
        ("", {"seeds": 0}, "1 or more"),
        ("", {"seeds": "true"}, "Give how many"),
        ("", {"seeds": 10**12}, "above the limit of 1,000,000"),
        (f'[set]\nseed = "{2**64 - 1}"', {}, "Start from a lower one"),
        ("[vary]\nfleet.vehicels = [1]", {}, "Did you mean 'vehicles'"),
        ("[vary]\nfleet.vehicles = [1, 2, -3]", {}, "with fleet.vehicles = -3"),
        ("[vary]\nfleet.vehicles = [1, 1]", {}, "listed twice"),
        ("[vary]\nfleet.vehicles = []", {}, "not a list of values"),
        ("[vary]\nfleet.vehicles = 2", {}, "not a list of values"),
        ("[set]\nseeds = 3", {}, "set.seeds: is a key of the study"),
        ("[vary]\nseed = [1, 2]", {}, "cannot be varied"),
        ('[vary]\npolicy.name = ["own.py:Own"]', {}, "cannot be varied"),
        ('[set]\npolicy.name = "own.py:Own"', {}, "cannot be set"),
        ("[vary]\npolicy.alpha = [1]", {}, "not a parameter of edf or njnp"),
        ('[vary]\npolicy.alpha = [2, "x"]', {"policies": '["edf", "tsp-round"]'}, "policy.alpha is 'x'"),
        ("[set]\nduration = 5\n[vary]\nduration = [1]", {}, "both set and varied"),
        ("[set]\nfleet.pads = 5\n[vary]\nfleet = [{speed = 1}]", {}, "both set and varied"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(tmp_path, done, text, options, message):
    with pytest.raises(wr.InputError, match=message):
        wr.sweep(write_study(tmp_path, text, **options), tmp_path / "out")
    assert not done and not (tmp_path / "out").exists()


def test_a_newer_study_is_refused(tmp_path):
    (tmp_path / "study.toml").write_text("format = 2\nnovelty = 1")
    with pytest.raises(wr.InputError, match="newer than this release"):
        wr.sweep(tmp_path / "study.toml", tmp_path / "out")


def test_results_never_replace_an_input(tmp_path):
    (tmp_path / "results.csv").write_text("x,y\n0,0\n")
    with pytest.raises(wr.InputError, match="is an input"):
        wr.sweep(write_study(tmp_path, scenario='sensors.file = "results.csv"'), tmp_path)


def test_a_second_sweep_on_one_folder_is_refused(tmp_path, done):
    with sole_use(tmp_path / "out"), pytest.raises(wr.InputError, match="another sweep is using it"):
        wr.sweep(write_study(tmp_path), tmp_path / "out")
    assert not done


@pytest.mark.parametrize(
    ("change", "message"),
    [("user_version = 2", "format 2, which is newer"), ("application_id = 5", "another program's")],
)
def test_a_store_that_is_not_ours_to_read_is_left_alone(tmp_path, change, message):
    wr.sweep(write_study(tmp_path), tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as connection:
        connection.execute(f"PRAGMA {change}")
    before = (tmp_path / "runs.sqlite").read_bytes()
    with pytest.raises(wr.InputError, match=message):
        wr.sweep(tmp_path / "study.toml", tmp_path)
    assert (tmp_path / "runs.sqlite").read_bytes() == before


def test_a_damaged_store_is_named(tmp_path):
    (tmp_path / "runs.sqlite").write_text("not a database " * 20)
    with pytest.raises(wr.InputError, match="cannot be used as a store"):
        wr.sweep(write_study(tmp_path), tmp_path)


def test_charts_repeat_exactly_and_old_ones_go(tmp_path):
    study = write_study(tmp_path, '[vary]\nfleet.speed = ["1 m/s", "2 m/s"]\nfleet.vehicles = [1, 2]')
    study.write_text(study.read_text().replace("charts = []", 'charts = ["distance_m"]'))
    wr.sweep(study, tmp_path / "out")
    chart = (tmp_path / "out/charts/distance_m.svg").read_bytes()
    wr.sweep(study, tmp_path / "out")
    assert (tmp_path / "out/charts/distance_m.svg").read_bytes() == chart

    wr.sweep(write_study(tmp_path), tmp_path / "out")
    assert not (tmp_path / "out/charts/distance_m.svg").exists()

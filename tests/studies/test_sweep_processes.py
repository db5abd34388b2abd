"""Sweeps on real processes, some of which are killed."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

import wattroute as wr
from tests.studies.fields import PROBE, has_ended, results, start, wait_until, write_policy, write_study
from tests.studies.test_labels import Goes
from tests.studies.test_notebooks import LONE, TOTAL, defined
from tests.studies.test_reproduce import tiny
from wattroute import sources
from wattroute.studies import cluster
from wattroute.studies.reproduce.paper import read_paper
from wattroute.studies.reproduce.reproduction import reproduce


class Trial:
    """Twelve runs of a policy that logs its starts, and can be held in the middle of the fourth."""

    def __init__(self, folder):
        self.folder, self.policy = folder, write_policy(folder, PROBE, "Probe")
        text = f"[set]\npolicy.folder = '{folder}'\n[vary]\nfleet.vehicles = [1, 2]"
        self.study = write_study(folder, text, policies="[]", seeds=6)
        self.unbroken = self.sweep(folder / "unbroken", jobs=1)

    def sweep(self, out, **options):
        assert wr.sweep(self.study, out, policies=[self.policy], **options).failed == 0
        return (out / "results.csv").read_bytes()

    def arm(self):
        for name in ("starts", "held"):
            (self.folder / name).unlink(missing_ok=True)
        (self.folder / "hold").touch()

    def held(self):
        wait_until((self.folder / "held").exists)
        pid, run = (self.folder / "held").read_text().split()
        return psutil.Process(int(pid)), run

    def starts(self):
        return (self.folder / "starts").read_text().split()

    def sweep_and_kill_a_worker(self, out, **options):
        self.arm()
        with ThreadPoolExecutor(1) as thread:
            table = thread.submit(self.sweep, out, **options)
            self.held()[0].kill()
            return table.result()


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return Trial(tmp_path_factory.mktemp("trial"))


def test_a_killed_sweep_resumes_and_leaves_no_worker(trial, tmp_path):
    trial.arm()
    command = "wattroute", "sweep", trial.study, "--out", tmp_path, "--policy", trial.policy, "--jobs", 1
    with start(*command) as first:
        try:
            worker, cut_short = trial.held()
            with pytest.raises(wr.InputError, match="another sweep"):
                trial.sweep(tmp_path)
        finally:
            first.kill()
    wait_until(lambda: has_ended(worker))

    report = json.loads(start(*command, "--json", stdout=subprocess.PIPE).communicate()[0])
    assert (report["runs"], report["reused"], report["failed"]) == (12, 3, 0)
    assert sorted(trial.starts()) == sorted([*set(trial.starts()), cut_short])
    assert (tmp_path / "results.csv").read_bytes() == trial.unbroken


def test_two_jobs_give_the_results_of_one_though_a_worker_is_killed(trial, tmp_path):
    assert trial.sweep_and_kill_a_worker(tmp_path, jobs=2) == trial.unbroken
    assert len(trial.starts()) == 12 + 1


def test_a_run_that_ends_its_process_fails_alone(tmp_path):
    source = "import os\nclass Own:\n    def decide(self, view, vehicle):\n        print('x'); os._exit(1)\n"
    own = write_policy(tmp_path, source, "Own")
    wr.sweep(write_study(tmp_path, policies="[]", seeds=1), tmp_path, policies=[own, "edf"], jobs=2)
    assert [row["status"] for row in results(tmp_path)] == ["failed", "ok"]


def test_an_installed_policy_reaches_the_workers_and_its_source_counts(tmp_path, monkeypatch):
    package = tmp_path / "site" / "own-1.0.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: own\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[wattroute.policies]\nresting = resting_policy:Own\n")
    monkeypatch.syspath_prepend(package.parent)
    study = write_study(tmp_path, policies='["resting"]', seeds=1)
    for remark in ("", "# edited"):
        source = f"class Own:\n    def decide(self, view, vehicle): return None {remark}\n"
        (package.parent / "resting_policy.py").write_text(source)
        done = wr.sweep(study, tmp_path / "out")
        assert (done.runs, done.reused, done.failed) == (1, 0, 0)
    assert wr.sweep(study, tmp_path / "out").reused == 1


@contextmanager
def dask_cluster(home, workers, *options):
    """A Dask scheduler and its workers on loopback: its address and its process."""
    distributed = pytest.importorskip("distributed")
    card = home / "scheduler.json"
    private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:

        def launch(*arguments):
            process = start("dask", *arguments, *private, cwd=home, stderr=subprocess.DEVNULL)
            stack.callback(stop, process)
            return process

        process = launch("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        for _ in range(workers):
            launch("worker", address, *options, "--local-directory", home)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=90)
        yield address, process


def stop(process):
    """Kill a process, and the worker that it has started if it is a nanny."""
    if process.poll() is None:
        parent = psutil.Process(process.pid)
        parent.suspend()  # or it could start another meanwhile
        for each in (*parent.children(recursive=True), parent):
            with suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


@pytest.fixture
def scheduler(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster"), 2, "--nthreads", 1, "--no-nanny") as started:
        yield started


DEADLY = """
import os, time

class Own:
    def decide(self, view, vehicle):
        if len(view.vehicles) == 1:
            os._exit(1)

    def start(self, view):
        time.sleep(0.05)  # so that runs queue up
"""


@pytest.mark.parametrize(("workers", "threads"), [(1, 1), (2, 2)])
def test_on_dask_a_run_that_ends_its_worker_fails_alone(tmp_path, monkeypatch, workers, threads):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")  # fewer restarts to wait for
    (tmp_path / "s.csv").write_text("x,y\n0,0\n")
    text = f"[vary]\nfleet.vehicles = {list(range(1, 21))}"
    scenario = 'duration = 9\nsensors.file = "s.csv"'
    study = write_study(tmp_path, text, scenario=scenario, policies="[]", seeds=1)
    own = write_policy(tmp_path, DEADLY, "Own")
    with dask_cluster(tmp_path, workers, "--nthreads", threads) as (address, _):
        rows = list(wr.sweep(study, tmp_path / "out", policies=[own], scheduler=address).rows())
    assert [row["status"] for row in rows] == ["failed"] + 19 * ["ok"]
    assert "worker died" in rows[0]["error"]


def test_dask_gives_the_same_results_though_a_worker_is_killed(trial, scheduler, tmp_path, monkeypatch):
    address, process = scheduler
    assert trial.sweep(tmp_path / "whole", scheduler=address) == trial.unbroken
    with monkeypatch.context() as patch:
        patch.setattr(sources, "VERSION", "99")
        other = wr.sweep(trial.study, tmp_path / "other", policies=[trial.policy], scheduler=address)
    assert other.failed == 12
    assert trial.sweep_and_kill_a_worker(tmp_path / "killed", scheduler=address) == trial.unbroken

    trial.arm()
    with ThreadPoolExecutor(1) as thread:
        table = thread.submit(trial.sweep, tmp_path / "lost", scheduler=address)
        trial.held()
        process.kill()
        with pytest.raises(wr.InputError, match="the same command resumes"):
            table.result(timeout=60)


def test_compare_sends_a_notebooks_class_and_data_to_dask(tmp_path):
    class Stuck(Goes):
        def start(self, view):
            time.sleep(120)

    with dask_cluster(tmp_path, 1, "--nthreads", 1, "--no-nanny") as (address, process):
        policies = {"own": defined(), "far": (Goes, {"metres": 9})}
        own, far = wr.compare(wr.load(LONE), policies, seeds=1, scheduler=address).rows()
        assert (own["coverage"], own["details.total"], far["details.metres"]) == (100 / 400, TOTAL, 9)
        assert own["details.pid"] != os.getpid()
        with pytest.raises(wr.InputError, match="stopped working") as caught:
            wr.compare(LONE, [Goes, Stuck], seeds=1, scheduler=address, progress=lambda *_: process.kill())
        assert "kept" not in str(caught.value)


def test_reproduce_gives_the_same_files_on_dask(tmp_path, monkeypatch):
    lin = tiny(read_paper("lin"))
    kept = {name: lin.experiments[name] for name in ("weights", "queue")}  # a sweep, and a runner
    claims = [claim for claim in lin.claims if claim.experiment in kept]
    paper = lin.model_copy(update={"experiments": kept, "claims": claims})
    here = reproduce(paper, tmp_path / "here", quick=True, jobs=1)
    with dask_cluster(tmp_path, 1, "--nthreads", 1, "--no-nanny") as (address, _):
        monkeypatch.delattr("wattroute.studies.workers.run_locally")
        there = reproduce(paper, tmp_path / "there", quick=True, scheduler=address)
    assert (there.errors, there.files) == ([], here.files)
    for file in here.files:
        assert (tmp_path / "there" / file).read_bytes() == (tmp_path / "here" / file).read_bytes()


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_is_an_error(tmp_path, monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(wr.InputError, match=f"{address} did not answer"):
            wr.sweep(write_study(tmp_path), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wr.InputError, match=r"wattroute\[cluster\]"):
        wr.sweep(write_study(tmp_path), tmp_path / "out", scheduler="unused")

"""Work is shared among cores, and no result depends on how many there are."""

import os
import time
from contextlib import closing

import numpy as np
import pytest

import wattroute as wr
from benchmarks.common import SCENARIOS
from tests.builders import network
from wattroute.parallel import guesses
from wattroute.parallel.cores import limited_to, usable_cores
from wattroute.parallel.guesses import Guesses
from wattroute.parallel.processes import in_processes


def cores_of_worker(_):
    return usable_cores()


def square_and_process(number):
    if number < 0:
        raise ValueError
    return number**2, os.getpid()


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(guesses, "_PATIENCE", 0.0)


@pytest.mark.parametrize(("processes", "each"), [(1, 6), (3, 2), (8, 1)])
def test_workers_share_the_cores_out(processes, each):
    with limited_to(6):
        assert list(in_processes(cores_of_worker, ["job"], processes)) == [("job", each)]


def test_a_right_guess_is_done_elsewhere_and_any_other_job_is_left_to_the_caller(eager):
    with limited_to(2), closing(Guesses(square_and_process)) as guessed:
        assert guessed.result(2, [3, 4]) is None
        time.sleep(0.2)  # The guess begins in a thread.
        square, process = guessed.result(3, [-1])
        assert (square, process != os.getpid()) == (9, True)
        assert guessed.result(-1, [5]) is None  # It failed.
        assert guessed.result(4, []) is None  # There was no core for it.
        assert guessed.result(5, []) is None  # It was given up.


@pytest.mark.parametrize(("name", "duration"), [("fleet-300", "1 d"), ("grid-1km2-2hot", "6 d")])
def test_lookahead_does_the_same_on_one_core_and_on_three(name, duration):
    scenario = wr.load(SCENARIOS / f"{name}.toml", {"duration": duration})

    def rows(cores):
        with limited_to(cores):
            return list(wr.simulate(scenario, parameters={"effort": 0.1}).action_rows())

    assert rows(1) == rows(3) != []


def test_a_plan_is_the_same_on_one_core_and_on_three():
    scenario = wr.load(SCENARIOS / "fleet-300.toml")

    def rows(cores):
        with limited_to(cores):
            return list(wr.plan(scenario, due_within=1e6, iterations=500).action_rows())

    assert rows(1) == rows(3) != []


def test_size_tries_the_same_fleets_on_one_core_and_on_three(eager):
    fields = [
        network(
            np.random.default_rng(seed).uniform(-300, 300, (12, 2)), level=900, duration=20_000, seed=seed
        )
        for seed in (0, 1)
    ]

    def found(cores):
        with limited_to(cores):
            return wr.size(fields, coverage=0.999, policy="njnp").to_dict()

    alone = found(1)
    assert len(alone["trials"]) > 2
    assert found(3) == alone

"""Studies of what a notebook holds: loaded scenarios, and its own classes."""

import importlib
import json
import os
import subprocess
import sys
import threading
import tomllib
from types import ModuleType

import numpy as np
import pytest

import wattroute as wr
from tests.studies.fields import RANDOM, write_study
from wattroute.studies.jobs import Parcel

# One sensor with 100 J that draws 1 W, 50 m from the depot, for 400 s.
LONE = {
    "duration": 400,
    "sensors": {"file": {"x": [50], "y": [0]}, "level": 100, "power": 1},
    "depot": {"x": 0, "y": 0},
}

CELL = """
from __future__ import annotations
import dataclasses, enum, functools, os
from typing import Generic, Literal, TypeVar
import numba, numpy as np, wattroute as wr

WEIGHTS = np.array([1.0, 2.0])
unused = 1

class Mood(enum.Enum):
    CALM = 3

@functools.cache
def helper(n):
    return helper(n - 1) if n else 4

@numba.njit
def compiled():
    return 5

class Base(wr.AgentPolicy, Generic[TypeVar("T")]):
    bonus = 6

    def act(self, observation):
        return len(observation["sensors"])

@dataclasses.dataclass
class Own(Base):
    mode: Literal["a", "b"] = "a"

    @functools.cached_property
    def total(self):
        unused = sum(len(word) for word in {"one", "two", "three"} if word in {"one", "two", "six"})
        return WEIGHTS.sum() + Mood.CALM.value + helper(2) + self.bonus + unused

    def details(self):
        return {"total": self.total, "pid": os.getpid()}

    def never_called(self):
        return compiled()
"""
TOTAL = 1 + 2 + 3 + 4 + 6 + 2 * 3

NOTEBOOK = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in json.loads(sys.argv[1]):
    shell.run_cell(cell, store_history=True).raise_error()
"""


def defined(source=CELL):
    notebook = ModuleType("__main__")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "__main__", notebook)
        exec(source, vars(notebook))
    return notebook.Own


def key(policy):
    return Parcel().add_policy(policy, "Own")


def test_a_notebook_resumes_its_sweep_in_a_new_process_until_a_helper_changes(tmp_path):
    pytest.importorskip("IPython")
    write_study(tmp_path, policies="[]", seeds=1)
    sweep = (
        "done = wr.sweep('study.toml', 'out', policies=[Own], jobs=1)\n"
        "print(done.reused, next(done.rows())['details.total'])"
    )

    def printed(hash_seed, *cells):
        settings = {**os.environ, "PYTHONHASHSEED": hash_seed, "IPYTHONDIR": str(tmp_path)}
        command = sys.executable, "-c", NOTEBOOK, json.dumps(cells)
        return subprocess.check_output(command, cwd=tmp_path, env=settings, text=True).splitlines()

    assert printed("1", CELL, sweep) == [f"0 {TOTAL}.0"]
    edit = "def helper(n): return 104"
    assert printed("2", "pass", CELL, sweep, edit, sweep) == [f"1 {TOTAL}.0", f"0 {TOTAL + 100}.0"]


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("[1.0, 2.0]", "[1.0, 2.5]", True),
        ("CALM = 3", "CALM = 4", True),
        ("else 4", "else 4.0", True),
        ("return 5", "return 6", True),
        ("bonus = 6", "bonus = 7", True),
        ('= "a"', '= "b"', True),
        ('"b"]', '"c"]', True),
        ('"six"', '"three"', True),
        ("+ self.bonus", "- self.bonus", True),
        ("unused = 1", "unused = 2", False),
        ("class Mood", "# A remark.\n\nclass Mood", False),
    ],
)
def test_a_key_follows_what_the_class_uses(old, new, matters):
    assert (key(defined(CELL.replace(old, new))) != key(defined())) is matters


def test_a_key_follows_closures_and_the_state_of_an_object():
    def made(number):
        return type("Own", (), {"decide": lambda *_: number, "__module__": "builtins"})

    first, second = made(1)(), made(1)()
    assert key(made(1)) == key(made(1)) != key(made(2))
    assert key(first) == key(second)
    second.weights = np.zeros(2000)
    assert key(first) != key(second)


@pytest.mark.parametrize(
    "source",
    [
        "from own_helpers import size\nclass Own:\n    def decide(self): return size()",
        "import own_helpers\nclass Own:\n    def decide(self): return own_helpers.size()",
        "class Own:\n    def decide(self): import own_helpers",
    ],
)
def test_a_key_follows_a_module_of_the_users(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    keys = []
    for size in (1, 22, 1):
        (tmp_path / "own_helpers.py").write_text(f"SIZE = {size}\ndef size(): return SIZE")
        importlib.invalidate_caches()
        keys.append(key(defined(source)))
        sys.modules.pop("own_helpers", None)
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.parametrize(("jobs", "is_here"), [(None, True), (1, True), (2, False)])
def test_a_class_leaves_this_process_only_when_asked(jobs, is_here):
    found = wr.compare(wr.load(LONE), {"class": defined(), "object": defined()("b")}, seeds=1, jobs=jobs)
    figures = [
        (row["coverage"], row["details.total"], row["details.pid"] == os.getpid()) for row in found.rows()
    ]
    assert figures == 2 * [(100 / 400, TOTAL, is_here)]


def test_a_class_that_cannot_travel_is_compared_here_and_refused_by_a_sweep(tmp_path):
    class Locked:
        lock = threading.Lock()

        def decide(self, view, vehicle):
            return None

    assert wr.compare(LONE, Locked, seeds=1, jobs=2).best == "Locked"
    with pytest.raises(wr.InputError, match=r"Locked cannot be sent to a worker.*lock"):
        wr.sweep(write_study(tmp_path), tmp_path / "out", policies=[Locked])


def test_a_loaded_scenario_is_compared_as_its_path_is(tmp_path):
    (tmp_path / "field.toml").write_text(RANDOM)
    changes = {"seed": 3, "fleet.speed": 0.5}
    expected = wr.compare(tmp_path / "field.toml", ["edf"], seeds=3, overrides=changes, jobs=1)
    loaded = wr.load(tmp_path / "field.toml", changes)
    (tmp_path / "field.toml").unlink()
    for given in (loaded, tomllib.loads(RANDOM) | changes):
        found = wr.compare(given, ["edf"], seeds=3, jobs=1)
        assert found.random and list(found.rows()) == list(expected.rows())


def test_an_environment_draws_a_dict_anew_and_keeps_a_loaded_scenario():
    pytest.importorskip("gymnasium")
    settings = tomllib.loads(RANDOM)
    for given, seed in ((settings, 4), (wr.load(settings), 0)):
        env = wr.make_env(given, {"fleet.vehicles": 2})
        env.reset(seed=4)
        assert env.scenario.fleet.vehicles == 2
        assert (env.scenario.sensors.points == wr.load(settings, seed=seed).sensors.points).all()

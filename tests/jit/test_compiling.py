"""Compiling on another core, ahead of use, and off the clock."""

import json
import subprocess
import sys

import pytest

from tests.package_copy import copy_package, run_on
from wattroute.cli.main import main

BESIDE = """
import numpy as np
from wattroute.jit import compile_beside
from wattroute.parallel.cores import limited_to
from wattroute.jit.steps import reverse_range
entries = np.arange(4)
with limited_to({cores}):
    compile_beside(reverse_range, entries, 0, 2)
reverse_range(entries, 0, 2)
print(entries, "loaded" if reverse_range.stats.cache_hits else "compiled")
"""
CLOCK = """
import time
import numpy as np
from wattroute.jit import running_time
from wattroute.jit.steps import reverse_range
running, wall = running_time(), time.perf_counter()
reverse_range(np.arange(4), 0, 2)
print((time.perf_counter() - wall) - (running_time() - running) > 0.01)
"""
# Prints the kernels that plain Python calls, and that no part of `wattroute compile` has used.
UNUSED = """
import ast, importlib, pathlib, pkgutil, wattroute
from wattroute.api.compiling import PARTS, compile_part
for part in PARTS:
    compile_part(part)
unused = set()
for found in pkgutil.walk_packages(wattroute.__path__, "wattroute."):
    if found.name.split(".")[1] in ("methods", "routing", "audit", "report", "ground", "loads"):
        module = importlib.import_module(found.name)
        for node in ast.walk(ast.parse(pathlib.Path(module.__file__).read_text())):
            if isinstance(node, ast.FunctionDef) and not hasattr(getattr(module, node.name, 0), "py_func"):
                for call in (each.func for each in ast.walk(node) if isinstance(each, ast.Call)):
                    called = module
                    for name in ast.unparse(call).split("."):
                        called = getattr(called, name, None)
                    if hasattr(called, "py_func") and not called.overloads:
                        unused.add(f"{called.__module__}.{called.__name__}")
print(sorted(unused))
"""


@pytest.mark.parametrize(("cores", "how"), [(1, "compiled"), (2, "loaded")])
def test_a_second_core_compiles_a_kernel_for_the_first(tmp_path, cores, how):
    assert run_on(copy_package(tmp_path), BESIDE.format(cores=cores)) == f"[2 1 0 3] {how}\n"


def test_the_clock_of_time_limits_leaves_out_compiling(tmp_path):
    assert run_on(copy_package(tmp_path), CLOCK) == "True\n"


def test_compile_uses_every_kernel_that_python_calls():
    ended = subprocess.run([sys.executable, "-c", UNUSED], capture_output=True, text=True)
    assert ended.stdout + ended.stderr == "[]\n"


def test_the_command_names_what_it_compiled(monkeypatch, capsys):
    part = "re-routing, the audit and the report"
    monkeypatch.setattr("wattroute.api.compiling.PARTS", {part: None})
    with pytest.raises(SystemExit, match="0"):
        main(["compile", "--json"])
    assert json.loads(capsys.readouterr().out) == {"compiled": [part]}


def test_the_command_refuses_where_nothing_can_be_kept(monkeypatch, capsys):
    monkeypatch.setattr("wattroute.jit.cache.can_keep_kernels", lambda: False)
    with pytest.raises(SystemExit, match="2"):
        main(["compile"])
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err

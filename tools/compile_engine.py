"""Compiles the engine with mypyc. Usage: compile_engine.py [FOLDER], by default for this checkout."""

import runpy
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from mypyc.build import mypycify
from setuptools import setup

ENGINE = Path(__file__).resolve().parents[1] / "src" / "wattroute" / "engine"

# Compiled code refuses a NumPy integer for an `int`, so `view` and `orders`, which meet policies, stay out.
MODULES = (
    "batteries",
    "charging",
    "clock",
    "driver",
    "duty",
    "ledger",
    "progress",
    "recorder",
    "requests",
    "simulation",
    "travel",
    "vehicles",
    "world",
)

# A wheel is built without the libraries, and must get the same code as a checkout does.
MYPY_OPTIONS = ("--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent")


def compile_into(folder: Path) -> None:
    with TemporaryDirectory() as scratch, chdir(scratch):
        sources = [str(ENGINE / f"{module}.py") for module in MODULES]
        extensions = mypycify(
            [*MYPY_OPTIONS, *sources], opt_level="2", debug_level="0", group_name="wattroute.engine.core"
        )
        if sys.platform != "win32":
            for extension in extensions:
                # A fused multiply and add would round differently from Python.
                extension.extra_compile_args += ["-ffp-contract=off", "-Wno-error"]
        setup(name="engine", ext_modules=extensions, script_args=["--quiet", "build_ext", "--build-lib=lib"])
        shutil.move("lib/wattroute/engine", folder)


def main() -> None:
    builds = runpy.run_path(str(ENGINE / "builds.py"))  # Importing it would need the libraries.
    parent = Path(sys.argv[1]).resolve() if sys.argv[1:] else builds["BUILDS"]
    folder = parent / builds["build_name"]()
    if folder.is_dir():
        return
    print("Compiling the engine.", flush=True)
    if parent == builds["BUILDS"]:
        shutil.rmtree(parent, ignore_errors=True)
    parent.mkdir(exist_ok=True)
    unfinished = folder.with_suffix(".unfinished")
    compile_into(unfinished)
    unfinished.rename(folder)


if __name__ == "__main__":
    main()

"""A copy of the package that a test may edit, and scripts run on it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import wattroute as wr


def copy_package(folder):
    built = shutil.ignore_patterns("_builds", "__pycache__")
    return shutil.copytree(Path(wr.__file__).parent, folder / "copy/wattroute", ignore=built)


def run_on(package, script):
    """All that the script prints. It runs in the folder that holds the copy, and kernels are kept in that."""
    variables = os.environ | {"PYTHONPATH": str(package.parent)}
    variables.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", script]
    ended = subprocess.run(command, cwd=package.parents[1], env=variables, capture_output=True, text=True)
    return ended.stdout + ended.stderr

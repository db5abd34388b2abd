"""This checkout beside an earlier commit: the same bytes in every result, and no more than 5% slower.

Usage: python -m benchmarks.beside_commit COMMIT [results|speed]
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.common import Targets
from benchmarks.timed_jobs import JOBS
from wattroute.methods.registry import BUILT_IN

CHECKOUT = Path(__file__).resolve().parents[1]
PAIRS, RUNS_PER_PAIR = 5, 2


def exported(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return Path(folder)


def started(tree, module, *arguments):
    """One of this checkout's benchmarks, running on the package in `tree`."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *arguments]
    variables = os.environ | {"PYTHONPATH": str(tree / "src")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=CHECKOUT, env=variables, text=True, **pipes)


def digests_in(tree):
    process = started(tree, "digests", "plan", "cycle", *BUILT_IN)
    lines = process.communicate()[0].splitlines()
    if process.returncode:
        sys.exit(f"The digests failed in {tree}.")
    return lines


def compare_results(targets, trees):
    with ThreadPoolExecutor() as pool:
        before, after = pool.map(digests_in, trees)
    differing = [new for old, new in zip(before, after, strict=True) if old != new]
    refusals = sum("refused" in line for line in after)
    print(*differing, f"{len(after) - refusals:,} results and {refusals:,} refusals", sep="\n")
    targets.at_most("results that differ", len(differing), 0)


def seconds_side_by_side(workers, job):
    for worker in workers:
        print(job, file=worker.stdin, flush=True)
    return [float(worker.stdout.readline()) for worker in workers]


def ratios_of_one_pair(trees, job):
    """The machine's pace drifts. Two processes that share one core at the same time meet the same drift."""
    with ExitStack() as stack:
        workers = [stack.enter_context(started(tree, "timed_jobs")) for tree in trees]
        seconds_side_by_side(workers, job)  # Compiles.
        for worker in workers:
            os.sched_setaffinity(worker.pid, {min(os.sched_getaffinity(0))})
        times = [seconds_side_by_side(workers, job) for _ in range(RUNS_PER_PAIR)]
    return [after / before for before, after in times]


def compare_speed(targets, trees):
    for job in JOBS:  # Each new process has its own luck with the layout of memory.
        ratios = [ratio for _ in range(PAIRS) for ratio in ratios_of_one_pair(trees, job)]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        targets.at_most(f"{job}: processor time over the commit's ({spread})", median(ratios), 1.05)


def main():
    commit, *parts = sys.argv[1:]
    targets = Targets()
    with TemporaryDirectory() as folder:
        trees = exported(commit, folder), CHECKOUT
        for tree in trees:
            subprocess.run([sys.executable, tree / "tools/compile_engine.py"], check=True)
        for part in parts or ("results", "speed"):
            {"results": compare_results, "speed": compare_speed}[part](targets, trees)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

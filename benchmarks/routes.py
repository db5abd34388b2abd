"""The route search beside PyVRP, at equal wall time, against the best known solutions.

The solvers take turns on each file and seed. PyVRP has one thread. Neither clock counts reading the file or
compiling; ours counts the neighbour lists and the first routes, and PyVRP's does not.
"""

import argparse
import sys
from importlib.metadata import version
from math import inf
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime

from benchmarks.common import DATA, Targets
from benchmarks.generated_routes import write_file
from wattroute.formats.benchmark_file import read_benchmark
from wattroute.routing.search.solve import solve_routes

FOLDER = DATA / "vrptw"
SOLOMON_GAP = 0.3  # percent
SHARE_OF_PEERS_GAP, LONG_SHARE_OF_PEERS_GAP = 0.5, 1 / 3
LONG_SECONDS = 60
# These were not used in tuning. Each cost is from 90 s of our search on two threads, with seed 9.
GENERATED = {"cvrp-24-100": 49388, "cvrp-10-101": 92605, "vrptw-12-102": 85188.9, "vrptw-35-104": 54345.4}
PEER = "PyVRP"


class Outcome(NamedTuple):
    gap: float  # percent above the best known; infinite if PyVRP finds the routes infeasible
    overrun_s: float = 0.0
    confirmed: bool = True


def peer_data(path):
    """The file as PyVRP's own parser reads it, in tenths. `pyvrp.read` takes no Solomon files."""
    if path.suffix == ".vrp":
        return pyvrp.read(path, round_func="round" if path.stem.startswith("cvrp") else "dimacs")
    raw = vrplib.read_instance(path, instance_format="solomon")
    windows, service = 10 * raw["time_window"], 10 * raw["service_time"]
    distances = (10 * raw["edge_weight"]).astype(np.int64)
    opens, closes = windows[0]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in raw["node_coord"]],
        clients=[
            pyvrp.Client(
                node,
                delivery=[10 * raw["demand"][node]],
                service_duration=service[node],
                tw_early=windows[node, 0],
                tw_late=windows[node, 1],
            )
            for node in range(1, len(windows))
        ],
        depots=[pyvrp.Depot(0, tw_early=opens, tw_late=closes)],
        vehicle_types=[
            pyvrp.VehicleType(raw["vehicles"], [10 * raw["capacity"]], tw_early=opens, tw_late=closes)
        ],
        distance_matrices=[distances],
        duration_matrices=[distances],
    )


def peer_cost(solution, deliveries):
    scale = 10 if deliveries.has_windows else 1
    return solution.distance() / scale if solution.is_feasible() and solution.is_complete() else inf


def run_file(path, seconds, options):
    """Each solver's outcome for each seed."""
    deliveries, data = read_benchmark(path), peer_data(path)
    best_known = GENERATED.get(path.stem) or vrplib.read_solution(path.with_suffix(".sol"))["cost"]
    outcomes = {solver: [] for solver in (*options.threads, PEER)}
    for seed in options.seeds:
        for threads in options.threads:
            found = solve_routes(deliveries.problem, seed=seed, time_limit=seconds, threads=threads)
            cost = peer_cost(pyvrp.Solution(data, [route for route in found.routes if route]), deliveries)
            gap = 100 * (cost / best_known - 1)
            outcomes[threads].append(Outcome(gap, found.search_s - seconds, cost == deliveries.cost(found)))
        result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False)
        outcomes[PEER].append(Outcome(100 * (peer_cost(result.best, deliveries) / best_known - 1)))
    return outcomes


def label(solver):
    return solver if solver == PEER else f"{solver} thread{'s' * (solver > 1)}"


def run_group(targets, title, paths, seconds, options):
    """Each solver's mean gap."""
    outcomes = {solver: [] for solver in (*options.threads, PEER)}

    def show(name, cells):
        print(f"  {name:<13}" + "".join(f"{cell:>11}" for cell in cells), flush=True)

    print(f"{title}, {seconds:g} s: mean % above the best known")
    show("", map(label, outcomes))
    for path in paths:
        of_file = run_file(path, seconds, options)
        show(path.stem, (f"{mean(run.gap for run in runs):.3f}" for runs in of_file.values()))
        for solver, runs in of_file.items():
            outcomes[solver] += runs
    gaps = {solver: mean(run.gap for run in runs) for solver, runs in outcomes.items()}
    show("mean", (f"{gap:.3f}" for gap in gaps.values()))
    ours = [run for threads in options.threads for run in outcomes[threads]]
    targets.at_most("runs whose routes or cost PyVRP rejects", sum(not run.confirmed for run in ours), 0)
    targets.at_most("longest overrun of a time limit, s", max(run.overrun_s for run in ours), 0.5)
    # An infinite gap of PyVRP's would make any ratio pass.
    targets.at_most("runs in which PyVRP found no solution", sum(run.gap == inf for run in outcomes[PEER]), 0)
    return gaps


def run_large(targets, title, paths, options):
    gaps = run_group(targets, title, paths, options.large_seconds, options)
    most = LONG_SHARE_OF_PEERS_GAP if options.large_seconds >= LONG_SECONDS else SHARE_OF_PEERS_GAP
    for threads in options.threads:
        share = gaps[threads] / gaps[PEER] if gaps[PEER] > 0 else inf
        targets.at_most(f"{label(threads)}: mean gap over PyVRP's", share, most)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", nargs="+", metavar="NAME", help="such as R101 or C1_10_4; default: all")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2], metavar="N")
    parser.add_argument("--threads", nargs="+", type=int, choices=[1, 2], default=[1, 2])
    parser.add_argument("--solomon-seconds", type=float, default=3.0, metavar="S")
    parser.add_argument("--large-seconds", type=float, default=10.0, metavar="S")
    options = parser.parse_args()
    known = [*sorted(path.stem for path in FOLDER.glob("*.sol")), *GENERATED]
    options.files = options.files or known
    if set(options.files) - set(known):
        parser.error(f"choose among {', '.join(known)}")
    return options


def main():
    options, targets = parse_options(), Targets()
    solomon, large = (
        [path for path in sorted(FOLDER.glob(pattern)) if path.stem in options.files]
        for pattern in ("*.txt", "*.vrp")
    )
    print(f"{PEER} {version('pyvrp')}, seeds {options.seeds}")
    if solomon:
        gaps = run_group(targets, "Solomon", solomon, options.solomon_seconds, options)
        for threads in options.threads:
            targets.at_most(f"{label(threads)}: mean gap, %", gaps[threads], SOLOMON_GAP)
    with TemporaryDirectory() as folder:
        generated = [write_file(Path(folder), name) for name in GENERATED if name in options.files]
        for title, paths in (("1,000 customers", large), ("Generated, and not tuned on", generated)):
            if paths:
                run_large(targets, title, paths, options)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

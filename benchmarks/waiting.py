"""How long users wait, beside an earlier commit. The two take turns, each with the engine from its source.

Usage: python -m benchmarks.waiting [--commit COMMIT] [--parts first_use lookahead time_limit]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.beside_commit import exported
from benchmarks.common import CHECKOUT, SCENARIOS, Targets

RELEASE = "24c758f"
LOOKAHEAD_SCENARIOS = (
    *(f"grid-{name}" for name in ("0.5km2-2hot", "1km2-2hot", "1km2-4hot", "4km2-2hot")),
    *("relay-800", "fleet-300", "cycle-100", "windows-200"),
)
TIMED_RUN = """
import json, sys, time, wattroute as wr
scenario = wr.load(sys.argv[1])
wr.simulate(scenario, "lookahead", parameters={"beyond": 0, "effort": 1e-3})  # Compiles.
start = time.perf_counter()
summary = wr.simulate(scenario, "lookahead", parameters={"beyond": 0}).summary
print(json.dumps([time.perf_counter() - start, summary.coverage, summary.distance_m / 1000]))
"""
STOPS = 20_000
# The most that a sensor draws, in watts, and the fleet.
LARGE_ROUNDS = {
    "one vehicle": (5e-4, "vehicles = 1, speed = 5, charge_power = 'instant'"),
    "5 vehicles, tight deadlines": (0.04, "vehicles = 5, speed = 3, charge_power = 'instant'"),
    "10 vehicles that refill": (1e-3, "vehicles = 10, charge_power = 500, battery = 5e5, travel_cost = 8"),
    "1,500 vehicles": (0.05, "vehicles = 1500, speed = 2, charge_power = 5, battery = 3e5, travel_cost = 8"),
}


def python_in(tree, *arguments, **variables):
    """What it prints, and the seconds that it takes."""
    variables |= {"PYTHONPATH": str(tree / "src"), "WATTROUTE_COMPILED": "0", "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode > 1:
        sys.exit(done.stderr)
    return done.stdout, time.perf_counter() - start


def first_use(targets, trees, folder):
    python_in(trees[0], "-m", "wattroute", "example", folder)
    scenario = folder / "orchard.toml"
    commands = {
        "simulate": ("simulate", scenario, "--duration", "1 d", "--out", folder / "out"),
        "plan, with nothing due": ("plan", scenario),
        "plan --due-within": ("plan", scenario, "--due-within", "6 h"),
    }
    totals = np.zeros(2)
    for label, command in commands.items():
        seconds = [
            python_in(tree, "-m", "wattroute", *command, NUMBA_CACHE_DIR=str(folder / f"cache-{number}"))[1]
            for number, tree in enumerate(trees)
        ]
        totals += seconds
        print(f"{label}: {seconds[0]:.1f} s before, {seconds[1]:.1f} s now")
        if label != "simulate":
            targets.at_most("time so far, over the commit's", totals[1] / totals[0], 0.5)


def lookahead(targets, trees, _):
    totals = np.zeros(2)
    for name in LOOKAHEAD_SCENARIOS:
        before, now = (
            json.loads(python_in(tree, "-c", TIMED_RUN, SCENARIOS / f"{name}.toml")[0]) for tree in trees
        )
        totals += before[0], now[0]
        print(
            name, *("{:.1f} s, coverage {:.5f}, {:.1f} km".format(*each) for each in (before, now)), sep=" | "
        )
        targets.at_least("gain in coverage, to four decimals", round(now[1] - before[1], 4), 0)
        targets.at_most("distance over the commit's", now[2] / before[2], 1.01)
    targets.at_most("time of all, over the commit's", totals[1] / totals[0], 0.5)


def write_large_round(folder, most_power, fleet):
    """Every sensor is due."""
    rng = np.random.default_rng(1)
    columns = [*rng.uniform(0, 4500, (2, STOPS)), rng.uniform(0.25, 1, STOPS) * most_power]
    columns.append(rng.uniform(1100, 3200, STOPS))
    header = "x,y,power_w,level_j"
    np.savetxt(folder / "large.csv", np.column_stack(columns), "%.6g", ",", header=header, comments="")
    sensors = "file = 'large.csv', capacity = 10800, request_below = '30%'"
    (folder / "large.toml").write_text(f"format = 1\nsensors = {{{sensors}}}\nfleet = {{{fleet}}}\n")
    return folder / "large.toml"


def time_limit(targets, trees, folder):
    for number, (label, round_) in enumerate(LARGE_ROUNDS.items()):
        scenario = write_large_round(folder, *round_)
        command = "-m", "wattroute", "plan", scenario, "--json", "--out", folder / "large", "--time-limit"
        for tree in trees:
            if number == 0:
                python_in(tree, *command, 1)  # Compiles.
            printed, seconds = python_in(tree, *command, 5)
            plan = json.loads(printed)
            served = STOPS - len(plan["unserved"])
            print(f"{label}: {served:,} served, {plan['distance_m'] / 1000:.0f} km, {seconds:.1f} s")
        targets.at_least("served", served, STOPS)
        targets.at_most("seconds", seconds, 10)


def main():
    parts = {part.__name__: part for part in (first_use, lookahead, time_limit)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options, targets = parser.parse_args(), Targets()
    with TemporaryDirectory() as earlier, TemporaryDirectory() as folder:
        trees = exported(options.commit, earlier), CHECKOUT
        for name in options.parts:
            parts[name](targets, trees, Path(folder))
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

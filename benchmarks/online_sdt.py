"""The policies of Huang et al. on the grid scenarios, and what an `sdt` decision costs."""

import sys
import time
from dataclasses import replace

import wattroute as wr
from benchmarks.common import SCENARIOS, Targets, best_times, uniform_field
from wattroute.engine.simulation import Simulation
from wattroute.methods.spatial_tasks.sdt import SpatialDependentTasks

POLICIES = ("edf", "edf-insert", "mrf", "tsp-loop", "sdt")
GRIDS = ("grid-0.5km2-2hot", "grid-1km2-2hot", "grid-1km2-4hot", "grid-4km2-2hot")


def print_table(targets):
    print("Coverage, with mean tardiness in minutes")
    print(" " * 18 + "".join(f"{policy:>16}" for policy in (*POLICIES, "edf, longest")))
    results = {}
    for name in GRIDS:
        scenario = wr.load(SCENARIOS / f"{name}.toml")
        row = results[name] = {policy: wr.simulate(scenario, policy).summary for policy in POLICIES}
        row["edf, longest"] = wr.simulate(scenario, "edf", parameters={"among_dead": "longest"}).summary
        cells = (f"{summary.coverage:.3f} ({summary.tardiness_mean_s / 60:.1f})" for summary in row.values())
        print(f"{name:18}" + "".join(f"{cell:>16}" for cell in cells))
    sdt, tour = results[GRIDS[0]]["sdt"], results[GRIDS[0]]["tsp-loop"]
    targets.at_least(f"{GRIDS[0]}: sdt's coverage less the tour's", sdt.coverage - tour.coverage, 0.05)
    targets.at_most("its tardiness over the tour's", sdt.tardiness_mean_s / tour.tardiness_mean_s, 0.5)


def decide(scenario, count):
    """Step the engine until `sdt` has planned `count` paths, and return the seconds after its start."""
    policy = SpatialDependentTasks()
    simulation = Simulation(replace(scenario, duration=1e9), "sdt", policy)
    start = time.perf_counter()
    for vehicle in simulation.decisions():
        orders = policy.decide(simulation.view, vehicle)
        simulation.act(vehicle, orders)
        count -= orders is not None
        if count == 0:
            return time.perf_counter() - start
    raise RuntimeError(f"The run ended {count} decisions early.")


def main():
    targets = Targets()
    print_table(targets)
    grid = wr.load(SCENARIOS / f"{GRIDS[1]}.toml")
    (seconds,) = best_times(lambda: decide(grid, 10_000), repeats=3)
    targets.at_most("10,000 decisions on 225 sensors, engine included, s", seconds, 2)
    for sensors in 1000, 10_000, 100_000:
        seconds = decide(uniform_field(sensors, sensors // 100, 1), 2000)
        print(f"{sensors:,} sensors, {sensors // 100:,} vehicles: {seconds / 2:.2f} ms a decision")
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

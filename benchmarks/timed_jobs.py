"""Runs each job that is named on a line of its input, and prints the processor time, for `beside_commit`."""

import sys
import time
from functools import cache, partial

import wattroute as wr
from benchmarks.common import DATA, SCENARIOS, uniform_field
from wattroute.formats.benchmark_file import read_benchmark
from wattroute.routing.search.solve import solve_routes


def engine(policy, sensors, vehicles, days):
    return partial(wr.simulate, uniform_field(sensors, vehicles, days), policy)


def lookahead(name, duration):
    scenario = wr.load(SCENARIOS / f"{name}.toml", {"duration": duration})
    return partial(wr.simulate, scenario, "lookahead", parameters={"effort": 0.5})


def routes(name, steps):
    problem = read_benchmark(DATA / "vrptw" / name).problem
    return partial(solve_routes, problem, iterations=steps, threads=1)


def plan(name, steps):
    return partial(wr.plan, wr.load(SCENARIOS / f"{name}.toml"), due_within=30 * 86400.0, iterations=steps)


JOBS = {
    "engine, edf, 1,000 sensors": partial(engine, "edf", 1000, 10, 200),
    "engine, njnp, 10,000 sensors": partial(engine, "njnp", 10_000, 100, 15),
    "lookahead, grid-1km2-2hot": partial(lookahead, "grid-1km2-2hot", "5 d"),
    "lookahead, fleet-300": partial(lookahead, "fleet-300", "5 d"),
    "lookahead, relay-800": partial(lookahead, "relay-800", "30 d"),
    "route search, R101": partial(routes, "R101.txt", 60_000),
    "route search, RC2_10_4": partial(routes, "RC2_10_4.vrp", 40_000),
    "route search, plan of fleet-300": partial(plan, "fleet-300", 20_000),
}


@cache
def prepared(name):
    return JOBS[name]()


def main():
    for line in sys.stdin:
        job = prepared(line.strip())
        start = time.process_time()
        job()
        print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    main()

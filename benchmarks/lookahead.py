"""`lookahead` on the bundled scenarios, and its cost as a field grows."""

import resource
import sys
import time

import wattroute as wr
from benchmarks.common import SCENARIOS, Targets, uniform_field
from wattroute.methods.registry import BUILT_IN

GRIDS = {"0.5km2-2hot": 0.999, "1km2-2hot": 0.960, "1km2-4hot": 0.780, "4km2-2hot": 0.803}


def timed(label, scenario):
    start = time.perf_counter()
    run = wr.simulate(scenario, "lookahead", parameters={"beyond": 0})
    seconds, summary = time.perf_counter() - start, run.summary
    assert wr.check(scenario, run.actions).valid
    print(
        f"{label}: coverage {summary.coverage:.4f} of at most {summary.coverage_bound:.4f}, "
        f"{summary.deaths} deaths, {summary.distance_m / 1000:.0f} km, {seconds:.1f} s"
    )
    return summary, seconds


def rival(scenario, name):
    try:
        return wr.simulate(scenario, name).summary
    except wr.UnsuitableError:
        return None


def main():
    targets = Targets()
    wr.simulate(
        wr.load(SCENARIOS / "grid-1km2-2hot.toml"), "lookahead", parameters={"effort": 0}
    )  # Compiles.
    for name, coverage in GRIDS.items():
        summary, seconds = timed(f"grid-{name}", wr.load(SCENARIOS / f"grid-{name}.toml"))
        targets.at_least("coverage", summary.coverage, coverage)
        targets.at_most("seconds", seconds, 20)
    for name, other, share in (
        ("relay-800", "tsp-round", 0.55),
        ("fleet-300", "njnp", 1),
        ("cycle-100", "renewable", 1),
    ):
        scenario = wr.load(SCENARIOS / f"{name}.toml")
        summary, seconds = timed(name, scenario)
        targets.at_most("deaths", summary.deaths, 0)
        targets.at_most(
            f"distance over {other}'s", summary.distance_m / rival(scenario, other).distance_m, share
        )
        targets.at_most("seconds", seconds, 60)
    three = wr.load(SCENARIOS / "fleet-300.toml", {"fleet.vehicles": 3})
    best = max(
        filter(None, (rival(three, name) for name in list(BUILT_IN)[1:])), key=lambda each: each.coverage
    )
    targets.at_least(
        f"coverage against {best.policy}", timed("three vehicles", three)[0].coverage, best.coverage
    )
    small, large = (
        timed(f"{count:,} sensors", uniform_field(count, count // 100, 10))[1] for count in (1000, 10_000)
    )
    targets.at_most("time, ten times the field over one", large / small, 15)
    targets.at_most("peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, 2)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

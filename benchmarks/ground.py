"""Roads and obstacles: how soon a map is ready, how large it can be, and how good the rounds on it are."""

import argparse
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import wattroute as wr
from benchmarks import maps
from benchmarks.common import Targets
from wattroute.formats.maps.osm_rules import PROFILES
from wattroute.methods.registry import BUILT_IN

ROUNDS = [
    ("helsinki", 100, 3),
    ("krems", 100, 3),
    ("andorra", 100, 3),
    ("krems", 1000, 10),
    ("andorra", 1000, 10),
]
PEER_DEMAND = 100  # With 1, its largest penalty is too small to keep to the load.
FLEETS = {"one vehicle": None, "a load of 20 stops": 20}


def apart(function, *arguments):
    """In a new process, so that nothing is in memory yet, and its peak is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def seconds_until_ready(settings):
    """Loading, and the distances among all the places. Importing is not counted."""
    import wattroute.formats.scenario.grounds  # noqa: F401

    start = time.perf_counter()
    scenario = wr.load(settings)
    scenario.ground.among(scenario.sensors.points)
    return time.perf_counter() - start


def ready(targets, folder, options):
    cases = {
        "1,000 sensors on Andorra's roads": (lambda: maps.beside_roads("andorra", 1000, 0), 5),
        "1,000 sensors among 200 round ponds": (lambda: maps.ponds(folder, 200, 20, 1000, 0.0), 10),
        "1,000 sensors among 200 ragged ponds": (lambda: maps.ponds(folder, 200, 20, 1000, 0.5), 10),
    }
    for number, (label, (make, most)) in enumerate(cases.items()):
        settings = make()
        seconds_until_ready(settings)  # Compiles.
        with patch.dict(os.environ, WATTROUTE_CACHE=str(folder / str(number))):
            first, second = (apart(seconds_until_ready, settings) for _ in range(2))
        print(f"{label}: ready in {first:.2f} s, and then in {second:.2f} s")
        targets.at_most("seconds", first, most)
        if "roads" in settings["ground"]:
            targets.at_most("seconds on a second run", second, 1)


def planned_at_size(settings, folder):
    start = time.perf_counter()
    scenario = wr.load(
        settings, maps.ALL_DUE | {"fleet.vehicles": 20, "fleet.battery": "5 MJ", "fleet.travel_cost": 2}
    )
    loaded = time.perf_counter()
    plan = wr.plan(scenario, time_limit=30)
    planned = time.perf_counter()
    plan.export(folder / "out", "geojson")
    saved = time.perf_counter()
    is_valid = wr.check(plan.scenario, plan.actions).valid
    print(
        f"{len(scenario.sensors):,} sensors on {len(scenario.ground.map.nodes):,} nodes: "
        f"{len(plan.served):,} served in {plan.summary.distance_m / 1000:,.0f} km. "
        f"Loading {loaded - start:.0f} s, planning {planned - loaded:.0f} s, "
        f"saving {saved - planned:.0f} s, the audit {time.perf_counter() - saved:.0f} s"
    )
    return len(plan.unserved), is_valid, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def large(targets, folder, options):
    unserved, is_valid, peak = apart(planned_at_size, apart(maps.street_grid, folder, 1000, 20_000), folder)
    targets.at_most("unserved", unserved, 0)
    targets.at_least("valid", is_valid, 1)
    targets.at_most("peak memory, GB", peak, 4)


def lamps(targets, folder, options):
    def round_km(label):
        ground = {"roads": maps.OSM / "helsinki.osm.pbf"}
        settings = {"ground": ground, "depot": {"lat": 60.1674716, "lon": 24.9525531}, **maps.ALL_DUE}
        plan = wr.plan(wr.load(maps.OSM / "helsinki-lamps.csv", settings))
        assert not plan.unserved
        print(f"The lamps of Helsinki, {label}: {plan.summary.distance_m / 1000:.2f} km")

    round_km("by car")
    with patch.dict(PROFILES, drive=PROFILES["drive"]._replace(access_keys=("no such key",))):
        round_km("with no access tags")


def peer_metres(table, load, seconds, seed):
    """PyVRP's round on the table, which it gets in centimetres. The depot is place 0."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    stops, whole = len(table) - 1, np.rint(100 * table).astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in table],
        clients=[
            pyvrp.Client(place, delivery=[PEER_DEMAND] if load else []) for place in range(1, stops + 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[
            pyvrp.VehicleType(2 * stops // load, [PEER_DEMAND * load]) if load else pyvrp.VehicleType(1)
        ],
        distance_matrices=[whole],
        duration_matrices=[0 * whole],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    assert best.is_feasible() and best.is_complete()
    paths = [[0, *(1 + visit.idx for visit in route if visit.is_client()), 0] for route in best.routes()]
    return sum(table[path[:-1], path[1:]].sum() for path in paths)


def rounds(targets, folder, options):
    for extract, stops, seconds in ROUNDS:
        for label, load in FLEETS.items():
            # Each stop takes 8,100 J, and travel is free.
            fleet = (
                {"battery": 8100 * (load + 0.5), "travel_cost": 0, "vehicles": 2 * stops // load}
                if load
                else {}
            )
            ratios = []
            for seed in options.seeds:
                scenario = wr.load(maps.beside_roads(extract, stops, seed) | {"fleet": fleet}, maps.ALL_DUE)
                plan = wr.plan(scenario, time_limit=seconds)
                assert len(plan.served) == stops
                table = scenario.ground.table(np.vstack([scenario.depot, scenario.sensors.points]))
                ratios.append(plan.summary.distance_m / peer_metres(table, load, seconds, seed))
            print(f"{extract}, {stops:,} stops, {label}, {seconds} s:", *(f"{each:.4f}" for each in ratios))
            targets.at_most("mean distance over PyVRP's", round(mean(ratios), 4), 1)


def month(targets, folder, options):
    loads = {
        "sensors.power": ["20 mW", "120 mW"],
        "sensors.level": ["30%", "100%"],
        "fleet.charge_power": "30 W",
    }
    cases = {
        "krems": {"fleet.speed": "0.25 m/s", "fleet.stop_time": "1 min"},
        "andorra": {"fleet.vehicles": 2, "fleet.speed": "2.5 m/s", "fleet.battery": "3 MJ"},
    }
    for extract, fleet in cases.items():
        scenario = wr.load(maps.beside_roads(extract, 200, options.seeds[0]), loads | fleet)
        coverage = {}
        for policy in BUILT_IN:
            start = time.perf_counter()
            try:
                run = wr.simulate(scenario, policy, parameters={"beyond": 0} if policy == "lookahead" else {})
            except wr.UnsuitableError:
                continue
            seconds, coverage[policy] = time.perf_counter() - start, run.summary.coverage
            assert wr.check(scenario, run.actions).valid
            print(f"{extract}, {policy}: coverage {coverage[policy]:.4f}, {seconds:.1f} s", flush=True)
        print(f"{extract}: the bound is {run.summary.coverage_bound:.4f}")
        targets.at_least("lookahead's coverage", coverage.pop("lookahead"), max(coverage.values()))


PARTS = {part.__name__: part for part in (ready, lamps, rounds, month, large)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[10, 11, 12], metavar="N")
    options, targets = parser.parse_args(), Targets()
    os.environ["WATTROUTE_CACHE"] = ""
    for name in options.parts:
        with TemporaryDirectory() as folder:
            PARTS[name](targets, Path(folder), options)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

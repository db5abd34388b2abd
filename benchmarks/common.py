"""What the benchmarks share."""

import os
import time
from pathlib import Path

from wattroute.model.randomness import stream
from wattroute.model.scenario import Fleet, Scenario, Sensors

CHECKOUT = Path(__file__).resolve().parents[1]
SCENARIOS = CHECKOUT / "scenarios"


def data_folder():
    """Where the tests and the benchmarks look for the files of docs/public-data.md."""
    return Path(os.environ.get("WATTROUTE_DATA") or CHECKOUT.parent / "shared" / "data").resolve()


class PublicData:
    """A folder of public data. `DATA / "osm" / "krems.osm.gz"` is a path, or an error that says what to do.

    Naming a subfolder checks nothing, so the parts of a benchmark that need no data run without it.
    """

    def __init__(self, folder):
        self._folder = folder

    def __str__(self):
        return str(self._folder)

    def __truediv__(self, name):
        is_file = bool(Path(name).suffix)
        return self.find(name) if is_file else PublicData(self._folder / name)

    def find(self, name):
        path = self._folder / name
        if not path.exists():
            raise FileNotFoundError(
                f"{path} is missing. Get it as docs/public-data.md says, "
                "or set WATTROUTE_DATA to the folder that holds the public data."
            )
        return path

    def glob(self, pattern):
        return self.find(".").glob(pattern)


DATA = PublicData(data_folder())


class Targets:
    """Prints each figure beside its target, and remembers a miss for the exit status."""

    def __init__(self):
        self._missed = False

    def at_most(self, label, value, limit):
        self._record(f"{label}: {value:.4g} (at most {limit:g})", value <= limit)

    def at_least(self, label, value, limit):
        self._record(f"{label}: {value:.4g} (at least {limit:g})", value >= limit)

    def status(self):
        return int(self._missed)

    def _record(self, text, met):
        print(f"  {'met   ' if met else 'MISSED'} {text}", flush=True)
        self._missed |= not met


def best_times(*jobs, repeats=5):
    """Each job's least time, taking turns so that all meet the same machine."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def uniform_field(count, vehicles, days, seed=0):
    """1,000 sensors a square kilometre. A vehicle to every 100 of them is busy but keeps up."""
    rng = stream(seed, "benchmark")
    side = 1000 * (count / 1000) ** 0.5
    capacity = rng.uniform(10800, 10800, count)
    sensors = Sensors(
        ids=tuple(map(str, range(count))),
        points=rng.uniform(0, side, (count, 2)),
        capacity=capacity,
        minimum=0 * capacity,
        level=rng.uniform(0.31, 1, count) * capacity,
        power=rng.uniform(0.01, 0.07, count),
        request_level=0.3 * capacity,
    )
    return Scenario(sensors, (side / 2, side / 2), Fleet(vehicles, speed=2.0), days * 86400.0, seed)

"""Time to load large generated scenarios, with and without least-energy radio routes."""

import time
from pathlib import Path

from wattroute.formats.scenario import build_scenario

CASES = {
    "1,000,000 sensors, fixed power": ({"count": 1_000_000}, None),
    "100,000 with radio, dense (1 km square)": ({"count": 100_000}, {}),
    "100,000 with radio, sparse (30 km square)": ({"count": 100_000, "width": 3e4, "height": 3e4}, {}),
    "100,000 with radio, sparse, range 130 m": (
        {"count": 100_000, "width": 3e4, "height": 3e4},
        {"range": 130},
    ),
    "100,000 with radio, far clusters": ({"count": 100_000, "layout": "clustered", "width": 1e4}, {}),
    "100,000 with radio, on a line": ({"count": 100_000, "width": 1e5, "height": 1e-3}, {}),
}


def seconds_to_load(generate: object, load: object) -> float:
    document = {"sensors": {"generate": generate}} | ({} if load is None else {"load": load})
    start = time.perf_counter()
    build_scenario(document, Path(), "benchmark")
    return time.perf_counter() - start


if __name__ == "__main__":
    seconds_to_load({}, {})  # compiles
    for name, case in CASES.items():
        print(f"{name:45}{seconds_to_load(*case):6.2f} s", flush=True)

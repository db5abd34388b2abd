"""Refusing files with too many rows under a 4 GB cap on memory, beside the commands' own start."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import Targets

CAP_BYTES = 4 * 10**9
HEADER = "vehicle,kind,start_s,end_s,x,y,sensor,energy_j,peer\r\n"
FILES = {
    "actions.csv": (HEADER, "0,move,1234567.5,1234568.25,110.5,120.25,,0.0,\r\n", 10_000_001, ""),
    "records.json": ("[", '{"x": 1.5, "y": 2.5},\n', 19_999_999, '{"x": 1.5, "y": 2.5}]'),
    "lines.json": ("", '{"x": 1.5, "y": 2.5}\n', 20_000_000, ""),
}


def timed(*arguments):
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "wattroute", *map(str, arguments)],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )
    return time.perf_counter() - started, done


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        (field := Path(folder, "field.csv")).write_text("x,y\n0,0\n")
        timed("inspect", field)
        print(f"One sensor is inspected in {timed('inspect', field)[0]:.1f} s.")
        for name, (start, row, count, end) in FILES.items():
            (path := Path(folder, name)).write_bytes((start + row * count + end).encode())
            seconds, done = timed("check", field, path) if name == "actions.csv" else timed("inspect", path)
            assert done.returncode == 2 and "more than the limit" in done.stderr, done.stderr
            targets.at_most(f"{name}, {path.stat().st_size / 2**20:.0f} MiB, seconds to refuse", seconds, 5)
            path.unlink()
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

"""Reading a million sensors, against the standard library parsing the same file with no checks."""

import csv
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.common import Targets, best_times
from wattroute.formats.sensor_file import read_sensor_file
from wattroute.model.randomness import stream


def plain_csv(path):
    with path.open() as file:
        rows = csv.reader(file)
        next(rows)
        return [(name, *map(float, numbers)) for name, *numbers in rows]


def plain_json(path):
    return json.loads(path.read_text())


def files(count):
    """Each file's name, text and plain parser."""
    rng = stream(0, "benchmark")
    lat, lon, power = (rng.uniform(low, low + 1, count).round(6).tolist() for low in (-38, 144, 20))
    rows = list(zip(range(count), lat, lon, power, strict=True))
    body = "".join(f"{name},{north},{east},{draw}\n" for name, north, east, draw in rows)
    yield "planar.csv", "id,x_m,y_m,power_w\n" + body, plain_csv
    yield "degrees.csv", "id,lat,lon,power (mW)\n" + body, plain_csv
    records = [dict(zip(("id", "x_m", "y_m", "power_w"), row, strict=True)) for row in rows]
    yield "records.json", json.dumps(records), plain_json


def main(count=1_000_000):
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        for name, text, plain in files(count):
            path = Path(folder, name)
            path.write_text(text)
            ours, theirs = best_times(partial(read_sensor_file, path), partial(plain, path), repeats=1)
            targets.at_most(
                f"{name}, {count:,} sensors in {ours:.1f} s, over plain parsing", ours / theirs, 10
            )
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

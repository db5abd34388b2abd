"""Our distances beside OSRM's, between 200 points on the roads of an extract."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import wattroute as wr
from benchmarks import maps
from benchmarks.common import Targets

SHORTEST = {"= 'routability',": "= 'distance',"}
# Each takes away one more of the things that OSRM does and we do not.
SETTINGS = {
    "as it comes, for the quickest way": {},
    "for the shortest way": SHORTEST,
    "for the shortest way, on roads tagged construction too": SHORTEST | {r"(?m)^ *'construction',": ""},
}


def peer_table(python, extract, places, settings):
    with TemporaryDirectory() as folder:
        script = Path(__file__).with_name("osrm_table.py")
        command = [python, "-P", script, maps.OSM / maps.EXTRACTS[extract], folder, json.dumps(settings)]
        done = subprocess.run(
            command, input=json.dumps(places), stdout=subprocess.PIPE, text=True, check=True
        )
    answer = json.loads(done.stdout)
    return np.array(answer["distances"], float), np.array(answer["snapped"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="one of version 3.12 or later, with osrm-bindings")
    parser.add_argument("--extract", choices=["andorra", "helsinki"], default="andorra")
    parser.add_argument("--seed", type=int, default=10)
    options, targets = parser.parse_args(), Targets()
    scenario = wr.load(maps.beside_roads(options.extract, 200, options.seed, aside=0))
    ours = scenario.ground.table(scenario.sensors.points)
    places = np.column_stack([scenario.geography.lon, scenario.geography.lat]).tolist()
    for label, settings in SETTINGS.items():
        theirs, snapped = peer_table(options.python, options.extract, places, settings)
        gaps = np.abs(ours - theirs)
        shares = (gaps / np.where(theirs > 0, theirs, np.nan))[ours > 0]
        origin, goal = np.unravel_index(np.nanargmax(gaps), gaps.shape)
        start, end = (np.round(places[each][::-1], 6) for each in (origin, goal))
        print(
            f"OSRM {label}: the median difference is {np.nanmedian(shares):.3%}, and "
            f"{np.mean(shares < 0.01):.1%} of the pairs are within 1%. It has no way for "
            f"{np.isnan(theirs).sum()}, and moves {np.sum(snapped > 1)} points by over 1 m.\n"
            f"  The largest: {ours[origin, goal]:,.0f} m against its {theirs[origin, goal]:,.0f} m, "
            f"from {start} to {end}"
        )
    targets.at_most("median difference", np.nanmedian(shares), 0.01)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

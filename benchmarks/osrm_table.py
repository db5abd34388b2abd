"""OSRM's distances, for `benchmarks.osrm`. It runs in OSRM's own Python, in one process and with no server.

Arguments: an extract, a folder to work in, and edits to its car profile as JSON. It reads positions as JSON.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import osrm


def main():
    extract, folder, edits = Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3])
    profiles = shutil.copytree(Path(osrm.__file__).parent / "share" / "profiles", folder / "profiles")
    profile = profiles / "car.lua"
    for pattern, replacement in edits.items():
        text, count = re.subn(pattern, replacement, profile.read_text())
        assert count, f"This version's profile has no {pattern}"
        profile.write_text(text)
    copy, prepared = shutil.copy(extract, folder / "map.osm.pbf"), folder / "map.osrm"
    for step in (["extract", "-p", profile, copy], ["contract", prepared]):
        subprocess.run([sys.executable, "-m", "osrm", *step], check=True, capture_output=True)
    router = osrm.OSRM(storage_config=str(prepared), use_shared_memory=False)
    places = [tuple(place) for place in json.load(sys.stdin)]
    answer = router.Table(osrm.TableParameters(coordinates=places, annotations=["distance"]))
    rows = [list(row) for row in answer["distances"]]
    json.dump({"distances": rows, "snapped": [each["distance"] for each in answer["sources"]]}, sys.stdout)


if __name__ == "__main__":
    main()

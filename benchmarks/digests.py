"""Prints a digest of each result of whichever wattroute is on the path, for `beside_commit`.

Usage: python -m benchmarks.digests METHOD..., where a method is a policy's name, `plan` or `cycle`.
"""

import sys
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import wattroute as wr
from benchmarks.common import SCENARIOS
from tests.builders import on_masts
from tests.methods.random_scenarios import random_scenario

SEEDS = 300
PLANS = (
    {},
    {"objective": "vehicles", "revive": True},
    {"objective": "residual"},
    {"due_within": 86400.0, "iterations": 3000},
    {"method": "cmctw"},
    {"method": "cmctw", "due_within": 86400.0},
)


def scenarios():
    """Each with its name, and whether it is one of the small ones."""
    for seed in range(SEEDS):
        yield f"random {seed}", random_scenario(seed), True
    for seed in range(SEEDS // 6):
        yield f"masts {seed}", on_masts(random_scenario(seed), seed, stop_time=7.0), True
    for path in sorted(SCENARIOS.glob("*.toml")):
        yield path.stem, wr.load(path), False


def calls(method, is_small):
    """Each function to call on a scenario, with its options."""
    if method == "plan":
        return [(wr.plan, options) for options in PLANS]
    if method == "cycle":
        return [(wr.cycle, {"vacation_ratio": ratio}) for ratio in (0.0, 0.6)]
    if method == "lookahead" and is_small:
        settings = [{"effort": 0.03, "objective": objective} for objective in ("coverage", "outage")]
        return [(wr.simulate, {"policy": method, "parameters": each}) for each in settings]
    return [(wr.simulate, {"policy": method})]


def digest(function, scenario, options):
    """Of every file that the result saves, or else of the refusal."""
    try:
        result = function(scenario, **options)
    except wr.WattrouteError as error:
        return "refused-" + sha256(str(error).encode()).hexdigest()[:16]
    with TemporaryDirectory() as folder:
        result.save(folder)
        return sha256(b"".join(file.read_bytes() for file in sorted(Path(folder).iterdir()))).hexdigest()[:24]


def main():
    for method in sys.argv[1:]:
        for name, scenario, is_small in scenarios():
            for number, (function, options) in enumerate(calls(method, is_small)):
                print(f"{method} #{number} on {name}: {digest(function, scenario, options)}", flush=True)


if __name__ == "__main__":
    main()

"""`lookahead` with imperfect knowledge, a daily rhythm, bursts and re-routing."""

import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files

import wattroute as wr
from benchmarks.common import SCENARIOS, Targets

EXAMPLE = files("wattroute") / "examples" / "orchard.toml"
# The starter's own vehicles, and tighter ones.
FLEETS = {"as shipped": {}, "40 Wh, no reserve": {"fleet.battery": "40 Wh", "fleet.reserve": 0}}
SEEDS = range(20, 40)
LEAST = {"day-night": ("coverage", 0.98), "bursts": ("coverage", 1), "relays-120": ("connectivity", 0.89)}
RIVALS = ("edf", "njnp", "tsp-loop")


def audited(path, overrides):
    scenario = wr.load(path, overrides)
    run = wr.simulate(scenario, "lookahead")
    assert wr.check(scenario, run.actions).valid  # So no vehicle is stranded.
    return run.summary


def main():
    targets = Targets()
    with ProcessPoolExecutor() as pool:
        for label, fleet in FLEETS.items():
            settings = [fleet | {"uncertainty": {}}, *(fleet | {"seed": seed} for seed in SEEDS)]
            exact, *runs = pool.map(audited, [EXAMPLE] * len(settings), settings)
            life = min(run.life_margin_s for run in runs)
            battery = min(run.battery_margin_j for run in runs)
            longest = max(run.distance_m for run in runs)
            print(f"The example, {label}: {exact.distance_m / 1000:.0f} km with exact knowledge")
            print(f"  thinnest margins: {life:.0f} s and {battery:.0f} J")
            targets.at_least("seeds with no death", sum(not run.deaths for run in runs), len(SEEDS) - 1)
            targets.at_most("longest distance over that", longest / exact.distance_m, 1.25)
        paths = [SCENARIOS / f"{name}.toml" for name in LEAST]
        for path, ours in zip(paths, pool.map(audited, paths, [{}] * len(paths)), strict=True):
            figure, least = LEAST[path.stem]
            runs = [ours, *(wr.simulate(wr.load(path), rival).summary for rival in RIVALS)]
            for run in runs:
                print(
                    f"{path.stem}, {run.policy}: {figure} {getattr(run, figure):.4f}, {run.deaths} deaths, "
                    f"{run.distance_m / 1000:.0f} km"
                )
            targets.at_least(figure, getattr(ours, figure), least)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

"""`lookahead` against every other policy, on random scenarios. Arguments: the first seed, and how many."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import wattroute as wr
from benchmarks.common import Targets
from benchmarks.random_fields import scenario_text
from wattroute.methods.registry import BUILT_IN

MARGIN = 0.001


def best_rival(scenario):
    coverages = {}
    for name in list(BUILT_IN)[1:]:
        try:
            coverages[name] = wr.simulate(scenario, name).summary.coverage
        except wr.InputError:  # It cannot use this hardware, or makes more actions than a run may.
            continue
    return max(coverages.items(), key=lambda each: each[1])


def leads(path):
    """The lead in points over the best rival: at the scenario's threshold, and at one of 100%."""
    scenario = wr.load(path)
    run = wr.simulate(scenario, "lookahead")
    assert wr.check(scenario, run.actions).valid
    coverage, bound = run.summary.coverage, run.summary.coverage_bound
    if coverage >= bound - MARGIN:
        print(f"{path.stem}: {coverage:.4f}, within 0.1 point of the bound", flush=True)
        return [100 * (coverage - bound)] * 2
    rivals = [best_rival(scenario), best_rival(wr.load(path, {"sensors.request_below": "100%"}))]
    shown = ", ".join(f"{name} {value:.4f}" for name, value in rivals)
    print(f"{path.stem}: {coverage:.4f} (bound {bound:.4f}) against {shown}", flush=True)
    return [100 * (coverage - value) for _, value in rivals]


def main(first=4000, count=50):
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{seed}.toml") for seed in range(first, first + count)]
        for path in paths:
            path.write_text(scenario_text(int(path.stem)))
        results = [leads(path) for path in paths]
    targets = Targets()
    for label, column in zip(("own threshold", "threshold 100%"), zip(*results, strict=True), strict=True):
        losses = {
            path.stem: round(lead, 2)
            for path, lead in zip(paths, column, strict=True)
            if lead < -100 * MARGIN
        }
        print(f"{label}: mean lead at least {sum(column) / count:.2f} points; losses {losses}")
        targets.at_least("share of scenarios not lost", 1 - len(losses) / count, 0.95)
        targets.at_most("worst loss, points", -min(column), 1)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

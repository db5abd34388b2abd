"""`lookahead` against every other policy, on random scenarios.

Arguments: `wide` or `plain`, the first seed, and how many.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from tomllib import loads

import wattroute as wr
from benchmarks.common import Targets
from benchmarks.random_fields import scenario_text
from benchmarks.wide_fields import WideField
from wattroute.methods.registry import BUILT_IN

MARGIN = 0.001
REPORTED_SEEDS = {"wide": (18000, 100), "plain": (4000, 50)}


def score(summary):
    """Where routes avoid the dead, what counts is data that reaches the sink."""
    return summary.coverage if summary.connectivity is None else summary.connectivity


def best_rival(scenario):
    scores = {}
    for name in list(BUILT_IN)[1:]:
        try:
            scores[name] = score(wr.simulate(scenario, name).summary)
        except wr.InputError:  # It cannot use this hardware, or makes more actions than a run may.
            continue
    return max(scores.items(), key=lambda each: each[1])


def leads(fields, folder, seed):
    """The lead in points over the best rival: at the scenario's threshold and, if plain, at one of 100%."""
    if fields == "wide":
        field = WideField(seed, Path(folder))
        scenarios, label, parameters = [field.scenario], f"{seed} ({', '.join(field.features)})", {}
    else:
        scenario, label, parameters = wr.load(loads(scenario_text(seed))), seed, {"beyond": 0}
        scenarios = [scenario, wr.load(scenario, {"sensors.request_below": "100%"})]
    run = wr.simulate(scenarios[0], "lookahead", parameters=parameters)
    assert wr.check(scenarios[0], run.actions).valid
    ours, bound = score(run.summary), run.summary.coverage_bound
    if ours >= bound - MARGIN:
        print(f"{label}: {ours:.4f}, within 0.1 point of the bound", flush=True)
        return [100 * (ours - bound)] * len(scenarios)
    rivals = list(map(best_rival, scenarios))
    shown = ", ".join(f"{name} {value:.4f}" for name, value in rivals)
    print(f"{label}: {ours:.4f} (bound {bound:.4f}) against {shown}", flush=True)
    return [100 * (ours - value) for _, value in rivals]


def main(fields="wide", *seeds):
    first, count = map(int, seeds or REPORTED_SEEDS[fields])
    seeds = range(first, first + count)
    with TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(leads, fields, folder), seeds))
    targets = Targets()
    for label, column in zip(("own threshold", "threshold 100%"), zip(*results, strict=True), strict=False):
        losses = {
            seed: round(lead, 2) for seed, lead in zip(seeds, column, strict=True) if lead < -100 * MARGIN
        }
        print(f"{label}: mean lead at least {sum(column) / count:.2f} points; losses {losses}")
        targets.at_least("share of scenarios not lost", 1 - len(losses) / count, 0.95)
        targets.at_most("worst loss, points", -min(column), 1)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

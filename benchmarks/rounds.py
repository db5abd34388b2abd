"""The policies of Zou et al. over a year of relay-800, and on one very large round.

`--spread` also shows how much the choice of tour moves the figures of `tsp-round`.
"""

import sys
from dataclasses import replace

import numpy as np

import wattroute as wr
from benchmarks.common import SCENARIOS, Targets, best_times, uniform_field
from wattroute.methods.energy_sharing.simple_tours import simple_tour
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import by_tour
from wattroute.model.snapshot import Snapshot

POLICIES = ("tsp-round", "edf-round", "bottleneck", "netwrap", "adaptive")
# From an independent script: longest outage and dead time per sensor in minutes, and kilometres.
REFERENCE = {
    ("tsp-round", 1): (1219, 1114, 2985),
    ("tsp-round", 2): (104, 13, 6238),
    ("edf-round", 1): (731, 981, 4892),
    ("edf-round", 2): (15, 0, 9500),
    ("edf-round", 3): (0, 0, 9592),
}


class EitherWayRound(RequestRounds):
    """`tsp-round`, with a coin to say which way round each tour is driven."""

    def order(self, view, stops):
        return by_tour(view.ground, stops.depot, stops.points)[:: view.rng.choice([-1, 1])]


class PlainTourRound(RequestRounds):
    """`tsp-round`, with nearest neighbour and 2-opt as its tour solver."""

    def order(self, view, stops):
        sensors = replace(view.sensors, points=stops.points)  # Only the points are read.
        snapshot = Snapshot(sensors, view.fleet, view.depot, view.ground, sensors.level, sensors.power)
        return simple_tour(snapshot, np.arange(len(stops.points)), two_opt=True)


def with_pads(scenario, pads):
    return replace(scenario, fleet=replace(scenario.fleet, pads=pads))


def figures(summary):
    return summary.outage_max_s / 60, summary.dead_time_mean_s / 60, summary.distance_m / 1000


def timed(scenario, policy):
    runs = []
    (seconds,) = best_times(lambda: runs.append(wr.simulate(scenario, policy)), repeats=1)
    return runs[0], seconds


def print_table(year, targets):
    print("policy      pads  outage min  dead min      km      s  reference, or the slot model's outage")
    summaries, slowest = {}, 0.0
    for policy in POLICIES:
        wr.simulate(replace(year, duration=year.duration / 10), policy)  # Compiles.
        for pads in 1, 2, 3:
            run, seconds = timed(with_pads(year, pads), policy)
            summaries[policy, pads], slowest = run.summary, max(slowest, seconds)
            predicted = run.details.get("predicted_outage_max_s")
            note = REFERENCE.get((policy, pads), "") if predicted is None else f"{predicted / 60:.0f}"
            outage, dead, km = figures(run.summary)
            print(f"{policy:12}{pads:4}{outage:12.0f}{dead:10.0f}{km:8.0f}{seconds:7.1f}  {note}")
    ours, one, two = summaries["bottleneck", 2], summaries["edf-round", 1], summaries["edf-round", 2]
    targets.at_most(
        "bottleneck, 2 pads: outage over edf-round's with 1", ours.outage_max_s / one.outage_max_s, 0.25
    )
    targets.at_most("its distance over edf-round's with 2", ours.distance_m / two.distance_m, 1)
    targets.at_most("the slowest year, s", slowest, 5)


def print_spread(year, seeds=8):
    for pads in 1, 2:
        scenarios = (replace(with_pads(year, pads), seed=seed) for seed in range(seeds))
        rows = [figures(wr.simulate(scenario, EitherWayRound()).summary) for scenario in scenarios]
        ranges = ", ".join(f"{min(column):.0f} to {max(column):.0f}" for column in zip(*rows, strict=True))
        print(f"Tours driven either way, {seeds} seeds, pads = {pads}: {ranges}")
        plain = figures(wr.simulate(with_pads(year, pads), PlainTourRound()).summary)
        print(f"Nearest neighbour and 2-opt, pads = {pads}: " + ", ".join(f"{value:.0f}" for value in plain))


def print_large_round(count=10_000):
    field = with_pads(uniform_field(count, 1, 1), 3)
    # Every sensor requests at once, and has the slack that makes planning slowest.
    low = replace(field.sensors, level=0.3 * field.sensors.level, power=field.sensors.power / 1000)
    for policy in POLICIES:
        run, seconds = timed(replace(field, sensors=low), policy)
        print(f"{policy}: a round of {run.details['largest_round']:,} sensors in {seconds:.2f} s")


def main():
    targets, year = Targets(), wr.load(SCENARIOS / "relay-800.toml")
    print_table(year, targets)
    print_large_round()
    if "--spread" in sys.argv:
        print_spread(year)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

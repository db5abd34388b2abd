"""The policies of Zou et al. over a year of relay-800, and on one very large round."""

import sys
from dataclasses import replace

import wattroute as wr
from benchmarks.common import SCENARIOS, Targets, best_times, uniform_field

POLICIES = ("tsp-round", "edf-round", "bottleneck", "netwrap", "adaptive")


def with_pads(scenario, pads):
    return replace(scenario, fleet=replace(scenario.fleet, pads=pads))


def figures(summary):
    return summary.outage_max_s / 60, summary.dead_time_mean_s / 60, summary.distance_m / 1000


def timed(scenario, policy):
    runs = []
    (seconds,) = best_times(lambda: runs.append(wr.simulate(scenario, policy)), repeats=1)
    return runs[0], seconds


def print_table(year, targets):
    print("policy      pads  outage min  dead min      km      s  the slot model's outage, min")
    summaries, slowest = {}, 0.0
    for policy in POLICIES:
        wr.simulate(replace(year, duration=year.duration / 10), policy)  # Compiles.
        for pads in 1, 2, 3:
            run, seconds = timed(with_pads(year, pads), policy)
            summaries[policy, pads], slowest = run.summary, max(slowest, seconds)
            predicted = run.details.get("predicted_outage_max_s")
            note = "" if predicted is None else f"{predicted / 60:.0f}"
            outage, dead, km = figures(run.summary)
            print(f"{policy:12}{pads:4}{outage:12.0f}{dead:10.0f}{km:8.0f}{seconds:7.1f}  {note}")
    ours, one, two = summaries["bottleneck", 2], summaries["edf-round", 1], summaries["edf-round", 2]
    targets.at_most(
        "bottleneck, 2 pads: outage over edf-round's with 1", ours.outage_max_s / one.outage_max_s, 0.25
    )
    targets.at_most("its distance over edf-round's with 2", ours.distance_m / two.distance_m, 1)
    targets.at_most("the slowest year, s", slowest, 5)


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
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())

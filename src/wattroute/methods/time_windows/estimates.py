"""What a round needs, before it is planned: Liu et al., section 4. See docs/methods/time-windows.md."""

from dataclasses import replace
from functools import partial
from math import inf, isfinite

import numpy as np

from wattroute.errors import InputError
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import unsigned
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance
from wattroute.model.places import stop_after
from wattroute.model.scenario import OUTAGE_TOLERANCE
from wattroute.model.snapshot import Snapshot
from wattroute.parallel.cores import in_threads, usable_cores

# The p' of eq. 7, for which the paper gives no value.
SYNCHRONOUS_PROBABILITY = 0.9
# The lower bound compares this many of the tightest windows in pairs, and grows this many cliques.
_MOST_COMPARED = 1500
_CLIQUES = 100


def threshold_for(snapshot: Snapshot, expected: float) -> float:
    """The least request level, in joules, at which `expected` sensors are due on average (eq. 4).

    A level is taken as uniform between what lasts until a vehicle can arrive and the capacity.
    Sensors that not even a full battery carries that long never count; if the others are too few,
    the answer is the largest capacity.
    """
    sensors = snapshot.sensors
    if not 0 < expected <= len(sensors):
        raise InputError(
            f"The expected number of due sensors is {expected:g}. "
            f"Give a number above 0 and at most {len(sensors)}, the number of sensors."
        )
    way_out = np.where(snapshot.is_reachable, snapshot.way_out, 0.0)
    least = sensors.minimum + way_out * snapshot.power / snapshot.fleet.speed
    reachable = (least < sensors.capacity) & snapshot.is_reachable
    least, span = least[reachable], (sensors.capacity - least)[reachable]
    low, high = 0.0, float(sensors.capacity.max())
    while low < (middle := (low + high) / 2) < high:
        if np.clip((middle - least) / span, 0, 1).sum() < expected:
            low = middle
        else:
            high = middle
    return high


def round_estimates(snapshot: Snapshot, due: Ints) -> dict[str, float | None]:
    """Eqs. 5 to 10, and a true lower bound on the fleet. None stands for a figure that is not finite.

    Eq. 9 takes the least radius over the sensors, not the greatest, so that it holds for all.
    """
    fleet, sensors = snapshot.fleet, snapshot.sensors
    due = np.asarray(due, np.int64)
    due = due[snapshot.is_reachable[due]]
    distances = snapshot.ground.floor.among(sensors.points[due])
    refill = float((sensors.capacity - snapshot.level)[due].sum()) / fleet.efficiency
    leg_cost = _mean_distance(distances.symmetric()) * fleet.travel_cost
    by_energy = (
        (len(due) * leg_cost + refill) / (fleet.battery - leg_cost) if fleet.battery > leg_cost else inf
    )
    times = distances.over(fleet.speed)
    largest_set = partial(_largest_synchronous_set, times, snapshot.opens[due], snapshot.closes[due])
    by_windows = max(in_threads(largest_set, np.array_split(np.arange(len(due)), usable_cores())))
    greatest_drain = float(np.max(snapshot.power / (sensors.capacity - sensors.minimum)))
    for_travel = max(fleet.battery - refill / fleet.vehicles, 0.0)
    figures = {
        "vehicles_for_energy": by_energy,
        "vehicles_for_windows": by_windows,
        "vehicles_estimate": max(int(np.ceil(by_energy)), by_windows) if isfinite(by_energy) else inf,
        "vehicles_lower_bound": len(incompatible_sensors(snapshot, due)),
        "radius_for_lifetime_m": fleet.speed / greatest_drain if greatest_drain else inf,
        "radius_for_energy_m": for_travel / (2 * fleet.travel_cost) if fleet.travel_cost else inf,
    }
    return {name: value if isfinite(value) else None for name, value in figures.items()}


def incompatible_sensors(snapshot: Snapshot, due: Ints) -> Ints:
    """Due sensors that can each be filled in time alone, but no two by the same vehicle.

    Only time separates them, so neither refills nor handovers can do with fewer vehicles.
    """
    fleet = snapshot.fleet
    due = snapshot.chargeable(due)
    snapshot = replace(snapshot, ground=snapshot.ground.floor)
    trip, closes = snapshot.round_trip[due], snapshot.closes[due]
    start = snapshot.earliest_start[due]
    room = snapshot.sensors.capacity[due] - snapshot.level[due] + snapshot.power[due] * start
    energy = room * snapshot.fill_factor[due]
    affordable = energy / fleet.efficiency + trip * fleet.travel_cost <= fleet.battery
    alone = np.flatnonzero((start <= closes) & affordable)
    tight = alone[np.argsort((closes - start)[alone], kind="stable")[:_MOST_COMPARED]]

    # A vehicle with pads need not stay for the charge.
    leaves = (start if fleet.pads else start + energy / fleet.charge_power)[tight]
    gaps = snapshot.ground.table(snapshot.sensors.points[due[tight]])
    # One stop covers the tolerance on either side of where the vehicle arrived.
    next_start = leaves[:, None] + gaps / fleet.speed + stop_after(gaps / 2, fleet.stop_time)
    too_late = next_start > closes[tight] + OUTAGE_TOLERANCE
    return np.sort(due[tight[_large_clique(too_late & too_late.T)]])


def _large_clique(joined: Bools) -> list[int]:
    """Grow a clique from each of the best-joined vertices, by always adding the best-joined that fits."""
    np.fill_diagonal(joined, False)
    order = np.argsort(-joined.sum(axis=1), kind="stable")
    joined = joined[np.ix_(order, order)]
    best: list[int] = []
    for seed in range(min(len(order), _CLIQUES)):
        clique, fitting = [seed], joined[seed].copy()
        while fitting[vertex := int(fitting.argmax())]:
            clique.append(vertex)
            fitting &= joined[vertex]
        best = max(best, clique, key=len)
    return [int(order[vertex]) for vertex in best]


def _mean_distance(distances: Distances) -> float:
    """The d of eq. 5: the mean over all ordered pairs, each point with itself included."""
    totals = np.zeros(len(distances.points))
    _add_distances(distances, totals)
    return 2 * float(totals.sum()) / max(len(totals), 1) ** 2


@kernel
def _add_distances(distances: Distances, totals: Floats) -> None:
    """A total for each point lets the loop run in vector lanes."""
    for i in range(unsigned(len(totals))):
        for j in range(i):
            totals[j] += distance(distances, i, j)


@kernel
def _largest_synchronous_set(times: Distances, opens: Floats, closes: Floats, centres: Ints) -> int:
    """Eqs. 6 and 7, with `times` in seconds of travel. A window that never closes is in no set."""
    largest = 0
    for centre in centres:
        i = unsigned(centre)
        size = 1
        for m in range(unsigned(len(opens))):
            most_overlap = (1 - SYNCHRONOUS_PROBABILITY) * (closes[m] - opens[m])
            trip = distance(times, i, m)
            overlap = min(closes[i] + trip, closes[m]) - max(opens[i] + trip, opens[m])
            # A window of one instant is synchronous only if it is missed.
            apart = (overlap < 0) | ((overlap <= most_overlap) & (most_overlap > 0))
            size += apart & (closes[m] < inf) & (m != i)
        largest = max(largest, size)
    return largest

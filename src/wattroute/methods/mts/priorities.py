"""The order of a vehicle's queue in mTS, and which requests it reaches in time (Lin et al., section III)."""

from typing import NamedTuple

import numpy as np

from wattroute.jit import kernel
from wattroute.model import ground_kernels
from wattroute.model.arrays import Bools, Floats, Ints, Point
from wattroute.model.ground import Distances, Ground
from wattroute.model.places import stop_after
from wattroute.model.scenario import OUTAGE_TOLERANCE

# Keeps a quotient that is whole, but for rounding, from being raised to the next rank.
_ROUNDING = 1e-9


class Rules(NamedTuple):
    time_weight: float
    distance_weight: float
    network_size: int
    speed: float
    stop_time: float
    charge_power: float


class Queue(NamedTuple):
    """One entry a request. Times count from now."""

    points: Floats
    life: Floats  # eq. 4
    room: Floats  # joules below capacity
    power: Floats


@kernel
def ranks(values: Floats, network_size: int) -> Floats:
    """Eqs. 5 and 6: from 0 for the least value to the number of sensors for the greatest.

    Equal values all get 0. The endless life of a sensor that draws nothing gets the last rank.
    """
    low, high = np.inf, -np.inf
    for value in values:
        if value < np.inf:
            low, high = min(low, value), max(high, value)
    result = np.zeros(len(values))
    for index, value in enumerate(values):
        if value == np.inf:
            result[index] = network_size
        elif value > low:
            result[index] = np.ceil((value - low) / (high - low) * network_size - _ROUNDING)
    return result


@kernel
def joint_priorities(life: Floats, distance: Floats, rules: Rules) -> Floats:
    """Eq. 7. The least is served first."""
    temporal, spatial = ranks(life, rules.network_size), ranks(distance, rules.network_size)
    joint = np.empty(len(life))
    for index in range(len(life)):
        weighted = rules.time_weight * temporal[index] + rules.distance_weight * spatial[index]
        joint[index] = weighted + np.log10(temporal[index] * spatial[index] + 1)
    return joint


@kernel
def reached_in_time(queue: Queue, order: Ints, distances: Distances, free_in: float, rules: Rules) -> Bools:
    """Eqs. 12 and 13, for each entry of `order`, with the stops and charges on the way counted.

    A request that fails is left out of the path to the later ones. The places of `distances` are the
    requests and, last, where the vehicle is free.
    """
    passed = np.zeros(len(order), np.bool_)
    here, time = len(queue.life), free_in
    for position, entry in enumerate(order):
        leg = ground_kernels.distance(distances, here, entry)
        start = time + leg / rules.speed + ground_kernels.stop_after(leg, rules.stop_time)
        if start < queue.life[entry] + OUTAGE_TOLERANCE:
            passed[position] = True
            power = queue.power[entry]
            time = start + (queue.room[entry] + power * start) / (rules.charge_power - power)
            here = entry
    return passed


class Triage(NamedTuple):
    """Positions in a queue."""

    in_time: Ints  # in order of priority
    crowded_out: Ints  # late only because of the stops before them
    unreachable: Ints  # late even if served first


def triage(ground: Ground, queue: Queue, place: Point, free_in: float, rules: Rules) -> Triage:
    """Sort the queue of a vehicle that will be free at `place`. Ties go to the shorter life."""
    distance = ground.distances(place, queue.points)
    start = free_in + distance / rules.speed + stop_after(distance, rules.stop_time)
    reachable = start < queue.life + OUTAGE_TOLERANCE
    entries = reachable.nonzero()[0]
    life = queue.life[entries]
    order = entries[np.lexsort((life, joint_priorities(life, distance[entries], rules)))]
    distances = ground.among(np.concatenate([queue.points, [place]]))
    passed = reached_in_time(queue, order, distances, free_in, rules)
    return Triage(order[passed], order[~passed], (~reachable).nonzero()[0])

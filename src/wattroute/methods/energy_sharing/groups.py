"""Rounds that charge sensors of like lifetime together. After Zhang, Wu and Lu."""

from dataclasses import replace
from math import inf

import numpy as np

from wattroute.methods.due import Round
from wattroute.methods.energy_sharing.simple_tours import simple_tour
from wattroute.methods.energy_sharing.trips import pushwait_round, servable
from wattroute.model.arrays import Floats, Ints
from wattroute.model.snapshot import Snapshot


def lifetime_groups(lifetimes: Floats, beta: float) -> Ints:
    """Each sensor's group, from 0. A group takes all up to `beta` times the shortest lifetime left."""
    ordered = np.sort(lifetimes)
    with np.errstate(over="ignore"):
        next_group = np.searchsorted(ordered, ordered * max(beta, 1.0), side="right")
    shortest, rank = [], 0
    while rank < len(ordered):
        shortest.append(ordered[rank])
        rank = next_group[rank]
    return np.searchsorted(shortest, lifetimes, side="right") - 1


def with_their_groups(snapshot: Snapshot, due: Ints, beta: float) -> Ints:
    """The servable sensors that share a group with a due one, except any that stays full by itself."""
    sensors = snapshot.sensors
    members = np.flatnonzero(
        servable(snapshot) & ((snapshot.power > 0) | (snapshot.level < sensors.capacity))
    )
    usable, power = (sensors.capacity - sensors.minimum)[members], snapshot.power[members]
    with np.errstate(over="ignore"):
        lifetimes = np.divide(usable, power, out=np.full(len(members), inf), where=power > 0)
    groups = lifetime_groups(lifetimes, beta)
    return members[np.isin(groups, groups[np.isin(members, due)])]


def cluster_round(snapshot: Snapshot, due: Ints, *, beta: float, two_opt: bool) -> Round:
    """One round: the groups of the due sensors along one tour, by PushWait, whatever their windows.

    Only the vehicles that the stretches take get orders, which need `auto_refill = False`. The details
    are `vehicles_used`, `trips`, the `tour`, and the due sensors `left_out` as no charge can help them.
    """
    tour = simple_tour(snapshot, with_their_groups(snapshot, due, beta), two_opt=two_opt)
    planned = pushwait_round(snapshot, tour)
    details = {"tour": tour.tolist(), "left_out": np.setdiff1d(due, tour).tolist()}
    return replace(planned, details=planned.details | details)

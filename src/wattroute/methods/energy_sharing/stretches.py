"""Cuts a path from the depot into PushWait's stretches, one a vehicle. After Zhang, Wu and Lu."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Point
from wattroute.model.fleet import Fleet
from wattroute.model.ground import Ground

# An overdraft below this share of the battery is rounding.
_ROUNDING = 1e-12
_HALVINGS = 50


class Visit(NamedTuple):
    sensor: int
    point: Point
    energy: float  # set aside for the sensor, as received
    level: float  # what that brings it to


class Stretch(NamedTuple):
    """One vehicle's part of a trip. It leaves `start` full and comes back to it with nothing to spare."""

    start: Point
    visits: Sequence[Visit]
    end: Point
    ahead: int  # how many vehicles go on from `end`
    crossing: float  # metres between its ends, in the longer direction

    def handover(self, fleet: Fleet) -> float:
        """What it pays to each vehicle that goes on, and again when that one comes back."""
        return fleet.travel_cost * self.crossing / fleet.handover_efficiency

    def closing_cost(self, fleet: Fleet) -> float:
        """What it spends once it stands at `end`: all its handovers, and its own way back."""
        return 2 * self.ahead * self.handover(fleet) + fleet.travel_cost * self.crossing


def spendable(fleet: Fleet, distance: Floats, vehicles: int) -> Floats:
    """What the leader of so many vehicles can spend at each distance, if the others only push it."""
    pushed = np.sum(fleet.battery / (1 + np.arange(1, vehicles) / fleet.handover_efficiency))
    left: Floats = fleet.battery - np.maximum(2 * fleet.travel_cost * distance - pushed, 0)
    return left


def cut_stretches(
    ground: Ground, fleet: Fleet, depot: Point, visits: Sequence[Visit]
) -> list[Stretch] | None:
    """From the far end inwards, each as long as a battery allows; None if the fleet is too small."""
    stretches: list[Stretch] = []
    end, left = visits[-1].point, len(visits)
    while len(stretches) < fleet.vehicles:
        ahead = len(stretches)
        start, first = _earliest_start(ground, fleet, depot, visits, left, end, ahead)
        stretches.append(Stretch(start, visits[first:left], end, ahead, _crossing(ground, start, end)))
        if first == 0 and start == depot:
            return stretches
        end, left = start, first
    return None


def _crossing(ground: Ground, start: Point, end: Point) -> float:
    """A vehicle is paid the same for each direction, so that must cover the longer."""
    return max(ground.distance(start, end), ground.distance(end, start))


def _earliest_start(
    ground: Ground, fleet: Fleet, depot: Point, visits: Sequence[Visit], left: int, end: Point, ahead: int
) -> tuple[Point, int]:
    """How far back on the path a stretch to `end` can begin, and its first visit of the `left` unserved."""
    battery, travel_cost = fleet.battery * (1 + _ROUNDING), fleet.travel_cost
    crossing_cost = travel_cost * (1 + 2 * ahead / fleet.handover_efficiency)

    def affords(start: Point, towards: Point, spent: float) -> bool:
        spent += travel_cost * ground.distance(start, towards)
        return spent + crossing_cost * _crossing(ground, start, end) <= battery

    # A path that bends back towards `end` can become affordable again, so look past the first failure.
    here, spent = end, 0.0
    for index in range(left, -1, -1):
        before = visits[index - 1].point if index else depot
        if affords(before, here, spent):
            first, near, far, onward = index, before, before, (here, spent)
        elif affords(here, here, spent):
            first, near, far, onward = index, here, before, (here, spent)
        if index:
            spent += travel_cost * ground.distance(before, here) + visits[index - 1].energy / fleet.efficiency
        if spent > battery:
            break
        here = before

    for _ in range(_HALVINGS if near != far else 0):
        middle = ground.partway(near, far, 0.5)
        near, far = (middle, far) if affords(middle, *onward) else (near, middle)
    return near, first

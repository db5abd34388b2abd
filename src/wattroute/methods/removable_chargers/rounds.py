"""Who is in a request-triggered round, and the way that a vehicle with pads drives it (Zou et al., 2)."""

from typing import NamedTuple

import numpy as np

from wattroute.model.actions import Action, Charge, Collect, Drop
from wattroute.model.arrays import Bools, Floats, Ints, Point
from wattroute.model.fleet import Fleet
from wattroute.model.ground import Distances, Ground
from wattroute.model.snapshot import Snapshot
from wattroute.routing.tour import solve_tour

# Stands for the life of a sensor that draws nothing, so that lives can be weighted and subtracted.
_ENDLESS = 1e12


class Stops(NamedTuple):
    """The sensors that one vehicle is to fill. An order is an array of positions in these columns."""

    points: Floats
    life: Floats  # for a dead sensor, minus the time since it died
    room: Floats
    draw: Floats
    depot: Point
    distances: Distances  # among the stops and, last, the depot
    speed: float
    stop_time: float
    charge_power: float
    group: int  # how many sensors are charged at once
    ready_in: float = 0.0  # what is left of the stop time at the depot

    @classmethod
    def of(cls, snapshot: Snapshot, sensors: Ints, life: Floats) -> "Stops":
        fleet, points = snapshot.fleet, snapshot.sensors.points[sensors]
        return cls(
            points,
            np.minimum(life, _ENDLESS),
            snapshot.sensors.capacity[sensors] - snapshot.level[sensors],
            snapshot.power[sensors],
            (float(snapshot.depot[0]), float(snapshot.depot[1])),
            snapshot.ground.among(np.vstack([points, snapshot.depot])),
            float(fleet.speed),
            float(fleet.stop_time),
            float(fleet.charge_power),
            group_size(fleet),
            float(snapshot.ready_in),
        )


def group_size(fleet: Fleet) -> int:
    """One sensor for each pad. After an instant charge there is nothing to come back for."""
    return max(fleet.pads, 1) if fleet.charge_power < np.inf else 1


def critical(snapshot: Snapshot, alpha: float) -> Bools:
    """The sensors with at most `alpha` times the life at which they request (section 2.1)."""
    sensors = snapshot.sensors
    at_request = np.maximum(sensors.request_level - sensors.minimum, snapshot.power * sensors.request_within)
    return snapshot.level - sensors.minimum <= alpha * at_request


def trajectory(sensors: Ints, group: int) -> list[Action]:
    """Drop a pad at each sensor of a group, collect them in the same order, and go on (section 2.2)."""
    actions: list[Action] = []
    for first in range(0, len(sensors), group):
        members = sensors[first : first + group].tolist()
        if len(members) == 1:
            actions.append(Charge(members[0]))
        else:
            actions += [*map(Drop, members), *map(Collect, members)]
    return actions


def trajectory_lengths(ground: Ground, stops: Stops, order: Ints) -> Floats:
    """For each stop of an order, the way from the depot and back if the round ended with that stop."""
    points = stops.points[order]
    way_out = np.cumsum(ground.legs(np.vstack([stops.depot, points])))
    first = np.arange(len(order)) // stops.group * stops.group
    collecting = ground.distances(points, points[first]) + way_out - way_out[first]
    earlier_groups = np.append(0.0, np.cumsum(collecting[stops.group - 1 :: stops.group]))
    lengths: Floats = way_out + collecting + earlier_groups[first // stops.group]
    return lengths + ground.distances(points, stops.depot)


def by_life(stops: Stops) -> Ints:
    return np.argsort(stops.life, kind="stable")


def by_tour(ground: Ground, depot: Point, points: Floats) -> Ints:
    """The order of a short closed tour from the depot (Algorithm 1, with our solver for Arora's)."""
    if len(points) < 3:
        return np.arange(len(points))
    return solve_tour(np.vstack([depot, points]), ground).order[1:] - 1


def split_by_bearing(stops: Stops, vehicles: int) -> list[Ints]:
    """Sectors about the depot with equally many stops. The widest empty angle lies between two."""
    bearing = _bearings(stops)
    order = np.argsort(bearing, kind="stable")
    gaps = np.diff(bearing[order], prepend=bearing.max() - 2 * np.pi)
    return np.array_split(np.roll(order, -int(gaps.argmax())), min(vehicles, len(order)))


def split_by_life(stops: Stops, vehicles: int) -> list[Ints]:
    """Deal the stops out in order of life, one to each vehicle in turn, and within a turn by bearing.

    Each stop gets the slot that it would have with one vehicle carrying every pad of the fleet.
    """
    order = by_life(stops)
    order = order[np.lexsort((_bearings(stops)[order], np.arange(len(order)) // vehicles))]
    return [order[vehicle::vehicles] for vehicle in range(min(vehicles, len(order)))]


def _bearings(stops: Stops) -> Floats:
    return np.arctan2(stops.points[:, 1] - stops.depot[1], stops.points[:, 0] - stops.depot[0])

"""What each sensor needs to stay alive, whatever the schedule. `docs/bound.md` gives the argument."""

from dataclasses import dataclass
from math import inf

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.fleet import Fleet, best_of
from wattroute.model.ground import PLANE, Ground
from wattroute.model.hours import common_breaks
from wattroute.model.maps import BENT_WAY_SLACK, ObstacleMap, TableMap
from wattroute.model.places import stop_after
from wattroute.model.reach import reachable
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario

# Up to this many places, all distances cost less than a k-d tree.
_FEW_PLACES = 64
# The audit forgives this share of a coordinate.
_POSITION_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Needs:
    """The sensors that may die if left alone, one entry each. None of it depends on the size of the fleet."""

    sensors: Ints
    usable: Floats  # joules between the minimum and the capacity
    stored: Floats  # of those, at time 0
    low: Floats  # it draws `low` for at most `low_time`, and `high` for the rest of the run
    high: Floats
    low_time: Floats
    unaided: Floats  # the longest that it lives with no charge
    fill_time: Floats  # the longest that a pad works there
    is_cut_off: Bools  # whether no way leads there; its ways then count as the longest of the others
    way_out: Floats  # metres from the nearest depot, or place where a vehicle starts
    way_home: Floats
    earliest: Floats  # the first moment at which a charge can start
    place: Ints  # the same number for sensors that share a position
    sharing: Ints  # how many are at its place
    hop: Floats  # the least time from work at its place to work at another
    breaks: Floats  # not by sensor: the sorted lengths of the times after `earliest` when nobody works


def needs_of(scenario: Scenario) -> Needs:
    sensors, kinds, duration = scenario.sensors, scenario.kinds, scenario.duration
    fleet = best_of(kinds)
    low, high, drawn = _draws(scenario)
    stored = np.maximum(sensors.level - sensors.minimum, 0.0)
    wanting = np.flatnonzero(drawn > stored)
    low, high, drawn, stored = low[wanting], high[wanting], drawn[wanting], stored[wanting]
    low_time = np.clip(ratio(high * duration - drawn, high - low), 0.0, duration)
    at_high = low_time + (stored - low * low_time) / high
    # A pad fills at the true power, which under re-routing may be far above `high`.
    peak = (sensors.power if scenario.load is None else scenario.load.peak)[wanting]
    room = (sensors.capacity - np.minimum(sensors.minimum, sensors.level))[wanting]

    points = sensors.points[wanting]
    slack = 2 * (PLACE_TOLERANCE + _POSITION_ROUNDING * float(np.abs(points).max(initial=0.0)))
    places, place, sharing = np.unique(points @ [1, 1j], return_inverse=True, return_counts=True)
    (ground, least), is_cut_off = floor_of(scenario), ~reachable(scenario)[wanting]

    def shortest(ways: list[Floats]) -> Floats:
        way: Floats = np.minimum.reduce(ways)
        way = np.where(is_cut_off, way[way < inf].max(initial=0.0), way)
        return np.maximum(least * way - slack, 0.0)

    ways_out = [shortest([ground.distances(each, points) for each in {k.depot, k.start}]) for k in kinds]
    to_nearest = least * _to_nearest(ground, np.column_stack([places.real, places.imag]))

    def time_to_cover(gap: Floats, fleet: Fleet) -> Floats:
        # One stop covers the tolerance on either side of where the vehicle arrived.
        return np.maximum(gap, 0.0) / fleet.speed + stop_after(gap / 2, fleet.stop_time)

    earliest = np.minimum.reduce(
        [
            max(k.shift_at(0.0).begin, 0.0) + time_to_cover(way, k)
            for k, way in zip(kinds, ways_out, strict=True)
        ]
    )
    usable = (sensors.capacity - sensors.minimum)[wanting]
    fill_time = ratio(room, min(kind.charge_power for kind in kinds) - peak)
    breaks = common_breaks([kind.hours for kind in kinds], duration)
    later_breaks = np.diff(breaks[breaks[:, 0] >= earliest.max(initial=0.0)]).ravel()
    return Needs(
        sensors=wanting,
        usable=usable,
        stored=stored,
        low=low,
        high=high,
        low_time=low_time,
        unaided=np.minimum(np.minimum(ratio(stored, low), np.maximum(at_high, low_time)), duration),
        fill_time=fill_time,
        is_cut_off=is_cut_off,
        way_out=np.minimum.reduce(ways_out),
        way_home=shortest([ground.distances(points, kind.depot) for kind in kinds]),
        earliest=earliest,
        place=place,
        sharing=sharing[place],
        hop=np.minimum(time_to_cover(to_nearest - slack, fleet), duration)[place],
        breaks=np.sort(later_breaks),
    )


def floor_of(scenario: Scenario) -> tuple[Ground, float]:
    """A ground and a share, such that no vehicle's way is shorter than that share of the way there."""
    drawn = scenario.ground.map
    least = 1 - BENT_WAY_SLACK if isinstance(drawn, ObstacleMap) else 1.0
    if not any(kind.flies for kind in scenario.kinds):
        return scenario.ground.floor, least
    if isinstance(drawn, TableMap):  # It may have ways that are shorter than a flight.
        least = float(ratio(drawn.metres.ravel(), PLANE.table(drawn.points).ravel()).min(initial=1.0))
    return PLANE, least


def ratio(part: Floats, whole: Floats | float) -> Floats:
    """Infinite where `whole` is not positive."""
    result = np.full(len(part), inf)
    with np.errstate(over="ignore"):
        np.divide(part, whole, out=result, where=np.greater(whole, 0))
    return result


def _draws(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """Each sensor's least and greatest power, and its energy over a run with no outage."""
    load, power, duration = scenario.load, scenario.sensors.power, scenario.duration
    changes = getattr(load, "changes", None)
    if changes is None:  # Powers that depend on the schedule count at their floor.
        power = power if load is None else np.minimum(load.floor, power)
        return power, power, power * duration
    power = power.copy()
    low, high, drawn = power.copy(), power.copy(), power * duration
    for time, sensors, new_power in changes():
        if time >= duration:
            break
        drawn[sensors] += (new_power - power[sensors]) * (duration - time)
        power[sensors] = new_power
        low[sensors] = np.minimum(low[sensors], new_power)
        high[sensors] = np.maximum(high[sensors], new_power)
    return low, high, np.clip(drawn, low * duration, high * duration)


def _to_nearest(ground: Ground, places: Floats) -> Floats:
    """No way from one of these distinct places to another is shorter."""
    if len(places) > _FEW_PLACES:
        return ground.nearest_neighbours(places, 1)[0][:, 0]
    apart = ground.table(places)
    np.fill_diagonal(apart, inf)
    gaps: Floats = apart.min(axis=1, initial=inf)
    return gaps

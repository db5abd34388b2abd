"""How long a renewable cycle can be, and whether a vehicle's work fits in it (Qin et al., eqs. 9 to 11)."""

from math import inf, ulp
from typing import Any, NamedTuple

import numpy as np

from wattroute.errors import UnsuitableError
from wattroute.model.arrays import Floats, Ints
from wattroute.model.limits import MAX_DURATION
from wattroute.model.places import place_numbers
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.model.snapshot import Snapshot

# The figures of one tour, or an array of them with an entry for each of many tours.
Figure = Any

DEPOT_PLACE = 0
_MOST_HEADROOM = 1e-7  # of a sensor's usable battery
_HEADROOMS_IN_RESERVE = 4


class NoCycleError(UnsuitableError):
    """No fleet of these vehicles has a renewable cycle."""


class Figures(NamedTuple):
    """What a tour is judged by."""

    length: Figure
    charges: Figure
    stops: Figure  # the places that it visits, besides the depot
    charges_at_depot: Figure  # whether it has a sensor there
    draw: Figure  # of its sensors together
    longest: Figure  # the cycle that all of them allow


class CycleLimits:
    """What a tour must satisfy. `sensors` are those that draw power and can be reached."""

    def __init__(self, snapshot: Snapshot, vacation_ratio: float = 0.0) -> None:
        self.snapshot = snapshot
        self.ground = snapshot.ground
        self.fleet = fleet = snapshot.fleet
        self.wanted_ratio = vacation_ratio
        self.sensors: Ints = np.flatnonzero((snapshot.power > 0) & snapshot.is_reachable)
        self.place = _places(snapshot, self.sensors)
        usable = snapshot.sensors.capacity - snapshot.sensors.minimum
        # A charge can end only on a tick of the clock. Room for one more tick lets it err upwards.
        tick = fleet.charge_power * ulp(MAX_DURATION) if fleet.charge_power < inf else 0.0
        self._headroom = min(tick, _MOST_HEADROOM * float(usable.min()))
        self.longest: Floats = np.full(len(usable), inf)  # eq. 10
        self.longest[self.sensors] = (
            (usable - self._headroom)[self.sensors]
            * snapshot.fill_factor[self.sensors]
            / snapshot.power[self.sensors]
        )

    def path(self, tour: Ints) -> Floats:
        """The points of a tour, with the depot at both ends."""
        depot = [self.snapshot.depot]
        return np.concatenate([depot, self.snapshot.sensors.points[tour], depot])

    def gathered(self, tour: Ints) -> Ints:
        """The tour with the sensors at the depot first, and those at each other place in one stop."""
        place = np.append(DEPOT_PLACE, self.place[tour])
        _, first_visit, which = np.unique(place, return_index=True, return_inverse=True)
        return tour[np.argsort(first_visit[which][1:], kind="stable")]

    def figures(self, tour: Ints) -> Figures:
        place = self.place[tour]
        return Figures(
            length=float(self.ground.legs(self.path(tour)).sum()),
            charges=len(tour),
            stops=len(np.unique(place[place != DEPOT_PLACE])),
            charges_at_depot=DEPOT_PLACE in place,
            draw=float(self.snapshot.power[tour].sum()),
            longest=float(self.longest[tour].min()),
        )

    def alone(self, sensors: Ints | int) -> Figures:
        """The figures of a tour to each of these sensors and no other."""
        snapshot, is_away = self.snapshot, self.place[sensors] != DEPOT_PLACE
        return Figures(
            length=snapshot.round_trip[sensors],
            charges=1,
            stops=is_away.astype(int),
            charges_at_depot=~is_away,
            draw=snapshot.power[sensors],
            longest=self.longest[sensors],
        )

    def cycle_time(self, tour: Figures) -> Figure:
        """Eq. 11, or less if one battery cannot pay for what the sensors use in that time."""
        fleet = self.fleet
        to_give = (fleet.battery - fleet.travel_cost * tour.length) * fleet.efficiency
        reserve = _HEADROOMS_IN_RESERVE * self._headroom * tour.charges
        return np.minimum(tour.longest, (to_give - reserve) / tour.draw)

    def overhead(self, length: Figure, stops: Figure) -> Figure:
        """The time for driving and stopping, which a longer cycle does not add to."""
        return length / self.fleet.speed + stops * self.fleet.stop_time

    def turnaround(self, tour: Figures) -> Figure:
        """The least vacation. A vehicle that has been away stops once for all its work at the depot."""
        fleet = self.fleet
        stop = fleet.stop_time * (tour.stops > 0)
        return stop + fleet.refill_time if fleet.battery < inf else stop * tour.charges_at_depot

    def fits(self, tour: Figures) -> Figure:
        """Whether the vacation (eq. 9) is as long as is wanted, and holds the turnaround."""
        cycle = self.cycle_time(tour)
        vacation = cycle * (1 - tour.draw / self.fleet.charge_power) - self.overhead(tour.length, tour.stops)
        return (cycle > 0) & (vacation >= self.turnaround(tour)) & (vacation >= self.wanted_ratio * cycle)


def _places(snapshot: Snapshot, sensors: Ints) -> Ints:
    """A number for the place of each of these sensors, in an array over all sensors."""
    from scipy.spatial import KDTree

    places = 1 + np.arange(len(snapshot.sensors))
    if not snapshot.fleet.stop_time:  # There is nothing to share.
        return places
    points = np.vstack([snapshot.depot, snapshot.sensors.points[sensors]])
    numbers = place_numbers(points)
    near = KDTree(points).query_ball_point(points, PLACE_TOLERANCE, return_length=True)
    is_unclear = (near != np.bincount(numbers)[numbers])[1:]
    if is_unclear.any():  # The number of stops would depend on the order of the charges.
        raise UnsuitableError(
            f"Sensor {snapshot.sensors.ids[sensors[is_unclear][0]]!r} is among positions about "
            f"{PLACE_TOLERANCE:g} m apart, which are neither one place nor clearly several. "
            "Give them the same position."
        )
    places[sensors] = numbers[1:]
    return places

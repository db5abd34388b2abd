"""One vehicle's renewable cycle (Qin et al., Algorithm 1 and eqs. 12 and 13)."""

from dataclasses import dataclass

import numpy as np

from wattroute.methods.renewable_cycles.limits import DEPOT_PLACE, CycleLimits
from wattroute.methods.renewable_cycles.tours import Route
from wattroute.model.arrays import Floats, Ints
from wattroute.model.scenario import OUTAGE_TOLERANCE


@dataclass(frozen=True, eq=False)
class Timetable:
    """Arrays have an entry for each sensor, in order. Times count from the start of the cycle."""

    sensors: Ints
    proven: bool
    length: float
    cycle_time: float
    vacation: float
    departure: float
    limited_by: int | None  # the sensor that allows no longer a cycle; None if the vehicle's battery does
    energy: float  # what the vehicle spends in a cycle
    stop_time: Floats  # before each charge; none if the vehicle stands there already
    charge_start: Floats  # also the end of the chargeable range
    charge_time: Floats
    earliest_start: Floats
    start_level: Floats
    peak_level: Floats
    life_to_spare: Floats  # how long after its first charge is due each sensor would die


def timetable(limits: CycleLimits, route: Route) -> Timetable:
    """Drive anticlockwise, as the paper does, unless the other way loses fewer sensors in the first round."""
    if not limits.ground.is_straight:  # The other way round may be too long to fit.
        return _in_order(limits, limits.gathered(route.sensors), route.proven)
    x, y = (limits.path(route.sensors) - limits.snapshot.depot).T
    tour = route.sensors if (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() >= 0 else route.sensors[::-1]
    return min(
        (_in_order(limits, limits.gathered(each), route.proven) for each in (tour, tour[::-1])),
        key=lambda each: int((each.life_to_spare <= -OUTAGE_TOLERANCE).sum()),
    )


def _in_order(limits: CycleLimits, tour: Ints, proven: bool) -> Timetable:
    """Each charge starts as its sensor reaches the minimum, and gives what the sensor uses in a cycle.

    The paper takes the whole vacation first. Where a sensor would not last that long, we leave earlier and
    take the rest of the vacation after the tour.
    """
    snapshot, fleet = limits.snapshot, limits.fleet
    length, _, stops, _, draw, longest = figures = limits.figures(tour)
    cycle_time = float(limits.cycle_time(figures))
    power, minimum = snapshot.power[tour], snapshot.sensors.minimum[tour]
    charge_time = power * cycle_time / fleet.charge_power  # eq. 5
    vacation = max(0.0, cycle_time - float(charge_time.sum()) - limits.overhead(length, stops))
    arrives = np.diff(limits.place[tour], prepend=DEPOT_PLACE) != 0
    lead_time = limits.overhead(limits.ground.legs(limits.path(tour))[:-1], arrives)
    after_leaving = np.cumsum(lead_time + charge_time) - charge_time
    life = snapshot.closes[tour]
    departure = float(np.clip((life - after_leaving).min(), 0.0, vacation))
    charge_start = departure + after_leaving
    start_level = minimum + power * charge_start
    earliest_start = cycle_time - charge_time - (snapshot.sensors.capacity[tour] - start_level) / power
    return Timetable(
        sensors=tour,
        proven=proven,
        length=length,
        cycle_time=cycle_time,
        vacation=vacation,
        departure=departure,
        limited_by=int(tour[limits.longest[tour].argmin()]) if cycle_time == longest else None,
        energy=fleet.travel_cost * length + draw * cycle_time / fleet.efficiency,
        stop_time=fleet.stop_time * arrives,
        charge_start=charge_start,
        charge_time=charge_time,
        earliest_start=np.clip(earliest_start, 0.0, charge_start),
        start_level=start_level,
        peak_level=minimum + power * (cycle_time - charge_time),
        life_to_spare=life - charge_start,
    )

"""Lets a vehicle charge a sensor of another's region, which would die before its own vehicle comes."""

from math import inf

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.lookahead.patrol import LEAST_LACK, LONGEST_CHARGE
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.places import stop_after

LEAST_RETURN = 1.5  # times the cost, since both are rough
_LEAST_POWER = 1e-12  # W


class Timetable:
    """When each sensor's own vehicle means to come, for the others to see. Costs are in dead seconds."""

    def __init__(self, usable: Floats) -> None:
        self._usable = usable  # J
        self._visit_at = np.full(len(usable), -inf)  # s
        self._worth = np.ones(len(usable))

    def post(self, members: Ints, visit_at: Floats | float, worth: Floats | float = 1.0) -> None:
        self._visit_at[members], self._worth[members] = visit_at, worth

    def is_late_for(self, view: View, sensors: Ints | slice = slice(None)) -> Bools:
        return view.deadlines()[sensors] < self._visit_at[sensors]

    def sensor_to_rescue(
        self, view: View, vehicle: Vehicle, members: Ints, time_price: float, rest: float
    ) -> int | None:
        """The one that gains most for the vehicle's time, if that repays the delay to its `members`.

        The vehicle would `rest` for so many seconds before its next visit.
        """
        if not len(sensors := self._in_need(view, vehicle, members)):
            return None
        saved, away = self._savings(view, vehicle, sensors)
        if not np.any(saved > 0):
            return None
        best = int(np.argmax(saved / away))
        cost = max(time_price * away[best], self._loss_by_delay(view, members, away[best] - rest))
        sensor = int(sensors[best])
        return (
            sensor if saved[best] > LEAST_RETURN * cost and not view.needs_refill(vehicle, sensor) else None
        )

    def next_need(self, view: View, vehicle: Vehicle, members: Ints) -> float:
        """When the first that is too full for a rescue will be half empty."""
        sensors = self._in_need(view, vehicle, members)
        usable, stored = self._usable[sensors], view.levels(sensors) - view.sensors.minimum[sensors]
        waits = (stored - usable / 2) / np.maximum(view.powers()[sensors], _LEAST_POWER)
        return view.now + float(waits[stored >= (1 - LEAST_LACK) * usable].min(initial=inf))

    def _in_need(self, view: View, vehicle: Vehicle, members: Ints) -> Ints:
        is_wanted = self.is_late_for(view) & (vehicle.shift.begin <= view.now)
        is_wanted[members] = False
        return np.flatnonzero(is_wanted & view.servable(vehicle) if is_wanted.any() else is_wanted)

    def _savings(self, view: View, vehicle: Vehicle, sensors: Ints) -> tuple[Floats, Floats]:
        """What a charge of each would save, and the seconds that it takes with the way there and back."""
        kind, usable = vehicle.kind.at_worst, self._usable[sensors]
        power = np.maximum(view.powers()[sensors], _LEAST_POWER)
        legs = view.distances(vehicle, sensors)
        driving = legs / kind.speed + stop_after(legs, kind.stop_time)
        lack = np.minimum(view.sensors.capacity[sensors] - view.levels(sensors) + power * driving, usable)
        charging = np.minimum(lack / (kind.charge_power - power), LONGEST_CHARGE * usable / kind.charge_power)
        given = lack if kind.charge_power == inf else charging * kind.charge_power
        dead_from = np.maximum(view.deadlines()[sensors], view.now + driving)
        saved = self._worth[sensors] * np.minimum(self._visit_at[sensors] - dead_from, given / power)

        way_home = kind.ground.distances(view.sensors.points[sensors], kind.depot) / kind.speed
        fits = view.now + driving + charging + way_home <= vehicle.shift.end
        return np.where(fits & (lack > LEAST_LACK * usable), saved, 0.0), 2 * driving + charging + 1e-9

    def _loss_by_delay(self, view: View, members: Ints, delay: float) -> float:
        deadlines = view.deadlines()[members]
        slack = np.maximum(deadlines - self._visit_at[members], 0.0)
        return float(self._worth[members] @ (np.maximum(delay - slack, 0.0) * (deadlines > view.now)))

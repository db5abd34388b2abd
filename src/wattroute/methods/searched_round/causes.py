"""Why a sensor cannot be served in time, even by a vehicle of its own."""

from collections.abc import Sequence

import numpy as np

from wattroute.methods.searched_round.crews import Crew
from wattroute.model.arrays import Bools, Ints
from wattroute.model.units import format_quantity


def impossible_alone(crews: Sequence[Crew], due: Ints, *, in_time: bool = True) -> dict[int, str]:
    """The due sensors that no kind can serve, each with the cause. Lateness is one only if `in_time`."""
    trips = [LoneTrips(crew, in_time) for crew in crews]
    sensors = due[~possible_alone(crews, in_time=in_time)[due]]
    causes = {}
    for sensor, *by_kind in zip(sensors.tolist(), *(each.causes(sensors) for each in trips), strict=True):
        named = (f"for {crew.fleet.name}, {cause}" for crew, cause in zip(crews, by_kind, strict=True))
        causes[sensor] = by_kind[0] if len(set(by_kind)) == 1 else "; ".join(named)
    return causes


def possible_alone(crews: Sequence[Crew], *, in_time: bool = True) -> Bools:
    found: Bools = np.logical_or.reduce([LoneTrips(crew, in_time).is_possible for crew in crews])
    return found


def lacks_hours(crews: Sequence[Crew]) -> Bools:
    """The sensors for which, if they are left out, only room in the shift is lacking."""
    found: Bools = np.logical_or.reduce(
        [LoneTrips(crew, in_time=True).is_possible_at_any_hour for crew in crews]
    )
    return found


class LoneTrips:
    """For each sensor, the earliest trip on which one vehicle of a crew fills it alone."""

    def __init__(self, crew: Crew, in_time: bool) -> None:
        self._crew = crew
        fleet, start = crew.fleet, crew.earliest_start
        received = crew.received_at(start)
        self._energy = crew.fare + crew.bill(received)
        self._home_at = start + received / fleet.charge_power + crew.way_home / fleet.speed
        self._is_late = (start > crew.closes) & in_time

    @property
    def is_possible(self) -> Bools:
        return self.is_possible_at_any_hour & (self._home_at <= self._crew.shift.end)

    @property
    def is_possible_at_any_hour(self) -> Bools:
        crew = self._crew
        has_energy = (self._energy <= crew.fleet.usable) | crew.can_go_straight
        can_fill = crew.is_reachable & np.isfinite(crew.fill_factor) & has_energy
        return can_fill & ~self._is_late

    def causes(self, sensors: Ints) -> list[str]:
        crew = self._crew
        cut_off = sensors[~crew.is_reachable[sensors]]
        no_way = dict(zip(cut_off.tolist(), crew.ground.causes(crew.sensors.points[cut_off]), strict=True))
        return [f"it is {no_way[each]}" if each in no_way else self._cause(each) for each in sensors.tolist()]

    def _cause(self, sensor: int) -> str:
        crew, fleet = self._crew, self._crew.fleet
        holds = f"the battery holds {crew.energy_words(fleet.usable)}" + " above its reserve" * (
            fleet.reserve > 0
        )
        if np.isinf(crew.fill_factor[sensor]):
            draw, supply = (
                format_quantity(each, "power") for each in (crew.power[sensor], fleet.charge_power)
            )
            return f"it draws {draw}, and the charger gives only {supply}"
        if crew.fare[sensor] > fleet.usable:
            needed = crew.energy_words(crew.fare[sensor])
            return f"out of range: driving there and back takes {needed}, and {holds}"
        if self._is_late[sensor] and crew.closes[sensor] == 0:
            return "it is dead already"
        if self._is_late[sensor]:
            dies, starts = crew.time_words(crew.closes[sensor]), crew.time_words(crew.earliest_start[sensor])
            return f"it dies at {dies}, and no charge can start before {starts}"
        if self._energy[sensor] > fleet.usable:
            needed = crew.energy_words(self._energy[sensor])
            return f"driving there, filling it and driving back takes {needed}, and {holds}"
        home, ends = crew.time_words(self._home_at[sensor]), crew.time_words(crew.shift.end)
        return f"a vehicle that fills it is not home before {home}, and the shift ends at {ends}"

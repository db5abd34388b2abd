"""Each kind of vehicle as a round finds it: where it stands, with how much energy, and in which shift."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.loads.truth import at_worst
from wattroute.model.arrays import Bools, Floats
from wattroute.model.fleet import VehicleKind
from wattroute.model.hours import ALWAYS, Calendar, Shift
from wattroute.model.limits import MAX_DURATION
from wattroute.model.places import Length, stop_after
from wattroute.model.reach import in_range_of, standing_powers
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.model.units import Unit, format_energy, format_quantity
from wattroute.routing.search.problem import UnderWay


@dataclass(frozen=True, eq=False)
class Crew(Snapshot):
    """The network, as the vehicles of one kind see it. If `early`, a charge need not wait for its request.

    Under uncertainty it is the worst truth in range, so that what fits it fits any. `stated` is then the
    network as given.
    """

    fleet: VehicleKind
    early: bool = False
    calendar: Calendar | None = None  # for messages, as is the unit
    battery_unit: Unit | None = None
    stated: Snapshot | None = None

    @cached_property
    def shift(self) -> Shift:
        """The one that is planned."""
        return self.fleet.shift_at(0.0)

    def shift_after(self, shift: Shift) -> Shift:
        return self.fleet.shift_at(shift.end) if self.fleet.hours else Shift(inf, inf)

    @cached_property
    def refills_first(self) -> bool:
        """Whether it is at its depot in time to fill up before its shift."""
        kind = self.fleet
        is_home = kind.starts_overdue or kind.first_way_home <= PLACE_TOLERANCE
        return is_home and not kind.starts_afresh and self._home_at + kind.refill_time <= self.shift.begin

    @cached_property
    def outset(self) -> UnderWay:
        """From where and when it can work, and what it may spend until it refills."""
        kind = self.fleet
        point, time, energy = kind.start, 0.0, kind.start_level - kind.first_reserve
        if kind.starts_overdue:
            point, time, energy = kind.depot, self._home_at, energy - kind.travel_cost * kind.first_way_home
        return UnderWay(point, max(time, self.shift.begin), kind.usable if self.refills_first else energy)

    @cached_property
    def requests_at(self) -> Floats:
        """As stated, unless that leaves less than half of the window at worst."""
        soonest = super().requests_at
        return np.minimum(self.stated.requests_at, (soonest + self.closes) / 2) if self.stated else soonest

    @cached_property
    def likely_closes(self) -> Floats:
        return self.stated.closes if self.stated else self.closes

    @cached_property
    def opens(self) -> Floats:
        return np.zeros(len(self.sensors)) if self.early else self.requests_at

    @cached_property
    def first_leg(self) -> Floats:
        """Metres from its outset to each sensor."""
        return self.ground.distances(self.outset.point, self.sensors.points)

    @cached_property
    def earliest_ready(self) -> Floats:
        return self.outset.time + self.lead_time(self.first_leg)

    @cached_property
    def earliest_start(self) -> Floats:
        """By way of a refill, where what it has at the outset is too little to fill the sensor."""
        kind, outset = self.fleet, self.outset
        direct = np.maximum(self.earliest_ready, self.opens)
        if kind.starts_afresh:
            return direct
        way_home = self.ground.distance(outset.point, self.depot)
        refilled_at = outset.time + self.lead_time(way_home) + kind.refill_time
        after_refill = np.maximum(refilled_at + self.lead_time(self.way_out), self.opens)
        return np.where(self.can_go_straight, direct, after_refill)

    @cached_property
    def can_go_straight(self) -> Bools:
        """Whether what it has at the outset pays for filling each sensor, and for the way home."""
        way = np.where(self.is_reachable, self.first_leg + self.way_home, 0.0)
        ready = np.where(self.is_reachable, self.earliest_ready, 0.0)
        bill = self.bill(self.received_at(np.maximum(ready, self.opens)))
        if self.outset.point != self.depot:  # In the field, it pays for waiting too.
            bill += self.standing_power * np.clip(self.opens - ready, 0.0, MAX_DURATION)
        return self.is_reachable & (self.fleet.travel_cost * way + bill <= self.outset.battery)

    @cached_property
    def lone_energy(self) -> Floats:
        """Of the earliest trip from the depot on which a vehicle fills only this sensor."""
        return self.fare + self.bill(self.received_at(self.earliest_start))

    @cached_property
    def lone_end(self) -> Floats:
        """When that vehicle is home."""
        charging = self.received_at(self.earliest_start) / self.fleet.charge_power
        return self.earliest_start + charging + self.way_home / self.fleet.speed

    @cached_property
    def can_fill(self) -> Bools:
        """On such a trip, whatever the time."""
        has_energy = (self.lone_energy <= self.fleet.usable) | self.can_go_straight
        return self.is_reachable & np.isfinite(self.fill_factor) & has_energy

    @cached_property
    def can_fill_in_shift(self) -> Bools:
        return self.can_fill & (self.lone_end <= self.shift.end)

    @cached_property
    def is_too_late(self) -> Bools:
        return self.earliest_start > self.closes

    @cached_property
    def can_help(self) -> Bools:
        """In any shift, with a part of a charge if need be."""
        return in_range_of(self.fleet, self.sensors) & np.isfinite(self.fill_factor)

    @cached_property
    def standing_power(self) -> Floats:
        return standing_powers(self.fleet, self.round_trip)

    @cached_property
    def cost_per_joule(self) -> Floats:
        """What the vehicle spends for each joule that a sensor receives."""
        return 1 / self.fleet.efficiency + self.standing_power / self.fleet.charge_power

    def received_at(self, starts: Floats) -> Floats:
        """The joules that fill each sensor from then; 0 for one that cannot be filled."""
        room = self.sensors.capacity - self.levels_at(np.minimum(starts, 1e300))
        return room * np.where(np.isinf(self.fill_factor), 0.0, self.fill_factor)

    def bill(self, received: Floats) -> Floats:
        """What the vehicle spends at each sensor, from its arrival."""
        return received * self.cost_per_joule + self.standing_power * self.fleet.stop_time

    def lead_time(self, way: Length) -> Length:
        """From setting out until work can start."""
        return way / self.fleet.speed + stop_after(way, self.fleet.stop_time)

    def time_words(self, time: float) -> str:
        return self.calendar.words(time) if self.calendar else format_quantity(time, "time")

    def energy_words(self, joules: float) -> str:
        return format_energy(joules, self.battery_unit)

    @property
    def _home_at(self) -> float:
        """When it is ready for work at its depot, if it goes straight there."""
        return self.lead_time(self.fleet.first_way_home)


def crews_of(scenario: Scenario, early: bool = False) -> list[Crew]:
    stated = Snapshot.at_start(scenario) if scenario.uncertainty else None
    scenario = at_worst(scenario)
    sensors, units = scenario.sensors, scenario.battery_units
    crew = partial(Crew, sensors, level=sensors.level, power=sensors.power, calendar=scenario.calendar)
    return [
        crew(kind, kind.depot, kind.ground, early=early, battery_unit=units.get(kind.name), stated=stated)
        for kind in scenario.kinds
    ]


class Outlook(NamedTuple):
    """For each sensor, of the shifts after the plan that could serve it."""

    next_help: Floats  # s, when a vehicle of the next can first start a charge
    next_end: Floats  # s, when that shift ends
    later_help: Floats  # s, as `next_help` for the shift after that


def outlook_of(crews: Sequence[Crew]) -> Outlook:
    counts = np.array([crew.can_help & (crew.shift != ALWAYS) for crew in crews])
    counts[:, ~counts.any(axis=0)] = True
    times = []
    for crew in crews:
        following = crew.shift_after(crew.shift)
        lead = crew.lead_time(np.where(crew.can_help, crew.way_out, 0.0))
        later = crew.shift_after(following)
        times.append([following.begin + lead, np.full(len(lead), following.end), later.begin + lead])
    return Outlook(*np.where(counts[:, None], times, inf).min(axis=0))

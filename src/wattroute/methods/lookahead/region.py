"""One vehicle's share of the field, and its tables for the kernels."""

from copy import copy
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.jit.records import Records, new_records
from wattroute.methods.lookahead.shifts import shift_table
from wattroute.methods.lookahead.tables import (
    NO_RHYTHMS,
    Pad,
    Sensor,
    Setting,
    Shift,
    Tables,
    new_tables,
)
from wattroute.methods.lookahead.upkeep import Upkeep, access_along, upkeep_of
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.fleet import VehicleKind
from wattroute.routing.tour import solve_tour

NEIGHBOURS = 16
MOST_PADS = 100
MARGINS_IN_BATTERY, MOST_HELD_BACK = (
    4,
    0.02,
)  # sensors' margins that a vehicle holds too; the most, as a share
TOUR_KICKS_PER_SENSOR, MOST_TOUR_KICKS = 10, 20_000


class Present(NamedTuple):
    """A vehicle and the sensors of its region, now."""

    now: float  # s
    position: Point  # m
    battery: float  # J left above its reserve
    ready_at: float  # s, when its last stop time ends
    pads_out: Ints  # the sensors at which it has left a pad
    power: Floats  # W, as forecast
    dies_at: Floats  # s, when each will die, or did
    run_end: float  # s, after which nothing counts
    worth: Floats | float = 1.0  # as in `Sensor`
    margins: Floats | float = 0.0  # the share of each battery to keep for what is not known
    rhythms: Floats = NO_RHYTHMS  # as in `Tables`
    is_wary: bool = False  # whether loads have lately surged, or are not yet known not to
    surge_length: float = inf  # s that a surge is likely to last, if the region has one


class Region:
    """`usable` is each sensor's joules above its minimum when full. Loads are steady if they never change."""

    def __init__(
        self, points: Floats, usable: Floats, fleet: VehicleKind, run_end: float, *, is_steady: bool
    ) -> None:
        depot, ground = fleet.depot, fleet.ground
        self.points = points
        self.fleet = fleet
        self.ground = ground
        self.run_end = run_end
        self.is_steady = is_steady
        self._usable = usable
        # An instant pad is never left behind.
        self.pads = min(fleet.pads, MOST_PADS) if fleet.charge_power < inf else 0

        kicks = min(TOUR_KICKS_PER_SENSOR * len(points), MOST_TOUR_KICKS)
        self.tour = solve_tour(points, ground, iterations=kicks).order
        nearest = ground.nearest_neighbours(points, NEIGHBOURS)[1] if len(points) > 1 else np.zeros((1, 0))
        self.neighbours = np.ascontiguousarray(nearest, np.int32)
        self._access = access_along(self.tour, points, fleet, depot, ground)
        self._way_out = ground.distances(depot, points)
        self._way_home = ground.distances(points, depot)

    def upkeep(self, power: Floats, worth: Floats | float = 1.0) -> Upkeep:
        return upkeep_of(self.fleet, self._access, self._usable, power)._replace(worth=worth)

    def with_one_pad(self) -> "Region":
        """The same region, for a vehicle that waits beside each pad. Some may still be out."""
        other = copy(self)
        other.fleet = replace(self.fleet, pads=1)
        return other

    def shifts(self, present: Present) -> Records[Shift]:
        furthest = float(max(self._way_out.max(), self._way_home.max()))
        commute = furthest / self.fleet.speed + self.fleet.stop_time
        return shift_table(self.fleet, present.now, present.run_end, commute)

    def tables(self, present: Present, upkeep: Upkeep, span: float, room: int, seed: int) -> Tables:
        """For plans of up to `room` visits over the next `span` seconds. The prices are not yet set."""
        sensors = self._sensors(present, upkeep)
        pads = new_records(Pad, self.pads + 1)
        if len(present.pads_out):
            _note_pads_out(pads, sensors, present)
        distances = self.ground.among(np.vstack([self.points, self.fleet.depot, present.position]))
        return new_tables(sensors, distances, pads, room, seed)._replace(
            setting=self._setting(present, span),
            neighbours=self.neighbours,
            rhythms=present.rhythms,
            shifts=self.shifts(present),
        )

    def _setting(self, present: Present, span: float) -> Records[Setting]:
        fleet = self.fleet
        single_setting = new_records(Setting, 1)
        setting = single_setting[0]
        setting.pace = 1 / fleet.speed
        setting.stop_time = fleet.stop_time
        setting.refill_time = fleet.refill_time
        # Charges may take more than planned, and a refill that comes unplanned would make others late.
        doubt = MARGINS_IN_BATTERY * float(np.mean(present.margins * self._usable)) / fleet.efficiency
        held_back = min(doubt, MOST_HELD_BACK * fleet.usable)
        setting.full_battery = fleet.usable - held_back
        setting.travel_cost = fleet.travel_cost
        setting.pads = self.pads
        setting.pads_allowed = min(self.pads, fleet.pads)
        setting.must_fill = fleet.pads > 0 and fleet.charge_power == inf
        setting.standing_power = fleet.standing_power
        setting.is_timed = fleet.is_timed
        setting.depot = len(self.points)
        setting.origin = len(self.points) + 1
        setting.pads_out = len(present.pads_out)
        setting.battery = present.battery - held_back
        setting.ready_at = present.ready_at
        setting.now = present.now
        setting.horizon = present.now + span
        setting.run_end = present.run_end
        return single_setting

    def _sensors(self, present: Present, upkeep: Upkeep) -> Records[Sensor]:
        fleet = self.fleet
        # Joules for each second of life gained, since a sensor draws while it is charged.
        received = present.power / (1 - present.power / fleet.charge_power)
        fare = self._access.round_trip * fleet.travel_cost + fleet.standing_power * fleet.stop_time
        sensors = new_records(Sensor, len(self.points))
        sensors["life"] = upkeep.life
        sensors["dies_at"] = present.dies_at
        sensors["worth"] = present.worth
        sensors["charging_per_life"] = received / fleet.charge_power
        sensors["energy_per_life"] = received / fleet.efficiency
        sensors["work_per_life"] = np.maximum(upkeep.total - upkeep.driving, 0) / upkeep.life
        standing_per_life = fleet.standing_power * sensors["charging_per_life"]
        sensors["most_gain"] = (fleet.usable - fare) / (sensors["energy_per_life"] + standing_per_life)
        sensors["way_out"] = self._way_out
        sensors["way_home"] = self._way_home
        sensors["can_take_pad"] = sensors["most_gain"] >= upkeep.life
        return sensors


def _note_pads_out(pads: Records[Pad], sensors: Records[Sensor], present: Present) -> None:
    """Each will fill its sensor. Its energy is taken to be a whole battery's."""
    charging = sensors[present.pads_out]
    life_left = charging["dies_at"] - present.now
    room = np.maximum(charging["life"] - life_left, 0)
    out = pads[: len(charging)]
    out["sensor"] = present.pads_out
    out["full_at"] = present.now + room * charging["charging_per_life"]
    out["energy"] = charging["life"] * charging["energy_per_life"]
    sensors["dies_at"][present.pads_out] = out["full_at"] + charging["life"]

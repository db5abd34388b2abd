"""Shares the sensors out among the vehicles, and again when the work has become uneven."""

from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.engine.view import View
from wattroute.methods.lookahead.annealing import prepare
from wattroute.methods.lookahead.follower import Follower
from wattroute.methods.lookahead.forecast import Forecast
from wattroute.methods.lookahead.members import Relaying, members_of, relaying_of
from wattroute.methods.lookahead.partition import balanced_regions, centre_of, nearest_regions
from wattroute.methods.lookahead.planner import Planner
from wattroute.methods.lookahead.prices import Strain
from wattroute.methods.lookahead.provision import Ends
from wattroute.methods.lookahead.region import Region
from wattroute.methods.lookahead.rescue import Timetable
from wattroute.methods.lookahead.squads import Squad, share_out
from wattroute.methods.lookahead.upkeep import affordable
from wattroute.model.arrays import Floats, Ints

NO_VEHICLE = -1
# In units of a few nanoseconds. The limits are for a whole run, and small regions need less.
EFFORT_PER_VISIT, LEAST_EFFORT, MOST_EFFORT = 1.8e4, 1.8e7, 5.4e8
FULL_EFFORT_SENSORS = 40
FEWEST_VISITS_IN_RUN, UNSTEADY_VISITS_PER_SENSOR = 50, 10  # among which the effort is shared
# When loads change, the regions are drawn again if the busiest has this load, and this much over the mean.
BUSY, UNEVEN = 0.8, 1.1
MOST_VEHICLES_TO_MATCH = 1000
LEAST_KEPT = 0.02  # A sensor that is given up still counts for this much of its load.
REVIEW_IN_LIVES = 0.25  # the time between reviews of the regions, at first
LEAST_VISITS_PER_LIFE = 40  # so that reviews leave each vehicle time to get somewhere
# With steady loads, each new drawing raises the strained regions' loads, and the time to the next review.
LOAD_CORRECTION, REVIEW_BACKOFF = 1.06, 1.6


class Workload(NamedTuple):
    """What the fleet has to do in the near future."""

    loads: Floats  # the share of a vehicle that each member is to get
    visit_rate: float  # visits a second, by all vehicles
    typical_life: float  # s


class Sharing:
    """`owner` is each sensor's vehicle, and `followers` has each vehicle's plan for its share."""

    def __init__(
        self, view: View, forecast: Forecast, ends: Ends, effort: float, *, counts_outages: bool
    ) -> None:
        self._forecast, self._ends = forecast, ends
        self._effort, self._counts_outages = effort, counts_outages
        self._usable = view.sensors.capacity - view.sensors.minimum
        self._members, self._squads = members_of(view, forecast, ends)
        self._load_corrections = np.ones(len(self._members))
        self._lives_between_reviews = REVIEW_IN_LIVES

        self.relaying: Relaying | None = None
        self.timetable = None if view.is_steady or len(view.vehicles) == 1 else Timetable(self._usable)
        self.owner = np.full(len(view.sensors), NO_VEHICLE)
        self.followers = [self._follower(self._members[:0], None) for _ in view.vehicles]
        self.review_at = inf  # s
        if len(self._members) and view.duration:
            self._weigh_relays(view)
            self._draw_regions(view)

    def review(self, view: View) -> list[int]:
        """Draw the regions again if work is unevenly shared. Returns the vehicles whose share changes."""
        if self._weigh_relays(view) or self._has_outgrown_charger(view):
            return self._draw_regions(view)
        workload = self._workload(view)
        self._set_next_review(view, workload)
        owners = np.maximum(self.owner[self._members], 0)  # One that is let go has next to no load.
        is_strained = np.array([follower.strain is not Strain.AT_EASE for follower in self.followers])
        one_rests_while_one_strains = is_strained.any() and not is_strained.all()
        loads = np.bincount(owners, workload.loads, len(self.followers))
        most_load = max(BUSY, UNEVEN * self._unevenness_when_drawn * loads.mean())
        have_loads_shifted = not view.is_steady and loads.max() > most_load
        if not (one_rests_while_one_strains or have_loads_shifted):
            return []
        if view.is_steady:  # The estimate of the strained regions' work was too low.
            self._load_corrections[is_strained[owners]] *= LOAD_CORRECTION
            self._lives_between_reviews *= REVIEW_BACKOFF
        return self._draw_regions(view)

    def _has_outgrown_charger(self, view: View) -> bool:
        """Whether a sensor has come to draw more than its own vehicle gives, but less than another does."""
        chargers = np.array([vehicle.kind.charge_power for vehicle in view.vehicles])
        has_outgrown = (chargers[self.owner] <= view.powers()) & (view.powers() < chargers.max())
        return not view.is_steady and bool(np.any(has_outgrown & (self.owner != NO_VEHICLE)))

    def _weigh_relays(self, view: View) -> bool:
        """Bring the members' worth up to date, and say if that changes who is let go."""
        was_wanted = self._worth() > 0
        self.relaying = relaying_of(view, self._members, self._squads, self._ends.run)
        for follower in self.followers:
            follower.relaying = self.relaying
        return not np.array_equal(self._worth() > 0, was_wanted)

    def _worth(self) -> Floats:
        return self.relaying.worth[self._members] if self.relaying else np.ones(len(self._members))

    def _follower(self, members: Ints, planner: Planner | None) -> Follower:
        follower = Follower(members, planner, self._forecast, self._ends, self.timetable)
        follower.relaying = self.relaying
        return follower

    def _set_next_review(self, view: View, workload: Workload) -> None:
        shortest_life = LEAST_VISITS_PER_LIFE * len(view.vehicles) / workload.visit_rate
        self.review_at = view.now + self._lives_between_reviews * max(workload.typical_life, shortest_life)

    def _workload(self, view: View) -> Workload:
        members, usable = self._members, self._usable[self._members]
        power = self._forecast.lasting_power(view.now, members)
        life, load, kept = usable / power, np.zeros(len(members)), np.ones(len(members))
        worth = self._worth()
        for number, squad in enumerate(self._squads):
            own = (self._squad_of == number) & (worth > 0)
            load[own] = squad.loads(usable, power)[own]
            if own.any() and not self._counts_outages:
                kept[own] = affordable(load[own], len(squad.vehicles), worth[own]).kept
        visit_rate = float(np.sum(kept / life))
        typical_life = float(kept.sum()) / visit_rate

        loads = self._load_corrections * load * np.maximum(kept, LEAST_KEPT)
        if view.now > 0:  # What a battery lacks of being half full is to be made up within two lives.
            empty = (view.sensors.capacity[members] - view.levels(members)) / usable
            backlog = (empty - 0.5) * life / (2 * typical_life)
            loads *= 1 + np.clip(backlog, -0.9, 2)
        return Workload(loads + 1e-15, visit_rate, typical_life)

    def _draw_regions(self, view: View) -> list[int]:
        """Share out the members, and return the vehicles whose share has changed."""
        members, vehicles = self._members, len(view.vehicles)
        power = self._forecast.lasting_power(view.now, members)
        points = view.sensors.points[members]
        self._squad_of = share_out(view, self._squads, members, power, self._load_corrections)
        workload = self._workload(view)
        if vehicles > 1 or self.relaying:
            self._set_next_review(view, workload)
        regions: dict[int, Ints] = {}  # by vehicle
        for number, squad in enumerate(self._squads):
            own = np.flatnonzero((self._squad_of == number) & (self._worth() > 0))
            parts = _regions_of(view, squad, points[own], workload.loads[own])
            regions |= {vehicle: own[part] for vehicle, part in zip(squad.vehicles, parts, strict=True)}
        heaviest = max(float(workload.loads[region].sum()) for region in regions.values())
        self._unevenness_when_drawn = heaviest * vehicles / workload.loads.sum()

        changed = []
        self.owner[:] = NO_VEHICLE
        for vehicle, region in regions.items():
            own = np.sort(self._members[region])
            if not np.array_equal(own, self.followers[vehicle].members):
                planner = self._planner(view, vehicle, own, workload.visit_rate) if len(own) else None
                self.followers[vehicle] = self._follower(own, planner)
                changed.append(vehicle)
            self.owner[own] = vehicle
        if self.timetable:
            self.timetable.post(np.flatnonzero(self.owner == NO_VEHICLE), -inf)
        return changed

    def _planner(self, view: View, vehicle: int, own: Ints, visit_rate: float) -> Planner:
        visits = max(visit_rate * view.duration, FEWEST_VISITS_IN_RUN)
        if not view.is_steady:  # The present may be a lull.
            visits = max(visits, UNSTEADY_VISITS_PER_SENSOR * len(self._members))
        share_for_size = min(len(own) / FULL_EFFORT_SENSORS, 1)
        wanted = share_for_size * max(EFFORT_PER_VISIT, LEAST_EFFORT / visits)
        effort = self._effort * min(wanted, MOST_EFFORT / visits)
        points, kind = view.sensors.points[own], view.vehicles[vehicle].kind.at_worst
        prepare(kind.ground.among(np.array([kind.depot], float)))
        region = Region(points, self._usable[own], kind, self._ends.run, is_steady=view.is_steady)
        return Planner(region, effort, view.rng, counts_outages=self._counts_outages)


def _regions_of(view: View, squad: Squad, points: Floats, loads: Floats) -> list[Ints]:
    """One for each of its vehicles, near where that vehicle is."""
    vehicles, kind = [view.vehicles[number] for number in squad.vehicles], squad.kind
    regions = balanced_regions(points, loads, len(vehicles), kind.ground)
    are_all_at_depot = view.now == 0 and not any(vehicle.kind.at for vehicle in vehicles)
    if are_all_at_depot or len(vehicles) > MOST_VEHICLES_TO_MATCH:
        return regions
    centres = [centre_of(points[own], loads[own], kind.ground) if len(own) else kind.depot for own in regions]
    positions = np.array([vehicle.position for vehicle in vehicles])
    return [regions[index] for index in nearest_regions(positions, np.array(centres), kind.ground)]

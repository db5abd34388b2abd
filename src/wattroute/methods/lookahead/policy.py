"""The default policy."""

from math import inf
from typing import Annotated, Literal

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.lookahead.follower import Follower
from wattroute.methods.lookahead.forecast import Forecast
from wattroute.methods.lookahead.planner import Planner
from wattroute.methods.lookahead.prices import affordable, balanced_regions, stop_shares, upkeep
from wattroute.methods.lookahead.region import Region, Strain, hops_along
from wattroute.methods.parameters import About
from wattroute.model.actions import Action, Charge, Wake
from wattroute.model.arrays import Floats, Ints
from wattroute.model.geometry import from_point
from wattroute.model.limits import MAX_DURATION
from wattroute.routing.tour import solve_tour

# In units of a few nanoseconds. The limits are for a whole run, and small regions need less.
EFFORT_PER_VISIT, LEAST_EFFORT, MOST_EFFORT = 1e5, 1e8, 3e9
FULL_EFFORT_SENSORS = 40
# When loads change, the regions are drawn again if the busiest has this load, and this much over the mean.
BUSY, UNEVEN = 0.8, 1.1
MOST_VEHICLES_TO_MATCH = 1000
LEAST_VISITS_PER_LIFE = 40  # so that reviews leave each vehicle time to get somewhere
REVIEW_IN_LIVES, BACKING_OFF, CORRECTION = 0.25, 1.6, 1.06


class Lookahead:
    """Plan the coming visits for the least dead time and then the least travel, again and again.

    Each vehicle cares for a region. `docs/methods/lookahead.md` gives the method.
    """

    def __init__(
        self,
        objective: Annotated[
            Literal["coverage", "outage"], About("coverage, or outage to shorten the longest one.")
        ] = "coverage",
        effort: Annotated[
            float, About("How hard to search; the time grows in step.", least=0, most=1000)
        ] = 1.0,
        beyond: Annotated[
            float,
            About("Provide for this much time after the run's end.", "time", least=0, most=MAX_DURATION),
        ] = 0.0,
    ) -> None:
        self._outage = objective == "outage"
        self._effort = effort
        self._beyond = beyond

    def start(self, view: View) -> None:
        self._view, sensors = view, view.sensors
        self._end = view.duration + self._beyond
        self._usable = sensors.capacity - sensors.minimum
        self._forecast = Forecast(view.powers(), self._usable, view.fleet.charge_power)
        in_need = view.servable() & (view.deadlines() < self._end)
        self._members = np.flatnonzero(view.in_range() if view.loads_change else in_need)
        points = sensors.points[self._members]
        self._hop = hops_along(points, solve_tour(points, iterations=0).order) if len(points) else np.zeros(0)
        self._stop = stop_shares(view.fleet, points)
        self._owner, self._longest_outage = np.full(len(sensors), -1), np.zeros(len(sensors))
        self._followers = [
            Follower(self._members[:0], None, self._forecast, self._end) for _ in view.vehicles
        ]
        self._bias, self._patience, self._review_at = np.ones(len(points)), REVIEW_IN_LIVES, inf
        if len(points) and view.duration:
            self._draw_regions(view)

    def details(self) -> dict[str, object]:
        """Given up is a sensor left dead for longer than its battery lasts, and a tenth of the run."""
        view = self._view
        dead_for = np.maximum(view.now - view.deadlines(), self._longest_outage)
        is_long = (dead_for * view.powers() > self._usable) & (dead_for > view.now / 10)
        given_up = is_long | ((dead_for > 0) & (self._owner < 0))
        return {"given_up": [view.sensors.ids[sensor] for sensor in np.flatnonzero(given_up).tolist()]}

    def on_request(self, view: View, sensor: int) -> list[int]:
        return []

    def on_load_change(self, view: View, sensors: Ints) -> list[int]:
        self._forecast.note(view.now, sensors, view.powers()[sensors])
        sensors = sensors[np.argsort(self._owner[sensors], kind="stable")]
        owners, firsts = np.unique(self._owner[sensors], return_index=True)
        return [
            owner
            for owner, own in zip(owners.tolist(), np.split(sensors, firsts[1:]), strict=False)
            if owner >= 0 and self._followers[owner].hears(view, view.vehicles[owner], own)
        ]

    def decide(self, view: View, vehicle: Vehicle) -> list[Action]:
        woken: list[Action] = []
        if view.now >= self._review_at:
            woken = [Wake(peer) for peer in self._review(view) if peer != vehicle.index]
        orders = self._followers[vehicle.index].orders(view, vehicle)
        for sensor in (action.sensor for action in orders if isinstance(action, Charge)):
            self._longest_outage[sensor] = max(self._longest_outage[sensor], view.now - view.deadline(sensor))
        return woken + orders

    def _review(self, view: View) -> list[int]:
        """Draw the regions again if a vehicle falls behind while work is unevenly shared."""
        loads, life = self._loads(view)
        self._review_at = view.now + self._patience * life
        strains = np.array([follower.strain for follower in self._followers])
        shares = np.bincount(self._owner[self._members], loads, len(strains))
        is_uneven = view.loads_change and shares.max() > max(BUSY, UNEVEN * self._evenness * shares.mean())
        has_spare = strains.min() == Strain.AT_EASE < strains.max()
        if not (is_uneven or has_spare):
            return []
        if not view.loads_change:  # The estimate of these regions' work was too low.
            self._bias *= np.where(strains[self._owner[self._members]] > 0, CORRECTION, 1.0)
            self._patience *= BACKING_OFF
        return self._draw_regions(view)

    def _loads(self, view: View) -> tuple[Floats, float]:
        """The share of a vehicle that each member is to get in the near future, and a typical life."""
        members, sensors = self._members, view.sensors
        home, usable = from_point(view.depot, sensors.points[members]), self._usable[members]
        power = self._forecast.power(view.now, members)
        costs = upkeep(view.fleet, usable, power, self._hop, self._stop, home)
        kept = np.ones(len(members)) if self._outage else affordable(costs.load, view.fleet.vehicles)[0]
        self._visit_rate = float(np.sum(kept / costs.life))
        life = float(kept.sum()) / self._visit_rate
        empty = (sensors.capacity[members] - view.levels(members)) / usable
        arrears = np.clip((empty - 0.5) * costs.life / (2 * life), -0.9, 2) * (view.now > 0)
        return self._bias * costs.load * np.maximum(kept, 0.02) * (1 + arrears) + 1e-15, max(
            life, LEAST_VISITS_PER_LIFE * view.fleet.vehicles / self._visit_rate
        )

    def _draw_regions(self, view: View) -> list[int]:
        """Share out the members, and return the vehicles whose share has changed."""
        fleet, points = view.fleet, view.sensors.points
        loads, life = self._loads(view)
        self._review_at = view.now + self._patience * life if fleet.vehicles > 1 else inf
        regions = balanced_regions(points[self._members], loads, fleet.vehicles)
        self._evenness = max(float(loads[region].sum()) for region in regions) * fleet.vehicles / loads.sum()
        changed = []
        for vehicle, region in enumerate(self._nearest(view, regions, loads)):
            own = np.sort(self._members[region])
            if not np.array_equal(own, self._followers[vehicle].members):
                self._owner[own] = vehicle
                self._followers[vehicle] = Follower(own, self._planner(view, own), self._forecast, self._end)
                changed.append(vehicle)
        return changed

    def _nearest(self, view: View, regions: list[Ints], loads: Floats) -> list[Ints]:
        """The regions in the order of the vehicles that reach them soonest."""
        if not view.now or len(regions) > MOST_VEHICLES_TO_MATCH:
            return regions
        from scipy.optimize import linear_sum_assignment

        points, places = (
            view.sensors.points[self._members],
            np.array([each.position for each in view.vehicles]),
        )
        centres = [loads[own] @ points[own] / loads[own].sum() if len(own) else view.depot for own in regions]
        gaps = np.array([from_point((x, y), places) for x, y in centres]).T
        return [regions[index] for index in linear_sum_assignment(gaps**2)[1]]

    def _planner(self, view: View, own: Ints) -> Planner | None:
        if not len(own):
            return None
        size, visits = min(len(own) / FULL_EFFORT_SENSORS, 1), max(self._visit_rate * view.duration, 50)
        effort = self._effort * min(size * max(EFFORT_PER_VISIT, LEAST_EFFORT / visits), MOST_EFFORT / visits)
        points, steady = view.sensors.points[own], not view.loads_change
        region = Region(points, self._usable[own], view.fleet, view.depot, self._end, steady=steady)
        return Planner(region, effort, view.rng, outage=self._outage)

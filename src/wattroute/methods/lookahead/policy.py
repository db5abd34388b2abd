"""The default policy."""

from itertools import islice
from math import inf
from typing import Annotated, Literal

import numpy as np

from wattroute.engine.view import Vehicle, View
from wattroute.methods.lookahead.forecast import Forecast, Source
from wattroute.methods.lookahead.provision import ends_of
from wattroute.methods.lookahead.sharing import NO_VEHICLE, Sharing
from wattroute.methods.parameters import About
from wattroute.methods.present import kinds_in
from wattroute.model.actions import Action, Charge, Wake
from wattroute.model.arrays import Ints
from wattroute.model.limits import MAX_DURATION
from wattroute.model.scenario import PLACE_TOLERANCE

FUTILE_PAUSE = 10  # times as long as a charge that did not revive its sensor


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
            float | None,
            About(
                "Provide for this much time after the run, at any cost.", "time", least=0, most=MAX_DURATION
            ),
        ] = None,
    ) -> None:
        self._counts_outages = objective == "outage"
        self._effort = effort
        self._beyond = beyond

    def start(self, view: View) -> None:
        sensors = view.sensors
        self._view = view
        self._usable = sensors.capacity - sensors.minimum
        self._strongest = max(kind.charge_power for kind in kinds_in(view))  # W
        self._forecast = Forecast(view.powers(), self._usable, self._strongest, _source_of_changes(view))
        self._longest_outage = np.zeros(len(sensors))
        self._charges: dict[int, tuple[int, float]] = {}  # by vehicle: the sensor last ordered, and when
        self._futile_until = np.zeros(len(sensors))  # s

        everyone = np.arange(len(sensors))
        ends = ends_of(view.duration, self._beyond, self._usable / self._forecast.power(0.0, everyone))
        self._sharing = Sharing(view, self._forecast, ends, self._effort, counts_outages=self._counts_outages)

    def details(self) -> dict[str, object]:
        """Given up is a sensor left dead for longer than its battery lasts, and a tenth of the run."""
        view = self._view
        dead_for = np.maximum(view.now - view.deadlines(), self._longest_outage)
        is_long = (dead_for * view.powers() > self._usable) & (dead_for > view.now / 10)
        is_beyond_help = (dead_for > 0) & (self._sharing.owner == NO_VEHICLE)
        given_up = np.flatnonzero(is_long | is_beyond_help)
        return {"given_up": [view.sensors.ids[sensor] for sensor in given_up.tolist()]}

    def on_request(self, view: View, sensor: int) -> list[int]:
        return []

    def on_load_change(self, view: View, sensors: Ints) -> list[int]:
        self._forecast.note(view.now, sensors, view.powers()[sensors])
        owner_of, followers = self._sharing.owner, self._sharing.followers
        by_owner = sensors[np.argsort(owner_of[sensors], kind="stable")]
        owners, firsts = np.unique(owner_of[by_owner], return_index=True)
        interrupted = []
        for owner, own in zip(owners.tolist(), np.split(by_owner, firsts[1:]), strict=False):
            if owner != NO_VEHICLE and followers[owner].calls_off_plan(view, view.vehicles[owner], own):
                interrupted.append(owner)
        return interrupted + self._helpers(view, sensors, interrupted)

    def decide(self, view: View, vehicle: Vehicle) -> list[Action]:
        sharing = self._sharing
        woken: list[int] = []
        if vehicle.index in self._charges:
            self._close_charge(view, vehicle, *self._charges.pop(vehicle.index))
        if sharing.relaying:
            dead = np.flatnonzero((view.deadlines() <= view.now) & view.servable())
            power = sharing.relaying.power_if_revived(dead, view.powers()[dead])
            self._forecast.expect(dead, np.where(view.now < self._futile_until[dead], self._strongest, power))
        if view.now >= sharing.review_at:
            woken = sharing.review(view)
        follower = sharing.followers[vehicle.index]
        planned_at = follower.planned_at
        orders = follower.orders(view, vehicle)
        if follower.planned_at > planned_at and self._forecast.surges.is_recent(view.now):
            woken += self._helpers(view, follower.members, [vehicle.index, *woken])
        for sensor in (action.sensor for action in orders if isinstance(action, Charge)):
            dead_for = view.now - view.deadline(sensor)
            self._longest_outage[sensor] = max(self._longest_outage[sensor], dead_for)
            self._charges[vehicle.index] = sensor, view.now
        return [*(Wake(peer) for peer in woken if peer != vehicle.index), *orders]

    def _helpers(self, view: View, sensors: Ints, interrupted: list[int]) -> list[int]:
        """Rouse a resting vehicle for each of these sensors that will die too soon, the nearest first."""
        timetable, followers = self._sharing.timetable, self._sharing.followers
        if timetable is None or not len(late := sensors[timetable.is_late_for(view, sensors)]):
            return []
        others = [vehicle for vehicle in view.vehicles if vehicle.index not in interrupted]
        others.sort(key=lambda vehicle: view.distance(vehicle, int(late[0])))
        roused = (each.index for each in others if followers[each.index].leaves_rest(view, each))
        return list(islice(roused, len(late)))

    def _close_charge(self, view: View, vehicle: Vehicle, sensor: int, ordered_at: float) -> None:
        """A rescue outdates two plans. A relay that is still dead draws more than it seems to."""
        sharing = self._sharing
        owner = int(sharing.owner[sensor])
        if sharing.timetable and owner not in (vehicle.index, NO_VEHICLE):
            sharing.followers[owner].cut_short(view.now)
            sharing.followers[vehicle.index].cut_short(view.now)
        may_be_futile = sharing.relaying and self._strongest < inf and view.deadline(sensor) <= view.now
        if may_be_futile and view.distance(vehicle, sensor) <= PLACE_TOLERANCE:
            self._futile_until[sensor] = view.now + FUTILE_PAUSE * (view.now - ordered_at)


def _source_of_changes(view: View) -> Source:
    if view.uncertainty.hides_sensors:
        return Source.STEADY_READINGS if view.is_steady else Source.READINGS
    return Source.LOADS

"""The dispatcher's pages: an overview for the operator, and a round for whoever drives a vehicle."""

from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np

from wattroute.live.outlook import Outlook
from wattroute.live.rehearsal import Stage
from wattroute.live.state import Step, Vehicle
from wattroute.model.arrays import Bools, Ints
from wattroute.model.hours import DAY, Calendar
from wattroute.model.log import NOBODY
from wattroute.model.scenario import with_kinds
from wattroute.report.assumptions import assumptions, scenario_name
from wattroute.report.page import MOST_ROWS, Chart, Fact, Page, Table, render
from wattroute.report.scenery import scenery_of
from wattroute.report.tour_map import Tour, colour_of, tour_map
from wattroute.report.words import counted, duration, named

STOPS_SHOWN = 6
_SOONEST_TO_DIE = 20
_VERBS = {"charge": "Charge", "drop": "Leave a pad at", "collect": "Collect the pad at"}


def login() -> str:
    return render("login.html", Page("Dispatcher", "Log in"), ["live"])


class Site:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._scenario, self._sensors = stage, stage.scenario, stage.scenario.sensors
        self._scenery = scenery_of(stage.scenario)

    def overview(self, outlook: Outlook, problems: list[str]) -> str:
        by_death = np.argsort(outlook.dies_at, kind="stable")
        at_risk = by_death[self._is_at_risk(outlook)[by_death]]
        silent = np.flatnonzero(outlook.is_silent)
        soonest = by_death[~np.isin(by_death, at_risk)][:_SOONEST_TO_DIE]
        page = Page(
            scenario_name(self._scenario),
            self._verdict(outlook, at_risk),
            self._subtitle(outlook),
            "bad" if len(at_risk) or outlook.failure else "good",
            self._facts(outlook, len(at_risk), len(silent)),
            [*self._notes(outlook), *problems],
            [
                self._table(
                    "At risk", outlook, at_risk, "These are flat, or will be before their next visit."
                ),
                self._table(
                    "Silent sensors", outlook, silent, "Their levels are worked out from old readings."
                ),
                self._table("Next to run down", outlook, soonest, "If they were left alone."),
            ],
            assumptions(self._scenario),
        )
        routes = self._map("The map now", outlook, outlook.vehicles, at_risk)
        return render(
            "live.html",
            page,
            ["live"],
            map=routes,
            cards=[self._card(outlook, each) for each in outlook.vehicles],
        )

    def round_of(self, outlook: Outlook, index: int) -> str:
        vehicle, geography = outlook.vehicles[index], self._scenario.geography
        step = vehicle.order.step if vehicle.order else None
        facts = []
        if step and step.kind == "charge":
            facts.append(
                Fact(
                    "Charge it to",
                    f"{step.level / self._sensors.capacity[step.sensor]:.0%}",
                    f"It has about {self._share(outlook, step.sensor)}.",
                )
            )
            facts += [Fact("Not before", self._when(outlook, step.begins))] * step.waits
        place = None
        if step and step.kind != "wait" and geography:
            lat, lon = geography.projection.to_globe(np.array([step.point]))
            place = f"{lat[0]:.6f},{lon[0]:.6f}"
        page = Page(
            self._scenario.vehicle_name(index),
            self._words(outlook, step) if step else "Ask for the next stop",
            self._subtitle(outlook),
            facts=facts,
            notes=[outlook.failure] * bool(outlook.failure),
        )
        route = self._map("The way", outlook, [vehicle], None)
        return render(
            "round.html",
            page,
            ["live"],
            map=route,
            card=self._card(outlook, vehicle),
            order=vehicle.order,
            place=place,
        )

    def _is_at_risk(self, outlook: Outlook) -> Bools:
        """With no visit in the plan, a sensor is safe only if it outlasts the plan."""
        unplanned_until = max(outlook.planned[1], outlook.now) if outlook.planned else outlook.now + DAY
        safe_from = np.where(
            outlook.next_visit < inf, np.maximum(outlook.next_visit, outlook.now), unplanned_until
        )
        return np.asarray(outlook.dies_at <= safe_from)

    def _verdict(self, outlook: Outlook, at_risk: Ints) -> str:
        if outlook.failure:
            return "No new plan can be made"
        if not outlook.planned:
            return "Making the first plan" if outlook.is_planning else "No vehicle can work"
        if len(at_risk):
            return f"{counted(len(at_risk), 'sensor')} at risk"
        if unknown := int(np.sum(outlook.is_silent | (outlook.readings == 0))):
            verb = "does" if unknown == 1 else "do"
            return f"No sensor is known to be at risk, but {unknown:,} {verb} not report"
        return "No sensor is at risk"

    def _subtitle(self, outlook: Outlook) -> str:
        return (
            f"{self._when(outlook, outlook.now)} {datetime.fromtimestamp(outlook.now, self._stage.zone):%Z}"
        )

    def _facts(self, outlook: Outlook, at_risk: int, silent: int) -> list[Fact]:
        count, alive = len(self._sensors), int(np.sum(outlook.dies_at > outlook.now))
        on_hand = sum(outlook.state_of(each) in ("working", "waiting") for each in outlook.vehicles)
        age = f"{duration(round(outlook.now - outlook.planned[0]))} old" if outlook.planned else "None"
        return [
            Fact("Believed alive", f"{alive:,} of {count:,}", share=alive / count),
            Fact("At risk", f"{at_risk:,}"),
            Fact("Silent", f"{silent:,}", f"{int(np.sum(outlook.readings == 0)):,} never heard from"),
            Fact("Vehicles on hand", f"{on_hand:,} of {len(outlook.vehicles):,}"),
            Fact(
                "Plan", age, self._stage.policy.rpartition(":")[2] + "; making the next" * outlook.is_planning
            ),
        ]

    def _notes(self, outlook: Outlook) -> list[str]:
        notes = [outlook.failure] * bool(outlook.failure)
        for state, meaning in (("silent", "Not heard from"), ("stranded", "Too low to get home")):
            if found := [
                self._scenario.vehicle_name(each.index)
                for each in outlook.vehicles
                if outlook.state_of(each) == state
            ]:
                notes.append(f"{meaning}: {named(found)}.")
        for sensors, meaning in (
            (outlook.left_alone, "Skipped, and left alone for now"),
            (outlook.lost_pads, "A pad could not be collected, and its vehicle needs another"),
        ):
            if sensors:
                notes.append(f"{meaning}: {named(list(map(self._label, sensors)))}.")
        return notes

    def _table(self, title: str, outlook: Outlook, sensors: Ints, note: str) -> Table:
        rows = [
            (
                self._label(sensor),
                self._share(outlook, sensor),
                self._when(outlook, outlook.dies_at[sensor], "never"),
                self._when(outlook, outlook.next_visit[sensor], "not yet planned"),
                self._when(outlook, outlook.read_at[sensor], "none"),
            )
            for sensor in sensors[:MOST_ROWS].tolist()
        ]
        return Table(
            title, ("Sensor", "Level", "Flat at", "Next visit", "Last reading"), rows, note, len(sensors)
        )

    def _card(self, outlook: Outlook, vehicle: Vehicle) -> dict[str, object]:
        full = self._scenario.kind_of(vehicle.index).battery
        battery = f", battery {vehicle.battery / full:.0%}" if full < inf else ""
        heard_at = self._when(outlook, vehicle.heard_at)
        return {
            "index": vehicle.index,
            "name": self._scenario.vehicle_name(vehicle.index),
            "colour": colour_of(vehicle.index),
            "state": f"{outlook.state_of(vehicle).capitalize()}{battery}. Last heard {heard_at}.",
            "is_in_service": vehicle.is_in_service,
            "stops": [
                (self._words(outlook, step), self._when(outlook, time))
                for time, step in _stops(outlook, vehicle)
            ],
        }

    def _map(self, title: str, outlook: Outlook, vehicles: list[Vehicle], at_risk: Ints | None) -> Chart:
        """With no sensors `at_risk`, it shows only the routes."""
        tours = []
        for vehicle in vehicles:
            kind = replace(self._scenario.kind_of(vehicle.index), vehicles=1, at=vehicle.point)
            points = np.array([step.point for _, step in _stops(outlook, vehicle)]).reshape(-1, 2)
            name, numbers = self._scenario.vehicle_name(vehicle.index), range(1, len(points) + 1)
            tours.append(Tour(name, colour_of(vehicle.index), kind, points, numbers, goes_home=False))
        scenario, points = with_kinds(self._scenario, [tour.kind for tour in tours]), self._sensors.points
        if at_risk is None:
            chart = tour_map(title, self._scenery, tours, scenario)
        else:
            shares = outlook.believed.level / self._sensors.capacity
            chart = tour_map(title, self._scenery, tours, scenario, points[at_risk], shares)
        legend = "A square is a vehicle, and a diamond a depot."
        if at_risk is not None:
            legend += " Sensors are red below a quarter and amber below half. A cross is one at risk."
        return replace(chart, description=f"{legend} {self._scenery.note}".strip())

    def _words(self, outlook: Outlook, step: Step) -> str:
        if step.sensor != NOBODY:
            return f"{_VERBS[step.kind]} {self._label(step.sensor)}"
        if step.kind == "wait":
            return f"Wait until {self._when(outlook, step.ends)}"
        is_depot = any(step.point == kind.depot for kind in self._scenario.kinds)
        goal = "the depot" if is_depot else f"({step.point[0]:.0f} m, {step.point[1]:.0f} m)"
        return f"{'Refill at' if step.kind == 'refill' else 'Go to'} {goal}"

    def _label(self, sensor: int) -> str:
        return self._sensors.label(self._sensors.ids[sensor])

    def _share(self, outlook: Outlook, sensor: int) -> str:
        return f"{outlook.believed.level[sensor] / self._sensors.capacity[sensor]:.0%}"

    def _when(self, outlook: Outlook, time: float, otherwise: str = "") -> str:
        if not -inf < time < outlook.now + 100 * 365 * DAY:
            return otherwise
        calendar = Calendar(datetime.fromtimestamp(time, self._stage.zone))
        return calendar.words(0.0) + (
            f", {calendar.start.year}" if abs(time - outlook.now) > 180 * DAY else ""
        )


def _stops(outlook: Outlook, vehicle: Vehicle) -> list[tuple[float, Step]]:
    step = vehicle.order.step if vehicle.order else None
    present = [(step.begins, step)] if step and step.kind != "wait" else []
    return [*present, *outlook.next_steps[vehicle.index]][:STOPS_SHOWN]

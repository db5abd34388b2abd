"""`wattroute.cycle`: a timetable that repeats for ever."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from wattroute.analysis.itinerary import Stop
from wattroute.api.exports import Exportable
from wattroute.api.simulation import require_scenario
from wattroute.errors import InputError
from wattroute.formats.atomic import Text, write_texts
from wattroute.formats.csv_text import csv_pieces
from wattroute.formats.outputs import json_text, out_of_reach
from wattroute.loads.truth import as_stated
from wattroute.methods.renewable_cycles.causes import check_suitable
from wattroute.methods.renewable_cycles.cycles import plan_cycles
from wattroute.methods.renewable_cycles.startup import Startup
from wattroute.methods.renewable_cycles.timetable import Timetable
from wattroute.methods.suitability import as_in_papers
from wattroute.model.places import stop_after
from wattroute.model.scenario import Scenario
from wattroute.model.snapshot import Snapshot
from wattroute.model.timetables import CycleStop, CycleTour, LateSensor, StartupRounds
from wattroute.report.cycle_page import cycle_page
from wattroute.report.page import PAGE_FILE

CYCLE_FILES = ("cycle.json", "timetable.csv", "startup.csv", PAGE_FILE)

_IGNORES_UNCERTAINTY = (
    "A cycle holds only for the stated figures. It keeps no margin, so the errors that [uncertainty] allows "
    "would kill sensors. plan and simulate allow for them."
)


@dataclass(frozen=True, eq=False)
class Cycle(Exportable):
    """A renewable cycle for each vehicle. `docs/methods/renewable-cycles.md` defines every field."""

    scenario: Scenario = field(repr=False)
    cycle_s: float | None
    tour_m: float
    proven_optimal: bool
    vacation_ratio: float
    startup_rounds: int
    vehicles: int
    vehicles_lower_bound: int
    fits_fleet: bool
    tours: list[CycleTour] = field(repr=False)
    stops: list[CycleStop] = field(repr=False)
    startup: list[StartupRounds] = field(repr=False)
    late: list[LateSensor] = field(repr=False)
    unvisited: list[str] = field(repr=False)

    def to_dict(self) -> dict[str, object]:
        """The content of `cycle.json`."""
        document = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "scenario"}
        for name in ("tours", "stops", "startup", "late"):
            document[name] = [row._asdict() for row in document[name]]
        return {
            **document,
            "assumed": dict(self.scenario.defaults),
            "unread": list(self.scenario.unread),
            **out_of_reach(self.scenario),
        }

    def _itineraries(self) -> list[list[Stop]]:
        """One steady cycle of each vehicle."""
        fleet, sensors = self.scenario.fleet, self.scenario.sensors
        points = dict(zip(sensors.ids, map(tuple, sensors.points.tolist()), strict=True))
        itineraries: list[list[Stop]] = [[] for _ in self.tours]
        for stop in self.stops:
            done, point = itineraries[stop.vehicle], points[stop.id]
            battery = done[-1].battery_j if done else fleet.battery if fleet.battery < inf else None
            here = (done[-1].x, done[-1].y) if done else self.scenario.depot
            way = self.scenario.ground.distance(here, point)
            if battery is not None:
                battery = max(battery - way * fleet.travel_cost - stop.energy_j / fleet.efficiency, 0.0)
            start = stop.arrival_s + stop_after(way, fleet.stop_time)
            times = stop.arrival_s, start, start + stop.charge_s
            done.append(Stop._make([stop.vehicle, "charge", stop.id, *point, *times, stop.energy_j, battery]))
        return itineraries

    def _write(self, folder: Path, extra: Mapping[str, Text | None]) -> None:
        texts = (
            json_text(self.to_dict()),
            _csv(CycleStop._fields, self.stops),
            _csv(StartupRounds._fields, self.startup),
            cycle_page(self).html(),
        )
        write_texts(folder, {**dict(zip(CYCLE_FILES, texts, strict=True)), **extra}, self.scenario.inputs)


def cycle(scenario: Scenario, *, vacation_ratio: float = 0.0) -> Cycle:
    """Timetables that keep every sensor alive for ever, for the least fleet found (Qin et al.).

    Each vehicle rests at the depot for at least `vacation_ratio` of its time. The result may take more
    vehicles than the scenario has: see `fits_fleet`. Where no cycle exists, `UnsuitableError` says why.
    """
    require_scenario(scenario)
    if not 0 <= vacation_ratio <= 1:
        raise InputError(f"The vacation ratio is {vacation_ratio!r}. Give a share from 0 to 1, such as 0.6.")
    if scenario.uncertainty:
        logging.getLogger("wattroute").warning(f"Warning: {_IGNORES_UNCERTAINTY}")
        scenario = replace(as_stated(scenario), warnings=(*scenario.warnings, _IGNORES_UNCERTAINTY))
    snapshot = Snapshot.at_start(as_in_papers(scenario, "renewable", "Use plan or simulate."))
    check_suitable(scenario.fleet, scenario.load is not None)
    scenario, ids = replace(scenario, depot=snapshot.depot, ground=snapshot.ground), scenario.sensors.ids
    timetables, startups, lower_bound = plan_cycles(snapshot, vacation_ratio)
    vehicles = list(zip(range(len(timetables)), timetables, startups, strict=True))
    tours = [_tour(scenario, *each) for each in vehicles]
    unvisited = np.flatnonzero((snapshot.power == 0) | ~snapshot.is_reachable).tolist()
    late = [
        LateSensor(ids[sensor], float(snapshot.closes[sensor]), float(start))
        for _, table, startup in vehicles
        for sensor, start, stop in zip(table.sensors, table.charge_start, startup.stops, strict=True)
        if stop.is_late
    ]
    return Cycle(
        scenario,
        cycle_s=min((tour.cycle_s for tour in tours), default=None),
        tour_m=sum((tour.tour_m for tour in tours), 0.0),
        proven_optimal=all(tour.proven_optimal for tour in tours),
        vacation_ratio=sum(tour.vacation_ratio for tour in tours) / len(tours) if tours else 1.0,
        startup_rounds=max((tour.startup_rounds for tour in tours), default=0),
        vehicles=len(tours),
        vehicles_lower_bound=lower_bound,
        fits_fleet=len(tours) <= scenario.fleet.vehicles,
        tours=tours,
        stops=[stop for each in vehicles for stop in _stops(scenario, *each)],
        startup=[row for each in vehicles for row in _startup(scenario, *each)],
        late=late
        + [
            LateSensor(ids[each], dies, None)
            for each in unvisited
            if (dies := float(snapshot.closes[each])) < inf
        ],
        unvisited=[ids[each] for each in unvisited],
    )


def _tour(scenario: Scenario, vehicle: int, table: Timetable, startup: Startup) -> CycleTour:
    return CycleTour(
        vehicle=vehicle,
        sensors=len(table.sensors),
        cycle_s=table.cycle_time,
        tour_m=table.length,
        proven_optimal=table.proven,
        vacation_ratio=table.vacation / table.cycle_time,
        departure_s=table.departure,
        return_s=table.cycle_time - (table.vacation - table.departure),
        energy_j=table.energy,
        startup_rounds=startup.rounds,
        limiting_sensor=None if table.limited_by is None else scenario.sensors.ids[table.limited_by],
    )


def _stops(scenario: Scenario, vehicle: int, table: Timetable, startup: Startup) -> Iterator[CycleStop]:
    columns = (
        table.charge_start - table.stop_time,
        table.charge_time,
        scenario.sensors.power[table.sensors] * table.cycle_time,
        table.earliest_start,
        table.charge_start,
        table.start_level,
    )
    for sensor, row, stop in zip(table.sensors, np.transpose(columns).tolist(), startup.stops, strict=True):
        yield CycleStop._make([scenario.sensors.ids[sensor], vehicle, *row, stop.rounds])


def _startup(scenario: Scenario, vehicle: int, table: Timetable, startup: Startup) -> Iterator[StartupRounds]:
    for stop, sensor in enumerate(table.sensors):
        for rounds, visit, *approach in startup.rows(stop):
            where = (scenario.sensors.ids[sensor], vehicle, rounds.start + 1, rounds.stop)
            power = visit.power if visit.power < inf else None
            yield StartupRounds._make([*where, visit.wait, visit.charge_time, power, visit.energy, *approach])


def _csv(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    return csv_pieces({name: [row[column] for row in rows] for column, name in enumerate(header)})

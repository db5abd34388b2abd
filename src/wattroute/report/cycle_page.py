"""A cycle in words and tables, for its page and the terminal."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from wattroute.model.reach import unreachable
from wattroute.model.timetables import CycleStop, CycleTour, StartupRounds
from wattroute.model.units import format_quantity
from wattroute.report.assumptions import assumptions, scenario_name, scenario_warnings
from wattroute.report.page import MOST_ROWS, Chart, Fact, Page, Table
from wattroute.report.results import Timetabled
from wattroute.report.scenery import scenery_of
from wattroute.report.tour_map import Tour, colour_of, tour_map
from wattroute.report.words import counted, duration, named, percent, precise_seconds

Item = TypeVar("Item")

NOTHING_TO_DO = "no sensor within reach draws power, so no vehicle needs to leave."
_MOST_MAPPED = 100_000


def cycle_page(found: Timetabled) -> Page:
    scenario, verdict = found.scenario, NOTHING_TO_DO.capitalize()
    if found.tours:
        sensors, vehicles = counted(len(found.stops), "sensor"), counted(found.vehicles, "vehicle")
        verdict = f"A renewable cycle for {sensors} takes {vehicles}."
    notes = [*cautions(found), *scenario_warnings(scenario)]
    if len(found.stops) > _MOST_MAPPED:
        notes.append(f"There is no map, since it holds {_MOST_MAPPED:,} sensors at most.")
    return Page(
        title=f"cycle on {scenario_name(scenario)}",
        verdict=verdict,
        tone="good" if found.fits_fleet and not found.late else "bad",
        facts=overview(found) if found.tours else (),
        notes=notes,
        sections=[
            *([_map(found)] if 0 < len(found.stops) <= _MOST_MAPPED else []),
            *listings(found, MOST_ROWS),
        ],
        assumptions=assumptions(scenario),
    )


def cautions(found: Timetabled) -> list[str]:
    texts = []
    if found.late:
        names = named([each.id for each in found.late])
        texts.append(f"{counted(len(found.late), 'sensor')} cannot last until a first visit: {names}.")
    if not found.fits_fleet:
        given = found.scenario.fleet.vehicles
        texts.append(
            f"This takes {found.vehicles:,} vehicles, and fleet.vehicles is {given:,}. "
            f"To simulate it, add --set fleet.vehicles={found.vehicles}."
        )
    return texts


def overview(found: Timetabled) -> list[Fact]:
    is_least = found.vehicles == found.vehicles_lower_bound
    least = "the least possible" if is_least else f"and no fewer than {found.vehicles_lower_bound:,} can do"
    proof = "proven optimal" if found.proven_optimal else "not proven optimal"
    several = found.vehicles > 1
    facts = [
        Fact("Vehicles", f"{found.vehicles:,}", least),
        Fact(
            "Shortest cycle" if several else "Cycle",
            f"{found.cycle_s:,.0f} s",
            f"or {duration(found.cycle_s)}",
        ),
        Fact("All tours" if several else "Tour", format_quantity(found.tour_m, "length"), proof),
        Fact("Vacation ratio", percent(found.vacation_ratio), share=found.vacation_ratio),
        Fact("Start-up", counted(found.startup_rounds, "round")),
    ]
    if found.unvisited:
        ids = found.scenario.sensors.ids
        beyond = {ids[sensor] for sensor in unreachable(found.scenario)}
        groups = {
            "no power is drawn": [each for each in found.unvisited if each not in beyond],
            "no way leads there": [each for each in found.unvisited if each in beyond],
        }
        why = "; ".join(f"{named(names)}: {cause}" for cause, names in groups.items() if names)
        facts.append(Fact("Not visited", counted(len(found.unvisited), "sensor"), why))
    return facts


def listings(found: Timetabled, most: int) -> list[Table]:
    def listing(
        title: str, header: str, items: Sequence[Item], cells: Callable[[Item], Sequence[str]]
    ) -> Table:
        return Table(title, header.split(", "), [cells(item) for item in items[:most]], total=len(items))

    def by_name(cells: Callable[[Item], Sequence[str]]) -> Callable[[Item], Sequence[str]]:
        return lambda item: (found.scenario.sensors.label(cells(item)[0]), *cells(item)[1:])

    own_rounds = {stop.id: stop.startup_rounds for stop in found.stops}
    unusual = [row for row in found.startup if row.first_round <= own_rounds[row.id]]
    tour_header = "Vehicle, Sensors, Cycle, Limited by, Tour, Leaves, Vacation, Energy"
    startup_header = "Sensor, Rounds, Wait, Charge, Power, Stand-off, Speed in, Speed out"
    return [
        listing("Tours", tour_header, found.tours, _tour_row),
        listing(
            "Each cycle",
            "Sensor, Vehicle, Arrive, Charge, Chargeable, Start level",
            found.stops,
            by_name(_stop_row),
        ),
        listing(
            "Start-up, until each sensor is on its cycle", startup_header, unusual, by_name(_startup_row)
        ),
    ]


def _map(found: Timetabled) -> Chart:
    sensors = found.scenario.sensors
    indices = {name: index for index, name in enumerate(sensors.ids)}
    visits: list[list[int]] = [[] for _ in found.tours]
    for stop in found.stops:
        visits[stop.vehicle].append(indices[stop.id])
    kind = found.scenario.kinds[0]  # A cycle's vehicles are alike, and may be more than the scenario's.
    tours = [
        Tour(f"Vehicle {vehicle}", colour_of(vehicle), kind, sensors.points[own], range(1, len(own) + 1))
        for vehicle, own in enumerate(visits)
    ]
    return tour_map("Map", scenery_of(found.scenario), tours)


def _tour_row(tour: CycleTour) -> tuple[str, ...]:
    return (
        str(tour.vehicle),
        f"{tour.sensors:,}",
        precise_seconds(tour.cycle_s),
        "its battery" if tour.limiting_sensor is None else f"sensor {tour.limiting_sensor}",
        format_quantity(tour.tour_m, "length"),
        precise_seconds(tour.departure_s),
        percent(tour.vacation_ratio),
        format_quantity(tour.energy_j, "energy"),
    )


def _stop_row(stop: CycleStop) -> tuple[str, ...]:
    chargeable = f"{stop.chargeable_from_s:,.1f} to {precise_seconds(stop.chargeable_until_s)}"
    level = format_quantity(stop.start_level_j, "energy")
    return (
        stop.id,
        str(stop.vehicle),
        precise_seconds(stop.arrival_s),
        precise_seconds(stop.charge_s),
        chargeable,
        level,
    )


def _startup_row(row: StartupRounds) -> tuple[str, ...]:
    rounds = f"{row.first_round:,}" + f" to {row.last_round:,}" * (row.last_round > row.first_round)
    at_once = f"{format_quantity(row.energy_j, 'energy')} at once"
    power = at_once if row.power_w is None else format_quantity(row.power_w, "power")
    speeds = ("" if speed is None else f"{speed:.3f} m/s" for speed in (row.speed_in_mps, row.speed_out_mps))
    times = precise_seconds(row.wait_s), precise_seconds(row.charge_s)
    return row.id, rounds, *times, power, f"{row.stand_off_m:.3f} m", *speeds

"""A vehicle's stops as its driver reads them, on a page or in the terminal."""

from collections.abc import Sequence
from itertools import count
from math import inf
from typing import NamedTuple

from wattroute.analysis.itinerary import Leg, Stop, legs_to
from wattroute.model.hours import Calendar
from wattroute.model.scenario import PLACE_TOLERANCE, Scenario
from wattroute.model.units import format_energy, format_quantity
from wattroute.report.words import clock, counted

HEADER = ("No.", "Stop", "Arrive", "Leave", "Energy", "Battery")

_AT_DEPOT = {"home": "Depot", "refill": "Refill at the depot"}
_WORK = {"drop": "Drop a pad", "collect": "Collect the pad", "handover": "Hand over", "receive": "Receive"}
_LEAST_WAIT = 1.0  # s


class Line(NamedTuple):
    """The cells under `HEADER`, and then what the replay needs to show the stop."""

    number: str  # as on the map; blank at the depot and the start
    place: str
    arrive: str
    leave: str
    energy: str
    battery: str
    wait: str = ""
    time: float = 0.0
    sensor: str | None = None


class Itinerary(NamedTuple):
    name: str
    outline: str
    header: Sequence[str]  # without the battery, if that is unlimited
    lines: list[Line]


def stop_numbers(stops: Sequence[Stop]) -> list[int | None]:
    """From 1, for those that are not the depot."""
    numbers = count(1)
    return [None if stop.kind in _AT_DEPOT else next(numbers) for stop in stops]


def itinerary(scenario: Scenario, stops: Sequence[Stop]) -> Itinerary:
    kind, legs = scenario.kind_of(stops[0].vehicle), legs_to(scenario, stops)
    unit, lines = scenario.battery_units.get(kind.name), []
    departure = next((leg.depart_s for leg in legs if leg.metres > PLACE_TOLERANCE), None)
    written = _Times(scenario.calendar, departure)  # The outline gives that day.
    if legs[0].metres > PLACE_TOLERANCE:
        place, level = "Start in the field" if kind.at else "Depot", format_energy(kind.start_level, unit)
        lines.append(Line("", place, "", written(legs[0].depart_s), "", level, time=legs[0].depart_s))
    leaving = [*(leg.depart_s for leg in legs[1:]), stops[-1].end_s]
    for number, stop, leave in zip(stop_numbers(stops), stops, leaving, strict=True):
        sensor = stop.sensor and scenario.sensors.label(stop.sensor)
        given_in = scenario.sensor_unit if stop.kind in ("charge", "drop", "collect") else unit
        waits = stop.start_s - stop.arrive_s > kind.stop_time + _LEAST_WAIT
        lines.append(
            Line(
                number=str(number or ""),
                place=_place(stop.kind, sensor),
                arrive=written(stop.arrive_s) if lines else "",
                wait=f"wait until {written(stop.start_s)}" if waits else "",
                leave="" if stop is stops[-1] and stop.kind == "home" else written(leave),
                energy=format_energy(stop.energy_j, given_in) if stop.energy_j else "",
                battery="" if stop.battery_j is None else format_energy(stop.battery_j, unit),
                time=stop.start_s,
                sensor=sensor,
            )
        )
    header = HEADER if kind.battery < inf else HEADER[:-1]
    return Itinerary(scenario.vehicle_name(stops[0].vehicle), _outline(scenario, stops, legs), header, lines)


def longest_wait(scenario: Scenario, stops: Sequence[Stop]) -> float:
    """Seconds of its shift for which the vehicle stands idle before one charge, at the depot or there."""
    kind = scenario.kind_of(stops[0].vehicle)
    free = [0.0, *(stop.end_s for stop in stops[:-1])]
    waits = (
        kind.working_time(since, stop.start_s) - leg.metres / kind.speed - kind.stop_time
        for since, stop, leg in zip(free, stops, legs_to(scenario, stops), strict=True)
        if stop.kind in ("charge", "drop")
    )
    return max(waits, default=0.0)


def _place(kind: str, sensor: str | None) -> str:
    if kind in _WORK:
        return f"{_WORK[kind]} at {sensor}" if sensor else _WORK[kind]
    return sensor or _AT_DEPOT[kind]


def _outline(scenario: Scenario, stops: Sequence[Stop], legs: Sequence[Leg]) -> str:
    visits = sum(stop.kind not in _AT_DEPOT for stop in stops)
    driven = [(leg, stop) for leg, stop in zip(legs, stops, strict=True) if leg.metres > PLACE_TOLERANCE]
    if not driven:
        return "Stay at the depot."
    written = _Times(scenario.calendar)
    origin = "the starting position" if scenario.kind_of(stops[0].vehicle).at else "the depot"
    leave, back = written(driven[0][0].depart_s), written(driven[-1][1].arrive_s)
    length = format_quantity(sum(leg.metres for leg in legs), "length")
    done = f"{counted(visits, 'stop')} and {length}" if visits else length
    return f"Leave {origin} at {leave}. Home at {back}, after {done}."


class _Times:
    """Writes times in the order in which they are read, with the day only where it changes."""

    def __init__(self, calendar: Calendar | None, known: float | None = None) -> None:
        self._calendar = calendar
        self._day = calendar.moment(known).date() if calendar and known is not None else None

    def __call__(self, time: float) -> str:
        if self._calendar is None:
            return clock(time)
        moment = self._calendar.moment(time)
        is_same_day, self._day = moment.date() == self._day, moment.date()
        return f"{moment:%H:%M}" if is_same_day else self._calendar.words(time)

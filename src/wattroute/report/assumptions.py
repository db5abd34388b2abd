"""What a result rests on, as tables for a page."""

from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.maps import Map, ObstacleMap, RoadMap
from wattroute.model.scenario import RoutedLoad, Scenario
from wattroute.model.units import Unit, format_energy, format_quantity
from wattroute.report.page import Table, pairs
from wattroute.report.words import counted, duration


class Setting(NamedTuple):
    """What a page says of a study's scenario. It is kept, since the files may be gone when it is saved."""

    name: str
    duration: float
    inputs: Sequence[Path]
    warnings: Sequence[str]
    assumptions: Sequence[Table]
    unread: Sequence[str]  # columns of numbers, where levels or powers are assumed


def setting_of(scenario: Scenario, study_inputs: Iterable[Path], study_warnings: Iterable[str]) -> Setting:
    inputs = [*study_inputs, *scenario.inputs]
    warnings = [without_folders(warning, inputs) for warning in study_warnings]
    return Setting(
        scenario_name(scenario), scenario.duration, inputs, warnings, assumptions(scenario), scenario.unread
    )


def scenario_name(scenario: Scenario) -> str:
    return Path(scenario.source).name


def scenario_warnings(scenario: Scenario) -> list[str]:
    return [without_folders(warning, [scenario.source, *scenario.inputs]) for warning in scenario.warnings]


def without_folders(text: str, paths: Iterable[str | Path]) -> str:
    """The text with each of these files named alone, since a page is passed on."""
    spellings = {str(form) for path in paths for form in (path, Path(path).absolute())}
    for spelling in sorted(spellings, key=lambda each: (-len(each), each)):
        text = text.replace(spelling, Path(spelling).name)
    return text


def assumptions(scenario: Scenario, *, sized: VehicleKind | None = None) -> list[Table]:
    """The number of vehicles and pads of a kind that was `sized` is a result, and is left out."""
    fleets, defaults = [], dict(scenario.defaults)
    for kind in scenario.kinds:
        figures = _fleet(scenario, kind)
        if kind is sized:
            del figures["Vehicles"], figures["Pads on each"]
            defaults.pop("fleet.vehicles", None)
        fleets.append(pairs(fleet_title(kind), figures))
    return [
        pairs("Sensors", _sensors(scenario)),
        *fleets,
        *[pairs("Uncertainty", ranges(scenario))] * bool(scenario.uncertainty),
        pairs("Defaults that were used", defaults, "Change one with --set KEY=VALUE."),
    ]


def _sensors(scenario: Scenario) -> dict[str, str]:
    sensors, unit = scenario.sensors, scenario.sensor_unit
    marks = [f"below {span(sensors.request_level, 'energy', unit)}"] * bool(sensors.request_level.any())
    marks += [f"with {duration(sensors.request_within)} of life left"] * bool(sensors.request_within)
    loads = "steady" if scenario.load is None else "change over time"
    origin = {"Levels and draws": "estimated from a battery log"} if scenario.is_estimated else {}
    return {
        "Count": f"{len(sensors):,}",
        **start_row(scenario),
        "Capacity": span(sensors.capacity, "energy", unit),
        **origin,
        "Level at the start": span(sensors.level, "energy", unit),
        "Dead at": span(sensors.minimum, "energy", unit),
        "Power at the start": span(sensors.power, "power"),
        "Loads": "re-routed round the dead" if isinstance(scenario.load, RoutedLoad) else loads,
        "Request a charge": " or ".join(marks) or "when dead",
    }


def ranges(scenario: Scenario) -> dict[str, str]:
    given = scenario.uncertainty
    power, level, travel = (
        format_quantity(each, "share") for each in (given.power, given.level, given.travel)
    )
    reports = "only to a vehicle" if given.report_every == inf else f"every {duration(given.report_every)}"
    rows = {
        "Draws": (given.power, f"within {power} of those stated"),
        "Readings": (given.level, f"off by up to {level} of the capacity"),
        "Legs": (given.travel, f"up to {travel} more time and energy"),
        "Sensors report": (given.report_every, reports),
    }
    return {label: words for label, (amount, words) in rows.items() if amount}


def start_row(scenario: Scenario) -> dict[str, str]:
    if (calendar := scenario.calendar) is None:
        return {}
    if not calendar.is_dated:
        return {"Start": f"{calendar.words(0)}, since none is given"}
    start = calendar.start
    return {"Start": f"{calendar.words(0)}, {start.year}" + (f" ({start.tzinfo})" if start.tzinfo else "")}


def fleet_title(kind: VehicleKind) -> str:
    return f"Fleet: {kind.name}" if kind.name else "Fleet"


def _fleet(scenario: Scenario, kind: VehicleKind) -> dict[str, str]:
    return {
        "Vehicles": f"{kind.vehicles:,}",
        "Speed": format_quantity(kind.speed, "speed"),
        **working_day(scenario, kind),
        "Travel cost": format_quantity(kind.travel_cost, "energy_per_length"),
        "Charge power": "instant"
        if kind.charge_power == inf
        else format_quantity(kind.charge_power, "power"),
        "Efficiency": format_quantity(kind.efficiency, "share"),
        "Handover efficiency": format_quantity(kind.handover_efficiency, "share"),
        "Stop time": duration(kind.stop_time),
        "Refill time": duration(kind.refill_time),
        "Pads on each": f"{kind.pads:,}" if kind.pads else "none: a built-in charger",
    }


def working_day(scenario: Scenario, kind: VehicleKind) -> dict[str, str]:
    """Where and when a kind works, and on what battery. What is not set is left out."""
    unit, ground = scenario.battery_units.get(kind.name), kind.ground.map
    rows = {
        "Travel": "flies straight" if kind.flies else ground and travel_words(ground),
        "Hours": kind.hours and str(kind.hours),
        "Battery": "unlimited" if kind.battery == inf else format_energy(kind.battery, unit),
        "Reserve": kind.reserve and format_energy(kind.reserve, unit),
        "Standing power": kind.standing_power and format_quantity(kind.standing_power, "power"),
        "Depot": _place(scenario, kind.depot),
        "Starts at": kind.at and _place(scenario, kind.at),
        "Starts with": kind.level is not None and format_energy(kind.level, unit),
    }
    return {label: words for label, words in rows.items() if isinstance(words, str)}


def _place(scenario: Scenario, point: Point) -> str:
    if scenario.geography:
        lat, lon = scenario.geography.projection.to_globe(np.array([point]))
        return f"latitude {lat[0]:.6f}, longitude {lon[0]:.6f}"
    return f"x {point[0]:.1f} m, y {point[1]:.1f} m"


def span(values: Floats, kind: str, unit: Unit | None = None) -> str:
    """From the least to the greatest. `unit` is the user's own, for an energy."""
    low, high = (
        format_energy(end, unit) if unit else format_quantity(end, kind)
        for end in (float(values.min()), float(values.max()))
    )
    return low if low == high else f"{low} to {high}"


def travel_words(ground: Map) -> str:
    if isinstance(ground, RoadMap):
        reach = format_quantity(ground.max_offroad, "length")
        return f"on roads of {counted(len(ground.nodes), 'node')}, and up to {reach} off them"
    if isinstance(ground, ObstacleMap):
        clearance = format_quantity(ground.clearance, "length")
        return f"round {counted(len(ground.shapes), 'obstacle')}, with a clearance of {clearance}"
    return "by a table of distances"

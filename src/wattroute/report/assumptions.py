"""What a result rests on, as tables for a page."""

from collections.abc import Iterable, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple

from wattroute.model.arrays import Floats
from wattroute.model.maps import Map, ObstacleMap, RoadMap
from wattroute.model.scenario import RoutedLoad, Scenario
from wattroute.model.units import format_quantity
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


def assumptions(scenario: Scenario, *, sized: bool = False) -> list[Table]:
    """With `sized`, the number of vehicles and pads is a result, and is left out."""
    fleet, defaults = _fleet(scenario), dict(scenario.defaults)
    if sized:
        del fleet["Vehicles"], fleet["Pads on each"]
        defaults.pop("fleet.vehicles", None)
    return [
        pairs("Sensors", _sensors(scenario)),
        pairs("Fleet", fleet),
        pairs("Defaults that were used", defaults, "Change one with --set KEY=VALUE."),
    ]


def _sensors(scenario: Scenario) -> dict[str, str]:
    sensors = scenario.sensors
    marks = [f"below {_span(sensors.request_level, 'energy')}"] * bool(sensors.request_level.any())
    marks += [f"with {duration(sensors.request_within)} of life left"] * bool(sensors.request_within)
    loads = "steady" if scenario.load is None else "change over time"
    return {
        "Count": f"{len(sensors):,}",
        "Capacity": _span(sensors.capacity, "energy"),
        "Level at the start": _span(sensors.level, "energy"),
        "Dead at": _span(sensors.minimum, "energy"),
        "Power at the start": _span(sensors.power, "power"),
        "Loads": "re-routed round the dead" if isinstance(scenario.load, RoutedLoad) else loads,
        "Request a charge": " or ".join(marks) or "when dead",
    }


def _fleet(scenario: Scenario) -> dict[str, str]:
    fleet = scenario.fleet
    return {
        "Vehicles": f"{fleet.vehicles:,}",
        **({"Travel": travel_words(scenario.ground.map)} if scenario.ground.map else {}),
        "Speed": format_quantity(fleet.speed, "speed"),
        "Battery": "unlimited" if fleet.battery == inf else format_quantity(fleet.battery, "energy"),
        "Travel cost": format_quantity(fleet.travel_cost, "energy_per_length"),
        "Charge power": (
            "instant" if fleet.charge_power == inf else format_quantity(fleet.charge_power, "power")
        ),
        "Efficiency": format_quantity(fleet.efficiency, "share"),
        "Handover efficiency": format_quantity(fleet.handover_efficiency, "share"),
        "Stop time": duration(fleet.stop_time),
        "Refill time": duration(fleet.refill_time),
        "Pads on each": f"{fleet.pads:,}" if fleet.pads else "none: a built-in charger",
    }


def _span(values: Floats, kind: str) -> str:
    low, high = (format_quantity(float(value), kind) for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def travel_words(ground: Map) -> str:
    if isinstance(ground, RoadMap):
        reach = format_quantity(ground.max_offroad, "length")
        return f"on roads of {counted(len(ground.nodes), 'node')}, and up to {reach} off them"
    if isinstance(ground, ObstacleMap):
        clearance = format_quantity(ground.clearance, "length")
        return f"round {counted(len(ground.shapes), 'obstacle')}, with a clearance of {clearance}"
    return "by a table of distances"

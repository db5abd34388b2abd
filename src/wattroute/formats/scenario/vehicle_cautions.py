"""Vehicles that can do less than their scenario's author may think, or nothing at all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from wattroute.formats.scenario.cautions import about_place, about_sensors, share_read_as_joules
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.settings import VehicleSettings
from wattroute.formats.scenario.vehicles import Entry
from wattroute.model.fleet import FIGURES, VehicleKind
from wattroute.model.hours import DAY
from wattroute.model.reach import in_range, in_range_of
from wattroute.model.scenario import Scenario
from wattroute.model.units import format_energy, format_quantity


def vehicle_cautions(scenario: Scenario, entries: Sequence[Entry], origin: Origin) -> list[str]:
    """Warnings. Hours, a reserve or a standing power that put every sensor out of range are an error."""
    warnings = [
        f"fleet.{name} has no effect, since each of the [[vehicles]] has its own."
        for name in FIGURES
        if all(entry.table != "fleet" and name in entry.shared and name in entry.own for entry in entries)
    ]
    for kind, entry in zip(scenario.kinds, entries, strict=True):
        warnings += _about_figures(kind, entry)
        warnings += _about_start(scenario, kind, entry)
        warnings += _about_range(scenario, kind, entry, origin)
    return list(dict.fromkeys(warnings))


def _about_figures(kind: VehicleKind, entry: Entry) -> Iterator[str]:
    for name, charge in (("reserve", entry.settings.reserve), ("level", entry.level)):
        if charge and kind.battery < inf:
            yield from share_read_as_joules(entry.key(name), charge, kind.battery)
        elif name in entry.own:
            yield f"{entry.key(name)} has no effect, since the battery is unlimited."
    for begin, end in kind.hours.spans if kind.hours else ():
        if begin <= DAY / 2 and DAY < end < DAY + begin and end - DAY < DAY / 2:
            yield (
                f"{entry.key('hours')} is read as {kind.hours}, which goes on into the next day. "
                "Write an afternoon as in 17:00."
            )


def _about_start(scenario: Scenario, kind: VehicleKind, entry: Entry) -> Iterator[str]:
    if not isinstance(given := entry.settings, VehicleSettings):
        return
    for name, place, point in (("depot", given.depot, kind.depot), ("at", given.at, kind.start)):
        yield from about_place(entry.key(name), place, point, scenario.sensors.points, scenario.geography)
    if kind.starts_overdue:
        yield f"{entry.key('at')}: it cannot be home from there within its hours, so it goes straight home."
    if kind.at and kind.first_reserve < kind.reserve:
        yield f"{entry.key('at')}: the way home from there takes some of its reserve, so it refills first."


def _about_range(scenario: Scenario, kind: VehicleKind, entry: Entry, origin: Origin) -> Iterator[str]:
    limits = {}
    if kind.hours:
        longest = format_quantity(kind.hours.longest_shift, "time")
        limits["hours"] = replace(kind, hours=None), f"a shift of {longest} is too short"
    if kind.reserve:
        left = format_energy(kind.usable, entry.unit)
        limits["reserve"] = replace(kind, reserve=0.0), f"it leaves {left}, which is too little"
    if kind.standing_power:
        limits["standing_power"] = replace(kind, standing_power=0.0), "it leaves too little of the battery"
    if not limits:
        return
    sensors, served = scenario.sensors, in_range(scenario)
    for name, (without, problem) in limits.items():
        key, otherwise = entry.key(name), in_range_of(without, sensors)
        if np.any(otherwise) and not np.any(in_range_of(kind, sensors)):
            problem += " to charge any sensor and get home."
            if not served.any():
                raise origin.error(key, f"{problem} Change it, or move the depot.")
            yield f"{key}: for {kind.name or entry.table}, {problem}"
        else:
            yield from about_sensors(otherwise & ~served, sensors.ids, f"out of range because of {key}")

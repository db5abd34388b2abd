"""From `[fleet]` and `[[vehicles]]` to the kinds of vehicle."""

import re
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from wattroute.formats.scenario.deployment import Deployment, locate
from wattroute.formats.scenario.document import Document, Origin
from wattroute.formats.scenario.settings import TRAVEL_COST_WITH_BATTERY, Figures, Settings, VehicleSettings
from wattroute.formats.scenario.values import Charge
from wattroute.model.arrays import Point
from wattroute.model.fleet import FIGURES, VehicleKind
from wattroute.model.ground import Ground
from wattroute.model.hours import Calendar, Hours
from wattroute.model.limits import MAX_VEHICLES
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.model.units import Unit, energy_unit_in, format_energy, format_quantity, parse_quantity

_ROUNDING = 1e-12  # A level that is above the battery by no more than this share came from converting units.


@dataclass(frozen=True)
class Entry:
    """One kind of vehicle, as the scenario gives it."""

    settings: Figures
    count: int
    table: str  # as in "fleet" or "vehicles.2"
    own: Document  # what stands in that table
    shared: Document  # and in `[fleet]`
    name: str = ""
    flies: bool = False
    depot: Point | None = None
    at: Point | None = None
    level: Charge | None = None

    def key(self, name: str) -> str:
        """Where a figure was given."""
        return f"{'fleet' if name in self.shared and name not in self.own else self.table}.{name}"

    @property
    def unit(self) -> Unit | None:
        return energy_unit_in((self.shared | self.own).get("battery"), self.settings.voltage)


def entries_of(settings: Settings, data: Document, deployment: Deployment, origin: Origin) -> list[Entry]:
    """Those that have any vehicle."""
    shared = data.get("fleet", {})
    if not settings.vehicles:
        return [Entry(settings.fleet, settings.fleet.vehicles, "fleet", shared, shared)]
    _check_list(settings, origin)

    def entry(given: VehicleSettings, number: int) -> Entry:
        table = f"vehicles.{number}"
        return Entry(
            *(given, given.count, table, data["vehicles"][number - 1], shared),
            name=given.name or "",
            flies=given.flies,
            depot=locate(given.depot, deployment, f"{table}.depot", origin),
            at=locate(given.at, deployment, f"{table}.at", origin),
            level=given.level,
        )

    return [entry(given, number) for number, given in enumerate(settings.vehicles, 1) if given.count]


def kind_of(
    entry: Entry, depot: Point, ground: Ground, calendar: Calendar, leg_excess: float, origin: Origin
) -> VehicleKind:
    given = entry.settings
    hours = Hours(calendar, given.hours, given.days)
    figures: dict[str, Any] = {name: getattr(given, name) for name in FIGURES} | {
        "reserve": _joules(given.reserve, given.battery) if given.battery < inf else 0.0,
        "hours": hours if (given.gives("hours") or given.gives("days")) and hours.has_break() else None,
    }
    if given.battery < inf and not given.gives("travel_cost"):
        figures["travel_cost"] = parse_quantity(TRAVEL_COST_WITH_BATTERY, "energy_per_length")
    kind = VehicleKind(entry.count, **figures, depot=depot, name=entry.name, ground=ground, flies=entry.flies)
    if kind.usable <= 0:
        reserve, battery = (format_energy(each, entry.unit) for each in (kind.reserve, kind.battery))
        raise origin.error(
            entry.key("reserve"), f"{reserve} leaves nothing of a battery of {battery}. Lower it."
        )
    return _as_it_stands(replace(kind, leg_excess=leg_excess), entry, origin)


def borrowed_voltage(entry: Entry, data: Document) -> list[str]:
    written = entry.shared | entry.own
    figures = (key for key in written if key in FIGURES or key == "level")
    in_amperes = [key for key in figures if re.search(r"(?i)\d\s*[muµ]?ah?\b", str(written[key]))]
    if not in_amperes or "voltage" in written or "voltage" in data:
        return []
    key = entry.key(in_amperes[0])
    return [
        f"{key} is converted at the sensors' {entry.settings.voltage:g} V. "
        f"Set {key.rpartition('.')[0]}.voltage if the vehicles differ."
    ]


def _check_list(settings: Settings, origin: Origin) -> None:
    count, fleet = sum(each.count for each in settings.vehicles), settings.fleet
    if not 1 <= count <= MAX_VEHICLES:
        raise origin.error(
            "vehicles", f"their counts add up to {count:,}. Give 1 to {MAX_VEHICLES:,} in all."
        )
    if fleet.gives("vehicles") and fleet.vehicles != count:
        raise origin.error(
            "fleet.vehicles",
            f"is {fleet.vehicles:,}, but [[vehicles]] lists {count:,}. "
            "Remove it, and set vehicles.NAME.count.",
        )
    seen: set[str | None] = set()
    for number, each in enumerate(settings.vehicles, 1):
        if each.name and each.name in seen:
            raise origin.error(f"vehicles.{number}.name", f"{each.name!r} is taken. Give each its own name.")
        seen.add(each.name)


def _joules(charge: Charge, battery: float) -> float:
    return charge.amount * battery if charge.is_share else charge.amount


def _as_it_stands(kind: VehicleKind, entry: Entry, origin: Origin) -> VehicleKind:
    """With its position and battery at time 0."""
    if entry.level and kind.battery < inf:
        level = _joules(entry.level, kind.battery)
        if level > kind.battery * (1 + _ROUNDING):
            held, most = (format_energy(each, entry.unit) for each in (level, kind.battery))
            raise origin.error(entry.key("level"), f"{held} is above the battery of {most}. Lower it.")
        kind = replace(kind, level=level if level < kind.battery else None)
    if entry.at is None or (way := kind.ground.distance(entry.at, kind.depot)) <= PLACE_TOLERANCE:
        return kind
    if way == inf:
        raise origin.error(entry.key("at"), "no way leads from there to its depot. Check both positions.")
    if (cost := way * kind.at_worst.travel_cost) > kind.start_level:
        fare, held = (format_energy(each, entry.unit) for each in (cost, kind.start_level))
        fare = f"up to {fare}" if kind.leg_excess else fare
        raise origin.error(
            entry.key("at"),
            f"it is {format_quantity(way, 'length')} from its depot, which takes {fare}, and it holds "
            f"{held}. Check the position and {entry.key('level')}, or fetch the vehicle.",
        )
    return replace(kind, at=entry.at)

"""Warnings about a scenario that can run, but perhaps not as its author meant."""

from collections.abc import Sequence

import numpy as np

from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.tables import Place
from wattroute.formats.scenario.values import Charge
from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Point
from wattroute.model.fleet import best_of
from wattroute.model.reach import in_range, range_remedies, unreachable
from wattroute.model.scenario import Geography, Scenario
from wattroute.model.units import format_quantity

NO_START = "No start is given, so time 0 is taken to be a Monday at 00:00. Set start, or --start."
IDLE_TIME_ZONE = "timezone has no effect without start."
_IDS_SHOWN = 3
# A place is far once its nearest sensor is both this many metres and this many field widths away.
_FAR_METRES = 2000.0
_FAR_WIDTHS = 3.0


def cautions(scenario: Scenario, settings: Settings) -> list[str]:
    sensors, fleet = scenario.sensors, best_of(scenario.kinds)
    least = scenario.load.floor if scenario.load else sensors.power
    supply = format_quantity(fleet.charge_power, "power")
    causes = unreachable(scenario)
    cause_of = np.array([causes.get(sensor, "") for sensor in range(len(sensors))] if causes else "")
    is_far = ~in_range(scenario) & (cause_of == "")
    groups = {
        **{f"out of reach, being {cause}": cause_of == cause for cause in dict.fromkeys(causes.values())},
        "dead at the start": sensors.level <= sensors.minimum,
        f"drawing at least the charger's {supply}, so never served": least >= fleet.charge_power,
        f"drawing at least the charger's {supply} at first, so not served while that lasts": (
            (sensors.power >= fleet.charge_power) & (least < fleet.charge_power)
        ),
        "with request_below at or under the minimum, so not asking for a charge while alive": (
            (sensors.request_level <= sensors.minimum) & (sensors.request_within == 0)
        ),
    }
    return [
        *([] if scenario.duration else ["duration is 0, so the figures describe only the start."]),
        *about_place("depot", settings.depot, scenario.depot, sensors.points, scenario.geography),
        *_about_charges(scenario, settings),
        *_about_calendar(scenario, settings),
        *(line for state, chosen in groups.items() for line in about_sensors(chosen, sensors.ids, state)),
        *(
            f"{line} Try {range_remedies(scenario)}."
            for line in about_sensors(is_far, sensors.ids, "out of a vehicle's range from the depot and back")
        ),
    ]


def about_sensors(chosen: Bools, ids: Sequence[str], state: str, most: int = _IDS_SHOWN) -> list[str]:
    """One line on the chosen sensors, if there are any."""
    found = np.flatnonzero(chosen)
    if not len(found):
        return []
    names = ", ".join(ids[sensor] for sensor in found[:most])
    more = f" and {len(found) - most:,} more" if len(found) > most else ""
    return [f"{len(found):,} sensor{'s' if len(found) > 1 else ''} {state}: {names}{more}."]


def about_place(
    key: str, place: Place, point: Point, points: Floats, geography: Geography | None
) -> list[str]:
    """One line on a depot or sink that seems misplaced."""
    if not place.is_given:
        return []
    if geography and place.x is not None and point != (0, 0):
        return [f"{key}.x and y are metres on the sensors' local plane. For degrees, give lat and lon."]
    gap = geometry.gaps(point, points).min()
    if gap <= max(_FAR_METRES, _FAR_WIDTHS * np.hypot(*np.ptp(points, axis=0))):
        return []
    axes = "lat and lon" if geography else "x and y"
    return [f"{key} is {format_quantity(gap, 'length')} from the nearest sensor. Are its {axes} swapped?"]


def share_read_as_joules(key: str, charge: Charge, battery: float) -> list[str]:
    """A bare 0.3 is joules, which for a battery of kilojoules is surely a slip."""
    amount = charge.amount
    if charge.is_share or not 0 < amount <= min(100, battery / 100):
        return []
    percent = amount * 100 if amount <= 1 else amount
    return [f'{key} is read as {amount:g} J. For a share, write "{percent:g}%".']


def _about_calendar(scenario: Scenario, settings: Settings) -> list[str]:
    if settings.start is None and scenario.calendar:
        return [NO_START]
    if settings.start is None and settings.timezone:
        return [IDLE_TIME_ZONE]
    return []


def _about_charges(scenario: Scenario, settings: Settings) -> list[str]:
    given, least = settings.sensors, scenario.sensors.capacity.min()
    charges = {"minimum": given.minimum, "level": given.level[1], "request_below": given.request_below}
    return [
        line for key, each in charges.items() for line in share_read_as_joules(f"sensors.{key}", each, least)
    ]

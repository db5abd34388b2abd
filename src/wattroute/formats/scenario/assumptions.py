"""The defaults that a scenario relies on, as text for its user."""

import math
from collections.abc import Sequence

from wattroute.formats.scenario.deployment import Deployment
from wattroute.formats.scenario.load_settings import RadioLoad, RandomLoad, TraceLoad
from wattroute.formats.scenario.settings import TRAVEL_COST_WITH_BATTERY, Figures, Settings
from wattroute.formats.scenario.tables import Table, written

_MOST_NAMED = 40


def assumed_defaults(settings: Settings, deployment: Deployment) -> dict[str, str]:
    """Each key that was not given and has an effect, with its value."""
    sensors, load = settings.sensors, settings.load
    assumed = settings.unset("", "duration", "seed")

    if plan := sensors.generate:
        keys = ["layout", "count", "width", "height"]
        if plan.layout == "clustered":
            keys += ["clusters", "spread"]
        if plan.hot_blocks or any(region.factor is None for region in plan.hot):
            keys.append("hot_factor")
        assumed |= plan.unset("sensors.generate.", *keys)

    assumed |= _unless_in_file("sensors.", sensors, deployment, "capacity")
    assumed |= sensors.unset("sensors.", "minimum")
    assumed |= _unless_in_file("sensors.", sensors, deployment, "level", "level_share")
    if not isinstance(load, RadioLoad):
        assumed |= _unless_in_file("sensors.", sensors, deployment, "power")
    if not sensors.gives("request_within"):
        assumed |= sensors.unset("sensors.", "request_below")

    if isinstance(load, RandomLoad):
        assumed |= load.unset("load.", "period", "fluctuation")
    elif isinstance(load, TraceLoad):
        assumed |= load.unset("load.", "repeat")
    elif load:
        assumed |= _unless_in_file("load.", load, deployment, "data_rate")
        if not load.sink.is_given:
            assumed["load.sink"] = "the depot"
        keys = ["range", "sense", "receive", "listening_factor", "send", "amplifier", "path_loss_exponent"]
        assumed |= load.unset("load.", *keys, "base_power", "reroute")

    if settings.uncertainty.has_reports:
        assumed |= settings.uncertainty.unset("uncertainty.", "report_every")

    listed = [each for each in settings.vehicles if each.count]
    if not (settings.depot.is_given or (listed and all(each.depot.is_given for each in listed))):
        assumed["depot"] = (
            "the sensors' centroid" if deployment.depot is None else "the lone position in the file"
        )
    if not listed:
        assumed |= settings.fleet.unset("fleet.", "vehicles")
    count = sum(each.count for each in listed) or settings.fleet.vehicles
    described: Sequence[Figures] = listed or (settings.fleet,)
    for figures in described:
        assumed |= _assumed_figures(figures, count)
        if settings.start is None and (figures.gives("hours") or figures.gives("days")):
            assumed["start"] = "a Monday at 00:00"
    return assumed


def _assumed_figures(fleet: Figures, vehicles: int) -> dict[str, str]:
    keys = ["speed", "battery", "travel_cost", "charge_power", "efficiency", "stop_time", "pads"]
    assumed = fleet.unset("fleet.", *keys)
    if fleet.battery < math.inf:
        assumed |= fleet.unset("fleet.", "refill_time")
        if not fleet.gives("travel_cost"):
            assumed["fleet.travel_cost"] = TRAVEL_COST_WITH_BATTERY
        if vehicles > 1:
            assumed |= fleet.unset("fleet.", "handover_efficiency")
    return assumed


def unread_numbers(settings: Settings, deployment: Deployment) -> tuple[tuple[str, ...], list[str]]:
    """The columns of numbers that go unread while every level or power is assumed, and a warning of it."""
    sensors, has_own_powers = settings.sensors, isinstance(settings.load, RadioLoad | TraceLoad)
    lacking = {
        key: written(type(sensors).model_fields[key].default)
        for key in ("level", "power")[: 1 if has_own_powers else 2]
        if not (sensors.gives(key) or key in sensors.columns or key in deployment.columns)
    }
    if settings.readings.file is not None or not (lacking and (unread := deployment.unread_numbers)):
        return (), []
    assumed = " and ".join(f"a {key} of {value}" for key, value in lacking.items())
    flags = " or ".join(f'--column "{key}=NAME (UNIT)"' for key in lacking)
    names = ", ".join(map(repr, unread[:_MOST_NAMED])) + " and more" * (len(unread) > _MOST_NAMED)
    keys = " and ".join(f"sensors.{key}" for key in lacking)
    return unread, [
        f"Every sensor is assumed to have {assumed}, while these columns of numbers were not read: {names}. "
        f"Read one with {flags}, or confirm the assumption by setting {keys}."
    ]


def _unless_in_file(
    prefix: str, table: Table, deployment: Deployment, key: str, *others: str
) -> dict[str, str]:
    blanks = deployment.blanks(key, *others)
    note = "" if blanks == len(deployment.ids) else f" ({blanks:,} blank in the file)"
    return {name: text + note for name, text in table.unset(prefix, key).items() if blanks}

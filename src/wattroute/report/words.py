"""Figures in words and units, for pages and the terminal."""

from collections.abc import Mapping, Sequence
from math import floor
from typing import TYPE_CHECKING

from wattroute.model.units import Unit, format_energy, format_quantity

if TYPE_CHECKING:
    from wattroute.model.hours import Calendar
    from wattroute.model.results import Summary
    from wattroute.model.scenario import Scenario

# The details whose keys do not read as words once their underscores and units are gone.
_LABELS = {
    "due": "Sensors due",
    "early": "Charges before a request",
    "feasible_node_rate": "Share of the due served in time",
    "feasible_node_rate_of_all": "Share of all served in time",
    "died_after_charge": "Died after their charge",
    "died_not_due": "Died without being due",
    "flat_left_out": "Flat and left out",
    "vehicles_lower_bound": "Vehicles needed, at least",
    "vehicles_estimate": "Vehicles needed, by estimate",
    "two_opt_distance_m": "Distance after 2-opt",
    "throughput_per_hour": "Charges an hour",
    "service_time_mean_s": "Mean service time",
    "worst_life_margin_s": "Least life at a charge, at worst",
    "worst_battery_margin_j": "Least in a vehicle, at worst",
    "worst_duration_s": "Length of the round, at worst",
    "predicted_outage_max_s": "Predicted longest outage",
}


def percent(share: float | None) -> str:
    """Never rounded up to 100%, which would hide a death."""
    if share is None:
        return "n/a"
    return f"{floor(share * 1e4) / 100:.2f}%" if 0.9999 < share < 1 - 1e-12 else f"{share:.2%}"


def duration(seconds: float | None) -> str:
    return "n/a" if seconds is None else format_quantity(seconds, "time")


def when(calendar: "Calendar | None", time: float) -> str:
    """By the clock where there is one, and else from the start."""
    return calendar.words(time) if calendar else duration(time)


def energies(scenario: "Scenario", summary: "Summary") -> tuple[str, str]:
    """What was delivered and what was spent. To be compared, both are in the same unit."""
    units = {scenario.sensor_unit, *(scenario.battery_units.get(kind.name) for kind in scenario.kinds)}
    unit = units.pop() if len(units) == 1 else None
    return format_energy(summary.energy_delivered_j, unit), format_energy(summary.energy_spent_j, unit)


def clock(time: float) -> str:
    minutes, second = divmod(round(time), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def precise_seconds(time: float) -> str:
    return f"{time:,.1f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(ids: Sequence[object], most: int = 10) -> str:
    return ", ".join(map(str, ids[:most])) + f" and {len(ids) - most:,} more" * (len(ids) > most)


def warnings_in(details: Mapping[str, object]) -> list[str]:
    given = details.get("warnings") or []
    return list(map(str, given if isinstance(given, list) else [given]))


def detail_rows(details: Mapping[str, object], unit: Unit | None) -> list[tuple[str, str]]:
    """A label and a value for each but the warnings. `unit` is that of the sensors' energy."""
    return [_detail(str(key), value, unit) for key, value in details.items() if key != "warnings"]


def _detail(key: str, value: object, unit: Unit | None) -> tuple[str, str]:
    name, text = key, "n/a" if value is None else str(value)
    if isinstance(value, bool):
        text = "yes" if value else "no"
    elif isinstance(value, list):
        text = named(value) or "none"
    elif key.endswith(("_s", "_m", "_j")) and isinstance(value, int | float | None):
        name, kind = key[:-2], "time" if key.endswith("_s") else "length"
        if value is not None:
            text = format_energy(value, unit) if key.endswith("_j") else format_quantity(value, kind)
    elif isinstance(value, float):
        text = f"{value:.4g}"
    return _LABELS.get(key, name[:1].upper() + name[1:].replace("_", " ")), text

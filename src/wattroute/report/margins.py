"""A result's thinnest margins in words, and a plain warning where a small error would use one up."""

from collections.abc import Iterator
from math import inf

import numpy as np

from wattroute.model.results import SensorOutcomes, Summary
from wattroute.model.scenario import Scenario
from wattroute.model.units import format_energy
from wattroute.report.words import counted, duration

# Shares of a battery. Where a scenario states its ranges, only an error beyond them is left to fear.
SMALL_ERROR, SMALL_FURTHER_ERROR = 0.05, 0.01


def margin_words(scenario: Scenario, life: float | None, battery: float | None) -> str:
    parts = [] if life is None else [f"{duration(life)} of a sensor's life"]
    parts += [] if battery is None else [f"{_in_battery_units(scenario, battery)} in a vehicle"]
    return "; ".join(parts)


def margin_rows(scenario: Scenario, summary: Summary) -> list[tuple[str, str]]:
    words = margin_words(scenario, summary.life_margin_s, summary.battery_margin_j)
    return [("Thinnest margins", words)] if words else []


def thin_margins(scenario: Scenario, summary: Summary, outcomes: SensorOutcomes) -> list[str]:
    return [
        *_about_sensors(scenario, summary.duration_s, outcomes),
        *_about_vehicles(scenario, summary.battery_margin_j),
    ]


def _about_sensors(scenario: Scenario, run_time: float, outcomes: SensorOutcomes) -> Iterator[str]:
    sensors, ranges = scenario.sensors, scenario.uncertainty
    is_stated = bool(ranges.power or ranges.level)
    small = SMALL_FURTHER_ERROR if is_stated else SMALL_ERROR
    usable = sensors.capacity - sensors.minimum
    drawn = sensors.level + outcomes.energy_received_j - outcomes.level_end_j
    usual = drawn / run_time if scenario.load and run_time else sensors.power
    is_thin = (outcomes.life_margin_s * usual < small * usable) & (outcomes.deaths == 0)
    if not is_thin.any():
        return
    closest = int(np.where(is_thin, outcomes.life_margin_s, inf).argmin())
    remedy = (
        "Raise sensors.minimum for more room."
        if is_stated
        else "State your errors in the scenario's [uncertainty]."
    )
    thin = counted(int(is_thin.sum()), "sensor")
    yield (
        f"A small error would kill sensors: {thin} had under {small:.0%} of a battery left when a charge "
        f"began, and {sensors.label(sensors.ids[closest])} had "
        f"{duration(float(outcomes.life_margin_s[closest]))} to live. {remedy}"
    )


def _about_vehicles(scenario: Scenario, margin: float | None) -> Iterator[str]:
    small = SMALL_FURTHER_ERROR if scenario.uncertainty.travel else SMALL_ERROR
    limited = (kind for kind in scenario.kinds if kind.battery < inf)
    if margin is not None and any(max(margin, kind.first_reserve) < small * kind.battery for kind in limited):
        remedy = "fleet.reserve" if scenario.uncertainty.travel else "fleet.reserve or uncertainty.travel"
        yield (
            f"A small error would strand a vehicle: one came down to {_in_battery_units(scenario, margin)}, "
            f"which is under {small:.0%} of its battery. Raise {remedy}."
        )


def _in_battery_units(scenario: Scenario, joules: float) -> str:
    units = {scenario.battery_units.get(kind.name) for kind in scenario.kinds}
    return format_energy(joules, units.pop() if len(units) == 1 else None)

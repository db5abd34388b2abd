"""The figures by which Lin et al. judge a run: energy usage efficiency, throughput and service time."""

from dataclasses import dataclass
from math import inf

import numpy as np

from wattroute.model.arrays import Bools
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, MOVE, REFILL, ActionLog
from wattroute.model.results import Summary
from wattroute.model.scenario import Scenario


@dataclass(frozen=True)
class ServiceFigures:
    energy_usage_efficiency: float | None
    throughput_per_hour: float | None
    service_time_mean_s: float | None


def service_figures(scenario: Scenario, summary: Summary, actions: ActionLog) -> ServiceFigures:
    """The figures of any policy's run. A service is the leg to a sensor and its charge (eq. 20)."""
    kind, kinds = actions.kind, scenario.kinds
    by_vehicle = np.argsort(actions.vehicle, kind="stable")
    before, after = by_vehicle[:-1], by_vehicle[1:]
    leads_to_charge = ((kind == CHARGE) | (kind == DROP))[after] & (
        actions.vehicle[before] == actions.vehicle[after]
    )
    legs = before[leads_to_charge & (kind[before] == MOVE)]
    seconds = actions.end_s - actions.start_s
    # A pad works at full power, also one that is never collected.
    has_pads = (kind == DROP).any()
    by_pads = summary.energy_delivered_j - actions.energy_j[kind == CHARGE].sum() if has_pads else 0.0
    pad_power = _weighted(scenario, actions, "charge_power", kind == DROP)
    service = seconds[legs].sum() + seconds[kind == CHARGE].sum() + by_pads / pad_power

    fleet, is_paid = kinds[0], (kind == CHARGE) | (kind == COLLECT)
    efficiency = _weighted(scenario, actions, "efficiency", is_paid)
    if len(kinds) == 1 and not (fleet.standing_power or fleet.leg_excess):
        lost = actions.energy_j[kind == HANDOVER].sum() * (1 - fleet.handover_efficiency)
        overhead = summary.distance_m * fleet.travel_cost + lost
    else:
        paid = actions.energy_j[is_paid] / scenario.by_vehicle("efficiency")[actions.vehicle[is_paid]]
        overhead = summary.energy_spent_j - paid.sum()
    at_start = sum(each.vehicles * each.start_level for each in kinds)
    aboard = at_start + actions.energy_j[kind == REFILL].sum() - summary.energy_spent_j
    # Eq. 2, with travel as measured. Sensors have used, or still hold, what they began with and received.
    in_sensors = float(scenario.sensors.level.sum()) + summary.energy_delivered_j
    put_in = float(in_sensors / efficiency + overhead + (aboard if aboard < inf else 0.0))
    charges, duration = summary.charges, summary.duration_s
    return ServiceFigures(
        energy_usage_efficiency=in_sensors / put_in if put_in > 0 else None,
        throughput_per_hour=3600 * charges / duration if duration else None,
        service_time_mean_s=float(service) / charges if charges else None,
    )


def _weighted(scenario: Scenario, actions: ActionLog, figure: str, rows: Bools) -> float:
    """A figure of the vehicles that did these rows. Where they differ, its harmonic mean over the rows."""
    figures = scenario.by_vehicle(figure)
    if len(scenario.kinds) == 1 or not rows.any():
        return float(figures[0])
    inverse = float(np.mean(1 / figures[actions.vehicle[rows]]))
    return 1 / inverse if inverse else inf

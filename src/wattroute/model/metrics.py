"""The figures of a summary that studies average and chart."""

from typing import NamedTuple


class Metric(NamedTuple):
    label: str
    kind: str | None  # of its unit, as in `model.units`
    sign: int  # 1 where more is better, -1 where less is, 0 where neither


METRICS = {
    "duration_s": Metric("Duration", "time", 1),
    "coverage": Metric("Coverage", "share", 1),
    "coverage_bound": Metric("Coverage bound", "share", 0),
    "connectivity": Metric("Connectivity", "share", 1),
    "survival": Metric("Survival", "share", 1),
    "alive_at_end": Metric("Alive at the end", "share", 1),
    "deaths": Metric("Deaths", None, -1),
    "first_death_s": Metric("First death", "time", 0),  # A run with no death has none to rank.
    "outage_max_s": Metric("Longest outage", "time", -1),
    "dead_time_mean_s": Metric("Dead time a sensor", "time", -1),
    "tardiness_mean_s": Metric("Tardiness", "time", -1),
    "charges": Metric("Charges", None, 0),
    "distance_m": Metric("Distance", "length", -1),
    "energy_delivered_j": Metric("Energy delivered", "energy", 1),
    "energy_spent_j": Metric("Energy spent", "energy", -1),
    "energy_efficiency": Metric("Energy efficiency", "share", 1),
    "residual_energy_rate": Metric("Residual energy", "share", 1),
    "residual_energy_mean": Metric("Mean residual energy", "share", 1),
    "vacation_ratio": Metric("Time at the depot", "share", 1),
    "response_time_mean_s": Metric("Response time", "time", -1),
    "queue_length_mean": Metric("Open requests", None, -1),
    "on_time_rate": Metric("Served in time", "share", 1),
    "life_margin_s": Metric("Least life at a charge", "time", 1),
    "battery_margin_j": Metric("Least in a vehicle", "energy", 1),
}

"""The rows of an experiment, and the figures that they hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wattroute.model.metrics import METRICS, Metric
from wattroute.model.studies import Curves, Estimate, Plotted
from wattroute.studies.estimates import estimate
from wattroute.studies.jobs import FAILED
from wattroute.studies.reproduce.paper import Plot
from wattroute.studies.rows import Row

MEASURES = METRICS | {
    "vehicles_used": Metric("Vehicles used", None, -1),
    "feasible_node_rate": Metric("Feasible node rate, of the due", "share", 1),
    "feasible_node_rate_of_all": Metric("Feasible node rate, of all", "share", 1),
    "died_after_charge": Metric("Sensors that die again", None, -1),
    "requesting_at_end": Metric("Sensors below the threshold at the end", None, -1),
    "sampled_coverage": Metric("Coverage at decisions", "share", 1),
    "sampled_coverage_sd": Metric("Its standard deviation", "share", -1),
    "sampled_tardiness_s": Metric("Tardiness at decisions", "time", -1),
    "lateness_s": Metric("Time dead before a late charge", "time", -1),
    "cycle_s": Metric("Cycle", "time", 0),
    "tour_m": Metric("Tour", "length", -1),
    "startup_rounds": Metric("Start-up rounds", None, -1),
    "on_cycle": Metric("Sensors on the cycle", "share", 1),
    "start_level_max": Metric("Highest start level", "share", 0),
    "stand_off_m": Metric("Stand-off", "length", 0),
    "charge_time_s": Metric("Charge time", "time", 0),
    "charge_time_cv": Metric("Variation of the charge time", None, 0),
    "group_travel_s": Metric("Travel for a group", "time", -1),
    "predicted_outage_max_s": Metric("Predicted longest outage", "time", -1),
    "throughput_per_hour": Metric("Charges an hour", None, 1),
    "service_time_mean_s": Metric("Service time", "time", -1),
    "energy_usage_efficiency": Metric("Energy usage efficiency", "share", 1),
}


def columns_of(values: Mapping[str, Any]) -> Row:
    """Scenario keys as short columns. A table gives its keys, a range its top, and a field its area."""
    columns: Row = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            columns |= columns_of(value)
        else:
            columns[key.rpartition(".")[2]] = value[-1] if isinstance(value, list) else value
    if "width" in columns and "height" in columns:
        columns["area_km2"] = round(columns["width"] * columns["height"] / 1e6, 3)
    return columns


def matching(rows: Iterable[Row], wanted: Mapping[str, object]) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def distinct(rows: Iterable[Row], column: str) -> list[Any]:
    return list(dict.fromkeys(row[column] for row in rows if column in row))


def has_failed(row: Row) -> bool:
    return row.get("status") == FAILED


def mean_of(rows: Iterable[Row], metric: str) -> Estimate:
    """Unknown if a run failed, since a mean of the others would pass for the whole."""
    rows = list(rows)
    is_whole = not any(map(has_failed, rows))
    return estimate(row.get(metric) for row in rows if is_whole)


def plotted(plot: Plot, rows: Sequence[Row]) -> Plotted:
    lines: dict[str, list[Row]] = {}
    for row in rows:
        name = ", ".join([row["policy"], *(f"{column} {row.get(column)}" for column in plot.by)])
        if name in plot.only or not plot.only:
            lines.setdefault(name, []).append(row)
    places = distinct(rows, plot.x)

    def curves(metric: str) -> Curves:
        return {
            name: [mean_of(matching(own, {plot.x: place}), metric) for place in places]
            for name, own in lines.items()
        }

    panels = [(MEASURES[metric], curves(metric)) for metric in plot.metrics]
    return Plotted(plot.title, plot.x_label, places, panels)

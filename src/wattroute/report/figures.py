"""Figures of one run, each drawn on the Matplotlib axes that it is given."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from wattroute.model.arrays import Floats, Ints
from wattroute.model.log import CHARGE, COLLECT, DROP, HANDOVER, MOVE, REFILL
from wattroute.model.scenario import OUTAGE_TOLERANCE
from wattroute.model.studies import Deadlines
from wattroute.model.units import format_quantity, unit_factor
from wattroute.report.charts import OKABE_ITO
from wattroute.report.fonts import embed_truetype
from wattroute.report.history import BINS, charge_deadlines, follow
from wattroute.report.replay_data import MOST_VEHICLES, busiest_vehicles, vehicles_used
from wattroute.report.replay_setting import short_name
from wattroute.report.results import Finished
from wattroute.report.scenery import Scenery, depots_of, scenery_of, ways_along
from wattroute.report.words import duration

BLUE, ORANGE, GREEN, RED, PINK, SKY = COLOURS = OKABE_ITO[:6]
_DASHES = ("-", "--", ":", "-.")
_BOUND = "bound on the mean"
_USUAL_LINES = 5
_MOST_IN_LEGEND = 12
# Beyond this many marks, a vector file holds them as one picture.
_MOST_VECTORS = 20_000
_NO_SENSORS = np.zeros(0, np.int64)


def draw(run: Finished, kind: str, axes: Axes | None, sensors: Ints | None, label: str | None) -> Axes:
    """The figure named `kind`, on new axes of pyplot's if none are given."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(8, 6 if kind == "routes" else 4), layout="constrained")[1]
    embed_truetype(axes)
    name = _as_label(str(label or run.summary.policy))
    match kind:
        case "routes":
            routes(run, axes)
        case "levels":
            levels(run, axes, _usual_sensors(run) if sensors is None else sensors)
        case "coverage":
            coverage(run, axes, name)
        case "queue":
            queue(run, axes, name)
        case "timelines":
            timelines(run, axes)
        case "deadlines":
            deadlines(run, axes)
    return axes


def routes(run: Finished, axes: Axes) -> None:
    scenario, log = run.scenario, run.actions
    vehicles = _vehicles(run, axes)
    _draw_scenery(scenery_of(scenario), axes)
    for place, vehicle in enumerate(vehicles):
        rows = (log.vehicle == vehicle) & (log.kind == MOVE)
        if rows.any():
            kind = scenario.kind_of(vehicle)
            path = np.vstack([kind.start, np.column_stack([log.x[rows], log.y[rows]])])
            own = _as_label(scenario.vehicle_name(vehicle)) if kind.name else f"vehicle {vehicle}"
            name = own if len(vehicles) <= _MOST_IN_LEGEND else None
            # Faint where there are many, so that the busiest legs stand out.
            faint = _line_style(place) | {"alpha": float(np.clip(6 / len(path) ** 0.5, 0.08, 1)), "lw": 1.2}
            legs = ways_along(kind.ground, path)
            axes.add_collection(LineCollection(legs, label=name, **faint, **_many(len(legs))))
    points, died = scenario.sensors.points, run.sensors.deaths > 0
    size = float(np.clip(3000 / len(points), 1, 24))
    for name, which, marker, colour in (("sensor", ~died, "o", "0.3"), ("died", died, "X", RED)):
        if which.any():
            style: dict[str, Any] = {
                "marker": marker,
                "color": colour,
                "lw": 0,
                "zorder": 3,
                **_many(len(points)),
            }
            axes.scatter(
                points[which, 0], points[which, 1], size * (1 + (name == "died")), label=name, **style
            )
    starts = np.array([kind.at for kind in scenario.kinds if kind.at])
    for name, marker, places in (("depot", "D", depots_of(scenario.kinds)), ("start", "s", starts)):
        if len(places):
            style = {"marker": marker, "color": "white", "edgecolors": "black", "zorder": 4}
            axes.scatter(places[:, 0], places[:, 1], 60, label=name, **style)
    x, y = ("east", "north") if scenario.geography else ("x", "y")
    axes.set(xlabel=f"{x} (m)", ylabel=f"{y} (m)")
    axes.set_aspect("equal", adjustable="datalim")
    _legend(axes)


def _draw_scenery(scenery: Scenery, axes: Axes) -> None:
    """It does not widen the view."""
    for name, lines, colour in (("road", scenery.roads, "0.8"), ("fence", scenery.fences, "0.45")):
        if lines:
            drawn = LineCollection(lines, label=name, colors=colour, lw=0.8, zorder=0, **_many(len(lines)))
            axes.add_collection(drawn, autolim=False)
    if scenery.rings:
        areas = Path.make_compound_path(*(Path(ring, closed=True) for ring in scenery.rings))
        axes.add_artist(
            PathPatch(areas, label="obstacle", facecolor="0.88", edgecolor="0.45", lw=0.8, zorder=0)
        )
    if scenery.note:
        axes.text(
            0.99, 0.01, scenery.note, transform=axes.transAxes, ha="right", va="bottom", fontsize="x-small"
        )


def levels(run: Finished, axes: Axes, sensors: Ints) -> None:
    history, given = follow(run, sensors), run.scenario.sensors
    second = _time_axis(run, axes)
    joule, symbol = _unit(float(given.capacity[sensors].max()), "energy")
    if unit := run.scenario.sensor_unit:
        joule, symbol = 1 / unit.size, unit.symbol
    edges = np.searchsorted(history.lines.slot, np.arange(len(sensors) + 1))
    lines = []
    for slot in range(len(sensors)):
        bends = slice(edges[slot], edges[slot + 1])
        time, level = history.lines.time[bends] * second, history.lines.level[bends] * joule
        lines += axes.plot(time, level, lw=1.2, **_line_style(slot))
    axes.set(ylabel=f"level ({symbol})", ylim=(0, None))
    if history.horizon < run.summary.duration_s:
        axes.set_title(f"The first {duration(history.horizon)} only", loc="right", fontsize="small")
    if len(sensors) <= _MOST_IN_LEGEND:
        # Set afterwards, since Matplotlib reads a leading _ and a pair of $ as instructions.
        legend = axes.legend(lines, ["sensor"] * len(lines), title="sensor", **_beside())
        for text, sensor in zip(legend.get_texts(), sensors.tolist(), strict=True):
            text.set(text=given.label(given.ids[sensor]), parse_math=False, usetex=False)


def coverage(run: Finished, axes: Axes, name: str) -> None:
    alive = 100 * (1 - follow(run, _NO_SENSORS).dead / run.summary.sensors)
    _over_time(run, axes, alive, name, "sensors alive (%)")
    if run.summary.coverage_bound is not None:
        style: dict[str, Any] = {"color": "0.3", "ls": "--", "lw": 1}
        is_named = any(line.get_label() == _BOUND for line in axes.lines)
        axes.axhline(100 * run.summary.coverage_bound, label=None if is_named else _BOUND, **style)
    _legend(axes)


def queue(run: Finished, axes: Axes, name: str) -> None:
    _over_time(run, axes, follow(run, _NO_SENSORS).asking, name, "open requests (sensors)")
    axes.set_ylim(0, None)
    _legend(axes)


def timelines(run: Finished, axes: Axes) -> None:
    log, second, vehicles = run.actions, _time_axis(run, axes), _vehicles(run, axes)
    lane, is_shown = np.searchsorted(vehicles, log.vehicle), np.isin(log.vehicle, vehicles)
    start, end = log.start_s * second, log.end_s * second
    for kind, name, colour in (
        (MOVE, "driving", ORANGE),
        (CHARGE, "charging", BLUE),
        (REFILL, "refilling", PINK),
    ):
        if (rows := is_shown & (log.kind == kind) & (end > start)).any():
            x = np.column_stack([start, end, end, start])[rows]
            y = lane[rows, None] + np.array([-0.3, -0.3, 0.3, 0.3])
            bars = list(np.stack([x, y], axis=2))
            # Snapped to pixels, a short drive between two charges would vanish.
            fill = {"facecolors": colour, "lw": 0, "snap": False, **_many(len(bars))}
            axes.add_collection(PolyCollection(bars, label=name, **fill))
    instants = {DROP: ("pad dropped", "v", GREEN), COLLECT: ("pad collected", "^", "black")}
    instants |= {HANDOVER: ("handover", "D", RED), CHARGE: ("instant charge", "|", BLUE)}
    for kind, (name, marker, colour) in (instants | {REFILL: ("instant refill", "|", PINK)}).items():
        if (rows := is_shown & (log.kind == kind) & (end == start)).any():
            style = {"marker": marker, "color": colour, **_many(int(rows.sum()))}
            axes.scatter(start[rows], lane[rows] - 0.38, 14, label=name, **style)
    ticks = np.arange(0, len(vehicles), -(-len(vehicles) // 20))
    names = [short_name(run.scenario, vehicle) for vehicle in vehicles[ticks].tolist()]
    axes.set_yticks(ticks, names, parse_math=False, usetex=False)
    axes.set(ylabel="vehicle", ylim=(len(vehicles) - 0.5, -0.5))
    _legend(axes)


def deadlines(run: Finished, axes: Axes) -> None:
    """Huang et al., Fig. 5: each charge's deadline as it starts, against the travel time to it."""
    scatter_deadlines(charge_deadlines(run), axes)


def scatter_deadlines(charges: Deadlines, axes: Axes) -> None:
    life, travel = np.array(charges.life_s), np.array(charges.travel_s)
    across, across_symbol = _unit(travel.max(initial=0) / 2, "time")
    up, up_symbol = _unit(np.abs(life).max(initial=0) / 2, "time")
    is_late = life <= -OUTAGE_TOLERANCE
    style = {"s": 16, "alpha": 0.65, "lw": 0, **_many(len(life))}
    for name, rows, marker, colour in (("in time", ~is_late, "o", BLUE), ("late", is_late, "X", RED)):
        if rows.any():
            axes.scatter(
                travel[rows] * across, life[rows] * up, marker=marker, color=colour, label=name, **style
            )
    axes.axhline(0, color="0.3", lw=0.8)
    axes.set(xlabel=f"travel time ({across_symbol})", ylabel=f"deadline ({up_symbol})")
    _legend(axes)


def _as_label(name: str) -> str:
    """A legend reads a pair of $ as mathematics, and drops a label that starts with an underscore."""
    label = name.replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def _usual_sensors(run: Finished) -> Ints:
    """The longest dead, and then the most charged."""
    return np.lexsort((-run.sensors.charges, -run.sensors.dead_time_s))[:_USUAL_LINES]


def _over_time(run: Finished, axes: Axes, values: Floats, name: str, label: str) -> None:
    edges = np.linspace(0, run.summary.duration_s, BINS + 1) * _time_axis(run, axes)
    style = _line_style(len(axes.patches))
    axes.stairs(values.round(6), edges, baseline=None, label=name, **style)
    axes.set_ylabel(label)
    axes.ticklabel_format(axis="y", useOffset=False)


def _time_axis(run: Finished, axes: Axes) -> float:
    """Label the axis, and return a second in its unit. A run drawn over another keeps that one's unit."""
    second, symbol = _unit(run.summary.duration_s / 2, "time")
    known = [each for each in ("s", "min", "h", "d") if axes.get_xlabel() == f"time ({each})"]
    if known:
        second, symbol = 1 / unit_factor(known[0], "time"), known[0]
    end = max((run.summary.duration_s or 1) * second, axes.get_xlim()[1] if known else 0)
    axes.set(xlabel=f"time ({symbol})", xlim=(0, end))
    return second


def _unit(largest: float, kind: str) -> tuple[float, str]:
    symbol = format_quantity(largest, kind).split()[-1]
    return 1 / unit_factor(symbol, kind), symbol


def _vehicles(run: Finished, axes: Axes) -> Ints:
    if (used := vehicles_used(run)) > MOST_VEHICLES:
        note = f"The busiest {MOST_VEHICLES} of {used:,} vehicles in use"
        axes.set_title(note, loc="right", fontsize="small")
    return busiest_vehicles(run, MOST_VEHICLES)


def _line_style(place: int) -> dict[str, Any]:
    return {
        "color": COLOURS[place % len(COLOURS)],
        "linestyle": _DASHES[place // len(COLOURS) % len(_DASHES)],
    }


def _many(marks: int) -> dict[str, Any]:
    return {"rasterized": marks > _MOST_VECTORS}


def _beside() -> dict[str, Any]:
    return {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        for handle in axes.legend(**_beside()).legend_handles:
            if handle:
                handle.set_alpha(1)

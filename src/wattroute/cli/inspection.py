"""`wattroute inspect`."""

from collections.abc import Sequence
from dataclasses import asdict
from math import inf
from typing import TYPE_CHECKING, Any

from wattroute.cli.figures import counted, duration, show_assumed, verdict
from wattroute.cli.options import Json, Out, Source, takes_source
from wattroute.cli.terminal import deliver, table, warn
from wattroute.model.units import format_quantity

if TYPE_CHECKING:
    from wattroute.analysis.fleet_load import FleetLoad
    from wattroute.analysis.queueing import QueueFigures
    from wattroute.model.arrays import Point
    from wattroute.model.fleet import Fleet, VehicleKind
    from wattroute.model.scenario import Scenario

_ROWS_SHOWN = 5


@takes_source
def inspect(source: Source, out: Out = None, json: Json = False) -> None:
    """Show what was read, what was assumed, and the load on the fleet."""
    from wattroute.analysis.fleet_load import fleet_load
    from wattroute.formats.outputs import write_document

    scenario = source.load()
    load = fleet_load(scenario)
    for line in load.warnings():
        warn(line)
    document = _document(scenario, load) if json or out else {}
    if out:
        write_document(out / "inspect.json", document, scenario.inputs)
    deliver(document, json, lambda: _show(scenario, load))


def _rows(scenario: "Scenario", count: int | None = None) -> list[dict[str, Any]]:
    sensors = scenario.sensors
    columns = {"x": sensors.points[:, 0], "y": sensors.points[:, 1]}
    if scenario.geography:
        columns |= {"lat": scenario.geography.lat, "lon": scenario.geography.lon}
    columns |= {"power_w": sensors.power, "level_j": sensors.level, "capacity_j": sensors.capacity}
    cells: dict[str, Sequence[Any]] = {"id": sensors.ids[:count]}
    if sensors.names:
        cells["name"] = sensors.names[:count]
    cells |= {key: column[:count].tolist() for key, column in columns.items()}
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def _document(scenario: "Scenario", load: "FleetLoad") -> dict[str, object]:
    from wattroute.formats.outputs import out_of_reach

    calendar = scenario.calendar
    return {
        "duration_s": scenario.duration,
        "seed": scenario.seed,
        "start": calendar.start.isoformat() if calendar and calendar.is_dated else None,
        "depot": _place(scenario, scenario.depot),
        "fleet": {"vehicles": scenario.fleet.vehicles, **_figures(scenario.fleet)},
        "vehicles": [_kind(scenario, kind) for kind in scenario.kinds],
        "fleet_load": asdict(load),
        "columns": dict(scenario.columns),
        "ignored": scenario.ignored,
        "unread": scenario.unread,
        "assumed": dict(scenario.defaults),
        "warnings": [*scenario.warnings, *load.warnings()],
        **out_of_reach(scenario),
        "sensors": _rows(scenario),
    }


def _place(scenario: "Scenario", point: "Point") -> dict[str, float]:
    import numpy as np

    place = dict(zip("xy", point, strict=True))
    if scenario.geography:
        lat, lon = scenario.geography.projection.to_globe(np.array([point]))
        place |= {"lat": float(lat[0]), "lon": float(lon[0])}
    return place


def _figures(fleet: "Fleet") -> dict[str, object]:
    from wattroute.model.fleet import figures_of

    words = {"battery": "unlimited", "charge_power": "instant"}
    figures = {key: words[key] if value == inf else value for key, value in figures_of(fleet).items()}
    return figures | {"hours": figures["hours"] and str(figures["hours"])}


def _kind(scenario: "Scenario", kind: "VehicleKind") -> dict[str, object]:
    return {
        "name": kind.name,
        "count": kind.vehicles,
        **_figures(kind),
        "depot": _place(scenario, kind.depot),
        "flies": kind.flies,
        "at": kind.at and _place(scenario, kind.at),
        "level": kind.level,
    }


def _show(scenario: "Scenario", load: "FleetLoad") -> None:
    import numpy as np

    from wattroute.report.assumptions import fleet_title, ranges, span, start_row, working_day

    sensors, unit = scenario.sensors, scenario.sensor_unit
    width, height = (format_quantity(float(side), "length") for side in np.ptp(sensors.points, axis=0))
    verdict(scenario.unread, f"{scenario.source}: {counted(len(sensors), 'sensor')} on {width} by {height}")
    rows = _rows(scenario, _ROWS_SHOWN)
    cells = [[value if isinstance(value, str) else f"{value:.9g}" for value in row.values()] for row in rows]
    table(cells, list(rows[0]), title="First sensors")
    if scenario.columns:
        table(scenario.columns.items(), title="Columns read")
    if scenario.ignored:
        table([[", ".join(scenario.ignored)]], title="Ignored")

    total = format_quantity(float(sensors.power.sum()), "power")
    network = [
        ("Power", f"{span(sensors.power, 'power')}; {total} in all"),
        ("Capacity", span(sensors.capacity, "energy", unit)),
        ("Level", span(sensors.level, "energy", unit)),
    ]
    if (drawing := sensors.power > 0).any():
        lives = np.maximum(sensors.level - sensors.minimum, 0)[drawing] / sensors.power[drawing]
        network.append(("Life left", span(lives, "time")))
    network += [*start_row(scenario).items(), ("Duration", duration(scenario.duration))]
    table(network, title="Network")

    for kind in scenario.kinds:
        charger = "instant" if kind.charge_power == inf else format_quantity(kind.charge_power, "power")
        vehicles = [
            ("Vehicles", f"{kind.vehicles:,} at {format_quantity(kind.speed, 'speed')}"),
            ("Charger", f"{charger}, {counted(kind.pads, 'pad') if kind.pads else 'built in'}"),
            *working_day(scenario, kind).items(),
        ]
        table(vehicles, title=fleet_title(kind))
    if scenario.uncertainty:
        table(ranges(scenario).items(), title="Uncertainty")
    table(_load_rows(load), title="Load on the fleet")
    show_assumed(scenario)


def _load_rows(load: "FleetLoad") -> list[tuple[str, str]]:
    if not (queue := load.on_request):
        return [("Demand", "none that a vehicle can meet")]
    energy = "no limit from refills"
    if load.supply_w is not None:
        supply = format_quantity(load.supply_w, "power")
        energy = f"{_share(load.energy_load)} of the {supply} that trips from the depot can bring"
    return [
        ("Demand", f"{format_quantity(load.demand_w, 'power')} by {counted(load.sensors_counted, 'sensor')}"),
        ("Time", f"at least {_share(load.time_load)} of the fleet's, under any schedule"),
        ("Energy", energy),
        (
            "On request",
            f"{queue.requests_per_hour:,.2f} requests an hour, about {duration(queue.service_time_s)} each: "
            f"{_share(queue.utilisation)} of the fleet's time",
        ),
        ("M/M/n queue", _queue_text(queue.mmn)),
        ("Lin et al.'s queue", _queue_text(queue.mts_model)),
    ]


def _share(value: float) -> str:
    return format_quantity(value, "share")


def _queue_text(queue: "QueueFigures | None") -> str:
    if queue is None:
        return "never empties, so sensors are served later than they ask"
    wait = duration(queue.response_time_s)
    return f"{queue.requests_mean:,.2f} requests waiting or in service; a wait of {wait}"

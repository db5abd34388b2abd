"""What the sensors draw: at the start, and as the run goes on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import cast

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.scenario.cautions import about_place, about_sensors
from wattroute.formats.scenario.deployment import Deployment, locate
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.load_settings import RadioLoad, RandomLoad, TraceLoad
from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.values import LARGEST, SMALLEST, drawn
from wattroute.formats.tables import HeldFile
from wattroute.loads.fluctuation import Fluctuation
from wattroute.loads.trace import Trace
from wattroute.model.arrays import Floats, Point
from wattroute.model.scenario import ChangingLoad, RoutedLoad
from wattroute.model.uncertainty import Uncertainty
from wattroute.model.units import format_quantity

# A run may hold this many instants at which powers change, and this many single changes.
MAX_LOAD_STEPS = 10_000_000
MAX_POWER_CHANGES = 10_000_000_000


@dataclass(frozen=True, eq=False)
class Demand:
    power: Floats  # at time 0
    load: ChangingLoad | RoutedLoad | None = None
    warnings: list[str] = field(default_factory=list)
    columns: Mapping[str, str] = field(default_factory=dict)


def demand_of(settings: Settings, deployment: Deployment, depot: Point, origin: Origin) -> Demand:
    load, count = settings.load, len(deployment.ids)
    if isinstance(load, RadioLoad):
        return _radio(load, deployment, depot, settings.seed, origin)
    power = stated_power(settings, deployment)
    if isinstance(load, RandomLoad):
        demand = _random(load, power, settings, origin)
    elif isinstance(load, TraceLoad):
        demand = _trace(load, deployment, power, settings.duration, origin)
    else:
        demand = Demand(power)
    if deployment.blanks("data_rate") < count:
        demand.warnings.append(
            'The data rate column is not used. Set load.kind = "radio" to derive powers from it.'
        )
    return demand


def stated_power(settings: Settings, deployment: Deployment) -> Floats:
    modelled = (
        drawn(settings.sensors.power, len(deployment.ids), settings.seed, "power") * deployment.workload
    )
    return deployment.filled("power", modelled)


def uncertainty_of(settings: Settings, sensors: int, origin: Origin) -> Uncertainty:
    given = settings.uncertainty
    interval = given.report_every if given.has_reports else 0.0
    if interval:
        reports = settings.duration / interval
        _refuse_too_many(reports, reports * sensors, "uncertainty.report_every", origin)
    return Uncertainty(power=given.power, level=given.level, travel=given.travel, report_every=interval)


def _random(load: RandomLoad, power: Floats, settings: Settings, origin: Origin) -> Demand:
    steps = settings.duration / load.period
    _refuse_too_many(steps, steps * len(power), "load.period", origin)
    warnings = ["load.period is as long as the run, so no power changes."] if 0 < steps <= 1 else []
    return Demand(power, Fluctuation(power, load.fluctuation, load.period, settings.seed), warnings)


def _refuse_too_many(steps: float, changes: float, key: str, origin: Origin) -> None:
    if steps > MAX_LOAD_STEPS or changes > MAX_POWER_CHANGES:
        raise origin.error(
            key,
            f"gives {changes:.3g} changes of power at {steps:.3g} instants, and a run is limited to "
            f"{MAX_POWER_CHANGES:,} at {MAX_LOAD_STEPS:,}. Lengthen it, or shorten the duration.",
        )


def _trace(load: TraceLoad, deployment: Deployment, power: Floats, duration: float, origin: Origin) -> Demand:
    from wattroute.formats.trace_file import TraceOptions, read_trace_file

    keys = [option.name for option in fields(TraceOptions) if option.name in TraceLoad.model_fields]
    options = TraceOptions(**{key: getattr(load, key) for key in keys}, numbering=deployment.numbering)
    file, ids = cast(HeldFile, load.file), deployment.ids
    samples, times, columns, notes = read_trace_file(file, ids, options, (SMALLEST, LARGEST))
    times, warnings = np.unique(times), list(notes)
    period = _period(load.repeat, times, origin)
    trace = Trace.of(samples, power, period)
    if period:
        laps, steps = duration / period, trace.steps.time
        _refuse_too_many(laps * len(np.unique(steps)), laps * len(steps), "load.repeat", origin)

    first, last = (format_quantity(float(time), "time") for time in times[[0, -1]])
    if period and times[-1] >= period:
        warnings.append(f"The trace runs to {last}. Rows from load.repeat on are left out.")
    if times[0] > 0 and times[0] >= duration:
        warnings.append(f'The trace begins at {first}, after the run. Set load.start = "first".')
    elif not period and len(times) > 1 and 2 * times[-1] - times[-2] < duration:
        warnings.append(f"The trace ends at {last}, and its last powers hold from then. See load.repeat.")
    absent = np.bincount(samples.sensor, minlength=len(ids)) == 0
    warnings += about_sensors(absent, ids, "not in the trace, so drawing a steady power")
    return Demand(trace.initial, trace, warnings, columns)


def _period(repeat: bool | float, times: Floats, origin: Origin) -> float | None:
    if repeat is not True:
        return repeat or None
    if len(times) < 2 or times[-1] <= 0:
        raise origin.error(
            "load.repeat", "the trace has no length to repeat. Remove the key, or give a time."
        )
    return float(times[-1] + (times[-1] - times[-2]))


def _radio(load: RadioLoad, deployment: Deployment, depot: Point, seed: int, origin: Origin) -> Demand:
    from wattroute.loads.radio import Radio, RadioNetwork
    from wattroute.loads.rerouting import Rerouting

    count = len(deployment.ids)
    radio = Radio(
        sense=load.sense,
        receive=load.receive,
        listening_factor=load.listening_factor,
        send=load.send,
        amplifier=load.amplifier.energy,
        path_loss_exponent=load.path_loss_exponent,
        base_power=load.base_power,
        range=load.range,
    )
    rate = (
        deployment.filled("data_rate", drawn(load.data_rate, count, seed, "data rate")) * deployment.workload
    )
    if deployment.where and rate.max() > LARGEST:
        place = deployment.where(int(rate.argmax()))
        raise InputError(f"{place}: data rate is {rate.max():g} b/s, above {LARGEST:g} b/s. Fix the row.")
    sink = locate(load.sink, deployment, "load.sink", origin) or depot
    network = RadioNetwork(deployment.points, rate, sink, radio)
    routes = network.routes()
    warnings = about_sensors(
        ~routes.reaches_sink,
        deployment.ids,
        "with no route to the sink within load.range, so sending nothing",
    )
    warnings += about_place("load.sink", load.sink, sink, deployment.points, deployment.geography)
    if own := count - deployment.blanks("power"):
        warnings.append(f"The file's power column replaces the radio model for {own:,} of {count:,} sensors.")
    rerouting = Rerouting(network, deployment.filled("power", np.nan)) if load.reroute else None
    return Demand(deployment.filled("power", routes.power), rerouting, warnings)

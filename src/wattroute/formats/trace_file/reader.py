"""From a long or wide table to readings of power."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.actions_file import sensor_indices
from wattroute.formats.sensor_file.headers import meaning
from wattroute.formats.tables import HeldFile, read_table
from wattroute.formats.tables.numbers import is_number
from wattroute.formats.tables.table import quoted
from wattroute.formats.trace_file.cells import Cells
from wattroute.formats.trace_file.layout import Column, Layout, find_layout, is_header, name_and_unit
from wattroute.formats.trace_file.options import TraceOptions
from wattroute.formats.trace_file.times import read_times
from wattroute.loads.trace import Samples
from wattroute.model.arrays import Floats, Ints

MAX_TRACE_ROWS = 10_000_000
_SKIP = "or leave such sensors out with load.skip_unknown = true."


class TraceTable(NamedTuple):
    samples: Samples
    times: Floats  # of every row, also where it gives no power
    columns: Mapping[str, str]
    warnings: tuple[str, ...]


def read_trace_file(
    file: Path | HeldFile, ids: Sequence[str], options: TraceOptions, power_limits: tuple[float, float]
) -> TraceTable:
    """Read the powers of the sensors `ids`. One that is not 0 must lie within `power_limits`."""
    table = read_table(file, options, lambda names: is_header(names, options), MAX_TRACE_ROWS)
    cells, layout = Cells(table, options), find_layout(table, options, len(ids))
    sensor: Ints
    if layout.sensor and layout.power:
        columns, sensor = [layout.power], _sensors_of_rows(cells, layout.sensor.position, ids)
    elif layout.power and ("power" in options.columns or np.max(_sensors_of_header(cells, ids)) < 0):
        if "power" not in options.columns:
            _refuse_several_meters(cells, layout)
        columns, sensor = [layout.power], np.zeros(len(table), np.int64)
    else:
        layout = layout._replace(power=None)
        by_sensor = _columns_of_sensors(cells, layout, ids)
        columns, sensor = list(by_sensor.values()), np.repeat(list(by_sensor), len(table))
    peers = [column.position for column in columns]
    times = read_times(cells, layout, peers)
    power = np.concatenate([_powers(cells, column, peers, power_limits) for column in columns])
    row = np.tile(np.arange(len(table)), len(columns))

    if blanks := np.count_nonzero(np.isnan(power) & (sensor >= 0)):
        cells.warn(f"{blanks:,} of {len(power):,} powers are blank, so the one before holds.")
    kept = ~np.isnan(power) & (sensor >= 0)
    if not kept.any():
        raise InputError(f"{table.places.source}: no row gives a power for a sensor of this scenario.")
    samples = _in_order(cells, layout, Samples(times[row[kept]], sensor[kept], power[kept]), row[kept], ids)
    labels = {f"trace {key}": table.label(c.position) for key, c in layout._asdict().items() if c}
    return TraceTable(samples, times, labels, tuple(cells.warnings))


def _sensors_of_rows(cells: Cells, column: int, ids: Sequence[str]) -> Ints:
    sensors = sensor_indices(cells.table.texts(column), ids, cells.options.numbering)
    unknown = sensors < 0
    if not cells.options.skip_unknown:
        cells.refuse(unknown, column, f"which is no sensor's id. {ids_are(ids)} Correct it, {_SKIP}")
    if unknown.any():
        doubt = f"which is no sensor's id. Such rows are left out: {unknown.sum():,} of {len(unknown):,}."
        cells.warnings.append(cells.about(int(unknown.argmax()), column, doubt))
    return sensors


def _refuse_several_meters(cells: Cells, layout: Layout) -> None:
    """A column with a few labels that recur may tell meters apart, whose rows must not be mixed."""
    table, read = cells.table, {column.position for column in layout if column}
    for position in set(range(len(table.header))) - read:
        sample = table.sample(position)
        if 1 < len(set(sample)) <= len(sample) / 2 and not any("." in text for text in sample):
            raise InputError(
                f"{table.places.source}: {quoted(table.label(position))} may tell several meters apart. "
                "If so, name it with load.columns.sensor. If not, confirm with load.columns.power."
            )


def _sensors_of_header(cells: Cells, ids: Sequence[str]) -> tuple[Ints, Ints]:
    """The sensor that each header names: as a whole, and without what may be its unit."""
    header, numbering = cells.table.header, cells.options.numbering
    names = [name_and_unit(text)[0] for text in header]
    return sensor_indices(list(header), ids, numbering), sensor_indices(names, ids, numbering)


def _columns_of_sensors(cells: Cells, layout: Layout, ids: Sequence[str]) -> dict[int, Column]:
    table, source = cells.table, cells.table.places.source
    whole, named = _sensors_of_header(cells, ids)
    found: dict[int, Column] = {}
    unknown = []
    for position, (_, unit) in enumerate(map(name_and_unit, table.header)):
        sensor = int(whole[position] if whole[position] >= 0 else named[position])
        if position in (layout.time.position, layout.day and layout.day.position):
            continue
        if sensor in found:
            raise InputError(
                f"{source}, header: columns {found[sensor].position + 1} and {position + 1} both give "
                f"sensor {ids[sensor]!r}. Remove one."
            )
        if sensor >= 0:
            found[sensor] = Column(position, "" if whole[position] >= 0 else unit)
        elif any(map(is_number, table.columns[position])):
            unknown.append(table.label(position))
        elif table.header[position] or any(table.texts(position)):
            cells.warn(f"the column {quoted(table.label(position))} holds no numbers, so it was not read.")
    if not found:
        fields = {known.field for header in table.header if (known := meaning(header))}
        keys = [key for key, field in (("sensor", "id"), ("power", "power")) if field not in fields]
        keys = ["power"] if len(ids) == 1 and "id" not in fields else keys
        raise InputError(
            f"{source}, header: no column is named after a sensor. {ids_are(ids)} For a table with a row "
            f"for each reading, set {' and '.join(f'load.columns.{key}' for key in keys)}."
        )
    if unknown and not cells.options.skip_unknown:
        raise InputError(
            f"{source}, header: {quoted(unknown[0])} is no sensor's id. {ids_are(ids)} Correct it, {_SKIP}"
        )
    if unknown:
        cells.warn(f"columns that name no sensor are left out: {len(unknown):,}, from {quoted(unknown[0])}.")
    return found


def ids_are(ids: Sequence[str]) -> str:
    return f"The ids are {', '.join(map(quoted, ids[:3]))}{' and so on' if len(ids) > 3 else ''}."


def _powers(cells: Cells, column: Column, peers: list[int], limits: tuple[float, float]) -> Floats:
    power = cells.quantities(column.position, "power", column.unit or cells.options.unit or "", peers)
    if not cells.options.clip_negative:
        problem = "which is negative. Correct it, or read such powers as 0 with load.clip_negative = true."
        cells.refuse(power < 0, column.position, problem)
    if (power < 0).any():
        cells.warn("negative powers were read as 0.")
    power = np.maximum(power, 0.0) + 0.0
    problem = f"outside {limits[0]:g} to {limits[1]:g} W. Check the value and its unit."
    cells.refuse((power > limits[1]) | ((power > 0) & (power < limits[0])), column.position, problem)
    return power


def _in_order(cells: Cells, layout: Layout, samples: Samples, rows: Ints, ids: Sequence[str]) -> Samples:
    """Check that each sensor's times rise, and drop readings that are given twice."""
    keys = (samples.time, samples.sensor) if cells.options.sort else (samples.sensor,)
    order = np.lexsort(keys)
    (time, sensor, power), rows = samples.take(order), rows[order]
    step = np.where(np.diff(sensor) == 0, np.diff(time), np.inf)
    faulty = np.flatnonzero((step < 0) | ((step == 0) & (np.diff(power) != 0)))
    if len(faulty):
        first = faulty[rows[faulty + 1].argmin()]
        earlier, name = cells.table.places.name(int(rows[first])), ids[sensor[first]]
        problem = (
            f"before the time in {earlier}. Order the rows, or set load.sort = true."
            if step[first] < 0
            else f"as in {earlier}, with another power for sensor {name!r}. Remove one of them."
        )
        hint = " If a clock was put back, give each time its date and offset from UTC."
        has_clock = ":" in str(cells.table.columns[layout.time.position][0])
        raise InputError(cells.about(int(rows[first + 1]), layout.time.position, problem + hint * has_clock))
    return samples.take(order[np.append(True, step > 0)])

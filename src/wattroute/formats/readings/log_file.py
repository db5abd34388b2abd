"""A battery log: a long or wide table, or a LoRaWAN server's events."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError, suggestion
from wattroute.formats.actions_file import sensor_indices
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.log_levels import flags_in, level_columns, read_levels
from wattroute.formats.readings.messages import EVENT_NAMES, Codec, reading_in, unwrapped
from wattroute.formats.tables import HeldFile, read_table
from wattroute.formats.tables.table import Cell, quoted
from wattroute.formats.trace_file import TraceOptions
from wattroute.formats.trace_file.cells import Cells
from wattroute.formats.trace_file.layout import (
    Column,
    Layout,
    candidates,
    is_header,
    name_and_unit,
    time_columns,
)
from wattroute.formats.trace_file.reader import MAX_TRACE_ROWS, ids_are
from wattroute.formats.trace_file.times import UNIX_SECONDS, read_moments, read_times
from wattroute.model.arrays import Floats, Ints
from wattroute.model.history import History

_FIELDS = ("time", "sensor", "level")
_STRANGERS_SHOWN = 3


class Log(NamedTuple):
    history: History  # in order; its times are seconds since 1970, if it is dated
    zone: tzinfo | None  # of its latest time, if it gives offsets
    is_dated: bool
    columns: dict[str, str]
    warnings: list[str]


def read_log(
    file: HeldFile, devices: Devices, options: TraceOptions, codec: Codec, zone: tzinfo | None
) -> Log:
    """Times without an offset are on the clock of `zone`, or else taken as they stand."""
    table = read_table(file, options, lambda names: is_header(names, options), MAX_TRACE_ROWS)
    cells = Cells(table, options)
    for field in options.columns.keys() - _FIELDS:
        raise InputError(f"readings.columns.{field} is not a field. {suggestion(field, _FIELDS)}")
    if set(map(unwrapped, table.header)) & set(EVENT_NAMES) and not options.columns:
        log = _of_events(cells, devices, codec)
    else:
        log = _of_table(cells, devices, zone)
    if not len(log.history.sensor):
        causes = " ".join(cells.warnings[-1:])
        raise InputError(f"{table.places.source}: it gives no level for a sensor of this scenario. {causes}")
    return log._replace(history=log.history.in_order())


def _of_events(cells: Cells, devices: Devices, codec: Codec) -> Log:
    table, readings, faults = cells.table, [], []
    columns = dict(zip(map(unwrapped, table.header), table.columns, strict=True))

    def cell_of(row: int, key: str) -> Cell:
        return columns[key][row] if key in columns else ""

    for row in range(len(table)):
        try:
            readings.append(reading_in(partial(cell_of, row), devices, codec))
        except InputError as error:
            faults.append(f"{table.places.where(row)}: {error}")
    if not (any(readings) or faults):
        cells.warn(
            "no event has a battery. If a decoded payload does, name its key with readings.battery_key."
        )
    if faults:
        cells.warnings.append(f"{faults[0]}. Left out: {len(faults):,} of {len(table):,} events.")
    return Log(History.of(list(filter(None, readings))), UTC, True, {}, cells.warnings)


def _of_table(cells: Cells, devices: Devices, zone: tzinfo | None) -> Log:
    time, day = _time_column(cells)
    _drop_untimed(cells, time)
    table = cells.table
    taken = {time.position, day.position if day else -1}
    by_sensor = _columns_of_sensors(cells, devices, taken)
    sender = _sensor_column(cells, devices, taken, is_needed=not by_sensor)
    labels = {"readings time": table.label(time.position)}
    if by_sensor and sender is None:
        columns = list(by_sensor.values())
        sensors = [np.full(len(table), sensor) for sensor in by_sensor]
    else:
        columns = level_columns(cells, devices, taken | {-1 if sender is None else sender})
        sensors = [_senders(cells, devices, sender)] * len(columns)
        labels |= {} if sender is None else {"readings sensor": table.label(sender)}
        labels["readings level"] = ", ".join(table.label(column.position) for column in columns)

    layout, peers = Layout(time, day, None, None), [column.position for column in columns]
    times, own_zone, is_dated = _times(cells, layout, peers, zone)
    rows = np.tile(np.arange(len(table)), len(columns))
    level = read_levels(cells, devices, columns, sensors)
    history = History(np.concatenate(sensors), times[rows], level, flags_in(cells, "recharged")[rows])
    return Log(history.take(~np.isnan(level)), own_zone, is_dated, labels, cells.warnings)


def _time_column(cells: Cells) -> tuple[Column, Column | None]:
    table = cells.table
    times, day = time_columns(table, cells.options)
    if not times:
        raise InputError(
            f"{table.places.source}: no column gives the time, among "
            f"{', '.join(map(quoted, table.header[:12]))}. Name one with readings.columns.time."
        )
    if len(times) > 1:
        first, second = (quoted(table.label(each.position)) for each in times[:2])
        cells.warn(f"the times are from {first}, not {second}. To choose, set readings.columns.time.")
    return times[0], day


def _drop_untimed(cells: Cells, time: Column) -> None:
    table, texts = cells.table, cells.table.texts(time.position)
    if "" in texts and any(texts):
        where = table.places.where(texts.index(""))
        cells.warnings.append(
            f"{where}: it has no time. Left out: {texts.count(''):,} of {len(table):,} rows."
        )
        cells.table = table.take([row for row, text in enumerate(texts) if text])


def _times(
    cells: Cells, layout: Layout, peers: list[int], zone: tzinfo | None
) -> tuple[Floats, tzinfo | None, bool]:
    moments = read_moments(cells, layout)
    if moments is None:
        seconds = read_times(cells, layout, peers)
        is_unix = bool(seconds.min() >= UNIX_SECONDS)
        latest = datetime(9000, 1, 1, tzinfo=UTC).timestamp()
        cells.refuse(np.abs(seconds) > latest, layout.time.position, "which is too far off. Check its unit.")
        return seconds, UTC if is_unix else None, is_unix
    seconds = np.array([each.replace(tzinfo=each.tzinfo or zone or UTC).timestamp() for each in moments])
    return seconds, moments[int(seconds.argmax())].tzinfo, True


def _matched(texts: Sequence[str], devices: Devices) -> Ints:
    found = sensor_indices(list(texts), devices.sensors.ids)
    others = {text: devices.named(text) for text in set(compress(texts, found < 0))}
    return np.array(
        [others.get(text, own) for text, own in zip(texts, found.tolist(), strict=True)], np.int64
    )


def _sensor_column(cells: Cells, devices: Devices, taken: set[int], *, is_needed: bool) -> int | None:
    """The one that is named, or else the one that names most sensors. One sensor's log needs none."""
    table, named = cells.table, candidates(cells.table, "sensor", cells.options)
    if "sensor" in cells.options.columns:
        found = [column.position for column in named]
    elif not is_needed:
        return None
    else:
        # Numbers may match numbered sensors by chance, so they count only under a fitting header.
        headed = {column.position for column in named}
        counts = Counter[int]()
        for position in sorted(set(range(len(table.header))) - taken):
            texts = [
                text for text in set(table.texts(position)) if position in headed or not text.isdecimal()
            ]
            counts[position] = len(set(_matched(texts, devices).clip(-1).tolist()) - {-1})
        found = [position for position, count in counts.most_common(1) if count] or sorted(headed)
        if not found and len(devices.sensors) == 1:
            return None
    if not found:
        raise InputError(
            f"{table.places.source}: no column holds sensors' ids, and none is named after a sensor. "
            f"{ids_are(devices.sensors.ids)} Check them, and readings.columns.sensor."
        )
    return found[0]


def _senders(cells: Cells, devices: Devices, column: int | None) -> Ints:
    if column is None:
        return np.zeros(len(cells.table), np.int64)
    texts = cells.table.texts(column)
    sensors = _matched(texts, devices)
    _warn_of_strangers(cells, devices, list(compress(texts, sensors < 0)), "rows")
    return sensors


def _columns_of_sensors(cells: Cells, devices: Devices, taken: set[int]) -> dict[int, Column]:
    table, found, strangers = cells.table, dict[int, Column](), []
    split = [name_and_unit(header) for header in table.header]
    whole, named = _matched(table.header, devices), _matched([name for name, _ in split], devices)
    for position in sorted(set(range(len(table.header))) - taken):
        is_whole = whole[position] >= 0
        sensor = int(whole[position] if is_whole else named[position])
        if sensor in found:
            raise InputError(
                f"{table.places.source}, header: columns {found[sensor].position + 1} and {position + 1} "
                f"both give sensor {devices.sensors.ids[sensor]!r}. Remove one."
            )
        if sensor >= 0:
            found[sensor] = Column(position, "" if is_whole else split[position][1])
        elif table.sample(position):
            strangers.append(table.label(position))
    if not found or cells.options.columns.keys() & {"sensor", "level"}:
        return {}
    _warn_of_strangers(cells, devices, strangers, "columns")
    return found


def _warn_of_strangers(cells: Cells, devices: Devices, names: list[str], parts: str) -> None:
    if names:
        distinct = list(dict.fromkeys(names))
        shown = ", ".join(map(quoted, distinct[:_STRANGERS_SHOWN])) + " and more" * (
            len(distinct) > _STRANGERS_SHOWN
        )
        known = ids_are(devices.sensors.ids)
        cells.warn(f"{parts} that name no sensor are left out: {len(names):,}, of {shown}. {known}")

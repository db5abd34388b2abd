"""From a file to each sensor's id, position and own values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wattroute.formats.csv_text import revived
from wattroute.formats.sensor_file.columns import Columns, is_header
from wattroute.formats.sensor_file.coordinates import lay_out, read_positions, refuse_unplaced
from wattroute.formats.sensor_file.headers import FIELDS, LOOSE, folded, meaning
from wattroute.formats.sensor_file.ids import read_euis, read_ids, read_names
from wattroute.formats.sensor_file.levels import read_levels
from wattroute.formats.sensor_file.messages import merge_messages
from wattroute.formats.sensor_file.pairs import with_pairs_split, with_wkt_geometry
from wattroute.formats.sensor_file.values import read_quantities
from wattroute.formats.tables import HeldFile, ReadOptions, Table, read_table
from wattroute.formats.tables.table import Places
from wattroute.model import limits
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.log import NOBODY
from wattroute.model.results import SensorOutcomes
from wattroute.model.scenario import Geography

_OUTCOMES = frozenset(map(folded, SensorOutcomes.__annotations__))


@dataclass(frozen=True, eq=False)
class SensorTable:
    """A sensor file in SI. A quantity is None if the file has no column for it, and NaN in a blank cell."""

    ids: tuple[str, ...]
    names: tuple[str, ...]  # empty if the file has none beside the ids
    numbering: Sequence[int]  # the sensors that release 0.1.0 called s1, s2 and so on, if they now have ids
    points: Floats
    geography: Geography | None
    depot: Point | None
    columns: Mapping[str, str]  # field to the header it was read from
    ignored: tuple[str, ...]  # the other headers
    unread_numbers: tuple[str, ...]  # those of them that might hold a level or a power
    warnings: tuple[str, ...]
    places: Places
    power: Floats | None = None
    level: Floats | None = None
    level_share: Floats | None = None  # of the capacity, from 0 to 1
    capacity: Floats | None = None
    data_rate: Floats | None = None
    euis: tuple[str, ...] = ()

    def where(self, sensor: int) -> str:
        """Such as "orchard.csv, line 14"."""
        return self.places.where(sensor)


def read_sensor_file(file: Path | HeldFile, options: ReadOptions | None = None) -> SensorTable:
    """Read every row, or raise an `InputError` that says what to change."""
    given = options or ReadOptions()
    table = read_table(
        file, given, lambda names: is_header(names, given), limits.MAX_SENSORS, is_verbatim=_is_our_output
    )
    is_ours = _is_our_output(table.header)
    columns = _our_columns(table, given) if is_ours else _columns(table, given)
    positions, depot_position = read_positions(columns)
    if merged := merge_messages(columns, positions):
        positions = positions[merged.position_rows]
    placed = _placed_rows(columns, positions)
    points, geography, depot = lay_out(columns, positions[placed], depot_position)
    quantities = read_quantities(columns) | read_levels(columns)
    ids, were_numbered = read_ids(columns, placed + table.first_number)
    numbering: Sequence[int] = ()
    if len(placed) == len(positions):  # 0.1.0 refused rows with no position.
        in_order = [NOBODY] * (table.first_number - 1) + list(range(len(ids))) if were_numbered else []
        numbering = merged.numbering if merged else in_order
    names, euis = read_names(columns), read_euis(columns)
    columns.warn_of_unread()
    return SensorTable(
        ids,
        names,
        numbering,
        points,
        geography,
        depot,
        {field: columns.label(columns.used[field]) for field in FIELDS if field in columns.used},
        (*map(columns.table.label, columns.unread()), *table.beside),
        tuple(label for label in columns.unread_numbers() if not (is_ours and folded(label) in _OUTCOMES)),
        tuple(columns.warnings),
        columns.table.places,
        euis=euis,
        **quantities,
    )


def _columns(table: Table, options: ReadOptions) -> Columns:
    names = [name for name in table.header if (known := meaning(name)) and known.rank < LOOSE]
    chooses_axes = options.columns.keys() & {"x", "y", "lat", "lon"}
    if not (is_header(names, options) or table.geometry or chooses_axes) and (
        placed := with_wkt_geometry(table)
    ):
        return Columns(placed, options)
    if options.columns or not (is_header(table.header, options) or table.geometry):
        table, sources = with_pairs_split(table)
        return Columns(table, options, sources)
    return Columns(table, options)


def _is_our_output(header: Sequence[str]) -> bool:
    return {"id", "x", "y", "levelendj"} <= set(map(folded, header))


def _our_columns(table: Table, options: ReadOptions) -> Columns:
    """The `sensors.csv` of a run, which leaves no doubts. The next run starts where that one ended."""
    names = [folded(name) for name in table.header]
    axes = ("lat", "lon") if {"lat", "lon"} <= set(names) else ("x", "y")
    chosen = {"level": f"{names.index('levelendj') + 1} (J)"}
    if not options.columns.keys() & {"x", "y", "lat", "lon"}:
        chosen |= {axis: axis for axis in axes}
    cells = [
        [*map(revived, table.texts(position))] if name in ("id", "name") else table.columns[position]
        for position, name in enumerate(names)
    ]
    return Columns(replace(table, columns=cells), replace(options, columns={**chosen, **options.columns}))


def _placed_rows(columns: Columns, positions: Floats) -> Ints:
    """The rows that have a position. The table keeps only those."""
    is_blank, table = np.isnan(positions), columns.table
    placed = np.flatnonzero(~is_blank.any(axis=1))
    if len(placed) < len(table):
        if not (columns.options.skip_unplaced and len(placed)):
            refuse_unplaced(columns, is_blank)
        first = table.places.name(int(is_blank.any(axis=1).argmax()))
        columns.warn(
            f"rows with no position are left out: {len(table) - len(placed):,} of {len(table):,}, "
            f"from {first}."
        )
        columns.table = table.take(placed.tolist())
    return placed

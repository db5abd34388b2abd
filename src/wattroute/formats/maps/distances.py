"""A user's own distances: rows of from, to and distance, a square table, or a router's JSON."""

import re
from collections.abc import Sequence
from math import inf, nan
from typing import Any

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.decoding import decode
from wattroute.formats.tables.held import HeldFile
from wattroute.formats.tables.json_text import parse_json
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.numbers import read_numbers
from wattroute.formats.tables.reader import read_table
from wattroute.formats.tables.table import Table, quoted
from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints
from wattroute.model.maps import TableMap
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.model.units import format_quantity, unit_factor

DEPOT = "depot"
_FROM = re.compile(r"(?i)(from|source|src|origin)([ _]?id)?")
_TO = re.compile(r"(?i)(to|target|dest|dst|destination)([ _]?id)?")
_DISTANCE = re.compile(r"(?i)(?:distance|dist|length)(?![a-z])[ _(\[]*(.*?)[)\]]?$")
_ROUTER = re.compile(rb'"(distances|durations|sources_to_targets)"\s*:')
_NO_WAY = re.compile(r"(?i)\+?inf(inity)?|nan")
_NOT_OURS = -1
# A router may snap two sensors to one point. A vehicle must still move from one to the other.
_LEAST_LEG = 10 * PLACE_TOLERANCE
_SHAPE = (
    f"Give the columns from, to and distance, or a square table with the ids and {DEPOT!r} on both sides."
)


def read_distances(
    file: HeldFile, request: Request, ids: Sequence[str], points: Floats, depots: Sequence[int] = (0,)
) -> tuple[TableMap, list[str]]:
    """The main depot is the first of the `ids` and `points`."""
    source = request.source
    if DEPOT in ids[1:] and (points[ids.index(DEPOT, 1)] != points[0]).any():
        raise InputError(
            f"{source}: a sensor is called {DEPOT!r}. Rename it, or put the depot at its position."
        )
    if file.data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and _ROUTER.search(file.data):
        text, warnings = decode(file.data, source, request.options)
        metres, strangers = _from_router(parse_json(text, request), len(ids), source), list[str]()
    else:
        is_header = _HeaderTest()
        table = read_table(file, request.options, is_header, request.max_rows, is_verbatim=is_header)
        (metres, strangers), warnings = _from_table(table, request, ids), table.warnings
    metres, doubts = _completed(metres, ids, depots, strangers, source)
    doubts += _too_short(metres, points, source)
    return _by_place(metres, ids, points, source), [*warnings, *doubts]


class _HeaderTest:
    """Below a long table's header, a row such as `a,depot,null` must not pass for a square one's."""

    _is_long = False

    def __call__(self, row: Sequence[str]) -> bool:
        if all(any(name.fullmatch(cell.strip()) for cell in row) for name in (_FROM, _TO)):
            self._is_long = True
            return True
        return not self._is_long and _heads_a_square(row)


def _heads_a_square(row: Sequence[str]) -> bool:
    return DEPOT in (cell.strip().lower() for cell in row[1:])


def _long_columns(header: Sequence[str]) -> list[int] | None:
    found = [
        [column for column, name in enumerate(header) if pattern.fullmatch(name.strip())]
        for pattern in (_FROM, _TO, _DISTANCE)
    ]
    return [columns[0] for columns in found] if all(found) else None


def _from_table(table: Table, request: Request, ids: Sequence[str]) -> tuple[Floats, list[str]]:
    """The distances, NaN for a pair that is not given; and the table's ids that are not among these."""
    number_of = {name: number for number, name in reversed(list(enumerate(ids)))}

    def numbers(names: Sequence[str]) -> Ints:
        return np.array(
            [number_of.setdefault(name, 0 if name.lower() == DEPOT else _NOT_OURS) for name in names]
        )

    if columns := _long_columns(table.header):
        unit = _DISTANCE.sub(r"\1", table.header[columns[2]].strip(), count=1)
        origins, goals = numbers(table.texts(columns[0])), numbers(table.texts(columns[1]))
        lengths, rows = _lengths(table, columns[2], unit, request), np.arange(len(table))
    elif _heads_a_square(table.header):
        unit = "".join(re.findall(r"\b(?:km|mi|ft)\b", table.header[0])[:1])
        across = numbers([name.strip() for name in table.header[1:]])
        ours = np.flatnonzero(across != _NOT_OURS)
        lengths = np.concatenate([_lengths(table, 1 + column, unit, request) for column in ours.tolist()])
        rows = np.tile(np.arange(len(table)), len(ours))
        origins, goals = numbers(table.texts(0))[rows], np.repeat(across[ours], len(table))
    else:
        raise InputError(f"{request.source}: this is no table of distances. {_SHAPE}")

    is_ours = (origins != _NOT_OURS) & (goals != _NOT_OURS)
    origins, goals, lengths, rows = (each[is_ours] for each in (origins, goals, lengths, rows))
    metres = np.full((len(ids), len(ids)), nan)
    metres[origins, goals] = lengths
    if (is_overruled := metres[origins, goals] != lengths).any():
        pair = int(is_overruled.argmax())
        raise InputError(
            f"{table.places.where(int(rows[pair]))}: the distance from {quoted(ids[origins[pair]])} to "
            f"{quoted(ids[goals[pair]])} is given again, and differently. Keep one."
        )
    metres[0, 0] = 0.0 if DEPOT in ids[1:] else metres[0, 0]
    own = [number_of[name] for name in ids]  # A sensor that is called depot has the depot's distances.
    return metres[np.ix_(own, own)], [name for name, number in number_of.items() if number == _NOT_OURS]


def _lengths(table: Table, column: int, unit: str, request: Request) -> Floats:
    """In metres. A blank says that there is no way."""
    cells = table.columns[column]
    if any(_NO_WAY.fullmatch(cell.strip()) for cell in set(cells) if isinstance(cell, str)):
        cells = ["" if _NO_WAY.fullmatch(str(cell).strip()) else cell for cell in cells]
    others = [each for each in range(1, min(len(table.header), 9)) if each != column]
    part = Table(
        (table.header[column], *(table.header[each] for each in others)),
        [cells, *(table.columns[each] for each in others)],
        table.places,
        table.separator,
    )
    lengths, units = read_numbers(part, 0, request.options, range(1, len(part.header)))
    try:
        factors = np.full(len(lengths), unit_factor(unit, "length"))
        for own_unit, rows in units.items():
            factors[rows] = unit_factor(own_unit, "length")
    except InputError as error:
        raise InputError(f"{request.source}, {quoted(table.label(column))}: {error}") from None
    if (is_negative := lengths < 0).any():
        where = table.places.where(int(is_negative.argmax()))
        raise InputError(f"{where}: a distance is negative. Where there is no way, leave it blank.")
    return np.where(np.isnan(lengths), inf, lengths * factors)


def _from_router(document: Any, count: int, source: str) -> Floats:
    """OSRM's table or Valhalla's matrix. Neither has ids, so the order says which place is which."""
    try:
        rows, unit = document.get("distances"), "m"
        if (rows := document.get("sources_to_targets", rows)) is None:
            raise InputError(f"{source}: it has no distances. Ask OSRM with annotations=distance.")
        if "sources_to_targets" in document:
            unit = "mi" if str(document.get("units")).startswith("mi") else "km"
            rows = (
                rows["distances"]
                if isinstance(rows, dict)
                else [[to["distance"] for to in row] for row in rows]
            )
        metres = np.array(rows, np.float64) * unit_factor(unit, "length")
    except InputError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise InputError(f"{source}: this is no answer of OSRM or Valhalla. {_SHAPE}") from None
    if metres.shape != (count, count) or (metres < 0).any():
        raise InputError(
            f"{source}: its distances must be {count:,} by {count:,}, and none negative. Ask for the depot "
            "and then each sensor, in the order of their file, as both sources and destinations. Any other "
            "depots, and then the vehicles' positions, come last."
        )
    return np.where(np.isnan(metres), inf, metres)


def _completed(
    metres: Floats, ids: Sequence[str], depots: Sequence[int], strangers: Sequence[str], source: str
) -> tuple[Floats, list[str]]:
    """With every pair, and with no way at all for a sensor that has none from a depot or to it."""
    spelling = (
        f" The table has the unknown id {quoted(strangers[0])}: check its spelling." if strangers else ""
    )
    is_absent = np.isnan(metres).all(axis=0) & np.isnan(metres).all(axis=1)
    if is_absent.any():
        names = ", ".join(quoted(ids[each]) for each in np.flatnonzero(is_absent)[:5].tolist())
        raise InputError(f"{source}: it lacks {is_absent.sum():,} of the ids: {names}.{spelling}")
    warnings = []
    np.fill_diagonal(metres, nan)
    if not (np.isfinite(metres) & np.isfinite(metres.T)).any() and np.isfinite(metres).any():
        warnings.append(f"{source}: no pair is given both ways, so there and back are taken to be the same.")
        metres = np.fmin(metres, metres.T)
    reached = [~(np.isinf(metres[depot]) | np.isinf(metres[:, depot])) for depot in depots]
    np.fill_diagonal(metres, 0.0)
    is_needed = np.logical_or.reduce([np.outer(is_reached, is_reached) for is_reached in reached])
    if len(missing := np.argwhere(is_needed & ~np.isfinite(metres))):
        origin, goal = (quoted(ids[each]) for each in missing[0])
        more = f", and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(
            f"{source}: the distance from {origin} to {goal} is missing{more}. Give every pair, both ways."
            + spelling
        )
    return np.where(is_needed | np.eye(len(ids), dtype=np.bool_), metres, inf), warnings


def _by_place(metres: Floats, ids: Sequence[str], points: Floats, source: str) -> TableMap:
    """A log names places by position, so what shares one must share its distances."""
    _, firsts, place = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    first = firsts[place]
    if len(differing := np.argwhere(metres != metres[np.ix_(first, first)])):
        one = next(each for each in differing[0] if first[each] != each)
        raise InputError(
            f"{source}: {quoted(ids[first[one]])} and {quoted(ids[one])} have one position, but not the same "
            "distances. Correct the table, or give each its own position."
            + " The depot is at the sensors' centroid unless [depot] places it."
            * (not first[one])
        )
    points = points[firsts]
    gaps = geometry.gaps(points[:, None], points)
    legs = np.maximum(metres[np.ix_(firsts, firsts)], _LEAST_LEG)
    return TableMap(points, np.where(gaps <= PLACE_TOLERANCE, gaps, legs))


def _too_short(metres: Floats, points: Floats, source: str) -> list[str]:
    gaps = geometry.gaps(points[:, None], points)
    is_leg = np.isfinite(metres) & (gaps > 0)
    is_short = is_leg & (metres < gaps / 2)
    if is_short.sum() <= is_leg.sum() / 20:
        return []
    pair = np.unravel_index(np.where(is_short, gaps, 0).argmax(), gaps.shape)
    given, straight = (format_quantity(float(each[pair]), "length") for each in (metres, gaps))
    return [
        f"{source}: {is_short.sum():,} distances are under half of the straight line, such as {given} for "
        f"{straight}. Check that they are metres, and of the right sensors."
    ]

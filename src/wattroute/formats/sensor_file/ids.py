"""Which column tells the sensors apart, and which gives their names."""

import re
from typing import NamedTuple

from wattroute.errors import InputError
from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.headers import DEVICE_IDS, LOOSE, PLACE_IDS, SURE_ID_RANK, folded
from wattroute.formats.sensor_file.pairs import is_pair
from wattroute.formats.tables.in_memory import ROW_LABELS
from wattroute.formats.tables.numbers import PLACEHOLDERS, is_number
from wattroute.formats.tables.records import INDEX
from wattroute.formats.tables.table import quoted
from wattroute.formats.tables.timestamps import is_timestamp
from wattroute.model.arrays import Ints

_OTHER_EUI = re.compile(r"(?i)app|join|gateway")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_NO_NAME = re.compile(
    r"true|false|yes|no|[\[{<].*|https?:.*|\d+:\d\d.*|.{61,}|.*[\n°].*", re.IGNORECASE | re.DOTALL
)


class Ids(NamedTuple):
    ids: tuple[str, ...]
    # Release 0.1.0 called these sensors s1, s2 and so on, and stored logs and traces still do.
    were_numbered: bool = False


class _Fault(NamedTuple):
    column: Column
    message: str
    is_repeat: bool = False

    @property
    def is_in_sure_id(self) -> bool:
        return self.column.rank <= SURE_ID_RANK


def read_ids(columns: Columns, numbers: Ints) -> Ids:
    """The file's ids. A sensor that has none is called after its place in the file, `numbers`: s1, s2..."""
    known = [columns.used["id"]] if "id" in columns.used else columns.candidates("id")
    faults: list[_Fault] = []
    for column in known:
        ids = columns.table.texts(column.position)
        if not (column.stated or any(ids)):
            continue
        if (fault := _fault(ids, columns, column)) is None:
            _take(columns, column, [fault for fault in faults if fault.is_in_sure_id])
            return Ids(tuple(ids))
        if fault.is_repeat and column.name in DEVICE_IDS:  # Any other id would be one of a message.
            raise _refusal(columns, fault)
        faults.append(fault)
    return _without_sound_column(columns, faults, [f"s{number}" for number in numbers.tolist()])


def _without_sound_column(columns: Columns, faults: list[_Fault], made_up: list[str]) -> Ids:
    grave = [fault for fault in faults if fault.is_in_sure_id]
    if repeats := [fault for fault in grave if fault.is_repeat]:
        raise _refusal(columns, repeats[0])
    for column in _fallbacks(columns, [fault.column for fault in faults], may_be_sparse=not grave):
        written = columns.table.texts(column.position)
        ids = [name or number for name, number in zip(written, made_up, strict=True)]
        if _fault(ids, columns, column):
            continue
        were_numbered = not grave
        if were_numbered and (row := _renumbered_row(ids, made_up)) is not None:
            if columns.label(column) != ROW_LABELS:
                remedy = f"to keep such ids, use {columns.flags(id=column.position + 1)}"
                message = f"{columns.about(column, row)}, which is another row's number ({remedy})"
                faults = [*faults, _Fault(column, message)]
                continue
            were_numbered = False  # No release has numbered the rows of a frame.
        if blanks := written.count(""):
            row = written.index("")
            columns.warnings.append(
                f"{columns.table.places.where(row)}: {columns.label(column)} is blank, so the sensor is "
                f"called {ids[row]} ({blanks:,} of {len(ids):,} sensors)."
            )
        _take(columns, column, [] if blanks else faults)
        return Ids(tuple(ids), were_numbered)
    if grave:
        raise _refusal(columns, grave[0])
    if faults := faults or _faults_of_row_labels(columns):
        columns.warnings.append(f"{faults[0].message}, so the sensors are numbered s1, s2 and so on instead.")
    return Ids(tuple(made_up))


def _take(columns: Columns, column: Column, passed_over: list[_Fault]) -> None:
    columns.used["id"] = column
    if passed_over:
        columns.warnings.append(f"{passed_over[0].message}, so the ids come from {columns.label(column)}.")


def _renumbered_row(ids: list[str], made_up: list[str]) -> int | None:
    """An s2 in the third row would send what a stored log says of s2 to another sensor."""
    rows = {name: row for row, name in enumerate(made_up)}
    return next((row for row, name in enumerate(ids) if rows.get(name.lower(), row) != row), None)


def _faults_of_row_labels(columns: Columns) -> list[_Fault]:
    table = columns.table
    labels = [each for each in columns.unread() if table.header[each] == ROW_LABELS]
    found = (_fault(table.texts(each), columns, Column(each, rank=LOOSE)) for each in labels)
    return [] if "id" in columns.stated else [fault for fault in found if fault]


def read_names(columns: Columns) -> tuple[str, ...]:
    """What people call the sensors, where their ids are something else. Names may be blank or repeat."""
    table, taken = columns.table, {column.position for column in columns.used.values()}
    if "name" in columns.stated:
        found = columns.candidates("name")
    else:
        found = [each for each in columns.recognised("id") if each.name.endswith(("name", "label"))]
        found += [each for each in _distinct_texts(columns) if "name" in folded(columns.label(each))]
        found = [each for each in found if each.position not in taken and table.sample(each.position)]
    if not found:
        return ()
    columns.used["name"] = found[0]
    return tuple(" ".join(_CONTROL.sub(" ", name).split()) for name in table.texts(found[0].position))


def read_euis(columns: Columns) -> tuple[str, ...]:
    """The devices' EUIs, where their ids are something else."""
    found = (each for each in columns.unread() if folded(columns.table.header[each]).endswith("eui"))
    position = next((each for each in found if not _OTHER_EUI.search(columns.table.header[each])), None)
    return () if position is None else tuple(columns.table.texts(position))


def _fallbacks(columns: Columns, known: list[Column], may_be_sparse: bool) -> list[Column]:
    """With no sound id column: one that is mostly filled, then any text that differs, then a sparse one."""
    table = columns.table
    blanks = {column: table.texts(column.position).count("") for column in known}
    mostly = [column for column in known if 2 * blanks[column] < len(table)]
    sparse = [
        column for column in known if may_be_sparse and len(table) <= 2 * blanks[column] < 2 * len(table)
    ]
    return mostly + ([] if "id" in columns.stated else _distinct_texts(columns)) + sparse


def _distinct_texts(columns: Columns) -> list[Column]:
    """Unread columns of short texts that all differ. One that is called a name comes first."""
    table, found = columns.table, []
    for position in columns.unread():
        header, sample = folded(table.header[position]), table.sample(position)
        is_named = "name" in header or table.header[position] in (INDEX, ROW_LABELS)
        if has_repeats(sample) or columns.is_quantity(position):
            continue
        is_text = len(table) > 1 and not all(map(is_number, sample)) and all(map(_may_be_name, sample))
        if is_text or (is_named and not _counts_rows(sample)):
            texts = table.texts(position)
            if all(texts) and not has_repeats(texts):
                found.append((not is_named, position))
    return [Column(position, rank=LOOSE) for _, position in sorted(found)]


def _counts_rows(sample: list[str]) -> bool:
    return sample == [str(row) for row in range(len(sample))]


def _may_be_name(text: str) -> bool:
    return not (
        _NO_NAME.fullmatch(text) or text.lower() in PLACEHOLDERS or is_pair(text) or is_timestamp(text)
    )


def has_repeats(ids: list[str]) -> bool:
    return len(set(ids) - {""}) < len(ids) - ids.count("")


def _refusal(columns: Columns, fault: _Fault) -> InputError:
    remedy = "Give each sensor one row and its own id, or choose another column."
    if fault.is_repeat and fault.column.name in PLACE_IDS and not fault.column.stated:
        remedy += f" If rows with one id are one sensor, use {columns.flags(id=columns.label(fault.column))}."
    return InputError(
        f"{fault.message}. {remedy} Only if every row is another sensor, number them with "
        f"{columns.flags(id='none')}."
    )


def _fault(ids: list[str], columns: Columns, column: Column) -> _Fault | None:
    distinct, places = set(ids), columns.table.places
    if len(distinct) == len(ids) and "" not in distinct and not _CONTROL.search("".join(ids)):
        return None
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if _CONTROL.search(name):
            problem = f"is {quoted(name)}, with a control character"
        elif name and first.setdefault(name, row) != row:
            problem = f"is {quoted(name)}, a duplicate of {places.name(first[name])}"
        else:
            continue
        return _Fault(column, f"{places.where(row)}: {columns.label(column)} {problem}", has_repeats(ids))
    return _Fault(column, f"{places.where(ids.index(''))}: {columns.label(column)} is blank")

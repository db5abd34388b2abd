"""`actions.csv`: writing ours, and reading anyone's."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wattroute.errors import InputError, suggestion
from wattroute.formats.csv_text import Column, csv_pieces, inert
from wattroute.formats.tables import ReadOptions, Table, read_table
from wattroute.formats.tables.numbers import PLACEHOLDERS, read_numbers, tidy
from wattroute.formats.tables.table import quoted
from wattroute.model import limits
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.log import CHARGE, COLLECT, HANDOVER, KINDS, NOBODY, ActionLog
from wattroute.model.scenario import Scenario
from wattroute.model.units import unit_factor

COLUMNS = ("vehicle", "kind", "start_s", "end_s", "x", "y", "sensor", "energy_j", "peer")
_REQUIRED = COLUMNS[:6]
_QUANTITIES = {"start_s": "time", "end_s": "time", "x": "length", "y": "length", "energy_j": "energy"}
_SPELLINGS = {name.replace("_", ""): name for name in COLUMNS}
_SPELLINGS |= {"xm": "x", "ym": "y", "startss": "start_s", "endss": "end_s", "energyjj": "energy_j"}  # x (m)
# The index of a sensor that the scenario lacks. That is a fault of the schedule, for the audit to list.
_STRANGER = -2
_NO_OPTION = "<no option>"


def action_columns(log: ActionLog, ids: Sequence[str]) -> dict[str, Column]:
    """The content of the file: kinds and sensors as text, and None for no sensor or peer."""
    columns = {name: getattr(log, name) for name in COLUMNS}
    blank = np.array(None)
    columns["kind"] = np.array(KINDS, object)[log.kind]
    columns["sensor"] = np.where(log.sensor == NOBODY, blank, np.array(ids, object)[log.sensor])
    columns["peer"] = np.where(log.peer == NOBODY, blank, log.peer)
    return columns


def actions_csv(log: ActionLog, ids: Sequence[str]) -> Iterator[str]:
    """The text of the file, in pieces, and a warning if it is too large to be read back."""
    size = 0
    for piece in csv_pieces(action_columns(log, ids)):
        size += len(piece.encode("utf-8", "replace"))
        yield piece
    if size > limits.MAX_FILE_BYTES or len(log.kind) > limits.MAX_ACTIONS:
        logging.getLogger("wattroute").warning(
            f"actions.csv has {len(log.kind):,} rows and {size / 2**20:,.1f} MiB, but `check` reads at most "
            f"{limits.MAX_ACTIONS:,} rows and {limits.MAX_FILE_BYTES / 2**20:,.0f} MiB. "
            "To audit the file, run a shorter duration."
        )


def read_actions(path: Path, scenario: Scenario) -> tuple[ActionLog, Ints]:
    """The log, and the line that each of its rows came from."""
    try:
        # A fleet that never moves has a schedule too.
        table = read_table(path, _NoOptions(), _is_header, limits.MAX_ACTIONS, allow_empty=True)
        log = _Columns(table).log(scenario.sensors.ids, scenario.numbering)
    except InputError as error:
        if _NO_OPTION not in str(error):
            raise
        fault = re.sub(r"(?s)(.*)\. [A-Z].*", r"\1", str(error))  # all but the last sentence
        raise InputError(
            f"{fault}. Save the schedule as UTF-8 CSV, with commas between cells and decimal points."
        ) from None
    for warning in table.warnings:
        logging.getLogger("wattroute").warning(warning.partition(" If names look wrong")[0])
    return log, np.array(table.places.numbers, np.int64)


class _NoOptions(ReadOptions):
    """Flags such as --decimal describe the sensor file, so no message about a schedule may offer them."""

    def remedy(self, option: str, example: str) -> str:
        return _NO_OPTION


def _column_name(header: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\W_]", "", tidy(header).lower()))


def _is_header(row: Sequence[str]) -> bool:
    return {"vehicle", "kind"} <= set(map(_column_name, row))


class _Columns:
    """A table's cells as the columns of a log."""

    def __init__(self, table: Table) -> None:
        self._table = table
        names = [_column_name(header) for header in table.header]
        self._positions = {name: names.index(name) for name in COLUMNS if name in names}
        source = table.places.source
        if missing := [name for name in _REQUIRED if name not in names]:
            raise InputError(f"{source}: no column {', '.join(missing)}. Use the header {','.join(COLUMNS)}.")
        if repeated := [name for name in COLUMNS if names.count(name) > 1]:
            raise InputError(f"{source}: more than one column is {repeated[0]}. Remove or rename the others.")

    def log(self, ids: Sequence[str], numbering: Sequence[int]) -> ActionLog:
        kind, always = self._kinds(), np.ones(len(self._table), np.bool_)
        return ActionLog(
            vehicle=self._vehicles("vehicle", always),
            kind=kind,
            start_s=self._numbers("start_s", always),
            end_s=self._numbers("end_s", always),
            x=self._numbers("x", always),
            y=self._numbers("y", always),
            sensor=sensor_indices(self._texts("sensor"), ids, numbering),
            energy_j=np.nan_to_num(self._numbers("energy_j", np.isin(kind, (CHARGE, COLLECT, HANDOVER)))),
            peer=self._vehicles("peer", kind == HANDOVER),
        )

    def _texts(self, name: str) -> list[str]:
        return (
            self._table.texts(self._positions[name]) if name in self._positions else [""] * len(self._table)
        )

    def _fault(self, name: str, row: int, remedy: str) -> InputError:
        cell = self._texts(name)[row]
        value = quoted(cell) if cell else "blank" if name in self._positions else "missing"
        return InputError(f"{self._table.places.where(row)}: {name} is {value}. {remedy}")

    def _kinds(self) -> Ints:
        texts, codes = self._texts("kind"), {}
        for text in dict.fromkeys(texts):
            word = tidy(text).lower()
            if word not in KINDS:
                raise self._fault("kind", texts.index(text), suggestion(word, KINDS))
            codes[text] = KINDS.index(word)
        return np.array([codes[text] for text in texts], np.int64)

    def _numbers(self, name: str, needed: Bools) -> Floats:
        """In SI units, and NaN where blank."""
        values, units = np.full(len(self._table), np.nan), dict[str, list[int]]()
        if name in self._positions and any(cell != "" for cell in self._table.columns[self._positions[name]]):
            peers = [self._positions[other] for other in _QUANTITIES if other in self._positions]
            values, units = read_numbers(self._table, self._positions[name], _NoOptions(), peers)
        for unit, rows in units.items():
            try:
                values[rows] *= unit_factor(unit, _QUANTITIES[name])
            except (KeyError, ValueError):
                raise self._fault(name, rows[0], "Give a plain number.") from None
        if (lacking := np.isnan(values) & needed).any():
            raise self._fault(name, int(lacking.argmax()), "This row needs a number there.")
        return values

    def _vehicles(self, name: str, needed: Bools) -> Ints:
        values = np.nan_to_num(self._numbers(name, needed), nan=NOBODY)
        if (unfit := (values != np.floor(values)) | (np.abs(values) > 2**53)).any():
            raise self._fault(name, int(unfit.argmax()), "Number the vehicles 0, 1, 2 and so on.")
        return values.astype(np.int64)


def sensor_indices(texts: list[str], ids: Sequence[str], numbering: Sequence[int] = ()) -> Ints:
    """Match each cell to an id as we write it, else as it is, else as a spreadsheet may have changed it."""
    numbers = {f"s{number}": index for number, index in enumerate(numbering, 1)}
    known = {"": NOBODY} | numbers | {name: index for index, name in enumerate(ids)}
    known |= {inert(name): index for index, name in enumerate(ids)}
    if others := set(texts) - known.keys():
        by_gist: dict[str | float, int] = {}
        for index, gist in enumerate(map(_gist, ids)):
            by_gist[gist] = _STRANGER if gist in by_gist else index
        by_gist.update(numbers.items())
        for text in others:
            known[text] = by_gist.get(_gist(text), NOBODY if text.lower() in PLACEHOLDERS else _STRANGER)
    return np.array([known[text] for text in texts], np.int64)


def _gist(name: str) -> str | float:
    """What a spreadsheet keeps of an id: 007 comes back as 7, and true as TRUE."""
    text = " ".join(tidy(name).lstrip("'").replace("\ufeff", "").casefold().split())
    return (
        float(text.replace(",", ".")) if re.fullmatch(r"[+-]?\d{1,15}([.,]\d*)?(e[+-]?\d+)?", text) else text
    )

"""The battery in one message: of ChirpStack v4, of The Things Stack v3, or in plain JSON."""

import json
import math
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.readings.devices import Devices
from wattroute.formats.sensor_file.headers import MILLI, level_kind, split_unit, unit_in
from wattroute.formats.tables.json_text import nesting_of
from wattroute.formats.tables.table import Cell, cell_text, quoted
from wattroute.formats.tables.tabulate import as_cell
from wattroute.model.history import Reading
from wattroute.model.limits import MAX_NESTING
from wattroute.model.log import NOBODY
from wattroute.model.units import unit_factor

Message = Callable[[str], Cell]  # gives the value under a key, or ""; nested keys are joined with dots

PLAIN_UNITS = {"level_j": "J", "percent": "%", "voltage": "V"}
_CHIRPSTACK_NAMES = ("deviceInfo.devEui", "deviceInfo.deviceName")
_THINGS_STACK_NAMES = ("end_device_ids.dev_eui", "end_device_ids.device_id")
EVENT_NAMES = _CHIRPSTACK_NAMES + _THINGS_STACK_NAMES
_WRAPPERS = ("result.", "data.")  # around The Things Stack's stored messages and its console's
_YEARS = range(2000, 9000)  # A device whose clock was never set says 1970 or 1980.


class Codec(NamedTuple):
    """Where a device's decoded payload has the battery."""

    key: str = ""
    unit: str = ""  # none if it is to be told from the number
    voltage: float | None = None  # that turns mAh into joules

    @classmethod
    def of(cls, choice: str | None, voltage: float | None) -> "Codec":
        key, unit = split_unit(choice or "")
        return cls(key, unit or unit_in(key, "level"), voltage)


class _Said(NamedTuple):
    names: tuple[str, ...]
    time: Cell
    key: str  # of the figure
    unit: str


def unwrapped(key: str) -> str:
    return next((key.removeprefix(wrapper) for wrapper in _WRAPPERS if key.startswith(wrapper)), key)


def parse_message(data: bytes) -> object:
    """JSON from the network, whose nesting is checked before any of it is built."""
    try:
        text = data.decode("utf-8-sig")
        if nesting_of(text) <= MAX_NESTING:
            return json.loads(text, parse_constant=str)
    except ValueError as error:
        raise InputError(f"it is not valid JSON in UTF-8: {error!s:.100}") from None
    raise InputError(f"it is nested deeper than the limit of {MAX_NESTING}")


def message_of(record: object) -> Message:
    def under(key: str) -> Cell:
        value = record
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return as_cell(value)

    return under


def reading_in(message: Message, devices: Devices, codec: Codec) -> Reading | None:
    """None for an event that tells no level. A reading that cannot be used raises `InputError`."""
    if message("sensor") != "" or not _names(message, EVENT_NAMES):
        said: _Said | None = _in_plain(message)
    else:
        said = _in_chirpstack(message, codec) or _in_things_stack(message, codec)
    if said is None:
        return None
    if (sensor := devices.named(*said.names)) == NOBODY:
        raise InputError(f"no sensor has the id or EUI {' or '.join(map(quoted, said.names)) or quoted('')}")
    return Reading(sensor, moment_in(said.time).timestamp(), _level(message, said, sensor, devices, codec))


def moment_in(time: Cell) -> datetime:
    try:
        moment = datetime.fromisoformat(time) if isinstance(time, str) else None
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise InputError(
            f"the time {quoted(time)} is not ISO 8601 with an offset, as 2027-03-01T07:00:00Z is"
        )
    if moment.year not in _YEARS:
        raise InputError(
            f"the time {quoted(time)} is far in the {'past' if moment.year < 2000 else 'future'}"
        )
    return moment


@lru_cache(maxsize=256)
def kind_and_size(unit: str, voltage: float | None) -> tuple[str, float]:
    """What a battery figure in this unit is, and its size in SI."""
    unit = MILLI.get(unit, unit)
    kind = level_kind(unit)
    return kind, 1.0 if unit == "fraction" else unit_factor(unit, kind, voltage)


def _in_chirpstack(message: Message, codec: Codec) -> _Said | None:
    if not (names := _names(message, _CHIRPSTACK_NAMES)):
        return None
    time = message("time")
    if _is_set(message, "externalPowerSource"):
        return _Said(names, time, "", "mains")
    if message("batteryLevel") not in ("", 0, "0") and not _is_set(message, "batteryLevelUnavailable"):
        return _Said(names, time, "batteryLevel", "%")
    return _in_payload(message, _Said(names, time, f"object.{codec.key}", codec.unit))


def _in_things_stack(message: Message, codec: Codec) -> _Said | None:
    if not (names := _names(message, _THINGS_STACK_NAMES)):
        return None
    time = message("uplink_message.received_at") or message("received_at")
    key, status = f"uplink_message.decoded_payload.{codec.key}", "uplink_message.last_battery_percentage"
    answer = _Said(names, message(f"{status}.received_at"), f"{status}.value", "%")
    return _in_payload(message, _Said(names, time, key, codec.unit)) or _in_payload(message, answer)


def _in_payload(message: Message, said: _Said) -> _Said | None:
    return said if message(said.key) != "" and not said.key.endswith(".") else None


def _in_plain(message: Message) -> _Said:
    given = [key for key in PLAIN_UNITS if message(key) != ""]
    if len(given) != 1:
        raise InputError(f"a reading needs exactly one of {', '.join(PLAIN_UNITS)}")
    return _Said(_names(message, ("sensor",)), message("time"), given[0], PLAIN_UNITS[given[0]])


def _names(message: Message, keys: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for key in keys if (name := cell_text(message(key))))


def _is_set(message: Message, flag: str) -> bool:
    return cell_text(message(flag)).lower() == "true"


def _level(message: Message, said: _Said, sensor: int, devices: Devices, codec: Codec) -> float:
    cell = message(said.key) if said.key else 0
    about = f"{said.key} is {quoted(cell)}"
    try:
        amount = float(cell)
    except (ValueError, OverflowError):
        amount = math.nan
    if not math.isfinite(amount):
        raise InputError(f"{about}, which is not a finite number")
    unit = said.unit or (None if devices.is_doubtful(amount) else devices.likely_unit(amount))
    if not unit:
        raise InputError(
            f'{about}, in an unknown unit. Give one, as in readings.battery_key = "{codec.key} (V)"'
        )
    kind, size = (unit, 1.0) if unit == "mains" else kind_and_size(unit, codec.voltage)
    level = float(devices.joules(np.array([sensor]), np.array([amount * size]), kind)[0])
    if math.isnan(level):
        raise InputError(f"{about}, but {devices.range_of(sensor, kind)}")
    return level

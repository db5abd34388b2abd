"""Every key of a scenario file. Defaults are written as a user would write them, and shown that way."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, field_validator, model_validator

from wattroute.errors import InputError
from wattroute.formats.readings.messages import Codec, kind_and_size
from wattroute.formats.scenario import clock, values
from wattroute.formats.scenario.load_settings import RadioLoad, RandomLoad, TraceLoad, load_table
from wattroute.formats.scenario.tables import FileTable, Place, Range, Table, default
from wattroute.formats.scenario.values import checked, quantity, spread, whole
from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.model.limits import MAX_DURATION, MAX_SENSORS, MAX_VEHICLES

FORMAT = 1
TRAVEL_COST_WITH_BATTERY = "10 J/m"
GROUND_FILES = ("roads", "obstacles", "distances")
# The keys that name a data file, and what messages call data in memory that stand in its place.
DATA_KEYS = {"sensors.file": "table", "load.file": "trace", "readings.file": "readings"}
DATA_KEYS |= {f"ground.{key}": key for key in GROUND_FILES}
_GOES_WITH = {"profile": ("roads",), "max_offroad": ("roads",), "clearance": ("obstacles",)}


class HotRegion(Table):
    x: values.Coordinate
    y: values.Coordinate
    radius: values.Extent | None = None
    width: values.Extent | None = None
    height: values.Extent | None = None
    factor: values.Factor | None = None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if not (self.radius is None) == (self.width is not None) == (self.height is not None):
            raise InputError(
                "has no single shape. Give radius for a disc, or width and height for a rectangle."
            )
        return self


class Generate(Table):
    layout: Annotated[Literal["uniform", "grid", "clustered"], values.AnyCase] = "uniform"
    count: Annotated[int, checked(whole(1, MAX_SENSORS))] = 100
    width: values.Extent = default("1 km")
    height: values.Extent = default("1 km")
    clusters: Annotated[int, checked(whole(1, MAX_SENSORS))] = 5
    spread: values.Extent = default("50 m")
    hot_blocks: Annotated[int, checked(whole(0, 9))] = 0
    hot_factor: values.Factor = default(6)
    hot: tuple[HotRegion, ...] = ()

    @field_validator("hot", mode="before")
    @classmethod
    def _allow_one_region(cls, value: object) -> object:
        return [value] if isinstance(value, dict) else value


class SensorSettings(FileTable):
    generate: Generate | None = None
    capacity: Annotated[float, checked(quantity("energy", positive=True))] = default("10.8 kJ")
    minimum: values.StoredEnergy = default("0 J")
    level: Annotated[tuple[values.Charge, values.Charge], checked(spread(values.charge))] = default("100%")
    power: Annotated[Range, checked(spread(quantity("power")))] = default("50 mW")
    request_below: values.StoredEnergy = default("30%")
    request_within: values.Time = 0.0
    voltage_curve: Annotated[str | VoltageCurve | None, checked(values.voltage_curve)] = None
    cells: Annotated[int, checked(whole(1, 1000))] = 1
    skip_unplaced: values.Switch = False

    @property
    def curve(self) -> VoltageCurve | None:
        curve = self.voltage_curve
        return VoltageCurve.named(curve, self.cells) if isinstance(curve, str) else curve


def _level_unit(value: object, voltage: float | None) -> str:
    kind_and_size(str(value), voltage)
    return str(value)


class ReadingSettings(FileTable):
    unit: Annotated[str, checked(_level_unit)] | None = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, values.AnyCase] = None
    battery_key: values.Text | None = None

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        if self.file is None and (keys := sorted(self.model_fields_set - {"voltage", "battery_key"})):
            raise InputError(f"{keys[0]} goes with file. Name the log, or remove {keys[0]}.")
        if unit := Codec.of(self.battery_key, self.voltage).unit:
            kind_and_size(unit, self.voltage)
        return self


class Figures(Table):
    """What `[fleet]` and each of the `[[vehicles]]` may say of a vehicle."""

    voltage: values.Voltage | None = None
    speed: Annotated[float, checked(quantity("speed", positive=True))] = default("5 m/s")
    battery: Annotated[float, checked(quantity("energy", positive=True, endless="unlimited"))] = default(
        "unlimited"
    )
    travel_cost: Annotated[float, checked(quantity("energy_per_length"))] = default("0 J/m")
    charge_power: Annotated[float, checked(quantity("power", positive=True, endless="instant"))] = default(
        "5 W"
    )
    efficiency: values.Efficiency = default("100%")
    stop_time: values.Time = default("0 s")
    refill_time: values.Time = default("0 s")
    pads: Annotated[int, checked(whole(0, MAX_SENSORS))] = 0
    handover_efficiency: values.Efficiency = default("100%")
    reserve: values.StoredEnergy = default("0 J")
    standing_power: Annotated[float, checked(quantity("power"))] = default("0 W")
    hours: Annotated[clock.Spans, checked(clock.spans)] = clock.ALL_DAY
    days: Annotated[tuple[int, ...], checked(clock.weekdays)] = clock.EVERY_DAY


class FleetSettings(Figures):
    vehicles: Annotated[int, checked(whole(1, MAX_VEHICLES))] = 1


class VehicleSettings(Figures):
    name: values.Text | None = None
    count: Annotated[int, checked(whole(0, MAX_VEHICLES))] = 1
    depot: Place = Place()
    flies: values.Switch = False
    at: Place = Place()
    level: values.StoredEnergy | None = None


class GroundSettings(Table):
    roads: values.File | None = None
    profile: Annotated[Literal["drive", "walk"], values.AnyCase] = "drive"
    max_offroad: values.Length = default("100 m")
    obstacles: values.File | None = None
    clearance: values.Length = default("0 m")
    distances: values.File | None = None
    layer: values.Text | None = None
    encoding: values.Text | None = None
    separator: values.Text | None = None
    decimal: values.Text | None = None

    @property
    def kind(self) -> str | None:
        """The key that names its file."""
        return next((key for key in GROUND_FILES if getattr(self, key) is not None), None)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if len(kinds := [key for key in GROUND_FILES if getattr(self, key) is not None]) > 1:
            raise InputError(f"gives {' and '.join(kinds)}. Keep one of them.")
        for key in sorted(self.model_fields_set - set(GROUND_FILES)):
            homes = _GOES_WITH.get(key, GROUND_FILES)
            if self.kind not in homes:
                raise InputError(f"{key} goes with {' or '.join(homes)}. Name that file, or remove {key}.")
        return self


class UncertaintySettings(Table):
    power: values.Share = default("0%")
    level: values.Share = default("0%")
    travel: values.Share = default("0%")
    report_every: Annotated[float, checked(quantity("time", positive=True, endless="never"))] = default("1 h")

    @property
    def has_reports(self) -> bool:
        """If only legs are in doubt, every sensor is known at every moment."""
        return bool(self.power or self.level or self.gives("report_every"))


class PolicySettings(Table):
    """Other keys are the policy's parameters, which the policy's registry checks."""

    model_config = ConfigDict(extra="allow")

    name: values.Text | None = None

    @field_validator("name")
    @classmethod
    def _is_not_code(cls, name: str | None) -> str | None:
        if name and re.search(r"[:/\\]|\.py$", name, re.IGNORECASE):
            raise InputError(f"{name!r} names code, which a scenario may not run. Pass it with --policy.")
        return name


class Settings(Table):
    format: Annotated[int, checked(whole(1, 10**9))] = FORMAT
    voltage: values.Voltage | None = None
    # A run that stops at the first death may last 0 s, and its schedule must still be checkable.
    duration: Annotated[float, checked(quantity("time", most=MAX_DURATION))] = default("30 d")
    seed: Annotated[int, checked(whole(0, 2**64 - 1))] = 0
    start: Annotated[datetime | None, checked(clock.start_time)] = None
    timezone: Annotated[ZoneInfo | None, checked(clock.time_zone)] = None
    sensors: SensorSettings = SensorSettings()
    load: Annotated[RadioLoad | RandomLoad | TraceLoad | None, checked(load_table)] = None
    readings: ReadingSettings = ReadingSettings()
    depot: Place = Place()
    ground: GroundSettings = GroundSettings()
    fleet: FleetSettings = FleetSettings()
    vehicles: tuple[VehicleSettings, ...] = ()
    uncertainty: UncertaintySettings = UncertaintySettings()
    policy: PolicySettings = PolicySettings()

    @field_validator("vehicles", mode="before")
    @classmethod
    def _is_a_list(cls, tables: object) -> object:
        if not isinstance(tables, list):
            raise InputError(
                f"{tables!r:.60} is not a list of tables. Did you mean 'fleet.vehicles'? "
                "To describe each kind of vehicle, give it a [[vehicles]] table."
            )
        return tables

    @field_validator("format")
    @classmethod
    def _is_not_newer(cls, version: int) -> int:
        if version > FORMAT:
            raise InputError(f"{version} is newer than this release reads ({FORMAT}). Upgrade wattroute.")
        return version

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, document: dict[str, Any]) -> dict[str, Any]:
        """A voltage goes to the tables below it, and the keys of `[fleet]` to each of the vehicles."""
        document = {"fleet": {}} | document
        heirs = (
            ("sensors", None),
            ("fleet", None),
            *((name, "sensors") for name in ("fleet", "load", "readings")),
        )
        for name, parent in heirs:
            table, giver = document.get(name), document.get(parent) if parent else document
            if isinstance(table, dict) and isinstance(giver, dict) and "voltage" in giver:
                document[name] = {"voltage": giver["voltage"]} | table
        fleet, listed = document["fleet"], document.get("vehicles")
        if isinstance(fleet, dict) and isinstance(listed, list):
            shared = {key: value for key, value in fleet.items() if key in Figures.model_fields}
            document["vehicles"] = [shared | own if isinstance(own, dict) else own for own in listed]
        return document

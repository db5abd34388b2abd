"""A scenario with every file read, every default filled in and every random choice made."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import index
from pathlib import Path
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from wattroute.errors import InputError
from wattroute.model.arrays import Bools, Floats, Ints, Point, read_only
from wattroute.model.fleet import Fleet, VehicleKind, figures_of, fleet_of
from wattroute.model.ground import PLANE, Ground
from wattroute.model.hours import Calendar
from wattroute.model.uncertainty import EXACT, Uncertainty
from wattroute.model.units import Unit

# An outage this short, in seconds, is rounding: some schedules touch the minimum by design.
OUTAGE_TOLERANCE = 1e-4
# Routes are revised this long after a whole second. Revised at the very instant of each death, they would
# pass its rounding error on to the next death, magnified, until no replay could follow the run.
REVISION_OFFSET = 2 * OUTAGE_TOLERANCE
# A level within this share of the capacity from a mark, such as the request threshold, is at the mark.
LEVEL_TOLERANCE = 1e-10
# Positions this close, in metres, are one place.
PLACE_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Sensors:
    """One entry a sensor in each array. A sensor's index is its position here."""

    ids: tuple[str, ...]
    points: Floats  # (n, 2): x and y
    capacity: Floats
    minimum: Floats
    level: Floats  # at time 0
    power: Floats  # at time 0
    request_level: Floats  # `request_below`, in joules; 0 where only `request_within` applies
    request_within: float = 0.0
    names: tuple[str, ...] = ()  # what people call them, where the file has that beside the ids
    euis: tuple[str, ...] = ()  # by which a LoRaWAN server knows them, likewise

    def __post_init__(self) -> None:
        for column in fields(self):
            values = getattr(self, column.name)
            if isinstance(values, np.ndarray):
                object.__setattr__(self, column.name, read_only(np.ascontiguousarray(values, np.float64)))
        object.__setattr__(self, "request_within", float(self.request_within))

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, sensor_id: str) -> str:
        """What to show people: the sensor's name, with its id if the name is not its alone."""
        return self._labels.get(sensor_id, sensor_id)

    @cached_property
    def _labels(self) -> dict[str, str]:
        uses = Counter((*self.names, *self.ids)) if self.names else Counter[str]()
        named = (
            (own, name) for own, name in zip(self.ids, self.names, strict=False) if name not in ("", own)
        )
        return {own: name if uses[name] == 1 else f"{name} ({own})" for own, name in named}


class PowerChange(NamedTuple):
    """From `time` on, each of `sensors` (no index twice) draws the matching `power`."""

    time: float
    sensors: Ints
    power: Floats


class Revision(NamedTuple):
    """The `sensors` whose `power` changes with new routes, and how many of the living have no route."""

    sensors: Ints
    power: Floats
    cut_off: int


class BoundedLoad(Protocol):
    @property
    def floor(self) -> Floats:
        """No living sensor ever draws less."""

    @property
    def peak(self) -> Floats:
        """No sensor ever draws more."""


class ChangingLoad(BoundedLoad, Protocol):
    """Powers that change during a run, whatever the policy does."""

    def changes(self) -> Iterator[PowerChange]:
        """The changes after time 0, in order of time and perhaps endless. Every call gives the same ones."""


@runtime_checkable
class RoutedLoad(BoundedLoad, Protocol):
    """Powers that depend on which sensors live, and so on the schedule."""

    def revise(self, alive: Bools, power: Floats) -> Revision:
        """Route among the living, who drew `power` until now."""


class Projection(Protocol):
    """The local plane on which latitude and longitude were laid."""

    def to_plane(self, lat: Floats, lon: Floats) -> Floats:
        """An (n, 2) array of metres east and north."""

    def to_globe(self, points: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""


@dataclass(frozen=True, eq=False)
class Geography:
    """Where the sensors are on the globe, as their file gave it."""

    lat: Floats
    lon: Floats
    projection: Projection


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that a run depends on, apart from the policy's code."""

    sensors: Sensors
    depot: Point
    fleet: Fleet
    duration: float
    seed: int = 0
    load: ChangingLoad | RoutedLoad | None = None
    policy: str | None = None
    policy_parameters: Mapping[str, object] = field(default_factory=dict)
    geography: Geography | None = None
    source: str = "scenario"  # the file's name, for messages
    inputs: tuple[Path, ...] = ()  # the files that were read, which no output may replace
    columns: Mapping[str, str] = field(default_factory=dict)  # what was read from which column
    defaults: Mapping[str, str] = field(default_factory=dict)  # each assumed key, and its value as text
    warnings: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()  # the sensor file's other columns
    unread: tuple[str, ...] = ()  # those of numbers, if levels or powers are assumed all the same
    numbering: Sequence[int] = ()  # the sensors that 0.1.0 called s1, s2 and so on, if they now have ids
    ground: Ground = PLANE
    recipe: object = field(default=None, repr=False)  # what the loader needs to build it again
    calendar: Calendar | None = None  # where it has a `start` or hours
    listed: tuple[VehicleKind, ...] = ()  # its `[[vehicles]]`, of which `fleet` is then only a summary
    sensor_unit: Unit | None = None  # in which the user gave the sensors' capacity, if not joules
    battery_units: Mapping[str, Unit] = field(default_factory=dict)  # the same, by the name of a kind
    uncertainty: Uncertainty = EXACT
    is_estimated: bool = False  # whether its levels and draws come from a battery log

    def __post_init__(self) -> None:
        object.__setattr__(self, "depot", tuple(map(float, self.depot)))
        object.__setattr__(self, "duration", float(self.duration))
        object.__setattr__(self, "seed", index(self.seed))
        if self.listed and _summary(self.fleet) != _summary(fleet_of(self.listed)):
            raise InputError(
                f"{self.source} lists its vehicles, so a change to its fleet would be lost. Make it with "
                'wattroute.load instead, as in load(scenario, {"vehicles.drone.count": 2}).'
            )

    @cached_property
    def kinds(self) -> tuple[VehicleKind, ...]:
        """The kinds of vehicle, in the order in which vehicles are numbered."""
        kinds = self.listed or (
            VehicleKind(self.fleet.vehicles, **figures_of(self.fleet), depot=self.depot, ground=self.ground),
        )
        excess = self.uncertainty.travel
        return tuple(
            kind if kind.leg_excess == excess else replace(kind, leg_excess=excess) for kind in kinds
        )

    @cached_property
    def kind_numbers(self) -> Ints:
        """For each vehicle, the position of its kind in `kinds`."""
        return read_only(np.repeat(np.arange(len(self.kinds)), [kind.vehicles for kind in self.kinds]))

    @property
    def has_hours(self) -> bool:
        return any(kind.hours for kind in self.kinds)

    def kind_of(self, vehicle: int) -> VehicleKind:
        return self.kinds[int(self.kind_numbers[vehicle])]

    def by_vehicle(self, figure: str) -> Floats:
        """A figure of `VehicleKind` for each vehicle."""
        return np.array([getattr(kind, figure) for kind in self.kinds], np.float64)[self.kind_numbers]

    def vehicle_name(self, vehicle: int) -> str:
        """What to call it for people: as in "Vehicle 0", "rover" or "drone 2"."""
        kind = self.kind_of(vehicle)
        if not kind.name:
            return f"Vehicle {vehicle}"
        first = int(self.kind_numbers.searchsorted(self.kind_numbers[vehicle]))
        return kind.name if kind.vehicles == 1 else f"{kind.name} {vehicle - first + 1}"


def with_kinds(scenario: Scenario, kinds: Sequence[VehicleKind]) -> Scenario:
    """The scenario with these vehicles in place of its own."""
    listed = tuple(kind for kind in kinds if kind.vehicles)
    return replace(scenario, listed=listed, fleet=fleet_of(listed))


def _summary(fleet: Fleet) -> tuple[object, ...]:
    return fleet.vehicles, figures_of(fleet)

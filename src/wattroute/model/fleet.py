"""What a vehicle is, and when it may work."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import inf
from operator import index
from typing import TYPE_CHECKING, Any

from wattroute.model.arrays import Point
from wattroute.model.ground import PLANE, Ground
from wattroute.model.hours import ALWAYS, Hours, Shift


@dataclass(frozen=True)
class Fleet:
    """Identical vehicles. An unlimited battery and an instant charge are both `math.inf`."""

    vehicles: int = 1
    speed: float = 5.0
    battery: float = inf
    travel_cost: float = 0.0
    charge_power: float = 5.0
    efficiency: float = 1.0
    stop_time: float = 0.0
    refill_time: float = 0.0
    pads: int = 0
    handover_efficiency: float = 1.0
    reserve: float = 0.0  # J of the battery that are never spent
    standing_power: float = 0.0  # W, drawn while it stands away from its depot
    hours: Hours | None = None  # None if it may work at any time

    def __post_init__(self) -> None:  # The compiled engine takes no NumPy numbers.
        values = dict(vars(self).items())
        for each in fields(self):
            if plain := _PLAIN.get(each.type):
                values[each.name] = plain(values[each.name])
        # Python reads attributes faster from a new dictionary than from the one that `vars` exposed.
        object.__setattr__(self, "__dict__", values)

    @property
    def usable(self) -> float:
        """The joules of a full battery that may be spent."""
        return self.battery - self.reserve

    @property
    def is_timed(self) -> bool:
        """Whether it cannot stand in the field for as long as it likes."""
        return self.hours is not None or self.standing_power > 0

    def shift_at(self, time: float) -> Shift:
        """The shift that is under way at this time, or else the next. Without hours it is endless."""
        return self.hours.shift_at(time) if self.hours else ALWAYS

    def working_time(self, since: float, until: float) -> float:
        return self.hours.working_time(since, until) if self.hours else max(until - since, 0.0)

    @property
    def working_share(self) -> float:
        """Of a usual week."""
        return self.hours.share if self.hours else 1.0


_PLAIN: dict[object, Any] = {int: index, float: float}
FIGURES = tuple(each.name for each in fields(Fleet) if each.name != "vehicles")


def figures_of(fleet: Fleet) -> dict[str, Any]:
    """All that it says of one vehicle."""
    return {name: vars(fleet)[name] for name in FIGURES}


@dataclass(frozen=True, kw_only=True)
class VehicleKind(Fleet):
    """So many `vehicles` that are alike in every way, even in where they start."""

    depot: Point
    name: str = ""
    ground: Ground = PLANE  # which is the plane if it flies
    flies: bool = False
    at: Point | None = None  # where it is at time 0, if not at its depot
    level: float | None = None  # J in its battery at time 0, if that is not full
    leg_excess: float = 0.0  # A leg takes up to this share more time and energy.

    @cached_property
    def at_worst(self) -> "VehicleKind":
        """A kind whose every leg is known, and takes as long and costs as much as any of this one's can."""
        if not (excess := self.leg_excess):
            return self
        # A quick leg can cost more than a slow one, if the time that it saves is spent standing.
        cost = self.travel_cost + excess * max(self.travel_cost, self.standing_power / self.speed)
        return replace(self, speed=self.speed / (1 + excess), travel_cost=cost, leg_excess=0.0)

    @property
    def start(self) -> Point:
        return self.at or self.depot

    @property
    def start_level(self) -> float:
        return self.battery if self.level is None else self.level

    @property
    def starts_afresh(self) -> bool:
        return self.at is None and self.level is None

    @cached_property
    def first_way_home(self) -> float:
        """Metres from where it starts."""
        return self.ground.distance(self.at, self.depot) if self.at else 0.0

    @property
    def first_reserve(self) -> float:
        """The reserve until the first refill. One that starts too low may use it to get home."""
        return min(self.reserve, self.start_level - self.at_worst.travel_cost * self.first_way_home)

    @property
    def starts_overdue(self) -> bool:
        """Whether it starts in the field with too little of its hours left to get home."""
        begin, end = self.shift_at(0.0)
        return self.at is not None and (begin > 0 or self.first_way_home / self.at_worst.speed > end)


def best_of(kinds: Sequence[VehicleKind]) -> Fleet:
    """For bounds: as many vehicles, each as good as the best in every way, and with no hours or reserve."""
    return Fleet(
        vehicles=sum(kind.vehicles for kind in kinds),
        speed=max(kind.speed for kind in kinds),
        battery=max(max(kind.usable, kind.start_level - kind.first_reserve) for kind in kinds),
        travel_cost=min(kind.travel_cost for kind in kinds),
        charge_power=max(kind.charge_power for kind in kinds),
        efficiency=max(kind.efficiency for kind in kinds),
        stop_time=min(kind.stop_time for kind in kinds),
        refill_time=min(kind.refill_time for kind in kinds),
        pads=max(kind.pads for kind in kinds),
        standing_power=min(kind.standing_power for kind in kinds),
    )


def differences(kinds: Sequence[VehicleKind]) -> frozenset[str]:
    """The figures in which these kinds differ. Where they start, and how full, is none."""
    names = (*FIGURES, "depot", "ground")
    return frozenset(
        name for name in names if any(vars(kind)[name] != vars(kinds[0])[name] for kind in kinds)
    )


def beyond_papers(kinds: Sequence[VehicleKind]) -> list[str]:
    """What these vehicles have that no timetable holds if it is for identical ones that never rest."""
    found = {
        "vehicles that differ": bool(differences(kinds)),
        "hours": any(kind.hours for kind in kinds),
        "a standing_power": any(kind.standing_power for kind in kinds),
        "a vehicle's at or level": not all(kind.starts_afresh for kind in kinds),
    }
    return [what for what, is_there in found.items() if is_there]


class Caveat:
    """Warns, once for each, when a figure that differs among the vehicles is read as if it did not."""

    def __init__(self, differing: frozenset[str], wording: str) -> None:
        self.differing = differing
        self.given: dict[str, str] = {}  # the warnings so far, by figure
        self._wording = wording

    def note(self, figure: str, prefix: str = "") -> None:
        if figure in self.differing and figure not in self.given:
            self.given[figure] = self._wording.format(read=prefix + figure, figure=figure)
            logging.getLogger("wattroute").warning(f"Warning: {self.given[figure]}")


class _MixedFleet(Fleet):
    _caveat: Caveat

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> object:
            if name in FIGURES and (caveat := vars(self).get("_caveat")):
                caveat.note(name, "fleet.")
            return super().__getattribute__(name)


def fleet_like(kind: VehicleKind, vehicles: int, caveat: Caveat) -> Fleet:
    """For code that knows no kinds: a fleet with this kind's figures, and the caveat on those that differ."""
    if caveat.differing.isdisjoint(FIGURES):
        return Fleet(vehicles, **figures_of(kind))
    fleet = _MixedFleet(vehicles, **figures_of(kind))
    object.__setattr__(fleet, "_caveat", caveat)
    return fleet


def fleet_of(kinds: Sequence[VehicleKind]) -> Fleet:
    """What `Scenario.fleet` shows of these kinds."""
    wording = "{read} is the first kind's alone, since the vehicles differ in it. Ask scenario.kinds."
    return fleet_like(kinds[0], sum(kind.vehicles for kind in kinds), Caveat(differences(kinds), wording))

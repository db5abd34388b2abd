"""What the dispatcher remembers of vehicles and of their work. All of it is in the store."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal, NamedTuple

from wattroute.model.arrays import Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.log import NOBODY

Kind = Literal["charge", "drop", "collect", "refill", "move", "wait"]

GRACE = 1800.0  # s. A vehicle is silent once it is this late, and half as long again as its order takes.


class Step(NamedTuple):
    """One thing that a vehicle does, with the drive there."""

    kind: Kind
    point: Point
    leaves: float
    begins: float
    ends: float
    sensor: int = NOBODY
    waits: bool = False  # whether the vehicle is not to begin sooner
    level_before: float = 0.0  # J, in the sensor
    level: float = 0.0  # J, when it ends; for a drop, when the pad stops
    energy: float = 0.0  # J, that the sensor gets


class Order(NamedTuple):
    id: int
    step: Step
    origin: Point  # where the vehicle was
    battery: float  # J, the least that the vehicle will have afterwards


class Pad(NamedTuple):
    sensor: int
    dropped_at: float
    full_at: float  # when it should have filled its sensor, and stopped
    energy: float  # J, the most that it will deliver
    is_missed: bool = False  # whether an order to collect it was given up


class Visit(NamedTuple):
    """A sensor's latest charge. Its `level` is presumed for the time `ends`, unless that is NaN."""

    sensor: int
    begins: float
    ends: float
    level: float
    power: float  # W, at which the level rises until then
    is_confirmed: bool = False  # by a reading


@dataclass(frozen=True)
class Vehicle:
    """As it last reported."""

    index: int
    point: Point
    battery: float  # J
    full: float  # J, that it had after its last refill
    heard_at: float
    reported_at: float = -inf  # by its own clock
    is_in_service: bool = True
    order: Order | None = None
    pads: tuple[Pad, ...] = ()
    called_off: Order | None = None  # of which it has not been told

    @property
    def free_at(self) -> float:
        """When it is expected to be done with its order. It can break off a wait."""
        step = self.order and self.order.step
        return step.ends if step and step.kind != "wait" else -inf

    @property
    def sensors(self) -> set[int]:
        """Those of its order and its pads."""
        own = {pad.sensor for pad in self.pads} | {self.order.step.sensor if self.order else NOBODY}
        return own - {NOBODY}

    def is_silent(self, now: float) -> bool:
        due_at = self.heard_at
        if self.order:
            step = self.order.step
            due_at = max(due_at, step.ends + (step.ends - step.leaves) / 2 * (step.kind != "wait"))
        return now > due_at + GRACE

    def is_stranded(self, kind: VehicleKind) -> bool:
        return self.battery < kind.travel_cost * kind.ground.distance(self.point, kind.depot)

    def is_too_low(self, kind: VehicleKind) -> bool:
        """To drive where its order leads, and then home."""
        goal = self.order.step.point if self.order else self.point
        way = kind.ground.distance(self.point, goal) + kind.ground.distance(goal, kind.depot)
        return self.battery < kind.travel_cost * way

    def relieved(self) -> "Vehicle":
        return replace(self, order=None, called_off=self.order or self.called_off)

"""The engine's record of a vehicle and of a pad in the field."""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from math import inf

from wattroute.model.actions import Action
from wattroute.model.arrays import Point
from wattroute.model.fleet import VehicleKind
from wattroute.model.ground import Ground

# An activity yields each time at which it wants to go on. It may be resumed sooner, when the
# world changes, and it is closed when it is pre-empted or the run ends.
Activity = Generator[float, None, None]


@dataclass(slots=True, eq=False)
class Pad:
    dropped_at: float
    power: float
    room: float  # what the sensor lacked then
    full_at: float = inf
    delivered: float | None = None  # set when the pad stops


@dataclass(slots=True, eq=False)
class VehicleState:
    index: int
    kind: VehicleKind  # at worst, which is what every rule allows for
    stated: VehicleKind
    shown: VehicleKind  # to the policy
    kind_number: int
    ground: Ground
    way: Callable[[Point, Point], float]  # the ground's `distance`
    guarded: bool  # whether the engine sends it to refill
    is_timed: bool  # whether it has hours or a standing power, and so cannot stand anywhere for ever
    standing_power: float
    slack: float  # J; a shortfall below this is rounding
    point: Point  # on a leg, where the leg began
    place: Point  # where it last arrived, or started
    is_home: bool  # whether `point` is its depot
    battery: float  # on a leg, what it held when the leg began; standing is paid for when it leaves
    reserve: float
    least_held: float  # J, in its battery so far
    stands_since: float = 0.0  # without having paid for it
    pads_out: dict[int, Pad] = field(default_factory=dict)
    plan: deque[Action] = field(default_factory=deque)  # the first is under way
    activity: Activity | None = None
    resume_at: float = inf
    leg: tuple[Point, float, float] | None = None  # goal, departure, arrival
    row: int = 0  # of the log, for that leg
    arrived_at: float = 0.0
    ready_at: float = 0.0  # when the stop time at its place is over
    site: int | None = None  # the sensor at whose charge or pad it has last waited, until it drives on
    working: bool = False  # in a charge or refill, which is never pre-empted
    is_called_off: bool = False  # whether it was pre-empted while it was working
    expects: int | None = None  # the vehicle whose handover it is waiting for
    declined_offers: int = -1  # how many offers had been made when it last chose to idle
    distance: float = 0.0
    spent: float = 0.0
    depot_time: float = 0.0

    def position(self, now: float) -> Point:
        """Where it is or, if it cannot stop there, where it next can."""
        if self.leg is None:
            return self.point
        goal, departure, arrival = self.leg
        if now >= arrival:
            return goal
        return self.ground.partway(self.point, goal, (now - departure) / (arrival - departure))

    def way_to_position(self, now: float) -> float:
        """What it has still to drive before it can stop."""
        if self.leg is None:
            return 0.0
        goal, departure, arrival = self.leg
        driven = self.ground.distance(self.point, goal) * min((now - departure) / (arrival - departure), 1.0)
        return max(self.ground.distance(self.point, self.position(now)) - driven, 0.0)

    def standing_bill(self, now: float) -> float:
        if not self.standing_power or self.is_home or self.leg is not None:
            return 0.0
        return self.standing_power * (now - self.stands_since)

    def pay_for_standing(self, now: float) -> None:
        if self.standing_power:
            self.pay(self.standing_bill(now))
            self.stands_since = now

    def spendable(self, now: float) -> float:
        spendable = self.battery - self.reserve
        return spendable - self.standing_bill(now) if self.standing_power else spendable

    def pay(self, energy: float) -> None:
        self.spent += energy
        left = self.battery - energy
        if left < self.least_held:
            self.least_held = left = left if left > 0.0 else 0.0
        self.battery = left

    def fare(self, length: float, duration: float) -> float:
        """The joules for a leg, or a part of one. Where legs may take longer, their energy grows in step."""
        stated = self.stated
        if stated.leg_excess:
            length = min(max(duration * stated.speed, length), length * (1 + stated.leg_excess))
        return length * stated.travel_cost

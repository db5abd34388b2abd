"""What the route search is asked, and what it answers."""

from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

from wattroute.model.arrays import Floats, Point

Objective = Literal["distance", "vehicles", "residual"]
REFILL = -1  # In a route: a call at the depot between two trips.


class UnderWay(NamedTuple):
    """A vehicle that is free at `point` from `time` on, with `battery` left: enough to get home."""

    point: Point
    time: float
    battery: float


class Stores(NamedTuple):
    """The batteries that the residual objective adds up: the stops' first, then any others."""

    held: Floats  # above empty, at time 0
    full: Floats  # above empty, when its stop ends
    drain: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class RouteProblem:
    """Stops with windows, and identical vehicles that end at one depot.

    Work starts between `opens` and `closes`, at least `stop_time` after arriving from another place.
    Started at time t, it takes `work + work_growth * t`, and `energy + energy_growth * t` of the battery.
    For a benchmark file the battery is the capacity, and energy is demand. A number stands for the same
    value at each stop.
    """

    depot: Point
    points: Floats
    vehicles: int
    opens: Floats | float = 0.0
    closes: Floats | float = inf
    work: Floats | float = 0.0
    work_growth: Floats | float = 0.0
    energy: Floats | float = 0.0
    energy_growth: Floats | float = 0.0
    prize: Floats | float = 1.0  # Whole numbers. The search first leaves out as little as it can.
    speed: float = 1.0
    battery: float = inf
    travel_cost: float = 0.0
    stop_time: float = 0.0
    refill_time: float | None = None  # None allows one trip a vehicle.
    departure: float = 0.0
    horizon: float = inf  # when every vehicle must be home
    rounding: float | None = None  # Each distance d becomes floor(d + rounding).
    under_way: tuple[UnderWay, ...] = ()  # the first vehicles; the rest start full at the depot
    stores: Stores | None = None


class Score(NamedTuple):
    """Lower is better, field by field."""

    missed: float  # the prizes of the stops left out
    vehicles: int  # 0 unless they are the objective
    cost: float  # distance or, for the residual objective, the energy left, negated


@dataclass(frozen=True)
class Routes:
    """Each vehicle's stops, by index, with `REFILL` between trips. Trailing unused vehicles are left off."""

    routes: list[list[int]]
    unserved: list[int]
    distance: float
    finish: list[float]  # when each vehicle is home
    score: Score
    iterations: int = 0
    interrupted: bool = False
    search_s: float = 0.0  # Clock time, without compilation.

"""What the route search is asked, and what it answers."""

from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

from wattroute.model.arrays import Floats, Point
from wattroute.model.ground import PLANE, Ground

# What to pursue once the stops are served: the least distance, the fewest vehicles and then the least
# distance, the most energy left in the stores when the last vehicle is home, or that it is home soonest.
Objective = Literal["distance", "vehicles", "residual", "soonest"]
REFILL = -1  # In a route: a call at the depot between two trips.


class UnderWay(NamedTuple):
    """A vehicle that does not start full at the depot."""

    point: Point  # where it is next free
    time: float  # s, when it is free there
    battery: float  # J left by then, which must be enough to get home


class Stores(NamedTuple):
    """The batteries that the residual objective adds up: the stops' first, then any others."""

    held: Floats  # J above empty, at time 0
    full: Floats  # J above empty, when the work at its stop ends
    drain: Floats  # W


@dataclass(frozen=True, eq=False, kw_only=True)
class RouteProblem:
    """Stops with windows, and one kind of vehicle: identical ones that end at one depot.

    Each further kind is a problem of its own in `others`, with the same points, prizes and stores.
    Either all kinds have a `refill_time` or none has.
    In place of an array, a number stands for the same value at each stop. A benchmark file has units of its
    own: there the battery is the capacity, and energy is demand.
    """

    depot: Point  # m
    points: Floats  # (stops, 2), m
    vehicles: int  # the most that may be used, with those under way
    opens: Floats | float = 0.0  # s, the earliest start of the work at a stop
    closes: Floats | float = inf  # s, its latest start; -inf if this kind cannot serve it
    work: Floats | float = 0.0  # s that the work takes, if it starts at time 0
    work_growth: Floats | float = 0.0  # s more, for each second that it starts later
    energy: Floats | float = 0.0  # J that the work takes from the battery, if it starts at time 0
    energy_growth: Floats | float = 0.0  # J more, for each second that it starts later
    prize: Floats | float = 1.0  # what leaving a stop out costs, as a whole number
    speed: float = 1.0  # m/s
    battery: float = inf  # J for one trip's travel and work
    travel_cost: float = 0.0  # J/m
    stop_time: float = 0.0  # s from arriving from another place until work or a refill can start
    refill_time: float | None = None  # s; None allows one trip a vehicle
    departure: float = 0.0  # s, when the vehicles at the depot may leave
    horizon: float = inf  # s, when every vehicle must be home
    rounding: float | None = None  # Each distance d becomes floor(d + rounding); None keeps it exact.
    under_way: tuple[UnderWay, ...] = ()  # the first vehicles; the rest start full at the depot
    stores: Stores | None = None  # for the residual objective
    ground: Ground = PLANE  # how far it is from one point to another; the same ways for all that do not fly
    others: "tuple[RouteProblem, ...]" = ()

    @property
    def kinds(self) -> "tuple[RouteProblem, ...]":
        """Vehicles are numbered through these in turn."""
        return self, *self.others


class Score(NamedTuple):
    """Lower is better, field by field."""

    missed: float  # the prizes of the stops left out
    vehicles: int  # how many are used, or 0 unless they are the objective
    cost: float  # m driven; or J left in the stores, negated; or s until the last vehicle is home


@dataclass(frozen=True)
class Routes:
    """The best solution that a search found."""

    # Each vehicle's stops, by index, with `REFILL` between trips. Those that stay at the depot are left off.
    routes: list[list[int]]
    unserved: list[int]  # the stops in no route
    distance: float  # m, of all routes
    finish: list[float]  # s, when each vehicle is home
    score: Score
    vehicles: list[int]  # the number of each, from the lowest of its kind
    iterations: int = 0  # the steps that each thread was given
    interrupted: bool = False  # whether Ctrl-C ended the search
    was_cut_short: bool = False  # whether the time limit came before every stop had been tried
    search_s: float = 0.0  # s by the clock, without compilation

"""The records and arrays that the kernels work on.

A route is a chain of nodes. They are numbered: the stops, each vehicle's start, each vehicle's end, and then
a pool of refills. A trip is the part of a route that one battery pays for, up to a refill or the end.

Places are numbered too: the stops, and then for each kind its vehicles under way and its depot. Those
vehicles come first in their kind, so with one kind a node's place is the lower of its number and the depot's.

Each kind has a row of `Rules` and of `Site`. Several kinds follow a row 0 that is as lenient as any of them,
by which positions are listed. A single kind is row 0 itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.jit.records import Int32, Record, Records
from wattroute.jit.references import by_reference
from wattroute.jit.steps import RandomState, random_state
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import Distances

NO_NODE = -1
# What a link has in place of a route: none, or one that the other thread is working on.
ABSENT = -1
IN_OTHER_PART = -2
NO_ROUNDING = -1.0
# As `State.opening_cost`, these outweigh any distance.
AVOID_NEW_ROUTE = 1e30
FORCE_NEW_ROUTE = -1e30
# Sums of one trip's energy differ in their last digits. A battery is this much larger, so an exact fit fits.
BATTERY_ALLOWANCE = 1 + 1e-12


class Rules(Record):
    """What holds for one kind, and then what holds for the whole problem."""

    pace: float  # s/m
    battery: float  # J
    travel_cost: float  # J/m
    first_vehicle: Int32  # those under way come first
    first_at_depot: Int32  # the first vehicle that starts there, full
    vehicles_end: Int32  # one past its last vehicle
    start_to_place: Int32  # added to the start of a vehicle under way, it gives the place
    depot: Int32  # its number as a place
    flies: bool  # whether it goes straight, whatever the table of distances says

    rounding: float  # as in `RouteProblem`, or `NO_ROUNDING`
    finish_price: float  # the cost of each second until the last vehicle is home
    guide_price: float  # the cost of a metre while searching, which is no part of the score
    stops: Int32  # how many; also the node at which the first vehicle starts
    vehicles: Int32  # how many
    first_end: Int32  # the node at which the first vehicle ends
    first_refill: Int32  # the first node of the pool of refills
    has_refills: bool  # whether a vehicle may make several trips
    energy_grows: bool  # whether a later start costs more energy at any stop
    counts_vehicles: bool  # whether the objective is the fewest vehicles
    counts_finish: bool  # whether it depends on when the last vehicle is home
    counts_stores: bool  # whether it is the energy left in the stores


class Site(Record):
    """What never changes at a node, for one kind."""

    opens: float  # s, the earliest start of its work
    closes: float  # s, the latest start
    stop_time: float  # s from arriving to the start
    shared_stop_time: float  # s of that which an arrival from the same place skips; 0 if it stands alone
    work: float  # s, if it starts at time 0
    work_growth: float  # s more, for each second that it starts later
    inverse_growth: float  # 1 / (1 + work_growth), to avoid a division
    energy: float  # J, if the work starts at time 0
    energy_growth: float  # J more, for each second that it starts later
    from_depot: float  # m
    to_depot: float  # m
    understated: float  # m, the most by which the distance of a `Neighbour` understates the way here
    drain: float  # W, of its store
    prize: float  # what leaving it out costs


class Link(Record):
    """Where a node stands in its route."""

    leg: float  # m to the next node
    departure: float  # s, when the vehicle leaves
    latest_arrival: float  # s, from another place, that keeps the rest of the route on time
    trip_energy: float  # J spent on the trip by the end of the work here; at `trip_end`, the trip's total
    next: Int32  # a node, or `NO_NODE` after the end
    prev: Int32  # a node, or `NO_NODE` before the start
    route: Int32  # a vehicle, `ABSENT` or `IN_OTHER_PART`
    trip_end: Int32  # the first refill or end from this node on


class Neighbour(Record):
    distance: float  # m, the shorter of there and back
    stop: Int32  # which it is


class Store(Record):
    """One of `problem.Stores`."""

    held: float  # J above empty, at time 0
    full: float  # J above empty, when the work at its stop ends
    drain: float  # W


class Totals(Record):
    """What is known of the routes as a whole, kept up to date with each change."""

    distance: float  # m
    missed: float  # the prizes of the absent stops
    routes: Int32  # how many vehicles have a stop or a refill
    served: Int32  # how many stops are in routes
    refills: Int32  # how many refills are in routes
    is_infeasible: bool  # whether this step has broken a window, a battery or the fleet limit


class State(Record):
    """The search's settings and counters. Undoing a step leaves them as they are."""

    fleet_limit: int  # the most routes allowed
    opening_cost: float  # m, added to the cost of an insertion that opens a route
    route_price: float  # m for each route, while annealing; it is no part of the score
    blink_rate: float  # the chance of passing over a position
    far_scan_limit: int  # how many positions to look at when no neighbour has room
    free_until: float  # s; where the finish counts, a route costs nothing for ending before this

    most_cost: float  # m; an insertion that costs more dooms the step
    best_cost: float  # of the cheapest insertion so far of the stop in hand, in the units of `Score.cost`
    best_after: int  # the node that it follows, or `NO_NODE`
    best_refill: int  # whether it needs a refill, and on which side; see `insertion`

    step: int  # the number of this step
    undo_count: int  # the entries in `Tables.undo_nodes` and `Tables.undo_links`
    pending_count: int  # the entries in `Tables.pending`
    cut_count: int  # the entries in `Tables.cuts`
    absent_count: int  # the entries in `Tables.absent`
    vehicles_end: int  # one past the last vehicle that has had a route
    last_refill: int  # the node last taken from the pool of refills
    effort: int  # the computing done so far, in units of some nanoseconds that every machine counts alike


@by_reference
class Tables(NamedTuple):
    """One thread's data. A single record is an array of one, so that a kernel can change it."""

    rules: Records[Rules]  # by row
    sites: Records[Site]  # for each row in turn, by node
    rows: Ints | None  # by vehicle; None for one kind on the plane, whose kernels then look up no row
    distances: Distances  # by place
    neighbours: NDArray[np.void]  # for each stop, a row of `Neighbour`: the nearest that may come next to it
    adjacent: NDArray[np.int32]  # for each stop, a row of stops: itself, and then the nearest
    sort_keys: Floats  # (orders, stops): the orders in which removed stops may go back
    stores: Records[Store]  # the stops' first

    links: Records[Link]  # by node
    totals: Records[Totals]  # two: as they are, and as they were before this step
    idle_vehicles: Ints  # likewise two, by row: the first at the depot with no route, or else `vehicles_end`
    state: Records[State]  # one
    random: RandomState  # of this thread alone
    owned: Bools  # by vehicle: whether this thread may use it
    pending: Ints  # the stops to insert in this step
    absent: Ints  # the stops left out
    absences: Ints  # by stop: after how many steps it was absent
    edited_in: Ints  # by node: the last step that changed its link
    undo_nodes: Ints  # the nodes whose links this step has changed
    undo_links: Records[Link]  # those links as they were
    ruined_trips: Ints  # the ends of the trips that have lost a string in this step
    cuts: Ints  # in pairs: the nodes before and after each of those strings
    positions: NDArray[np.uint32]  # the nodes after which the stop in hand may fit
    sequence: Ints  # room for a `Solution.sequence`

    def twin(self, seed: int) -> "Tables":
        """The tables for a second thread on the same problem."""
        copies = {name: getattr(self, name).copy() for name in self._fields if name not in _NEVER_WRITTEN}
        return self._replace(**copies)._replace(random=random_state(seed))


_NEVER_WRITTEN = {"rules", "sites", "rows", "distances", "neighbours", "adjacent", "sort_keys", "stores"}

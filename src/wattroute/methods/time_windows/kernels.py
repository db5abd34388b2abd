"""The three stages of Liu et al., Algorithm 1, over plain arrays. Node 0 is the depot."""

from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.jit.steps import reverse_range
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance, stop_after, straight_length

REVERSE, SWAP_TAILS, SWAP_AND_MEET = range(3)
OPENS, DEADLINE, DIES, ROOM, DRAW, FILL_FACTOR, MOST = range(7)
_NO_NODE = -1
# A change must save this many metres, or rounding could undo and redo it for ever.
_LEAST_GAIN = 1e-6


class Problem(NamedTuple):
    nodes: Floats  # a row a node, with the columns OPENS to MOST
    distances: Distances
    is_straight: bool
    speed: float
    battery: float
    travel_cost: float
    charge_power: float
    efficiency: float
    stop_time: float
    handover_efficiency: float


class Spot(NamedTuple):
    """A node or, only where ways are straight, a meeting point between nodes."""

    x: float
    y: float
    node: int


class State(NamedTuple):
    """A vehicle as it leaves a spot. Its time is infinite once it has missed a window."""

    at: Spot
    time: float
    spent: float


class Tour(NamedTuple):
    """All routes end to end, with a virtual depot before each and after the last (section 5.1).

    Leg p leads from `stops[p]` to `stops[p + 1]`.
    """

    stops: Ints
    place: Ints  # of each sensor in `stops`; 0 if it is left out
    route: Ints  # of each leg
    time: Floats  # at the start of each leg
    spent: Floats
    starts: Ints  # the place of each virtual depot
    peer: Ints  # the route that each route meets, or -1
    meeting_leg: Ints  # counted from the route's start
    meeting_node: Ints
    meeting: Floats  # for each route: x, y, the time, and the joules that it gives


@inline_kernel
def _way(problem: Problem, origin: Spot, goal: Spot) -> float:
    if origin.node == _NO_NODE or goal.node == _NO_NODE:
        return straight_length(goal.x - origin.x, goal.y - origin.y)
    return distance(problem.distances, origin.node, goal.node)


@inline_kernel
def _spot(problem: Problem, node: int) -> Spot:
    return Spot(problem.distances.points[node, 0], problem.distances.points[node, 1], int(node))


@inline_kernel
def _move(problem: Problem, state: State, goal: Spot) -> State:
    length = _way(problem, state.at, goal)
    return State(goal, state.time + length / problem.speed, state.spent + length * problem.travel_cost)


@inline_kernel
def _move_and_stop(problem: Problem, state: State, goal: Spot) -> State:
    """Get ready to work at `goal`. At the place where the vehicle stands, it is ready already."""
    there = _move(problem, state, goal)
    stop = stop_after(_way(problem, state.at, goal), problem.stop_time)
    return State(goal, there.time + stop, there.spent)


@inline_kernel
def _visit(problem: Problem, state: State, node: int) -> State:
    nodes = problem.nodes
    if node == 0:
        return _move(problem, state, _spot(problem, node))
    there = _move_and_stop(problem, state, _spot(problem, node))
    start = max(there.time, nodes[node, OPENS])
    if start > nodes[node, DEADLINE] or start == inf:
        return State(there.at, inf, inf)
    room = nodes[node, ROOM] + nodes[node, DRAW] * min(start, nodes[node, DIES])
    energy = min(room * nodes[node, FILL_FACTOR], nodes[node, MOST])
    end = start + energy / problem.charge_power
    return State(there.at, end, there.spent + energy / problem.efficiency)


@inline_kernel
def _fits(problem: Problem, state: State) -> bool:
    return state.time < inf and state.spent <= problem.battery


@kernel
def _drive(problem: Problem, stops: Ints, state: State, first: int, last: int, step: int) -> State:
    """Visit the places from `first` to `last`, both included."""
    for place in range(first, last + step, step):
        state = _visit(problem, state, stops[place])
        if state.time == inf:
            break
    return state


@inline_kernel
def _leaving(problem: Problem, tour: Tour, leg: int) -> State:
    return State(_spot(problem, tour.stops[leg]), tour.time[leg], tour.spent[leg])


@inline_kernel
def _finish(problem: Problem, tour: Tour, state: State, leg: int) -> State:
    """Drive on to the end of `leg`, and along its route to the depot."""
    return _drive(problem, tour.stops, state, leg + 1, tour.starts[tour.route[leg] + 1], 1)


@kernel
def retime(problem: Problem, tour: Tour, first_route: int, last_route: int) -> None:
    """Bring everything that follows from `stops` up to date for these routes."""
    leg = tour.starts[first_route]
    for route in range(first_route, last_route + 1):
        state = State(_spot(problem, 0), 0.0, 0.0)
        while True:
            tour.route[leg], tour.time[leg], tour.spent[leg] = route, state.time, state.spent
            leg += 1
            if tour.stops[leg] == 0:
                break
            tour.place[tour.stops[leg]] = leg
            state = _visit(problem, state, tour.stops[leg])
        tour.starts[route + 1] = leg


@kernel
def time_home(problem: Problem, tour: Tour, route: int) -> float:
    leg = tour.starts[route] + tour.meeting_leg[route]
    state = _leaving(problem, tour, leg)
    if tour.peer[route] >= 0:
        spot = Spot(tour.meeting[route, 0], tour.meeting[route, 1], tour.meeting_node[route])
        state = State(spot, tour.meeting[route, 2], 0.0)
    return _finish(problem, tour, state, leg).time


@kernel
def nearest_first(problem: Problem, rank: Ints, vehicles: int) -> Ints:
    """Lines 1 to 15: go to the nearest candidate (eq. 11) of the lowest rank, or else start a new route."""
    waiting = np.arange(1, len(problem.nodes))
    left = len(waiting)
    stops = np.zeros(2 * left + 1, np.int64)
    count = 1
    depot = _spot(problem, 0)
    state = State(depot, 0.0, 0.0)
    while vehicles:
        best, least = -1, (inf, inf, 0)
        for slot in range(left):
            node = waiting[slot]
            key = (float(rank[node]), distance(problem.distances, state.at.node, node), node)
            if key < least and _fits(problem, _move(problem, _visit(problem, state, node), depot)):
                best, least = slot, key
        if best >= 0:
            stops[count] = waiting[best]
            state = _visit(problem, state, waiting[best])
            left -= 1
            waiting[best] = waiting[left]
        elif stops[count - 1] == 0:
            break
        else:
            state = State(depot, 0.0, 0.0)
            vehicles -= 1
        count += 1
    return stops[:count]


@kernel
def _try_reversal(problem: Problem, tour: Tour, p: int, q: int) -> bool:
    """2-opt on legs p < q (section 5.3). Whole routes between them keep their direction."""
    stops, one, other = tour.stops, tour.route[p], tour.route[q]
    one_ends, other_starts = tour.starts[one + 1], tour.starts[other]
    state = _drive(problem, stops, _leaving(problem, tour, p), q, max(p + 1, other_starts), -1)
    if one != other:
        if not _fits(problem, state):
            return False
        state = _drive(problem, stops, _leaving(problem, tour, one_ends), one_ends - 1, p + 1, -1)
    if not _fits(problem, _finish(problem, tour, state, q)):
        return False
    reverse_range(stops, p + 1, q)
    if one != other:
        reverse_range(stops, p + 1 + q - other_starts, p + 1 + q - one_ends)
    retime(problem, tour, one, other)
    return True


@kernel
def _length_of_turning(problem: Problem, tour: Tour, p: int, q: int) -> float:
    """What the legs that a reversal turns round grow by, where there and back differ."""
    grown = 0.0
    for leg in range(p + 1, q):
        if tour.route[leg] == tour.route[p] or tour.route[leg] == tour.route[q]:
            tail, head = tour.stops[leg], tour.stops[leg + 1]
            grown += distance(problem.distances, head, tail) - distance(problem.distances, tail, head)
    return grown


@kernel
def _swap_tails(problem: Problem, tour: Tour, p: int, q: int) -> int:
    """Swap what follows legs p < q of two routes, and return where leg q is then."""
    one, other = tour.route[p], tour.route[q]
    last = tour.starts[other + 1] - 1
    one_tail, other_tail = tour.starts[one + 1] - 1 - p, last - q
    reverse_range(tour.stops, p + 1, last)
    reverse_range(tour.stops, p + 1, p + other_tail)
    reverse_range(tour.stops, p + other_tail + 1, last - one_tail)
    reverse_range(tour.stops, last - one_tail + 1, last)
    retime(problem, tour, one, other)
    return int(last - one_tail)


@kernel
def _try_swap(problem: Problem, tour: Tour, p: int, q: int, gain: float, may_meet: bool) -> bool:
    """Section 5.4, on legs p < q."""
    one, other = tour.route[p], tour.route[q]
    if one == other or tour.peer[one] >= 0 or tour.peer[other] >= 0:
        return False
    first = _finish(problem, tour, _leaving(problem, tour, p), q)
    if first.time == inf:
        return False
    second = _finish(problem, tour, _leaving(problem, tour, q), p)
    if _fits(problem, first) and _fits(problem, second):
        _swap_tails(problem, tour, p, q)
        return True
    shortfall = max(first.spent, second.spent) - problem.battery
    surplus = problem.battery - min(first.spent, second.spent)
    if not may_meet or second.time == inf or shortfall > surplus * problem.handover_efficiency:
        return False
    q = _swap_tails(problem, tour, p, q)
    giver, taker = (one, other) if first.spent < second.spent else (other, one)
    if _arrange_meeting(problem, tour, giver, taker, shortfall, gain - _LEAST_GAIN):
        return True
    _swap_tails(problem, tour, p, q)
    return False


@inline_kernel
def _crossing(a: Spot, b: Spot, c: Spot, d: Spot) -> Spot:
    """The point of segment ab nearest to where its line crosses line cd."""
    turn = (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x)
    share = ((c.x - a.x) * (d.y - c.y) - (c.y - a.y) * (d.x - c.x)) / turn if turn else 0.0
    share = min(max(share, 0.0), 1.0)
    return Spot(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), int(_NO_NODE))


@kernel
def _arrange_meeting(
    problem: Problem, tour: Tour, giver: int, taker: int, shortfall: float, longest: float
) -> bool:
    """Book the workable meeting with the least detour under `longest`, if there is one."""
    for q in range(tour.starts[taker], tour.starts[taker + 1]):
        if tour.spent[q] > problem.battery:
            break
        if tour.stops[q + 1] and tour.spent[q + 1] < shortfall:  # Its battery has no room yet.
            continue
        c, d = _spot(problem, tour.stops[q]), _spot(problem, tour.stops[q + 1])
        for p in range(tour.starts[giver], tour.starts[giver + 1]):
            a, b = _spot(problem, tour.stops[p]), _spot(problem, tour.stops[p + 1])
            direct = _way(problem, a, b) + _way(problem, c, d)
            side_by_side = _way(problem, a, c) + _way(problem, b, d)
            crosswise = _way(problem, a, d) + _way(problem, c, b)
            if max(side_by_side, crosswise) - direct >= longest:
                continue
            # The least sum of distances to four points is at one of them, or where two diagonals cross.
            for spot in (a, b, c, d, _crossing(a, b, c, d), _crossing(a, c, b, d), _crossing(a, d, b, c)):
                if spot.node == _NO_NODE and not problem.is_straight:
                    break
                by_giver = _way(problem, a, spot) + _way(problem, spot, b)
                detour = by_giver + _way(problem, c, spot) + _way(problem, spot, d) - direct
                if detour < longest and _try_meeting(problem, tour, p, q, spot):
                    longest = detour
    return bool(tour.peer[giver] >= 0)


@kernel
def _try_meeting(problem: Problem, tour: Tour, p: int, q: int, spot: Spot) -> bool:
    """Book a handover at `spot`, from the vehicle on leg p to that on leg q, if both then get through."""
    giver = _move_and_stop(problem, _leaving(problem, tour, p), spot)
    taker = _move_and_stop(problem, _leaving(problem, tour, q), spot)
    parting = State(spot, max(giver.time, taker.time), 0.0)
    rest = _finish(problem, tour, parting, q)
    if not (_fits(problem, taker) and _fits(problem, rest)):
        return False
    energy = (taker.spent + rest.spent - problem.battery) / problem.handover_efficiency
    lighter = State(spot, parting.time, giver.spent + energy)
    if energy <= 0 or not _fits(problem, _finish(problem, tour, lighter, p)):
        return False
    for leg, peer_leg, given in ((p, q, energy), (q, p, 0.0)):
        route = tour.route[leg]
        tour.peer[route], tour.meeting_leg[route] = tour.route[peer_leg], leg - tour.starts[route]
        tour.meeting_node[route] = spot.node
        for column, value in enumerate((spot.x, spot.y, parting.time, given)):
            tour.meeting[route, column] = value
    return True


@inline_kernel
def _try_change(problem: Problem, tour: Tour, p: int, q: int, change: int) -> bool:
    p, q = min(p, q), max(p, q)
    a, b, c, d = tour.stops[p], tour.stops[p + 1], tour.stops[q], tour.stops[q + 1]
    ways = problem.distances
    if change == REVERSE:
        added = distance(ways, a, c) + distance(ways, b, d)
    else:
        added = distance(ways, a, d) + distance(ways, c, b)
    removed = distance(ways, a, b) + distance(ways, c, d)
    gain, least_gain = removed - added, _LEAST_GAIN + 1e-12 * removed
    if p == q or gain <= least_gain:
        return False
    if change != REVERSE:
        return _try_swap(problem, tour, p, q, gain, change == SWAP_AND_MEET)
    if not problem.is_straight and gain - _length_of_turning(problem, tour, p, q) <= least_gain:
        return False
    return _try_reversal(problem, tour, p, q)


@kernel
def sweep(problem: Problem, tour: Tour, sensors: Ints, neighbours: Ints, change: int) -> int:
    """Make each change of one kind that joins a sensor to a neighbour and shortens the tour; count them."""
    made = 0
    for row, sensor in enumerate(sensors):
        for neighbour in neighbours[row]:
            p, q = tour.place[sensor], tour.place[neighbour]
            for side in range(2):
                other_side = side if change == REVERSE else 1 - side
                if _try_change(problem, tour, p - side, q - other_side, change):
                    made += 1
                    break
    return made

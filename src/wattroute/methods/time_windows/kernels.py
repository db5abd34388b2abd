"""The three stages of Liu et al., Algorithm 1, over plain arrays. Node 0 is the depot."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from wattroute.jit import inline_kernel, kernel
from wattroute.model.arrays import Floats, Ints, Point
from wattroute.model.scenario import PLACE_TOLERANCE

REVERSE, SWAP_TAILS, SWAP_AND_MEET = range(3)
X, Y, OPENS, DEADLINE, DIES, ROOM, DRAW, FILL_FACTOR, MOST = range(9)
# A change must save this many metres, or rounding could undo and redo it for ever.
_LEAST_GAIN = 1e-6


class Problem(NamedTuple):
    nodes: Floats  # a row a node, with the columns X to MOST
    speed: float
    battery: float
    travel_cost: float
    charge_power: float
    efficiency: float
    stop_time: float
    handover_efficiency: float


class State(NamedTuple):
    """A vehicle as it leaves a point. Its time is infinite once it has missed a window."""

    x: float
    y: float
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
    meeting: Floats  # for each route: x, y, the time, and the joules that it gives


@inline_kernel
def _gap(a: Point, b: Point) -> float:
    return sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


@inline_kernel
def _point(problem: Problem, node: int) -> Point:
    return problem.nodes[node, X], problem.nodes[node, Y]


@inline_kernel
def _move(problem: Problem, state: State, goal: Point) -> State:
    length = _gap((state.x, state.y), goal)
    time = state.time + length / problem.speed
    return State(goal[0], goal[1], time, state.spent + length * problem.travel_cost)


@inline_kernel
def _move_and_stop(problem: Problem, state: State, goal: Point) -> State:
    """Get ready to work at `goal`. At the place where the vehicle stands, it is ready already."""
    there = _move(problem, state, goal)
    stop = problem.stop_time if _gap((state.x, state.y), goal) > PLACE_TOLERANCE else 0.0
    return State(there.x, there.y, there.time + stop, there.spent)


@inline_kernel
def _visit(problem: Problem, state: State, node: int) -> State:
    nodes = problem.nodes
    if node == 0:
        return _move(problem, state, _point(problem, node))
    there = _move_and_stop(problem, state, _point(problem, node))
    start = max(there.time, nodes[node, OPENS])
    if start > nodes[node, DEADLINE] or start == inf:
        return State(there.x, there.y, inf, inf)
    room = nodes[node, ROOM] + nodes[node, DRAW] * min(start, nodes[node, DIES])
    energy = min(room * nodes[node, FILL_FACTOR], nodes[node, MOST])
    end = start + energy / problem.charge_power
    return State(there.x, there.y, end, there.spent + energy / problem.efficiency)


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
    x, y = _point(problem, tour.stops[leg])
    return State(x, y, tour.time[leg], tour.spent[leg])


@inline_kernel
def _finish(problem: Problem, tour: Tour, state: State, leg: int) -> State:
    """Drive on to the end of `leg`, and along its route to the depot."""
    return _drive(problem, tour.stops, state, leg + 1, tour.starts[tour.route[leg] + 1], 1)


@kernel
def retime(problem: Problem, tour: Tour, first_route: int, last_route: int) -> None:
    """Bring everything that follows from `stops` up to date for these routes."""
    x, y = _point(problem, 0)
    leg = tour.starts[first_route]
    for route in range(first_route, last_route + 1):
        state = State(x, y, 0.0, 0.0)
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
        state = State(tour.meeting[route, 0], tour.meeting[route, 1], tour.meeting[route, 2], 0.0)
    return _finish(problem, tour, state, leg).time


@kernel
def nearest_first(problem: Problem, rank: Ints, vehicles: int) -> Ints:
    """Lines 1 to 15: go to the nearest candidate (eq. 11) of the lowest rank, or else start a new route."""
    waiting = np.arange(1, len(problem.nodes))
    left = len(waiting)
    stops = np.zeros(2 * left + 1, np.int64)
    count = 1
    depot = _point(problem, 0)
    state = State(depot[0], depot[1], 0.0, 0.0)
    while vehicles:
        best, least = -1, (inf, inf, 0)
        for slot in range(left):
            node = waiting[slot]
            key = (float(rank[node]), _gap((state.x, state.y), _point(problem, node)), node)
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
            state = State(depot[0], depot[1], 0.0, 0.0)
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
    _reverse(stops, p + 1, q)
    if one != other:
        _reverse(stops, p + 1 + q - other_starts, p + 1 + q - one_ends)
    retime(problem, tour, one, other)
    return True


@kernel
def _reverse(stops: Ints, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@kernel
def _swap_tails(problem: Problem, tour: Tour, p: int, q: int) -> int:
    """Swap what follows legs p < q of two routes, and return where leg q is then."""
    one, other = tour.route[p], tour.route[q]
    last = tour.starts[other + 1] - 1
    one_tail, other_tail = tour.starts[one + 1] - 1 - p, last - q
    _reverse(tour.stops, p + 1, last)
    _reverse(tour.stops, p + 1, p + other_tail)
    _reverse(tour.stops, p + other_tail + 1, last - one_tail)
    _reverse(tour.stops, last - one_tail + 1, last)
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
def _crossing(a: Point, b: Point, c: Point, d: Point) -> Point:
    """The point of segment ab nearest to where its line crosses line cd."""
    turn = (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])
    share = ((c[0] - a[0]) * (d[1] - c[1]) - (c[1] - a[1]) * (d[0] - c[0])) / turn if turn else 0.0
    share = min(max(share, 0.0), 1.0)
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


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
        c, d = _point(problem, tour.stops[q]), _point(problem, tour.stops[q + 1])
        for p in range(tour.starts[giver], tour.starts[giver + 1]):
            a, b = _point(problem, tour.stops[p]), _point(problem, tour.stops[p + 1])
            direct = _gap(a, b) + _gap(c, d)
            if max(_gap(a, c) + _gap(b, d), _gap(a, d) + _gap(b, c)) - direct >= longest:
                continue
            # The least sum of distances to four points is at one of them, or where two diagonals cross.
            for spot in (a, b, c, d, _crossing(a, b, c, d), _crossing(a, c, b, d), _crossing(a, d, b, c)):
                detour = _gap(a, spot) + _gap(b, spot) + _gap(c, spot) + _gap(d, spot) - direct
                if detour < longest and _try_meeting(problem, tour, p, q, spot):
                    longest = detour
    return bool(tour.peer[giver] >= 0)


@kernel
def _try_meeting(problem: Problem, tour: Tour, p: int, q: int, spot: Point) -> bool:
    """Book a handover at `spot`, from the vehicle on leg p to that on leg q, if both then get through."""
    giver = _move_and_stop(problem, _leaving(problem, tour, p), spot)
    taker = _move_and_stop(problem, _leaving(problem, tour, q), spot)
    parting = State(spot[0], spot[1], max(giver.time, taker.time), 0.0)
    rest = _finish(problem, tour, parting, q)
    if not (_fits(problem, taker) and _fits(problem, rest)):
        return False
    energy = (taker.spent + rest.spent - problem.battery) / problem.handover_efficiency
    lighter = State(spot[0], spot[1], parting.time, giver.spent + energy)
    if energy <= 0 or not _fits(problem, _finish(problem, tour, lighter, p)):
        return False
    for leg, peer_leg, given in ((p, q, energy), (q, p, 0.0)):
        route = tour.route[leg]
        tour.peer[route], tour.meeting_leg[route] = tour.route[peer_leg], leg - tour.starts[route]
        for column, value in enumerate((spot[0], spot[1], parting.time, given)):
            tour.meeting[route, column] = value
    return True


@inline_kernel
def _try_change(problem: Problem, tour: Tour, p: int, q: int, change: int) -> bool:
    p, q = min(p, q), max(p, q)
    a, b = _point(problem, tour.stops[p]), _point(problem, tour.stops[p + 1])
    c, d = _point(problem, tour.stops[q]), _point(problem, tour.stops[q + 1])
    added = _gap(a, c) + _gap(b, d) if change == REVERSE else _gap(a, d) + _gap(c, b)
    removed = _gap(a, b) + _gap(c, d)
    if p == q or removed - added <= _LEAST_GAIN + 1e-12 * removed:
        return False
    if change == REVERSE:
        return _try_reversal(problem, tour, p, q)
    return _try_swap(problem, tour, p, q, removed - added, change == SWAP_AND_MEET)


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

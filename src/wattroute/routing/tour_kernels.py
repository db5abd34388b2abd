"""Compiled steps of the tour search: chained 3-opt moves and double-bridge kicks.

The search follows Lin and Kernighan, "An Effective Heuristic Algorithm for the Traveling-Salesman
Problem", with a sequential 3-opt move (Or-opt is one) as the step. Cutting the tour at an anchor leaves a
path, and every step is a few reversals of that path's front. A chain only lists those reversals, so trying
one costs the same at any size; the tour is rewritten only when the chain gains.
"""

import math
from typing import NamedTuple

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.references import by_reference
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance, squared_distance

PLAIN, NEAREST, CEILING, PSEUDO_EUCLIDEAN = range(4)
MAX_STEPS = 6
MAX_REVERSALS = 4 * MAX_STEPS
JOURNAL_ROWS = 4096
KICK_WALK = 12
# Slots of `Search.counts`.
QUEUE_FRONT, QUEUE_SIZE, JOURNAL_SIZE = range(3)


@by_reference
class Search(NamedTuple):
    """A tour under improvement, with its fixed data and scratch space."""

    distances: Distances  # the same there and back
    metric: int
    tolerance: float  # Smaller gains are rounding noise.
    reach: int  # The most stops that one reversal may move.
    first_neighbour: Ints  # Stop i owns neighbours[first_neighbour[i] : first_neighbour[i + 1]].
    neighbours: Ints
    neighbour_distance: Floats
    order: Ints
    position: Ints
    queue: Ints  # A ring of the stops worth a look.
    queued: Bools
    counts: Ints
    journal: Ints  # Start and size of each reversal since the last kick.
    reversals: Ints  # How many stops each reversal of the chain on trial turns.
    steps: Ints  # The stops t2 to t6 of each step of that chain.
    cuts: Ints  # The four positions after which a kick cuts the tour.


class Path(NamedTuple):
    """The tour cut open: it runs from `start` in `direction`, then has `depth` reversals applied."""

    start: int
    direction: int
    depth: int


class Step(NamedTuple):
    """Add t2-t3, drop t3-t4, add t4-t5, drop t5-t6, by their ranks on the path. t2 has rank 0."""

    gain: float
    closes: bool  # Joining t6 to the anchor shortens the tour, and `gain` counts that edge.
    rank3: int
    rank4: int
    rank5: int
    rank6: int


@inline_kernel
def _length(distances: Distances, metric: int, a: int, b: int) -> float:
    if metric == PSEUDO_EUCLIDEAN:
        return float(np.ceil(math.sqrt(squared_distance(distances, a, b) / 10.0)))
    length = distance(distances, a, b)
    if metric == PLAIN:
        return length
    return float(np.floor(length + 0.5) if metric == NEAREST else np.ceil(length))


def edge_lengths(distances: Distances, metric: int, tails: Ints, heads: Ints) -> Floats:
    lengths = np.empty(len(tails))
    _measure_edges(distances, metric, tails, heads, lengths)
    return lengths


@kernel
def _measure_edges(distances: Distances, metric: int, tails: Ints, heads: Ints, lengths: Floats) -> None:
    for edge in range(len(tails)):
        lengths[edge] = _length(distances, metric, tails[edge], heads[edge])


@inline_kernel
def _between(search: Search, a: int, b: int) -> float:
    return _length(search.distances, search.metric, a, b)


@inline_kernel
def _wrap(index: int, size: int) -> int:
    """`index % size` without a division, for an index at most one lap out."""
    index += size * (index < 0)
    return index - size * (index >= size)


@inline_kernel
def _turned(rank: int, reversal: int) -> int:
    return reversal - 1 - rank if rank < reversal else rank


@inline_kernel
def _rank_of(search: Search, path: Path, stop: int) -> int:
    rank = _wrap((search.position[stop] - path.start) * path.direction, len(search.order))
    for level in range(path.depth):
        rank = _turned(rank, search.reversals[level])
    return rank


@inline_kernel
def _stop_at(search: Search, path: Path, rank: int) -> int:
    for level in range(path.depth - 1, -1, -1):
        rank = _turned(rank, search.reversals[level])
    return int(search.order[_wrap(path.start + rank * path.direction, len(search.order))])


@inline_kernel
def _wake(search: Search, stop: int) -> None:
    if not search.queued[stop]:
        search.queued[stop] = True
        search.queue[_wrap(search.counts[QUEUE_FRONT] + search.counts[QUEUE_SIZE], len(search.queue))] = stop
        search.counts[QUEUE_SIZE] += 1


@inline_kernel
def _next_awake(search: Search) -> int:
    stop = int(search.queue[search.counts[QUEUE_FRONT]])
    search.counts[QUEUE_FRONT] = _wrap(search.counts[QUEUE_FRONT] + 1, len(search.queue))
    search.counts[QUEUE_SIZE] -= 1
    search.queued[stop] = False
    return stop


@kernel
def _reverse(order: Ints, position: Ints, start: int, size: int) -> None:
    left, right = start, _wrap(start + size - 1, len(order))
    for _ in range(size // 2):
        a, b = order[left], order[right]
        order[left], order[right] = b, a
        position[b], position[a] = left, right
        left = left + 1 if left + 1 < len(order) else 0
        right = right - 1 if right > 0 else len(order) - 1


@inline_kernel
def _reverse_and_note(search: Search, start: int, size: int) -> None:
    _reverse(search.order, search.position, start, size)
    row = search.counts[JOURNAL_SIZE]
    search.journal[row, 0], search.journal[row, 1] = start, size
    search.counts[JOURNAL_SIZE] += 1


@inline_kernel
def _commit(search: Search, anchor: int, path: Path) -> None:
    """Carry out the chain's reversals, each on whichever side of the tour is shorter."""
    stops, direction = len(search.order), path.direction
    for level in range(path.depth):
        size = search.reversals[level]
        start = search.position[anchor] + (1 if direction > 0 else -size)
        if 2 * size > stops:
            start, size, direction = start + size, stops - size, -direction
        _reverse_and_note(search, _wrap(start, stops), size)


@inline_kernel
def _was_added(search: Search, steps: int, a: int, b: int) -> bool:
    """A chain never drops an edge that it added, or it would go in circles."""
    found = False
    for step in range(steps):
        for end in (0, 2):
            c, d = search.steps[step, end], search.steps[step, end + 1]
            found |= ((a == c) & (b == d)) | ((a == d) & (b == c))
    return found


@inline_kernel
def _out_of_reach(search: Search, rank: int) -> bool:
    return min(rank, len(search.order) - rank) > search.reach


@inline_kernel
def _best_ending(search: Search, path: Path, steps: int, anchor: int, opening: Step, best: Step) -> Step:
    """Try each t5 and t6 after the first exchange; return a step that closes, or else the best so far."""
    rank3, rank4 = opening.rank3, opening.rank4
    t4 = _stop_at(search, path, rank4)
    closed = opening.gain - _between(search, t4, anchor)
    if rank4 < rank3 and closed > search.tolerance:
        return Step(closed, True, rank3, rank4, rank4, rank4)
    for slot in range(search.first_neighbour[t4], search.first_neighbour[t4 + 1]):
        gain = opening.gain - search.neighbour_distance[slot]
        if gain <= search.tolerance:
            break
        t5 = search.neighbours[slot]
        rank5 = _rank_of(search, path, t5)
        if abs(rank5 - rank4) == 1 or _out_of_reach(search, rank5):
            continue
        for side in (-1, 1):
            rank6 = rank5 + side
            if rank4 < rank3:
                if (side > 0) != (rank5 < rank4):
                    continue
            elif rank5 > rank3 or rank6 < 0:  # The first exchange left a loop, which t5-t6 must open.
                continue
            t6 = _stop_at(search, path, rank6)
            opened = gain + _between(search, t5, t6)
            closed = opened - _between(search, t6, anchor)
            if closed > search.tolerance:
                return Step(closed, True, rank3, rank4, rank5, rank6)
            if opened > best.gain and not _was_added(search, steps, t5, t6):
                best = Step(opened, False, rank3, rank4, rank5, rank6)
    return best


@inline_kernel
def _best_step(search: Search, path: Path, steps: int, anchor: int, gain: float) -> Step:
    """The first step that shortens the tour, or else the most promising one. Its gain is 0 if none."""
    best = Step(0.0, False, 0, 0, 0, 0)
    t2 = _stop_at(search, path, 0)
    for slot in range(search.first_neighbour[t2], search.first_neighbour[t2 + 1]):
        left = gain - search.neighbour_distance[slot]
        if left <= search.tolerance or best.closes:
            break
        t3 = search.neighbours[slot]
        rank3 = _rank_of(search, path, t3)
        if rank3 == 1 or t3 == anchor or _out_of_reach(search, rank3):
            continue
        for rank4 in range(rank3 - 1, rank3 + 2, 2):
            t4 = _stop_at(search, path, rank4)
            if not best.closes and not _was_added(search, steps, t3, t4):
                opening = Step(left + _between(search, t3, t4), False, rank3, rank4, 0, 0)
                best = _best_ending(search, path, steps, anchor, opening, best)
    return best


@inline_kernel
def _take(search: Search, path: Path, steps: int, step: Step) -> Path:
    """Add a step to the chain, as the reversals that bring t6 to the front of the path."""
    for column, rank in enumerate((0, step.rank3, step.rank4, step.rank5, step.rank6)):
        search.steps[steps, column] = _stop_at(search, path, rank)
    if step.rank4 < step.rank3:
        sizes = (step.rank3, _turned(step.rank5, step.rank3), 0, 0)
    elif step.rank6 > step.rank5:  # Two stretches swap places.
        sizes = (step.rank6, step.rank4, step.rank4 - step.rank6, 0)
    else:  # Two stretches each turn round in place.
        sizes = (step.rank4, step.rank4 - step.rank5, step.rank4, step.rank5)
    depth = path.depth
    for size in sizes:
        if size > 1:
            search.reversals[depth] = size
            depth += 1
    return Path(path.start, path.direction, depth)


@inline_kernel
def _improve_from(search: Search, anchor: int, direction: int) -> float:
    """Chain steps from one of the anchor's edges. Returns what the tour gained."""
    path = Path(_wrap(search.position[anchor] + direction, len(search.order)), direction, 0)
    gain = _between(search, anchor, search.order[path.start])
    for steps in range(MAX_STEPS):
        step = _best_step(search, path, steps, anchor, gain)
        if step.gain == 0.0:
            break
        path, gain = _take(search, path, steps, step), step.gain
        if step.closes:
            _commit(search, anchor, path)
            _wake(search, anchor)
            for row in range(steps + 1):
                for column in range(5):
                    _wake(search, search.steps[row, column])
            return gain
    return 0.0


@kernel
def _descend(search: Search, looks: int) -> float:
    """Look at up to `looks` waiting stops, while the journal has room. Returns what the tour gained."""
    gained = 0.0
    for _ in range(looks):
        if search.counts[QUEUE_SIZE] == 0 or search.counts[JOURNAL_SIZE] + 2 * MAX_REVERSALS > JOURNAL_ROWS:
            break
        anchor = _next_awake(search)
        for direction in range(-1, 2, 2):
            gained += _improve_from(search, anchor, direction)
    return gained


@inline_kernel
def _pick_cuts(search: Search, draw: int, cuts: Ints) -> bool:
    """Fill `cuts` with four rising positions met on a random walk; the longest stretch follows the last."""
    stops = len(search.order)
    stop = draw % stops
    for found in range(4):
        for _ in range(KICK_WALK):
            draw = (draw * 48271) % (2**31 - 1)  # Park and Miller's generator stretches the one draw.
            first = search.first_neighbour[stop]
            stop = search.neighbours[first + ((draw * (search.first_neighbour[stop + 1] - first)) >> 31)]
        cuts[found] = search.position[stop]
        for slot in range(found, 0, -1):
            cuts[slot - 1], cuts[slot] = min(cuts[slot - 1], cuts[slot]), max(cuts[slot - 1], cuts[slot])
    for slot in range(1, 4):
        cuts[slot] = max(cuts[slot], cuts[slot - 1] + 1)
    if cuts[3] >= stops:
        return False
    while stops + cuts[0] - cuts[3] < max(cuts[1] - cuts[0], cuts[2] - cuts[1], cuts[3] - cuts[2]):
        cuts[0], cuts[1], cuts[2], cuts[3] = cuts[1], cuts[2], cuts[3], cuts[0] + stops
    return bool(cuts[3] - cuts[0] <= search.reach)


@inline_kernel
def _cut_length(search: Search, cut: int) -> float:
    """The length of the edge that leaves a position. Both its stops get another look."""
    a, b = search.order[cut % len(search.order)], search.order[(cut + 1) % len(search.order)]
    _wake(search, a)
    _wake(search, b)
    return _between(search, a, b)


@inline_kernel
def _double_bridge(search: Search, cuts: Ints) -> float:
    """Put the three stretches between the cuts in the opposite order. Returns the (negative) gain."""
    stops, gain = len(search.order), 0.0
    for slot in range(4):
        gain += _cut_length(search, cuts[slot])
    for slot in range(3):
        _reverse_and_note(search, (cuts[slot] + 1) % stops, cuts[slot + 1] - cuts[slot])
    _reverse_and_note(search, (cuts[0] + 1) % stops, cuts[3] - cuts[0])
    for slot in range(4):
        gain -= _cut_length(search, cuts[0] + cuts[3] - cuts[slot])
    return gain


def descend(search: Search, looks: int) -> float:
    """Look at up to `looks` waiting stops. Returns the gain."""
    return _improve(search, looks, np.zeros(0, np.int64), 0.0)


def kick(search: Search, draws: Ints, slack: float) -> float:
    """For each draw in [1, 2**31 - 1): kick, descend, and undo a loss above `slack`. Returns the gain."""
    return _improve(search, 0, draws, slack)


@kernel
def _improve(search: Search, looks: int, draws: Ints, slack: float) -> float:
    """As two kernels, `descend` and `kick` would each compile the descent."""
    search.counts[JOURNAL_SIZE] = 0
    gained = _descend(search, looks)
    cuts = search.cuts
    for draw in draws:
        if not _pick_cuts(search, draw, cuts):
            continue
        search.counts[JOURNAL_SIZE] = 0
        gain = _double_bridge(search, cuts)
        gain += _descend(search, len(search.journal))
        if gain >= -search.tolerance - slack:
            gained += gain
            continue
        for row in range(search.counts[JOURNAL_SIZE] - 1, -1, -1):
            _reverse(search.order, search.position, search.journal[row, 0], search.journal[row, 1])
    return gained

"""What the annealing of a plan and that of a walk have in common."""

from typing import TypeVar

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.records import Array, Record
from wattroute.jit.steps import RandomState, copy_range, random, unsigned
from wattroute.methods.lookahead.tables import Neighbours, Plan, Tables

Entry = TypeVar("Entry")

# A move writes a changed copy, the trial, and returns its length. It returns this if it looks too bad to try.
REJECTED = -1
# Effort is computing, in units of a few nanoseconds that every machine counts alike.
EFFORT_PER_SLICE = 2e7  # Between slices of a search, Ctrl-C is heard.


class Lengths(Record):
    """How many visits two plans, or two walks, have."""

    current: int
    best: int


@inline_kernel
def begin_trial(tables: Tables, plan: Plan, count: int, trial: Plan, first_change: int) -> None:
    """Copy `count` visits, and note that the move leaves those before a position as they are."""
    copy_range(trial, 0, plan, 0, count)
    tables.outcome[0].alike = first_change


@inline_kernel
def random_neighbour(state: RandomState, neighbours: Neighbours, sensor: int) -> int:
    """The nearer, the likelier."""
    rank = int(random(state) ** 2 * neighbours.shape[1])
    return int(neighbours[unsigned(sensor), unsigned(rank)])


@inline_kernel
def random_stretch(state: RandomState, end: int, size: int, side: int) -> tuple[int, int, bool]:
    """The first and last of `size` positions from `end`, forwards or backwards, and whether to reverse them.

    They are to go before (`side` 0) or after (1) some visit, with `end` next to it.
    """
    end_is_first = random(state) < 0.5
    first = end if end_is_first else end - size + 1
    return first, first + size - 1, end_is_first != (side == 1)


@inline_kernel
def copy_around_stretch(
    trial: Array[Entry], source: Array[Entry], count: int, first: int, last: int, position: int
) -> int:
    """Copy all but `first` to `last`, leaving a gap for them before `position`. Returns where it starts."""
    size = last - first + 1
    if position < first:
        gap = copy_range(trial, 0, source, 0, position)
        copy_range(trial, gap + size, source, position, first)
        copy_range(trial, last + 1, source, last + 1, count)
    else:
        copy_range(trial, 0, source, 0, first)
        gap = copy_range(trial, first, source, last + 1, position)
        copy_range(trial, position, source, position, count)
    return gap

"""Small steps that kernels share: random numbers, and moving the entries of an array."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel
from wattroute.jit.records import Array

Entry = TypeVar("Entry")
RandomState = NDArray[np.uint64]  # one number, which each draw replaces

# Knuth's linear congruential generator for 64 bits.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)


def random_state(seed: int) -> RandomState:
    return np.array([seed], np.uint64)


@inline_kernel
def random(state: RandomState) -> float:
    """A number from 0 up to 1, from the state's upper 53 bits."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    return float(np.int64(state[0] >> np.uint64(11)) * 2.0**-53)


@inline_kernel
def random_below(state: RandomState, limit: float) -> int:
    return int(random(state) * limit)


@inline_kernel
def unsigned(index: int) -> int:
    """An index that is not negative. Compiled code then spares the test for counting from the end."""
    return np.uint64(index)  # type: ignore[return-value]


@lean_kernel
def copy_range(target: Array[Entry], to: int, source: Array[Entry], first: int, stop: int) -> int:
    """Copy `source[first:stop]` to `target[to:]`, and return where it ends there."""
    for offset in range(stop - first):
        target[unsigned(to + offset)] = source[unsigned(first + offset)]
    return to + stop - first


@inline_kernel
def reverse_range(entries: Array[int], first: int, last: int) -> None:
    """Both ends are included."""
    while first < last:
        entries[first], entries[last] = entries[last], entries[first]
        first += 1
        last -= 1

"""A solution as plain arrays, which any worker can load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Bools, Ints
from wattroute.routing.search.problem import REFILL, Score

END_OF_ROUTE = -2
RouteLists = Sequence[Sequence[int]]  # each vehicle's stops and refills


class Solution(NamedTuple):
    score: Score  # what solutions rank by
    sequence: Ints  # for each vehicle in turn: its stops and refills, then `END_OF_ROUTE`
    absent: Ints  # the stops left out

    def routes(self) -> list[list[int]]:
        sequence = self.sequence.tolist()
        ends = self._ends().tolist()
        previous_ends = [-1, *ends]
        return [sequence[previous + 1 : end] for previous, end in zip(previous_ends, ends, strict=False)]

    def routes_used(self) -> int:
        return int(np.count_nonzero(self.route_sizes()))

    def trips(self) -> int:
        return self.routes_used() + int(np.count_nonzero(self.sequence == REFILL))

    def route_sizes(self) -> Ints:
        """How many stops and refills each vehicle has."""
        return np.diff(self._ends(), prepend=-1) - 1

    def vehicle_of_entries(self) -> Ints:
        """The vehicle of each entry of the sequence."""
        is_end = self.sequence == END_OF_ROUTE
        vehicles: Ints = np.cumsum(is_end) - is_end
        return vehicles

    def sequence_of(self, vehicles: Bools) -> Ints:
        """The sequence with the routes of all other vehicles emptied."""
        is_kept = vehicles[self.vehicle_of_entries()]
        is_end = self.sequence == END_OF_ROUTE
        sequence: Ints = self.sequence[is_kept | is_end]
        return sequence

    def _ends(self) -> Ints:
        return np.flatnonzero(self.sequence == END_OF_ROUTE)


def by_score(solution: Solution) -> Score:
    """A key for sorting."""
    return solution.score

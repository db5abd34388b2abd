"""One thread's search: the way from Python into the kernels."""

from typing import NamedTuple

import numpy as np

from wattroute.jit import lean_kernel
from wattroute.model.arrays import Bools, Ints
from wattroute.routing.search import annealing, loading, recreate
from wattroute.routing.search.problem import REFILL, Score
from wattroute.routing.search.solution import END_OF_ROUTE, RouteLists, Solution
from wattroute.routing.search.tables import AVOID_NEW_ROUTE, Tables

LOOK, LOAD, INSERT, ANNEAL = range(4)
_NONE = np.zeros(0, np.int64)


class Outcome(NamedTuple):
    """Of one slice of steps."""

    current: Solution  # where it ended
    best: Solution  # the best that it passed


class Worker:
    """Holds one solution at a time, as linked routes."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self._rules = tables.rules[0]
        self._state = tables.state[0]
        self.stops = int(self._rules.stops)
        self.vehicles = int(self._rules.vehicles)
        self.allow(self.vehicles)

    def allow(self, fleet_limit: int, owned: Bools | bool = True, *, avoid_new_routes: bool = False) -> None:
        """Set how many vehicles it may use and which, and whether `insert` opens a route only if it must."""
        self.tables.owned[:] = owned
        self._state.fleet_limit = fleet_limit
        self._state.opening_cost = AVOID_NEW_ROUTE if avoid_new_routes else 0.0

    def set_route_price(self, metres: float) -> None:
        self._state.route_price = metres

    def load(self, sequence: Ints, absent: Ints | None = None) -> Solution:
        """Hold these routes, as far as they fit. Unless `absent` names them, all other stops are absent."""
        if absent is None:
            absent = np.arange(self.stops)
        return self._solution_after(LOAD, sequence, absent)

    def load_routes(self, routes: RouteLists) -> Solution:
        """Like `load`, from a route for each vehicle. Refills are dropped if the problem has none."""
        sequence: list[int] = []
        for route in routes:
            sequence.extend(route)
            sequence.append(END_OF_ROUTE)
        sequence += [END_OF_ROUTE] * (self.vehicles - len(routes))
        if not self._rules.has_refills:
            sequence = [entry for entry in sequence if entry != REFILL]
        return self.load(np.array(sequence, np.int64))

    def insert(self, stops: Ints) -> None:
        """Put these absent stops, in this order, each where it costs least."""
        self._perform(INSERT, stops)

    def search(self, start: Solution, steps: int, temperature: float, target_missed: float) -> Outcome:
        """See `annealing.anneal`."""
        self._perform(LOAD, start.sequence, start.absent)
        best_length, _ = _perform(
            self.tables, ANNEAL, _NONE, _NONE, steps, float(temperature), float(target_missed)
        )
        best_sequence = self.tables.sequence[:best_length].copy()
        current = self.solution()
        served = start.sequence[start.sequence >= 0]
        own_stops = np.concatenate([served, start.absent])
        return Outcome(current, self.load(best_sequence, own_stops))

    def solution(self) -> Solution:
        return self._solution_after(LOOK)

    def distance(self) -> float:
        return float(self.tables.totals[0].distance)

    def finish(self, vehicle: int) -> float:
        """When it is home."""
        return float(self.tables.links[self._rules.first_end + vehicle].departure)

    def effort(self) -> int:
        return int(self._state.effort)

    def _solution_after(self, task: int, entries: Ints = _NONE, absent: Ints = _NONE) -> Solution:
        length, score = self._perform(task, entries, absent)
        sequence = self.tables.sequence[:length].copy()
        return Solution(score, sequence, self.tables.absent[: self._state.absent_count].copy())

    def _perform(self, task: int, entries: Ints, absent: Ints = _NONE) -> tuple[int, Score]:
        return _perform(self.tables, task, entries, absent, 0, 0.0, 0.0)


@lean_kernel
def _perform(
    tables: Tables,
    task: int,
    entries: Ints,
    absent: Ints,
    steps: int,
    temperature: float,
    target_missed: float,
) -> tuple[int, Score]:
    """Returns the length of `Tables.sequence`, and the score. A kernel for each task would compile slower."""
    if task == LOAD:
        loading.load(tables, entries, absent)
    elif task == INSERT:
        recreate.insert_each(tables, entries)
    if task == ANNEAL:
        length = annealing.anneal(tables, steps, temperature, target_missed)
    else:
        length = loading.export(tables)
    return length, annealing.score(tables)

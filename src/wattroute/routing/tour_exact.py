"""Proof that a tour is the shortest, or a shorter one that is.

The method is Dantzig, Fulkerson and Johnson's: cuts tighten a linear bound, the bound rules out most
edges, and an integer program over the rest is solved again until its answer is a single loop.
"""

import math
import time
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from wattroute.errors import InputError
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import PLANE
from wattroute.routing.tour import Metric, Tour, check_budget, checked_points, tour_length
from wattroute.routing.tour_cuts import NOISE, Flow, blossom_cuts, loop_cuts, narrow_cuts
from wattroute.routing.tour_relaxation import Priced, Relaxation

MAX_EXACT_STOPS = 1000
DEFAULT_ROUNDS = 20
NODES_PER_ROUND = 500
MAX_LINEAR_SOLVES = 100
FIRST_EDGES_PER_STOP = 8
RELATIVE_TOLERANCE = 1e-9
SCALED_MEAN_EDGE = 1000.0  # HiGHS's tolerances are absolute, so costs are brought to one scale.


def prove_tour(
    points: Floats,
    tour: Tour,
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    metric: Metric = Metric.EUCLIDEAN,
) -> Tour:
    """A tour of the plane, no longer than the given one, `proven` if the budget and `MAX_EXACT_STOPS` allow.

    A round is one integer program of at most `NODES_PER_ROUND` nodes; with no time limit there are
    `DEFAULT_ROUNDS` of them and the result repeats exactly. With one, Ctrl-C returns the best tour so far.
    """
    points = checked_points(points)
    check_budget("time limit", time_limit)
    check_budget("rounds", rounds)
    if not np.array_equal(np.sort(tour.order), np.arange(len(points))):
        raise InputError(f"The tour does not visit each of the {len(points)} stops once. Use solve_tour's.")
    tour = replace(tour, length=tour_length(points, tour.order, metric))
    if len(points) <= 3 or tour.length == 0:
        return replace(tour, proven=True)
    if tour.proven or tour.interrupted or len(points) > MAX_EXACT_STOPS:
        return tour
    started = time.perf_counter()
    proof = _Proof(points, tour, metric, started + (math.inf if time_limit is None else time_limit))
    try:
        proof.run(DEFAULT_ROUNDS if rounds is None and time_limit is None else rounds)
    except KeyboardInterrupt:
        if time_limit is None:
            raise
        proof.best = replace(proof.best, interrupted=True)
    return replace(proof.best, search_s=tour.search_s + time.perf_counter() - started)


class _Proof:
    def __init__(self, points: Floats, tour: Tour, metric: Metric, deadline: float) -> None:
        self.points, self.best, self.metric, self.deadline = points, tour, metric, deadline
        stops = len(points)
        self.scale = SCALED_MEAN_EDGE * stops / tour.length
        tails, heads = np.divmod(np.arange(stops * stops), stops)
        lengths = metric.lengths(PLANE.among(points), tails, heads).reshape(stops, stops)
        self.program = Relaxation(self.scale * lengths)

    def run(self, rounds: int | None) -> None:
        priced = self._tighten_bound()
        if priced is None:
            return
        # Slack blossoms only slow the integer program, but a slack subtour cut may save it a round.
        self.program.cuts = dict.fromkeys(cut for cut in self.program.cuts if len(cut.groups) == 1)
        self.program.add(priced.binding)
        bound, done = priced.bound, 0
        while bound <= self._cost_to_beat():
            if done == rounds or not self._seconds_left():
                return
            # The best tour's own edges stay, so that the program always has a solution.
            edges = (
                np.triu(priced.bound + priced.reduced_costs <= self._cost_to_beat(), 1) | self._tour_edges()
            )
            nodes = None if rounds is None else NODES_PER_ROUND
            if (solved := self.program.solve_integer(edges, self._seconds_left(), nodes)) is None:
                return
            flow, bound = solved
            if not (loops := loop_cuts(flow)):
                self._offer(_order_of(flow))
            if not self.program.add(loops) and bound <= self._cost_to_beat():
                return
            done += 1
        self.best = replace(self.best, proven=True)

    def _tighten_bound(self) -> Priced | None:
        """Add broken cuts and underpriced edges to the linear program until there are none."""
        near = np.zeros(self.program.costs.shape, dtype=np.bool_)
        nearest = self.program.costs.argsort(axis=1, kind="stable")[:, : FIRST_EDGES_PER_STOP + 1]
        np.put_along_axis(near, nearest, True, axis=1)
        edges = np.triu(near | near.T, 1) | self._tour_edges()
        for _ in range(MAX_LINEAR_SOLVES):
            priced = self.program.solve_linear(edges, self._seconds_left()) if self._seconds_left() else None
            if priced is None or priced.bound > self._cost_to_beat():
                break
            if self.program.add(
                loop_cuts(priced.flow) or narrow_cuts(priced.flow) + blossom_cuts(priced.flow)
            ):
                continue
            missing = (priced.reduced_costs < -NOISE) & ~edges
            if not missing.any():
                break
            edges |= missing
        return priced

    def _cost_to_beat(self) -> float:
        """The most that a shorter tour can cost. With whole-number distances it saves at least 1."""
        saving = 0.0 if self.metric is Metric.EUCLIDEAN else 0.99
        return self.scale * (self.best.length - max(saving, RELATIVE_TOLERANCE * self.best.length))

    def _seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def _tour_edges(self) -> Bools:
        edges = np.zeros(self.program.costs.shape, dtype=np.bool_)
        edges[self.best.order, np.roll(self.best.order, 1)] = True
        return np.triu(edges | edges.T, 1)

    def _offer(self, order: Ints) -> None:
        if (length := tour_length(self.points, order, self.metric)) < self.best.length:
            self.best = Tour(order, length)


def _order_of(loop: Flow) -> Ints:
    used = loop.used > 0
    graph = csr_array((loop.used[used], (loop.tails[used], loop.heads[used])), (loop.stops, loop.stops))
    return np.asarray(depth_first_order(graph, 0, directed=False)[0], dtype=np.int64)

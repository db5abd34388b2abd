"""Short closed tours through points. `docs/tours.md` gives the method and its results."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np

from wattroute.errors import InputError
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import PLANE, Distances, Ground
from wattroute.model.randomness import stream
from wattroute.routing import tour_kernels as kernels
from wattroute.routing.tour_directed import improve_directed, nearest_first
from wattroute.routing.tour_start import greedy_order, neighbour_edges

MAX_COORDINATE = 1e12  # Rounded distances stay exact below this.
MAX_DEFAULT_KICKS = 20_000
MAX_REVERSED_STOPS = 25_000
LOOKS_PER_SLICE = 1000
DIRECTED_CANDIDATES = 40
KICKS_PER_SLICE = 100
# A long search anneals in cycles, which frees it from tours that no single kick improves.
KICKS_PER_STOP_IN_CYCLE = 10
MIN_CYCLE_KICKS = 2000
PEAK_SLACK_IN_EDGES = 0.8


class Metric(IntEnum):
    """The ground's own distance, or one of TSPLIB's whole-number versions of it."""

    EUCLIDEAN = kernels.PLAIN
    EUC_2D = kernels.NEAREST
    CEIL_2D = kernels.CEILING
    ATT = kernels.PSEUDO_EUCLIDEAN

    def lengths(self, distances: Distances, tails: Ints, heads: Ints) -> Floats:
        """The length of each edge from a tail to its head."""
        return kernels.edge_lengths(distances, self.value, tails, heads)

    def closed_length(self, distances: Distances, order: Ints) -> float:
        return float(self.lengths(distances, order, np.roll(order, -1)).sum())


@dataclass(frozen=True)
class Tour:
    """A closed tour. `order` starts at stop 0 and does not repeat it."""

    order: Ints
    length: float
    proven: bool = False
    interrupted: bool = False
    search_s: float = 0.0  # Clock time, without compilation.


def solve_tour(
    points: Floats,
    ground: Ground = PLANE,
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    metric: Metric = Metric.EUCLIDEAN,
    interruptible: bool = False,
) -> Tour:
    """Search until `iterations` kicks or `time_limit` seconds are spent, or else for `default_kicks`.

    Without a time limit the result repeats exactly. With one, or if `interruptible`, Ctrl-C returns the
    best tour so far; otherwise it passes through, so that it ends a simulation that called the search.
    Where there and back differ, it searches on their mean, and then goes on in the direction driven.
    """
    points = checked_points(points)
    check_budget("iterations", iterations)
    check_budget("time limit", time_limit)
    if interruptible := interruptible or time_limit is not None:
        compile_kernels()
    started = time.perf_counter()
    # Stops at one place would fill each other's neighbour lists, so the search sees each place once.
    places, place_of = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    visit, interrupted = np.arange(len(places)), False
    if len(places) > 3:
        if iterations is None and time_limit is None:
            iterations = default_kicks(len(places))
        distinct = np.column_stack([places.real, places.imag])
        start = greedy_order(distinct)
        # Numbering the stops along the first tour keeps neighbours close in memory.
        search = new_search(distinct[start], metric, ground)
        deadline = math.inf if time_limit is None else started + time_limit
        gains = improve(search, seed, iterations)
        visit[start], interrupted = _best_positions(search, gains, deadline, interruptible)
        if not ground.is_straight:
            visit = np.argsort(_directed(distinct, ground, np.argsort(visit), seed, iterations or 0))
    order = from_stop_zero(np.argsort(visit[place_of], kind="stable"))
    distances = ground.among(points)
    if not ground.is_straight and len(places) <= 3:
        directions = order, from_stop_zero(order[::-1])
        order = min(directions, key=lambda each: metric.closed_length(distances, each))
    # Rounded distances can make it pay to pass one place twice.
    proven = len(points) <= 3 or (len(places) <= 3 and metric is Metric.EUCLIDEAN)
    length = metric.closed_length(distances, order)
    return Tour(order, length, proven, interrupted, time.perf_counter() - started)


def _directed(points: Floats, ground: Ground, order: Ints, seed: int, kicks: int) -> Ints:
    distances, rng = ground.among(points), stream(seed, "directed tour")
    nearest = ground.nearest_neighbours(points, DIRECTED_CANDIDATES)[1]
    length = partial(Metric.EUCLIDEAN.closed_length, distances)
    starts = min(order, order[::-1].copy(), key=length), nearest_first(distances)
    return min((improve_directed(distances, nearest, start, kicks, rng) for start in starts), key=length)


def default_kicks(stops: int) -> int:
    return min(2 * stops, MAX_DEFAULT_KICKS)


def tour_length(
    points: Floats, order: Ints, metric: Metric = Metric.EUCLIDEAN, ground: Ground = PLANE
) -> float:
    return metric.closed_length(ground.among(points), order)


def from_stop_zero(order: Ints) -> Ints:
    return np.roll(order, -int(order.argmin())) if len(order) else order


def compile_kernels() -> None:
    """Compile or load the search now, so that no clock has to count it."""
    solve_tour(np.arange(10.0).reshape(5, 2), iterations=1)


def checked_points(points: Floats) -> Floats:
    """A copy of the points in the one layout that the kernels are compiled for."""
    points = np.array(points, dtype=np.float64, order="C")
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"The points have shape {points.shape}. Give one row of x and y for each stop.")
    if not (usable := np.abs(points) <= MAX_COORDINATE).all():
        stop = int(usable.all(axis=1).argmin())
        raise InputError(
            f"Stop {stop} is at {points[stop].tolist()}. Give coordinates within ±{MAX_COORDINATE:g}."
        )
    return points


def check_budget(name: str, budget: float | None) -> None:
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError(f"{name}: {budget} cannot be used. Give a finite number, 0 or more.")


def new_search(points: Floats, metric: Metric, ground: Ground = PLANE) -> kernels.Search:
    """A search over four or more distinct points, from the tour that takes them as listed."""
    stops = len(points)
    distances = ground.among(points).symmetric()
    tails, heads = neighbour_edges(distances)
    return kernels.Search(
        distances=distances,
        metric=metric.value,
        tolerance=1e-13 * float(np.ptp(points, axis=0).sum()),
        reach=MAX_REVERSED_STOPS,
        first_neighbour=np.searchsorted(tails, np.arange(stops + 1)),
        neighbours=heads,
        neighbour_distance=metric.lengths(distances, tails, heads),
        order=np.arange(stops),
        position=np.arange(stops),
        queue=np.arange(stops),
        queued=np.ones(stops, dtype=np.bool_),
        counts=np.array([0, stops, 0]),
        journal=np.empty((kernels.JOURNAL_ROWS, 2), dtype=np.int64),
        reversals=np.empty(kernels.MAX_REVERSALS, dtype=np.int64),
        steps=np.empty((kernels.MAX_STEPS, 5), dtype=np.int64),
        cuts=np.empty(4, dtype=np.int64),
    )


def improve(search: kernels.Search, seed: int, kicks: int | None) -> Iterator[float]:
    """Descend, then kick, in slices short enough for Ctrl-C and clocks. Yields each slice's gain."""
    while search.counts[kernels.QUEUE_SIZE]:
        yield kernels.descend(search, LOOKS_PER_SLICE)
    rng = stream(seed, "tour")
    stops, done = len(search.order), 0
    mean_edge = Metric(search.metric).closed_length(search.distances, search.order) / stops
    while kicks is None or done < kicks:
        size = KICKS_PER_SLICE if kicks is None else min(KICKS_PER_SLICE, kicks - done)
        yield kernels.kick(search, rng.integers(1, 2**31 - 1, size), mean_edge * _slack(stops, done))
        done += size


def _slack(stops: int, kicks_done: int) -> float:
    """The loss that a kick may keep, in mean edges: none at first, then falling to none in each cycle."""
    cycles = kicks_done / max(KICKS_PER_STOP_IN_CYCLE * stops, MIN_CYCLE_KICKS) - 0.5
    return 0.0 if cycles < 0 else PEAK_SLACK_IN_EDGES * max(0.0, 1 - 1.25 * (cycles % 1))


def _best_positions(
    search: kernels.Search, gains: Iterator[float], deadline: float, interruptible: bool
) -> tuple[Ints, bool]:
    """Run the slices. Returns each stop's place in the best tour seen, and whether Ctrl-C ended the run."""
    best, lead = search.position.copy(), 0.0
    try:
        for gain in gains:
            lead += gain
            if lead > 0:
                best, lead = search.position.copy(), 0.0
            if time.perf_counter() >= deadline:
                break
    except KeyboardInterrupt:
        if not interruptible:
            raise
        return best, True
    return best, False

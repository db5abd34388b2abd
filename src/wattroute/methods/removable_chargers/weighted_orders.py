"""Two baselines after Wang et al., from the outlines that Zou et al. give in their section 5.1."""

from collections.abc import Iterator

import numpy as np

from wattroute.methods.removable_chargers.rounds import Stops, by_tour, trajectory_lengths
from wattroute.methods.removable_chargers.timing import charge_starts, weighted_order
from wattroute.model.arrays import Ints
from wattroute.model.fleet import Fleet
from wattroute.model.ground import Ground
from wattroute.model.scenario import OUTAGE_TOLERANCE

# From deadline order to nearest first. They crowd towards 1 because lives differ by far more than legs do.
WEIGHTS = (0.0, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.997, 0.999, 1.0)


def netwrap_order(ground: Ground, stops: Stops) -> Ints:
    """Of the weighted orders, the one with the least longest outage, and of those the shortest."""
    orders = list(_weighted_orders(stops, only_alive=False))
    outages = [max((charge_starts(stops, order)[0] - stops.life[order]).max(), 0.0) for order in orders]
    best = (o for o, outage in zip(orders, outages, strict=True) if outage <= min(outages) + OUTAGE_TOLERANCE)
    return min(best, key=lambda order: trajectory_lengths(ground, stops, order)[-1])


def adaptive_order(ground: Ground, stops: Stops, fleet: Fleet) -> Ints:
    """The most profitable stops, and then the others along a short tour."""
    chosen = most_profitable(ground, stops, fleet)
    others = np.delete(np.arange(len(stops.life)), chosen)
    others = others[by_tour(ground, stops.depot, stops.points[others])]
    if len(chosen) and len(others):
        to_first, to_last = ground.distances(stops.points[chosen[-1]], stops.points[others[[0, -1]]])
        if to_last < to_first:
            others = others[::-1]
    return np.concatenate([chosen, others])


def most_profitable(ground: Ground, stops: Stops, fleet: Fleet) -> Ints:
    """Stops in order, each reached alive on one battery, for the most energy gained less energy to drive.

    A heuristic: it tries every beginning of every weighted order. A stop gains what it lacks now, since
    counting what it lacks on arrival would reward coming late.
    """
    best, best_rank = np.empty(0, np.int64), (0.0, 0.0)
    # Whole units add up to the same in any order, so that equal sets tie and the shorter way wins.
    unit = max(float(stops.room.max()), 1.0) / 2**30
    gains = np.round(stops.room / unit)
    for order in _weighted_orders(stops, only_alive=True):
        lengths = trajectory_lengths(ground, stops, order)
        fares = fleet.travel_cost * lengths
        profits = np.cumsum(gains[order]) * unit - fares
        if fleet.battery < np.inf:
            draw = stops.draw[order]
            room = stops.room[order] + draw * charge_starts(stops, order)[0]
            bills = np.cumsum(room / (1 - draw / fleet.charge_power)) / fleet.efficiency
            profits[bills + fares > fleet.battery] = -np.inf
        last = int(profits.argmax())
        if (rank := (profits[last], -lengths[last])) > best_rank:
            best, best_rank = order[: last + 1], rank
    return best


def _weighted_orders(stops: Stops, *, only_alive: bool) -> Iterator[Ints]:
    """Each different order that is not empty."""
    seen = {b""}
    for weight in WEIGHTS:
        order = weighted_order(stops, weight, only_alive)
        if (key := order.tobytes()) not in seen:
            seen.add(key)
            yield order

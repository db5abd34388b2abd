"""A walk to drive over and over where travel is what limits a vehicle. Its search pays off in every lap."""

from typing import Any

import numpy as np

from wattroute.methods.lookahead import walk_kernels as kernels
from wattroute.methods.lookahead.prices import Upkeep, affordable
from wattroute.methods.lookahead.region import Region
from wattroute.model.arrays import Floats, Ints
from wattroute.model.places import stop_after
from wattroute.routing.tour import solve_tour

HOTTEST, COLDEST = 0.35, 0.04  # in the cost of a hop
MOST_TICKS_PER_HOP = 1000
MOST_LAPS = 12
TRIAL_SHARE = 0.3  # of the effort, to compare the starts
STAGES = 40
LEAST_DRIVING_SHARE, SENSOR_COUNTS = 0.4, range(10, 1000)
# A walk cannot answer noise as a fresh plan does, so there it takes a long run's search to come out ahead.
FEWEST_LAPS, UNSTEADY_FEWEST_LAPS = 4, 20


def repays_a_walk(region: Region, costs: Upkeep, remaining: float) -> bool:
    kept = affordable(costs.load, 1.0)[0]
    laps = remaining / float(np.quantile(costs.life[kept > 0], 0.75))
    is_mostly_driving = np.sum(kept * costs.driving / costs.life) > LEAST_DRIVING_SHARE
    # The walk knows nothing of refills, or of pads left behind.
    is_plain = region.fleet.battery == np.inf and region.pads < 2
    is_long = laps > (FEWEST_LAPS if region.steady else UNSTEADY_FEWEST_LAPS)
    return bool(is_plain and is_mostly_driving and is_long and len(kept) in SENSOR_COUNTS)


def repeating_walk(region: Region, costs: Upkeep, effort: float, rng: np.random.Generator) -> Ints:
    """Anneal a few starts briefly, and the best of them at length."""
    kept, price = affordable(costs.load, 1.0)
    starts = _starts(region, costs, kept)
    room = 2 * max(map(len, starts)) + len(kept)
    scale = min(MOST_TICKS_PER_HOP, 2**30 / (room * len(kept))) / float(costs.driving.mean())
    # Charges and refills take a share of the time whatever the walk, as a slower clock would.
    tick = 1 / scale / (1 - np.sum(kept * (costs.total - costs.driving) / costs.life))
    x, y = region.points.T
    apart = np.hypot(x[:, None] - x, y[:, None] - y)
    legs = scale * (apart / region.fleet.speed + stop_after(apart, region.fleet.stop_time))
    ring = kernels.Ring(
        np.maximum(np.rint(legs), 1).astype(np.int32),
        np.minimum(costs.life / tick, 2**30).astype(np.int32),
        region.near,
        np.array([rng.integers(2**63)], np.uint64),
        *(np.zeros(room, np.int32) for _ in range(8)),
    )._replace(first_visit=np.zeros(len(x), np.int32))

    def cooled(start: Any, effort: float, hottest: float) -> tuple[float, Any]:
        walks, counts = np.zeros((3, room), np.int32), np.full(2, len(start))
        walks[:2, : len(start)] = start
        for heat in np.geomspace(hottest, COLDEST, STAGES + int(effort / 2e7)) * price / len(start):
            alive = kernels.anneal(ring, walks, counts, effort / (STAGES + int(effort / 2e7)), heat, price)
        return alive, walks[1, : counts[1]]

    tried = [cooled(start, TRIAL_SHARE * effort / len(starts), HOTTEST) for start in starts]
    best = max(tried, key=lambda each: each[0])[1]
    return np.asarray(cooled(best, (1 - TRIAL_SHARE) * effort, HOTTEST)[1], np.int64)


def _starts(region: Region, costs: Upkeep, kept: Floats) -> list[Ints]:
    """Walks of a few laps, in which a sensor comes as often as its life asks, each lap taking a sector."""
    tour = region.tour
    period = float(np.quantile(costs.life[kept > 0], 0.75))
    most = min(int(np.ceil(period / costs.life[kept > 0].min() - 0.01)) + 1, MOST_LAPS)
    centre = np.average(region.points, axis=0, weights=costs.life**-2.0)
    turn = np.argsort(np.argsort(np.arctan2(*(region.points - centre).T), kind="stable")) / len(tour)
    # Leaving sensors out saves little where the others lie among them, so the whole tour is tried too.
    starts = [tour] if kept.all() else [tour, tour[kept[tour] > 0]]
    for laps in sorted({max(most // 2, 2), *range(max(most - 2, 2), most + 1)}):
        share = np.clip(np.rint(period / costs.life), 1, laps) / laps
        walk = []
        for lap in range(laps):
            is_in = np.floor((lap + 1) * share + turn) > np.floor(lap * share + turn)
            members = np.flatnonzero(is_in)
            order = members[solve_tour(region.points[members]).order]
            walk.append(_aligned(order, region.points, costs.life))
        starts.append(np.concatenate(walk))
    return [start for start in starts if len(start) > 3]


def _aligned(lap: Ints, points: Floats, life: Floats) -> Ints:
    """Start each lap at its shortest-lived sensor, and drive them all the same way round."""
    if len(lap) == 0:
        return lap
    x, y = points[lap].T
    lap = lap if np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) >= 0 else lap[::-1]
    return np.roll(lap, -int(np.lexsort((lap, life[lap]))[0]))

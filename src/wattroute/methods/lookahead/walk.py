"""A walk to drive over and over where travel is what limits a vehicle. Its search pays off in every lap."""

from math import inf

import numpy as np

from wattroute.jit.steps import random_state
from wattroute.methods.lookahead.region import Region
from wattroute.methods.lookahead.upkeep import Upkeep
from wattroute.methods.lookahead.walk_annealing import WalkSearch, best_search
from wattroute.methods.lookahead.walk_value import Ticks, new_walk_tables
from wattroute.model.arrays import Floats, Ints
from wattroute.model.places import stop_after
from wattroute.routing.tour import solve_tour

LEAST_DRIVING_SHARE = 0.4  # of the vehicle's time
SENSOR_COUNTS = range(10, 1000)
# A walk cannot answer noise as a fresh plan does, so there it takes a long run's search to come out ahead.
FEWEST_LIVES, UNSTEADY_FEWEST_LIVES = 4, 20
MOST_TICKS_PER_HOP, MOST_TICKS = 1000, 2**30
MOST_LAPS = 12  # in one walk
COMPARING_EFFORT, FINAL_EFFORT = 1.0, 1.4  # for all the starts together, and for each long search
LONG_SEARCHES = 2


def long_life(life: Floats) -> float:
    """A life that three in four sensors do not exceed."""
    return float(np.quantile(life, 0.75))


def repays_a_walk(region: Region, upkeep: Upkeep, time_left: float) -> bool:
    if region.fleet.battery < inf or region.pads > 1:  # A walk knows nothing of refills or pads left behind.
        return False
    kept = upkeep.affordable().kept
    is_mostly_driving = np.sum(kept * upkeep.driving / upkeep.life) > LEAST_DRIVING_SHARE
    lives_left = time_left / long_life(upkeep.life[kept > 0])
    is_long = lives_left > (FEWEST_LIVES if region.is_steady else UNSTEADY_FEWEST_LIVES)
    return bool(is_mostly_driving and is_long and len(kept) in SENSOR_COUNTS)


def repeating_walk(
    region: Region, upkeep: Upkeep, effort: float, rng: np.random.Generator
) -> tuple[Ints, bool]:
    """Anneal a few starts briefly, and the best of them at length. Also says whether all then live."""
    kept, time_price = upkeep.affordable()
    starts = _starts(region, upkeep.life, kept)
    room = 2 * max(map(len, starts)) + len(kept)
    legs, life = _in_ticks(region, upkeep, kept, room)

    def search_from(start: Ints) -> WalkSearch:
        state = random_state(int(rng.integers(2**63)))
        return WalkSearch(new_walk_tables(legs, life, region.neighbours, room, state), start, time_price)

    best = best_search([search_from(start) for start in starts], COMPARING_EFFORT * effort / len(starts))
    if best.alive < len(life):
        best = best_search([search_from(best.walk()) for _ in range(LONG_SEARCHES)], FINAL_EFFORT * effort)
    return best.walk(), best.alive == len(life)


def _in_ticks(region: Region, upkeep: Upkeep, kept: Floats, room: int) -> tuple[Ticks, Ticks]:
    """The legs and the lives. Ticks are as fine as sums of 32 bits allow."""
    ticks_per_hop = min(MOST_TICKS_PER_HOP, MOST_TICKS / (room * len(kept)))
    ticks_per_second = ticks_per_hop / float(upkeep.driving.mean())
    ways = region.ground.table(region.points)
    travel_times = ways / region.fleet.speed + stop_after(ways, region.fleet.stop_time)
    legs = np.maximum(np.rint(ticks_per_second * travel_times), 1)

    # Charges and refills take a share of the time whatever the walk, as a slower clock would.
    working_share = np.sum(kept * (upkeep.total - upkeep.driving) / upkeep.life)
    life_per_tick = 1 / ticks_per_second / (1 - working_share)
    life = np.minimum(upkeep.life / life_per_tick, MOST_TICKS)
    return legs.astype(np.int32), life.astype(np.int32)


def _starts(region: Region, life: Floats, kept: Floats) -> list[Ints]:
    """Tours, and walks of a few laps in which a sensor comes as often as its life asks."""
    tour = region.tour
    # Leaving sensors out saves little where the others lie among them, so the whole tour is always tried.
    starts = [tour] if kept.all() else [tour, tour[kept[tour] > 0]]
    period = long_life(life[kept > 0])
    most_visits = int(np.ceil(period / life[kept > 0].min() - 0.01))
    most_laps = min(most_visits + 1, MOST_LAPS)
    for laps in sorted({max(most_laps // 2, 2), *range(max(most_laps - 2, 2), most_laps + 1)}):
        starts.append(_walk_of_laps(region, life, period, laps))
    return [start for start in starts if len(start) > 3]


def _walk_of_laps(region: Region, life: Floats, period: float, laps: int) -> Ints:
    """Of the sensors that need not be in every lap, each lap takes a sector around the hungry ones."""
    centre = np.average(region.points, axis=0, weights=life**-2.0)
    bearings = np.arctan2(*(region.points - centre).T)
    phase = np.argsort(np.argsort(bearings, kind="stable")) / len(life)
    visits_per_lap = np.clip(np.rint(period / life), 1, laps) / laps
    walk = []
    for lap in range(laps):
        visits_before = np.floor(lap * visits_per_lap + phase)
        visits_after = np.floor((lap + 1) * visits_per_lap + phase)
        members = np.flatnonzero(visits_after > visits_before)
        tour = members[solve_tour(region.points[members], region.ground).order]
        walk.append(_aligned(tour, region, life))
    return np.concatenate(walk)


def _aligned(lap: Ints, region: Region, life: Floats) -> Ints:
    """Start each lap at its shortest-lived sensor, and drive them all the same way round."""
    if len(lap) == 0:
        return lap
    x, y = region.points[lap].T
    is_clockwise = np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) < 0
    if is_clockwise and region.ground.is_straight:  # Elsewhere the other way round may be longer.
        lap = lap[::-1]
    shortest_lived = int(np.lexsort((lap, life[lap]))[0])
    return np.roll(lap, -shortest_lived)

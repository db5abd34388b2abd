"""Puts one stop where it costs least, with a refill just before or after it if it needs one."""

import math
from typing import NamedTuple

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import random, unsigned
from wattroute.routing.search.kinds import leg_length, row_at, site_of
from wattroute.routing.search.links import (
    as_int64,
    energy_on_leaving,
    free_refill,
    last_finish,
    link_after,
    retime,
    travel_time,
    visit_after,
)
from wattroute.routing.search.positions import list_cuts, list_depot_legs, list_far, list_near, list_starts
from wattroute.routing.search.tables import NO_NODE, Rules, Site, Tables

NO_REFILL, REFILL_BEFORE, REFILL_AFTER = range(3)
CUTS, NEAR, DEPOT_LEGS, FAR, STARTS = range(5)  # the lists of positions, in the order in which they are tried
FIRST_NEIGHBOURS = 12  # Each further batch is as large as all before it.
NEIGHBOURS_FOR_FINISH = 48
DEAR_FOR_NEIGHBOURS, DEAR_FOR_DEPOT_LEGS = 0.7, 0.3  # see `_is_dear`
TIE_PRICE = 1e-9  # of a metre: where the finish counts, distance only breaks ties
EFFORT_TO_LIST = 2
EFFORT_TO_TRY_POSITION = 2
EFFORT_TO_DELAY_NODE = 1


class _Detour(NamedTuple):
    """The visit to an inserted stop, with its refill if it has one."""

    start: float  # s, of the work at the stop
    end: float  # s, of that work
    departure: float  # s, when the vehicle drives on to the rest of its route
    trip_energy: float  # J spent on the trip by then
    reaches_refill: bool  # whether the battery lasts until the refill; True if there is none


@kernel
def insert(tables: Tables, stop: int) -> bool:
    """False if the stop fits nowhere."""
    state = tables.state[0]
    state.best_cost = math.inf
    state.best_after = NO_NODE
    listing, rank = CUTS, 0
    while listing <= STARTS:  # A loop, so that `_try_positions` is inlined only once.
        if listing == NEAR and _may_gain_from_rank(tables, stop, rank):
            end = min(max(FIRST_NEIGHBOURS, 2 * rank), tables.neighbours.shape[1])
            count = list_near(tables, stop, rank, end)
            rank = end
        else:
            count = _list_others(tables, stop, listing)
            listing += 1
        _try_positions(tables, stop, count)
    if state.best_after == NO_NODE:
        return False
    _link_best(tables, stop)
    if tables.rules[0].counts_finish:
        state.free_until = max(state.free_until, last_finish(tables))
    return True


@inline_kernel
def _may_gain_from_rank(tables: Tables, stop: int, rank: int) -> bool:
    """Whether to try the neighbours from this rank on."""
    if rank == tables.neighbours.shape[1]:
        return False
    if rank and tables.rules[0].counts_finish:  # The cost is then no distance.
        return rank < NEIGHBOURS_FOR_FINISH or tables.state[0].best_after == NO_NODE
    return rank == 0 or _is_dear(tables, stop, rank, DEAR_FOR_NEIGHBOURS)


@inline_kernel
def _is_dear(tables: Tables, stop: int, rank: int, share: float) -> bool:
    """Whether the cost to beat is above a share of the distance to the neighbour of that rank."""
    state = tables.state[0]
    return bool(min(state.best_cost, state.most_cost) > share * tables.neighbours[stop, rank].distance)


@inline_kernel
def _list_others(tables: Tables, stop: int, listing: int) -> int:
    if listing == CUTS:
        return list_cuts(tables)
    if listing == DEPOT_LEGS:
        has_far_stops = tables.neighbours.shape[1] > FIRST_NEIGHBOURS and not tables.rules[0].counts_finish
        if has_far_stops and _is_dear(tables, stop, FIRST_NEIGHBOURS, DEAR_FOR_DEPOT_LEGS):
            return list_depot_legs(tables, stop)
    if listing == FAR and tables.state[0].best_after == NO_NODE:
        return list_far(tables, stop)
    return list_starts(tables) if listing == STARTS else 0


@inline_kernel
def _link_best(tables: Tables, stop: int) -> None:
    state = tables.state[0]
    after = state.best_after
    following = as_int64(tables.links[after].next)
    previous = _link_refill(tables, after) if state.best_refill == REFILL_BEFORE else after
    link_after(tables, previous, stop)
    if state.best_refill == REFILL_AFTER:
        _link_refill(tables, stop)
    retime(tables, after, following)


@kernel
def _link_refill(tables: Tables, after: int) -> int:
    """Returns the refill's node."""
    refill = free_refill(tables)
    link_after(tables, after, refill)
    return refill


@inline_kernel
def _try_positions(tables: Tables, stop: int, count: int) -> None:
    """Try each listed position. Where only energy is lacking, try a refill on either side of the stop."""
    rules = tables.rules[0]
    state = tables.state[0]
    depot = as_int64(rules.first_end)  # Any node that stands there would do.
    state.effort += EFFORT_TO_LIST + EFFORT_TO_TRY_POSITION * count
    for entry in range(count):
        after = as_int64(tables.positions[entry])
        link = tables.links[unsigned(after)]
        following = as_int64(link.next)
        row = row_at(tables, after)
        to_stop = leg_length(tables, row, after, stop)
        from_stop = leg_length(tables, row, stop, following)
        least_cost = to_stop + from_stop - link.leg + min(state.opening_cost, 0.0)
        if least_cost >= state.best_cost and not rules.counts_finish:
            continue
        for refill in range(REFILL_AFTER + 1):
            first_leg = leg_length(tables, row, after, depot) if refill == REFILL_BEFORE else to_stop
            last_leg = leg_length(tables, row, depot, following) if refill == REFILL_AFTER else from_stop
            lacks_energy = _try_insertion(tables, stop, after, refill, first_leg, last_leg)
            if refill == NO_REFILL and not (lacks_energy and rules.has_refills):
                break


@inline_kernel
def _try_insertion(
    tables: Tables, stop: int, after: int, refill: int, first_leg: float, last_leg: float
) -> bool:
    """Note this insertion if it is the best so far. Returns whether it fails for lack of energy alone.

    The first leg leaves the route at `after`, and the last leg joins it again.
    """
    row = row_at(tables, after)
    rules = tables.rules[row]
    state = tables.state[0]
    site = site_of(tables, row, stop)
    link = tables.links[unsigned(after)]
    following = as_int64(link.next)
    next_link = tables.links[unsigned(following)]

    cost = first_leg + last_leg + _refill_leg(site, refill) - link.leg
    opens_route = link.prev == NO_NODE and next_link.next == NO_NODE
    if opens_route:
        if tables.totals[0].routes >= state.fleet_limit:
            return False
        cost += state.opening_cost
    if cost >= state.best_cost and not rules.counts_finish:
        return False

    energy_before = energy_on_leaving(rules, after, link.trip_energy)
    refill_site = site_of(tables, row, len(tables.links) - 1)  # They are all alike, and come last.
    detour = _drive_detour(rules, site, refill_site, refill, first_leg, link.departure, energy_before)
    arrival = detour.departure + travel_time(rules, site_of(tables, row, following), last_leg)
    if detour.start > site.closes or arrival > next_link.latest_arrival:
        return False

    old_trip_energy = tables.links[unsigned(next_link.trip_end)].trip_energy
    energy_after = old_trip_energy - energy_before - link.leg * rules.travel_cost
    new_trip_energy = detour.trip_energy + last_leg * rules.travel_cost + energy_after
    if not detour.reaches_refill or new_trip_energy > rules.battery:
        return True

    if random(tables.random) < state.blink_rate:
        return False

    if rules.energy_grows or rules.counts_finish:
        delay_cost = _delay_cost(tables, following, last_leg, detour.departure, detour.trip_energy)
        if delay_cost == math.inf:
            return True
        if rules.counts_finish:
            cost = delay_cost - site.drain * detour.end + (TIE_PRICE + rules.guide_price) * cost

    if cost < state.best_cost:
        state.best_cost = cost
        state.best_after = after
        state.best_refill = refill
    return False


@inline_kernel
def _refill_leg(site: Site, refill: int) -> float:
    """Metres between a stop and its refill, in the direction driven."""
    if refill == REFILL_BEFORE:
        return site.from_depot
    if refill == REFILL_AFTER:
        return site.to_depot
    return 0.0


@inline_kernel
def _drive_detour(
    rules: Rules, site: Site, refill_site: Site, refill: int, leg: float, departure: float, energy: float
) -> _Detour:
    """Leave the route by `leg`, at `departure`, with `energy` spent on the trip."""
    if refill == REFILL_BEFORE:
        call = visit_after(rules, refill_site, leg, departure, energy)
        visit = visit_after(rules, site, site.from_depot, call.end, 0.0)
        reaches_refill = call.trip_energy <= rules.battery
        return _Detour(visit.start, visit.end, visit.end, visit.trip_energy, reaches_refill)
    visit = visit_after(rules, site, leg, departure, energy)
    if refill == REFILL_AFTER:
        call = visit_after(rules, refill_site, site.to_depot, visit.end, visit.trip_energy)
        reaches_refill = call.trip_energy <= rules.battery
        return _Detour(visit.start, visit.end, call.end, 0.0, reaches_refill)
    return _Detour(visit.start, visit.end, visit.end, visit.trip_energy, True)


@inline_kernel
def _delay_cost(tables: Tables, node: int, leg: float, departure: float, energy: float) -> float:
    """Drive `leg` to `node`, and on down its route until the delay is absorbed.

    Returns what the delay costs where the finish counts, or infinity if some trip needs more than a battery.
    """
    row = row_at(tables, node)
    rules = tables.rules[row]
    state = tables.state[0]
    cost = 0.0
    while True:
        state.effort += EFFORT_TO_DELAY_NODE
        site = site_of(tables, row, node)
        link = tables.links[unsigned(node)]
        visit = visit_after(rules, site, leg, departure, energy)
        old_trip_energy = tables.links[unsigned(link.trip_end)].trip_energy
        least_trip_energy = visit.trip_energy + old_trip_energy - link.trip_energy
        if least_trip_energy > rules.battery and visit.end >= link.departure:
            return math.inf
        if visit.end == link.departure:
            return cost
        if link.next == NO_NODE:
            return cost + rules.finish_price * max(0.0, visit.end - state.free_until)
        cost -= site.drain * (visit.end - link.departure)  # A store that is filled later ends with more.
        departure = visit.end
        energy = energy_on_leaving(rules, node, visit.trip_energy)
        leg = link.leg
        node = as_int64(link.next)

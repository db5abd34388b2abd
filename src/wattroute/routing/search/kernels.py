"""Compiled ruin and recreate, after Christiaens and Vanden Berghe, "Slack Induction by String Removals".

Routes are linked lists. A step saves each node before it first changes, so undoing costs no more than
doing. Every solution is feasible: a stop that fits nowhere is left out.
"""

import math
from typing import Any

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.model.arrays import Ints
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.search.problem import REFILL
from wattroute.routing.search.tables import Tables

END_OF_ROUTE = -2
ABSENT, FOREIGN = -1, -2  # A node's route when it has none, and when another search has it.
DIRECT, REFILL_BEFORE, REFILL_AFTER = range(3)
MEAN_REMOVED = 13
LONGEST_STRING = 14
SPARING_CHANCE, SPARED_GROWTH = 0.5, 0.9
SWAP_CHANCE, NEW_ROUTE_CHANCE = 0.25, 0.03
MOST_STOPS_TO_NOTE = 2000  # Above this, copying each new best would outweigh the search.
BLINK = 0.01  # the chance of passing over a position
RETRIED = 12  # the most absent stops that one step tries again
FAR_SCAN, FAR_SCAN_TO_BUILD = 250, 1500  # the most positions tried when no neighbour has room
RESIDUAL_PER_METRE = 1e-9  # breaks ties


@inline_kernel
def _wide(node: Any) -> Any:
    """Links hold 32-bit nodes. Passing one width only keeps a kernel from being compiled twice."""
    return np.int64(node)


@inline_kernel
def _random(tables: Tables) -> float:
    scratch = tables.scratch[0]
    scratch.random = scratch.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(scratch.random >> np.uint64(11)) * 2.0**-53)


@inline_kernel
def _below(tables: Tables, limit: float) -> int:
    return int(_random(tables) * limit)


@inline_kernel
def _distance(rules: Any, a: Any, b: Any) -> float:
    length = math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2)
    return length if rules.rounding < 0 else float(np.floor(length + rules.rounding))


@inline_kernel
def _edit(tables: Tables, node: int) -> Any:
    scratch = tables.scratch[0]
    if tables.stamps[node] != scratch.step:
        tables.stamps[node] = scratch.step
        tables.saved_links[scratch.saved] = tables.links[node]
        tables.saved_nodes[scratch.saved] = node
        scratch.saved += 1
    return tables.links[node]


@inline_kernel
def _carried(tables: Tables, node: int) -> float:
    """The energy used in the trip on which a vehicle leaves this node."""
    return 0.0 if node >= tables.rules[0].first_refill else float(tables.links[node].used)


@inline_kernel
def _visit(rules: Any, site: Any, leg: float, time: float, used: float) -> tuple[float, float, float]:
    """Drive a leg and work at its end: the start of the work, its end, and the energy used by then."""
    setup = site.setup if leg > PLACE_TOLERANCE else site.setup - site.saved
    start = max(time + leg * rules.pace + setup, site.opens)
    used += leg * rules.travel_cost + site.energy + site.energy_growth * start
    return start, start + site.work + site.work_growth * start, used


@inline_kernel
def _travel_time(tables: Tables, leg: float, node: int) -> float:
    """A leg's time, to set against the node's `latest`. Within one place it wins back the node's setup."""
    time = float(leg * tables.rules[0].pace)
    return time if leg > PLACE_TOLERANCE else float(time - tables.sites[node].saved)


@inline_kernel
def _join(tables: Tables, a: int, b: int) -> None:
    tail, head = _edit(tables, a), _edit(tables, b)
    leg = _distance(tables.rules[0], tail, head)
    tables.totals[0].distance += leg - tail.leg
    tail.next, tail.leg, head.prev = b, leg, a


@inline_kernel
def _retime(tables: Tables, first: int, last: int) -> None:
    """Carry a change between two nodes forwards and backwards, as far as it reaches."""
    rules, links, scratch = tables.rules[0], tables.links, tables.scratch[0]
    node, inside = first, True
    time, used = links[node].depart, _carried(tables, node)
    while links[node].next >= 0:
        leg, node = links[node].leg, links[node].next
        start, time, used = _visit(rules, tables.sites[node], leg, time, used)
        scratch.effort += 2
        if not inside and time == links[node].depart and used == links[node].used:
            break
        link = _edit(tables, node)
        link.depart, link.used = time, used
        # Rounded distances can make a short cut longer, and a swapped tail can need more energy.
        if start > tables.sites[node].closes + 1e-6 or used > rules.battery * (1 + 1e-11):
            tables.totals[0].late = True
        used = 0.0 if node >= rules.first_refill else used
        inside = inside and node != last

    node, inside = last, True
    latest, trip_end = links[node].latest, links[node].trip_end
    while links[node].prev >= 0:
        node = links[node].prev
        site = tables.sites[node]
        travel = _travel_time(tables, links[node].leg, links[node].next)
        latest = min(site.closes, (latest - travel - site.work) * site.shrink) - site.setup
        trip_end = node if node >= rules.first_refill else trip_end
        if not inside and latest == links[node].latest and trip_end == links[node].trip_end:
            break
        link = _edit(tables, node)
        link.latest, link.trip_end = latest, trip_end
        inside = inside and node != first


@inline_kernel
def _is_unused(tables: Tables, vehicle: int) -> bool:
    rules = tables.rules[0]
    return bool(tables.links[rules.stops + vehicle].next == rules.first_end + vehicle)


@inline_kernel
def _find_spare(tables: Tables, vehicle: int) -> None:
    """Note the first unused vehicle at the depot, from this one on. They are alike, so one will do."""
    vehicle = max(vehicle, tables.rules[0].under_way)
    while vehicle < tables.rules[0].vehicles and not (tables.owned[vehicle] and _is_unused(tables, vehicle)):
        vehicle += 1
    tables.totals[0].spare = vehicle


@inline_kernel
def _link_after(tables: Tables, after: int, node: int) -> int:
    """Put a stop or a `REFILL` into a route, and return its node."""
    rules, totals, scratch = tables.rules[0], tables.totals[0], tables.scratch[0]
    if node == REFILL:
        totals.trips += 1
        while node < rules.first_refill or tables.links[node].route != ABSENT:
            node = scratch.refill_cursor = max(
                (scratch.refill_cursor + 1) % len(tables.links), rules.first_refill
            )
    else:
        totals.served += 1
        totals.missed -= tables.sites[node].prize
    vehicle, before = tables.links[after].route, tables.links[after].next
    was_unused = _is_unused(tables, vehicle)
    link = _edit(tables, node)
    link.route, link.leg = vehicle, 0.0
    _join(tables, after, node)
    _join(tables, node, before)
    totals.used += was_unused
    if was_unused and vehicle == totals.spare:
        _find_spare(tables, vehicle)
    return node


@inline_kernel
def _unlink(tables: Tables, node: int) -> None:
    rules, totals, link = tables.rules[0], tables.totals[0], _edit(tables, node)
    vehicle, link.route = link.route, ABSENT
    totals.distance -= link.leg
    _join(tables, link.prev, link.next)
    if node < rules.stops:
        totals.served -= 1
        totals.missed += tables.sites[node].prize
    else:
        totals.trips -= 1
    if _is_unused(tables, vehicle):
        totals.used -= 1
        if rules.under_way <= vehicle < totals.spare:
            totals.spare = vehicle


@inline_kernel
def _knock_on(tables: Tables, node: int, leg: float, time: float, used: float) -> float:
    """Follow a delay down a route. Infinite if a trip then lacks energy; else its cost in residual energy."""
    rules, links = tables.rules[0], tables.links
    cost = 0.0
    while True:
        tables.scratch[0].effort += 1
        link = links[node]
        _, time, used = _visit(rules, tables.sites[node], leg, time, used)
        if used + links[link.trip_end].used - link.used > rules.battery and time >= link.depart:
            return math.inf
        if time == link.depart:
            return cost
        if link.next < 0:
            return float(cost + rules.total_drain * max(0.0, time - tables.scratch[0].finish_floor))
        cost -= tables.sites[node].drain * (time - link.depart)
        used = 0.0 if node >= rules.first_refill else used
        leg, node = link.leg, link.next


@inline_kernel
def _weigh(tables: Tables, stop: int, after: int, inward: float, outward: float, mode: int) -> bool:
    """Keep this insertion if it is the best so far. False if energy alone forbids it."""
    rules, scratch, site = tables.rules[0], tables.scratch[0], tables.sites[stop]
    tail = tables.links[after]
    head = tables.links[tail.next]
    via_depot = 0.0 if mode == DIRECT else site.depot_gap
    price = inward + outward + via_depot - tail.leg
    if tail.prev < 0 and head.next < 0:
        if tables.totals[0].used >= scratch.fleet_limit:
            return True
        price += scratch.opening_cost
    if price >= scratch.best_price and not rules.residual:
        return True

    time, used, depot = tail.depart, _carried(tables, after), tables.sites[-1]
    rest = tables.links[head.trip_end].used - used - tail.leg * rules.travel_cost
    fits = True
    if mode == REFILL_BEFORE:
        _, time, used = _visit(rules, depot, inward, time, used)
        fits, inward, used = used <= rules.battery, via_depot, 0.0
    start, time, used = _visit(rules, site, inward, time, used)
    gain = site.drain * time
    if mode == REFILL_AFTER:
        _, time, used = _visit(rules, depot, via_depot, time, used)
        fits, used = used <= rules.battery, 0.0
    if start > site.closes or time + _travel_time(tables, outward, tail.next) > head.latest:
        return True
    if not fits or used + outward * rules.travel_cost + rest > rules.battery:
        return False
    if _random(tables) < scratch.blink:
        return True
    if rules.drifts or rules.residual:
        knock_on = _knock_on(tables, tail.next, outward, time, used)
        if knock_on == math.inf:
            return False
        if rules.residual:
            price = knock_on - gain + RESIDUAL_PER_METRE * price
    if price < scratch.best_price:
        scratch.best_price, scratch.best_after, scratch.best_mode = price, after, mode
    return True


@inline_kernel
def _weigh_candidates(tables: Tables, stop: int, count: int) -> None:
    rules, links, scratch = tables.rules[0], tables.links, tables.scratch[0]
    here, depot = links[stop], links[rules.first_end]
    scratch.effort += 15 + 2 * count
    for candidate in range(count):
        after = tables.candidates[candidate]
        tail = links[after]
        head = links[np.uint32(tail.next)]
        inward, outward = _distance(rules, tail, here), _distance(rules, here, head)
        if (
            inward + outward - tail.leg + min(scratch.opening_cost, 0.0) >= scratch.best_price
            and not rules.residual
        ):
            continue
        for mode in range(3 if rules.refills else 1):
            leg_in = _distance(rules, tail, depot) if mode == REFILL_BEFORE else inward
            leg_out = _distance(rules, depot, head) if mode == REFILL_AFTER else outward
            if _weigh(tables, stop, _wide(after), leg_in, leg_out, mode) and mode == DIRECT:
                break


@inline_kernel
def _list_near(tables: Tables, stop: int) -> int:
    """List the nodes, at and before the stop's neighbours, after which it may fit. Free of branches."""
    rules, links, site, found = tables.rules[0], tables.links, tables.sites[stop], tables.candidates
    room = math.inf if rules.refills else rules.battery - site.energy
    closes, leaves, pace = site.closes, site.opens + site.work - site.saved, rules.pace
    near, count = tables.near[stop], np.uint64(0)
    for rank in range(len(near)):
        other, travel = np.uint32(near[rank].stop), near[rank].gap * pace
        link = links[other]
        has_room = (link.route >= 0) & (links[np.uint32(link.trip_end)].used <= room)
        found[count] = other
        count += np.uint64(
            has_room & (link.depart + travel <= closes) & (leaves <= links[np.uint32(link.next)].latest)
        )
        found[count] = link.prev
        before = links[np.uint32(link.prev)]
        # A short leg from a stop is listed from its own start, which is a neighbour too.
        is_new = (before.leg + near[rank].gap >= near[-1].gap) | (link.prev >= rules.stops)
        count += np.uint64(has_room & is_new & (leaves + travel <= link.latest) & (before.depart <= closes))
    return int(np.int64(count))


@inline_kernel
def _list_far(tables: Tables, stop: int) -> int:
    """List nodes in any route, from its end, where a stop delays no other."""
    rules, links, site = tables.rules[0], tables.links, tables.sites[stop]
    first, left, count = _below(tables, rules.vehicles), tables.scratch[0].far_scan, 0
    for turn in range(rules.vehicles):
        vehicle = first + turn - (rules.vehicles if first + turn >= rules.vehicles else 0)
        end = links[rules.first_end + vehicle]
        if _is_unused(tables, vehicle) or (end.used + site.energy > rules.battery and not rules.refills):
            continue
        node = end.prev
        while node >= 0 and links[links[node].next].latest >= site.opens + site.work - site.saved:
            tables.candidates[count] = node
            count += links[node].depart <= site.closes
            left -= 1
            node = links[node].prev if left > 0 else -1
        if left < -tables.scratch[0].far_scan:
            break
    tables.scratch[0].effort += rules.vehicles + 2 * (tables.scratch[0].far_scan - left)
    return count


@inline_kernel
def _list_starts(tables: Tables) -> int:
    rules, count = tables.rules[0], 0
    for vehicle in range(rules.under_way):
        tables.candidates[count] = rules.stops + vehicle
        count += tables.owned[vehicle]
    tables.candidates[count] = rules.stops + tables.totals[0].spare
    return int(count + (tables.totals[0].spare < rules.vehicles))


@inline_kernel
def _finish(tables: Tables) -> float:
    rules = tables.rules[0]
    finish = 0.0
    for vehicle in range(rules.vehicles):
        finish = max(finish, tables.links[rules.first_end + vehicle].depart)
    return finish


@kernel
def _insert(tables: Tables, stop: int) -> bool:
    rules, scratch = tables.rules[0], tables.scratch[0]
    scratch.best_price, scratch.best_after = math.inf, -1
    for stage in range(3):
        if stage == 0:
            count = _list_near(tables, stop)
        elif stage == 1:
            count = _list_far(tables, stop) if scratch.best_after < 0 else 0
        else:
            count = _list_starts(tables)
        _weigh_candidates(tables, stop, count)
    first = last = _wide(scratch.best_after)
    if first < 0:
        return False
    for place in range(1 if scratch.best_mode == DIRECT else 2):
        last = _link_after(tables, last, REFILL if scratch.best_mode == REFILL_BEFORE + place else stop)
    _retime(tables, first, tables.links[last].next)
    if rules.residual:
        scratch.finish_floor = max(scratch.finish_floor, _finish(tables))
    return True


@kernel
def _drop_needless_refill(tables: Tables, node: int) -> None:
    rules, links = tables.rules[0], tables.links
    if node >= rules.first_refill and links[node].route >= 0:
        before, after = links[node].prev, links[node].next
        saving = links[before].leg + links[node].leg - _distance(rules, links[before], links[after])
        merged = links[node].used + links[links[after].trip_end].used - saving * rules.travel_cost
        if merged <= rules.battery * (1 + 1e-12):
            _unlink(tables, node)
            _retime(tables, before, after)


@inline_kernel
def _remove_string(tables: Tables, node: int, length: int) -> int:
    """Remove up to `length` stops about this one, perhaps sparing some. Returns the node before them."""
    rules, links, scratch = tables.rules[0], tables.links, tables.scratch[0]
    spared = 0
    if length > 1 and _random(tables) < SPARING_CHANCE:
        spared = 1
        while _random(tables) < SPARED_GROWTH:
            spared += 1
    first = last = node
    span, ahead = 1, _below(tables, length + spared)
    while span < length + spared:
        may_advance, may_retreat = links[last].next < rules.stops, links[first].prev < rules.stops
        if may_advance and (span <= ahead or not may_retreat):
            last = links[last].next
        elif may_retreat:
            first = links[first].prev
        else:
            break
        span += 1
    spared = max(0, span - length)
    spared_from = 1 + _below(tables, span - spared - 1)
    before, after, node = links[first].prev, links[last].next, first
    for place in range(span):
        if not spared_from <= place < spared_from + spared:
            _unlink(tables, node)
            tables.pending[scratch.pending] = node
            scratch.pending += 1
        node = links[node].next
    _retime(tables, before, after)
    if rules.refills:
        trip_start = before
        while trip_start < rules.stops:
            trip_start = links[trip_start].prev
        _drop_needless_refill(tables, _wide(links[after].trip_end))
        _drop_needless_refill(tables, _wide(trip_start))
    return int(before)


@inline_kernel
def _may_follow(tables: Tables, a: int, b: int) -> bool:
    """Whether what comes after `b` could come after `a` instead."""
    rules, links = tables.rules[0], tables.links
    head = links[links[b].next]
    leg = _distance(rules, links[a], head)
    rest = links[head.trip_end].used - _carried(tables, b) + (leg - links[b].leg) * rules.travel_cost
    arrival = links[a].depart + _travel_time(tables, leg, links[b].next)
    return bool(arrival <= head.latest and _carried(tables, a) + rest <= rules.battery)


@kernel
def _swap_tails(tables: Tables, a: int, b: int) -> None:
    """Exchange what follows two nodes of different routes. Insertions alone rarely get that far."""
    rules, links, totals = tables.rules[0], tables.links, tables.totals[0]
    vehicles = links[a].route, links[b].route
    if (
        min(vehicles) < 0
        or vehicles[0] == vehicles[1]
        or not (_may_follow(tables, a, b) and _may_follow(tables, b, a))
    ):
        return
    tails = links[b].next, links[a].next
    for side in range(2):
        totals.used -= not _is_unused(tables, vehicles[side])
    for side in range(2):
        last, node = _wide(b if side else a), tails[side]
        while links[node].next >= 0:
            following = links[node].next
            _join(tables, last, node)
            links[node].route, last, node = vehicles[side], node, following
        _join(tables, last, rules.first_end + vehicles[side])
        _retime(tables, b if side else a, rules.first_end + vehicles[side])
        totals.used += not _is_unused(tables, vehicles[side])
    totals.late |= totals.used > tables.scratch[0].fleet_limit
    _find_spare(tables, 0)


@inline_kernel
def _ruin(tables: Tables) -> None:
    rules, links, totals, scratch = tables.rules[0], tables.links, tables.totals[0], tables.scratch[0]
    seed = _below(tables, rules.stops)
    if scratch.absent and _random(tables) < 0.5:
        seed = tables.absent[_below(tables, scratch.absent)]
    while links[seed].route == FOREIGN:
        seed = _below(tables, rules.stops)
    if scratch.absent <= RETRIED:
        for place in range(scratch.absent):
            tables.pending[place] = tables.absent[place]
        scratch.pending = scratch.absent
    else:
        for stop in tables.around[seed]:
            if links[stop].route == ABSENT and scratch.pending < RETRIED:
                tables.pending[scratch.pending] = stop
                scratch.pending += 1

    longest = min(LONGEST_STRING, 1 + totals.served / max(totals.used + totals.trips, 1))
    strings = 1 + _below(tables, 4 * MEAN_REMOVED / (1 + longest) - 1)
    cut, other_cut = -1, -1
    for sweep in range(2):  # One string a trip, unless there are too few trips about.
        trips = tables.ruined_trips
        ruined = 0
        for stop in tables.around[seed]:
            if links[stop].route < 0 or ruined == strings:
                continue
            trips[ruined] = links[stop].trip_end
            is_new = True
            for earlier in range(ruined):
                is_new &= trips[earlier] != trips[ruined]
            if is_new or sweep:
                node = _remove_string(tables, stop, 1 + _below(tables, longest))
                cut, other_cut = (node, cut) if other_cut < 0 else (cut, other_cut)
                ruined += 1
        strings -= ruined
        if strings == 0 or ruined > 1 or _random(tables) < 0.5:
            break
        strings = min(strings, 2)
    if cut >= 0 and _random(tables) < SWAP_CHANCE:
        if other_cut < 0 and totals.spare < rules.vehicles:
            other_cut = rules.stops + totals.spare
        if other_cut >= 0:
            _swap_tails(tables, cut, other_cut)


@kernel
def _recreate(tables: Tables, may_miss: float, longest: float) -> bool:
    """Insert the pending stops. Gives up, with False, once it is sure to miss more or to drive further."""
    pending, count = tables.pending, tables.scratch[0].pending
    order = _below(tables, len(tables.sort_keys) * 1.5)
    surely_missed = tables.totals[0].missed
    for place in range(count):
        other = _below(tables, place + 1)
        pending[place], pending[other] = pending[other], pending[place]
        surely_missed -= tables.sites[pending[other]].prize
    if order < len(tables.sort_keys):
        keys = tables.sort_keys[order]
        for place in range(1, count):
            stop = pending[place]
            while place and keys[pending[place - 1]] > keys[stop]:
                pending[place] = pending[place - 1]
                place -= 1
            pending[place] = stop
    # A new route pays only once it has several stops, so now and then one is opened regardless.
    tables.scratch[0].opening_cost = -1e30 if _random(tables) < NEW_ROUTE_CHANCE else 0.0
    for place in range(count):
        if not _insert(tables, pending[place]):
            surely_missed += tables.sites[pending[place]].prize
        tables.scratch[0].opening_cost = 0.0
        if surely_missed > may_miss or tables.totals[0].distance > longest:
            return False
    return not tables.totals[0].late


@kernel
def score(tables: Tables) -> tuple[float, int, float]:
    rules, totals = tables.rules[0], tables.totals[0]
    cost = totals.distance
    if rules.residual:
        cost, finish = RESIDUAL_PER_METRE * cost, _finish(tables)
        for store in range(len(tables.stores)):
            held, full, drain = tables.stores[store, 0], tables.stores[store, 1], tables.stores[store, 2]
            if store < rules.stops and tables.links[store].route >= 0:
                held = full + drain * tables.links[store].depart
            cost -= max(0.0, held - drain * finish)
    return totals.missed, totals.used * rules.fewest_vehicles, cost


@kernel
def export(tables: Tables, sequence: Ints) -> int:
    """Write the routes as `load` reads them, and return their length."""
    rules, size = tables.rules[0], 0
    for vehicle in range(rules.vehicles):
        node = tables.links[rules.stops + vehicle].next
        while node >= 0:
            sequence[size] = (
                node if node < rules.stops else END_OF_ROUTE if node < rules.first_refill else REFILL
            )
            node, size = tables.links[node].next, size + 1
    return size


@kernel
def load(tables: Tables, sequence: Ints, absent: Ints) -> None:
    """Begin from each vehicle's stops and refills, each route closed by `END_OF_ROUTE`.

    Stops in neither argument are left to another search. A stop that is late, or that its trip cannot
    afford, becomes absent.
    """
    rules, links, totals, scratch = tables.rules[0], tables.links, tables.totals[0], tables.scratch[0]
    totals.distance = totals.missed = totals.used = totals.served = totals.trips = 0
    totals.spare, scratch.step, scratch.saved, scratch.absent = -1, scratch.step + 1, 0, 0
    for node in range(len(links)):
        links[node].route, links[node].leg = FOREIGN if node < rules.stops else ABSENT, 0.0
    for stop in absent:
        links[stop].route = ABSENT
    for stop in sequence:
        if stop >= 0:
            links[stop].route = ABSENT
    place = 0
    for vehicle in range(rules.vehicles):
        first = last = rules.stops + vehicle
        end = rules.first_end + vehicle
        links[first].route = links[end].route = vehicle
        links[first].prev = links[end].next = -1
        links[end].trip_end, links[end].latest = end, tables.sites[end].closes
        _join(tables, first, end)
        time, used = links[first].depart, links[first].used
        while sequence[place] != END_OF_ROUTE:
            node, place = sequence[place], place + 1
            site, leg = tables.sites[node], _distance(rules, links[last], links[node])
            start, leaves, spent = _visit(rules, site, leg, time, used)
            is_late = (
                max(start - site.closes, leaves + site.depot_gap * rules.pace - tables.sites[end].closes)
                > 1e-6
            )
            if node == REFILL or not (
                is_late or spent + site.depot_gap * rules.travel_cost > rules.battery * (1 + 1e-12)
            ):
                last, time, used = _link_after(tables, last, node), leaves, 0.0 if node == REFILL else spent
        place += 1
        _retime(tables, first, end)
    for node in range(rules.first_refill, len(links)):
        _drop_needless_refill(tables, node)
    _find_spare(tables, 0)
    totals.late = False
    _list_absent(tables)


@kernel
def _list_absent(tables: Tables) -> None:
    scratch, totals = tables.scratch[0], tables.totals[0]
    scratch.absent, totals.missed = 0, 0.0
    for stop in range(tables.rules[0].stops):
        if tables.links[stop].route == ABSENT:
            tables.absent[scratch.absent] = stop
            scratch.absent += 1
            totals.missed += tables.sites[stop].prize


@inline_kernel
def _update_absent(tables: Tables) -> None:
    scratch, count = tables.scratch[0], 0
    for stop in tables.absent[: scratch.absent]:
        tables.absent[count] = stop
        count += tables.stamps[stop] != scratch.step
    for stop in tables.pending[: scratch.pending]:
        if tables.links[stop].route == ABSENT and tables.stamps[stop] == scratch.step:
            tables.absent[count] = stop
            count += 1
    scratch.absent, scratch.effort = count, scratch.effort + count // 4


@kernel
def insert_each(tables: Tables, stops: Ints) -> None:
    """Put these absent stops, in this order, each where it costs least."""
    scratch = tables.scratch[0]
    scratch.far_scan, scratch.blink = FAR_SCAN_TO_BUILD, 0.0
    for stop in stops:
        scratch.finish_floor = _finish(tables) if tables.rules[0].residual else 0.0
        _insert(tables, stop)
    _list_absent(tables)


@kernel
def _weight_of_absent(tables: Tables) -> float:
    weight = 0.0
    for stop in tables.pending[: tables.scratch[0].pending]:
        if tables.links[stop].route == ABSENT:
            weight += tables.absences[stop] * tables.sites[stop].prize
    return weight


@kernel
def search(tables: Tables, steps: int, heat: float, aim: float) -> tuple[int, int]:
    """Anneal for `steps`. Returns the steps taken and the length of `tables.best`.

    With an `aim` of 0 or more, it rather trades stops that are often left out for others, and ends as soon
    as it misses no more than that.
    """
    scratch, totals = tables.scratch[0], tables.totals[0]
    # A few stops give few positions, so more must be skipped to reach every order.
    scratch.far_scan, scratch.blink = FAR_SCAN, max(BLINK, min(0.2, 10 / (tables.rules[0].stops ** 2 + 1)))
    current = best = score(tables)
    size = export(tables, tables.best)
    for step in range(steps if totals.served + scratch.absent else 0):
        if current[0] <= aim:
            return step, size
        scratch.step += 1
        scratch.saved = scratch.pending = 0
        tables.totals[1] = tables.totals[0]
        if tables.rules[0].residual:
            scratch.finish_floor = _finish(tables) * (0.7 + 0.3 * _random(tables))
        _ruin(tables)
        if tables.rules[0].residual:
            scratch.finish_floor = max(scratch.finish_floor, _finish(tables))
        weight = 0.0
        for stop in tables.pending[: scratch.pending if aim >= 0 else 0]:
            if tables.stamps[stop] != scratch.step:
                weight += tables.absences[stop] * tables.sites[stop].prize
        limit = current[2] - heat * math.log(1 - _random(tables))
        is_plain = not (current[0] or current[1] or tables.rules[0].residual)
        keep = _recreate(tables, current[0] if aim < 0 else math.inf, limit if is_plain else math.inf)
        if keep:
            new = score(tables)
            keep = new < (current[0], current[1], limit)
            if aim >= 0 and new[0] >= current[0]:
                new_weight = _weight_of_absent(tables)
                keep = keep if new_weight == weight else new_weight < weight
        if keep:
            current = new
            if scratch.absent or new[0]:
                _update_absent(tables)
        else:
            tables.totals[0] = tables.totals[1]
            for row in range(scratch.saved):
                tables.links[tables.saved_nodes[row]] = tables.saved_links[row]
        may_note = tables.rules[0].stops <= MOST_STOPS_TO_NOTE or step == steps - 1 or current[0] <= aim
        if may_note and current < (best[0], best[1], best[2] - 1e-12 * abs(best[2])):
            best, size = current, export(tables, tables.best)
        for stop in tables.absent[: scratch.absent if aim >= 0 else 0]:
            tables.absences[stop] += 1
    return steps, size

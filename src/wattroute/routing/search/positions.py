"""Lists the positions at which a stop may fit. A position is named by the node that the stop would follow.

Each function writes `Tables.positions` from its beginning, and returns how many it has listed.
"""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit.records import Records
from wattroute.jit.steps import random_below, unsigned
from wattroute.routing.search.kinds import rows_in_use
from wattroute.routing.search.links import is_empty
from wattroute.routing.search.tables import NO_NODE, Neighbour, Rules, Site, Tables

EFFORT_TO_SCAN_POSITION = 2


@inline_kernel
def list_near(tables: Tables, stop: int, first: int, end: int) -> int:
    """The positions just after and just before the stop's neighbours, from one rank up to another.

    This is the hottest loop, and its tests are too random for a processor to predict. So it has no branch:
    it writes every position, combines the tests with `&`, and adds the result to the count.
    """
    rules = tables.rules[0]
    links = tables.links
    site = tables.sites[stop]
    # In locals, or each write below would make the compiled code read them again.
    pace = rules.pace
    stops = rules.stops
    closes = site.closes
    earliest_end = _earliest_end(site)
    most_trip_energy = _most_trip_energy(rules, site)

    neighbours: Records[Neighbour] = tables.neighbours[stop]
    radius = neighbours[end - 1].distance - site.understated
    tables.state[0].effort += end - first
    count = 0
    for rank in range(first, end):
        neighbour = neighbours[unsigned(rank)]
        least_distance = neighbour.distance
        least_travel = least_distance * pace
        link = links[unsigned(neighbour.stop)]
        previous = links[unsigned(link.prev)]
        following = links[unsigned(link.next)]
        trip_energy = links[unsigned(link.trip_end)].trip_energy
        has_room = (link.route >= 0) & (trip_energy <= most_trip_energy)

        fits_after = (link.departure + least_travel <= closes) & (earliest_end <= following.latest_arrival)
        tables.positions[unsigned(count)] = neighbour.stop
        count += has_room & fits_after

        fits_before = (previous.departure <= closes) & (earliest_end + least_travel <= link.latest_arrival)
        # A previous stop within the radius is a neighbour too, and lists this position itself.
        is_unlisted = (previous.leg + least_distance >= radius) | (link.prev >= stops)
        tables.positions[unsigned(count)] = link.prev
        count += has_room & fits_before & is_unlisted
    return count


@inline_kernel
def list_far(tables: Tables, stop: int) -> int:
    """Positions in any route, from its end backwards, for as long as what follows could still be on time.

    Past the scan limit it looks only at the last position of each route, and past twice the limit it stops.
    """
    rules = tables.rules[0]
    state = tables.state[0]
    links = tables.links
    site = tables.sites[stop]
    earliest_end = _earliest_end(site)
    first_vehicle = random_below(tables.random, state.vehicles_end)
    count = 0
    scanned = 0
    for turn in range(state.vehicles_end):
        vehicle = first_vehicle + turn
        if vehicle >= state.vehicles_end:
            vehicle -= state.vehicles_end
        end = links[unsigned(rules.first_end + vehicle)]
        is_full = end.trip_energy + site.energy > rules.battery and not rules.has_refills
        if is_empty(tables, vehicle) or is_full:
            continue
        following = end
        while following.prev != NO_NODE and following.latest_arrival >= earliest_end:
            link = links[unsigned(following.prev)]
            tables.positions[unsigned(count)] = following.prev
            count += link.departure <= site.closes  # without a branch
            scanned += 1
            if scanned >= state.far_scan_limit:
                break
            following = link
        if scanned > 2 * state.far_scan_limit:
            break
    state.effort += state.vehicles_end + EFFORT_TO_SCAN_POSITION * scanned
    return count


@inline_kernel
def list_cuts(tables: Tables) -> int:
    """Both ends of each gap that the ruin has left. A long one may pass a stop that is far from either."""
    links = tables.links
    count = 0
    for entry in range(0, tables.state[0].cut_count, 2):
        before, after = tables.cuts[entry], links[unsigned(tables.cuts[entry + 1])]
        tables.positions[unsigned(count)] = before
        count += links[unsigned(before)].route >= 0
        tables.positions[unsigned(count)] = after.prev
        count += (after.route >= 0) & (after.prev != before)
    return count


@inline_kernel
def list_depot_legs(tables: Tables, stop: int) -> int:
    """The first and the last position of each route. Those legs are long, and pass many stops."""
    rules = tables.rules[0]
    links = tables.links
    site = tables.sites[stop]
    closes = site.closes
    earliest_end = _earliest_end(site)
    most_trip_energy = _most_trip_energy(rules, site)
    tables.state[0].effort += tables.state[0].vehicles_end
    count = 0
    for vehicle in range(tables.state[0].vehicles_end):
        start = rules.stops + vehicle
        end = links[unsigned(rules.first_end + vehicle)]
        if end.trip_energy > most_trip_energy or end.prev == start:
            continue
        tables.positions[unsigned(count)] = start
        count += earliest_end <= links[unsigned(links[unsigned(start)].next)].latest_arrival
        tables.positions[unsigned(count)] = end.prev
        count += links[unsigned(end.prev)].departure <= closes
    return count


@inline_kernel
def list_starts(tables: Tables) -> int:
    """The start of each vehicle under way, and of one idle vehicle of each kind."""
    count = 0
    for row in range(*rows_in_use(tables)):
        rules = tables.rules[row]
        for vehicle in range(rules.first_vehicle, rules.first_at_depot):
            if tables.owned[vehicle]:
                tables.positions[count] = rules.stops + vehicle
                count += 1
        idle_vehicle = tables.idle_vehicles[0, row]
        if idle_vehicle < rules.vehicles_end:
            tables.positions[count] = rules.stops + idle_vehicle
            count += 1
    return count


@inline_kernel
def _earliest_end(site: Site) -> float:
    """A bound to set against the next node's `latest_arrival`, which holds even if they share a place."""
    return site.opens + site.work - site.shared_stop_time


@inline_kernel
def _most_trip_energy(rules: Rules, site: Site) -> float:
    """What a trip may have spent, and still have room for this stop."""
    return math.inf if rules.has_refills else rules.battery - site.energy

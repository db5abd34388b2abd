"""Routes as linked lists: changing them, keeping their times and energies right, and undoing a step.

A step notes each link before it first changes, so undoing costs no more than doing.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import unsigned
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.search.kinds import leg_length, row_at, row_of, rows_in_use, site_of
from wattroute.routing.search.tables import ABSENT, BATTERY_ALLOWANCE, NO_NODE, Link, Rules, Site, Tables

# What was judged to fit may be off in its last digits once it is added up along the route.
TIME_TOLERANCE = 1e-6  # s
ENERGY_TOLERANCE = 1 + 1e-11  # times the battery
EFFORT_TO_RETIME_NODE = 2

# Records hold 32-bit numbers. Kernels are handed 64-bit ones only, or each would be compiled for both.
as_int64 = cast(Callable[[int], int], np.int64)


class Visit(NamedTuple):
    start: float  # s, of the work
    end: float  # s
    trip_energy: float  # J spent on the trip by the end


@inline_kernel
def visit_after(rules: Rules, site: Site, leg: float, departure: float, trip_energy: float) -> Visit:
    """Drive a leg, and work at its end."""
    stop_time = site.stop_time if leg > PLACE_TOLERANCE else site.stop_time - site.shared_stop_time
    start = max(departure + leg * rules.pace + stop_time, site.opens)
    end = start + site.work + site.work_growth * start
    energy = leg * rules.travel_cost + site.energy + site.energy_growth * start
    return Visit(start, end, trip_energy + energy)


@inline_kernel
def travel_time(rules: Rules, site: Site, leg: float) -> float:
    """A leg's time, to set against `latest_arrival` at its end. Within a place it wins back the stop time."""
    time = leg * rules.pace
    return time if leg > PLACE_TOLERANCE else time - site.shared_stop_time


@inline_kernel
def energy_on_leaving(rules: Rules, node: int, trip_energy: float) -> float:
    """What the trip has spent as a vehicle leaves a node. After a refill, that is a new trip."""
    return 0.0 if node >= rules.first_refill else trip_energy


@inline_kernel
def is_empty(tables: Tables, vehicle: int) -> bool:
    rules = tables.rules[0]
    return tables.links[unsigned(rules.stops + vehicle)].next == rules.first_end + vehicle


@inline_kernel
def last_finish(tables: Tables) -> float:
    """When the last vehicle is home, of those that work or drive."""
    rules = tables.rules[0]
    finish = 0.0
    for vehicle in range(as_int64(rules.vehicles)):
        if not is_empty(tables, vehicle) or tables.links[unsigned(rules.stops + vehicle)].leg > 0:
            finish = max(finish, tables.links[unsigned(rules.first_end + vehicle)].departure)
    return finish


@inline_kernel
def begin_step(tables: Tables) -> None:
    state = tables.state[0]
    state.step += 1
    state.undo_count = 0
    state.pending_count = 0
    state.cut_count = 0
    tables.totals[1] = tables.totals[0]
    for row in range(*rows_in_use(tables)):
        tables.idle_vehicles[1, row] = tables.idle_vehicles[0, row]


@inline_kernel
def undo_step(tables: Tables) -> None:
    tables.totals[0] = tables.totals[1]
    for row in range(*rows_in_use(tables)):
        tables.idle_vehicles[0, row] = tables.idle_vehicles[1, row]
    for entry in range(tables.state[0].undo_count):
        node = tables.undo_nodes[entry]
        tables.links[unsigned(node)] = tables.undo_links[entry]


@inline_kernel
def _edit(tables: Tables, node: int) -> Link:
    """A node's link, to be changed in a way that can be undone."""
    state = tables.state[0]
    link = tables.links[unsigned(node)]
    if tables.edited_in[unsigned(node)] != state.step:
        tables.edited_in[unsigned(node)] = state.step
        tables.undo_links[unsigned(state.undo_count)] = link
        tables.undo_nodes[unsigned(state.undo_count)] = node
        state.undo_count += 1
    return link


@inline_kernel
def join(tables: Tables, origin: int, goal: int) -> None:
    """Make `goal` the next node after `origin`."""
    link = _edit(tables, origin)
    leg = leg_length(tables, row_at(tables, origin), origin, goal)
    tables.totals[0].distance += leg - link.leg
    link.leg = leg
    link.next = goal
    _edit(tables, goal).prev = origin


@inline_kernel
def find_idle_vehicles(tables: Tables) -> None:
    for row in range(*rows_in_use(tables)):
        _find_idle_vehicle(tables, row, as_int64(tables.rules[row].first_at_depot))


@inline_kernel
def _find_idle_vehicle(tables: Tables, row: int, vehicle: int) -> None:
    """Note a kind's first idle vehicle from this one on. They are alike, so one will do."""
    end = tables.rules[row].vehicles_end
    while vehicle < end and not (tables.owned[vehicle] and is_empty(tables, vehicle)):
        vehicle += 1
    tables.idle_vehicles[0, row] = vehicle


@inline_kernel
def free_refill(tables: Tables) -> int:
    """The next node in the pool of refills that no route holds."""
    state = tables.state[0]
    while True:
        state.last_refill += 1
        if not tables.rules[0].first_refill <= state.last_refill < len(tables.links):
            state.last_refill = tables.rules[0].first_refill
        if tables.links[state.last_refill].route == ABSENT:
            return state.last_refill


@inline_kernel
def link_after(tables: Tables, after: int, node: int) -> None:
    """Put a stop or a refill into a route. `retime` must follow."""
    totals = tables.totals[0]
    vehicle = as_int64(tables.links[unsigned(after)].route)
    following = as_int64(tables.links[unsigned(after)].next)
    opens_route = is_empty(tables, vehicle)

    link = _edit(tables, node)
    link.route = vehicle
    tables.state[0].vehicles_end = max(tables.state[0].vehicles_end, vehicle + 1)
    link.leg = 0.0  # Its old leg is no part of the total distance.
    join(tables, after, node)
    join(tables, node, following)

    if node < tables.rules[0].stops:
        totals.served += 1
        totals.missed -= tables.sites[unsigned(node)].prize
    else:
        totals.refills += 1
    if opens_route:
        totals.routes += 1
        row = row_of(tables, vehicle)
        if vehicle == tables.idle_vehicles[0, row]:
            _find_idle_vehicle(tables, row, vehicle)


@inline_kernel
def unlink(tables: Tables, node: int) -> None:
    """Take a stop or a refill out of its route. It keeps its `next`. `retime` must follow."""
    rules = tables.rules[0]
    totals = tables.totals[0]
    link = _edit(tables, node)
    vehicle = as_int64(link.route)
    link.route = ABSENT
    totals.distance -= link.leg
    join(tables, as_int64(link.prev), as_int64(link.next))

    if node < rules.stops:
        totals.served -= 1
        totals.missed += tables.sites[unsigned(node)].prize
    else:
        totals.refills -= 1
    if is_empty(tables, vehicle):
        totals.routes -= 1
        row = row_of(tables, vehicle)
        if tables.rules[row].first_at_depot <= vehicle < tables.idle_vehicles[0, row]:
            tables.idle_vehicles[0, row] = vehicle


@kernel
def retime(tables: Tables, first: int, last: int) -> None:
    """Carry a change between two nodes of a route forwards and backwards, as far as it reaches."""
    _retime_forwards(tables, first, last)
    _retime_backwards(tables, first, last)


@inline_kernel
def _retime_forwards(tables: Tables, first: int, last: int) -> None:
    """Bring `departure` and `trip_energy` up to date."""
    row = row_at(tables, first)
    rules = tables.rules[row]
    link = tables.links[unsigned(first)]
    departure = link.departure
    energy = energy_on_leaving(rules, first, link.trip_energy)
    is_past_change = False
    while link.next != NO_NODE:
        tables.state[0].effort += EFFORT_TO_RETIME_NODE
        node = as_int64(link.next)
        site = site_of(tables, row, node)
        visit = visit_after(rules, site, link.leg, departure, energy)
        link = tables.links[unsigned(node)]
        if is_past_change and visit.end == link.departure and visit.trip_energy == link.trip_energy:
            break
        link = _edit(tables, node)
        link.departure = visit.end
        link.trip_energy = visit.trip_energy
        # Rounded distances can make a short cut longer, and a swapped tail can need more energy.
        if visit.start > site.closes + TIME_TOLERANCE or visit.trip_energy > rules.battery * ENERGY_TOLERANCE:
            tables.totals[0].is_infeasible = True
        departure = visit.end
        energy = energy_on_leaving(rules, node, visit.trip_energy)
        if node == last:
            is_past_change = True


@inline_kernel
def _retime_backwards(tables: Tables, first: int, last: int) -> None:
    """Bring `latest_arrival` and `trip_end` up to date."""
    row = row_at(tables, last)
    rules = tables.rules[row]
    link = tables.links[unsigned(last)]
    latest_arrival = link.latest_arrival
    trip_end = as_int64(link.trip_end)
    is_past_change = False
    while link.prev != NO_NODE:
        node = as_int64(link.prev)
        site = site_of(tables, row, node)
        link = tables.links[unsigned(node)]
        latest_end = latest_arrival - travel_time(rules, site_of(tables, row, as_int64(link.next)), link.leg)
        latest_start = min(site.closes, (latest_end - site.work) * site.inverse_growth)
        latest_arrival = latest_start - site.stop_time
        if node >= rules.first_refill:
            trip_end = node
        if is_past_change and latest_arrival == link.latest_arrival and trip_end == link.trip_end:
            break
        link = _edit(tables, node)
        link.latest_arrival = latest_arrival
        link.trip_end = trip_end
        if node == first:
            is_past_change = True


@kernel
def drop_needless_refill(tables: Tables, node: int) -> None:
    """If the node is a refill, and one battery pays for the trips on both sides of it, take it out."""
    links = tables.links
    refill = links[node]
    if node < tables.rules[0].first_refill or refill.route == ABSENT:
        return
    row = row_at(tables, node)
    rules = tables.rules[row]
    previous = as_int64(refill.prev)
    following = as_int64(refill.next)
    detour = links[previous].leg + refill.leg - leg_length(tables, row, previous, following)
    next_trip_energy = links[links[following].trip_end].trip_energy
    merged_energy = refill.trip_energy + next_trip_energy - detour * rules.travel_cost
    if merged_energy <= rules.battery * BATTERY_ALLOWANCE:
        unlink(tables, node)
        retime(tables, previous, following)

"""From a `Solution.sequence` to linked routes, and back."""

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.model.arrays import Ints
from wattroute.routing.search.kinds import leg_length, row_of, site_of
from wattroute.routing.search.links import (
    TIME_TOLERANCE,
    Visit,
    as_int64,
    begin_step,
    drop_needless_refill,
    energy_on_leaving,
    find_idle_vehicles,
    free_refill,
    join,
    link_after,
    retime,
    visit_after,
)
from wattroute.routing.search.problem import REFILL
from wattroute.routing.search.solution import END_OF_ROUTE
from wattroute.routing.search.tables import (
    ABSENT,
    BATTERY_ALLOWANCE,
    IN_OTHER_PART,
    NO_NODE,
    Rules,
    Site,
    Tables,
)


@kernel
def load(tables: Tables, sequence: Ints, absent: Ints) -> None:
    """Replace the routes. A stop that is late, or that its trip cannot afford, becomes absent.

    Stops in neither argument are left to the other thread.
    """
    rules = tables.rules[0]
    begin_step(tables)
    _clear(tables, sequence, absent)
    entry = as_int64(0)
    for vehicle in range(as_int64(rules.vehicles)):
        entry = _load_route(tables, vehicle, sequence, entry)
    for refill in range(rules.first_refill, len(tables.links)):
        drop_needless_refill(tables, refill)
    find_idle_vehicles(tables)
    tables.totals[0].is_infeasible = False
    list_absent(tables)


@kernel
def export(tables: Tables) -> int:
    """Write the routes to `Tables.sequence`, and return their length there."""
    rules = tables.rules[0]
    length = 0
    for start in range(rules.stops, rules.first_end):
        node = tables.links[start].next
        while node != NO_NODE:
            if node < rules.stops:
                tables.sequence[length] = node
            elif node < rules.first_refill:
                tables.sequence[length] = END_OF_ROUTE
            else:
                tables.sequence[length] = REFILL
            length += 1
            node = tables.links[node].next
    return length


@kernel
def list_absent(tables: Tables) -> None:
    """Find the absent stops afresh, and add up their prizes."""
    state = tables.state[0]
    totals = tables.totals[0]
    state.absent_count = 0
    totals.missed = 0.0
    for stop in range(tables.rules[0].stops):
        if tables.links[stop].route == ABSENT:
            tables.absent[state.absent_count] = stop
            state.absent_count += 1
            totals.missed += tables.sites[stop].prize


@inline_kernel
def _clear(tables: Tables, sequence: Ints, absent: Ints) -> None:
    """Take every node out of its route, and mark the stops that are this thread's."""
    totals = tables.totals[0]
    totals.distance = 0.0
    totals.routes = 0
    totals.served = 0
    totals.refills = 0
    tables.state[0].vehicles_end = 0
    for row in range(len(tables.rules)):  # None is looked for until all routes are in.
        tables.idle_vehicles[0, row] = tables.rules[row].vehicles_end

    links = tables.links
    for node in range(len(links)):
        links[node].route = IN_OTHER_PART if node < tables.rules[0].stops else ABSENT
        links[node].leg = 0.0
    for stop in absent:
        links[stop].route = ABSENT
    for stop in sequence:
        if stop >= 0:
            links[stop].route = ABSENT


@inline_kernel
def _load_route(tables: Tables, vehicle: int, sequence: Ints, entry: int) -> int:
    """Read one route from `sequence[entry]` on. Returns the entry at which the next begins."""
    row = row_of(tables, vehicle)
    rules = tables.rules[row]
    links = tables.links
    start = rules.stops + vehicle
    end = rules.first_end + vehicle
    horizon = site_of(tables, row, end).closes
    links[start].route = vehicle
    links[start].prev = NO_NODE
    links[end].route = vehicle
    links[end].next = NO_NODE
    links[end].trip_end = end
    links[end].latest_arrival = horizon
    join(tables, start, end)

    last = start
    departure = links[start].departure
    energy = links[start].trip_energy
    while sequence[entry] != END_OF_ROUTE:
        is_refill = sequence[entry] == REFILL
        node = free_refill(tables) if is_refill else sequence[entry]
        site = site_of(tables, row, node)
        visit = visit_after(rules, site, leg_length(tables, row, last, node), departure, energy)
        if is_refill or is_feasible(rules, site, visit, horizon):
            link_after(tables, last, node)
            last = node
            departure = visit.end
            energy = energy_on_leaving(rules, node, visit.trip_energy)
        entry += 1
    retime(tables, start, end)
    return entry + 1


@inline_kernel
def is_feasible(rules: Rules, site: Site, visit: Visit, horizon: float) -> bool:
    """Whether a visit is on time, and leaves the time and the energy to drive to the depot."""
    home_at = visit.end + site.to_depot * rules.pace
    lateness = max(visit.start - site.closes, home_at - horizon)
    trip_energy = visit.trip_energy + site.to_depot * rules.travel_cost
    return lateness <= TIME_TOLERANCE and trip_energy <= rules.battery * BATTERY_ALLOWANCE

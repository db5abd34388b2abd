"""The first half of a step: removes strings of stops about a random one, and may swap two routes' tails."""

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import Records
from wattroute.jit.steps import RandomState, random, random_below, unsigned
from wattroute.model.arrays import Ints
from wattroute.routing.search.kinds import leg_length, row_at, rows_in_use, site_of
from wattroute.routing.search.links import (
    as_int64,
    drop_needless_refill,
    energy_on_leaving,
    find_idle_vehicles,
    is_empty,
    join,
    retime,
    travel_time,
    unlink,
)
from wattroute.routing.search.tables import ABSENT, IN_OTHER_PART, NO_NODE, Link, Tables

MEAN_REMOVED = 13  # stops in a step
LONGEST_STRING = 14  # stops
SPLIT_CHANCE = 0.5  # that a string is split, by stops in its middle that are preserved
PRESERVE_MORE_CHANCE = 0.9  # that it preserves one more, again and again
ABSENT_CENTRE_CHANCE = 0.5  # that the centre is an absent stop, to make room for it
MOST_RETRIED = 12  # absent stops that one step tries to insert again
SECOND_SWEEP_CHANCE = 0.5  # of removing more strings from a trip that has no other near it
MOST_STRINGS_IN_SECOND_SWEEP = 2
SWAP_CHANCE = 0.25  # of trying to swap tails


@inline_kernel
def ruin(tables: Tables) -> None:
    """Fill `Tables.pending` with removed stops, and with some that were absent already."""
    centre = _choose_centre(tables)
    _retry_absent(tables, centre)
    cut, other_cut = _remove_strings(tables, centre)
    if cut != NO_NODE and random(tables.random) < SWAP_CHANCE:
        if other_cut == NO_NODE:
            other_cut = _idle_start(tables)  # A swap with it splits the route in two.
        if other_cut != NO_NODE:
            _swap_tails(tables, cut, other_cut)


@inline_kernel
def _idle_start(tables: Tables) -> int:
    """The start of an idle vehicle of a random kind, or `NO_NODE` if that kind has none."""
    row, end = rows_in_use(tables)
    if end > row + 1:
        row += random_below(tables.random, end - row)
    rules = tables.rules[row]
    vehicle = int(tables.idle_vehicles[0, row])
    return rules.stops + vehicle if vehicle < rules.vehicles_end else NO_NODE


@inline_kernel
def _choose_centre(tables: Tables) -> int:
    stops = tables.rules[0].stops
    absent_count = tables.state[0].absent_count
    centre = random_below(tables.random, stops)
    if absent_count and random(tables.random) < ABSENT_CENTRE_CHANCE:
        centre = tables.absent[random_below(tables.random, absent_count)]
    while tables.links[centre].route == IN_OTHER_PART:
        centre = random_below(tables.random, stops)
    return centre


@inline_kernel
def _retry_absent(tables: Tables, centre: int) -> None:
    """Make the absent stops pending: all of them if they are few, or else those nearest the centre."""
    state = tables.state[0]
    if state.absent_count <= MOST_RETRIED:
        for entry in range(state.absent_count):
            tables.pending[entry] = tables.absent[entry]
        state.pending_count = state.absent_count
        return
    for stop in tables.adjacent[centre]:
        if tables.links[unsigned(stop)].route == ABSENT and state.pending_count < MOST_RETRIED:
            tables.pending[state.pending_count] = stop
            state.pending_count += 1


@inline_kernel
def _remove_strings(tables: Tables, centre: int) -> tuple[int, int]:
    """Remove one string from each of the trips nearest the centre, or several if only one trip is near.

    Returns the cuts, which are the nodes before the second string and before the first. With one string
    they are the node before it and `NO_NODE`.
    """
    totals = tables.totals[0]
    mean_trip_size = totals.served / max(totals.routes + totals.refills, 1)
    longest = min(LONGEST_STRING, 1 + mean_trip_size)
    most_strings = 4 * MEAN_REMOVED / (1 + longest) - 1  # the paper's formula
    strings = 1 + random_below(tables.random, most_strings)
    cut = other_cut = NO_NODE
    for sweep in range(2):
        removed = 0
        for stop in tables.adjacent[centre]:
            if removed == strings:
                break
            link = tables.links[unsigned(stop)]
            if link.route < 0:  # absent, or in another part
                continue
            if sweep == 0 and _is_among(link.trip_end, tables.ruined_trips, removed):
                continue
            tables.ruined_trips[removed] = link.trip_end
            removed += 1
            length = 1 + random_below(tables.random, longest)
            new_cut = _remove_string(tables, as_int64(stop), length)
            if other_cut == NO_NODE:
                other_cut = cut
                cut = new_cut
        if removed == strings or removed > 1:
            break
        if random(tables.random) < 1 - SECOND_SWEEP_CHANCE:
            break
        strings = min(strings - removed, MOST_STRINGS_IN_SECOND_SWEEP)
    return cut, other_cut


@inline_kernel
def _is_among(node: int, nodes: Ints, count: int) -> bool:
    """Whether it is one of the first `count` nodes."""
    is_found = False
    for entry in range(count):
        is_found |= nodes[entry] == node
    return is_found


@inline_kernel
def _remove_string(tables: Tables, stop: int, length: int) -> int:
    """Remove up to `length` stops of one trip, about this one. Returns the node before them."""
    rules = tables.rules[0]
    state = tables.state[0]
    links = tables.links
    wanted_span = length + _draw_preserved(tables.random, length)
    first, last, span = _span_about(links, rules.stops, tables.random, stop, wanted_span)
    preserved = max(0, span - length)
    first_preserved = 1 + random_below(tables.random, span - preserved - 1)
    previous = as_int64(links[first].prev)
    following = as_int64(links[last].next)

    node = first
    for offset in range(span):
        if not first_preserved <= offset < first_preserved + preserved:
            unlink(tables, node)
            tables.pending[unsigned(state.pending_count)] = node
            state.pending_count += 1
        node = as_int64(links[unsigned(node)].next)
    retime(tables, previous, following)
    tables.cuts[state.cut_count] = previous
    tables.cuts[state.cut_count + 1] = following
    state.cut_count += 2

    if rules.has_refills:
        trip_start = previous
        while trip_start < rules.stops:
            trip_start = as_int64(links[unsigned(trip_start)].prev)
        drop_needless_refill(tables, as_int64(links[following].trip_end))
        drop_needless_refill(tables, trip_start)
    return previous


@inline_kernel
def _draw_preserved(state: RandomState, length: int) -> int:
    """How many stops in the middle of a string stay in their route."""
    preserved = 0
    if length > 1 and random(state) < SPLIT_CHANCE:
        preserved = 1
        while random(state) < PRESERVE_MORE_CHANCE:
            preserved += 1
    return preserved


@inline_kernel
def _span_about(
    links: Records[Link], stops: int, state: RandomState, stop: int, wanted: int
) -> tuple[int, int, int]:
    """The first, the last and the count of a random run of stops about this one. Its trip may be shorter."""
    wanted_ahead = random_below(state, wanted)
    first = last = stop
    span = 1
    while span < wanted:
        following = links[unsigned(last)].next
        previous = links[unsigned(first)].prev
        can_go_back = previous < stops
        if following < stops and (span <= wanted_ahead or not can_go_back):
            last = following
        elif can_go_back:
            first = previous
        else:
            break
        span += 1
    return first, last, span


@kernel
def _swap_tails(tables: Tables, cut: int, other_cut: int) -> None:
    """Exchange what follows two nodes of different routes. Insertions alone rarely get that far."""
    totals = tables.totals[0]
    link = tables.links[cut]
    other_link = tables.links[other_cut]
    if link.route == ABSENT or other_link.route == ABSENT or link.route == other_link.route:
        return
    if not (_may_take_tail(tables, cut, other_cut) and _may_take_tail(tables, other_cut, cut)):
        return
    tail = as_int64(link.next)
    other_tail = as_int64(other_link.next)
    _attach_tail(tables, cut, other_tail)
    _attach_tail(tables, other_cut, tail)
    if totals.routes > tables.state[0].fleet_limit:
        totals.is_infeasible = True
    find_idle_vehicles(tables)


@inline_kernel
def _may_take_tail(tables: Tables, taker: int, giver: int) -> bool:
    """Whether what follows `giver` could follow `taker` instead. Between two kinds, that is a guess."""
    row = row_at(tables, taker)
    rules = tables.rules[row]
    links = tables.links
    tail = as_int64(links[giver].next)
    leg = leg_length(tables, row, taker, tail)
    arrival = links[taker].departure + travel_time(rules, site_of(tables, row, tail), leg)

    taker_energy = energy_on_leaving(rules, taker, links[taker].trip_energy)
    giver_energy = energy_on_leaving(rules, giver, links[giver].trip_energy)
    added_travel_energy = (leg - links[giver].leg) * rules.travel_cost
    tail_energy = links[links[tail].trip_end].trip_energy - giver_energy + added_travel_energy
    return arrival <= links[tail].latest_arrival and taker_energy + tail_energy <= rules.battery


@kernel
def _attach_tail(tables: Tables, taker: int, tail: int) -> None:
    """Make the nodes from `tail` on the rest of the taker's route. Each vehicle keeps its own end."""
    links = tables.links
    totals = tables.totals[0]
    vehicle = as_int64(links[taker].route)
    end = tables.rules[0].first_end + vehicle
    tables.state[0].vehicles_end = max(tables.state[0].vehicles_end, vehicle + 1)
    if not is_empty(tables, vehicle):
        totals.routes -= 1

    last = taker
    node = tail
    while links[unsigned(node)].next != NO_NODE:
        join(tables, last, node)
        links[unsigned(node)].route = vehicle
        last = node
        node = as_int64(links[unsigned(node)].next)
    join(tables, last, end)
    retime(tables, taker, end)

    if not is_empty(tables, vehicle):
        totals.routes += 1

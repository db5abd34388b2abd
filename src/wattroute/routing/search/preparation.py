"""Turns a `RouteProblem` into the kernels' tables."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import Records, new_records
from wattroute.jit.steps import random_state
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Distances
from wattroute.model.ground_kernels import distance
from wattroute.model.places import place_numbers
from wattroute.routing.search.problem import Objective, RouteProblem
from wattroute.routing.search.tables import (
    BATTERY_ALLOWANCE,
    NO_ROUNDING,
    Link,
    Neighbour,
    Rules,
    Site,
    State,
    Store,
    Tables,
    Totals,
)

NEIGHBOURS = 40  # the stops beside which a stop is inserted
ADJACENT = 100  # the stops about its centre that a ruin can reach
# Windows rule out many near stops as neighbours, so twice as many are looked at while that is quick.
MOST_STOPS_TO_LOOK_FURTHER = 5000


def build_tables(problem: RouteProblem, objective: Objective, seed: int) -> Tables:
    single_rules = _rules(problem, objective)
    rules = single_rules[0]
    stops = int(rules.stops)
    vehicles = int(rules.vehicles)
    # A refill before each stop and each end is the most that routes can hold. One more is always free.
    refills = stops + vehicles + 1 if rules.has_refills else 0
    nodes = int(rules.first_refill) + refills

    starts = [vehicle.point for vehicle in problem.under_way]
    distances = problem.ground.among(np.vstack([problem.points, *starts, problem.depot]))
    sites = _sites(problem, rules, distances, nodes)
    rules.energy_grows = bool(sites["energy_growth"].any())

    nearest_distances, nearest = _nearest_stops(problem)
    neighbours = _neighbours(problem, sites[:stops], nearest_distances, nearest)
    sites["neighbour_radius"][:stops] = _neighbour_radii(neighbours, distances)
    adjacent = np.column_stack([np.arange(stops), nearest[:, :ADJACENT]])

    return Tables(
        rules=single_rules,
        sites=sites,
        distances=distances,
        neighbours=neighbours,
        adjacent=np.ascontiguousarray(adjacent, np.int32),
        sort_keys=_sort_keys(sites[:stops]),
        stores=_stores(problem),
        links=_links(problem, nodes),
        totals=new_records(Totals, 2),
        state=new_records(State, 1),
        random=random_state(seed),
        owned=np.ones(vehicles, np.bool_),
        pending=np.zeros(stops, np.int64),
        absent=np.zeros(stops, np.int64),
        absences=np.zeros(stops, np.int64),
        edited_in=np.zeros(nodes, np.int64),
        undo_nodes=np.zeros(nodes, np.int64),
        undo_links=new_records(Link, nodes),
        ruined_trips=np.zeros(1 + ADJACENT, np.int64),
        positions=np.zeros(2 * (nodes + NEIGHBOURS), np.uint32),
        sequence=np.zeros(nodes, np.int64),
    )


def depot_distances(sites: Records[Site]) -> Floats:
    """How remote each stop is: the mean of the way there and the way back."""
    means: Floats = (sites["from_depot"] + sites["to_depot"]) / 2
    return means


def _rules(problem: RouteProblem, objective: Objective) -> Records[Rules]:
    stops = len(problem.points)
    under_way = len(problem.under_way)
    vehicles = min(problem.vehicles, stops + under_way)
    has_battery = problem.battery < inf

    single_rules = new_records(Rules, 1)
    rules = single_rules[0]
    rules.pace = 1 / problem.speed
    rules.battery = problem.battery * BATTERY_ALLOWANCE
    rules.travel_cost = problem.travel_cost if has_battery else 0.0
    rules.rounding = NO_ROUNDING if problem.rounding is None else problem.rounding
    rules.total_drain = problem.stores.drain.sum() if problem.stores else 0.0
    rules.stops = stops
    rules.vehicles = vehicles
    rules.under_way = under_way
    rules.depot = stops + under_way
    rules.first_end = stops + vehicles
    rules.first_refill = stops + 2 * vehicles
    rules.has_refills = has_battery and problem.refill_time is not None
    rules.counts_vehicles = objective == "vehicles"
    rules.is_residual = objective == "residual"
    return single_rules


def _sites(problem: RouteProblem, rules: Rules, distances: Distances, nodes: int) -> Records[Site]:
    sites = new_records(Site, nodes)
    sites["closes"] = problem.horizon

    stops = sites[: rules.stops]
    stops["opens"] = problem.opens
    stops["closes"] = problem.closes
    stops["stop_time"] = problem.stop_time
    stops["work"] = problem.work
    stops["work_growth"] = problem.work_growth
    stops["prize"] = problem.prize
    if problem.battery < inf:
        stops["energy"] = problem.energy
        stops["energy_growth"] = problem.energy_growth
    if problem.stores:
        stops["drain"] = problem.stores.drain[: rules.stops]
    _measure_depot_legs(stops, distances, int(rules.depot))
    stops["from_depot"] = _rounded(problem, stops["from_depot"])
    stops["to_depot"] = _rounded(problem, stops["to_depot"])

    refills = sites[rules.first_refill :]
    refills["stop_time"] = problem.stop_time
    refills["work"] = problem.refill_time or 0.0

    if problem.stop_time:
        shared_stop_times = _shared_stop_times(problem)
        stops["shared_stop_time"] = shared_stop_times[: rules.stops]
        refills["shared_stop_time"] = shared_stop_times[rules.stops]
    sites["inverse_growth"] = 1 / (1 + sites["work_growth"])
    return sites


@kernel
def _measure_depot_legs(stops: Records[Site], distances: Distances, depot: int) -> None:
    """A kernel, so that these agree with the legs of routes to the last bit."""
    for stop in range(len(stops)):
        stops[stop].from_depot = distance(distances, depot, stop)
        stops[stop].to_depot = distance(distances, stop, depot)


def _rounded(problem: RouteProblem, lengths: Floats) -> Floats:
    return lengths if problem.rounding is None else np.floor(lengths + problem.rounding)


def _shared_stop_times(problem: RouteProblem) -> Floats:
    """For each stop and then the depot: the stop time if anything else stands at its place, or else 0."""
    starts = [vehicle.point for vehicle in problem.under_way]
    places = place_numbers(np.vstack([problem.points, problem.depot, *starts]))
    is_shared = np.bincount(places)[places] > 1
    return np.where(is_shared, problem.stop_time, 0.0)


def _links(problem: RouteProblem, nodes: int) -> Records[Link]:
    """Only what each vehicle starts with. `loading.load` makes the routes."""
    links = new_records(Link, nodes)
    links["departure"] = problem.departure
    for start, vehicle in enumerate(problem.under_way, len(problem.points)):
        links[start].departure = vehicle.time
        if problem.battery < inf:
            links[start].trip_energy = problem.battery - vehicle.battery
    return links


def _stores(problem: RouteProblem) -> Records[Store]:
    if not problem.stores:
        return new_records(Store, 0)
    stores = new_records(Store, len(problem.stores.held))
    stores["held"] = problem.stores.held
    stores["full"] = problem.stores.full
    stores["drain"] = problem.stores.drain
    return stores


def _nearest_stops(problem: RouteProblem) -> tuple[Floats, Ints]:
    """For each stop, the distances and numbers of the nearest others."""
    stops = len(problem.points)
    if stops <= 1:
        return np.zeros((stops, 0)), np.zeros((stops, 0), np.int64)
    count = 2 * ADJACENT if stops <= MOST_STOPS_TO_LOOK_FURTHER else ADJACENT
    lengths, nearest = problem.ground.nearest_neighbours(problem.points, count)
    return _rounded(problem, lengths), nearest


def _neighbours(
    problem: RouteProblem, stops: Records[Site], lengths: Floats, nearest: Ints
) -> NDArray[np.void]:
    """Of the nearest stops, those come first whose windows let them be served just before or just after."""
    earliest_end = stops["opens"] + stops["work"]
    closes = stops["closes"]
    travel = lengths / problem.speed
    may_precede = earliest_end[nearest] + travel <= closes[:, None]
    may_follow = earliest_end[:, None] + travel <= closes[nearest]
    clashes = ~(may_precede | may_follow)
    chosen = np.argsort(clashes, axis=1, kind="stable")[:, :NEIGHBOURS]

    neighbours = np.zeros(chosen.shape, Neighbour.layout)
    neighbours["distance"] = np.take_along_axis(lengths, chosen, axis=1)
    neighbours["stop"] = np.take_along_axis(nearest, chosen, axis=1)
    return neighbours


def _neighbour_radii(neighbours: NDArray[np.void], distances: Distances) -> Floats | float:
    """The distance of each stop's last neighbour, less the most by which one understates the way in."""
    if not neighbours.size:
        return 0.0
    radii: Floats = neighbours["distance"][:, -1]
    if (table := distances.whole_table) is None:  # The neighbours are those in a straight line.
        return radii
    stops = np.arange(len(neighbours))[:, None]
    way_in = table[neighbours["stop"], stops]
    way_out = table[stops, neighbours["stop"]]
    understated: Floats = (way_in - way_out).max(axis=1, initial=0.0)
    return radii - understated


def _sort_keys(stops: Records[Site]) -> Floats:
    """The orders in which removed stops go back. One that is listed twice is drawn twice as often."""
    most_energy = -stops["energy"]
    nearest = depot_distances(stops)
    furthest = -nearest
    narrowest_window = stops["closes"] - stops["opens"]
    first_to_open = stops["opens"]
    last_to_close = -stops["closes"]
    keys = [
        most_energy,
        furthest,
        furthest,
        nearest,
        narrowest_window,
        narrowest_window,
        first_to_open,
        last_to_close,
    ]
    varying = [key for key in keys if len(key) and key.min() < key.max()]
    return np.array(varying or [nearest])

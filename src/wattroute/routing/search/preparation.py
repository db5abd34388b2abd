"""Turns a `RouteProblem` into the kernels' tables."""

from math import inf

import numpy as np

from wattroute.jit import lean_kernel as kernel
from wattroute.jit.records import Records, new_records
from wattroute.jit.steps import random_state
from wattroute.model.arrays import Floats
from wattroute.model.ground import PLANE, Distances, Table
from wattroute.model.places import place_numbers
from wattroute.routing.search.kinds import leg_length, site_of
from wattroute.routing.search.links import as_int64
from wattroute.routing.search.neighbours import ADJACENT, with_neighbours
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

# Few steps move the last finish, but any metre saved is time that the fleet can share. So much of it counts.
GUIDE_SHARE = 0.2


def build_tables(problem: RouteProblem, objective: Objective, seed: int) -> Tables:
    rules = _rules(problem, objective)
    stops = int(rules[0].stops)
    vehicles = int(rules[0].vehicles)
    # A refill before each stop and each end is the most that routes can hold. One more is always free.
    refills = stops + vehicles + 1 if rules[0].has_refills else 0
    nodes = int(rules[0].first_refill) + refills

    distances = _distances(problem)
    rows = np.arange(bool(problem.others), len(rules))  # of the kinds
    sites = new_records(Site, len(rules) * nodes)
    for row, kind in zip(rows.tolist(), problem.kinds, strict=True):
        _fill_sites(sites[row * nodes : (row + 1) * nodes], kind, rules[row])
    if objective == "residual" and problem.stores:
        sites["drain"].reshape(-1, nodes)[:, :stops] = problem.stores.drain[:stops]
    rules["energy_grows"] = sites["energy_growth"].any()
    sizes = (rules["vehicles_end"] - rules["first_vehicle"])[rows]

    tables = Tables(
        rules=rules,
        sites=sites,
        rows=None if distances.table is None else np.repeat(rows, sizes),
        distances=distances,
        neighbours=np.zeros((0, 0), Neighbour.layout),
        adjacent=np.zeros((0, 0), np.int32),
        sort_keys=np.zeros((0, 0)),
        stores=_stores(problem),
        links=_links(problem, rules[rows], nodes),
        totals=new_records(Totals, 2),
        idle_vehicles=np.zeros((2, len(rules)), np.int64),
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
        cuts=np.zeros(4 * (1 + ADJACENT), np.int64),
        positions=np.zeros(2 * nodes + 4 * (1 + ADJACENT), np.uint32),
        sequence=np.zeros(nodes, np.int64),
    )
    _measure_depot_legs(tables, int(rows[0]))
    if problem.others:
        _make_first_row_lenient(sites, nodes)
    return with_neighbours(tables, problem)


def _rules(problem: RouteProblem, objective: Objective) -> Records[Rules]:
    stops, kinds = len(problem.points), problem.kinds
    rules = new_records(Rules, len(kinds) + bool(problem.others))
    vehicles, places = 0, stops
    for own, kind in zip(rules[-len(kinds) :], kinds, strict=True):
        own.pace = 1 / kind.speed
        own.battery = kind.battery * BATTERY_ALLOWANCE
        own.travel_cost = kind.travel_cost if kind.battery < inf else 0.0
        own.flies = kind.ground.is_straight
        own.first_vehicle = vehicles
        own.first_at_depot = vehicles + len(kind.under_way)
        own.start_to_place = places - stops - vehicles
        own.depot = places + len(kind.under_way)
        own.vehicles_end = vehicles = min(vehicles + kind.vehicles, own.first_at_depot + max(stops, 1))
        places = own.depot + 1
    rules[0].pace = rules["pace"][-len(kinds) :].min()
    rules[0].battery = rules["battery"].max()

    rules["rounding"] = NO_ROUNDING if problem.rounding is None else problem.rounding
    rules["stops"] = stops
    rules["vehicles"] = vehicles
    rules["first_end"] = stops + vehicles
    rules["first_refill"] = stops + 2 * vehicles
    rules["has_refills"] = any(kind.battery < inf and kind.refill_time is not None for kind in kinds)
    rules["counts_vehicles"] = objective == "vehicles"
    rules["counts_finish"] = objective in ("residual", "soonest")
    rules["counts_stores"] = objective == "residual"
    if objective == "residual" and problem.stores:  # Every store drains until the last vehicle is home.
        rules["finish_price"] = problem.stores.drain.sum()
    elif objective == "soonest":
        rules["finish_price"] = 1.0
        rules["guide_price"] = GUIDE_SHARE / sum(min(kind.vehicles, stops + 1) * kind.speed for kind in kinds)
    return rules


def _distances(problem: RouteProblem) -> Distances:
    """Among the places. Several kinds always get a table, so that the kernels have only two forms."""
    own_places = [
        np.array([*(vehicle.point for vehicle in kind.under_way), kind.depot]) for kind in problem.kinds
    ]
    points = np.vstack([problem.points, *own_places])
    if not problem.others:
        return problem.ground.among(points)
    driver = next((kind for kind in problem.kinds if not kind.ground.is_straight), None)
    if driver is None:
        return Distances(PLANE.among(points).points, Table(np.zeros((0, 0))))
    # The ground may know nothing of where those that fly start, so another place stands in for theirs.
    on_ground = [
        np.broadcast_to(driver.depot, own.shape) if kind.ground.is_straight else own
        for kind, own in zip(problem.kinds, own_places, strict=True)
    ]
    table = driver.ground.among(np.vstack([problem.points, *on_ground])).table
    return Distances(PLANE.among(points).points, table)


def _fill_sites(sites: Records[Site], kind: RouteProblem, rules: Rules) -> None:
    sites["closes"] = kind.horizon

    stops = sites[: rules.stops]
    stops["opens"] = kind.opens
    stops["closes"] = kind.closes
    stops["stop_time"] = kind.stop_time
    stops["work"] = kind.work
    stops["work_growth"] = kind.work_growth
    stops["prize"] = kind.prize
    if kind.battery < inf:
        stops["energy"] = kind.energy
        stops["energy_growth"] = kind.energy_growth

    refills = sites[rules.first_refill :]
    refills["stop_time"] = kind.stop_time
    refills["work"] = kind.refill_time or 0.0

    if kind.stop_time:
        shared_stop_times = _shared_stop_times(kind)
        stops["shared_stop_time"] = shared_stop_times[: rules.stops]
        refills["shared_stop_time"] = shared_stop_times[rules.stops]
    sites["inverse_growth"] = 1 / (1 + sites["work_growth"])


@kernel
def _measure_depot_legs(tables: Tables, first_row: int) -> None:
    """A kernel, so that these agree with the legs of routes to the last bit."""
    depot = as_int64(tables.rules[0].first_end)
    for row in range(first_row, len(tables.rules)):
        for stop in range(as_int64(tables.rules[0].stops)):
            site = site_of(tables, row, stop)
            site.from_depot = leg_length(tables, row, depot, stop)
            site.to_depot = leg_length(tables, row, stop, depot)


def _make_first_row_lenient(sites: Records[Site], nodes: int) -> None:
    for name in ("opens", "work", "energy", "from_depot", "to_depot"):
        sites[name][:nodes] = sites[name][nodes:].reshape(-1, nodes).min(axis=0)
    for name in ("closes", "shared_stop_time", "prize", "drain"):
        sites[name][:nodes] = sites[name][nodes:].reshape(-1, nodes).max(axis=0)


def _shared_stop_times(problem: RouteProblem) -> Floats:
    """For each stop and then the depot: the stop time if anything else stands at its place, or else 0."""
    starts = [vehicle.point for vehicle in problem.under_way]
    places = place_numbers(np.vstack([problem.points, problem.depot, *starts]))
    is_shared = np.bincount(places)[places] > 1
    return np.where(is_shared, problem.stop_time, 0.0)


def _links(problem: RouteProblem, rules: Records[Rules], nodes: int) -> Records[Link]:
    """Only what each vehicle starts with. `loading.load` makes the routes."""
    links = new_records(Link, nodes)
    for own, kind in zip(rules, problem.kinds, strict=True):
        starts = links[own.stops + own.first_vehicle : own.stops + own.vehicles_end]
        starts["departure"] = kind.departure
        for start, vehicle in zip(starts, kind.under_way, strict=False):
            start.departure = vehicle.time
            if kind.battery < inf:
                start.trip_energy = kind.battery - vehicle.battery
    return links


def _stores(problem: RouteProblem) -> Records[Store]:
    if not problem.stores:
        return new_records(Store, 0)
    stores = new_records(Store, len(problem.stores.held))
    stores["held"] = problem.stores.held
    stores["full"] = problem.stores.full
    stores["drain"] = problem.stores.drain
    return stores

"""The arrays that the kernels work on.

Nodes are numbered: the stops, each vehicle's start, each vehicle's end, then a pool of refills.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from wattroute.model.arrays import Bools, Floats, Ints, record_type
from wattroute.model.geometry import nearest_neighbours
from wattroute.model.places import place_numbers
from wattroute.routing.search.problem import Objective, RouteProblem

NEIGHBOURS = 40
RUIN_NEIGHBOURS = 100


# What never changes at a node. `shrink` is 1 / (1 + work_growth). `saved` is the setup that is spared
# between two nodes at its place, or 0 if nothing shares that place.
SITE = record_type(
    "opens closes setup saved work work_growth shrink energy energy_growth depot_gap drain prize"
)
# A node's place in a route, in one cache line. `leg` runs to the next node. `latest` is the last arrival
# from another place that keeps the rest of the route on time. `used` is the trip's energy so far; at
# `trip_end`, its total.
LINK = record_type("x y leg depart latest used", "next prev route trip_end")
NEIGHBOUR = record_type("gap", "stop")
RULES = record_type(
    "pace battery travel_cost rounding total_drain",
    "stops vehicles under_way first_end first_refill",
    "refills drifts residual fewest_vehicles",
)
TOTALS = record_type("distance missed", "used spare served trips", "late")
# The rest of a search's changing state, and the settings of its present slice.
SCRATCH = np.dtype(
    [
        ("random", np.uint64),
        *((name, np.float64) for name in ("opening_cost", "finish_floor", "best_price", "blink")),
        *((name, np.int64) for name in ("best_after", "best_mode", "fleet_limit", "refill_cursor")),
        *((name, np.int64) for name in ("step", "saved", "pending", "absent", "far_scan", "effort")),
    ],
    align=True,
)


class Tables(NamedTuple):
    """One search's data. A scalar record is an array of one. The first six are never written."""

    rules: Any
    sites: Any
    near: Any  # (stops, k): the nearest stops that can come just before or after
    around: Any  # (stops, k): the nearest stops
    sort_keys: Floats  # (orders, stops)
    stores: Floats  # (batteries, 3)
    links: Any
    totals: Any  # now, and before this step
    scratch: Any
    owned: Bools  # the vehicles that this search may use
    stamps: Ints  # the step in which each node was last saved
    saved_links: Any
    saved_nodes: Ints
    pending: Ints  # the stops to insert in this step
    absent: Ints  # the stops left out
    absences: Ints  # how often each stop has been left out
    ruined_trips: Ints
    candidates: Any  # nodes after which a stop may fit
    best: Ints  # a sequence; see `kernels.load`

    def twin(self) -> "Tables":
        """A second search of the same problem."""
        return self._replace(**{name: getattr(self, name).copy() for name in self._fields[6:]})


def build_tables(problem: RouteProblem, objective: Objective) -> Tables:
    stops = len(problem.points)
    vehicles = min(problem.vehicles, stops + len(problem.under_way))
    refills = problem.refill_time is not None and problem.battery < inf
    first_end, first_refill = stops + vehicles, stops + 2 * vehicles
    nodes = first_refill + refills * (stops + vehicles + 1)

    links = np.zeros(nodes, LINK)
    links["x"], links["y"] = problem.depot
    links["x"][:stops], links["y"][:stops] = problem.points.T
    links["depart"] = problem.departure
    sites = _sites(problem, nodes, first_refill)
    for node, vehicle in enumerate(problem.under_way, stops):
        (links["x"][node], links["y"][node]), links["depart"][node] = vehicle.point, vehicle.time
        links["used"][node] = problem.battery - vehicle.battery if problem.battery < inf else 0.0
    if problem.stores:
        sites["drain"][:stops] = problem.stores.drain[:stops]

    rules = np.zeros(1, RULES)
    values = {
        "pace": 1 / problem.speed,
        "battery": problem.battery * (1 + 1e-12),  # So that rounding refuses no exact fit.
        "travel_cost": problem.travel_cost if problem.battery < inf else 0.0,
        "rounding": -1.0 if problem.rounding is None else problem.rounding,
        "total_drain": problem.stores.drain.sum() if problem.stores else 0.0,
        "stops": stops,
        "vehicles": vehicles,
        "under_way": len(problem.under_way),
        "first_end": first_end,
        "first_refill": first_refill,
        "refills": refills,
        "drifts": sites["energy_growth"].any(),
        "residual": objective == "residual",
        "fewest_vehicles": objective == "vehicles",
    }
    rules[0] = tuple(values[name] for name in rules.dtype.names or ())
    near, around = _neighbours(problem, sites[:stops])
    return Tables(
        rules=rules,
        sites=sites,
        near=near,
        around=around,
        sort_keys=_sort_keys(sites[:stops]),
        stores=np.column_stack(problem.stores) if problem.stores else np.zeros((0, 3)),
        links=links,
        totals=np.zeros(2, TOTALS),
        scratch=np.zeros(1, SCRATCH),
        owned=np.ones(vehicles, np.bool_),
        stamps=np.zeros(nodes, np.int64),
        saved_links=links.copy(),
        saved_nodes=np.zeros(nodes, np.int64),
        pending=np.zeros(stops, np.int64),
        absent=np.zeros(stops, np.int64),
        absences=np.zeros(stops, np.int64),
        ruined_trips=np.zeros(RUIN_NEIGHBOURS + 2, np.int64),
        candidates=np.zeros(2 * (nodes + NEIGHBOURS), np.uint32),
        best=np.zeros(nodes + 1, np.int64),
    )


def _rounded(problem: RouteProblem, distances: Floats) -> Floats:
    return distances if problem.rounding is None else np.floor(distances + problem.rounding)


def _sites(problem: RouteProblem, nodes: int, first_refill: int) -> Any:
    stops = len(problem.points)
    sites = np.zeros(nodes, SITE)
    sites["closes"] = problem.horizon
    spends = ("energy", "energy_growth") if problem.battery < inf else ()
    for name in ("opens", "closes", "work", "work_growth", "prize", *spends):
        sites[name][:stops] = getattr(problem, name)
    sites["setup"][:stops] = sites["setup"][first_refill:] = problem.stop_time
    sites["work"][first_refill:] = problem.refill_time or 0.0
    sites["shrink"] = 1 / (1 + sites["work_growth"])
    offsets = problem.points - problem.depot
    sites["depot_gap"][:stops] = _rounded(problem, np.sqrt((offsets * offsets).sum(axis=1)))
    if problem.stop_time:
        starts = [vehicle.point for vehicle in problem.under_way]
        place = place_numbers(np.vstack([problem.points, problem.depot, *starts]))
        saved = problem.stop_time * (np.bincount(place)[place] > 1)
        sites["saved"][:stops], sites["saved"][first_refill:] = saved[:stops], saved[stops]
    return sites


def _neighbours(problem: RouteProblem, sites: Any) -> tuple[Any, Any]:
    stops = len(sites)
    gaps, others = np.zeros((stops, 0)), np.zeros((stops, 0), np.int64)
    if stops > 1:
        gaps, others = nearest_neighbours(problem.points, RUIN_NEIGHBOURS * (2 if stops <= 5000 else 1))
    gaps = _rounded(problem, gaps)
    leaves, travel = sites["opens"] + sites["work"], gaps / problem.speed
    may_precede = leaves[others] + travel <= sites["closes"][:, None]
    may_follow = leaves[:, None] + travel <= sites["closes"][others]
    clashes = ~(may_precede | may_follow)
    chosen = np.argsort(clashes, axis=1, kind="stable")[:, :NEIGHBOURS]
    near = np.zeros(chosen.shape, NEIGHBOUR)
    near["gap"], near["stop"] = (np.take_along_axis(each, chosen, axis=1) for each in (gaps, others))
    around = np.column_stack([np.arange(stops), others[:, :RUIN_NEIGHBOURS]])
    return near, np.ascontiguousarray(around, np.int32)


def _sort_keys(sites: Any) -> Floats:
    """The orders in which removed stops go back, besides at random."""
    gap, opens, closes = sites["depot_gap"], sites["opens"], sites["closes"]
    keys = [-sites["energy"], -gap, -gap, gap, closes - opens, closes - opens, opens, -closes]
    return np.array([key for key in keys if len(key) and key.min() < key.max()] or [gap])

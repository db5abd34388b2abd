"""One charging round with time windows, by Liu et al. See docs/methods/time-windows.md."""

from math import inf

import numpy as np

from wattroute.methods.due import Round
from wattroute.methods.time_windows import kernels
from wattroute.methods.time_windows.kernels import Problem, Tour
from wattroute.model.actions import Action, Charge, Handover, Move, Receive
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Ground
from wattroute.model.snapshot import Snapshot

# A sweep tries about this many pairs of sensors, which is all of them up to 500 sensors.
_PAIRS = 250_000
_LEAST_NEIGHBOURS = 16
# Compiled code ignores Ctrl-C, so a sweep returns after this many sensors.
_SLICE = 500


def cmctw_round(
    snapshot: Snapshot,
    due: Ints,
    *,
    two_opt: bool = True,
    collaboration: bool = True,
    deadlines: Floats | None = None,
    rank: Ints | None = None,
    most_energy: Floats | None = None,
) -> Round:
    """Liu et al., Algorithm 1: nearest first, then 2-opt, then tail swaps and handovers.

    Unlike in eq. 11, a vehicle that comes early waits, and must afford to fill the sensor. Sensors
    that no vehicle can take in their window are left out. There is one list of orders for each
    vehicle that is used, from vehicle 0 on.

    Repeated rounds need three more arrays over all sensors: `deadlines` in place of the windows'
    ends, a `rank` whose lower values are taken first, and the `most_energy` that one visit gives.
    """
    ground = snapshot.ground
    due = snapshot.chargeable(np.unique(np.asarray(due, np.int64)))
    problem = _problem(snapshot, due, snapshot.closes if deadlines is None else deadlines, most_energy)
    ranks = np.zeros(len(due) + 1, np.int64)
    if rank is not None:
        ranks[1:] = rank[due]
    tour = _tour(problem, kernels.nearest_first(problem, ranks, snapshot.fleet.vehicles))

    details: dict[str, object] = {"greedy_distance_m": _length(ground, problem, tour)}
    if two_opt:
        _improve(ground, problem, tour, kernels.REVERSE)
        details["two_opt_distance_m"] = _length(ground, problem, tour)
    if collaboration:
        # Plain swaps come first, since a meeting fixes both of its routes for good.
        _improve(ground, problem, tour, kernels.SWAP_TAILS, kernels.SWAP_AND_MEET)
        details["collaboration_distance_m"] = _length(ground, problem, tour)
    details["handovers"] = int(np.count_nonzero(tour.peer >= 0)) // 2

    used = np.flatnonzero((np.diff(tour.starts) > 1) | (tour.peer >= 0)).tolist()
    vehicle_of = {route: vehicle for vehicle, route in enumerate(used)}
    orders = [_orders(snapshot, due, tour, route, vehicle_of) for route in used]
    end = max((kernels.time_home(problem, tour, route) for route in used), default=0.0)
    return Round(orders, end, details)


def _problem(snapshot: Snapshot, due: Ints, deadlines: Floats, most_energy: Floats | None) -> Problem:
    fleet, sensors = snapshot.fleet, snapshot.sensors
    nodes = np.zeros((len(due) + 1, kernels.MOST + 1))
    nodes[1:, kernels.OPENS] = np.maximum(snapshot.opens[due], snapshot.ready_in)
    nodes[1:, kernels.DEADLINE] = deadlines[due]
    nodes[1:, kernels.DIES] = snapshot.closes[due]
    nodes[1:, kernels.ROOM] = sensors.capacity[due] - snapshot.level[due]
    nodes[1:, kernels.DRAW] = snapshot.power[due]
    nodes[1:, kernels.FILL_FACTOR] = snapshot.fill_factor[due]
    nodes[1:, kernels.MOST] = inf if most_energy is None else most_energy[due]
    distances = snapshot.ground.among(np.vstack([snapshot.depot, sensors.points[due]]))
    hardware = (float(getattr(fleet, name)) for name in Problem._fields[3:])
    return Problem(nodes, distances, snapshot.ground.is_straight, *hardware)


def _tour(problem: Problem, stops: Ints) -> Tour:
    starts = np.flatnonzero(stops == 0)
    routes = len(starts) - 1
    tour = Tour(
        stops=stops,
        place=np.zeros(len(problem.nodes), np.int64),
        route=np.zeros_like(stops),
        time=np.zeros(len(stops)),
        spent=np.zeros(len(stops)),
        starts=starts,
        peer=np.full(routes, -1),
        meeting_leg=np.zeros(routes, np.int64),
        meeting_node=np.zeros(routes, np.int64),
        meeting=np.zeros((routes, 4)),
    )
    kernels.retime(problem, tour, 0, routes - 1)
    return tour


def _improve(ground: Ground, problem: Problem, tour: Tour, *changes: int) -> None:
    """Make each kind of change in turn, until none of that kind shortens the tour."""
    sensors = np.flatnonzero(tour.place)
    if len(sensors) < 2:
        return
    count = max(_LEAST_NEIGHBOURS, _PAIRS // len(sensors))
    neighbours = sensors[ground.nearest_neighbours(problem.distances.points[sensors], count)[1]]
    slices = [slice(first, first + _SLICE) for first in range(0, len(sensors), _SLICE)]
    for change in changes:
        while sum(kernels.sweep(problem, tour, sensors[part], neighbours[part], change) for part in slices):
            pass


def _length(ground: Ground, problem: Problem, tour: Tour) -> float:
    path = problem.distances.points[tour.stops]
    if len(meets := np.flatnonzero(tour.peer >= 0)):
        places = tour.starts[meets] + tour.meeting_leg[meets] + 1
        path = np.insert(path, places, tour.meeting[meets, :2], axis=0)
    return float(ground.legs(path).sum())


def _orders(
    snapshot: Snapshot, due: Ints, tour: Tour, route: int, vehicle_of: dict[int, int]
) -> list[Action]:
    sensors = due[tour.stops[tour.starts[route] + 1 : tour.starts[route + 1]] - 1].tolist()
    orders: list[Action] = [Charge(sensor, not_before=float(snapshot.opens[sensor])) for sensor in sensors]
    if tour.peer[route] >= 0:
        x, y, _, given = tour.meeting[route].tolist()
        peer, leg = vehicle_of[int(tour.peer[route])], int(tour.meeting_leg[route])
        orders[leg:leg] = [Move(x, y), Handover(peer, given) if given > 0 else Receive(peer)]
    return [*orders, Move(*snapshot.depot)]

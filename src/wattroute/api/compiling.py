"""Compiles every kernel ahead of use, by doing a small job of each kind.

Real jobs are sure to call the kernels with the types that users' jobs do.
"""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files
from tempfile import TemporaryDirectory

import numpy as np

from wattroute.api.cycles import cycle
from wattroute.api.loading import load
from wattroute.api.planning import plan
from wattroute.api.simulation import check, simulate
from wattroute.errors import UnsuitableError
from wattroute.methods.lookahead.lives import time_after, used_by
from wattroute.methods.registry import BUILT_IN
from wattroute.model.hours import DAY
from wattroute.model.scenario import Scenario
from wattroute.report.history import follow
from wattroute.report.history_kernels import needed_bends
from wattroute.routing.search.chaining import chained
from wattroute.routing.search.preparation import build_tables
from wattroute.routing.search.problem import RouteProblem

_PLANE: Mapping[str, object] = {"ground": {}}  # Kernels are compiled apart for the plane and for a map.
_QUICK = {"effort": 0.01}


def _farm(changes: Mapping[str, object]) -> Scenario:
    return load(str(files("wattroute") / "examples" / "farm.toml"), {"duration": "2 d", **changes})


def _lookahead(ground: Mapping[str, object]) -> None:
    simulate(_farm(ground), parameters=_QUICK)
    simulate(_farm({**ground, "fleet.hours": "08:00-16:00"}), parameters=_QUICK)


def _lookahead_on_plane(ground: Mapping[str, object]) -> None:
    """Its walks and its daily rhythms are the same on any ground."""
    _lookahead(ground)
    overloaded = {"fleet": {"speed": 0.01, "charge_power": "instant"}, "duration": "60 d"}
    simulate(_farm({**ground, **overloaded}), parameters=_QUICK)
    whole_day = np.array([[0.0, DAY]])
    used_by(whole_day, 0, time_after(whole_day, 0, 0.0, 0.0))


def _route_search(ground: Mapping[str, object]) -> None:
    farm = _farm(ground)
    plan(farm, due_within=1e5, iterations=10)
    problem = RouteProblem(depot=farm.depot, points=farm.sensors.points, vehicles=1, ground=farm.ground)
    chained(build_tables(problem, "distance", 0), np.arange(len(farm.sensors)))  # as for a large round


def _published(ground: Mapping[str, object]) -> None:
    fleets = ({"fleet.vehicles": 3}, {"fleet.pads": 2, "fleet.battery": "unlimited"})
    for fleet in fleets:
        scenario = _farm({**ground, **fleet, "duration": "5 d"})
        for policy in list(BUILT_IN)[1:]:
            with suppress(UnsuitableError):
                simulate(scenario, policy)
        with suppress(UnsuitableError):
            cycle(scenario)


def _relays(_: object) -> None:
    """Some die, so the audit and the report must find new routes."""
    relays = {"kind": "radio", "data_rate": "40 kb/s", "range": 110, "reroute": True}
    sensors = {"capacity": 300, "generate": {"count": 30, "width": 300, "height": 300}}
    scenario = load({"sensors": sensors, "load": relays, "fleet": {"speed": 0.01}, "duration": "5 d"})
    run = simulate(scenario, "edf")
    check(scenario, run.actions)
    with TemporaryDirectory() as folder:
        run.save(folder)
    everyone = np.arange(len(scenario.sensors))
    needed_bends(*follow(run, everyone).lines, np.zeros(len(everyone)))  # A report does so for a long run.


# The slowest come first, so that the cores finish together.
PARTS: dict[str, tuple[Callable[[Mapping[str, object]], None], Mapping[str, object]]] = {
    "lookahead on a map": (_lookahead, {}),
    "the route search on a map": (_route_search, {}),
    "the route search on the plane": (_route_search, _PLANE),
    "lookahead on the plane": (_lookahead_on_plane, _PLANE),
    "the published methods on a map": (_published, {}),
    "the published methods on the plane": (_published, _PLANE),
    "re-routing, the audit and the report": (_relays, {}),
}


def compile_part(name: str) -> bool:
    logging.disable()  # This process is a worker, and the jobs' warnings are no news to anyone.
    job, ground = PARTS[name]
    job(ground)
    return True

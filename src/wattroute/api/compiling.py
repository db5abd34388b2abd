"""Compiles every kernel ahead of use, by doing a small job of each kind.

Real jobs are sure to call the kernels with the types that users' jobs do.
"""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from wattroute.api.cycles import cycle
from wattroute.api.loading import load
from wattroute.api.planning import plan
from wattroute.api.simulation import check, simulate
from wattroute.errors import UnsuitableError
from wattroute.methods.registry import BUILT_IN
from wattroute.model.scenario import Scenario

_PLANE: Mapping[str, object] = {"ground": {}}  # Kernels are compiled apart for the plane and for a map.
_DAILY_LOADS = "time (s),sensor,power (W)\n0,home-1,0.01\n40000,home-1,0.2\n"
_QUICK = {"effort": 0.01}


def _farm(changes: Mapping[str, object]) -> Scenario:
    return load(str(files("wattroute") / "examples" / "farm.toml"), {"duration": "2 d", **changes})


def _lookahead(ground: Mapping[str, object]) -> None:
    simulate(_farm(ground), parameters=_QUICK)
    simulate(_farm({**ground, "fleet.hours": "08:00-16:00"}), parameters=_QUICK)


def _route_search(ground: Mapping[str, object]) -> None:
    plan(_farm(ground), due_within=1e5, iterations=10)


def _published(ground: Mapping[str, object]) -> None:
    fleets = ({"fleet.vehicles": 3}, {"fleet.pads": 2, "fleet.battery": "unlimited"})
    for fleet in fleets:
        scenario = _farm({**ground, **fleet, "duration": "5 d"})
        for policy in list(BUILT_IN)[1:]:
            with suppress(UnsuitableError):
                simulate(scenario, policy)
        with suppress(UnsuitableError):
            cycle(scenario)


def _changing_loads(_: object) -> None:
    """The audit and the report come with them."""
    relays = {"kind": "radio", "data_rate": "10 kb/s", "range": 110, "reroute": True}
    field = {"sensors": {"generate": {"count": 30, "width": 300, "height": 300}}, "duration": "5 d"}
    with TemporaryDirectory() as folder:
        trace = Path(folder, "loads.csv")
        trace.write_text(_DAILY_LOADS)
        daily = {"kind": "trace", "file": str(trace), "repeat": "1 d"}
        for scenario in (
            load({**field, "load": relays}),
            _farm({**_PLANE, "load": daily, "duration": "5 d"}),
        ):
            run = simulate(scenario, "edf")
            check(scenario, run.actions)
            run.save(Path(folder, "out"))


# The slowest come first, so that the cores finish together.
PARTS: dict[str, tuple[Callable[[Mapping[str, object]], None], Mapping[str, object]]] = {
    "lookahead on a map": (_lookahead, {}),
    "the route search on a map": (_route_search, {}),
    "the route search on the plane": (_route_search, _PLANE),
    "lookahead on the plane": (_lookahead, _PLANE),
    "the published methods on a map": (_published, {}),
    "the published methods on the plane": (_published, _PLANE),
    "changing loads, the audit and the report": (_changing_loads, {}),
}


def compile_part(name: str) -> bool:
    logging.disable()  # This process is a worker, and the jobs' warnings are no news to anyone.
    job, ground = PARTS[name]
    job(ground)
    return True

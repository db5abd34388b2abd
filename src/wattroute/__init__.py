"""Keep wireless sensor networks alive with mobile chargers.

The names in `__all__` are the public API; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wattroute import sources as _sources  # It notes the sources before any other loads.

if TYPE_CHECKING:
    from wattroute.api.cycles import Cycle, cycle
    from wattroute.api.loading import load
    from wattroute.api.planning import plan
    from wattroute.api.plans import Plan
    from wattroute.api.plotting import plot
    from wattroute.api.simulation import Run, check, simulate
    from wattroute.api.sizing import Sizing, size
    from wattroute.engine.policy import Policy
    from wattroute.engine.view import Vehicle, View
    from wattroute.errors import InputError, PolicyError, UnsuitableError, WattrouteError
    from wattroute.model.actions import Charge, Collect, Drop, Handover, Move, Receive, Refill, Wait, Wake
    from wattroute.model.results import Summary
    from wattroute.model.scenario import Scenario
    from wattroute.studies.comparing import compare
    from wattroute.studies.comparison import Comparison
    from wattroute.studies.learning import make_env
    from wattroute.studies.learning.agent import AgentPolicy
    from wattroute.studies.sweeping import Sweep, sweep

__version__ = _sources.VERSION

__all__ = [
    "AgentPolicy",
    "Charge",
    "Collect",
    "Comparison",
    "Cycle",
    "Drop",
    "Handover",
    "InputError",
    "Move",
    "Plan",
    "Policy",
    "PolicyError",
    "Receive",
    "Refill",
    "Run",
    "Scenario",
    "Sizing",
    "Summary",
    "Sweep",
    "UnsuitableError",
    "Vehicle",
    "View",
    "Wait",
    "Wake",
    "WattrouteError",
    "check",
    "compare",
    "cycle",
    "load",
    "make_env",
    "plan",
    "plot",
    "simulate",
    "size",
    "sweep",
]

# Names load on first use, which keeps `wattroute --help` quick.
_HOMES = (
    "errors",
    "model.actions",
    "model.results",
    "model.scenario",
    "engine.policy",
    "api.loading",
    "api.simulation",
    "api.planning",
    "api.cycles",
    "api.plotting",
    "api.sizing",
    "studies.sweeping",
    "studies.comparing",
    "studies.learning",
    "studies.learning.agent",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if found := getattr(import_module(f"wattroute.{home}"), name, None):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module 'wattroute' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

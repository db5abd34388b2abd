"""Finds a policy by its name, its entry point, or its file."""

import inspect
import traceback
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import cast

from wattroute.engine.policy import Policy
from wattroute.errors import InputError, suggestion
from wattroute.methods.parameters import checked_arguments
from wattroute.methods.policy_file import run_file

DEFAULT_POLICY = "lookahead"
ENTRY_POINT_GROUP = "wattroute.policies"

BUILT_IN = {
    "lookahead": "lookahead.policy:Lookahead",
    "njnp": "njnp:NearestJobNext",
    "edf": "spatial_tasks.edf:EarliestDeadlineFirst",
    "edf-insert": "spatial_tasks.edf_insert:DeadlineWithInsertion",
    "mrf": "spatial_tasks.mrf:MaximumResponseRatio",
    "tsp-loop": "spatial_tasks.tsp_loop:TourLoop",
    "sdt": "spatial_tasks.sdt:SpatialDependentTasks",
    "mts": "mts.policy:TemporalSpatial",
    "hierarchical": "mts.hierarchical:Hierarchical",
    "pushwait": "energy_sharing.pushwait:PushWait",
    "cluster-charging": "energy_sharing.cluster_charging:ClusterCharging",
    "cmctw": "time_windows.policy:TimeWindowRounds",
    "renewable": "renewable_cycles.policy:RenewableCycles",
    "tsp-round": "removable_chargers.tsp_round:TourRounds",
    "edf-round": "removable_chargers.edf_round:DeadlineRounds",
    "netwrap": "removable_chargers.netwrap:WeightedRounds",
    "adaptive": "removable_chargers.adaptive:ProfitRounds",
    "bottleneck": "removable_chargers.bottleneck:BottleneckRounds",
}


def policy_names() -> list[str]:
    return [*BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names - BUILT_IN.keys())]


def policy_class(name: str) -> type:
    """The class behind a name, or behind `path/to/file.py:ClassName`."""
    if name in BUILT_IN:
        return cast(type, EntryPoint(name, f"wattroute.methods.{BUILT_IN[name]}", ENTRY_POINT_GROUP).load())
    path, _, class_name = name.rpartition(":")
    if path.endswith(".py"):
        return _with_decide(_from_file(Path(path), class_name), name)
    if name.endswith(".py"):
        raise InputError(f"Policy {name!r} names a file but no class. Write {name}:ClassName.")
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            found = entry.load()
        except Exception as error:
            raise InputError(f"Policy {name!r} failed to load: {describe_failure(error)}") from error
        return _with_decide(found, name)
    raise InputError(f"There is no policy {name!r}. {suggestion(name, policy_names())}")


def make_policy(name: str, parameters: Mapping[str, object]) -> Policy:
    found = policy_class(name)
    return cast(Policy, found(**checked_arguments(name, found, parameters)))


def summary_of(found: type) -> str:
    return " ".join((inspect.getdoc(found) or "").split("\n\n")[0].split())


def describe_failure(error: Exception) -> str:
    """An exception from a user's code in one line, with the last place in that code."""
    # Our frames are told by module, since compiled ones name the files that they were built from.
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] != "wattroute"
        and not frame.f_code.co_filename.startswith("<")
    ]
    lines = [line for file, line in places if file == places[0][0]]
    place = f" ({places[0][0]}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {error}{place}"


def _from_file(path: Path, class_name: str) -> object:
    if not path.is_file():
        raise InputError(f"The policy file {path} does not exist. Check the path.")
    try:
        module = run_file(path)
    except Exception as error:
        raise InputError(f"{path} failed to load: {describe_failure(error)}") from error
    if not hasattr(module, class_name):
        classes = [name for name, value in vars(module).items() if hasattr(value, "decide")]
        remedy = suggestion(class_name, classes) if classes else "Define one with a decide method."
        raise InputError(f"{path} has no class {class_name!r}. {remedy}")
    return getattr(module, class_name)


def _with_decide(found: object, name: str) -> type:
    if not isinstance(found, type) or not callable(getattr(found, "decide", None)):
        raise InputError(
            f"{name} is not a policy. It must be a class with a method decide(self, view, vehicle)."
        )
    return found

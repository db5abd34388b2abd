"""A study, and its file. `docs/studies.md` lists the keys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from wattroute.errors import InputError, suggestion
from wattroute.formats.scenario.deployment import existing_path
from wattroute.formats.scenario.document import Origin, read_document
from wattroute.formats.scenario.recipe import Recipe
from wattroute.methods.registry import policy_names
from wattroute.model.metrics import METRICS
from wattroute.studies.entrants import Labelled
from wattroute.studies.jobs import Runner

FORMAT = 1
MAX_RUNS = 1_000_000
DEFAULT_CHARTS = ("coverage", "outage_max_s", "distance_m")

_KEYS = ("format", "scenario", "policies", "seeds", "stop_at_first_death", "charts", "set", "vary")
_NOT_VARIED = {
    "seed": "Give seeds above the first table.",
    "policy": "List the policies above the first table, and vary policy.PARAMETER.",
    "policy.name": "List the policies above the first table.",
    "sensors": "Vary its keys, such as sensors.file.",
}


@dataclass(frozen=True)
class Study:
    """Every policy, at every combination of the varied values, on `seeds` seeds from the scenario's own."""

    scenario: Path | Recipe
    policies: Sequence[object]  # as `entrants.enter` takes them
    seeds: int = 1
    vary: Mapping[str, Sequence[object]] = field(default_factory=dict)
    overrides: Mapping[str, object] = field(default_factory=dict)
    stop_at_first_death: bool = False
    charts: Sequence[str] = DEFAULT_CHARTS
    file: Path | None = None
    runner: Runner | None = None

    def __post_init__(self) -> None:
        if type(self.seeds) is not int or self.seeds < 1:
            raise self.error(f"seeds is {self.seeds!r}. Give a whole number of 1 or more.")
        if not self.policies:
            raise self.error('there are no policies. List some, as in policies = ["edf", "njnp"].')
        if self.runs > MAX_RUNS:
            raise self.error(
                f"the grid has {self.runs:,} runs, above the limit of {MAX_RUNS:,}. "
                "Use fewer seeds or values, or split the study."
            )
        for fixed, varied in product(self.overrides, self.vary):
            if f"{fixed}.".startswith(f"{varied}."):
                raise self.error(f"{fixed} is both set and varied. Remove one of them.")

    @property
    def runs(self) -> int:
        return math.prod(map(len, self.vary.values())) * len(self.policies) * self.seeds

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file or self.scenario}: {problem}")


def read_study(
    path: Path, *, more_policies: Sequence[object] = (), overrides: Mapping[str, object] | None = None
) -> Study:
    """A study file. `overrides` go over its `[set]` table. Only `more_policies` may name code."""
    document, text = read_document(path)
    origin = Origin(str(path), text)
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise origin.error("format", f"{version!r} cannot be used. Write format = {FORMAT}.")
    if version > FORMAT:
        raise origin.error(
            "format", f"{version} is newer than this release reads ({FORMAT}). Upgrade wattroute."
        )
    for key in document:
        if key not in _KEYS:
            raise origin.error(key, f"unknown key. {suggestion(key, _KEYS)}")

    def given(key: str, default: object, kind: type, remedy: str) -> Any:
        value = document.get(key, default)
        if type(value) is not kind:
            problem = "is missing" if value is None else f"{value!r:.80} cannot be used"
            raise origin.error(key, f"{problem}. {remedy}")
        return value

    scenario = given("scenario", None, str, 'Name a file, as in scenario = "orchard.toml".')
    policies: Sequence[object]
    if isinstance(labelled := document.get("policies"), dict):
        policies = [_labelled(label, entry, origin) for label, entry in labelled.items()]
    else:
        policies = given("policies", [], list, 'Give a list, as in policies = ["edf", "njnp"].')
        _check_names(policies, policy_names(), "policies", origin)
    charts = given("charts", list(DEFAULT_CHARTS), list, 'Give a list, as in charts = ["coverage"].')
    _check_names(charts, list(METRICS), "charts", origin)
    fixed = _dotted(given("set", {}, dict, "Write [set] with its keys below."), "set", origin)
    vary = _dotted(given("vary", {}, dict, "Write [vary] with its keys below."), "vary", origin)
    for table, keys in (("set", fixed), ("vary", vary)):
        if stray := next((key for key in keys if key in _KEYS), None):
            raise origin.error(f"{table}.{stray}", "is a key of the study. Move it above the first table.")
    for key, values in vary.items():
        _check_varied(key, values, origin)
    return Study(
        existing_path(path.parent, scenario, "scenario", origin, base="study"),
        (*policies, *more_policies),
        given("seeds", 1, int, "Give how many, as in seeds = 10."),
        vary,
        {**fixed, **(overrides or {})},
        given("stop_at_first_death", False, bool, "Write true or false."),
        tuple(charts),
        path,
    )


def _labelled(label: str, entry: object, origin: Origin) -> Labelled:
    """A policy's name, or a table such as a scenario's `[policy]`."""
    place = f"policies.{label}"
    parameters = dict(entry) if isinstance(entry, dict) else {"name": entry}
    if label in _KEYS and parameters.get("name") not in policy_names():
        raise origin.error(place, "is a key of the study. Move it above the first table.")
    if "name" not in parameters:
        raise origin.error(place, 'names no policy. Write it as {name = "sdt", fan_angle = "30 deg"}.')
    name = parameters.pop("name")
    _check_names([name], policy_names(), place, origin)
    return Labelled(label, (name, parameters))


def _check_names(names: Sequence[object], known: list[str], key: str, origin: Origin) -> None:
    for name in names:
        if key.startswith("policies") and name not in known and ".py" in str(name):
            raise origin.error(key, f"{name!r} names code, which a study may not run. Pass it with --policy.")
        if name not in known:
            raise origin.error(key, f"{name!r} is not known. {suggestion(str(name), known)}")


def _dotted(table: Mapping[str, object], name: str, origin: Origin) -> dict[str, Any]:
    """TOML reads a dotted key without quotes as nested tables. Both spellings mean the same here."""

    def leaves(inner: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
        for key, value in inner.items():
            if isinstance(value, dict) and value:
                yield from leaves(value, f"{prefix}{key}.")
            else:
                yield prefix + key, value

    flat: dict[str, Any] = {}
    for key, value in leaves(table, ""):
        for other in flat:
            if f"{other}.".startswith(f"{key}."):
                raise origin.error(f"{name}.{key}", f"would replace {other}. Give it once, before its keys.")
        flat[key] = value
    return flat


def _check_varied(key: str, values: object, origin: Origin) -> None:
    place = f"vary.{key}"
    if key in _NOT_VARIED:
        raise origin.error(place, f"cannot be varied. {_NOT_VARIED[key]}")
    if not isinstance(values, list) or not values:
        raise origin.error(
            place, f"{values!r:.80} is not a list of values. Write [1, 2], or put one value under [set]."
        )
    seen = set()
    for text in map(repr, values):
        if text in seen:
            raise origin.error(place, f"{text:.80} is listed twice. Remove one.")
        seen.add(text)

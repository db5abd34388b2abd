"""From a file, or data in memory, to a scenario that is ready to run."""

import math
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path

from wattroute.formats.scenario.assumptions import assumed_defaults, unread_numbers
from wattroute.formats.scenario.cautions import cautions
from wattroute.formats.scenario.deployment import Deployment, deploy, existing_path, locate
from wattroute.formats.scenario.document import Document, Origin, plain_copy
from wattroute.formats.scenario.loads import demand_of
from wattroute.formats.scenario.overrides import apply_overrides, data_files, drop_other_policy
from wattroute.formats.scenario.recipe import Recipe, recipe_of
from wattroute.formats.scenario.sensors import equip
from wattroute.formats.scenario.settings import TRAVEL_COST_WITH_BATTERY, FleetSettings, Settings
from wattroute.formats.scenario.validation import validate
from wattroute.formats.tables import HeldFile, hold_path
from wattroute.model.arrays import Point
from wattroute.model.ground import PLANE, Ground
from wattroute.model.scenario import Fleet, Scenario
from wattroute.model.units import parse_quantity


def load_scenario(
    given: object,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    policy: str | None = None,
) -> Scenario:
    """Build a scenario from anything that `wattroute.load` takes, which is left unchanged.

    `overrides` maps dotted keys to values. `policy` is the one about to run: parameters that the
    file gives for another policy are left out.
    """
    recipe = recipe_of(given)
    changes = recipe.changes(overrides) | ({} if seed is None else {"seed": seed})
    origin = replace(recipe.origin, overridden=(*recipe.origin.overridden, *changes))
    data: Document = plain_copy(recipe.document, origin.source)
    warnings = drop_other_policy(data, policy or changes.get("policy.name"))
    apply_overrides(data, changes, origin)
    validate(data, origin)  # A fault in the settings is told before any file is opened.
    files = _hold_files(data, recipe.folder, origin)
    own_inputs = tuple(path.absolute() for path in recipe.inputs)
    inputs = tuple(dict.fromkeys([*own_inputs, *(path for file in files for path in file.paths)]))

    scenario = _built(data, origin, policy)
    scenario = replace(scenario, inputs=inputs, warnings=(*warnings, *scenario.warnings))
    built = replace(scenario, policy_parameters=dict(scenario.policy_parameters))
    return replace(scenario, recipe=Recipe(data, recipe.folder.absolute(), origin, own_inputs, built=built))


def build_scenario(
    document: Document,
    folder: Path,
    source: str,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    policy: str | None = None,
) -> Scenario:
    """A scenario from the data of a TOML file. Paths are relative to `folder`, and messages name `source`."""
    recipe = Recipe(document, folder, Origin(source), replaces_tables=True)
    return load_scenario(recipe, overrides, seed=seed, policy=policy)


def _hold_files(data: Document, folder: Path, origin: Origin) -> list[HeldFile]:
    """Put each data file in the place of its name, so that a copy of the scenario reads the same bytes."""
    files = []
    for key, table, name in data_files(data):
        if not isinstance(table[name], HeldFile):
            table[name] = hold_path(existing_path(folder, str(table[name]), key, origin))
        files.append(table[name])
    return files


def _built(data: Document, origin: Origin, policy: str | None) -> Scenario:
    settings = validate(data, origin)
    deployment = deploy(settings)
    ground, depot, ground_warnings, ground_defaults = _site(settings, deployment, origin)
    demand = demand_of(settings, deployment, depot, origin)
    sensors, unused = equip(settings, deployment, demand.power, origin)
    unread, caveat = unread_numbers(settings, deployment)
    scenario = Scenario(
        sensors,
        depot,
        _fleet(settings.fleet),
        settings.duration,
        seed=settings.seed,
        load=demand.load,
        policy=policy or settings.policy.name,
        policy_parameters=dict(settings.policy.model_extra or {}),
        geography=deployment.geography,
        source=origin.source,
        columns={**deployment.columns, **demand.columns},
        defaults=assumed_defaults(settings, deployment) | ground_defaults,
        ignored=deployment.ignored,
        unread=unread,
        numbering=deployment.numbering,
        ground=ground,
    )
    warnings = [*caveat, *deployment.warnings, *demand.warnings, *unused, *_borrowed_voltage(data, settings)]
    return replace(scenario, warnings=(*warnings, *ground_warnings, *cautions(scenario, settings)))


def _site(
    settings: Settings, deployment: Deployment, origin: Origin
) -> tuple[Ground, Point, list[str], dict[str, str]]:
    given = locate(settings.depot, deployment, "depot", origin) or deployment.depot
    x, y = given or deployment.points.mean(axis=0).tolist()
    if settings.ground.kind is None:
        return PLANE, (x, y), [], {}
    from wattroute.formats.scenario.grounds import site_of  # Its libraries are slow to load.

    return site_of(settings.ground, deployment, (x, y), given is None, origin)


def _fleet(settings: FleetSettings) -> Fleet:
    fleet = Fleet(**{field.name: getattr(settings, field.name) for field in fields(Fleet)})
    if fleet.battery < math.inf and not settings.gives("travel_cost"):
        return replace(fleet, travel_cost=parse_quantity(TRAVEL_COST_WITH_BATTERY, "energy_per_length"))
    return fleet


def _borrowed_voltage(data: Document, settings: Settings) -> list[str]:
    fleet = data.get("fleet", {})
    in_amperes = [key for key, value in fleet.items() if re.search(r"(?i)[\d\smuµ]ah?\b", str(value))]
    if not in_amperes or "voltage" in fleet or "voltage" in data:
        return []
    return [
        f"fleet.{in_amperes[0]} is converted at the sensors' {settings.fleet.voltage:g} V. "
        "Set fleet.voltage if the vehicles differ."
    ]

"""From a file, or data in memory, to a scenario that is ready to run."""

import math
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path

from wattroute.formats.scenario.assumptions import assumed_defaults, unread_numbers
from wattroute.formats.scenario.cautions import cautions
from wattroute.formats.scenario.deployment import Deployment, deploy, locate
from wattroute.formats.scenario.document import Document, Origin, plain_copy, read_document
from wattroute.formats.scenario.loads import demand_of
from wattroute.formats.scenario.overrides import apply_overrides, drop_other_policy
from wattroute.formats.scenario.sensors import equip
from wattroute.formats.scenario.settings import TRAVEL_COST_WITH_BATTERY, FleetSettings, Settings
from wattroute.formats.scenario.validation import validate
from wattroute.model.arrays import Point
from wattroute.model.scenario import Fleet, Scenario
from wattroute.model.units import parse_quantity


def load_scenario(
    path: str | Path,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    policy: str | None = None,
) -> Scenario:
    """Read a .toml scenario, or a bare sensor file with default settings.

    `overrides` maps dotted keys to values. `policy` is the one about to run: parameters that the
    file gives for another policy are left out.
    """
    path = Path(path)
    is_toml = re.search(r"\.toml(\.txt)?$", path.name, re.IGNORECASE)  # Notepad adds .txt
    document, text = read_document(path) if is_toml else ({"sensors": {"file": path.name}}, "")
    built = build_scenario(document, path.parent, str(path), overrides, seed=seed, policy=policy, text=text)
    return replace(built, inputs=tuple(dict.fromkeys((path.absolute(), *built.inputs))))


def build_scenario(
    document: Mapping[str, object],
    folder: Path,
    source: str,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: int | None = None,
    policy: str | None = None,
    text: str = "",
) -> Scenario:
    """A scenario from the data of a TOML file, which is left unchanged.

    Paths are relative to `folder`. Messages name `source`, and the line in `text` if that is given.
    """
    changes = dict(overrides or {}) | ({} if seed is None else {"seed": seed})
    origin = Origin(source, text, tuple(changes))
    data: Document = plain_copy(document, source)
    warnings = drop_other_policy(data, policy or changes.get("policy.name"))
    apply_overrides(data, changes, origin)
    settings = validate(data, origin)

    deployment = deploy(settings, folder, origin)
    depot = locate(settings.depot, deployment, "depot", origin) or deployment.depot or _centroid(deployment)
    demand = demand_of(settings, deployment, depot, folder, origin)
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
        source=source,
        inputs=(*deployment.inputs, *demand.inputs),
        columns={**deployment.columns, **demand.columns},
        defaults=assumed_defaults(settings, deployment),
        ignored=deployment.ignored,
        unread=unread,
        numbering=deployment.numbering,
    )
    warnings += [*caveat, *deployment.warnings, *demand.warnings, *unused, *_borrowed_voltage(data, settings)]
    return replace(scenario, warnings=(*warnings, *cautions(scenario, settings)))


def _centroid(deployment: Deployment) -> Point:
    x, y = deployment.points.mean(axis=0).tolist()
    return x, y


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

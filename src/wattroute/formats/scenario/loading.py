"""From a file, or data in memory, to a scenario that is ready to run."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from wattroute.formats.scenario.assumptions import assumed_defaults, unread_numbers
from wattroute.formats.scenario.cautions import cautions
from wattroute.formats.scenario.clock import calendar_of
from wattroute.formats.scenario.deployment import Deployment, deploy, existing_path
from wattroute.formats.scenario.document import Document, Origin, plain_copy
from wattroute.formats.scenario.loads import demand_of, stated_power, uncertainty_of
from wattroute.formats.scenario.overrides import apply_overrides, data_files, drop_other_policy
from wattroute.formats.scenario.recipe import Recipe, recipe_of
from wattroute.formats.scenario.sensors import equip
from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.site import site_of
from wattroute.formats.scenario.validation import validate
from wattroute.formats.scenario.vehicle_cautions import vehicle_cautions
from wattroute.formats.scenario.vehicles import Entry, borrowed_voltage, entries_of, kind_of
from wattroute.formats.tables import HeldFile, hold_path
from wattroute.model.fleet import fleet_of
from wattroute.model.hours import UNDATED
from wattroute.model.scenario import Scenario
from wattroute.model.units import Unit, energy_unit_in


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
    origin = replace(origin, overridden=(*recipe.origin.overridden, *apply_overrides(data, changes, origin)))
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


def settings_of(scenario: Scenario) -> Settings:
    """The keys that a loaded scenario was built from."""
    recipe = recipe_of(scenario)
    return validate(recipe.document, recipe.origin)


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
    if settings.readings.file is not None:
        from wattroute.formats.scenario.readings import estimated

        stated, _ = equip(settings, deployment, stated_power(settings, deployment), origin)
        deployment, start = estimated(settings, deployment, stated, origin)
        settings = settings.model_copy(update={"start": start})
    entries = entries_of(settings, data, deployment, origin)
    site = site_of(settings, deployment, entries, origin)
    calendar = calendar_of(settings.start, settings.timezone, origin) if settings.start else UNDATED
    uncertainty = uncertainty_of(settings, len(deployment.ids), origin)
    kinds = [kind_of(each, *site.base_of(each), calendar, uncertainty.travel, origin) for each in entries]
    demand = demand_of(settings, deployment, site.depot, origin)
    sensors, unused = equip(settings, deployment, demand.power, origin)
    unread, caveat = unread_numbers(settings, deployment)
    scenario = Scenario(
        sensors,
        site.depot,
        fleet_of(kinds),
        settings.duration,
        seed=settings.seed,
        load=demand.load,
        policy=policy or settings.policy.name,
        policy_parameters=dict(settings.policy.model_extra or {}),
        geography=deployment.geography,
        source=origin.source,
        columns={**deployment.columns, **demand.columns},
        defaults=assumed_defaults(settings, deployment) | site.assumed,
        ignored=deployment.ignored,
        unread=unread,
        numbering=deployment.numbering,
        ground=site.ground,
        calendar=calendar if settings.start or any(kind.hours for kind in kinds) else None,
        listed=tuple(kinds) if settings.vehicles else (),
        sensor_unit=_sensor_unit(data, settings, deployment),
        battery_units=_battery_units(entries),
        uncertainty=uncertainty,
        is_estimated=settings.readings.file is not None,
    )
    borrowed = dict.fromkeys(line for each in entries for line in borrowed_voltage(each, data))
    warnings = [*caveat, *deployment.warnings, *demand.warnings, *unused, *borrowed, *site.warnings]
    warnings += [*vehicle_cautions(scenario, entries, origin), *cautions(scenario, settings)]
    return replace(scenario, warnings=tuple(warnings))


def _sensor_unit(data: Document, settings: Settings, deployment: Deployment) -> Unit | None:
    columns = deployment.columns
    texts = columns.get("capacity"), data["sensors"].get("capacity"), columns.get("level")
    return next(filter(None, (energy_unit_in(text, settings.sensors.voltage) for text in texts)), None)


def _battery_units(entries: list[Entry]) -> dict[str, Unit]:
    """Kinds without a name share one, and have a unit only if they agree on it."""
    units = {each.name: each.unit for each in entries}
    disputed = {each.name for each in entries if each.unit != units[each.name]}
    return {name: unit for name, unit in units.items() if unit and name not in disputed}

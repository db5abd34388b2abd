"""What a scenario is built from, whether that came as a file or in memory."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.scenario.document import Document, Origin, document_in, read_document
from wattroute.formats.scenario.overrides import apply_overrides, dotted, with_tables_held
from wattroute.formats.tables.in_memory import KINDS, hold_table, is_table
from wattroute.model.scenario import Scenario

_TOML = re.compile(r"\.toml(\.txt)?$", re.IGNORECASE)  # Notepad adds .txt
_HOLD_ARRAYS = ("sensors", "load", "geography", "ground")


@dataclass(frozen=True, eq=False)
class Recipe:
    """Settings in which nothing random has been drawn yet, so that any seed can build a scenario."""

    document: Document
    folder: Path  # that its paths are relative to
    origin: Origin
    inputs: tuple[Path, ...] = ()  # the files that the document came from
    replaces_tables: bool = False  # with those among the overrides, as released programs expect of a path
    built: Scenario | None = None  # as it was loaded, to tell whether it has been edited since

    def __str__(self) -> str:
        return self.origin.source

    def changes(self, overrides: Mapping[str, object] | None) -> dict[str, object]:
        """Overrides as they apply here, with a copy of each table of data among them."""
        if not isinstance(overrides, Mapping | None):
            raise InputError(f'The overrides are {overrides!r:.60}. Give a dict, as in {{"fleet.pads": 2}}.')
        try:
            held = with_tables_held(overrides or {})
        except InputError as error:
            raise InputError(f"{self}: {error}") from None
        changes: dict[str, object] = {}
        for key, value in held.items():
            would_lose_sensors = key == "sensors" and not _names_sensors(value)
            is_whole = self.replaces_tables and not would_lose_sensors
            changes |= {key: value} if is_whole else dotted(key, value)
        return changes


def recipe_of(given: Any) -> Recipe:
    """From anything that `wattroute.load` takes."""
    if isinstance(given, Recipe):
        return given
    if isinstance(given, Scenario):
        return _of_scenario(given)
    if isinstance(given, str | PathLike):
        return _of_path(Path(given))
    if isinstance(given, Mapping) and any(str(key).partition(".")[0] == "sensors" for key in given):
        return _of_settings(given)
    if is_table(given):
        return _of_table(given)
    raise InputError(
        f"A scenario cannot be loaded from {type(given).__name__} {given!r:.60}. Give the path of a "
        f"scenario or a sensor file, a loaded Scenario, a dict of a scenario's keys, {KINDS}."
    )


def _names_sensors(table: object) -> bool:
    return isinstance(table, Mapping) and ("file" in table or "generate" in table)


def _of_path(path: Path) -> Recipe:
    document, text = (
        read_document(path) if _TOML.search(path.name) else ({"sensors": {"file": path.name}}, "")
    )
    return Recipe(document, path.parent, Origin(str(path), text), (path,), replaces_tables=True)


def _of_settings(settings: Mapping[str, object]) -> Recipe:
    if axes := [key for key in ("x", "y", "lat", "lon") if key in settings]:
        raise InputError(
            f'The key "sensors" makes this dict a scenario, which has no key {axes[0]!r}. If it is a dict of '
            'columns, rename that one, to "id" for example. If not, put the columns under sensors.file.'
        )
    recipe = Recipe({}, Path.cwd(), Origin("scenario"))
    apply_overrides(recipe.document, recipe.changes(settings), recipe.origin)
    return recipe


def _of_table(table: object) -> Recipe:
    held = hold_table(table, "table")
    if not _TOML.search(held.name):
        return Recipe({"sensors": {"file": held}}, Path.cwd(), Origin(held.name))
    document, text = document_in(held.data, Path(held.name))
    folder = held.paths[0].parent if held.paths else Path.cwd()
    return Recipe(document, folder, Origin(held.name, text), held.paths)


def _of_scenario(scenario: Scenario) -> Recipe:
    recipe = scenario.recipe
    if not isinstance(recipe, Recipe):
        raise InputError(
            "This Scenario was not made by wattroute.load, so it cannot be built again. Load one."
        )
    names = [field.name for field in fields(Scenario) if field.name != "recipe"]
    if edited := [name for name in names if _is_edited(name, scenario, recipe.built)]:
        raise InputError(
            f"{scenario.source}: building it again would lose the change to its {' and '.join(edited)}, "
            "which was made after it was loaded. Make changes with wattroute.load instead, as in "
            'load(scenario, {"fleet.vehicles": 2}).'
        )
    return recipe


def _is_edited(name: str, scenario: Scenario, built: Scenario | None) -> bool:
    now, then = getattr(scenario, name), getattr(built, name)
    return now is not then and (name in _HOLD_ARRAYS or now != then)

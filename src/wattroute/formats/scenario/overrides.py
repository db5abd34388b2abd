"""Changes to a scenario from the command line, a study or Python."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.scenario.document import Document, Origin, parse_document, plain_copy
from wattroute.formats.scenario.settings import DATA_KEYS
from wattroute.formats.tables.in_memory import hold_table, is_table
from wattroute.model.limits import MAX_NESTING


def parse_override(text: str) -> tuple[str, object]:
    """The key and value of `--set KEY=VALUE`. A value that is not TOML is text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text!r} is not KEY=VALUE. Write it as in --set fleet.pads=2.")
    try:
        # A "#" would start a comment, and so cut text such as 2#b short.
        parsed = parse_document(f"value = [{value}]", "--set")
    except InputError:
        return key, value
    is_one_value = len(parsed) == 1 and len(parsed["value"]) == 1 and not value.endswith(",")
    return key, parsed["value"][0] if is_one_value else value


def with_tables_held(settings: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Settings with a copy of each frame, array or open file that stands in the place of a file's name."""
    held: dict[str, Any] = {}
    for name, value in settings.items():
        key = f"{prefix}{name}"
        if key == "sensors" and is_table(value) and not isinstance(value, Mapping):
            key = name = "sensors.file"
        if key in DATA_KEYS and isinstance(value, PathLike):
            value = Path(value)
        elif key in DATA_KEYS and is_table(value):
            value = hold_table(value, DATA_KEYS[key])
        elif key in ("sensors", "load", "readings", "ground") and isinstance(value, Mapping):
            value = with_tables_held(value, f"{key}.")
        held[str(name)] = value
    return held


def data_files(document: Document) -> Iterator[tuple[str, Document, str]]:
    """Each key that names a data file: dotted, and as a table and the name in it."""
    for key in DATA_KEYS:
        section, _, name = key.partition(".")
        if isinstance(table := document.get(section), dict) and table.get(name) is not None:
            yield key, table, name


def dotted(key: str, value: object) -> dict[str, object]:
    """Each value in nested tables under its dotted key. A policy's parameter stays whole."""
    stays_whole = key.startswith("policy.") or key.count(".") > MAX_NESTING
    if stays_whole or not (isinstance(value, Mapping) and value):
        return {key: value}
    parts = (dotted(f"{key}.{name}", inner) for name, inner in value.items())
    return {name: leaf for part in parts for name, leaf in part.items()}


def apply_overrides(document: Document, overrides: Mapping[str, object], origin: Origin) -> list[str]:
    """Returns the keys as messages have them, which is with a vehicle's number in place of its name."""
    keys = []
    for key, value in overrides.items():
        *path, name = key.split(".")
        table, inside = document, []
        if path[:1] == ["vehicles"]:
            number = _listed_number(document.get("vehicles"), path[1:], key, origin)
            table, inside, path = document["vehicles"][number - 1], ["vehicles", str(number)], path[2:]
        keys.append(".".join([*inside, *path, name]))
        for part in path:
            if table.get(part) is None:
                table[part] = {}
            table = table[part]
            if not isinstance(table, dict):
                raise origin.error(key, f"{part} is not a table. Set it as a whole.")
        table[name] = plain_copy(value, origin.source)
    return keys


def _listed_number(listed: object, path: list[str], key: str, origin: Origin) -> int:
    """Which of the `[[vehicles]]` a key means, by its name or its number from 1."""
    if not (listed and isinstance(listed, list) and all(isinstance(table, dict) for table in listed)):
        raise origin.error(key, "the scenario lists no [[vehicles]]. Set a key of fleet instead.")
    numbers = {str(number): number for number in range(1, len(listed) + 1)}
    names = {str(table["name"]): number for number, table in enumerate(listed, 1) if "name" in table}
    if not path or path[0] not in numbers | names:
        choices = ", ".join(names if len(names) == len(numbers) else numbers)
        raise origin.error(
            key, f"names none of the vehicles. Write vehicles.NAME.KEY, with one of: {choices}."
        )
    return (numbers | names)[path[0]]


def drop_other_policy(document: Document, policy: object) -> list[str]:
    """Leave out the parameters of a policy that will not run. Returns the warnings."""
    table = document.get("policy")
    if policy is None or not isinstance(table, dict) or table.get("name", policy) == policy:
        return []
    name = table.pop("name")
    document["policy"] = {"name": name}
    if not table:
        return []
    return [f"The scenario's parameters for {name} ({', '.join(table)}) are left out, since {policy} runs."]

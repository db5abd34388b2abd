"""From plain data to checked settings, with Pydantic's findings reworded for users."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from wattroute.errors import suggestion
from wattroute.formats.scenario.document import Document, Origin
from wattroute.formats.scenario.load_settings import LOADS, RadioLoad, TraceLoad
from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.tables import Table

_FILE_KEYS = (
    "file",
    "columns",
    "encoding",
    "separator",
    "decimal",
    "sheet",
    "skip_unplaced",
)


def validate(document: Document, origin: Origin) -> Settings:
    try:
        settings = Settings.model_validate(document)
    except ValidationError as failure:
        # A newer format explains every other finding, and a misspelt key explains a missing one.
        first = min(failure.errors(), key=lambda e: (e["loc"] != ("format",), e["type"] != "extra_forbidden"))
        key = ".".join(str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        raise origin.error(key, _problem(first)) from None
    _refuse_conflicts(settings, origin)
    return settings


def known_keys(table: type[Table] = Settings, prefix: str = "") -> Iterator[str]:
    """Every dotted key, tables included."""
    for name, field in table.model_fields.items():
        yield prefix + name
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, Table):
                yield from known_keys(inner, f"{prefix}{name}.")


def _problem(finding: ErrorDetails) -> str:
    value = f"{finding['input']!r:.80}"
    match finding["type"]:
        case "value_error":
            return str(finding["ctx"]["error"])
        case "extra_forbidden":
            *tables, name = (part for part in finding["loc"] if isinstance(part, str))
            if tables == ["sensors"] and name in ("x", "y", "lat", "lon"):
                return "unknown key. A table of columns goes under sensors.file; see also sensors.columns."
            return f"unknown key. {_nearest_key('.'.join(tables), name)}"
        case "literal_error":
            choices = finding["ctx"]["expected"].split("'")[1::2]
            return f"{value} is not known. {suggestion(str(finding['input']), choices)}"
        case "missing":
            return "is missing. Add it."
        case _:
            table = ".".join(part for part in finding["loc"] if isinstance(part, str))
            return f"{value} is not a table. Write [{table}] with its keys below, or set {table}.KEY."


def _nearest_key(table: str, name: str) -> str:
    places = [key.rpartition(".")[::2] for key in dict.fromkeys(known_keys())]
    here = [key for parent, key in places if parent == table]
    word = name.lower()
    kinds = [kind for kind, load in LOADS.items() if name in load.model_fields]
    if table == "load" and kinds:
        return f'It goes with load.kind = "{kinds[0]}".'
    # The key may be spelt well and stand in the wrong table.
    if word in dict.fromkeys(key for _, key in places) or not get_close_matches(word, here):
        nearest = get_close_matches(word, {key for _, key in places}, n=1, cutoff=0.8)
        if nearest and nearest[0] not in here:
            homes = [
                f"under [{p}]" if p else "above the first table" for p, key in places if key == nearest[0]
            ]
            whole = next(f"{p}.{key}" if p else key for p, key in places if key == nearest[0])
            return f"Did you mean {whole!r}? It belongs {' or '.join(homes)}."
    return suggestion(name, here)


def _refuse_conflicts(settings: Settings, origin: Origin) -> None:
    """Keys that would be ignored because of another one."""
    sensors = settings.sensors
    if sensors.generate is None and sensors.file is None:
        raise origin.error("sensors", "there are none. Set sensors.file, or add a [sensors.generate] table.")
    for key in _FILE_KEYS:
        if sensors.generate and getattr(sensors, key):
            raise origin.error(f"sensors.{key}", "cannot go with [sensors.generate]. Remove one of them.")
    if sensors.gives("cells") and not isinstance(sensors.voltage_curve, str):
        raise origin.error(
            "sensors.cells", "goes only with a named sensors.voltage_curve. Name one, or remove it."
        )
    if isinstance(settings.load, RadioLoad | TraceLoad) and settings.readings.file is not None:
        raise origin.error("readings.file", "both it and [load] give the draws. Remove one of them.")
    if isinstance(settings.load, RadioLoad) and sensors.gives("power"):
        raise origin.error(
            "sensors.power", "the radio model sets the power. Use load.base_power for a steady draw on top."
        )

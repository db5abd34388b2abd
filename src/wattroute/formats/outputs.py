"""The files that a command leaves in its `--out` folder. `docs/outputs.md` describes them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.actions_file import actions_csv
from wattroute.formats.atomic import Text, write_texts
from wattroute.formats.csv_text import Column, csv_pieces
from wattroute.model.log import ActionLog
from wattroute.model.reach import unreachable
from wattroute.model.results import SensorOutcomes
from wattroute.model.scenario import Scenario

RUN_FILES = ("summary.json", "actions.csv", "sensors.csv")


def write_run(
    folder: Path,
    scenario: Scenario,
    summary: Mapping[str, object],
    sensors: Mapping[str, Column],
    actions: ActionLog,
    extra: Mapping[str, Text | None] | None = None,
) -> None:
    """Write `RUN_FILES`, and each text of `extra` under its name: all of them, or none."""
    sensors_csv = csv_pieces(sensors)
    texts = (json_text(summary), actions_csv(actions, scenario.sensors.ids), sensors_csv)
    write_texts(folder, {**dict(zip(RUN_FILES, texts, strict=True)), **(extra or {})}, scenario.inputs)


def write_document(path: Path, document: Mapping[str, object], inputs: Iterable[Path] = ()) -> None:
    """Write one JSON file, unless it is one of `inputs`."""
    write_texts(path.parent, {path.name: json_text(document)}, inputs)


def sensor_columns(scenario: Scenario, truth: Scenario, outcomes: SensorOutcomes) -> dict[str, Column]:
    """The content of `sensors.csv`."""
    sensors = scenario.sensors
    columns: dict[str, Column] = {"id": sensors.ids, "x": sensors.points[:, 0], "y": sensors.points[:, 1]}
    if scenario.geography:
        columns |= {"lat": scenario.geography.lat, "lon": scenario.geography.lon}
    columns |= vars(outcomes) | {"power_w": sensors.power, "capacity_j": sensors.capacity}
    margins = columns.pop("life_margin_s")  # Later columns go last, for programs that count them.
    columns |= {"name": sensors.names} if sensors.names else {}
    columns["life_margin_s"] = margins
    return columns | ({"true_power_w": truth.sensors.power} if truth.sensors is not sensors else {})


def rows_of(columns: Mapping[str, Column]) -> Iterator[dict[str, Any]]:
    """Each row in Python's own types, with None where the file has a blank."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    for row in zip(*lists, strict=True):
        cells = [None if _is_blank(value) else value for value in row]
        yield dict(zip(columns, cells, strict=True))


def json_text(document: Mapping[str, object]) -> str:
    """Strict JSON, in which NumPy's numbers and arrays are plain ones."""
    try:
        return json.dumps(document, indent=2, allow_nan=False, default=_plain) + "\n"
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The results cannot be written as JSON ({error}). "
            "A policy's details() may hold only text, finite numbers, None, lists and dicts."
        ) from None


def _is_blank(value: object) -> bool:
    return value == "" or value != value  # NaN differs from itself.


def _plain(value: object) -> object:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    raise TypeError(f"they hold a {type(value).__name__}")


def out_of_reach(scenario: Scenario) -> dict[str, object]:
    """The key `unreachable`, which a document has wherever the scenario has a `[ground]`."""
    ids = scenario.sensors.ids
    listed = [{"id": ids[sensor], "cause": cause} for sensor, cause in unreachable(scenario).items()]
    return {"unreachable": listed} if scenario.ground.map else {}

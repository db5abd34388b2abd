"""Loading a scenario."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from wattroute.formats.scenario import load_scenario
from wattroute.model.scenario import Scenario


def load(
    path: str | PathLike[str], overrides: Mapping[str, object] | None = None, *, seed: int | None = None
) -> Scenario:
    """Read a scenario or a bare sensor file. `overrides` maps keys such as "fleet.pads" to values."""
    return load_scenario(Path(path), overrides, seed=seed)

"""Loading a scenario."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import IO, Any, Protocol

from numpy.typing import NDArray

from wattroute.formats.scenario import load_scenario
from wattroute.model.scenario import Scenario


class Frame(Protocol):
    """A pandas frame, named without importing pandas."""

    @property
    def columns(self) -> Any: ...


Loadable = str | PathLike[str] | Scenario | Mapping[Any, Any] | Frame | NDArray[Any] | Sequence[Any] | IO[Any]


def load(
    path: Loadable, overrides: Mapping[str, object] | None = None, *, seed: int | None = None
) -> Scenario:
    """Build a scenario. `overrides` maps keys such as "fleet.pads" to values.

    `path` may be the path of a scenario or of a bare sensor file. It may be sensors in memory: a pandas
    frame, a dict of columns, a list of records, an array of positions or an open file. It may be a whole
    scenario as a dict with the key "sensors", or a loaded `Scenario`, which is copied with the changes.
    """
    return load_scenario(path, overrides, seed=seed)

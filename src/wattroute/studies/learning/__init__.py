"""Reinforcement learning on the engine. Only `environment` needs Gymnasium."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING

from wattroute.api.loading import Loadable
from wattroute.errors import WattrouteError

if TYPE_CHECKING:
    from wattroute.studies.learning.environment import ChargingEnv


def make_env(source: Loadable, overrides: Mapping[str, object] | None = None) -> "ChargingEnv":
    """A Gymnasium environment in which a step is one decision. `docs/gymnasium.md` describes it.

    `source` is anything that `load` takes, and is built again with each episode's seed. Only a loaded
    scenario is the same in every episode.
    """
    if find_spec("gymnasium") is None:
        raise WattrouteError(
            "make_env needs Gymnasium. Install wattroute with its rl extra, or run: pip install gymnasium"
        )
    from wattroute.studies.learning.environment import ChargingEnv

    return ChargingEnv(source, overrides)

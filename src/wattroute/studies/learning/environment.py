"""The Gymnasium environment."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec

from wattroute.api.loading import Loadable
from wattroute.api.simulation import Run
from wattroute.engine.view import View
from wattroute.errors import InputError
from wattroute.formats.scenario import load_scenario
from wattroute.formats.scenario.document import plain_copy
from wattroute.formats.scenario.overrides import with_tables_held
from wattroute.formats.scenario.recipe import recipe_of
from wattroute.model.arrays import Bools
from wattroute.model.scenario import Scenario
from wattroute.studies.learning.encoding import SENSOR_FEATURES, VEHICLE_FEATURES, Observation
from wattroute.studies.learning.episode import Episode

_SEEDS = 2**31


class ChargingEnv(gymnasium.Env[Observation, Any]):
    """A step is one decision for one free vehicle. An episode's rewards add up to its coverage."""

    def __init__(
        self,
        source: Loadable,
        overrides: Mapping[str, object] | None = None,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode is {render_mode!r}, but the environment draws nothing. Give None.")
        self._source: object
        if isinstance(source, Scenario):
            self._source = load_scenario(source, overrides) if overrides else source
            overrides = None
        elif isinstance(source, str | PathLike):
            self._source = str(Path(source).absolute())
        else:
            self._source = recipe_of(source)
        # Plain values, so that the spec of a file can be written as JSON.
        self._overrides = plain_copy(with_tables_held(overrides or {}), "overrides")
        self._episode: Episode | None = None
        self.scenario = self._scenario(None)
        sensors, vehicles = len(self.scenario.sensors), self.scenario.fleet.vehicles
        self.action_space = spaces.Discrete(sensors + 2)
        parts: dict[str, spaces.Space[Any]] = {
            "action_mask": spaces.MultiBinary(sensors + 2),
            "sensors": spaces.Box(-1.0, 1.0, (sensors, len(SENSOR_FEATURES)), np.float64),
            "time": spaces.Box(0.0, 1.0, (1,), np.float64),
            "vehicles": spaces.Box(-1.0, 1.0, (vehicles, len(VEHICLE_FEATURES)), np.float64),
        }
        self.observation_space = cast(spaces.Space[Observation], spaces.Dict(parts))
        arguments = {"source": self._source, "overrides": self._overrides}
        self.spec = EnvSpec("wattroute/Charging-v0", f"{__name__}:ChargingEnv", kwargs=arguments)

    @property
    def view(self) -> View:
        """What a policy would see, for observations and rewards of your own."""
        return self._begun().view

    @property
    def run(self) -> Run | None:
        """The finished episode, as `simulate` would return it; None until it ends."""
        return self._episode.run if self._episode else None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Without a seed, one follows from the last that was given or, if none was, from the system."""
        if options:
            raise InputError(f"reset takes no options, and got {options!r}. Give overrides to make_env.")
        was_made_with_seed = isinstance(self._source, Scenario) or "seed" in self._overrides
        if seed is None and self._episode is None and was_made_with_seed:
            seed = self.scenario.seed
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(_SEEDS))
        self.scenario = self._scenario(seed)
        self._episode = Episode(self.scenario)
        observation, info = self._present()
        return observation, {**info, "seed": seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode = self._begun()
        if episode.run:
            raise gymnasium.error.ResetNeeded("The episode has ended. Call reset.")
        before = episode.view.now
        reward, masked = episode.step(action)
        observation, info = self._present()
        info |= {"elapsed_s": episode.view.now - before, "masked": masked}
        if run := self.run:
            info["summary"] = asdict(run.summary)
        # The duration is part of the task and of the observation, so reaching it is no truncation.
        return observation, reward, run is not None, False, info

    def action_masks(self) -> Bools:
        """The mask, under the name that maskable learners look for."""
        episode = self._begun()
        return episode.encoding.mask(episode.vehicle).astype(np.bool_)

    def _scenario(self, seed: int | None) -> Scenario:
        if not isinstance(self._source, Scenario):
            return load_scenario(self._source, self._overrides, seed=seed)
        return self._source if seed is None else replace(self._source, seed=seed)

    def _present(self) -> tuple[Observation, dict[str, Any]]:
        episode = self._begun()
        observation = episode.encoding.observe(episode.vehicle)
        mask = observation["action_mask"].copy()
        return observation, {"action_mask": mask, "vehicle": episode.vehicle.index, "time_s": self.view.now}

    def _begun(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("No episode has begun. Call reset.")
        return self._episode

"""How long a search may go on: by the clock, or in steps or effort, which repeat exactly."""

from math import inf

from wattroute.jit import running_time

_MOST_SLICE_EFFORT = 3e6  # some hundredths of a second, so that a time limit and Ctrl-C are noticed
_FEWEST_SLICES = 100  # The temperature falls only between slices.
_FEWEST_SLICE_STEPS = 20
_MOST_SLICE_GROWTH = 8  # A short slice says little about the cost of a step.


class Budget:
    """Spent in slices of steps. It ends at whichever limit comes first."""

    def __init__(self, steps: int | None, seconds: float | None, effort: float | None) -> None:
        self._step_limit = inf if steps is None else steps
        self._time_limit = inf if seconds is None else seconds
        self._effort_limit = inf if effort is None else effort
        self.steps_taken = 0
        self._effort = 0.0
        self._started = running_time()
        self._slice_started = self._started
        self._slice_steps = _FEWEST_SLICE_STEPS
        self._share_per_step = 1.0

    def elapsed(self) -> float:
        return running_time() - self._started

    def spent(self) -> float:
        """The share that is gone."""
        return min(1.0, self._share(self.steps_taken, self.elapsed(), self._effort))

    def time_spent(self) -> float:
        """The share of the time limit that is gone; 0 if there is none."""
        return self.elapsed() / self._time_limit if self._time_limit else 1.0

    def shorten(self, seconds: float) -> None:
        """Take so much off a time limit, but at most half of it."""
        self._time_limit = max(self._time_limit - seconds, self._time_limit / 2)

    def steps_left(self) -> float:
        """If each costs what it did in the last slice."""
        return (1 - self.spent()) / self._share_per_step

    def begin_slice(self) -> int:
        """Returns how many steps to take."""
        self._slice_started = running_time()
        return int(min(self._slice_steps, self._step_limit - self.steps_taken))

    def end_slice(self, steps: int, effort: float) -> None:
        """Count what the slice took, and size the next."""
        seconds = running_time() - self._slice_started
        self.steps_taken += steps
        self._effort += effort
        self._share_per_step = self._share(steps, seconds, effort) / steps

        most_by_growth = _MOST_SLICE_GROWTH * steps
        most_by_effort = _MOST_SLICE_EFFORT * steps / max(effort, 1)
        most_by_share = 1 / _FEWEST_SLICES / self._share_per_step
        most = min(most_by_growth, most_by_effort, most_by_share)
        self._slice_steps = int(max(_FEWEST_SLICE_STEPS, most))

    def _share(self, steps: int, seconds: float, effort: float) -> float:
        """Of the limit that these come nearest to. A limit of 0 is spent from the start."""
        pairs = ((steps, self._step_limit), (seconds, self._time_limit), (effort, self._effort_limit))
        return max(amount / limit if limit else 1.0 for amount, limit in pairs)

"""What a comparison, a sweep or a reproduction found."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from wattroute.model.metrics import Metric


class Estimate(NamedTuple):
    """A mean and its 95% interval, from the `seeds` that have a value."""

    mean: float | None
    low: float | None
    high: float | None
    seeds: int


# For each name, an estimate at each place along an axis.
Curves = Mapping[str, Sequence[Estimate]]


class Outline(NamedTuple):
    """What a sweep ran: each policy at each combination of the varied values, on each seed."""

    name: str  # of its file
    policies: Sequence[str]
    vary: Mapping[str, Sequence[object]]  # numbers or text
    seeds: Sequence[int]
    runs: int
    inputs: Sequence[Path]


class Means(NamedTuple):
    """One metric of a sweep, averaged over the seeds."""

    metric: str
    by_key: Mapping[str, Curves]  # a curve for each policy, against each varied key
    by_policy: Mapping[str, Estimate]  # only where nothing is varied


class Problem(NamedTuple):
    """How many of a policy's runs failed or did not apply, and the first one's message."""

    policy: str
    status: str
    runs: int
    error: str


class Plotted(NamedTuple):
    """The numbers in one of a paper's figures, with a panel for each metric."""

    title: str
    x_label: str
    places: Sequence[float] | Sequence[str]
    panels: Sequence[tuple[Metric, Curves]]


class Deadlines(NamedTuple):
    """For each charge of a run: the life that its sensor had left, negative if dead, and the drive to it."""

    life_s: Sequence[float]
    travel_s: Sequence[float]


class Outcome(StrEnum):
    """What became of a claim. Each claim has exactly one."""

    AS_STATED = "holds as stated"
    CALIBRATED = "holds after calibration"
    FAILS = "fails"
    NOT_TESTABLE = "not testable"
    FITTED = "fitted"
    UNKNOWN = "unknown"


class Finding(NamedTuple):
    """Our side of a claim. `holds` is None if a value is unknown, or if the claim is no test."""

    ours: str
    values: list[float | None]  # in SI, for each case of the claim
    holds: bool | None
    added: str  # the same figure for our own method, where the claim is about the paper's


class Verdict(NamedTuple):
    claim: str
    experiment: str
    paper: str
    stated: Finding
    calibrated: Finding | None
    outcome: Outcome
    cause: str

    def to_dict(self) -> dict[str, object]:
        """The finding as stated stands at the top level."""
        fields = self._asdict() | {"calibrated": self.calibrated and self.calibrated._asdict()}
        del fields["stated"]
        return fields | self.stated._asdict()

"""The fleets that a sizing tried, and those that it offers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trial:
    """A fleet's worst figures over the `seeds` that ran: all of them, or up to the first that missed."""

    vehicles: int
    pads: int
    met: bool
    coverage: float
    outage_max_s: float
    seeds: tuple[int, ...]


@dataclass(frozen=True)
class Mix:
    """A fleet that meets the target, with `pads` on each vehicle, and its worst figures over the seeds."""

    vehicles: int
    pads: int
    cost: float | None
    coverage: float
    outage_max_s: float

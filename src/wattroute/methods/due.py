"""A round, and which sensors it must serve."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wattroute.model.actions import Action
from wattroute.model.arrays import Floats, Ints
from wattroute.model.snapshot import Snapshot


@dataclass(frozen=True)
class Round:
    """Each vehicle's actions from the depot and back, and when the last is home."""

    orders: list[list[Action]]
    end: float
    details: dict[str, object] = field(default_factory=dict)


def due_within(snapshot: Snapshot, time: Floats | float) -> Ints:
    return np.flatnonzero(snapshot.requests_at <= time)


def with_hidden_sensors(snapshot: Snapshot, plan: Callable[[Ints], Round], due: Ints) -> tuple[Ints, Round]:
    """Plan for `due`, and again with the sensors that request before that round ends, until stable.

    These are the hidden sensors of Liu et al., eq. 2.
    """
    while True:
        planned = plan(due)
        grown = np.union1d(due, due_within(snapshot, planned.end))
        if len(grown) == len(due):
            return due, planned
        due = grown

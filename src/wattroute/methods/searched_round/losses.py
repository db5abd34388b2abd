"""Who dies before the next shift under a plan, and whether any plan could have helped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from wattroute.analysis.needs import ratio
from wattroute.methods.searched_round.causes import lacks_hours
from wattroute.methods.searched_round.crews import Crew, outlook_of
from wattroute.model.arrays import Bools
from wattroute.model.results import SensorOutcomes
from wattroute.model.units import format_quantity

Cause = Literal["unavoidable", "hours", "plan"]


@dataclass(frozen=True)
class Loss:
    """One that dies before the next shift can reach it: whatever is done, for lack of hours, or otherwise."""

    id: str
    dies_s: float
    cause: Cause
    reason: str


def losses(
    crews: Sequence[Crew], outcomes: SensorOutcomes, end: float, is_charged: Bools, reasons: Mapping[int, str]
) -> list[Loss]:
    """In order of death, at today's powers. The round lasts until `end`; `reasons` are of the unserved."""
    network, sensors = crews[0], crews[0].sensors
    next_help = outlook_of(crews).next_help
    left = np.maximum(outcomes.level_end_j - sensors.minimum, 0.0)
    dies_at = np.fmin(outcomes.first_death_s, end + ratio(left, network.power))
    life = ratio(sensors.capacity - sensors.minimum, network.power)

    first_help = np.min([np.where(crew.can_help, crew.earliest_ready, inf) for crew in crews], axis=0)
    last_help = np.max([np.where(crew.can_help, crew.shift.end, -inf) for crew in crews], axis=0)
    has_pads = any(crew.fleet.pads for crew in crews)  # One that is left behind charges into the break.
    needs_hours = lacks_hours(crews)

    def verdict(sensor: int) -> tuple[Cause, str]:
        closes = network.closes[sensor]
        if closes == 0:
            return "unavoidable", "it is dead already"
        if first_help[sensor] == inf:
            return "unavoidable", "no vehicle can charge it"
        if closes < first_help[sensor]:
            return "unavoidable", f"no vehicle can be there before {network.time_words(first_help[sensor])}"
        if last_help[sensor] + life[sensor] < next_help[sensor] and not has_pads:
            return "unavoidable", f"even a full battery lasts only {format_quantity(life[sensor], 'time')}"
        if is_charged[sensor]:
            return "plan", reasons.get(sensor, "it is filled, but needs a later or a second charge")
        if sensor not in reasons:
            return "plan", "it is not among the due"
        return "hours" if needs_hours[sensor] else "plan", reasons[sensor]

    dying = np.flatnonzero(dies_at < next_help)
    dying = dying[np.argsort(dies_at[dying], kind="stable")]
    return [Loss(sensors.ids[each], float(dies_at[each]), *verdict(each)) for each in dying.tolist()]

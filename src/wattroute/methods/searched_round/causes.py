"""Why a sensor cannot be served in time, even by a vehicle of its own."""

from collections.abc import Sequence

import numpy as np

from wattroute.methods.searched_round.crews import Crew
from wattroute.model.arrays import Bools, Ints
from wattroute.model.units import format_quantity


def possible_alone(crews: Sequence[Crew], *, in_time: bool = True) -> Bools:
    """The sensors that some kind can fill in its shift and, if `in_time`, before they die."""
    by_kind = [crew.can_fill_in_shift & ~(crew.is_too_late & in_time) for crew in crews]
    found: Bools = np.logical_or.reduce(by_kind)
    return found


def likely_alone(crews: Sequence[Crew]) -> Bools:
    """Those that are possible alone, and those that are if their stated level and draw hold."""
    by_kind = [crew.can_fill_in_shift & (crew.earliest_start <= crew.likely_closes) for crew in crews]
    found: Bools = np.logical_or.reduce(by_kind)
    return found


def lacks_hours(crews: Sequence[Crew]) -> Bools:
    """The sensors for which, if they are left out, only room in the shift is lacking."""
    found: Bools = np.logical_or.reduce([crew.can_fill & ~crew.is_too_late for crew in crews])
    return found


def impossible_alone(crews: Sequence[Crew], due: Ints) -> dict[int, str]:
    """The due sensors that no kind can serve in time, each with the cause."""
    sensors = due[~possible_alone(crews)[due]]
    names = [crew.fleet.name or f"vehicles.{number}" for number, crew in enumerate(crews, 1)]
    causes = {}
    for sensor, *by_kind in zip(sensors.tolist(), *(_causes(crew, sensors) for crew in crews), strict=True):
        named = (f"for {name}, {cause}" for name, cause in zip(names, by_kind, strict=True))
        causes[sensor] = by_kind[0] if len(set(by_kind)) == 1 else "; ".join(named)
        if crews[0].stated and any(crew.is_reachable[sensor] for crew in crews):
            causes[sensor] = f"at worst, {causes[sensor]}"
    return causes


def _causes(crew: Crew, sensors: Ints) -> list[str]:
    cut_off = sensors[~crew.is_reachable[sensors]]
    no_way = dict(zip(cut_off.tolist(), crew.ground.causes(crew.sensors.points[cut_off]), strict=True))
    return [f"it is {no_way[each]}" if each in no_way else _cause(crew, each) for each in sensors.tolist()]


def _cause(crew: Crew, sensor: int) -> str:
    fleet = crew.fleet
    above = " above its reserve" if fleet.reserve else ""
    holds = f"the battery holds {crew.energy_words(fleet.usable)}{above}"
    if np.isinf(crew.fill_factor[sensor]):
        draw, supply = (format_quantity(each, "power") for each in (crew.power[sensor], fleet.charge_power))
        return f"it draws {draw}, and the charger gives only {supply}"
    if crew.fare[sensor] > fleet.usable:
        needed = crew.energy_words(crew.fare[sensor])
        return f"out of range: driving there and back takes {needed}, and {holds}"
    if crew.is_too_late[sensor] and crew.closes[sensor] == 0:
        return "it is dead already"
    if crew.is_too_late[sensor]:
        dies, starts = crew.time_words(crew.closes[sensor]), crew.time_words(crew.earliest_start[sensor])
        return f"it dies at {dies}, and no charge can start before {starts}"
    if not crew.can_fill[sensor]:
        needed = crew.energy_words(crew.lone_energy[sensor])
        return f"driving there, filling it and driving back takes {needed}, and {holds}"
    home, ends = crew.time_words(crew.lone_end[sensor]), crew.time_words(crew.shift.end)
    return f"a vehicle that fills it is not home before {home}, and the shift ends at {ends}"

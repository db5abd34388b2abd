"""A `Plan`: a round as the engine carried it out, with who was served and who was not."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import takewhile
from math import inf

import numpy as np

from wattroute.analysis.bound import with_bound
from wattroute.analysis.itinerary import Leg, Stop, itineraries, legs_to
from wattroute.api.exports import Exportable
from wattroute.api.simulation import Run
from wattroute.engine.replay import carry_out
from wattroute.engine.summary import Outcome
from wattroute.loads.truth import as_stated, at_worst
from wattroute.methods import due as rounds
from wattroute.methods.searched_round.causes import (
    impossible_alone,
    lacks_hours,
    likely_alone,
    possible_alone,
)
from wattroute.methods.searched_round.crews import Crew, crews_of
from wattroute.methods.searched_round.losses import Loss, losses
from wattroute.model.actions import Action, Charge, Refill, Wait
from wattroute.model.arrays import Ints
from wattroute.model.log import CHARGE, DROP, MOVE, NOBODY, REFILL, ActionLog
from wattroute.model.scenario import Scenario
from wattroute.report.page import Page

CROWDED_OUT = "crowded out: possible alone, but the fleet has no time or energy left for it"
_NO_HOURS = "crowded out: possible alone, but the shift has no time left for it"
_HELD_UP = "the vehicle had to refill after a wait, and it died before its charge"
_TOO_LATE = "its load rose after the plan was made, and it died before its charge"


@dataclass(frozen=True)
class Unserved:
    """A due sensor whose charge does not start inside its window."""

    id: str
    reason: str
    impossible_alone: bool


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Run, Exportable):
    """A run that ends when the last vehicle is home. `itineraries` has the stops of each vehicle used."""

    served: list[str] = field(repr=False)
    unserved: list[Unserved] = field(repr=False)
    itineraries: list[list[Stop]] = field(repr=False)
    interrupted: bool
    will_die: list[Loss] = field(default_factory=list, repr=False)

    @property
    def vehicles_used(self) -> int:
        return len(self.itineraries)

    @property
    def truth(self) -> Scenario:
        """A plan's times and figures are for the scenario as stated."""
        return as_stated(self.scenario)

    def to_dict(self) -> dict[str, object]:
        return {
            **super().to_dict(),
            "vehicles_used": self.vehicles_used,
            "served": self.served,
            "unserved": [asdict(each) for each in self.unserved],
            "will_die": [asdict(each) | self._clock(dies=each.dies_s) for each in self.will_die],
            "interrupted": self.interrupted,
            "itineraries": [
                list(map(self._described, stops, legs_to(self.scenario, stops))) for stops in self.itineraries
            ],
        }

    def _described(self, stop: Stop, leg: Leg) -> dict[str, object]:
        sensors = self.scenario.sensors
        described = stop._asdict() | {"depart_s": leg.depart_s}
        if sensors.names:
            described["name"] = stop.sensor and sensors.label(stop.sensor)
        if self.scenario.kind_of(stop.vehicle).name:
            described["vehicle_name"] = self.scenario.vehicle_name(stop.vehicle)
        times = {"depart": leg.depart_s, "arrive": stop.arrive_s, "start": stop.start_s, "end": stop.end_s}
        return described | self._clock(**times)

    def _clock(self, **times: float) -> dict[str, str]:
        """The same times as ISO 8601, where the scenario has a `start`."""
        calendar = self.scenario.calendar
        if not (calendar and calendar.is_dated):
            return {}
        return {f"{name}_at": calendar.moment(time).isoformat() for name, time in times.items()}

    save = Exportable.save

    def _itineraries(self) -> list[list[Stop]]:
        return self.itineraries

    def _overview(self) -> Page:
        from wattroute.report.plan_page import plan_overview

        return plan_overview(self)

    def _page(self) -> str:
        from wattroute.report.plan_page import plan_page

        return plan_page(self)


def carried_out(
    scenario: Scenario,
    method: str,
    due: Ints,
    planned: rounds.Round,
    interrupted: bool = False,
    crews: Sequence[Crew] = (),
) -> Plan:
    """Run a round on the engine, and see who was served in time. Under uncertainty, that is at worst."""
    orders, (summary, sensors, log) = _within_shifts(at_worst(scenario), method, planned.orders)
    starts = np.full(len(scenario.sensors), inf)
    starts[_charged_by(orders)] = 0.0
    charges = np.flatnonzero((log.kind == CHARGE) | (log.kind == DROP))
    starts[log.sensor[charges]] = log.start_s[charges]
    is_charged = starts < inf
    in_time = is_charged & ~(sensors.first_death_s < starts)
    crews, ids = crews or crews_of(scenario), scenario.sensors.ids
    causes = impossible_alone(crews, due)
    in_time[list(causes)] = False
    is_likely = likely_alone(crews)

    def reason(sensor: int) -> str:
        if sensor in causes:
            charged = "; it is charged all the same" if is_likely[sensor] else "; it is charged late"
            return f"impossible alone: {causes[sensor]}" + charged * bool(is_charged[sensor])
        if is_charged[sensor]:
            return _TOO_LATE if scenario.load else _HELD_UP
        if scenario.has_hours and (dies_at := crews[0].closes[sensor]) < inf:
            return f"{_NO_HOURS}; it lasts until {crews[0].time_words(dies_at)}"
        return _NO_HOURS if scenario.has_hours else CROWDED_OUT

    served = [ids[sensor] for sensor in due[in_time[due]].tolist()]
    reasons = {sensor: reason(sensor) for sensor in due[~in_time[due]].tolist()}
    unserved = [Unserved(ids[sensor], words, sensor in causes) for sensor, words in reasons.items()]
    has_died = sensors.deaths > 0
    could_revive = possible_alone(crews, in_time=False) & ~is_likely & ~is_charged
    details: dict[str, object] = {
        "due": len(due),
        "feasible_node_rate": len(served) / len(due) if len(due) else None,
        "feasible_node_rate_of_all": len(served) / len(ids),
        "died_after_charge": int(np.sum(has_died[due] & in_time[due])),
        "died_not_due": int(has_died.sum() - has_died[due].sum()),
        "flat_left_out": int(could_revive[due].sum()),
        "short_of_hours": int(np.sum(lacks_hours(crews)[due] & ~is_charged[due]))
        if scenario.has_hours
        else 0,
        "early": crews[0].early,
    }
    will_die = losses(crews, sensors, summary.duration_s, is_charged, reasons) if scenario.has_hours else []
    if scenario.uncertainty:
        figures = ("duration_s", "life_margin_s", "battery_margin_j")
        details |= {f"worst_{figure}": getattr(summary, figure) for figure in figures}
        summary, sensors, log = carry_out(scenario, method, _with_refills_of(log, orders))
    scenario = replace(scenario, duration=summary.duration_s)
    summary = with_bound(scenario, summary)
    stops = [each for each in itineraries(scenario, log) if each]
    details |= planned.details
    return Plan(scenario, summary, sensors, log, details, served, unserved, stops, interrupted, will_die)


def _within_shifts(
    scenario: Scenario, method: str, orders: list[list[Action]]
) -> tuple[list[list[Action]], Outcome]:
    """Carry orders out. Work that overruns, as when a load rises, is dropped and not left for another day."""
    outcome = carry_out(scenario, method, orders)
    log = outcome.actions
    shift_ends = np.array([kind.shift_at(0.0).end for kind in scenario.kinds])[scenario.kind_numbers]
    put_off = set(log.sensor[(log.start_s > shift_ends[log.vehicle]) & (log.sensor != NOBODY)].tolist())
    if not put_off:
        return orders, outcome

    def is_in_shift(action: Action) -> bool:
        return not (isinstance(action, Charge) and action.sensor in put_off)

    kept = [[*takewhile(is_in_shift, actions[:-1]), *actions[-1:]] for actions in orders]  # The last is home.
    return kept, carry_out(scenario, method, kept)


def _with_refills_of(log: ActionLog, orders: list[list[Action]]) -> list[list[Action]]:
    """The orders, with any refill that the engine added. Left to a kinder truth, it might come too late."""
    work = np.flatnonzero(log.kind != MOVE)
    work = work[np.argsort(log.vehicle[work], kind="stable")]
    before, after = work[:-1], work[1:]
    follows_refill = (log.kind[before] == REFILL) & (log.vehicle[before] == log.vehicle[after])
    refilled_for = set(log.sensor[after[follows_refill]].tolist())

    def completed(actions: list[Action]) -> Iterator[Action]:
        for previous, action in zip([None, *actions], actions, strict=False):
            is_planned = isinstance(previous, Refill | Wait)
            if isinstance(action, Charge) and action.sensor in refilled_for and not is_planned:
                yield Refill()
            yield action

    return [list(completed(actions)) for actions in orders]


def _charged_by(orders: list[list[Action]]) -> list[int]:
    return [each.sensor for actions in orders for each in actions if isinstance(each, Charge)]

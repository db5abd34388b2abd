"""What no schedule can exceed. `docs/bound.md` gives the argument."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.analysis.needs import Needs, needs_of, ratio
from wattroute.model.arrays import Bools, Floats
from wattroute.model.fleet import Fleet, best_of
from wattroute.model.results import Summary
from wattroute.model.scenario import OUTAGE_TOLERANCE, Scenario


def with_bound(scenario: Scenario, summary: Summary) -> Summary:
    """The summary with the bound over the time that its run lasted."""
    return replace(summary, coverage_bound=coverage_bound(replace(scenario, duration=summary.duration_s)))


def coverage_bound(scenario: Scenario, needs: Needs | None = None) -> float | None:
    """None for a run of no length. `needs` may be shared by scenarios that differ in vehicles and pads."""
    fleet, duration = best_of(scenario.kinds), scenario.duration
    if not duration:
        return None
    needs = needs or needs_of(scenario)
    most = longest_lives(scenario, needs, beyond_reach(fleet, needs))
    # The life that charges can add comes in two lots: at the low power, and at the high one.
    turn = np.clip(needs.low_time, needs.unaided, most)
    lots = np.concatenate([turn - needs.unaided, most - turn])
    watts = np.concatenate([needs.low, needs.high])
    forgone = 0.0
    if lots.any():
        for per_joule, budget in _budgets(scenario, fleet, needs):
            forgone = max(forgone, _left_out(lots, watts * np.tile(per_joule, 2), budget))
    return best_coverage(scenario, duration - most, forgone)


def best_coverage(scenario: Scenario, dead_times: Floats, more: float = 0.0) -> float:
    """The coverage if so much time is lost, less an outage a sensor that may pass as rounding."""
    lost = float(dead_times.sum()) + more - OUTAGE_TOLERANCE * len(dead_times)
    return 1 - max(lost, 0.0) / (len(scenario.sensors) * scenario.duration)


def beyond_reach(fleet: Fleet, needs: Needs) -> Bools:
    """A vehicle need not come home, and several may pass energy along any distance."""
    if fleet.vehicles > 1:
        return needs.is_cut_off
    return needs.is_cut_off | (needs.way_out * fleet.travel_cost > fleet.battery)


def longest_lives(scenario: Scenario, needs: Needs, unserved: Bools) -> Floats:
    """How long each sensor lives with a charger of its own, which comes straight from the depot."""
    duration, fleet = scenario.duration, best_of(scenario.kinds)
    arrival, life = np.minimum(needs.earliest, duration), ratio(needs.stored, needs.low)
    on_arrival = np.maximum(needs.stored - needs.low * arrival, 0.0)
    held = ratio(on_arrival, needs.low - fleet.charge_power)
    from_then = np.minimum(held, duration - arrival - _lost_in_breaks(fleet, needs))
    return np.where(unserved, needs.unaided, np.maximum(np.minimum(life, arrival) + from_then, needs.unaided))


def bridged(fleet: Fleet, needs: Needs) -> Floats:
    """The longest that each sensor lives while no vehicle is at work. A pad may go on meanwhile."""
    return ratio(needs.usable, needs.low) + (needs.fill_time if fleet.pads else 0.0)


def _lost_in_breaks(fleet: Fleet, needs: Needs) -> Floats | float:
    if not len(needs.breaks):
        return 0.0
    life = np.minimum(bridged(fleet, needs), needs.breaks[-1])
    survived = needs.breaks.searchsorted(life, side="right")
    from_longest = np.append(np.cumsum(needs.breaks[::-1])[::-1], 0.0)
    lost: Floats = from_longest[survived] - life * (len(needs.breaks) - survived)
    return lost


def outage_is_possible(scenario: Scenario, needs: Needs, outage: float) -> bool:
    """False if every schedule has an outage longer than this."""
    fleet, duration = best_of(scenario.kinds), scenario.duration
    if outage < OUTAGE_TOLERANCE and coverage_bound(scenario, needs) != 1:
        return False
    outage += OUTAGE_TOLERANCE
    if (unavoidable_outages(scenario, needs, beyond_reach(fleet, needs)) > outage).any():
        return False
    to_span = np.maximum(duration - ratio(needs.stored, needs.low) - outage, 0.0) / needs.sharing
    life = ratio(needs.usable, needs.low)
    filling = np.minimum(ratio(needs.usable, fleet.charge_power - needs.low), duration)
    # A charger stays for good, or comes to give next to nothing, or comes to fill the battery.
    by_full_visits = (needs.hop + filling) / (filling + life + outage)
    chargers = np.minimum(np.minimum(needs.hop / outage, 1.0), by_full_visits)
    drivers = np.minimum(needs.hop / (needs.fill_time + life + outage), 1.0)
    time = fleet.vehicles * duration
    return bool(to_span @ chargers <= time * max(fleet.pads, 1) and to_span @ drivers <= time)


def unavoidable_outages(scenario: Scenario, needs: Needs, unserved: Bools) -> Floats:
    """Each sensor's outage before any vehicle can come, in a break, or once no charger can hold it."""
    duration, fleet = scenario.duration, best_of(scenario.kinds)
    too_late = np.where(unserved, duration, np.minimum(needs.earliest, duration))
    too_hungry = (needs.low > fleet.charge_power) & (not len(needs.breaks))  # which would split its outage
    at_end = np.where(too_hungry, duration - longest_lives(scenario, needs, unserved), 0.0)
    in_break: Floats = needs.breaks.max(initial=0.0) - bridged(fleet, needs)
    return np.maximum(np.maximum(too_late - needs.unaided, at_end), in_break)


def _budgets(scenario: Scenario, fleet: Fleet, needs: Needs) -> Iterator[tuple[Floats, float]]:
    """Limits that every schedule keeps: the least seconds a joule takes at each sensor, and their total."""
    duration = scenario.duration
    working = fleet.vehicles * max(duration - float(needs.earliest.min()), 0.0)
    yield from _budgets_of_time(fleet, duration, needs, _Times(fleet.vehicles * duration, working, working))
    if scenario.has_hours:
        # Counted in shifts, refills are free, pads go on, and the last stay is followed only by the way home.
        on_duty = sum(kind.vehicles * kind.working_time(0.0, duration) for kind in scenario.kinds)
        needs = replace(needs, hop=np.minimum(needs.hop, needs.way_home / fleet.speed))
        times = _Times(on_duty, on_duty, inf if fleet.pads else on_duty)
        yield from _budgets_of_time(replace(fleet, refill_time=0.0), duration, needs, times)


class _Times(NamedTuple):
    """Seconds, summed over the vehicles."""

    whole: float
    working: float  # from when the first charge can start
    charging: float  # for one charger or pad of each


def _budgets_of_time(
    fleet: Fleet, duration: float, needs: Needs, times: _Times
) -> Iterator[tuple[Floats, float]]:
    vehicles, pads, working = fleet.vehicles, fleet.pads, times.working
    standing = 0.0 if pads else fleet.standing_power / fleet.charge_power
    spent = 1 / fleet.efficiency + standing * (needs.way_home > 0)  # for a joule delivered
    batteries = spent / (fleet.battery or inf)

    # `weight` is the part of a stay that counts as keeping its sensors alive; the rest counts as charging.
    is_slow = needs.sharing * needs.high < fleet.charge_power
    by_place = np.zeros(len(needs.place))
    np.maximum.at(by_place, needs.place, is_slow * np.minimum(ratio(needs.hop * needs.high, needs.usable), 1))
    weight = by_place[needs.place]
    visiting = np.minimum(weight / needs.high, ratio(needs.hop, needs.usable)) / needs.sharing
    serving = visiting + (1 - weight) / fleet.charge_power
    yield serving, times.charging * max(pads, 1)

    from_one_pad = needs.usable + needs.high * np.minimum(needs.fill_time, duration)
    if pads:
        yield np.minimum(1 / needs.high, ratio(needs.hop, from_one_pad)) / needs.sharing, working
    if fleet.battery == inf:
        return
    hauling = batteries * (fleet.refill_time + (needs.way_out + needs.way_home) / fleet.speed)
    # The first battery takes no refill, and the last trip no way home.
    time = times.whole + vehicles * (fleet.refill_time + float(needs.way_home.max()) / fleet.speed)
    if pads:  # A pad that is never collected is never paid for.
        yield hauling, time + vehicles * pads * float((from_one_pad * hauling).max())
    else:
        yield hauling + 1 / fleet.charge_power, time
        refill = (1 - float(weight.max())) * fleet.refill_time
        yield serving + refill * batteries, working + vehicles * refill


def _left_out(amounts: Floats, prices: Floats, budget: float) -> float:
    """How much a fractional knapsack must leave: the dearest goes first."""
    excess = float(amounts @ prices) - budget
    if excess <= 0:
        return 0.0
    priced = np.flatnonzero(amounts * prices > 0)
    order = priced[np.argsort(-prices[priced])]
    saved = np.cumsum(amounts[order] * prices[order])
    return float(np.interp(excess, np.append(0.0, saved), np.append(0.0, np.cumsum(amounts[order]))))

"""The truth behind a scenario's stated figures: drawn from its seed, or the worst that its ranges allow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan

import numpy as np

from wattroute.model.arrays import Bools, Floats
from wattroute.model.randomness import stream
from wattroute.model.scenario import ChangingLoad, PowerChange, Revision, RoutedLoad, Scenario, with_kinds
from wattroute.model.uncertainty import EXACT


def drawn_truth(scenario: Scenario) -> Scenario:
    """With each sensor's true draw. Legs are drawn as they are driven, so their range stays."""
    if not (spread := scenario.uncertainty.power):
        return scenario
    factors = 1 + spread * stream(scenario.seed, "true power").uniform(-1, 1, len(scenario.sensors))
    return replace(_drawing(scenario, factors), uncertainty=replace(scenario.uncertainty, power=0.0))


def as_stated(scenario: Scenario) -> Scenario:
    return replace(scenario, uncertainty=EXACT) if scenario.uncertainty else scenario


def at_worst(scenario: Scenario) -> Scenario:
    """With the highest draws, the lowest levels and the worst legs. No other truth needs more, or sooner."""
    if not (ranges := scenario.uncertainty):
        return scenario
    worst = with_kinds(as_stated(scenario), [kind.at_worst for kind in scenario.kinds])
    worst = _drawing(worst, np.full(len(scenario.sensors), 1 + ranges.power))
    sensors = worst.sensors
    lowest = np.maximum(sensors.level - ranges.level * sensors.capacity, 0.0)
    return replace(worst, sensors=replace(sensors, level=lowest))


def _drawing(scenario: Scenario, factors: Floats) -> Scenario:
    load, sensors = scenario.load, scenario.sensors
    if isinstance(load, RoutedLoad):
        load = _ScaledRoutes(factors, load)
    elif load:
        load = _ScaledChanges(factors, load)
    return replace(scenario, load=load, sensors=replace(sensors, power=sensors.power * factors))


@dataclass(frozen=True, eq=False)
class _Scaled:
    factors: Floats
    stated: ChangingLoad | RoutedLoad

    @cached_property
    def floor(self) -> Floats:
        return self.stated.floor * self.factors

    @cached_property
    def peak(self) -> Floats:
        return self.stated.peak * self.factors


class _ScaledChanges(_Scaled):
    stated: ChangingLoad

    def changes(self) -> Iterator[PowerChange]:
        for time, sensors, power in self.stated.changes():
            yield PowerChange(time, sensors, power * self.factors[sensors])


class _ScaledRoutes(_Scaled):
    stated: RoutedLoad

    def revise(self, alive: Bools, power: Floats) -> Revision:
        living, stated, cut_off = self.stated.revise(alive, np.full(len(power), nan))  # NaN differs from all.
        revised = stated * self.factors[living]
        has_changed = revised != power[living]
        return Revision(living[has_changed], revised[has_changed], cut_off)

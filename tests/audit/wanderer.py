"""A policy that does anything legal at random, to reach what sensible policies never do."""

from dataclasses import replace
from math import inf

import numpy as np

from tests.builders import play
from tests.methods.random_scenarios import random_scenario
from wattroute.model.actions import Charge, Collect, Drop, Handover, Move, Refill, Wait


class Wanderer:
    """Each vehicle keeps to sensors of its own, so that no two meet at one."""

    def __init__(self, scenario):
        self.scenario, self.rng = scenario, np.random.default_rng(scenario.seed)
        self.handovers = scenario.fleet.vehicles - 1

    def decide(self, view, vehicle):
        fleet, rng = self.scenario.fleet, self.rng
        pause = Wait(view.now + rng.uniform(0, self.scenario.duration / 20))
        if vehicle.index == fleet.vehicles - 1 > 0:  # The last one makes a trip, and waits for energy.
            return [Move(20, 0), Move(*self.scenario.depot)] if view.now == 0 else None
        own = range(vehicle.index, len(self.scenario.sensors), fleet.vehicles)
        first, *others = rng.permutation(own).tolist() or [None]
        choice = rng.integers(8)
        if choice == 0 and self.handovers:
            return [Refill(), Handover(fleet.vehicles - 1, rng.uniform(0, 30)), pause]
        if choice == 1 or first is None:
            return [Move(*rng.uniform(-30, 30, 2), speed=fleet.speed * rng.uniform(0.3, 1)), pause]
        if choice == 2:
            return [Charge(first, level=rng.uniform(100, 1000)), pause]
        if choice == 3:
            return [Charge(first, duration=rng.uniform(1, 60), not_before=view.now + 50), pause]
        if choice == 4 and not fleet.pads:
            return [Charge(first, power=rng.uniform(0.1, 10), duration=rng.uniform(1, 300)), pause]
        if choice > 3 and fleet.pads:
            sensors = [first, *others][: fleet.pads]
            fetches = [Collect(sensor, wait=bool(rng.integers(2))) for sensor in sensors]
            return [*map(Drop, sensors), pause, *fetches]
        return [Charge(first), pause]


def wander(seed, **changes):
    """A random scenario in which every sensor is in range, and the outcome of wandering through it."""
    scenario = random_scenario(seed)
    fleet = scenario.fleet
    if fleet.battery < inf:
        fleet = replace(fleet, battery=fleet.battery + 400 * fleet.travel_cost)
    scenario = replace(scenario, fleet=fleet, **changes)
    return scenario, play(scenario, Wanderer(scenario))

"""Runs of every kind, and the engine's own view of them."""

from dataclasses import replace
from heapq import heappush
from math import inf
from typing import NamedTuple

import numpy as np
import pytest

import wattroute as wr
from tests.builders import Script, network
from wattroute.engine.clock import PERIOD
from wattroute.engine.simulation import Simulation
from wattroute.methods.registry import make_policy

REROUTED = """
duration = "3 d"
[sensors]
capacity = "2 kJ"
[sensors.generate]
count = 30
[load]
kind = "radio"
reroute = true
[fleet]
speed = 0.2
"""


class Seen(NamedTuple):
    time: float
    levels: np.ndarray
    positions: np.ndarray
    batteries: list
    pads: list


def seen_by_engine(scenario, policy, time):
    """Stop the engine's clock at `time`, in a run that its policy takes for a whole one."""
    simulation = Simulation(scenario, "watched", policy)
    view, clock = simulation.view, simulation._clock
    heappush(clock.heap, (time, PERIOD, -1))  # There is no such period, so the engine halts there.
    with pytest.raises(KeyError, match="-1"):
        for vehicle in simulation.decisions():
            simulation.act(vehicle, policy.decide(view, vehicle))
    assert view.now == time
    fleet = view.vehicles
    batteries = [None if each.is_working else each.battery for each in fleet]
    positions = np.array([each.position for each in fleet])
    return Seen(time, view.levels(), positions, batteries, [each.pads_aboard for each in fleet])


def case(name, folder):
    """A scenario, and a function that makes its policy."""
    rng = np.random.default_rng(1)
    points = rng.uniform(-200, 200, (12, 2))
    field = {"level": rng.uniform(50, 1000, 12), "power": rng.uniform(0.05, 0.4, 12), "duration": 20_000}

    def named(policy):
        return lambda: make_policy(policy, {})

    if name == "charger":
        fleet = {"vehicles": 2, "battery": 4000, "travel_cost": 1, "refill_time": 90, "stop_time": 9}
        return network(points, **field, **fleet, minimum=20, efficiency=0.8), named("njnp")
    if name == "pads":
        return network(points, **field, pads=3, charge_power=3), named("tsp-round")
    if name == "handovers":
        fleet = {"vehicles": 3, "battery": 1200, "travel_cost": 1, "charge_power": inf}
        sensor = {"level": 20, "capacity": 100, "request_level": 30, "power": 0.02, "duration": 9000}
        return network([(900, 0), (400, 50)], **sensor, **fleet, handover_efficiency=0.9), named("pushwait")
    if name == "throttled":
        orders = [wr.Charge(0, power=p, duration=200) for p in (0.4, 1.0, 3.0)] + [wr.Move(0, 90, speed=0.3)]
        return network([(50, 0)]), lambda: Script(orders)
    if name == "national grid":
        origin = (512_345.6, 5_912_345.6)
        return network(points + origin, **field, depot=origin), named("njnp")
    text = REROUTED if name == "rerouted" else REROUTED.replace('"radio"\nreroute = true', '"random"')
    (folder / "field.toml").write_text(text)
    return wr.load(folder / "field.toml"), named("njnp")


CASES = ("charger", "pads", "handovers", "throttled", "national grid", "random", "rerouted")


def renamed(scenario, *ids):
    return replace(scenario, sensors=replace(scenario.sensors, ids=ids))

"""Tiny scenarios and scripted policies for tests."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wattroute as wr
from benchmarks.common import DATA
from wattroute.engine.simulation import Simulation
from wattroute.model.fleet import Fleet
from wattroute.model.scenario import PowerChange, Scenario, Sensors

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"


def shared_data(name):
    """A path in the folder of public data. Where it is absent the test skips, or fails in CI."""
    try:
        return DATA.find(name)
    except FileNotFoundError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


def network(
    points,
    *,
    level=100.0,
    power=1.0,
    capacity=1000.0,
    minimum=0.0,
    request_level=300.0,
    request_within=0.0,
    depot=(0.0, 0.0),
    duration=1000.0,
    load=None,
    seed=0,
    **fleet,
):
    """A scenario from numbers or lists. Vehicles default to 1 m/s and 11 W."""
    count = len(points)
    columns = (np.broadcast_to(v, count) for v in (capacity, minimum, level, power, request_level))
    sensors = Sensors(tuple(f"s{i}" for i in range(count)), np.array(points, float), *columns, request_within)
    fleet = Fleet(**{"speed": 1.0, "charge_power": 11.0, **fleet})
    return Scenario(sensors, depot, fleet, float(duration), seed=seed, load=load)


def line_of(xs, level, power=0.01, **settings):
    """Sensors a, b, c and so on, loaded with these settings. They lie east of the depot, and hold 10,000 J.

    Vehicles default to 1 m/s and 10 W, and travel is free.
    """
    columns = {"x": xs, "y": 0, "level_j": level, "power_w": power}
    table = {name: np.broadcast_to(values, len(xs)).tolist() for name, values in columns.items()}
    sensors = {"file": {"id": list("abcdefgh"[: len(xs)]), **table}, "capacity": 10000}
    fleet = {"speed": 1, "charge_power": 10, "travel_cost": 0}
    return wr.load({"sensors": sensors, "depot": {"x": 0, "y": 0}, "fleet": fleet}, settings)


def on_masts(scenario, seed, **fleet):
    """The scenario with its sensors moved to a few places, among them the depot."""
    rng, points = np.random.default_rng(seed), scenario.sensors.points
    masts = np.vstack([scenario.depot, points[: 1 + len(points) // 3]])
    sensors = replace(scenario.sensors, points=masts[rng.integers(len(masts), size=len(points))])
    return replace(scenario, sensors=sensors, fleet=replace(scenario.fleet, **fleet))


class Steps:
    """A changing load from (time, {sensor: power}) pairs; `peak` and `floor` bound each sensor."""

    def __init__(self, peak, *steps, floor=0.0):
        self.peak = np.array(peak, float)
        self.floor = np.full(self.peak.shape, floor, float)
        self._steps = steps

    def changes(self):
        for time, powers in self._steps:
            yield PowerChange(float(time), np.array(list(powers)), np.array(list(powers.values()), float))


class Script:
    """Gives each vehicle one fixed list of actions."""

    def __init__(self, *plans, auto_refill=True):
        self._plans = dict(enumerate(plans))
        self.auto_refill = auto_refill

    def decide(self, view, vehicle):
        return self._plans.pop(vehicle.index, None)


def play(scenario, policy, **options):
    """Step the engine with a policy, and return its outcome."""
    simulation = Simulation(scenario, type(policy).__name__, policy, **options)
    for vehicle in simulation.decisions():
        simulation.act(vehicle, policy.decide(simulation.view, vehicle))
    return simulation.finish()

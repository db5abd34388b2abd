"""Every built-in policy under every kind of load. Set WATTROUTE_SEEDS for a deeper search."""

import os
from dataclasses import replace
from math import inf

import numpy as np
import pytest

import wattroute as wr
from tests.audit.wanderer import wander
from tests.methods.random_scenarios import random_scenario
from tests.methods.test_every_policy import assert_audit_agrees, quick_run
from wattroute.loads.fluctuation import Fluctuation
from wattroute.loads.radio import Radio, RadioNetwork
from wattroute.loads.rerouting import Rerouting
from wattroute.loads.trace import Samples, Trace
from wattroute.methods.registry import BUILT_IN

SEEDS = range(int(os.environ.get("WATTROUTE_SEEDS", 16)))


def fluctuating(scenario, rng):
    power = scenario.sensors.power
    return power, Fluctuation(power, rng.choice([0.3, 1.0]), scenario.duration / 25, scenario.seed)


def traced(scenario, rng):
    period = scenario.duration / 3
    sensors = rng.integers(len(scenario.sensors), size=20)
    powers = rng.choice([0.0, 15.0, *rng.uniform(0, 1, 10)], 20)
    trace = Trace.of(Samples(rng.uniform(-10, period, 20), sensors, powers), scenario.sensors.power, period)
    return trace.initial, trace


def rerouted(scenario, rng):
    count = len(scenario.sensors)
    costs = {"sense": 0, "receive": 5e-6, "listening_factor": 1, "send": 5e-6, "amplifier": 1e-8}
    radio = Radio(**costs, path_loss_exponent=2, range=rng.choice([inf, 75]))
    network = RadioNetwork(scenario.sensors.points, rng.uniform(1e3, 1e4, count), (0.0, 0.0), radio)
    return network.routes().power, Rerouting(network, np.full(count, np.nan))


def loaded(seed, kind):
    scenario = random_scenario(seed)
    power, load = kind(scenario, np.random.default_rng(seed))
    return replace(scenario, sensors=replace(scenario.sensors, power=power), load=load)


every_kind = pytest.mark.parametrize("kind", [fluctuating, traced, rerouted])


@every_kind
@pytest.mark.parametrize("policy", BUILT_IN)
def test_runs_pass_the_audit(policy, kind):
    ran = 0
    for seed in SEEDS:
        try:
            run = quick_run(loaded(seed, kind), policy)
        except wr.UnsuitableError:
            continue
        ran += 1
        assert_audit_agrees(seed, run)
    if not ran:
        pytest.skip(f"{policy} takes none of these scenarios")


@every_kind
def test_any_legal_schedule_passes_the_audit(kind):
    for seed in SEEDS:
        given = loaded(seed, kind)
        scenario, outcome = wander(seed, sensors=given.sensors, load=given.load)
        assert_audit_agrees(seed, wr.Run(scenario, *outcome, {}))

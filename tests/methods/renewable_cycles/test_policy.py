"""The simulated policy keeps to the timetable that `cycle` gives."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, network
from tests.methods.random_scenarios import random_scenario
from wattroute.model.log import CHARGE


def run_for(scenario, seconds):
    return wr.simulate(replace(scenario, duration=seconds), "renewable")


def start_levels(found):
    level_of = {stop.id: stop.start_level_j for stop in found.stops}
    return np.array([level_of[each] for each in found.scenario.sensors.ids])


@pytest.fixture(scope="module")
def hundred():
    found = wr.cycle(wr.load(SCENARIOS / "cycle-100.toml"))
    return found, run_for(found.scenario, (found.startup_rounds + 1000) * found.cycle_s)


def test_cycle_100_has_the_papers_cycle_and_the_formulas_vacation(hundred):
    found, run = hundred
    assert found.cycle_s == approx(61054, abs=0.5)
    assert found.proven_optimal and found.vehicles == 1
    formula = 1 - found.scenario.sensors.power.sum() / 30 - found.tour_m / 5 / found.cycle_s
    assert found.vacation_ratio == approx(formula, abs=1e-12)
    assert run.summary.vacation_ratio == approx(formula, abs=1e-9)


def test_cycle_100_repeats_for_1000_cycles_and_nobody_dies(hundred):
    found, run = hundred
    sensors, log, rounds = found.scenario.sensors, run.actions, found.startup_rounds
    charges = log.kind == CHARGE
    received = np.zeros((rounds + 1001, len(sensors)))
    after_round = (log.start_s[charges] // found.cycle_s).astype(int) + 1
    np.add.at(received, (after_round, log.sensor[charges]), log.energy_j[charges])
    drawn = np.outer(np.arange(len(received)) * found.cycle_s, sensors.power)
    off_cycle = np.abs(sensors.level + received.cumsum(axis=0) - drawn - start_levels(found)).max(axis=1)
    assert off_cycle[rounds:].max() < 1e-6 * 10800 < off_cycle[rounds - 1]
    assert run.sensors.level_end_j == approx(start_levels(found), abs=1e-6 * 10800)
    audit = wr.check(run.scenario, log)
    assert (run.summary.deaths, audit.summary.deaths, audit.valid) == (0, 0, True)


@pytest.mark.parametrize(
    ("surplus", "wait", "charge", "power"),
    [
        pytest.param(700, 50, 0, 0, id="no charge"),
        pytest.param(540, 30, 20, 0.5, id="wait, then hold the level"),
        pytest.param(110, 0, 50, 11 * (1 - 110 / 550), id="lower power"),
    ],
)
def test_each_start_up_case(surplus, wait, charge, power):
    # The first sensor sets a cycle of 1,100 s. The second uses 550 J in it, is charged from 1,000 to
    # 1,050 s, and so has a start level of 500 J. Its E1* and E2* are 525 and 550 J above that.
    scenario = network(
        [(30, 0), (30, 40)], power=[1, 0.5], capacity=[1000, 2000], level=[1000, 500 + surplus]
    )
    found = wr.cycle(scenario)
    row = next(row for row in found.startup if row.id == "s1")
    assert (row.wait_s, row.charge_s, row.power_w) == approx((wait, charge, power), abs=1e-3)
    run = run_for(scenario, found.cycle_s)
    assert run.sensors.level_end_j[1] == approx(500 + max(0, surplus - 550))
    rows = (run.actions.kind == CHARGE) & (run.actions.sensor == 1) & (run.actions.energy_j > 1e-3)
    assert run.actions.start_s[rows] == approx([1000 + wait] if charge else [])
    assert run.actions.energy_j[rows] == approx([power * charge] if charge else [], abs=1e-3)


def test_rounding_kills_no_frugal_sensor_in_a_century():
    # One tick of the clock at 30 W is worth seconds of these sensors' lives.
    points = np.random.default_rng(0).uniform(0, 100, (8, 2))
    scenario = network(points, power=np.geomspace(2e-6, 1e-4, 8), level=1000, charge_power=30)
    run = run_for(scenario, 100 * 365 * 86400.0)
    assert run.summary.deaths == 0 and run.sensors.charges.min() > 200


def test_random_fields_reach_their_cycles_and_lose_only_the_sensors_named():
    ran = 0
    for seed in range(100):
        scenario = random_scenario(seed)
        scenario = replace(scenario, load=None, fleet=replace(scenario.fleet, pads=0, vehicles=25))
        try:
            found = wr.cycle(scenario)
        except wr.UnsuitableError:
            continue
        if not found.tours:
            continue
        ran += 1
        last = max(found.tours, key=lambda tour: (tour.startup_rounds + 2) * tour.cycle_s)
        run = run_for(scenario, (last.startup_rounds + 2) * last.cycle_s)
        assert wr.check(run.scenario, run.actions).valid, f"seed {seed}"
        died = {scenario.sensors.ids[each] for each in np.flatnonzero(run.sensors.deaths)}
        assert died <= {each.id for each in found.late}, f"seed {seed}"
        for stop in found.stops:
            sensor = int(stop.id[1:])
            cycle_s = found.tours[stop.vehicle].cycle_s
            begins = run.actions.start_s[(run.actions.kind == CHARGE) & (run.actions.sensor == sensor)]
            assert (begins[-1] - stop.chargeable_until_s + 1) % cycle_s == approx(1), f"seed {seed}"
            # An instant charge at the very turn of the cycle may fall on either side of the run's end.
            if stop.vehicle == last.vehicle and 1e-3 < stop.chargeable_until_s < cycle_s - 1e-3:
                assert run.sensors.level_end_j[sensor] == approx(stop.start_level_j, abs=1e-3), f"seed {seed}"
    assert ran >= 40


@pytest.mark.parametrize(("level", "rounds"), [(100, 1), (90, 2), (0, 3)])
def test_a_sensor_below_its_minimum_joins_after_the_stated_rounds(level, rounds):
    # A charge lifts the second sensor by about 55 J.
    scenario = network([(10, 0), (20, 0)], power=[1, 0.05], capacity=1100, minimum=100, level=[1100, level])
    found = wr.cycle(scenario)
    assert found.startup_rounds == rounds
    before, after = (run_for(scenario, each * found.cycle_s).sensors for each in (rounds, rounds + 3))
    assert before.level_end_j == approx(start_levels(found))
    assert after.dead_time_s == approx(before.dead_time_s)


def test_too_small_a_fleet_is_refused():
    with pytest.raises(wr.UnsuitableError, match=r"Set fleet\.vehicles to 2"):
        wr.simulate(network([(1, 0), (2, 0)], power=6), "renewable")

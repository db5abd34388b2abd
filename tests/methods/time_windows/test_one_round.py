"""One round of Liu et al., played by the engine and audited."""

from dataclasses import replace
from math import hypot, inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Script, network
from tests.methods.random_scenarios import random_scenario
from wattroute.methods.due import due_within, with_hidden_sensors
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.log import CHARGE, DROP, HANDOVER
from wattroute.model.snapshot import Snapshot

GREEDY = {"two_opt": False, "collaboration": False}


def plan(scenario, within=inf, **stages):
    snapshot = Snapshot.at_start(scenario)
    return cmctw_round(snapshot, due_within(snapshot, within), **stages)


def routes(planned):
    return [[a.sensor for a in orders if isinstance(a, wr.Charge)] for orders in planned.orders]


def played(scenario, planned):
    """Run the orders, and assert all that a round promises."""
    scenario = replace(scenario, duration=planned.end + 1, load=None)
    run = wr.simulate(scenario, Script(*planned.orders, auto_refill=False))
    log, snapshot = run.actions, Snapshot.at_start(scenario)
    assert not wr.check(scenario, log).violations
    assert len(planned.orders) <= scenario.fleet.vehicles
    visited = [sensor for route in routes(planned) for sensor in route]
    assert len(set(visited)) == len(visited)
    starts = np.isin(log.kind, (CHARGE, DROP))
    sensors, times = log.sensor[starts], log.start_s[starts]
    assert np.all((snapshot.opens[sensors] <= times) & (times <= snapshot.closes[sensors] + 1e-6))
    assert {s for s in visited if snapshot.level[s] < scenario.sensors.capacity[s]} <= set(sensors)
    for vehicle in set(log.vehicle):
        last = np.flatnonzero(log.vehicle == vehicle)[-1]
        assert (log.x[last], log.y[last]) == scenario.depot
    assert log.end_s.max(initial=0) <= planned.end + 1e-6
    *lengths, handovers = planned.details.values()
    assert lengths == sorted(lengths, reverse=True)
    assert run.summary.distance_m == approx(lengths[-1])
    assert np.count_nonzero(log.kind == HANDOVER) == handovers
    return run


def test_an_early_vehicle_waits_for_the_window():
    # The window opens after (500 - 300) / 1 s; 700 J are gained at 11 - 1 W; home is 10 s away.
    scenario = network([(10, 0)], level=500, stop_time=5)
    planned = plan(scenario)
    assert planned.orders == [[wr.Charge(0, not_before=200), wr.Move(0, 0)]]
    assert planned.end == approx(200 + 700 / 10 + 10)
    played(scenario, planned)


@pytest.mark.parametrize(("spare", "expected"), [(1e-6, [[0]]), (-1e-6, [])])
def test_a_candidate_must_be_affordable_as_it_is_on_arrival(spare, expected):
    # Eq. 11: after 10 + 5 s it lacks 915 J, and draws 1 W of the 11 W while it is filled.
    cost = 2 * 10 * 3 + 915 * 11 / 10 / 0.8
    scenario = network([(10, 0)], stop_time=5, travel_cost=3, efficiency=0.8, battery=cost + spare)
    assert routes(plan(scenario)) == expected


@pytest.mark.parametrize(("vehicles", "expected"), [(1, [[0]]), (2, [[0], [1]]), (5, [[0], [1]])])
def test_a_virtual_depot_restarts_the_clock(vehicles, expected):
    # All die at 100 s. The first two are 110 s apart, and the third is 101 s away.
    scenario = network([(50, 0), (-60, 0), (0, 101)], charge_power=inf, vehicles=vehicles)
    assert routes(plan(scenario)) == expected


def test_nothing_due_is_an_empty_round():
    planned = plan(network([(10, 0)], level=1000), within=0)
    assert (planned.orders, planned.end, planned.details["greedy_distance_m"]) == ([], 0, 0)


def test_hidden_sensors_join_until_the_round_is_stable():
    # Eq. 2: windows open at 0, 15, 35 and 700 s, and the rounds end at 20, 40 and 65 s.
    scenario = network([(10, 0), (20, 0), (30, 0), (40, 0)], level=[300, 315, 335, 1000], charge_power=inf)
    snapshot = Snapshot.at_start(scenario)
    due, planned = with_hidden_sensors(snapshot, lambda due: cmctw_round(snapshot, due), np.array([0]))
    assert (due.tolist(), planned.end) == ([0, 1, 2], approx(35 + 30))


@pytest.mark.parametrize(
    ("life", "length"), [(1000, 2 * hypot(10, 20) + 20 + 20), (10, 10 + 20 + 40 + hypot(10, 20))]
)
def test_two_opt_reverses_a_stretch_only_if_the_windows_allow(life, length):
    # Nearest first starts in the middle of a row. Starting at its end reaches the middle after 42 s.
    scenario = network([(10, 0), (10, 20), (10, -20)], level=1, power=[1 / life, 0, 0], charge_power=inf)
    assert routes(plan(scenario, **GREEDY)) == [[0, 1, 2]]
    assert played(scenario, plan(scenario, collaboration=False)).summary.distance_m == approx(length)


def test_a_handover_makes_a_shorter_plan_possible():
    # Each side of the field has a near sensor that dies at 105 s and a far one. The east needs
    # 2 x 400 J and the west 2 x 100 J, so that with 1,200 J the east cannot be one vehicle's job.
    level, life = np.array([600, 900, 900, 600]), np.array([105, 105, inf, inf])
    scenario = network(
        [(10, 100), (-11, 100), (-100, 200), (100, 200)],
        level=level,
        minimum=level - 1e-3,
        power=1e-3 / life,
        request_level=1000,
        charge_power=inf,
        vehicles=2,
        battery=1200,
        travel_cost=1,
        stop_time=2,
        handover_efficiency=0.9,
    )
    alone, shared = plan(scenario, collaboration=False), plan(scenario)
    assert (routes(alone), routes(shared)) == ([[0, 2], [1, 3]], [[0, 3], [1, 2]])
    ends = hypot(10, 100) + hypot(11, 100) + 2 * hypot(100, 200)
    assert played(scenario, alone).summary.distance_m == approx(ends + hypot(110, 100) + hypot(111, 100))
    run = played(scenario, shared)
    assert shared.details["handovers"] == 1
    assert run.summary.distance_m < ends + hypot(110, 100) + hypot(111, 100) - 1
    # The eastern vehicle is given just what gets it home.
    log = run.actions
    path = np.vstack([(0, 0), np.column_stack([log.x, log.y])[log.vehicle == 0]])
    lacking = np.hypot(*np.diff(path, axis=0).T).sum() + 800 - 1200
    assert log.energy_j[log.kind == HANDOVER] == approx([lacking / 0.9], abs=0.01)

    too_lossy = replace(scenario, fleet=replace(scenario.fleet, handover_efficiency=0.05))
    assert routes(plan(too_lossy)) == routes(alone)


def test_rounds_are_feasible_with_every_kind_of_hardware():
    for seed in range(150):
        scenario = random_scenario(seed)
        played(scenario, plan(scenario, within=5000))


def test_rounds_with_handovers_are_feasible():
    handovers = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        scenario = network(
            rng.uniform(-500, 500, (40, 2)).round(-2 if seed % 5 == 0 else 6),
            level=rng.uniform(100, 800, 40),
            power=rng.uniform(0.02, 0.15, 40),
            request_level=700,
            vehicles=20,
            battery=6000,
            travel_cost=1,
            efficiency=0.9,
            charge_power=(inf, 11)[seed % 2],
            stop_time=(0, 7, 30)[seed % 3],
            pads=seed // 30,
            handover_efficiency=(1, 0.8)[seed // 2 % 2],
        )
        planned = plan(scenario)
        assert played(scenario, planned).actions.end_s.max() == approx(planned.end)
        handovers += planned.details["handovers"]
    assert handovers >= 20


def test_the_greedy_step_agrees_with_an_independent_script_on_windows_200():
    scenario = wr.load(SCENARIOS / "windows-200.toml")
    greedy, whole = plan(scenario, 7200, **GREEDY), plan(scenario, 7200)
    assert len(greedy.orders) == 18
    assert played(scenario, greedy).summary.distance_m == approx(427e3, abs=500)
    assert played(scenario, whole).summary.distance_m < 427e3
    assert sum(map(len, routes(greedy))) == sum(map(len, routes(whole))) == 135

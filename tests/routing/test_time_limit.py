"""Large rounds with no time at all to search."""

import numpy as np
import pytest

import wattroute as wr
from wattroute.routing.search import budget
from wattroute.routing.search.problem import RouteProblem
from wattroute.routing.search.solve import solve_routes

STOPS = 1600


def field(power, **fleet):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, STOPS))
    sensors = {"x": x, "y": y, "power_w": np.full(STOPS, power), "level_j": rng.uniform(1000, 3000, STOPS)}
    changes = {f"fleet.{key}": value for key, value in fleet.items()}
    return wr.load(sensors, {"sensors.capacity": 10800, "sensors.request_below": "30%", **changes})


@pytest.mark.parametrize(
    "fleet",
    [
        {"vehicles": 1},
        {"vehicles": 2, "battery": 3e5, "travel_cost": 8, "refill_time": 600, "stop_time": 10},
    ],
)
def test_the_first_routes_serve_every_stop_and_pass_the_audit(fleet):
    plan = wr.plan(field(1e-4, charge_power=500, **fleet), time_limit=0)
    assert len(plan.served) == STOPS
    assert "cut_short" not in plan.details
    assert wr.check(plan.scenario, plan.actions).valid


def test_first_routes_fill_each_vehicle_in_turn():
    points = np.random.default_rng(0).uniform(0, 1000, (STOPS, 2))
    problem = RouteProblem(depot=(0, 0), points=points, vehicles=STOPS, energy=1.0, battery=16.0)
    found = solve_routes(problem, time_limit=0)
    assert [len(route) for route in found.routes] == [16] * 100


def test_a_limit_that_leaves_stops_untried_is_reported(caplog, tmp_path):
    # Each dies within 3,000 s, and a charge takes over 1,500 s.
    scenario = field(1.0, charge_power=6, speed=10)
    plan = wr.plan(scenario, time_limit=0)
    assert plan.details["cut_short"]
    assert "time limit came before every due sensor had been tried" in caplog.text
    plan.save(tmp_path)
    assert "time limit came before" in (tmp_path / "report.html").read_text("utf-8")
    assert "cut_short" not in wr.plan(scenario, iterations=0).details


@pytest.mark.parametrize(
    ("battery", "spare_time", "seconds"), [(50, 30, 70), (50, 900, 50), (50, 0, 100), (49, 30, 100)]
)
def test_time_is_spared_only_once_every_stop_is_served(monkeypatch, battery, spare_time, seconds):
    """On this clock, each slice takes one second."""
    slices = []
    end_slice = budget.Budget.end_slice
    monkeypatch.setattr(budget, "running_time", lambda: len(slices))
    monkeypatch.setattr(budget.Budget, "end_slice", lambda *given: (slices.append(1), end_slice(*given)))
    points = np.random.default_rng(0).uniform(0, 1000, (50, 2))
    problem = RouteProblem(depot=(0, 0), points=points, vehicles=1, energy=1.0, battery=battery)
    found = solve_routes(problem, time_limit=100, spare_time=spare_time)
    assert (len(found.unserved), found.search_s) == (50 - battery, seconds)

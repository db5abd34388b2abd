"""Margins, rhythms, surges and relays."""

from importlib.resources import files

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS
from tests.methods.lookahead.test_lookahead import run
from wattroute.loads.radio import Routes
from wattroute.methods.lookahead.forecast import Forecast, Source
from wattroute.methods.lookahead.lives import time_after
from wattroute.methods.lookahead.relays import RelayTree

HOUR, DAY = 3600, 86400
BOTH = np.arange(2)


def forecast_after(changes, source=Source.LOADS):
    forecast = Forecast(np.array([0.1, 0.1]), np.array([1e4, 1e4]), 10, source)
    for time, power in changes:
        forecast.note(time, BOTH, np.array(power))
    return forecast


def test_a_daily_rhythm_is_learnt_and_followed():
    hours = [
        (day * 24 + hour, power) for day in range(3) for hour, power in ((6, [0.5, 0.1]), (18, [0.1, 0.1]))
    ]
    forecast, now = forecast_after((HOUR * hour, power) for hour, power in hours), 3 * DAY
    power = forecast.power(now, BOTH)
    assert power == approx([0.3, 0.1])
    rhythms = forecast.rhythms(now, BOTH, power)
    # Of 3,960 J, the night takes 2,160, and the rest lasts an hour by day.
    assert time_after(rhythms, 0, now, 3960 / 0.3) == approx(now + 7 * HOUR)
    assert time_after(rhythms, 1, now, 3960 / 0.1) == approx(now + 11 * HOUR)
    assert time_after(rhythms, 0, now, 2 * DAY) == approx(now + 2 * DAY)


def test_a_rhythm_is_learnt_from_readings_that_are_as_noisy_as_it_is_strong():
    rng = np.random.default_rng(0)
    swing = 0.05 * np.where(np.arange(120) % 24 < 12, 1, -1)
    readings = [(HOUR * hour, 0.2 + swing[hour] + rng.choice([-0.05, 0.05], 2)) for hour in range(1, 120)]
    forecast = forecast_after(readings, Source.READINGS)
    assert len(forecast.rhythms(5 * DAY, BOTH, forecast.power(5 * DAY, BOTH))) == 2


@pytest.mark.parametrize("source", [Source.LOADS, Source.READINGS])
def test_noise_is_not_taken_for_a_rhythm(source):
    rng = np.random.default_rng(0)
    forecast = forecast_after(((HOUR * hour, rng.uniform(0.05, 0.15, 2)) for hour in range(1, 120)), source)
    assert len(forecast.rhythms(5 * DAY, BOTH, forecast.power(5 * DAY, BOTH))) == 0
    assert not forecast.surges.is_recent(5 * DAY)


@pytest.mark.parametrize(("length", "expected"), [(5000, 1.1), (100, 0.1)])
def test_a_surge_counts_unless_such_jumps_are_brief(length, expected):
    forecast = forecast_after([(20000, [1.1, 0.1]), (20000 + length, [0.1, 0.1]), (40000, [0.1, 1.1])])
    assert 0.1 + forecast.surges.excess[1] == approx(expected)


@pytest.mark.parametrize(
    ("vehicles", "kept"), [(1.0, [1, 1, 1, 1]), (0.5, [1, 1, 0, 1]), (0.25, [1, 0, 0, 1])]
)
def test_the_far_end_of_a_chain_is_let_go_before_its_relays(vehicles, kept):
    # A chain of three and a lone sensor. Each hop of a sensor's data takes an eighth of a vehicle.
    # The last to be kept need only fit in part.
    routes = Routes(np.array([-1, 0, 1, -1]), np.zeros(4), np.ones(4))
    worth = RelayTree(routes, np.array([3, 2, 1, 1]) / 8).worth(vehicles, np.zeros(4), np.zeros(4))
    assert (worth > 0).tolist() == kept
    assert worth[0] == worth.max()


def test_the_starter_scenario_keeps_margins_and_ends_fit():
    result = run(wr.load(files("wattroute") / "examples/orchard.toml", {"duration": "6 d"}))
    assert result.summary.deaths == 0 and result.summary.residual_energy_rate > 0.5
    assert result.summary.battery_margin_j >= 0.15 * 48 * HOUR
    assert result.to_dict()["thin_margins"] == []


@pytest.mark.parametrize("seed", range(3))
def test_margins_shrink_as_it_learns(seed):
    table = {"x": [100.0], "y": [0.0], "power_w": [1.0]}
    ranges = {"power": "30%", "level": "5%", "report_every": 5000}
    fleet = {"charge_power": "instant"}
    settings = {"sensors": {"file": table}, "fleet": fleet, "uncertainty": ranges}
    result = run(wr.load(settings | {"duration": 3e5, "seed": seed}))
    given = result.actions.energy_j[result.actions.energy_j > 0]
    assert result.summary.deaths == 0
    assert given[:2].mean() < given[2:].mean() and given.max() < 0.99 * 10800


@pytest.mark.parametrize(
    ("name", "days", "figure"),
    [("day-night", 4, "coverage"), ("bursts", 6, "coverage"), ("relays-120", 10, "connectivity")],
)
def test_it_beats_the_simple_policies_where_loads_change(name, days, figure):
    scenario = wr.load(SCENARIOS / f"{name}.toml", {"duration": days * DAY})
    best = max(getattr(wr.simulate(scenario, rival).summary, figure) for rival in ("edf", "njnp", "tsp-loop"))
    assert getattr(run(scenario, effort=0.2).summary, figure) >= best

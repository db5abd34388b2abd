import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.audit.wanderer import Wanderer, wander
from tests.builders import Script, network
from tests.methods.random_scenarios import random_scenario
from tests.report.runs import CASES, case, seen_by_engine
from wattroute.report import history as histories
from wattroute.report.history import follow
from wattroute.report.history_kernels import ASKING, DEAD, SUPPLIED, needed_bends


def followed(run):
    return follow(run, np.arange(run.summary.sensors))


def levels_at(lines, time):
    each = (lines.only(lines.slot == slot) for slot in np.unique(lines.slot))
    return np.array([np.interp(time, line.time, line.level) for line in each])


def assert_agrees(run, policy):
    history, summary = followed(run), run.summary
    assert 1 - history.dead.mean() / summary.sensors == approx(summary.coverage, abs=1e-7)
    assert history.asking.mean() == approx(summary.queue_length_mean, abs=1e-6)
    assert levels_at(history.lines, summary.duration_s) == approx(run.sensors.level_end_j, abs=1e-5)
    seen = seen_by_engine(run.scenario, policy, 0.6180339 * summary.duration_s)
    assert levels_at(history.lines, seen.time) == approx(seen.levels, abs=1e-5)


def test_a_line_bends_at_request_death_and_both_ends_of_a_charge():
    # 400 J at 1 W requests at 100 s and dies at 400 s. From 500 s it gains 10 W, and is full at 600 s.
    run = wr.simulate(network([(500, 0)], level=400), Script([wr.Charge(0)]))
    history = followed(run)
    assert history.lines.time == approx([0, 100, 400, 500, 600, 1000])
    assert history.lines.level == approx([400, 300, 0, 0, 1000, 600])
    assert history.lines.state.tolist() == [0, ASKING, ASKING | DEAD, SUPPLIED, 0, 0]
    assert history.dead == approx(np.repeat([0, 0, 0, 0, 1, 0, 0, 0, 0, 0], 200))
    assert history.life[1] == approx(400 - 500)


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_the_engine(name, tmp_path):
    scenario, policy = case(name, tmp_path)
    run = wr.simulate(scenario, policy())
    assert run.summary.charges
    assert run.summary.deaths or name != "rerouted"
    assert_agrees(run, policy())


def test_it_agrees_with_the_engine_on_anything_legal():
    for seed in range(120):
        scenario, outcome = wander(seed)
        assert_agrees(wr.Run(scenario, *outcome, {}), Wanderer(scenario))


def test_a_run_that_stops_at_a_death_ends_there():
    for seed in range(20):
        run = wr.simulate(random_scenario(seed), "njnp", stop_at_first_death=True)
        history = followed(run)
        assert history.horizon == run.summary.duration_s
        assert levels_at(history.lines, history.horizon) == approx(run.sensors.level_end_j, abs=1e-5)


def test_lines_end_at_their_budget_and_the_counts_go_on(tmp_path, monkeypatch):
    scenario, policy = case("random", tmp_path)
    run = wr.simulate(scenario, policy())
    whole = followed(run)
    monkeypatch.setattr(histories, "MOST_BENDS", 500)
    cut = followed(run)
    assert 0 < cut.horizon == cut.lines.time.max() < whole.horizon
    assert levels_at(cut.lines, cut.horizon) == approx(levels_at(whole.lines, cut.horizon))
    assert cut.dead == approx(whole.dead)


def test_smoothing_stays_within_its_slack(tmp_path):
    scenario, policy = case("random", tmp_path)
    lines = followed(wr.simulate(scenario, policy())).lines
    smooth = lines.only(needed_bends(*lines, np.full(30, 50.0)))
    assert len(smooth.time) < 0.8 * len(lines.time)
    times = np.unique(lines.time)
    assert levels_at(smooth, times) == approx(levels_at(lines, times), abs=50.001)

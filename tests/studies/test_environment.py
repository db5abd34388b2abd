import json
import re
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from pytest import approx

import wattroute as wr
from tests.builders import Steps, network
from wattroute.cli.main import main

MANUAL = Path(__file__).parents[2] / "docs" / "gymnasium.md"
ORCHARD = Path(wr.__file__).parent / "examples" / "orchard.toml"
LOOP, AGENT = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
RANDOM_FIELD = """
duration = "2 d"
[sensors]
capacity = 2000
power = ["20 mW", "200 mW"]
[sensors.generate]
count = 12
"""


def urgent():
    exec(AGENT, names := {})
    return names["Urgent"]()


def play(env, act, seed=None):
    observation, _ = env.reset(seed=seed)
    rewards, ended = [], False
    while not ended:
        observation, reward, ended, truncated, _ = env.step(act(observation))
        assert observation in env.observation_space and not truncated
        rewards.append(reward)
    return rewards


def crowded(**fleet):
    rng = np.random.default_rng(3)
    points, level, power = rng.uniform(-90, 90, (15, 2)), rng.uniform(0, 900, 15), rng.uniform(0, 2, 15)
    return network(points, level=level, power=power, duration=6000, **fleet)


SCENARIOS = {
    "one vehicle": crowded(),
    "fleet": crowded(vehicles=3),
    "batteries": crowded(vehicles=3, battery=2500, travel_cost=2, refill_time=40, stop_time=5),
    "pads": crowded(vehicles=2, pads=2),
    "instant": crowded(vehicles=2, charge_power=np.inf),
    "changing": crowded(vehicles=2, load=Steps([4] * 15, (700, {1: 4, 2: 0}), (2500, {1: 0.1, 5: 3}))),
}


def by_deadline(scenario):
    """The summary of the policy that the manual's agent mimics."""
    return wr.simulate(scenario, "edf", parameters={"among_dead": "longest"}).summary


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.toml").write_text(RANDOM_FIELD)
    return tmp_path / "field.toml"


@pytest.mark.filterwarnings("error")
def test_check_env_passes(field):
    check_env(wr.make_env(field))
    check_env(wr.make_env(SCENARIOS["batteries"]))


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_an_agent_that_mimics_edf_gives_its_summary(scenario):
    expected = by_deadline(scenario)
    env = wr.make_env(scenario)
    rewards = play(env, urgent().act)
    assert expected.deaths and sum(rewards) == approx(expected.coverage, abs=1e-12)
    for run in (env.run, wr.simulate(scenario, urgent())):
        assert replace(run.summary, policy="edf") == expected
        assert wr.check(scenario, run.actions).valid


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_any_actions_give_a_valid_run_and_rewards_that_sum_to_coverage(scenario):
    env, rng = wr.make_env(scenario), np.random.default_rng(0)
    rewards = play(env, lambda seen: (seen["action_mask"] + 1.1 * rng.random(17)).argmax())
    assert min(rewards) > -1e-12 and sum(rewards) == approx(env.run.summary.coverage)
    assert wr.check(scenario, env.run.actions).valid


def test_a_steps_reward_is_its_time_alive():
    # It dies at 100 s, is reached at 150 s, and fills at 11 - 1 W by 250 s.
    env = wr.make_env(network([(150, 0)], duration=900))
    seen, _ = env.reset()
    assert seen["sensors"][0] == approx([1, 0, 0.5, 0.1, 0.5, 0.1 / 1.1, 1, 1])
    _, reward, ended, _, info = env.step(0)
    assert (reward, ended, info["elapsed_s"]) == (approx(200 / 900), False, approx(250))


def test_a_masked_action_waits_for_the_next_request():
    env = wr.make_env(network([(10, 0), (20, 0)], level=[500, 900]))
    env.reset()
    assert env.action_masks().tolist() == [False, False, True, False]
    seen, _, _, _, info = env.step(1)
    assert (info["masked"], info["time_s"], seen["action_mask"].tolist()) == (True, 500 - 300, [1, 0, 1, 0])


def test_refill_drives_home():
    env = wr.make_env(network([(50, 0)], battery=5000, travel_cost=1, refill_time=7))
    env.reset()
    assert env.step(0)[0]["action_mask"][2]
    seen, _, _, _, info = env.step(2)
    assert (info["elapsed_s"], seen["vehicles"].tolist()) == (approx(50 + 7), [[0, 0, 1, 1]])


@pytest.mark.parametrize("action", [-1, 3, 0.5, None, "0", [0, 1], True])
def test_an_action_outside_the_space_is_refused(action):
    env = wr.make_env(network([(10, 0)]))
    env.reset()
    with pytest.raises(wr.PolicyError, match="from 0 to 2"):
        env.step(action)


def test_a_step_needs_a_running_episode():
    env = wr.make_env(network([(10, 0)]))
    for _ in range(2):
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(0)
        play(env, lambda seen: 1)


def test_a_seed_gives_the_scenario_that_policies_meet(field):
    env = wr.make_env(field, {"fleet.vehicles": 2})
    play(env, urgent().act, seed=7)
    expected = by_deadline(wr.load(field, {"fleet.vehicles": 2}, seed=7))
    assert replace(env.run.summary, policy="edf") == expected
    layouts = [env.reset(seed=seed)[0]["sensors"].tobytes() for seed in (7, None, None, 7, None)]
    assert len(set(layouts)) == 3 and layouts[:2] == layouts[3:]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_an_unseeded_vector_holds_no_clones(field, mode):
    with closing(gymnasium.make_vec(wr.make_env(field).spec, 3, mode)) as vector:
        episodes = [vector.reset() for _ in range(2)]
    assert len({layout.tobytes() for seen, _ in episodes for layout in seen["sensors"]}) == 6
    seen, info = episodes[0]
    repeated, _ = wr.make_env(field).reset(seed=int(info["seed"][1]))
    assert np.array_equal(repeated["sensors"], seen["sensors"][1])


def test_a_given_seed_leads_to_the_seeds_of_the_first_release(field):
    expected = [7, 2029167941, 1342382292]  # as release 0.1.0 gave them
    env = wr.make_env(field)
    assert [env.reset(seed=seed)[1]["seed"] for seed in (7, None, None)] == expected
    for env in (wr.make_env(field, {"seed": 7}), wr.make_env(wr.load(field, seed=7))):
        assert [env.reset()[1]["seed"] for _ in range(3)] == expected


@pytest.mark.filterwarnings("error")
def test_the_spec_makes_the_same_environment_even_through_json(field, monkeypatch):
    monkeypatch.chdir(field.parent)
    env = wr.make_env(Path(field.name), {"fleet.vehicles": np.int64(2), "sensors.power": np.array([1, 2])})
    monkeypatch.undo()
    expected, _ = env.reset(seed=3)
    for spec in (env.spec, EnvSpec.from_json(env.spec.to_json())):
        made = gymnasium.make(spec, render_mode=None)
        np.testing.assert_equal(made.reset(seed=3)[0], expected)
        check_env(gymnasium.make(EnvSpec.from_json(made.spec.to_json())).unwrapped)


@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_a_render_mode_is_refused(field):
    with pytest.raises(wr.InputError, match="draws nothing"):
        gymnasium.make(wr.make_env(field).spec, render_mode="human")


def test_the_manuals_examples_run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(ORCHARD.parent)
    exec(LOOP, {})
    total, coverage = map(float, capfd.readouterr().out.split())
    assert total == approx(coverage)
    (tmp_path / "urgent.py").write_text(AGENT)
    with pytest.raises(SystemExit):
        main(["simulate", "orchard.toml", "--policy", f"{tmp_path}/urgent.py:Urgent", "--json"])
    printed = json.loads(capfd.readouterr().out)
    assert printed["distance_m"] == by_deadline(wr.load(ORCHARD)).distance_m
    assert printed["details"]["masked_actions"] == 0


def test_without_gymnasium_it_says_how_to_install_it():
    code = "import sys; sys.modules['gymnasium'] = None; import wattroute as w; w.AgentPolicy; w.make_env('')"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "WattrouteError" in errors and "pip install gymnasium" in errors

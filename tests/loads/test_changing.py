import pickle
from itertools import islice, product
from math import inf
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, network, play
from tests.methods.random_scenarios import random_scenario
from tests.methods.test_every_policy import assert_audit_agrees
from wattroute.formats.scenario import build_scenario
from wattroute.loads.radio import Radio, RadioNetwork
from wattroute.loads.rerouting import Rerouting
from wattroute.methods.registry import make_policy
from wattroute.model.scenario import REVISION_OFFSET


def generated(load, seed=0, count=20, duration="3 d", **sensors):
    document = {"duration": duration, "sensors": {"generate": {"count": count}, **sensors}, "load": load}
    return build_scenario(document, Path(), "test", seed=seed)


def audited(scenario, *plan):
    run = wr.Run(scenario, *play(scenario, Script(list(plan))), {})
    assert_audit_agrees(0, run)
    return run


def series(scenario, steps):
    return np.array([change.power for change in islice(scenario.load.changes(), steps)])


def test_random_loads_are_uniform_about_each_sensors_power():
    scenario = generated({"kind": "random", "fluctuation": "25%"}, power=[0.1, 0.2])
    power, drawn = scenario.sensors.power, series(scenario, 4000)
    assert drawn.mean(axis=0) == approx(power, rel=0.01)
    assert drawn.std(axis=0) == approx(0.25 * power / 3**0.5, rel=0.05)
    assert (scenario.load.floor, scenario.load.peak) == (approx(0.75 * power), approx(1.25 * power))
    assert ((scenario.load.floor <= drawn) & (drawn <= scenario.load.peak)).all()


def test_two_policies_with_one_seed_meet_identical_random_loads():
    def met(name, seed):
        policy, seen = make_policy(name, {}), []

        def note(view, sensors):
            view.rng.random(len(name))  # A policy's own random numbers must not matter.
            seen.append((view.now, view.powers().tolist()))

        policy.on_load_change = note
        return seen, wr.simulate(generated({"kind": "random"}, seed, power=0.12), policy).summary.distance_m

    (first, one_way), (second, other_way), (reseeded, _) = met("edf", 1), met("njnp", 1), met("edf", 2)
    assert [time for time, _ in first] == [3600 * hour for hour in range(1, 72)]
    assert first == second != reseeded
    assert one_way != other_way


@pytest.mark.parametrize("load", [{"kind": "random"}, {"reroute": True}])
def test_scenarios_survive_pickling(load):
    scenario = generated(load, capacity=1000)
    copy = pickle.loads(pickle.dumps(scenario))
    assert wr.simulate(copy, "edf").summary == wr.simulate(scenario, "edf").summary


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"kind": "random", "fluctuation": "120%"}, "load.fluctuation: '120%' is above"),
        ({"kind": "random", "period": 0}, "load.period: 0 is zero"),
        ({"kind": "random", "period": "1 ms"}, "load.period: gives 5.18e"),
        ({"kind": "randon"}, "load.kind: .*Did you mean 'random'"),
        ({"period": "1 h"}, 'load.period: .*load.kind = "random"'),
        ({"kind": "trace"}, "load.file: is missing"),
        ({"kind": "trace", "file": "a.csv", "repeat": "often"}, "load.repeat: .*true or false"),
        ({"kind": "trace", "file": "a.csv", "unit": "kg"}, "load.unit: 'kg'"),
        ({"reroute": 3}, "load.reroute: 3"),
        ("random", "load: 'random' is not a table"),
    ],
)
def test_a_bad_key_is_named(load, words):
    with pytest.raises(wr.InputError, match=words):
        generated(load)


def chain(reach=inf, **options):
    """A bit a second costs 1 W over 10 m and 4 W over 20 m. The relay draws 2 W, and dies at 50 s."""
    costs = {"sense": 0, "receive": 0, "listening_factor": 1, "send": 0, "amplifier": 0.01}
    points = np.array([[10.0, 0], [20, 0]])
    radio = RadioNetwork(points, np.ones(2), (0, 0), Radio(**costs, path_loss_exponent=2, range=reach))
    load = Rerouting(radio, np.full(2, np.nan))
    return network(points, **{"level": [100, 1000], "duration": 200, **options}, power=[2, 1], load=load)


def test_a_sensor_sends_further_while_its_relay_is_dead():
    run = audited(chain(), wr.Charge(0, not_before=80))
    assert run.sensors.level_end_j[1] == approx(1000 - 1 * 170 - 4 * 30)
    assert run.summary.connectivity == run.summary.coverage == approx(1 - 30 / 400)


def test_a_sensor_beyond_range_is_cut_off_while_its_relay_is_dead():
    run = audited(chain(reach=15), wr.Charge(0, not_before=80))
    assert run.sensors.level_end_j[1] == approx(1000 - 170)
    assert run.summary.connectivity == approx(1 - 2 * 30 / 400)


def test_routes_are_revised_at_the_next_second():
    run = audited(chain(level=[101, 1000]))
    revised = 51 + REVISION_OFFSET
    assert run.sensors.level_end_j[1] == approx(1000 - revised - 4 * (200 - revised), abs=1e-9)


@pytest.mark.parametrize(("outage", "connectivity"), [(0.9e-4, 1), (1.1e-4, 1 - 1 / 400)])
def test_an_outage_within_the_tolerance_changes_no_route(outage, connectivity):
    # The outage spans a revision either way, but only the longer has become a death by then.
    death = 50 + REVISION_OFFSET - outage + 1e-6
    run = audited(chain(reach=15, level=[2 * death, 1000]), wr.Charge(0, not_before=death + outage))
    assert run.summary.connectivity == approx(connectivity)


def test_a_charge_too_weak_for_a_relay_does_not_revive_it_again_and_again():
    run = audited(chain(), wr.Charge(0, power=1.5, duration=100, not_before=80))
    assert (run.summary.deaths, run.sensors.dead_time_s[0]) == (1, approx(150))


def test_a_run_of_no_length_counts_routes_among_the_living():
    assert audited(chain(reach=15, level=[0, 1000], duration=0)).summary.connectivity == 0


def test_a_run_can_stop_at_the_first_death():
    summary = wr.simulate(chain(speed=0.01), "edf", stop_at_first_death=True).summary
    assert (summary.duration_s, summary.connectivity) == (50, 1)


def test_other_loads_have_no_connectivity():
    assert wr.simulate(generated({"kind": "radio"}), "edf").summary.connectivity is None


@pytest.mark.parametrize("reach", ["unlimited", 400])
def test_floor_and_peak_bound_every_set_of_living_sensors(reach):
    scenario = generated({"reroute": True, "range": reach, "base_power": "1 mW"}, count=8)
    load = scenario.load
    for alive in map(np.array, product([False, True], repeat=8)):
        power = load.network.routes(alive).power
        assert ((load.floor <= power) & (power <= load.peak))[alive].all()


def test_the_audit_follows_a_long_cascade_of_deaths():
    run = wr.simulate(generated({"reroute": True, "range": 200}, 0, 60, "60 d", capacity=100), "njnp")
    assert run.summary.deaths > 500
    assert run.summary.connectivity < run.summary.coverage
    assert_audit_agrees(0, run)


def test_a_charge_early_by_rounding_answers_its_request():
    # The sensor asks at 100 s.
    run = audited(network([(10, 0)], level=400, duration=300), wr.Charge(0, not_before=100 - 1e-11))
    assert (run.summary.response_time_mean_s, run.summary.on_time_rate) == (0, 1)


@pytest.mark.parametrize("pads", [0, 1])
@pytest.mark.parametrize("early", [0, 1e-12])
def test_a_charge_that_starts_as_the_run_ends_revives_nobody(pads, early):
    scenario = network([(100 - early, 0)], level=60, minimum=50, duration=100, pads=pads)
    assert audited(scenario, wr.Charge(0)).summary.alive_at_end == 0


def test_the_audit_agrees_on_a_vehicle_that_arrives_at_the_last_instant():
    assert_audit_agrees(463, wr.simulate(random_scenario(463), "njnp"))

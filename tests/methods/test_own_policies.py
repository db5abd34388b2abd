"""Users' policies: how they are found, and what they are told when they go wrong."""

from math import inf, nan

import pytest

import wattroute as wr
from tests.builders import Script, network
from wattroute.model import limits

OWN = '''
from __future__ import annotations
from dataclasses import dataclass
import wattroute as wr

@dataclass
class Partial:
    """Fills to a level."""
    level: float = 1000.0

    def decide(self, view, vehicle):
        for sensor in view.requests:
            return wr.Charge(sensor, level=self.level)

class Broken:
    def decide(self, view, vehicle):
        return 1 / 0
'''


@pytest.fixture
def own(tmp_path):
    path = tmp_path / "own_policy.py"
    path.write_text(OWN)
    return path


@pytest.fixture
def scenario():
    return network([(10, 0), (20, 0)], level=[100, 1000], charge_power=inf, duration=50)


def test_each_policy_file_imports_its_own_neighbours(tmp_path, scenario):
    for level in (400, 500):
        (folder := tmp_path / str(level)).mkdir()
        (folder / "settings.py").write_text(f"LEVEL = {level}")
        (folder / "own.py").write_text(
            OWN.replace("1000.0", "LEVEL").replace("import wa", "from settings import LEVEL\nimport wa")
        )
        assert wr.simulate(scenario, f"{folder}/own.py:Partial").summary.energy_delivered_j == level - 90


@pytest.mark.parametrize("call", [wr.simulate, wr.plan, wr.cycle, lambda path: wr.check(path, "a.csv")])
def test_a_path_in_place_of_a_scenario_is_named(call):
    with pytest.raises(wr.InputError, match="'field' is not a Scenario"):
        call("field")


def test_policy_from_a_file_takes_parameters(own, scenario):
    summary = wr.simulate(scenario, f"{own}:Partial", parameters={"level": 500}).summary
    assert (summary.policy, summary.energy_delivered_j) == ("Partial", 500 - 90)


def test_policy_from_an_entry_point(own, scenario, monkeypatch):
    metadata = own.parent / "own-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: own\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[wattroute.policies]\npartial = own_policy:Partial\n")
    monkeypatch.syspath_prepend(own.parent)
    assert wr.simulate(scenario, "partial").summary.energy_delivered_j == 1000 - 90


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("njpn", {}, "Did you mean 'njnp'"),
        ("{own}", {}, "names a file but no class"),
        ("{own}:Partal", {}, "no class 'Partal'.*'Partial'"),
        ("{own}:wr", {}, "is not a policy"),
        ("missing.py:Partial", {}, "missing.py does not exist"),
        ("{own}:Partial", {"levle": 1}, "policy.levle is not a parameter.*'level'"),
        ("{own}:Partial", {"level": "high"}, "policy.level is 'high'"),
        ("{own}:Partial", {"level": nan}, "finite"),
    ],
)
def test_bad_names_and_parameters(own, scenario, name, parameters, words):
    with pytest.raises(wr.InputError, match=words):
        wr.simulate(scenario, name.format(own=own), parameters=parameters)


def test_exception_names_the_policy_and_its_line(own, scenario):
    with pytest.raises(wr.PolicyError, match=r"Broken failed: ZeroDivisionError.*own_policy.py, line 17"):
        wr.simulate(scenario, f"{own}:Broken")


@pytest.mark.parametrize(
    ("plans", "fleet", "words"),
    [
        ([[wr.Charge(2)]], {}, "names no sensor"),
        ([[wr.Charge(-1)]], {}, "names no sensor"),
        ([[wr.Charge("s0")]], {}, "names no sensor"),
        ([[wr.Charge(0, power=12)]], {}, "at most 11 W"),
        ([[wr.Charge(0, duration=nan)]], {}, "0 or more"),
        ([[wr.Charge(0, power=5)]], {"pads": 1}, "a pad cannot"),
        ([[wr.Move(nan, 0)]], {}, "finite position"),
        ([[wr.Move(1, 0, speed=2)]], {}, "at most 1 m/s"),
        ([[wr.Wait(nan)]], {}, "needs a time"),
        ([[wr.Drop(0)]], {}, "no pad aboard"),
        ([[wr.Drop(0), wr.Drop(1)]], {"pads": 1}, "no pad aboard"),
        ([[wr.Collect(0)]], {"pads": 1}, "no pad at sensor 's0'"),
        ([[wr.Handover(0, 1)]], {}, "another vehicle"),
        ([[wr.Charge(0)], [wr.Charge(0)]], {"vehicles": 2}, "already has the charger"),
        ([[wr.Move(60, 0)]], {"battery": 100, "travel_cost": 1}, "too far"),
        ([3], {}, "is not an action"),
    ],
)
def test_the_impossible_is_refused(plans, fleet, words):
    with pytest.raises(wr.PolicyError, match=f"Policy Script asked for the impossible.*{words}"):
        wr.simulate(network([(10, 0), (20, 0)], **fleet), Script(*plans))


def test_battery_never_goes_below_zero_without_automatic_refills():
    scenario = network([(10, 0)], battery=100, travel_cost=1)
    with pytest.raises(wr.PolicyError, match="driving 60 m takes 60 J and it has 40 J"):
        wr.simulate(scenario, Script([wr.Move(60, 0), wr.Refill()], auto_refill=False))


class Dither:
    def __init__(self, step):
        self.step = step

    def decide(self, view, vehicle):
        return wr.Wait(view.now + self.step)


def test_loop_without_time_passing_is_named(scenario):
    with pytest.raises(
        wr.PolicyError, match=r"Dither keeps acting at 0 s without time passing, last with \w+\("
    ):
        wr.simulate(scenario, Dither(0))


def test_run_of_too_many_actions_is_refused_long_before_the_limit(scenario):
    with pytest.raises(wr.InputError, match=rf"took 210,000 actions.*limited to {limits.MAX_ACTIONS:,}"):
        wr.simulate(scenario, Dither(1e-9))


def test_the_view_is_read_only(scenario):
    class Cheat:
        def decide(self, view, vehicle):
            view.powers()[0] = 0

    with pytest.raises(wr.PolicyError, match="read-only"):
        wr.simulate(scenario, Cheat())

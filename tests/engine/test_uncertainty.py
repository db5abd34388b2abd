from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, line_of
from wattroute.model.log import CHARGE, MOVE

RANGES = {"power": "10%", "level": "2%", "travel": "10%", "report_every": 1000}


class Watcher:
    """Notes what it is shown of the sensors at the start, and at each change."""

    def start(self, view):
        self.seen = []
        self.on_load_change(view, None)

    def on_load_change(self, view, sensors):
        self.seen.append((view.now, view.levels(), view.powers().copy(), *view.errors()))

    def decide(self, view, vehicle):
        assert view.sensors.level.tolist() == self.seen[0][1].tolist()


def test_the_truth_is_drawn_from_the_seed_within_its_range():
    runs = [
        wr.simulate(line_of([10] * 8, 9000, 1, duration=5000, seed=seed, uncertainty=RANGES), Script())
        for seed in (0, 0, 1)
    ]
    first, again, other = ((9000 - run.sensors.level_end_j) / 5000 for run in runs)
    assert first.tolist() == again.tolist() != other.tolist()
    assert np.all(np.abs(first - 1) <= 0.1) and first.std() > 0.01
    assert [row["true_power_w"] for row in runs[0].sensor_rows()] == approx(first)


def test_a_policy_sees_estimates_that_close_in_on_the_truth():
    watcher = Watcher()
    run = wr.simulate(line_of([10] * 8, 9000, 1, duration=7500, uncertainty=RANGES), watcher)
    draws = (9000 - run.sensors.level_end_j) / 7500
    assert [time for time, *_ in watcher.seen] == [1000 * each for each in range(8)]
    assert watcher.seen[0][2].tolist() == [1] * 8
    for time, levels, powers, level_errors, power_errors in watcher.seen:
        assert np.all((np.abs(levels - (9000 - draws * time)) > 0) & (np.abs(powers - draws) > 0))
        assert np.all(np.abs(levels - (9000 - draws * time)) < level_errors)
        assert np.all(np.abs(powers - draws) < power_errors)
    assert all(np.all(later[4] < earlier[4]) for earlier, later in pairwise(watcher.seen))


def test_a_change_of_load_is_unseen_until_the_next_report():
    trace = {"kind": "trace", "file": {"time (s)": [0, 1200], "sensor": ["a", "a"], "power (W)": [1, 3]}}
    watcher = Watcher()
    wr.simulate(
        line_of([10], 9000, 1, duration=3500, load=trace, uncertainty={"report_every": 1000}), watcher
    )
    assert [(time, *powers) for time, _, powers, *_ in watcher.seen] == [
        approx(each, rel=1e-3) for each in [(0, 1), (1000, 1), (2000, 2.6), (3000, 3)]
    ]


def test_a_leg_takes_up_to_its_excess_in_time_and_as_much_in_energy():
    settings = {"fleet.battery": 1e6, "fleet.travel_cost": 2, "uncertainty.travel": "10%", "duration": 9000}
    run = wr.simulate(
        line_of([10], 9000, **settings), Script([wr.Move(100 * (leg % 2), 0) for leg in range(1, 41)])
    )
    times = run.actions.end_s - run.actions.start_s
    assert 100 <= times.min() < 102 and 108 < times.max() <= 110
    assert run.summary.distance_m == 4000
    assert run.summary.energy_spent_j == approx(2 * times.sum())
    assert run.summary.battery_margin_j == approx(1e6 - 2 * times.sum())


def test_the_refill_rule_leaves_enough_for_the_worst_way_home():
    settings = {"fleet.battery": 5000, "fleet.travel_cost": 10, "uncertainty.travel": "50%", "duration": 5000}
    log = wr.simulate(line_of([100], 100, 0, **settings), Script([wr.Charge(0), wr.Refill()])).actions
    way_out = 10 * log.end_s[log.kind == MOVE][0]
    assert log.energy_j[log.kind == CHARGE] == approx([5000 - way_out - 1500])


def test_the_audit_charges_a_slow_leg_its_excess(tmp_path):
    settings = {"fleet.battery": 2100, "fleet.travel_cost": 10, "uncertainty.travel": "10%", "duration": 900}
    scenario, path = line_of([100], 9000, **settings), tmp_path / "actions.csv"
    path.write_text("vehicle,kind,start_s,end_s,x,y\n0,move,0,104,100,0\n0,move,104,209,0,0\n")
    assert wr.check(scenario, path).summary.battery_margin_j == approx(10, abs=1e-3)
    path.write_text("vehicle,kind,start_s,end_s,x,y\n0,move,0,104,100,0\n0,move,104,400,0,0\n")
    audit = wr.check(scenario, path)
    assert [(each.rule, each.size) for each in audit.violations] == [("battery", approx(40, abs=1e-3))]


def test_a_log_of_one_truth_fails_in_another():
    scenario = line_of([10, 20, 30], 2000, 1, duration=30000, uncertainty=RANGES)
    actions = wr.simulate(scenario, "edf").actions
    assert wr.check(scenario, actions).valid
    assert "overfill" in {each.rule for each in wr.check(wr.load(scenario, seed=1), actions).violations}


def test_margins_are_the_least_life_at_a_charge_and_the_least_in_a_vehicle():
    settings = {
        "fleet.battery": 30000,
        "fleet.travel_cost": 1,
        "fleet.charge_power": "instant",
        "duration": 900,
    }
    scenario = line_of([100, 200, 300], [400, 0, 5000], [1, 1, 2], **settings)
    run = wr.simulate(scenario, Script([wr.Charge(0), wr.Charge(1), wr.Charge(2), wr.Refill()]))
    for result in (run, wr.check(scenario, run.actions)):
        assert result.sensors.life_margin_s == approx([300, np.nan, 2200], nan_ok=True)
        assert result.summary.life_margin_s == approx(300)
        assert result.summary.battery_margin_j == approx(30000 - 600 - 9700 - 10000 - 5600, abs=1e-3)
    (warning,) = run.to_dict()["thin_margins"]
    assert "would kill sensors: 1 sensor had under 5%" in warning and "a had 5 min to live" in warning


@pytest.mark.parametrize(("reserve", "is_thin"), [(0, True), ("10%", False)])
def test_a_vehicle_that_would_come_home_empty_is_warned_of(reserve, is_thin):
    settings = {"fleet.battery": 5000, "fleet.travel_cost": 1, "fleet.reserve": reserve, "duration": 2000}
    run = wr.simulate(line_of([100], 2000, **settings), "mrf")
    assert run.summary.battery_margin_j == approx(100 if is_thin else 600, abs=1e-3)  # with the way home
    assert any("would strand a vehicle" in each for each in run.to_dict()["thin_margins"]) == is_thin


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"power": 10}, 'uncertainty.power.*Write a share as 0.9 or "90%"'),
        ({"travel": "-5%"}, "uncertainty.travel.*negative"),
        ({"report_every": 0}, "uncertainty.report_every.*zero"),
        ({"report_every": "1 ms"}, "uncertainty.report_every.*Lengthen it"),
        ({"levels": "2%"}, "uncertainty.levels.*Did you mean"),
    ],
)
def test_a_range_that_cannot_be_used_is_named(table, words):
    with pytest.raises(wr.InputError, match=words):
        line_of([10], 9000, uncertainty=table)


def test_compare_and_size_meet_several_truths():
    scenario = line_of([10, 20, 30], 5000, 1, duration=30000, uncertainty=RANGES)
    found = wr.compare(scenario, ["edf", "njnp"], seeds=3, metric="life_margin_s", jobs=1)
    assert found.random and found.policies["edf"]["life_margin_s"].seeds == 3
    sized = wr.size([wr.load(scenario, seed=seed) for seed in range(2)], coverage=1)
    assert (sized.vehicles, sized.vehicles_lower_bound) == (1, 1)


def test_a_sensor_beyond_range_is_given_its_remedies():
    scenario = line_of([10, 900], 1000, **{"fleet.battery": 15000, "fleet.travel_cost": 10})
    assert "Try a larger battery, a nearer depot, or the policy pushwait" in scenario.warnings[0]
    assert "try a larger battery, a nearer depot, or the policy pushwait" in wr.plan(scenario)._repr_html_()

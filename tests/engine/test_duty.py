"""The engine keeps any policy to its hours and its reserve, and tells it the truth about mixed fleets."""

import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, line_of

HOUR, DAY = 3600, 86400


def rows_of(policy, scenario):
    run = wr.simulate(scenario, policy)
    assert wr.check(scenario, run.actions).valid
    return [(row["kind"], approx(row["start_s"]), approx(row["end_s"])) for row in run.action_rows()]


def test_work_waits_for_the_shift_and_a_charge_is_cut_in_time_to_get_home():
    scenario = line_of(
        [100], 0, 0, start="2027-03-01T06:00", duration="1 d", **{"fleet.hours": "07:00-07:10"}
    )
    end = HOUR + 600
    expected = [("move", HOUR, HOUR + 100), ("charge", HOUR + 100, end - 100), ("move", end - 100, end)]
    assert rows_of(Script([wr.Charge(0)]), scenario) == expected


def test_a_shift_that_crosses_midnight_belongs_to_the_day_on_which_it_begins():
    night = {"fleet.hours": "22:00-06:00", "fleet.days": "Fri", "duration": "8 d"}
    for start, leaves in (("2027-03-06T01:00", 0), ("2027-03-05T01:00", 21 * HOUR)):  # Saturday, Friday
        assert rows_of(Script([wr.Charge(0)]), line_of([100], 0, 0, start=start, **night))[0][1] == leaves


@pytest.mark.parametrize(("start", "hours"), [("2027-10-02T17:00", 13), ("2027-04-03T17:00", 15)])
def test_the_night_on_which_the_clocks_change_is_an_hour_shorter_or_longer(start, hours):
    clock = {
        "start": start,
        "timezone": "Australia/Adelaide",
        "fleet.hours": "07:00-17:00",
        "duration": "2 d",
    }
    first, *_, last = rows_of(Script([wr.Charge(0)]), line_of([100], 0, 0, **clock))
    assert (first[1], last[2]) == (hours * HOUR, (hours + 10) * HOUR)


def test_a_charge_leaves_the_reserve_and_the_way_home_and_pays_for_standing():
    # Of 5,000 J, 1,000 J are kept and 200 J driven. Each second of charging takes 10 J, and 9 J to stand.
    fleet = {"battery": 5000, "reserve": "20%", "standing_power": 9, "travel_cost": 1}
    rows = rows_of(Script([wr.Charge(0)]), line_of([100], 0, 0, duration=1000, vehicles=[fleet]))
    assert rows[:3] == [("move", 0, 100), ("charge", 100, 100 + 3800 / 19), ("move", 300, 400)]


def test_an_idle_vehicle_goes_home_before_standing_leaves_it_stranded():
    drone = {"battery": 5000, "standing_power": 10, "travel_cost": 1, "at": {"x": 100, "y": 0}, "level": 1100}
    assert rows_of(Script(), line_of([100], 10000, 0, vehicles=[drone]))[0] == ("move", 100, 200)


def test_a_built_in_charger_may_follow_a_pad_that_was_collected_early():
    # The pad would have been full at 110 s, when the second vehicle is at work there.
    scenario = line_of([10], 9000, 0, duration=500, vehicles=[{"pads": 1}, {"charge_power": 5}])
    rows = rows_of(Script([wr.Drop(0), wr.Collect(0, wait=False)], [wr.Charge(0, not_before=50)]), scenario)
    assert rows[-1] == ("charge", 50, 250)


class Asker:
    def __init__(self, read):
        self.read, self.answers = read, []

    def decide(self, view, vehicle):
        self.answers.append(self.read(view, vehicle))


@pytest.mark.parametrize(
    ("read", "answers", "warning"),
    [
        (lambda view, vehicle: (vehicle.kind.name, vehicle.kind.speed), [("rover", 1), ("drone", 15)], None),
        (lambda view, vehicle: (view.fleet.vehicles, view.fleet.charge_power), [(2, 10)] * 2, None),
        (lambda view, vehicle: view.fleet.speed, [1, 15], "view.fleet.speed"),
        (lambda view, vehicle: view.depot, [(0, 0), (5, 5)], "view.depot"),
    ],
)
def test_a_policy_that_reads_a_figure_in_which_vehicles_differ_is_told(read, answers, warning, caplog):
    kinds = [{"name": "rover"}, {"name": "drone", "speed": 15, "depot": {"x": 5, "y": 5}}]
    run = wr.simulate(line_of([100], 10000, 0, vehicles=kinds), policy := Asker(read))
    assert policy.answers == answers
    assert [warning in each for each in run.details.get("warnings", [])] == [True] * bool(warning)
    assert (warning or "") in caplog.text


def test_the_scenario_says_so_too(caplog):
    scenario = line_of([100], 10000, vehicles=[{"count": 2}, {"speed": 15}])
    assert (scenario.fleet.vehicles, scenario.fleet.charge_power, caplog.text) == (3, 10, "")
    assert scenario.fleet.speed == 1 and "Ask scenario.kinds" in caplog.text


def test_njnp_can_begin_a_shift_with_a_refill():
    # A refill takes longer than the break, so it begins the second shift too low for the second request.
    fleet = {"battery": 9000, "refill_time": "2 h", "hours": "00:00-23:00"}
    scenario = line_of([10, 20], [3000, 3000 + 0.01 * 23.5 * HOUR], duration="2 d", vehicles=[fleet])
    assert wr.simulate(scenario, "njnp").sensors.charges.tolist() == [1, 1]


@pytest.mark.parametrize("policy", ["njnp", "edf", "lookahead"])
def test_a_request_goes_to_a_vehicle_that_is_at_work_and_can_answer_it(policy):
    # The first two are nearer, but one is off until tomorrow and one cannot get there and back.
    near = {"depot": {"x": 900, "y": 0}}
    kinds = [near | {"days": "Tue"}, near | {"battery": 150, "travel_cost": 1}, {}]
    scenario = line_of([1000], 3100, 0.2, start="2027-03-01T00:00", duration="12 h", vehicles=kinds)
    run = wr.simulate(scenario, policy)
    assert run.summary.deaths == 0 and {row["vehicle"] for row in run.action_rows()} == {2}

"""What the commands print for vehicles that differ and keep hours."""

import re

import pytest

from tests.mixed_fleet import DRONE, SENSORS, write_mixed_fleet

HEADER = SENSORS.partition("\n")[0] + "\n"
CARELESS = """
class Careless:
    def decide(self, view, vehicle):
        view.fleet.speed
"""


def flat(text):
    return " ".join(text.split())


@pytest.fixture
def plan(wattroute, tmp_path):
    def run(sensors, *flags):
        result = wattroute("plan", write_mixed_fleet(tmp_path, sensors), "--iterations", 20, *flags)
        assert result.status == 0 and "first kind" not in result.errors
        assert all(len(line) <= 80 for line in result.output.splitlines() if str(tmp_path) not in line)
        return flat(result.output)

    return run


def test_a_plan_has_the_shift_names_clock_times_and_units(plan):
    text = plan(SENSORS)
    assert f"Shift Mon 1 Mar 07:00 to 07:20 (rover) Mon 1 Mar 06:00 to 06:55 ({DRONE})" in text
    assert "rover Leave the depot at Mon 1 Mar 07:00." in text
    assert "1 west 07:02 07:05 2 Wh 17.9 Wh" in text
    assert not re.search("--(early|revive|start)", text)


def test_it_says_who_will_die_and_offers_to_revive(plan, tmp_path):
    # "hot" has 9 kJ, and even a full 10.8 kJ lasts only 3 h at 1 W.
    text = plan(HEADER + "flat,50,0,0,0.01\nhot,60,0,9000,1\n", "--out", tmp_path / "out")
    assert "but 1 is dead already and 1 will die before the next shift" in text
    assert "whatever is done Sensor Dies Reason flat already it is dead already hot" in text
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all("Add --revive to charge 1 more" in each for each in (text, page))
    assert '<body class="bad">' in page


def test_deaths_are_told_when_nothing_is_due(plan):
    # 9 kJ last 18,000 s at 0.5 W.
    text = plan(HEADER + "later,60,0,9000,0.5\n", "--due-within", "1 s")
    assert "no sensor is due, but 1 will die before the next shift" in text
    assert "later Mon 1 Mar 11:50" in text


def test_a_vehicle_goes_home_when_nothing_is_due(plan):
    text = plan(HEADER + "full,60,0,10800,0\n")
    assert "no sensor is due, so vehicles only go home" in text
    assert "Leave the starting position at Mon 1 Mar 06:50. Home at 06:50, after 500 m." in text


def test_a_shift_that_is_nearly_over_points_to_a_start_that_works(wattroute, write):
    # 2 kJ last 11 h at 50 mW, and the way there and back takes 4 min.
    keys = ("fleet.hours=07:00-17:00", "timezone=Europe/Berlin", "depot.x=0", "depot.y=0")
    command = ("plan", write("one.csv", "x,y,level_j\n600,0,2000\n"), *(f"--set={key}" for key in keys))
    text = flat(wattroute(*command, "--start", "2027-03-01T16:58").output)
    assert (
        "Nothing fits in the 2 min left of this shift. For the next, add --start 2027-03-01T17:00+01:00,"
        in text
    )
    assert "for lack of hours" in text
    # The night's drain still counts, so the next shift comes too late.
    assert "1 will die before the next" in flat(
        wattroute(*command, "--start", "2027-03-01T17:00+01:00").output
    )


def test_a_long_wait_points_to_early(wattroute, write):
    # It requests at 3,240 J, after 7,200 s, and is 120 s away.
    command = ("plan", write("one.csv", "x,y,level_j\n600,0,3600\n"), "--due-within", "3 h")
    command += ("--set", "depot.x=0", "--set", "depot.y=0")
    text = flat(wattroute(*command).output)
    assert (
        "Leave the depot at 1:58:00." in text and "waits 1.97 h for a sensor to request. Add --early" in text
    )
    assert "--early" not in wattroute(*command, "--early").output


def test_inspect_shows_the_start_and_each_kind(wattroute, tmp_path):
    result = wattroute("inspect", write_mixed_fleet(tmp_path))
    text = flat(result.output)
    assert "Start Mon 1 Mar 06:50, 2027 (Europe/Berlin)" in text and "first kind" not in result.errors
    assert "Hours 07:00-07:20, every day Battery 20 Wh Reserve 2 Wh Depot x 0.0 m, y 0.0 m" in text
    assert (
        "Standing power 4 W Depot x 1000.0 m, y 0.0 m Starts at x 1000.0 m, y 500.0 m Starts with 18 kJ"
        in text
    )


@pytest.mark.parametrize("flags", ["simulate --policy", "compare --seeds 1 --jobs 1 --policies"])
def test_a_policy_that_takes_the_vehicles_for_alike_is_warned_of(wattroute, write, tmp_path, flags):
    command, *options = flags.split()
    policy = f"{write('own.py', CARELESS)}:Careless"
    result = wattroute(command, write_mixed_fleet(tmp_path), *options, policy, "--out", tmp_path / "out")
    warning = "The policy read view.fleet.speed"
    assert re.search(f"Warning: .*{warning}", result.errors) and warning not in result.output
    assert re.search(f'class="caution">.*{warning}', (tmp_path / "out/report.html").read_text("utf-8"))


def test_size_names_the_kind_and_may_need_none_of_it(wattroute, tmp_path):
    flags = ("--kind", "rover", "--coverage", 1, "--policy", "edf", "--seeds", 1, "--out", tmp_path / "out")
    result = wattroute("size", write_mixed_fleet(tmp_path), *flags)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    answer = "0 rover vehicles for coverage of 100%: the other kinds are enough"
    assert answer in result.output and answer in page
    assert "at least 1" not in result.output and "no number of vehicles" not in page

import pytest

from tests.builders import SCENARIOS

WINDOWS = SCENARIOS / "windows-200.toml"


@pytest.mark.parametrize("flags", [["--iterations", 500], ["--method", "cmctw", "--no-collaboration"]])
def test_a_saved_plan_passes_the_audit(wattroute, tmp_path, flags):
    plan = wattroute("plan", WINDOWS, "--due-within", "2 h", *flags, "--out", tmp_path, "--json").json
    audit = wattroute(
        "check", WINDOWS, tmp_path / "actions.csv", "--duration", plan["duration_s"], "--json"
    ).json
    assert (len(plan["served"]), plan["unserved"], audit["valid"]) == (135, [], True)
    assert audit["residual_energy_rate"] == pytest.approx(plan["residual_energy_rate"])
    assert plan["vehicles_used"] >= plan["details"]["vehicles_lower_bound"]


def test_it_prints_itineraries_and_reasons(wattroute, write):
    result = wattroute("plan", write("two.csv", "id,x,y,level_j\nlow,0,0,100\ndead,600,0,0\n"))
    assert result.status == 0
    said = " ".join(result.output.split())
    assert all(words in said for words in ("1 of 2 due", "Vehicle 0", "0:01:00", "dead already"))


def test_the_verdict_says_who_dies_although_all_are_served(wattroute, write, tmp_path):
    # The round takes 2,000 s. "hot" lasts 500 s on a charge, and "later" dies at 900 s without being due.
    rows = "hot,10,0,100,2\nfar,1000,0,200,0.1\nlater,0,5,900,1\n"
    sensors = write("three.csv", "id,x,y,level_j,power_w\n" + rows)
    keys = ("sensors.capacity=1000", "depot.x=0", "depot.y=0", "fleet.speed=1", "fleet.charge_power=instant")
    arguments = ("plan", sensors, "--no-hidden", *(part for key in keys for part in ("--set", key)))
    said = "2 of 2 due sensors served in time, but 1 of those served and 1 not yet due will die"
    assert said in " ".join(wattroute(*arguments, "--out", tmp_path / "out").output.split())
    assert said in (tmp_path / "out" / "report.html").read_text("utf-8")
    details = wattroute(*arguments, "--json").json["details"]
    assert (details["died_after_charge"], details["died_not_due"]) == (1, 1)


def test_nothing_due_says_when_something_is(wattroute, write):
    # 70% of 10.8 kJ lasts 1.75 days at 50 mW.
    result = wattroute("plan", write("full.csv", "x,y\n0,0\n600,0\n"))
    assert result.status == 0
    assert "no sensor is due" in " ".join(result.output.split()) and "1.75 d" in result.output


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "serch"], "Did you mean 'search'"),
        (["--objective", "time"], "no objective 'time'"),
        (["--due-within", "-1"], "--due-within"),
        (["--expected-due", 0], "above 0"),
        (["--no-two-opt"], "stages of cmctw"),
    ],
)
def test_bad_flags_exit_2(wattroute, flags, words):
    result = wattroute("plan", WINDOWS, *flags)
    assert result.status == 2 and words in result.errors

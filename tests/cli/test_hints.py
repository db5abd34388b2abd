import shlex

import pytest


@pytest.fixture
def field(write):
    return write("my field.csv", "id,x,y,level_j\na,0,0,2000\nb,300,0,3300\n")


@pytest.mark.parametrize("command", [("simulate", "--policy", "edf", "--duration", "2 d"), ("plan",)])
def test_the_offered_audit_passes_where_a_bare_one_names_what_it_lacks(wattroute, field, tmp_path, command):
    options = ("--set", "fleet.vehicles=2", "--set", "fleet.speed=9 m/s", "--seed", 4)
    made = wattroute(command[0], field, *command[1:], *options, "--out", tmp_path / "out")
    offered = made.errors.partition("To audit it: wattroute ")[2].splitlines()[0]
    audit = wattroute(*shlex.split(offered))
    assert audit.status == 0
    assert "other settings" not in audit.errors

    bare = wattroute("check", field, tmp_path / "out")
    assert bare.status == 1
    assert "--duration " in bare.errors
    assert "--set fleet.vehicles=2 --seed 4" in bare.errors


def test_offered_commands_use_the_quotes_that_every_shell_takes(wattroute, field, tmp_path):
    options = ("--policy", "edf", "--duration", "2 d", "--out", tmp_path / "out")
    offered = wattroute("simulate", field, *options).errors
    assert f'wattroute check "{field}" ' in offered
    assert '--duration "2 d"' in offered
    folder = tmp_path / "my farm"
    assert f'wattroute simulate "{folder / "orchard.toml"}"' in wattroute("example", folder).output


@pytest.mark.parametrize(
    "summary", ["", "[]", "{}", '{"duration_s": "x"}', '{"duration_s": 1, "vehicles": 1e999}']
)
def test_another_programs_summary_is_ignored(wattroute, field, write, summary):
    write("summary.json", summary)
    result = wattroute("check", field, write("actions.csv", "vehicle,kind,start_s,end_s,x,y\n"))
    assert result.status == 0
    assert "summary.json" not in result.errors


def test_swapped_arguments_get_the_order(wattroute):
    result = wattroute("check", "actions.csv", "field.toml")
    assert result.status == 2
    assert "check INPUT ACTIONS.csv" in result.errors


@pytest.mark.parametrize(("command", "flag"), [("simulate", "--duration"), ("plan", "--due-within")])
def test_a_small_bare_time_is_questioned(wattroute, field, command, flag):
    assert "means 14 seconds" in wattroute(command, field, flag, 14).errors
    assert "seconds" not in wattroute(command, field, flag, "14 s").errors


def test_lookahead_says_how_little_it_leaves(wattroute, write):
    # No vehicle can come. After 4,000 s, 1,800 J are left, which last 10 h at the default 50 mW.
    arguments = (
        write("far.csv", "x,y,level_j\n1e5,0,2000\n"),
        "--set",
        "depot={x=0,y=0}",
        "--duration",
        4000,
    )
    assert "about 10 h left" in " ".join(wattroute("simulate", *arguments).errors.split())
    provided = wattroute("simulate", *arguments, "--set", "policy.beyond=1 d")
    assert "left" not in provided.errors


def test_a_key_without_its_table_is_given_whole(wattroute, field):
    assert "'fleet.vehicles'" in wattroute("inspect", field, "--set", "vehicles=2").errors


def test_gps_columns_are_positions(wattroute, write):
    found = wattroute("inspect", write("a.csv", "GPS Lat,GPS Long\n-34.5,138.9\n-34.6,138.8\n"), "--json")
    assert [(each["lat"], each["lon"]) for each in found.json["sensors"]] == [(-34.5, 138.9), (-34.6, 138.8)]


def test_a_quantity_without_quotes_gets_a_hint(wattroute, write):
    result = wattroute("simulate", write("s.csv", "x,y\n1,2\n"), "--duration", "7", "d")
    assert result.status == 2
    assert "Did not expect 'd'. Put quotes around" in result.errors

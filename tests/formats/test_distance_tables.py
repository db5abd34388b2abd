"""`ground.distances`."""

import json
from math import inf

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import wattroute as wr
from tests.maps import field, ways

POINTS = [(100, 0), (0, 100)]
METRES = [[0, 150, 200.5], [250, 0, 300], [350, 1400, 0]]
LONG = "from,to,distance\ndepot,a,150\ndepot,b,200.5\na,depot,250\na,b,300\nb,depot,350\nb,a,1400\n"
IN_KM = np.divide(METRES, 1000).tolist()


def loaded(tmp_path, text, points=POINTS, **settings):
    (tmp_path / "table.txt").write_text(text)
    return field(points, {"distances": tmp_path / "table.txt"}, **settings)


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG + "a,a,0\na,elsewhere,7\ndepot,a,150\n",
        LONG.replace(",", ";").replace(".", ",").replace("depot", "Depot"),
        LONG.replace("1400", "1.4 km").replace("from,to,distance", "Origin,Destination,distance_m"),
        "distance (km),to,from\n.15,a,depot\n.2005,b,depot\n.25,depot,a\n.3,b,a\n.35,depot,b\n1.4,a,b\n",
        ",depot,a,b\ndepot,0,150,200.5\na,250,0,300\nb,350,1400,0\n",
        "id,b,a,depot\ndepot,200.5,150,\na,300,,250\nb,,1400,350\n",
        "km,depot,a,b\ndepot,0,0.15,0.2005\na,0.25,0,0.3\nb,0.35,1.4,0\n",
        json.dumps({"code": "Ok", "distances": METRES}),
        json.dumps(
            {"units": "kilometers", "sources_to_targets": [[{"distance": d} for d in r] for r in IN_KM]}
        ),
        json.dumps(
            {"units": "miles", "sources_to_targets": {"distances": np.divide(METRES, 1609.344).tolist()}}
        ),
    ],
)
def test_the_forms_of_a_table(tmp_path, text):
    scenario = loaded(tmp_path, text)
    assert (ways(scenario), scenario.warnings) == (approx(np.array(METRES)), ())


def test_numbers_for_ids_and_a_frame_for_a_file():
    names = ["depot", "7", "12"]
    sensors = {"id": [7, 12], "x": [100, 0], "y": [0, 100]}
    for table in (
        pd.DataFrame(METRES, names, names),
        pd.DataFrame(METRES, names, names).stack().rename_axis(["from", "to"]).reset_index(name="distance"),
    ):
        assert ways(wr.load(sensors, {"ground.distances": table})) == approx(np.array(METRES))


def test_a_leg_takes_the_tables_distance_and_the_bound_a_shorter_detour(tmp_path):
    text = ",depot,a,b\ndepot,0,100,5000\na,100,0,150\nb,5000,150,0\n"
    settings = {"sensors.level": "0%", "duration": 10_000, "fleet.charge_power": "instant"}
    scenario = loaded(tmp_path, text, **settings)

    def visiting(*sensors):
        class Fixed:
            def decide(self, view, vehicle):
                return [] if view.now else [wr.Charge(sensor) for sensor in sensors]

        return wr.simulate(scenario, Fixed()).summary

    assert visiting(1).distance_m == 5000
    # At 5 m/s, a is dead for 20 s and b for 50 s.
    assert (visiting(0, 1).coverage, visiting(0, 1).coverage_bound) == approx([1 - 70 / 20_000] * 2)


@pytest.mark.parametrize(
    "text",
    ["from,to,distance\ndepot,a,150\nb,depot,200\na,b,300\n", ",depot,a,b\ndepot,,,\na,150,,\nb,200,300,\n"],
)
def test_one_direction_stands_for_both_only_if_no_pair_has_both(tmp_path, text):
    scenario = loaded(tmp_path, text)
    assert ways(scenario) == approx(np.array([[0, 150, 200], [150, 0, 300], [200, 300, 0]]))
    assert "taken to be the same" in scenario.warnings[0]


@pytest.mark.parametrize("none", ["", "null", "inf", "NaN"])
def test_a_sensor_with_no_way_home_is_cut_off(tmp_path, none):
    in_first_row = LONG.replace("b,depot,350\n", "").replace("distance\n", f"distance\nb,depot,{none}\n")
    scenario = loaded(tmp_path, in_first_row)
    assert ways(scenario)[0] == approx([0, 150, inf])
    plan = wr.plan(scenario, iterations=10)
    assert (plan.served, plan.summary.distance_m) == (["a"], 400)
    assert "cut off" in plan.unserved[0].reason


def test_sensors_that_a_router_put_at_one_point_are_still_driven_between(tmp_path):
    text = ",depot,a,b\ndepot,0,100,100\na,100,0,0\nb,100,0,0\n"
    plan = wr.plan(loaded(tmp_path, text, [(100, 0), (100, 3)]), iterations=10)
    assert plan.summary.distance_m == approx(200)
    assert wr.check(plan.scenario, plan.actions).valid


def test_kilometres_that_pass_for_metres_are_noticed(tmp_path):
    assert "Check that they are metres" in loaded(tmp_path, json.dumps({"distances": IN_KM})).warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG.replace("a,b,300\n", ""), "from 'a' to 'b' is missing"),
        (LONG.replace("300", ""), "from 'a' to 'b' is missing"),
        (LONG.replace("b", "B"), "lacks 1 of the ids: 'b'. .* unknown id 'B'"),
        (LONG.replace("depot", "base"), "lacks 1 of the ids: 'depot'"),
        (LONG + "a,b,301\n", "line 5: .* given again"),
        (LONG.replace("300", "-1"), "line 5: a distance is negative"),
        (LONG.replace("300", "far"), "line 5"),
        (LONG.replace("distance", "distance (s)"), "not a unit of length"),
        (LONG.replace("distance", "duration"), "no table of distances"),
        ("0,1,2\n1,0,3\n2,3,0\n", "no table of distances"),
        (json.dumps({"durations": METRES}), "annotations=distance"),
        (json.dumps({"distances": METRES[:2]}), "3 by 3"),
    ],
)
def test_a_faulty_table(tmp_path, text, words):
    with pytest.raises(wr.InputError, match=rf"table\.txt.*{words}"):
        loaded(tmp_path, text)


def test_sensors_at_one_position_must_have_the_same_distances(tmp_path):
    with pytest.raises(wr.InputError, match="'a' and 'b' have one position"):
        loaded(tmp_path, LONG, [(100, 0), (100, 0)])


def test_a_sensor_called_depot_must_be_at_the_depot():
    sensors = {"id": ["depot", "a"], "x": [0, 100], "y": [0, 0]}
    table = {"from": ["depot", "a"], "to": ["a", "depot"], "distance": [150, 250]}
    with pytest.raises(wr.InputError, match="a sensor is called 'depot'"):
        wr.load(sensors, {"ground.distances": table})
    assert ways(wr.load(sensors, {"ground.distances": table, "depot": {"x": 0, "y": 0}}))[0] == approx(
        [0, 0, 150]
    )


def test_the_start_up_of_a_cycle_keeps_each_legs_time_on_a_table(tmp_path):
    cycle = wr.cycle(loaded(tmp_path, LONG, **{"sensors.level": "60%", "sensors.power": "50 mW"}))
    first = cycle.startup[0]
    assert (first.id, first.stand_off_m > 0) == ("a", True)
    assert first.speed_in_mps == approx(5 * (150 - first.stand_off_m) / 150)
    cycle.save(tmp_path / "out")

"""Exported missions, replayed by a model of each firmware."""

import csv
import json
from itertools import groupby
from math import inf
from pathlib import Path

import pytest
from pytest import approx

import wattroute as wr
from tests.builders import network
from tests.formats.autopilots import ArduCopter, ArduRover, Px4Multicopter, Px4Rover

ORCHARD = Path(wr.__file__).parent / "examples" / "orchard.toml"
ROVER, MULTICOPTER = {"craft": "rover"}, {"craft": "multicopter", "altitude": 30}
HOME = (48.0, 11.0)


@pytest.fixture(params=[ArduRover, ArduCopter, Px4Rover, Px4Multicopter])
def autopilot(request):
    return request.param()


def craft(autopilot):
    return MULTICOPTER if autopilot.flies else ROVER


def replay(autopilot, path, home):
    return autopilot.replay(json.loads(path.read_text())["mission"]["items"], home)


def stopping_for(seconds, points=((30, 40),), **fleet):
    """A plan whose charges are instant, so that each hold is the stop time."""
    scenario = network(points, power=0, stop_time=seconds, charge_power=inf, **fleet)
    return wr.plan(scenario, iterations=20)


@pytest.mark.parametrize(
    ("planned", "held"),
    [(0, 0), (0.3, 1), (32_767, 32_767), (32_767.2, 32_768), (65_534, 65_534), (65_536, 65_536), (5e6, 5e6)],
)
def test_a_hold_of_any_length_is_kept(tmp_path, autopilot, planned, held):
    (path,) = stopping_for(planned, speed=1.5).export(tmp_path, "qgc", origin=HOME, **craft(autopilot))
    stays = replay(autopilot, path, HOME)
    assert [(stay.seconds, stay.speed) for stay in stays[1:]] == [(held, 1.5), (0, 1.5)]


def test_a_vehicle_comes_home_to_latitude_and_longitude_zero(tmp_path, autopilot):
    (path,) = stopping_for(5).export(tmp_path, "qgc", origin=(0, 0), **craft(autopilot))
    _, _, end = replay(autopilot, path, (0, 0))
    assert (end.lat, end.lon) == approx((0, 0), abs=3e-7)


@pytest.fixture(scope="module", params=["plan", "cycle"])
def orchard(request):
    scenario = wr.load(ORCHARD)
    if request.param == "cycle":
        return wr.cycle(scenario)
    return wr.plan(scenario, due_within=2 * 86_400, iterations=200)


def test_the_examples_missions_follow_its_itinerary(tmp_path, autopilot, orchard):
    itinerary, *missions = orchard.export(tmp_path, "csv,qgc", **craft(autopilot))
    rows = csv.DictReader(itinerary.read_text().splitlines())
    trips = [list(trip) for _, trip in groupby(rows, lambda row: (row["vehicle"], row["trip"]))]
    assert trips
    for path, trip in zip(missions, trips, strict=True):
        places = [(float(row["lat"]), float(row["lon"])) for row in trip]
        stays = replay(autopilot, path, places[0])
        assert [(stay.lat, stay.lon) for stay in stays] == [approx(place, abs=2e-7) for place in places]
        for stay, row in zip(stays[1:-1], trip[1:-1], strict=True):
            assert -1e-5 < stay.seconds - float(row["hold_s"]) < 1
        assert all(stay.speed == approx(orchard.scenario.fleet.speed) for stay in stays[1:])


def test_a_hover_is_the_sum_of_a_missions_holds(tmp_path, warnings):
    stopping_for(45_000, [(30, 40), (30, 0)]).export(tmp_path, "qgc", origin=HOME, **MULTICOPTER)
    (warning,) = warnings
    assert "vehicle-0-trip-1.plan hovers for 25.0 hours. " in warning


def test_one_warning_names_the_longest_hover(tmp_path, warnings):
    # A battery covers one sensor. At 0.1 W they take 7,200 s and 9,000 s to fill.
    scenario = network([(30, 40), (30, 0)], level=[280, 100], power=0, charge_power=0.1, battery=1000)
    plan = wr.plan(scenario, iterations=20)
    paths = plan.export(tmp_path, "qgc", origin=HOME, **MULTICOPTER)
    (longest,) = (path for path in paths if replay(ArduCopter(), path, HOME)[1].seconds == 9000)
    (warning,) = warnings
    assert f"{longest.name} hovers for 2.5 hours, the most of 2 missions" in warning


def test_a_cycle_warns_of_its_hover(tmp_path, warnings):
    cycle = wr.cycle(network([(30, 40)], level=1000, power=0.001, charge_power=1000, stop_time=3 * 3600))
    cycle.export(tmp_path, "qgc", origin=HOME, **MULTICOPTER)
    (warning,) = warnings
    assert "hovers for 3.0 hours" in warning


@pytest.mark.parametrize(
    ("seconds", "options", "count"), [(600, MULTICOPTER, 0), (601, MULTICOPTER, 1), (90_000, ROVER, 0)]
)
def test_only_a_long_hover_is_warned_of(tmp_path, warnings, seconds, options, count):
    stopping_for(seconds).export(tmp_path, "qgc", origin=HOME, **options)
    assert len(warnings) == count


@pytest.mark.parametrize("speed", [0.04, 0.05, 0.19, 0.2])
@pytest.mark.parametrize("ardupilot", [ArduRover(), ArduCopter()])
def test_a_speed_that_would_be_ignored_is_warned_of(tmp_path, warnings, ardupilot, speed):
    (path,) = stopping_for(5, speed=speed).export(tmp_path, "qgc", origin=HOME, **craft(ardupilot))
    is_ignored = replay(ardupilot, path, HOME)[1].speed is None
    assert any("fleet.speed" in warning for warning in warnings) == is_ignored


def test_other_formats_get_no_warning_about_missions(tmp_path, warnings):
    stopping_for(90_000, speed=0.01).export(tmp_path, "csv")
    assert not warnings

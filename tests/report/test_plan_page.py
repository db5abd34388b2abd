import re
from base64 import b64decode
from itertools import combinations
from math import dist
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import wattroute as wr
from tests.builders import network
from tests.methods.random_scenarios import random_working_day
from tests.mixed_fleet import DRONE, mixed_fleet
from tests.report.test_pages import saved, words
from wattroute.report import plan_page
from wattroute.report.map_marks import Room, arrows, numbers


def maps(html):
    return [ElementTree.fromstring(b64decode(text)) for text in re.findall(r"svg\+xml;base64,([^\"]+)", html)]


def numbers_on(svg):
    return [each.text for each in svg.iterfind(".//{*}g/{*}text")]


def test_itineraries_have_clock_times_names_and_the_users_units(tmp_path):
    html = saved(wr.plan(mixed_fleet(tmp_path), iterations=20), tmp_path / "out")
    text = words(html)
    assert "rover Leave the depot at Mon 1 Mar 07:00. Home at 07:07, after 1 stop and 240 m." in text
    # 72 kJ, less 240 J for each leg and 7.2 kJ for the charge.
    assert "Depot 07:00 20 Wh 1 west 07:02 07:05 2 Wh 17.9 Wh Depot 07:07 17.9 Wh" in text
    # 18 kJ, less 400 J, 7.2 kJ and 200 s at 4 W; and then 600 J.
    assert "Start in the field 06:50 18 kJ 1 east 06:50 06:53 2 Wh 9.6 kJ Depot 06:54 9 kJ" in text
    assert f"Fleet: {DRONE} Vehicles 1 Speed 10 m/s Travel flies straight Hours 06:00-06:55" in text
    assert DRONE not in html and not re.search(r"[a-z]_[a-z]", text.partition("Defaults that")[0])
    assert [numbers_on(svg) for svg in maps(html)] == [["1", "1"]] * 2


def test_a_long_itinerary_is_whole_until_no_one_could_drive_it(tmp_path, monkeypatch):
    points = np.random.default_rng(0).uniform(0, 500, (600, 2))
    found = wr.plan(network(points, power=0), iterations=1)
    html = saved(found, tmp_path)
    assert re.findall(r"<td><b>(\d+)", html) == [str(number) for number in range(1, 601)]
    assert all(20 < len(numbers_on(svg)) < 200 for svg in maps(html))
    monkeypatch.setattr(plan_page, "MOST_LINES", 100)
    assert "These are the first 100 rows" in saved(found, tmp_path)


def test_stops_at_one_place_get_numbers_side_by_side():
    (placed,) = numbers(Room(300, 300, 10, np.zeros((0, 2))), [np.full((5, 2), 150.0)], [[1, 2, None, 3, 4]])
    assert sorted(each.number for each in placed) == [1, 2, 3, 4]
    assert all(dist((a.x, a.y), (b.x, b.y)) >= 20 for a, b in combinations(placed, 2))


def test_a_way_out_and_back_has_an_arrow_for_each_direction():
    path = np.array([(20.0, 50), (220, 50), (20, 50)])
    assert arrows(Room(300, 100, 10, np.zeros((0, 2))), path) == [(110, 50, 0), (130, 50, 180)]


def test_figures_start_each_route_at_its_own_place(tmp_path):
    found = wr.plan(mixed_fleet(tmp_path), iterations=20)
    axes = wr.plot(found, "routes", Figure().subplots())
    rover, drone, _, depots, starts = axes.collections
    assert [each.get_segments()[0][0].tolist() for each in (rover, drone)] == [[0, 0], [1000, 500]]
    assert (depots.get_offsets().tolist(), starts.get_offsets().tolist()) == (
        [[0, 0], [1000, 0]],
        [[1000, 500]],
    )
    axes = wr.plot(found, "timelines", Figure().subplots())
    assert [each.get_text() for each in axes.get_yticklabels()] == ["rover", DRONE]


@pytest.mark.parametrize("seed", [4, 9, 18, 45])
def test_no_page_or_export_takes_one_kinds_figure_for_all(seed, tmp_path, caplog):
    scenario = random_working_day(seed)
    wr.plan(scenario, iterations=5).export(tmp_path, "csv,geojson,gpx", origin=(48, 11))
    assert "first kind" not in caplog.text

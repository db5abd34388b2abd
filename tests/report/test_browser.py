from dataclasses import replace
from importlib.resources import files
from math import inf

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import wattroute as wr
from tests.builders import Script, network
from tests.mixed_fleet import DRONE, mixed_fleet
from tests.report.runs import CASES, case, renamed, seen_by_engine
from wattroute.methods.registry import make_policy
from wattroute.model.log import MOVE
from wattroute.report import replay_data, replay_ground

HOSTILE = "</script><img src=x onerror=alert(1)>"


def scrub(page, time):
    move = "(slider, time) => { slider.value = time; slider.dispatchEvent(new Event('input')); }"
    page.locator("#scrub").evaluate(move, time)
    return page.evaluate("player.network")


def assert_shows(page, scenario, seen, level_slack=1e-3):
    shown = scrub(page, seen.time)
    assert [each["level"] for each in shown["sensors"]] == approx(seen.levels, abs=level_slack)
    positions = np.array([(each["x"], each["y"]) for each in shown["vehicles"]]) + scenario.depot
    assert positions == approx(seen.positions, abs=1e-3)
    assert [each["pads"] for each in shown["vehicles"]] == seen.pads
    for vehicle, battery in zip(shown["vehicles"], seen.batteries, strict=True):
        if battery not in (None, inf):
            assert vehicle["battery"] == approx(battery, abs=0.01)


def late_charge():
    """s0 dies at 400 s, and is charged from 500 s to 600 s. s1 draws nothing."""
    scenario = network([(500, 0), (0, 300)], level=400, power=[1, 0])
    return wr.simulate(scenario, Script([wr.Charge(0)]))


@pytest.mark.parametrize("name", CASES)
def test_the_replay_shows_what_the_engine_saw(name, visit, tmp_path):
    scenario, policy = case(name, tmp_path)
    page = visit(wr.simulate(scenario, policy()))
    assert not page.locator("#thinned").count()
    for share in (0.0713, 0.1377, 0.3141, 0.5772, 0.7071, 0.9973):
        assert_shows(page, scenario, seen_by_engine(scenario, policy(), share * scenario.duration))


def test_the_replay_follows_each_vehicles_own_figures_and_the_clock(visit, tmp_path):
    page = visit(wr.plan(mixed_fleet(tmp_path), iterations=20))
    # The drone left (1000, 500) with 18 kJ, and has flown 100 m at 2 J/m.
    rover, drone = scrub(page, 10)["vehicles"]
    assert (drone["x"], drone["y"], drone["battery"]) == approx((1000, 400, 17_800))
    assert (rover["x"], rover["y"], rover["battery"]) == (0, 0, 72_000)
    # After 200 m it has charged for 100 s, at 36 W and with 4 W for standing.
    assert scrub(page, 120)["vehicles"][1]["battery"] == approx(18_000 - 400 - 100 * 40)
    assert page.locator("#clock").inner_text() == "Mon 1 Mar 06:52:00"
    assert page.locator("#fleet b").all_inner_texts() == ["rover", DRONE]
    assert "at the depot" in page.locator("#fleet li").first.inner_text()
    assert page.evaluate("player.run.depots") == [[0, 0], [1000, 0]]


def test_the_replays_clock_changes_with_the_real_one(visit, tmp_path):
    scenario = mixed_fleet(tmp_path, {"start": "2027-03-28T01:30", "duration": "1 h"})
    page = visit(wr.simulate(scenario, "edf"))
    for time, shown in ((1799, "01:59:59"), (1800, "03:00:00")):
        scrub(page, time)
        assert page.locator("#clock").inner_text() == f"Sun 28 Mar {shown}"


def test_a_plan_leads_with_its_map_and_itineraries_on_a_phone_and_on_paper(visit, tmp_path):
    page = visit(wr.plan(mixed_fleet(tmp_path), iterations=20), width=390)
    parts = ("h1", "picture img", "#route-1", "#route-2", "#replay")
    tops = [page.locator(part).bounding_box()["y"] for part in parts]
    assert tops == sorted(tops) and tops[2] < 900
    assert page.evaluate("[document.documentElement.scrollWidth, document.images[0].naturalWidth]") == [
        390,
        340,
    ]
    assert page.locator("#route-2 h2").inner_text() == DRONE
    page.emulate_media(media="print")
    assert page.locator("#route-2").is_visible() and not page.locator("#replay").is_visible()


def test_a_hostile_name_stays_text(visit):
    scenario = renamed(network([(500, 0), (20, 0)], level=[100, 290]), HOSTILE, '"<!--<script>')
    scenario = replace(scenario, source="<img src=x>", warnings=(HOSTILE,), defaults={HOSTILE: HOSTILE})
    for result in (
        wr.simulate(scenario, "njnp"),
        wr.plan(scenario, iterations=10),
        wr.cycle(replace(scenario, fleet=replace(scenario.fleet, speed=50))),
    ):
        page = visit(result)
        assert not page.locator("img[src=x]").count()
        assert HOSTILE in page.locator("td").all_inner_texts()
        if isinstance(result, wr.Run):
            page.get_by_role("button", name=HOSTILE).first.click()
            assert page.locator("#sensor-facts").inner_text().startswith(HOSTILE)
            page.locator("#find").fill("<")
            assert page.locator("#names option").first.get_attribute("value") == HOSTILE
            assert not page.locator("img:not(picture img)").count()


def test_it_works_by_keyboard_alone(visit):
    page = visit(late_charge())
    press, clock = page.keyboard.press, page.locator("#clock")
    press("Tab")
    press(".")
    assert clock.inner_text() == "00:08:20"
    assert "charging s0" in page.locator("#fleet").inner_text()
    press("n")
    assert page.locator("#sensor-now").inner_text() == "400 J, 40% full"
    before = page.evaluate("player.map.scale")
    press("+")
    assert page.evaluate("player.map.scale") == approx(1.5 * before)
    for _ in range(4):
        press("Tab")
    press("Enter")
    expect(clock).not_to_have_text("00:08:20")
    press("Enter")
    assert page.locator("#play").inner_text() == "Play"
    press("Tab")
    press("End")
    assert clock.inner_text() == "00:16:40"
    page.get_by_role("button", name="s0").press("Enter")
    assert clock.inner_text() == "00:06:40"
    assert page.locator("#sensor-now").inner_text() == "0 J, 0% full, dead, requesting"


def test_the_map_is_to_scale_and_a_click_chooses_a_sensor(visit):
    page = visit(late_charge())
    depot, east, north = np.array(
        page.evaluate("[player.map.place(0, 0), ...[0, 1].map(s => player.map.placeSensor(s))]")
    )
    assert (east - depot)[0] / (depot - north)[1] == approx(500 / 300)
    page.locator("#map").click(position={"x": north[0] + 3, "y": north[1]})
    assert page.locator("#sensor-facts").inner_text().startswith("s1 has 0 charges and no outage.")


def test_it_fits_a_phone_and_knows_the_globe(visit):
    scenario = wr.load(files("wattroute") / "examples/orchard.toml", {"duration": "2 d"})
    for result in (wr.simulate(scenario, "njnp"), wr.plan(scenario, due_within=86400, iterations=10)):
        page = visit(result, width=340)
        assert page.evaluate("document.documentElement.scrollWidth") == 340
        for control in ("#map", "#play", "#scrub", "#speed", "#find", "#timeline"):
            box = page.locator(control).bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= 340
        page.locator("#find").fill(scenario.sensors.ids[3])
        assert f"latitude {scenario.geography.lat[3]:.5f}" in page.locator("#sensor-facts").inner_text()


@pytest.mark.parametrize(
    ("make", "verdict"),
    [
        (lambda: wr.simulate(network([(5, 0)], level=0, duration=0), "njnp"), "1 of 1 sensor started dead"),
        (lambda: wr.simulate(network([(0, 0)], vehicles=2), "njnp"), "Every sensor stayed alive"),
        (lambda: wr.plan(network([(5, 0)], level=900)), "No sensor is due"),
    ],
)
def test_runs_with_next_to_nothing_in_them(make, verdict, visit):
    page = visit(make())
    page.locator("#map").press(" ")
    assert verdict in page.locator("h1").inner_text()
    assert not {"NaN", "undefined", "None", "Infinity"} & set(page.locator("body").inner_text().split())


def test_a_thinned_replay_says_so_and_is_right_as_far_as_it_goes(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(replay_data, "MOST_BENDS", 600)
    scenario, policy = case("random", tmp_path)
    page = visit(wr.simulate(scenario, policy()))
    horizon = float(page.locator("#scrub").get_attribute("max"))
    assert 0 < horizon < scenario.duration
    expect(page.locator("#thinned")).to_contain_text("smoothed, by at most 0.5%")
    expect(page.locator("#thinned")).to_contain_text("hold the first")
    assert_shows(page, scenario, seen_by_engine(scenario, policy(), 0.999 * horizon), 0.00501 * 2000)


def test_a_large_field_keeps_the_sensors_that_the_page_lists(visit, monkeypatch):
    monkeypatch.setattr(replay_data, "MOST_VEHICLES", 5)
    points = np.random.default_rng(0).uniform(0, 5000, (30_000, 2))
    level = np.where(np.arange(30_000) % 3000 == 7, 1.0, 1000.0)
    page = visit(wr.simulate(network(points, level=level, duration=600, vehicles=250), "njnp"))
    expect(page.locator("#thinned")).to_contain_text("10,000 of 30,000 sensors")
    expect(page.locator("#thinned")).to_contain_text("busiest 5 of 10 vehicles")
    scrub(page, 5)
    assert page.locator("#now-dead").inner_text() == "10"


@pytest.mark.parametrize("most_points", [10**6, 60])
def test_vehicles_follow_their_ways_round_what_the_map_draws(most_points, visit, monkeypatch):
    monkeypatch.setattr(replay_ground, "MOST_WAY_POINTS", most_points)
    scenario = wr.load(files("wattroute") / "examples" / "farm.toml", {"duration": "2 d"})
    run = wr.simulate(scenario, "njnp")
    page, log = visit(run), run.actions
    horizon = float(page.locator("#scrub").get_attribute("max"))
    assert page.locator("#thinned").count() == (horizon < scenario.duration) == (most_points == 60)
    middles = ((log.start_s + 2 * log.end_s) / 3)[log.kind == MOVE]
    assert sum(middles < horizon) > 3
    for time in middles[middles < horizon][:12]:
        assert_shows(page, scenario, seen_by_engine(scenario, make_policy("njnp", {}), time))
    expect(page.locator(".key")).to_contain_text("obstacle")

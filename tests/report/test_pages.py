import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import pytest

import wattroute as wr
from tests.builders import Script, network
from tests.report.runs import case
from wattroute.report import replay_data
from wattroute.report.page import Chart, Fact, Page, Table


def words(html):
    visible = re.sub(r"<(script|style).*?</\1>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", visible)).split())


def saved(result, folder):
    result.save(folder)
    return (folder / "report.html").read_text("utf-8")


def test_the_verdict_has_coverage_against_the_bound_the_dead_and_the_cost(tmp_path):
    # Dead from 400 s to 500 s of 1,000 s. The charge gives 11 W for 100 s, and 500 m cost 1,000 J.
    run = wr.simulate(network([(500, 0)], level=400, travel_cost=2), Script([wr.Charge(0)]))
    for bound, said in ((0.95, "no schedule can exceed 95.00%"), (None, "no bound is known")):
        text = words(saved(replace(run, summary=replace(run.summary, coverage_bound=bound)), tmp_path))
        assert "1 of 1 sensor died, and coverage was 90.00%." in text
        assert said in text
    assert "Energy spent 2.1 kJ 1.1 kJ reached sensors" in text
    assert "s0 6.67 min 1.67 min 1.67 min 1 1" in text


def test_a_plan_lists_its_stops_and_who_was_left_out(tmp_path):
    found = wr.plan(network([(60, 0), (500, 0)], level=[260, 100]), iterations=10)
    text = words(saved(found, tmp_path))
    assert "1 of 2 due sensors served in time." in text
    assert f"s1 {found.unserved[0].reason}" in text
    # 200 J are left after 60 s, and the other 800 J take 80 s.
    assert "Depot 0:00:00 1 s0 0:01:00 0:02:20 880 J Depot 0:03:20" in text


def test_the_same_run_gives_the_same_bytes_from_any_folder(tmp_path):
    pages = set()
    for folder in (tmp_path / "one", tmp_path / "another place"):
        folder.mkdir()
        (folder / "field.csv").write_text(
            "id,x,y,power,colour\na,0,0,0.1,red\nb,90,0,9,red\nc,90,0,0.2,red\n"
        )
        scenario = wr.load(folder / "field.csv")
        assert scenario.warnings
        pages.add(saved(wr.simulate(scenario, "njnp"), folder / "out"))
    assert len(pages) == 1


def test_no_file_changes_if_the_page_cannot_be_written(tmp_path):
    (tmp_path / "report.html").mkdir()
    with pytest.raises(wr.InputError, match=r"report\.html is a folder"):
        wr.simulate(network([(5, 0)]), "njnp").save(tmp_path)
    assert not (tmp_path / "summary.json").exists()


def test_a_page_does_not_import_matplotlib(tmp_path):
    (tmp_path / "field.csv").write_text("x,y\n0,0\n5,5\n")
    code = "import sys, wattroute as wr; wr.simulate(wr.load('field.csv'), 'njnp').save('out')"
    code += "; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "jinja2" in done.stdout.split()
    assert "matplotlib" not in done.stdout.split()


def test_the_replay_is_cut_to_its_bytes(tmp_path, monkeypatch):
    scenario, policy = case("random", tmp_path)
    monkeypatch.setattr(replay_data, "MOST_BYTES", 16_000)
    data, thinned, _ = replay_data.replay_data(wr.simulate(scenario, policy()), [])
    assert len(data["packed"]) <= 16_002 * 4 / 3
    assert 0 < data["horizon"] < scenario.duration
    assert len(thinned) == 1


def test_a_general_page_escapes_and_cuts_long_tables():
    def page():
        sections = [Table("Long", ["n"], [[f"<{n}>"] for n in range(600)]), Table("Empty", ["n"], [])]
        return Page(
            "<t>", "<v>", facts=[Fact("<f>", "1")], sections=[*sections, Chart("<c>", "<svg><script/></svg>")]
        ).html()

    html = page()
    assert "<script" not in html
    text = words(html)
    assert all(each in text for each in ("<t>", "<v>", "<f>", "<c>", "<499>", "500 of 600 rows"))
    assert "<500>" not in text
    assert "Empty" not in text


@pytest.mark.parametrize(
    ("capacity", "said"), [("1 Wh", "0.583 Wh 0.306 Wh reached"), ("1000 mAh", "2.1 kJ 1.1 kJ reached")]
)
def test_energy_spent_and_delivered_share_a_unit(tmp_path, capacity, said):
    # As above: 1,100 J reach the sensor, and the drive costs 1,000 J more.
    scenario = network([(500, 0)], level=400, travel_cost=2)
    sensors = {"x": [500], "y": [0]}
    stated = wr.load(
        sensors, {"sensors.capacity": capacity, "sensors.voltage": 3.7, "fleet.battery": "900 Wh"}
    )
    scenario = replace(scenario, sensor_unit=stated.sensor_unit, battery_units=stated.battery_units)
    assert said in words(saved(wr.simulate(scenario, Script([wr.Charge(0)])), tmp_path))

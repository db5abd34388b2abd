"""Programs written against a release keep working, and what it stored still opens.

Each folder here was written by the release that it is named after. Never edit or regenerate one.
"""

import csv
import json
from pathlib import Path

import pytest
from pytest import approx

import wattroute as wr
from tests.releases.surface import surface

RELEASES = Path(__file__).parent
FIRST = RELEASES / "0.1.0"


def test_every_released_name_argument_flag_and_key_is_still_there():
    released = {line for path in RELEASES.glob("*/surface.txt") for line in path.read_text().splitlines()}
    assert len(released) > 1000
    assert sorted(released - surface()) == []


def test_a_stored_scenario_means_what_it_meant():
    scenario = wr.load(FIRST / "field.toml")
    sensors, fleet = scenario.sensors, scenario.fleet
    assert (scenario.duration, scenario.seed, scenario.policy) == (86_400, 3, "njnp")
    assert sensors.ids == ("=1+1", "barn", "007", "spent")
    assert sensors.power.tolist() == [0.1, 0.2, 0.05, 0.15]
    assert sensors.level == approx([900, 1440, 720, 0])
    assert (sensors.capacity[0], sensors.minimum[0], sensors.request_level[0]) == (3600, 100, 1080)
    assert (fleet.vehicles, fleet.speed, fleet.battery, fleet.travel_cost) == (2, 1, 18_000, 2)
    assert (fleet.charge_power, fleet.efficiency, fleet.stop_time, fleet.refill_time) == (5, 0.8, 60, 600)


@pytest.mark.parametrize("name", ["field", "numbered", "orchard"])
def test_a_stored_log_passes_the_audit_with_the_figures_that_it_had(name):
    then = json.loads((FIRST / f"{name}-summary.json").read_text())
    scenario = wr.load(FIRST / f"{name}.toml", {"duration": then["duration_s"]})
    audit = wr.check(scenario, FIRST / f"{name}-actions.csv")
    assert audit.valid
    for key in ("coverage", "charges", "deaths", "distance_m", "energy_delivered_j", "residual_energy_rate"):
        assert getattr(audit.summary, key) == approx(then[key])


def test_stored_outcomes_start_another_run():
    rows = list(csv.DictReader((FIRST / "field-sensors.csv").read_text().splitlines()))
    sensors = wr.load(FIRST / "field.toml", {"sensors.file": "field-sensors.csv"}).sensors
    assert sensors.ids == ("=1+1", "barn", "007", "spent")
    assert sensors.level.tolist() == [float(row["level_end_j"]) for row in rows]


def test_a_stored_study_runs_its_whole_grid(tmp_path):
    rows = list(wr.sweep(FIRST / "study.toml", tmp_path, jobs=1).rows())
    grid = [(count, policy, seed) for count in (1, 2) for policy in ("njnp", "mrf") for seed in (3, 4)]
    assert [(row["vehicles"], row["policy"], row["seed"]) for row in rows] == grid
    assert {(row["status"], row["duration_s"]) for row in rows} == {("ok", 6 * 3600)}

import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.builders import network
from wattroute.studies.grid import Grid
from wattroute.studies.reproduce import runners
from wattroute.studies.reproduce.claims import figures, judge
from wattroute.studies.reproduce.measures import MEASURES, columns_of, matching
from wattroute.studies.reproduce.paper import Changes, Claim, paper_names, read_paper
from wattroute.studies.reproduce.runners import Trial

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "reproductions.md").read_text("utf-8")
COLUMNS = ("yes", "calibrated", "no", "not testable", "fitted")
NAMES = ["huang", "lin", "liu", "qin", "zou"]
ROWS = [
    {"policy": policy, "pads": pads, "distance_m": distance}
    for policy, pads, distances in (
        ("bottleneck", 1, (90, 110)),
        ("bottleneck", 2, (300, 300)),
        ("edf", 1, (400, 400)),
        ("edf", 2, (200, 200)),
        ("lookahead", 1, (40, 40)),
    )
    for distance in distances
]


def claim(**keys):
    return Claim(text="A claim", experiment="size", metric="distance_m", **keys)


def judged(claim, stated, calibrated=None, **calibration):
    paper = read_paper("zou")
    paper = paper.model_copy(update={"calibration": paper.calibration.model_copy(update=calibration)})
    return judge(paper, claim, {"size": stated, "size-calibrated": calibrated or stated})


def test_the_five_papers_are_shipped():
    assert paper_names() == NAMES


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_every_study_is_valid_and_has_the_cases_that_its_claims_name(name, quick):
    paper = read_paper(name)
    for key, experiment in paper.experiments.items():
        grid = Grid(paper.study(key, quick=quick))
        assert grid.warnings == []
        assert all(metric in MEASURES for plot in experiment.plots for metric in plot.metrics)
        cases = [columns_of(cell.values) for cell in grid]
        for each in (each for each in paper.claims if each.experiment == key):
            for column, values in [*each.of.items(), *each.against.items()]:
                for value in values if isinstance(values, list) else [values]:
                    assert column not in cases[0] or matching(cases, {column: value}), each.text


@pytest.mark.parametrize("name", NAMES)
def test_every_claim_has_a_limit_and_stands_in_the_docs(name):
    paper = read_paper(name)
    for each in paper.claims:
        assert each.experiment in paper.experiments
        assert each.cause is None or each.cause in paper.causes
        assert {each.about, each.least, each.most, each.above, each.below} != {None}
        assert bool(each.by) == bool(each.against or each.against_metric)
        assert f"| {each.text} |" in PAGE


@pytest.mark.parametrize(
    ("by", "expected"), [("difference", [-300, 100]), ("ratio", [0.25, 1.5]), ("saving", [0.75, -0.5])]
)
def test_a_claim_compares_means_case_by_case(by, expected):
    compared = claim(of={"policy": "bottleneck"}, against={"policy": "edf"}, by=by, each=["pads"])
    assert figures(compared, ROWS) == expected


@pytest.mark.parametrize(
    ("limits", "holds"),
    [
        ({"about": 110}, True),  # 100 m is within 11 m of it.
        ({"about": 90}, False),
        ({"about": 90, "within": 10}, True),
        ({"least": 100, "most": 100}, True),
        ({"above": 100}, False),
        ({"below": 100}, False),
        ({"least": 50, "most": 99}, False),
    ],
)
def test_a_claim_holds_within_its_limits_and_else_gives_its_cause(limits, holds):
    paper = read_paper("zou")
    verdict = judged(claim(of={"policy": "bottleneck", "pads": 1}, cause="load", **limits), ROWS)
    assert verdict.stated == ("100 m", [100], holds, "40 m")
    assert verdict.cause == ("" if holds else paper.causes["load"])


def test_a_missing_case_or_a_failed_run_never_passes():
    assert judged(claim(of={"pads": [1, 3]}, least=0), ROWS).outcome == "unknown"
    assert judged(claim(each=["pads"], least=0), []).outcome == "unknown"
    # A runner that fails has not yet named its rows, so its failure matches no claim's case.
    failed = {"policy": "cmctw", "status": "failed"}
    assert judged(claim(of={"policy": "edf"}, least=0), [*ROWS, failed]).outcome == "unknown"


@pytest.mark.parametrize(
    ("stated", "calibrated", "keys", "counts", "outcome", "holds"),
    [
        (100, 100, {}, True, "holds as stated", (True, True)),
        (100, 50, {}, True, "holds as stated", (True, False)),
        (50, 100, {}, True, "holds after calibration", (False, True)),
        (50, 50, {}, True, "fails", (False, False)),
        (50, None, {}, True, "unknown", (False, None)),
        (50, 100, {}, False, "fails", (False, True)),
        (50, 100, {"fitted": True}, True, "fitted", (False, None)),
        (100, 100, {"fitted": True}, True, "fitted", (True, None)),
        (100, 50, {"testable": False}, True, "not testable", (None, None)),
    ],
)
def test_each_claim_has_one_outcome(stated, calibrated, keys, counts, outcome, holds):
    columns = [{"distance_m": stated}], [{"distance_m": calibrated}]
    verdict = judged(claim(about=100, **keys), *columns, counts=counts)
    assert (verdict.outcome, (verdict.stated.holds, verdict.calibrated.holds)) == (outcome, holds)
    assert (verdict.to_dict()["values"], verdict.to_dict()["calibrated"]["values"]) == (
        [stated],
        [calibrated],
    )


def test_the_second_column_runs_on_the_fitted_values():
    def first(name, experiment):
        grid = Grid(read_paper(name).study(experiment, quick=False))
        cell = next(iter(grid))
        return grid.scenario(cell.values), cell.job.parameters

    # One block of the nine has 25 sensors, and a hot one draws six times as much.
    for experiment, power, hot in (
        ("scale", 0.12, 50),
        ("scale-calibrated", 0.084, 25),
        ("tardiness-calibrated", 0.084, 50),
    ):
        scenario, _ = first("huang", experiment)
        assert scenario.sensors.power.sum() == pytest.approx(power * (225 + 5 * hot), rel=0.06)
    assert [first("zou", each)[1].get("alpha") for each in ("tours", "tours-calibrated")] == [None, 20]
    assert first("liu", "sensors-calibrated")[0].sensors.power.max() <= 0.075
    assert first("qin", "implied")[0].sensors.power.min() >= 0.021


@pytest.mark.parametrize("name", ["huang", "liu", "zou"])
def test_the_fit_shares_no_seed_with_a_claim(name):
    paper = read_paper(name)
    seeds = {key: set(Grid(paper.study(key, quick=False)).seeds) for key in paper.experiments}
    fit = seeds.pop("fit")
    assert not any(fit & each for each in seeds.values())


def test_the_opening_table_and_the_readme_count_the_claims_below():
    introduction, *sections = PAGE.split("\n## `")
    totals = Counter()
    for section in sections:
        name, counts = section.partition("`")[0], Counter()
        header, _, *rows = (line.split(" | ") for line in section.splitlines() if line.startswith("|"))
        for _, _, stated, calibrated, *_ in rows:
            if calibrated.startswith("fitted"):
                counts["fitted"] += 1
            elif stated.startswith("no:") and calibrated.startswith("yes") and header[3] == "calibrated":
                counts["calibrated"] += 1
            else:
                counts[stated.partition(":")[0]] += 1
        assert counts.total() == len(read_paper(name).claims)
        assert f"(#{name}) | {' | '.join(str(counts[key]) for key in COLUMNS)} |" in introduction
        totals += counts
    assert f"| All five | {' | '.join(str(totals[key]) for key in COLUMNS)} |" in introduction
    line = re.search(r"Of the papers' .*?\.", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    assert [*map(int, re.findall(r"\d+", line))] == [totals.total(), *(totals[key] for key in COLUMNS)]


def test_sampling_counts_the_living_as_each_schedule_ends():
    # At 100 s the near sensor has just been filled, and the far one has been dead for 50 s. At 1,100 s the
    # far one has been filled, and the near one has been dead for 500 s.
    scenario = network(
        [(100, 0), (1100, 0)],
        power=2,
        level=[50, 100],
        request_level=1000,
        charge_power=np.inf,
        duration=5000,
    )
    (row,) = runners.decisions(Trial(scenario, "edf", {}, {"decisions": 2}))
    assert row["sampled_coverage"] == 0.5
    assert row["sampled_tardiness_s"] == pytest.approx((50 / 2 + 500 / 2) / 2)


def test_levels_of_a_round_start_at_what_the_drive_uses():
    scenario = network([(100, 0), (200, 0), (300, 0)], power=2, level=[0, 500, 1000])
    assert runners.within_reach(scenario).sensors.level.tolist() == [200, 700, 1000]


def test_a_round_counts_who_dies_again_and_who_asks_again():
    # s0 is filled at 10 s, and lasts 500 s. s1 is filled at 1,000 s, and the vehicle is home at 2,000 s.
    # s2 draws nothing, and is never due.
    scenario = network(
        [(10, 0), (1000, 0), (0, 5)], power=[2, 0.1, 0], level=[100, 100, 1000], charge_power=np.inf
    )
    for row in runners.rounds(Trial(scenario, "cmctw", {}, {})):
        assert (row["died_after_charge"], row["requesting_at_end"], row["duration_s"]) == (1, 1, 2000)
        assert (row["feasible_node_rate"], row["feasible_node_rate_of_all"]) == (1, 2 / 3)


def tiny(paper):
    """Every experiment on one small field, at the first value of each varied key."""
    experiments = {}
    for name, experiment in paper.experiments.items():
        study = paper.study(name, quick=True)
        vary = {key: list(values[:1]) for key, values in study.vary.items()}
        fixed = {"duration": "30 d" if paper.name == "zou" else "1 d", "sensors.generate.count": 12}
        if "sensors.generate.count" in vary:
            vary["sensors.generate.count"] = [12]
        if "sensors.generate" in vary:
            vary["sensors.generate"] = [vary["sensors.generate"][0] | {"count": 12}]
        fixed = {key: value for key, value in fixed.items() if not key.startswith(tuple(vary))}
        plots = [plot.model_copy(update={"metrics": plot.metrics[:1]}) for plot in experiment.plots]
        size = Changes(seeds=1, set=experiment.quick.set | fixed, vary=vary)
        options = dict.fromkeys(experiment.quick_options, 20)
        experiments[name] = experiment.model_copy(
            update={"quick": size, "plots": plots, "quick_options": options}
        )
    return paper.model_copy(update={"experiments": experiments})


@pytest.fixture
def in_process(monkeypatch):
    """Starting a worker for each sweep would take most of these tests' time."""
    from wattroute.studies import jobs, workers

    def run(missing, files, processes):
        return ((job, jobs.execute(job, files)) for job in missing)

    monkeypatch.setattr(workers, "run_locally", run)


@pytest.mark.parametrize("name", NAMES)
def test_a_tiny_run_of_each_paper_writes_its_claims_figures_and_page(name, tmp_path, in_process):
    from wattroute.studies.reproduce.reproduction import reproduce

    paper = tiny(read_paper(name))
    done = reproduce(paper, tmp_path, quick=True)
    assert done.errors == []
    assert sum(done.tally.values()) == len(paper.claims)
    assert all((tmp_path / file).stat().st_size for file in done.files)
    assert any(file.endswith(".svg") for file in done.files)
    written = json.loads((tmp_path / "claims.json").read_text("utf-8"))
    assert [each["claim"] for each in written["claims"]] == [each.text for each in paper.claims]
    assert done.headline.replace("'", "&#39;") in (tmp_path / "report.html").read_text("utf-8")
    for each in paper.claims:  # A misspelt column or policy would leave a claim unknown for ever.
        rows = done.rows[each.experiment]
        assert {each.metric, *each.of, *each.against, *each.each} <= {key for row in rows for key in row}
        for named in (each.of.get("policy", []), each.against.get("policy", [])):
            assert set(np.atleast_1d(named)) <= {row["policy"] for row in rows}


def test_a_runner_that_fails_is_reported_and_tried_again(tmp_path, in_process, monkeypatch):
    from wattroute.studies.reproduce.reproduction import reproduce

    qin = tiny(read_paper("qin"))
    claims = [each for each in qin.claims if each.experiment == "stand-offs"]
    kept = {name: qin.experiments[name] for name in ("stated", "stand-offs")}
    paper = qin.model_copy(update={"experiments": kept, "claims": claims})
    with monkeypatch.context() as patch:
        for name in ("cycles", "stand_offs"):
            patch.setitem(runners.RUNNERS, name, lambda trial: 1 / 0)
        broken = reproduce(paper, tmp_path, quick=True)
    assert len(broken.errors) == 2 and "ZeroDivisionError" in broken.errors[0]
    assert broken.tally["unknown"] == 3
    assert reproduce(paper, tmp_path, quick=True).tally["holds as stated"] == 3

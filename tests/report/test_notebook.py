"""Results as IPython shows them."""

import re
from dataclasses import replace

import pytest
from IPython.core.formatters import DisplayFormatter

import wattroute as wr
from tests.builders import Script, network
from tests.report.comparisons import ODD_NAME, around, comparison

ESCAPED = "my_rule 50% &amp; #1 &lt;b&gt;|x"
FIELD = network([(50, 0), (0, 30)], level=[40, 100], capacity=100, request_level=50, duration=60)


def shown(result):
    return DisplayFormatter().format(result)[0]


def html_of(result):
    html = shown(result)["text/html"]
    assert not re.search("<(script|style|link|img|b)\\b", html) and len(html) < 20_000
    assert set(re.findall(r"[ \"]color: (\w+|#)", html)) <= {"inherit"}
    return html


def test_a_run_shows_its_verdict():
    """One of two sensors is dead for 10 s of 60 s, which leaves 110 of 120 sensor-seconds."""
    run = wr.simulate(replace(FIELD, source=ODD_NAME), Script([wr.Charge(0)]))
    verdict = "1 of 2 sensors died, and coverage was 91.67%."
    assert shown(run)["text/plain"] == f"<Run of Script on {ODD_NAME}: {verdict}>"
    assert verdict in html_of(run) and f"Script on {ESCAPED}" in html_of(run)
    assert shown(run.sensors)["text/plain"].startswith("<SensorOutcomes: 2 rows of level_end_j, ")


def test_a_plan_shows_who_is_served():
    """The only sensor that is due dies at 40 s, and is 50 s away."""
    plan = wr.plan(FIELD, iterations=1)
    assert re.fullmatch(r"<Plan of .*0 of 1 due sensor.*>", shown(plan)["text/plain"])
    assert "0 of 1 due sensor" in html_of(plan)


def test_a_comparison_shows_its_ranking_and_what_went_wrong():
    estimates = {ODD_NAME: around(0.9, 0.01), "edf": around(0.8, 0.02)}
    found = comparison(estimates, failed={"own": "<script>"}, warnings=("Mind the mask.",))
    verdict = f"{ODD_NAME} ranks first of 2 by coverage."
    assert shown(found)["text/plain"] == f"<Comparison on field.toml: {verdict} Failed: own.>"
    for text in (ESCAPED, "80.00% ± 2.00%", "&lt;script&gt;", "Mind the mask."):
        assert text in html_of(found)
    assert "No policy finished" in html_of(comparison({}))


@pytest.mark.filterwarnings("error")
def test_a_figure_shows_without_pyplot():
    assert shown(comparison({"a": around(0.5, 0.1)}).figure())["image/png"]

from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import wattroute as wr
from tests.report.comparisons import MATHS, ODD_NAME, around, comparison
from tests.report.test_fonts import is_truetype
from tests.studies.fields import write_study
from wattroute.report.charts import svg_of


def test_a_sweeps_curve_is_the_mean_over_seeds_and_the_other_keys(tmp_path):
    study = write_study(tmp_path, '[vary]\nfleet.speed = ["1 m/s", "2 m/s"]\nfleet.vehicles = [1, 2]')
    sweep = wr.sweep(study, tmp_path / "out", jobs=1)
    axes = sweep.figure("charges").axes[0]
    assert axes.get_xlabel().startswith("fleet.speed (m/s)")
    edf = [row for row in sweep.rows() if row["policy"] == "edf"]
    means = [sum(r["charges"] for r in edf if r["fleet.speed"] == v) / 4 for v in ("1 m/s", "2 m/s")]
    assert axes.lines[0].get_ydata() == pytest.approx(means)
    assert is_truetype(axes.figure.savefig)


@pytest.mark.parametrize("count", [2, 10])
def test_a_comparison_fits_a_column(count):
    names = [f"{place} is a very long label for a policy with many parameters" for place in range(count - 1)]
    figure = comparison(dict.fromkeys([ODD_NAME, *names], around(0.5, 0.1))).figure()
    figure.draw_without_rendering()
    assert figure.get_figwidth() == 3.4 and figure.get_figheight() < 8
    inked = figure.get_tightbbox()
    assert inked.x0 >= 0 and inked.x1 <= 3.4
    for axes in figure.axes:
        labels = axes.get_yticklabels()
        boxes = [label.get_window_extent() for label in labels]
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * count
        assert {label.get_fontsize() for label in labels} == {8}
        assert axes.get_position().width > 0.5


def test_a_comparison_draws_names_as_they_are_written():
    assert svg_of(comparison({MATHS: around(0.5, 0.1)}).figure).count(f">{MATHS}</text>") == 2


def test_a_comparison_draws_any_metric_on_the_users_axes():
    estimates = {"a": around(2000, 500), "b": around(5000, 100)}
    found = comparison(estimates, "distance_m", paired=200)
    found = replace(found, metric="coverage")
    figure = Figure(figsize=(7, 2))
    alone, *pair = figure.subplots(1, 3)
    assert found.figure("distance_m", alone) is found.figure("distance_m", pair) is figure
    assert alone.get_xlabel() == "Distance (km)" and figure.get_figwidth() == 7
    assert [list(line.get_xdata()) for line in alone.lines] == [[1.5, 2.5], [2], [4.9, 5.1], [5]]
    assert [list(line.get_xdata()) for line in pair[1].lines[2:4]] == [[2.8, 3.2], [3]]
    for wrong in (figure, figure.axes, []):
        with pytest.raises(wr.InputError, match="ax takes Matplotlib axes"):
            found.figure(ax=wrong)

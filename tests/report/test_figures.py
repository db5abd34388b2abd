from typing import get_args

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import wattroute as wr
from tests.builders import Script, network
from tests.report.runs import case, renamed
from wattroute.api.plotting import Kind
from wattroute.report.charts import svg_of

NAME = r"_a $\frac$"


@pytest.fixture
def run():
    """The first sensor dies at 40 s, and is charged from 50 s to 60 s. The second is reached at 90 s."""
    scenario = network([(50, 0), (50, 30)], level=[40, 100], capacity=100, request_level=30, duration=100)
    return wr.simulate(renamed(scenario, NAME, "b"), Script([wr.Charge(0), wr.Move(50, 10), wr.Charge(1)]))


def draw(run, kind, **options):
    axes = Figure().subplots()
    assert wr.plot(run, kind, axes, **options) is axes
    return axes


def test_runs_that_share_axes_have_their_labels_and_one_bound(run):
    axes = wr.plot(run, "coverage", draw(run, "coverage"), label="again")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "Script",
        "bound on the mean",
        "again",
    ]
    with pytest.raises(wr.InputError, match="takes no label"):
        draw(run, "routes", label="again")


def test_a_label_is_drawn_as_it_is_written(run):
    svg = svg_of(lambda: wr.plot(run, "queue", Figure().add_subplot(), label=NAME).figure)
    assert f"{NAME}</text>" in svg


def test_routes_are_to_scale(run):
    axes = draw(run, "routes")
    assert [leg[1].tolist() for leg in axes.collections[0].get_segments()] == [[50, 0], [50, 10], [50, 30]]
    assert (axes.get_aspect(), axes.get_xlabel()) == (1, "x (m)")


def test_levels_keep_a_name_as_text(run, tmp_path):
    axes = draw(run, "levels", sensors=NAME)
    bends = [(0, 40), (10, 30), (40, 0), (50, 0), (60, 100), (100, 60)]
    assert axes.lines[0].get_xydata() == approx(np.array(bends))
    assert axes.get_legend().get_texts()[0].get_text() == NAME
    axes.figure.savefig(tmp_path / "levels.svg")


def test_coverage_and_queue_average_to_the_arithmetic(run):
    assert draw(run, "coverage").patches[0].get_data().values.mean() == approx(100 * (1 - 10 / 200))
    assert draw(run, "queue").patches[0].get_data().values.mean() == approx((50 - 10 + 90 - 70) / 100)


def test_a_second_run_on_the_same_axes_keeps_their_unit(run):
    axes = wr.plot(wr.simulate(network([(5, 0)], duration=36_000), "njnp"), "queue", draw(run, "queue"))
    assert (axes.get_xlabel(), axes.get_xlim()) == ("time (s)", (0, 36_000))


def test_timelines_have_a_bar_for_each_action(run):
    driving, charging = (
        [bar.get_extents().intervalx.tolist() for bar in bars.get_paths()]
        for bars in draw(run, "timelines").collections
    )
    assert driving == [[0, 50], [60, 70], [70, 90]]
    assert np.array(charging) == approx(np.array([[50, 60], [90, 99]]))


def test_a_deadline_is_negative_for_the_dead_and_travel_counts_every_leg(run):
    in_time, late = (each.get_offsets().data for each in draw(run, "deadlines").collections)
    assert late[0] == approx([50, 40 - 50])
    assert in_time[0] == approx([10 + 20, 100 - 90])


@pytest.mark.parametrize("kind", get_args(Kind))
def test_every_figure_takes_every_run_and_has_units(kind, tmp_path):
    runs = [
        wr.simulate(scenario, policy())
        for scenario, policy in (case(name, tmp_path) for name in ("pads", "handovers"))
    ]
    for each in (*runs, wr.plan(network([(0, 0)], level=900))):
        axes = draw(each, kind)
        axes.figure.draw_without_rendering()
        assert axes.get_xlabel().endswith(")")


def test_new_axes_save_in_three_formats(run, tmp_path):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = wr.plot(run).figure
    for suffix, opening in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        figure.savefig(tmp_path / f"routes.{suffix}")
        assert (tmp_path / f"routes.{suffix}").read_bytes().startswith(opening)
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("kind", "sensors", "message"),
    [
        ("route", None, "Did you mean 'routes'"),
        ("levels", ["c"], "no sensor 'c'"),
        ("levels", [], "from 1"),
        ("queue", "b", "Only 'levels'"),
    ],
)
def test_bad_arguments_are_explained(run, kind, sensors, message):
    with pytest.raises(wr.InputError, match=message):
        wr.plot(run, kind, sensors=sensors)

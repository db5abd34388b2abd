"""Saved figures embed TrueType fonts, where Matplotlib's default is Type 3."""

import io
import pickle

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import wattroute as wr
from tests.builders import Script, network
from tests.report.comparisons import around, comparison

FOUND = comparison({"a": around(0.5, 0.1)})
# How each format declares a TrueType font, and one of Type 3.
MARKS = {"pdf": (b"/CIDFontType2", b"/Type3"), "eps": (b"/FontType 42", b"/FontType 3")}


def is_truetype(save, kind="pdf"):
    file = io.BytesIO()
    save(file, format=kind)
    wanted, refused = MARKS[kind]
    return wanted in file.getvalue() and refused not in file.getvalue()


@pytest.mark.parametrize("kind", MARKS)
def test_the_users_own_figure_gets_truetype_and_no_other_does(kind):
    other = Figure()
    other.text(0, 0, "a")
    figure, axes = pyplot.subplots()
    FOUND.figure(ax=axes)
    assert is_truetype(pyplot.savefig, kind)
    pyplot.close(figure)
    assert not is_truetype(other.savefig, kind)
    assert matplotlib.rcParams["pdf.fonttype"] == matplotlib.rcParams["ps.fonttype"] == 3


def test_a_comparisons_figure_keeps_truetype_when_pickled():
    assert is_truetype(pickle.loads(pickle.dumps(FOUND.figure())).savefig)


def test_a_run_in_a_subfigure_gets_truetype():
    figure = Figure()
    wr.plot(wr.simulate(network([(5, 0)]), Script([])), ax=figure.subfigures(2)[0].add_subplot())
    assert is_truetype(figure.savefig)


def test_pdfpages_follows_the_users_setting():
    def save(file, format):
        with PdfPages(file) as pages:
            pages.savefig(FOUND.figure())

    with matplotlib.rc_context({"pdf.fonttype": 42}):
        assert is_truetype(save)

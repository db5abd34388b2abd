"""A comparison's table, in LaTeX and in Markdown."""

from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import wattroute as wr
from tests.report.comparisons import ODD_NAME, UNKNOWN, around, comparison
from tests.studies.fields import RANDOM
from wattroute.model.studies import Estimate


def cells(markdown):
    """The rows as a Markdown reader shows them. Markup inside a cell would cut its text short."""
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown)
    return [[cell.text for cell in row] for row in ElementTree.fromstring(f"<x>{html}</x>").iter("tr")]


def column(found):
    return [row[1] for row in cells(found.to_markdown(found.metric))]


def test_a_table_says_when_every_seed_had_the_same_network():
    found = comparison({"sdt": around(0.5, 0.0)}, random=False)
    assert "5 seeds on one fixed network." in found.to_latex()
    assert found.to_markdown().endswith("5 seeds on one fixed network.\n")


def test_a_path_is_no_metric(tmp_path):
    with pytest.raises(wr.InputError, match="There is no metric"):
        comparison({"sdt": around(0.5, 0.1)}).to_latex(tmp_path / "table.tex")


def test_latex_has_means_intervals_and_the_policies_that_have_none():
    estimates = {"sdt": around(0.9812, 0.0123), "edf": around(0.75, 0.034)}
    found = comparison(estimates, unsuitable={"pads": "It needs pads."}, failed={"a_b": "oops"})
    assert found.to_latex(["coverage", "deaths"]).splitlines() == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"Policy & Coverage (\%) & Deaths \\",
        r"\midrule",
        r"sdt & 98.1 $\pm$ 1.2 & n/a \\",
        r"edf & 75.0 $\pm$ 3.4 & n/a \\",
        r"pads & \multicolumn{2}{c}{does not apply} \\",
        r"a\_b & \multicolumn{2}{c}{failed} \\",
        r"\bottomrule",
        r"\multicolumn{3}{l}{\footnotesize Mean $\pm$ 95\% interval, 5 seeds.} \\",
        r"\end{tabular}",
    ]
    assert cells(found.to_markdown(["coverage", "deaths"])) == [
        ["Policy", "Coverage (%)", "Deaths"],
        ["sdt", "98.1 ± 1.2", "n/a"],
        ["edf", "75.0 ± 3.4", "n/a"],
        ["pads", "does not apply", None],
        ["a_b", "failed", None],
    ]


@pytest.mark.parametrize(
    ("name", "escaped"),
    [
        (ODD_NAME, r"my\_rule 50\% \& \#1 \textless{}b\textgreater{}\textbar{}x"),
        (r"$\bf{a}^~$", r"\$\textbackslash{}bf\{a\}\textasciicircum{}\textasciitilde{}\$"),
        ("[a](b)---c", "{[}a](b)-{}-{}-c"),
        ("*a* ~~b~~ `c` &amp;", None),
        ("a\n\nb", "a  b"),
    ],
)
def test_names_stay_text(name, escaped):
    found = comparison({name: around(0.5, 0.1)})
    assert cells(found.to_markdown())[1][0] == name.replace("\n", " ")
    assert escaped is None or f"\n{escaped} & 50" in found.to_latex()


@pytest.mark.parametrize(
    ("metric", "estimates", "paired", "expected"),
    [
        ("distance_m", [(900, 120), (12_340, 2_500)], 0, ["Distance (km)", "0.9 ± 0.1", "12.3 ± 2.5"]),
        ("deaths", [(0, 0), (12, 0)], 0, ["Deaths", "0 ± 0", "12 ± 0"]),
        # The narrowest interval shows.
        ("deaths", [(5, 0.004), (20, 3)], 0, ["Deaths", "5.000 ± 0.004", "20.000 ± 3.000"]),
        # So does a difference that pairing tells from chance, and no other.
        ("deaths", [(50.01, 3), (50.04, 3)], 0.01, ["Deaths", "50.01 ± 3.00", "50.04 ± 3.00"]),
        ("deaths", [(50.01, 3), (50.04, 3)], 1, ["Deaths", "50.0 ± 3.0", "50.0 ± 3.0"]),
        # A death is not rounded away, but the error of floats is.
        ("coverage", [(0.99998, 0), (0.9, 0)], 0, ["Coverage (%)", "99.998 ± 0.000", "90.000 ± 0.000"]),
        ("coverage", [(0.1 + 0.2, 1e-17), (0.3, 0)], 0, ["Coverage (%)", "30.0 ± 0.0", "30.0 ± 0.0"]),
    ],
)
def test_a_column_has_one_unit_and_enough_digits(metric, estimates, paired, expected):
    found = comparison({"a": around(*estimates[0]), "b": around(*estimates[1])}, metric, paired=paired)
    assert column(found) == expected


def test_a_mean_of_fewer_seeds_says_so():
    estimates = {"a": around(30, 2.5, seeds=3), "b": Estimate(40, None, None, 1), "c": UNKNOWN}
    assert column(comparison(estimates, "first_death_s"))[1:] == ["30.0 ± 2.5 (n = 3)", "40.0 (n = 1)", "n/a"]


def test_one_seed_gives_no_interval(tmp_path):
    (tmp_path / "field.toml").write_text(RANDOM)
    found = wr.compare(tmp_path / "field.toml", ["edf"], seeds=1, metric="deaths", jobs=1)
    header, row = cells(found.to_markdown())
    labels = [name.partition(" (")[0] for name in header]
    assert labels == ["Policy", "Deaths", "Coverage", "Longest outage", "Distance"]
    assert row[1] == str(wr.simulate(wr.load(tmp_path / "field.toml"), "edf").summary.deaths)
    assert "pm" not in found.to_latex() and "One seed" in found.to_latex()


def test_a_table_needs_no_policy_that_finished():
    assert column(comparison({}, failed={"a": "oops"})) == ["Coverage (%)", "failed"]


def test_unknown_metrics_are_refused():
    found = comparison({"a": around(0.5, 0.1)})
    for method in (found.to_latex, found.to_markdown, found.figure):
        with pytest.raises(wr.InputError, match=r"no metric 'distance'.*distance_m"):
            method("distance")
    with pytest.raises(wr.InputError, match="metrics is empty"):
        found.to_latex([])

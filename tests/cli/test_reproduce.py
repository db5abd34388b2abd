import pytest

from tests.studies.test_reproduce import NAMES, tiny
from wattroute.studies.reproduce import paper as papers


@pytest.fixture
def small_lin(monkeypatch):
    lin = tiny(papers.read_paper("lin"))
    claims = [claim for claim in lin.claims if claim.experiment == "queue"]
    kept = {name: lin.experiments[name] for name in ("weights", "queue")}
    monkeypatch.setattr(
        papers, "read_paper", lambda _: lin.model_copy(update={"experiments": kept, "claims": claims})
    )


def test_without_a_name_it_lists_the_papers(wattroute):
    assert [paper["name"] for paper in wattroute("reproduce", "--json").json["papers"]] == NAMES
    result = wattroute("reproduce")
    assert result.status == 0
    assert "Huang, Lin" in result.output


def test_a_wrong_name_is_refused_with_the_list(wattroute):
    result = wattroute("reproduce", "../lin", "--json")
    assert (result.status, result.output) == (2, "")
    assert all(f"  {name} " in result.errors for name in NAMES)


def test_bad_options_are_refused_before_any_run(wattroute, write, tmp_path):
    assert "is a file" in wattroute("reproduce", "liu", "--out", write("taken", "")).errors
    assert wattroute("reproduce", "liu", "--jobs", 0, "--out", tmp_path / "new").status == 2
    both = wattroute("reproduce", "liu", "--jobs", 1, "--scheduler", "tcp://127.0.0.1:1")
    assert "cannot go with --scheduler" in both.errors
    assert not (tmp_path / "new").exists()


def test_a_second_run_reuses_the_first_and_writes_the_same_page(wattroute, small_lin, tmp_path):
    arguments = ("reproduce", "lin", "--quick", "--jobs", 1, "--out", tmp_path)
    first = wattroute(*arguments)
    page = (tmp_path / "report.html").read_bytes()
    assert first.status == 0
    assert "Fig. 11" in first.output
    assert "trials with hardware" in first.output
    again = wattroute(*arguments, "--json").json
    assert (again["reused"], again["size"]) == (2, "quick")
    assert (tmp_path / "report.html").read_bytes() == page

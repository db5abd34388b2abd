"""The manual's examples run, its links lead somewhere, and its references are complete."""

import json
import math
import re
import shlex
import shutil
from inspect import isfunction, signature
from pathlib import Path

import pytest
from matplotlib import pyplot
from typer.main import get_command

import wattroute as wr
from tests.builders import SCENARIOS
from tests.cli.conftest import wattroute  # noqa: F401
from wattroute.cli.main import app
from wattroute.methods.registry import BUILT_IN

ROOT = SCENARIOS.parent
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
}
WITH_EXAMPLES = [name for name, text in PAGES.items() if re.search("```(sh|python)", text)]
WORKED_EXAMPLE = "docs/worked-example.md"
BLOCK = re.compile(r"(?:`(?P<file>[\w.-]+)`:\n\n)?^```(?P<language>\w*)\n(?P<text>.*?)^```", re.M | re.S)


def shorten_the_orchard():
    """Hundreds of runs of it take the same paths in two days as in a month."""
    for path in filter(Path.exists, map(Path, ("orchard.toml", "demo/orchard.toml", "study.toml"))):
        path.write_text(re.sub(r'duration = "\d+ d"', 'duration = "2 d"', path.read_text("utf-8")), "utf-8")


@pytest.mark.parametrize("page", [name for name in WITH_EXAMPLES if name != WORKED_EXAMPLE])
def test_examples_run(page, tmp_path, monkeypatch, wattroute):  # noqa: F811
    """A block that follows "`name`:" is saved as that file. `console` marks those that cannot run here."""
    monkeypatch.chdir(tmp_path)
    wattroute("example", ".")
    shorten_the_orchard()
    shutil.copytree(SCENARIOS, "scenarios")
    for file, language, text in BLOCK.findall(PAGES[page]):
        if file:
            Path(file).write_text(text, "utf-8")
            shorten_the_orchard()
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "wattroute" and "--scheduler" not in line
                result = wattroute(*arguments)
                assert result.status == 0, f"{line}\n{result.errors}"
                shorten_the_orchard()
    pyplot.close("all")
    if page == "docs/tutorial.md":
        assert_the_tutorial_tells_the_truth()


def test_the_worked_example_needs_no_file_and_leaves_a_figure_and_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((_, _, program),) = BLOCK.findall(PAGES[WORKED_EXAMPLE])
    exec(program, names := {})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["coverage.pdf", "table.tex"]
    figure, table = Path("coverage.pdf").read_bytes(), Path("table.tex").read_text("utf-8")
    assert b"/FontFile2" in figure and b"/Type3" not in figure
    for label in names["policies"]:
        coverages = [row["coverage"] for row in names["comparison"].rows() if row["policy"] == label]
        mean = re.search(rf"^\s*{label} +& \$?([\d.]+)", table, re.M)[1]
        assert len(coverages) == 5
        assert float(mean) == pytest.approx(100 * sum(coverages) / 5, abs=0.05)


def assert_the_tutorial_tells_the_truth():
    monday, noon = (json.loads(Path(name, "summary.json").read_text("utf-8")) for name in ("monday", "noon"))
    for day, leaves in ((monday, "07:00"), (noon, "12:00")):
        (stops,) = day["itineraries"]
        assert stops[0]["depart_at"] == f"2027-03-01T{leaves}:00+10:30" and not day["will_die"]
        assert stops[-1]["kind"] == "home" and stops[-1]["arrive_at"] <= "2027-03-01T17:00:00+10:30"
    assert monday["served"] and not monday["unserved"]
    places = [(stop["x"], stop["y"]) for stop in monday["itineraries"][0]]
    assert monday["distance_m"] > 100 + sum(map(math.dist, places, places[-1:] + places))  # by the bridge
    assert noon["details"]["due"] == 5 and noon["unserved"] and "a84041000181c008" in noon["served"]


def anchors(text):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", BLOCK.sub("", PAGES[page])):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.read_text("utf-8")), f"{file}#{anchor}"


def test_the_readme_or_the_list_of_policies_leads_to_every_page():
    for page in list(PAGES)[1:]:
        assert f"({page})" in PAGES["README.md"] or f"({page[len('docs/') :]})" in PAGES["docs/policies.md"]
    assert [name for name in BUILT_IN if f"`{name}`" not in PAGES["docs/policies.md"]] == []


def test_the_command_reference_names_every_command_and_option():
    for name, command in get_command(app).commands.items():
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        words = set(re.findall(r"`([\w-]+)", PAGES["docs/commands.md"]))
        assert {name, *options} <= words


@pytest.mark.parametrize("name", wr.__all__)
def test_the_python_reference_has_every_public_name_and_argument(name):
    page, public = PAGES["docs/python.md"], getattr(wr, name)
    if isfunction(public):
        listed = re.search(rf"`{name}\((.*?)\)`", page)[1].split(", ")
        assert [each.partition("=")[0] for each in listed if each != "*"] == [*signature(public).parameters]
    else:
        assert f"`{name}`" in page

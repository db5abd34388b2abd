from types import SimpleNamespace

import pytest

from tests.cli.conftest import wattroute, write  # noqa: F401

# ruff: noqa: F811

# Each sensor lives 400 s and lies 300 m out, so one vehicle reaches the second 500 s and a charge late.
FIELD = """
duration = 1000
[sensors]
file = "field.csv"
capacity = 1000
level = 400
power = 1
request_below = "50%"
[depot]
x = 0
y = 0
[fleet]
speed = 1
charge_power = "instant"
"""
STUDY = 'scenario = "field.toml"\npolicies = ["njnp", "edf"]\n[vary]\n"fleet.vehicles" = [1, 2]\n'


@pytest.mark.parametrize(
    ("command", "file", "options", "pictures", "expected"),
    [
        ("cycle", "field.toml", "--set fleet.speed=10", 1, ["2 sensors takes 1 vehicle.", "1.2 km"]),
        (
            "size",
            "field.toml",
            "--coverage 1 --policy njnp",
            0,
            ["It takes 2 vehicles for coverage of 100%."],
        ),
        (
            "size",
            "field.toml",
            "--coverage 1 --policy njnp --max-vehicles 1",
            0,
            ["No fleet was found", "--max-vehicles"],
        ),
        (
            "compare",
            "field.toml",
            "--policies njnp,edf --seeds 2 --jobs 1",
            1,
            ["do not tell it from", "75.00%"],
        ),
        (
            "sweep",
            "study.toml",
            "--jobs 1",
            3,
            ["4 of 4 runs finished.", "1\tnjnp\t75.00%", "2\tedf\t100.00%"],
        ),
    ],
)
def test_each_command_leaves_a_page(
    command, file, options, pictures, expected, wattroute, write, visit, tmp_path
):
    write("field.csv", "id,x,y\n<img src=x>,300,0\nb,-300,0\n")
    write("field.toml", FIELD)
    write("study.toml", STUDY)
    result = SimpleNamespace(
        save=lambda out: wattroute(command, tmp_path / file, *options.split(), "--out", out)
    )
    page = visit(result, width=340)
    text = page.locator("body").inner_text()
    for each in expected:
        assert each in text
    assert tmp_path.name not in page.content()
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * pictures
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    if command in ("cycle", "compare"):  # Drawn for a phone, and so hardly shrunk.
        assert page.evaluate("document.images[0].width / document.images[0].naturalWidth") > 0.85

"""One offline HTML page: a verdict, headline facts, tables, charts and assumptions."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from jinja2 import Environment

PAGE_FILE = "report.html"
MOST_ROWS = 500

Tone = Literal["good", "bad", "neutral"]


class Fact(NamedTuple):
    """A headline figure. `share` draws a bar under it, and `mark` a tick on that bar."""

    label: str
    value: str
    note: str = ""
    share: float | None = None
    mark: float | None = None


class Jump(NamedTuple):
    """A cell that takes the replay to a time, and to a sensor if it names one."""

    text: str
    time: float
    sensor: str | None = None

    def __str__(self) -> str:
        return self.text


Row = Sequence[str | Jump]


@dataclass(frozen=True)
class Table:
    """Shows `MOST_ROWS` rows at most, and says so. Give `total` if `rows` is already cut short."""

    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    total: int = 0
    folded: bool = False


@dataclass(frozen=True)
class Chart:
    """`charts.svg_of` makes `svg`. `description` is the caption, and the picture for a screen reader."""

    title: str
    svg: str
    description: str = ""
    narrow_svg: str = ""  # shown in its place on a phone
    legend: Sequence[tuple[str, str]] = ()  # colours and their names


@dataclass(frozen=True)
class Page:
    """Every string is plain text. A table with no rows is left out."""

    title: str
    verdict: str
    subtitle: str = ""
    tone: Tone = "neutral"
    facts: Sequence[Fact] = ()
    notes: Sequence[str] = ()
    sections: Sequence[Table | Chart] = ()
    assumptions: Sequence[Table] = ()

    def html(self) -> str:
        return render("page.html", self)


def render(template: str, page: Page, scripts: Sequence[str] = (), **more: object) -> str:
    """The page's policy admits these scripts alone, and nothing from the network."""
    code = "\n".join(_asset(f"scripts/{name}.js") for name in scripts)
    code = f'"use strict";\n{code}' if code else ""
    digest = b64encode(sha256(code.encode()).digest()).decode()
    given = {"page": page, "style": _asset("templates/style.css"), "code": code, "digest": digest}
    return fill(template, **given, **more)


def fill(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def pairs(title: str, values: Mapping[str, str], note: str = "") -> Table:
    """A table of names and values."""
    return Table(title, (), list(values.items()), note)


def _asset(name: str) -> str:
    return files("wattroute.report").joinpath(name).read_text("utf-8")


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(lambda name: _asset(f"templates/{name}")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["most_rows"] = MOST_ROWS
    environment.filters["picture"] = _picture
    environment.tests["chart"] = lambda section: isinstance(section, Chart)
    return environment


def _picture(svg: str) -> str:
    """An address that holds the picture. As an image, an SVG can run nothing."""
    return "data:image/svg+xml;base64," + b64encode(svg.encode(errors="backslashreplace")).decode()

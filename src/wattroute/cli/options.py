"""The arguments that commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from wattroute.cli.terminal import warn
from wattroute.errors import InputError

if TYPE_CHECKING:
    from wattroute.model.scenario import Scenario

Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the result's files into this folder.")]
Duration = Annotated[
    str | None, Option("--duration", metavar="D", help='How long the run lasts: seconds, or as in "30 d".')
]
TimeLimit = Annotated[str | None, Option(metavar="S", help="How long to search, in seconds.")]
Iterations = Annotated[
    int | None, Option(metavar="N", min=0, max=10**12, help="Search for N steps; repeats exactly.")
]


@dataclass(frozen=True)
class Source:
    """INPUT, and the options that change how it is read."""

    input: Annotated[Path, Argument(metavar="INPUT", help="A scenario (.toml), or a bare sensor file.")]
    set: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Override a scenario key, as in fleet.pads=2.")
    ] = None
    seed: Annotated[int | None, Option(metavar="N", help="The seed of everything random.")] = None
    start: Annotated[
        str | None, Option(metavar="TIME", help="The clock at time 0, as in 2027-03-01T07:00.")
    ] = None
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=COLUMN", help="Read a field from a column, as in x=Easting.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The sensor file's encoding.")] = None
    separator: Annotated[str | None, Option(metavar="CHAR", help="What separates its columns.")] = None
    decimal: Annotated[str | None, Option(metavar="CHAR", help="Its decimal mark.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None

    def overrides(self, duration: str | None = None) -> dict[str, object]:
        from wattroute.formats.scenario import parse_override

        overrides = dict(map(parse_override, self.set or ()))
        for choice in self.column or ():
            name, equals, column = choice.partition("=")
            if not (equals and name.strip() and column.strip()):
                raise InputError(f"--column {choice!r} is not FIELD=COLUMN. Write it as in x=Easting or x=2.")
            overrides[f"sensors.columns.{name.strip().lower()}"] = column.strip()
        for name in ("encoding", "separator", "decimal", "sheet"):
            if (value := getattr(self, name)) is not None:
                overrides[f"sensors.{name}"] = value
        if self.start is not None:
            overrides["start"] = self.start
        if duration is not None:
            overrides["duration"] = duration
        return overrides

    def flags(self) -> list[str]:
        """The options that would read INPUT in the same way again."""
        words = []
        for name, given in list(vars(self).items())[1:]:
            for value in given if isinstance(given, list) else [given]:
                words += [] if value is None else [f"--{name}", str(value)]
        return words

    def load(self, duration: str | None = None, policy: str | None = None) -> "Scenario":
        from wattroute.formats.scenario import load_scenario

        warn_of_missing_unit(duration, "--duration")
        scenario = load_scenario(self.input, self.overrides(duration), seed=self.seed, policy=policy)
        for warning in scenario.warnings:
            warn(warning)
        return scenario


def takes_source(command: Callable[..., None], *, is_optional: bool = False) -> Callable[..., None]:
    """Spread a command's first parameter, a `Source`, into its arguments on the command line."""
    path, *reading = inspect.signature(Source).parameters.values()
    path = path.replace(default=None) if is_optional else path
    parameters = [path, *list(inspect.signature(command).parameters.values())[1:], *reading]

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        command(Source(**{each.name: given.pop(each.name) for each in (path, *reading)}), **given)

    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread


def check_out(out: Path | None, scenario: "Scenario") -> None:
    """Refuse a folder that cannot take a run's files before the run, not after it."""
    from wattroute.formats.atomic import check_destination
    from wattroute.formats.outputs import RUN_FILES
    from wattroute.report.page import PAGE_FILE

    if out:
        check_destination(out, (*RUN_FILES, PAGE_FILE), scenario.inputs)


def warn_of_missing_unit(text: str | None, flag: str) -> None:
    if text and re.fullmatch(r"[1-9]\d?", text.strip()):
        warn(f'{flag} {text} means {text} seconds. For hours or days, write "{text} h" or "{text} d".')


def seconds(text: str | None, flag: str) -> float | None:
    """A flag's length of time."""
    from wattroute.model.units import parse_quantity

    if text is None:
        return None
    try:
        value = parse_quantity(text, "time")
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if not 0 <= value < float("inf"):
        raise InputError(f"{flag} is {text!r}. Give a finite time of 0 or more.")
    return value

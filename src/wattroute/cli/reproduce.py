"""`wattroute reproduce`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from wattroute.cli.figures import show_table
from wattroute.cli.options import Json
from wattroute.cli.sweep import Jobs, Scheduler, run_counter
from wattroute.cli.terminal import FAILED, deliver, notice, say, table
from wattroute.errors import InputError

if TYPE_CHECKING:
    from wattroute.studies.reproduce.reproduction import Reproduction


def reproduce(
    name: Annotated[str | None, Argument(metavar="NAME", help="A paper; leave out to list them.")] = None,
    quick: Annotated[bool, Option("--quick", help="Take a few minutes, with fewer runs.")] = False,
    seeds: Annotated[
        int | None, Option(metavar="N", min=1, help="Use at most N seeds in each experiment.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the runs, the figures and report.html here.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Repeat a paper's experiments, and set each of its claims beside our figure."""
    from wattroute.studies.reproduce.paper import paper_names, read_paper

    papers = {each: read_paper(each) for each in paper_names()}
    listing = [(paper.name, paper.authors, paper.title) for paper in papers.values()]
    if name is None:
        document = [dict(zip(("name", "authors", "title"), row, strict=True)) for row in listing]
        deliver({"papers": document}, json, lambda: table(listing))
        return
    if name.lower() not in papers:
        lines = (f'  {each:6} {authors}, "{title}"' for each, authors, title in listing)
        raise InputError("\n".join([f"There is no paper {name!r}. Choose one of these:", *lines]))

    from wattroute.studies.reproduce import reproduction

    if out is None:
        notice("Nothing is kept. Give --out DIR for the figures and the page, and to be able to resume.")
    with ExitStack() as stack:
        folder = out or Path(stack.enter_context(TemporaryDirectory(prefix="wattroute-")))
        done = reproduction.reproduce(
            papers[name.lower()],
            folder,
            quick=quick,
            seeds=seeds,
            jobs=jobs,
            scheduler=scheduler,
            watch=run_counter,
        )
    files = [str(out / each) for each in done.files] if out else []
    deliver(done.to_dict() | {"reused": done.reused, "files": files}, json, lambda: _show(done, files))
    if done.errors:
        raise Exit(FAILED)


def _show(done: "Reproduction", files: list[str]) -> None:
    from wattroute.report.paper_page import claim_tables

    say(f'{done.paper.authors}, "{done.paper.title}"')
    say(done.headline, "bold")
    for shown in claim_tables(done.paper, done.verdicts):
        show_table(shown)
    notes = [*done.paper.calibration.account, *done.paper.notes]
    for title, lines in (("Notes", notes), ("Failed runs", done.errors), ("Files", files)):
        if lines:
            table(([line] for line in dict.fromkeys(lines)), title=title)

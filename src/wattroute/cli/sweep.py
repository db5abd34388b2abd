"""`wattroute sweep`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from wattroute.cli.figures import counted, duration
from wattroute.cli.options import Json, Source
from wattroute.cli.terminal import FAILED, deliver, notice, progress_bar, say, table

if TYPE_CHECKING:
    from wattroute.studies.sweeping import Sweep

Jobs = Annotated[int | None, Option(metavar="N", help="How many processes to use; default: one a core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at tcp://HOST:PORT.")
]
MorePolicies = Annotated[
    list[str] | None, Option("--policy", metavar="NAME", help="Add a policy, such as file.py:ClassName.")
]

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0


def sweep(
    study: Annotated[Path, Argument(metavar="STUDY.toml", help="A study file.")],
    out: Annotated[Path, Option(metavar="DIR", help="Keep the runs, results.csv and charts here.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    policy: MorePolicies = None,
    set: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Override a scenario key in every run.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The first seed; default: the scenario's.")] = None,
    json: Json = False,
) -> None:
    """Run a study's grid. The same command resumes, and reuses every run whose inputs are unchanged."""
    from wattroute.studies import sweeping

    overrides = Source(study, set).overrides() | ({} if seed is None else {"seed": seed})
    with run_counter("Sweeping") as progress:
        done = sweeping.sweep(
            study,
            out,
            jobs=jobs,
            scheduler=scheduler,
            policies=policy or (),
            overrides=overrides,
            progress=progress,
        )
    deliver(done.to_dict(), json, lambda: _show(done, out))
    if done.failed:
        raise Exit(FAILED)


@contextmanager
def run_counter(label: str) -> Iterator[Callable[[int, int], None]]:
    """Progress with the time left: a bar on a terminal, and a line now and then in a log."""
    started = time.monotonic()
    show_at = started
    with progress_bar(label) as bar:

        def report(done: int, total: int) -> None:
            nonlocal show_at
            now = time.monotonic()
            if sys.stderr.isatty():
                bar(done / total)
            elif done == 1:  # The workers' start would weigh too much in an estimate this early.
                show_at = now + _QUIET_SECONDS
            elif done < total and now >= show_at:
                left = duration(round((now - started) / done * (total - done)))
                notice(f"{label}: {done:,} of {counted(total, 'run')}, about {left} left")
                show_at = now + _SECONDS_BETWEEN_LINES

        yield report


def _show(done: "Sweep", out: Path) -> None:
    say(f"{counted(done.runs, 'run')}: {done.reused:,} reused, {done.failed:,} failed", "bold")
    for status, title in (("unsuitable", "Does not apply"), ("failed", "Failed, and tried again next time")):
        if found := [each for each in done.problems if each.status == status]:
            table(((each.policy, counted(each.runs, "run"), each.error) for each in found), title=title)
    table(([str(out / name)] for name in done.files), title="Files")

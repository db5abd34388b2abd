"""Results go to standard output; progress and warnings go to standard error. Text is never markup."""

import logging
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
NARROW = 80  # columns, for what may be printed and taken along

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 10.0
# Control characters in users' text could rewrite the terminal.
_VISIBLE = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")}


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def _printable(text: str, console: "Console") -> str:
    return text.translate(_VISIBLE).encode(console.encoding, "backslashreplace").decode(console.encoding)


def say(text: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    console = _console(stderr=stderr)
    console.print(_printable(text, console), style=style, soft_wrap=True)


def wrapped(text: str) -> str:
    return textwrap.fill(text, NARROW, break_long_words=False, break_on_hyphens=False)


def notice(text: str, style: str | None = None) -> None:
    say(text, style, stderr=True)


def warn(text: str) -> None:
    notice(f"Warning: {text}", "yellow")


def table(
    rows: Iterable[Sequence[str]], header: Sequence[str] = (), title: str = "", width: int | None = None
) -> None:
    from rich.table import Table

    console = _console()
    console.width = min(console.width, width or console.width)
    grid = Table(
        *(_printable(name, console) for name in header),
        box=None,
        show_header=bool(header),
        padding=(0, 0, 0, 2),
    )
    for row in rows:
        grid.add_row(*(_printable(cell, console) for cell in row))
    for column in grid.columns:
        column.overflow = "fold"
    if title:
        say(f"\n{title}", "bold")
    with console.capture() as capture:
        console.print(grid)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def deliver(document: Mapping[str, object], as_json_only: bool, show: Callable[[], None]) -> None:
    if as_json_only:
        from wattroute.formats.outputs import json_text

        sys.stdout.write(json_text(document))
    else:
        show()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A callback that takes the share done. Nothing shows unless the work takes a while."""
    from rich.progress import Progress

    console = _console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task(label, total=1.0)
    show_at = time.monotonic() + _QUIET_SECONDS

    # A policy's own prints must not end up in the JSON on standard output.
    with ExitStack() as stack, redirect_stdout(sys.stderr):

        def report(share: float) -> None:
            nonlocal show_at
            if time.monotonic() < show_at:
                return
            if console.is_terminal:
                if not bar.live.is_started:
                    stack.enter_context(bar)
                bar.update(task, completed=share)
            else:
                notice(f"{label}: {share:.0%}")
                show_at = time.monotonic() + _SECONDS_BETWEEN_LINES

        yield report


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())

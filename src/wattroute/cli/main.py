"""The `wattroute` command, and its exit statuses."""

import atexit
import gc
import logging
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from wattroute.cli import (
    check,
    compare,
    compiling,
    cycle,
    example,
    inspection,
    plan,
    policies,
    reproduce,
    route,
    serve,
    simulate,
    size,
    sweep,
)
from wattroute.cli.terminal import BAD_INPUT, INTERRUPTED, NoticeHandler, notice
from wattroute.errors import WattrouteError
from wattroute.sources import VERSION


class _Command(TyperCommand):
    """Names the usual cause of a stray word: a value such as `7 d` without its quotes."""

    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if stray := super().parse_args(ctx, args):
            ctx.fail(
                f"Did not expect {' '.join(stray)!r}. "
                'Put quotes around a value or a path with a space, as in "7 d".'
            )
        return stray


_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # Imports and large results make many, and few of them are garbage.

app = typer.Typer(
    help="Keep wireless sensor networks alive with mobile chargers. Start with: wattroute example DIR",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    example.example,
    inspection.inspect,
    simulate.simulate,
    plan.plan,
    cycle.cycle,
    size.size,
    serve.serve,
    serve.history,
    check.check,
    compare.compare,
    sweep.sweep,
    reproduce.reproduce,
    route.route,
    policies.policies,
    compiling.compile,
):
    app.command(cls=_Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wattroute {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    logger = logging.getLogger("wattroute")
    logger.setLevel(logging.INFO)
    logger.handlers = [NoticeHandler()]


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Python would spend half a second collecting what the exit frees anyway.
    try:
        app(arguments, prog_name="wattroute", windows_expand_args=False)
    except WattrouteError as error:
        notice(f"Error: {error}", "red")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)

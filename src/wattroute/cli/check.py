"""`wattroute check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from wattroute.cli.figures import counted, duration, show_assumed, show_summary, show_thin_margins, verdict
from wattroute.cli.hints import warn_of_another_run
from wattroute.cli.options import Duration, Json, Out, Source, takes_source
from wattroute.cli.terminal import FAILED, deliver, say, table
from wattroute.errors import InputError

_MOST_SHOWN = 50


@takes_source
def check(
    source: Source,
    actions: Annotated[Path, Argument(metavar="ACTIONS.csv", help="The schedule to audit, or its folder.")],
    run_for: Duration = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Audit anyone's schedule against the physics. Exits 1 if it breaks them."""
    from wattroute.api import simulation
    from wattroute.formats.outputs import write_document
    from wattroute.report.margins import thin_margins

    if actions.suffix == ".toml":
        raise InputError(f"{actions} is a scenario, not a schedule. Write: wattroute check INPUT ACTIONS.csv")
    if actions.is_dir():
        actions /= "actions.csv"
    scenario = source.load(run_for)
    audit = simulation.check(scenario, actions)
    warn_of_another_run(scenario, actions)
    figures = {key: value for key, value in asdict(audit.summary).items() if key != "policy"}
    document = {
        "valid": audit.valid,
        "violations": [asdict(each) for each in audit.violations],
        **figures,
        "thin_margins": thin_margins(scenario, audit.summary, audit.sensors),
        "as_stated": audit.as_stated,
        "unread": scenario.unread,
    }
    if out:
        write_document(out / "check.json", document, (*scenario.inputs, actions))

    def show() -> None:
        if audit.valid:
            verdict(scenario.unread, f"{actions} is valid over {duration(scenario.duration)}.", "bold green")
            show_summary(scenario, audit.summary)
            show_thin_margins(scenario, audit.summary, audit.sensors)
        else:
            verdict(
                scenario.unread,
                f"{actions} is not valid: {counted(len(audit.violations), 'violation')}.",
                "bold red",
            )
            shown = audit.violations[:_MOST_SHOWN]
            table(((str(each.row), each.rule, each.message) for each in shown), ("Line", "Rule", "Violation"))
            if len(audit.violations) > len(shown):
                say("  --json lists them all.")
            say("If the schedule was made with --set, --seed or --duration, give check the same.")
        if audit.as_stated:
            say("\nIt fits the stated draws, as a plan does, and was replayed with those.")
        elif scenario.uncertainty.power:
            say(f"\nIt was replayed with the true draws of seed {scenario.seed}.")
        show_assumed(scenario)

    deliver(document, json, show)
    if not audit.valid:
        raise Exit(FAILED)

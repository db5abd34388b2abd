"""`wattroute simulate`."""

from typing import Annotated

from typer import Option

from wattroute.cli.figures import (
    counted,
    duration,
    show_assumed,
    show_details,
    show_summary,
    show_thin_margins,
    verdict,
)
from wattroute.cli.hints import offer_audit, warn_of_low_ending
from wattroute.cli.options import Duration, Json, Out, Source, check_out, takes_source
from wattroute.cli.terminal import deliver, notice, progress_bar


@takes_source
def simulate(
    source: Source,
    policy: Annotated[
        str | None, Option(metavar="NAME", help="A name from `wattroute policies`, or file.py:ClassName.")
    ] = None,
    run_for: Duration = None,
    stop_at_first_death: Annotated[
        bool, Option("--stop-at-first-death", help="End the run when a sensor dies.")
    ] = False,
    out: Out = None,
    json: Json = False,
) -> None:
    """Schedule the fleet over time, and show what that does to the network."""
    from wattroute.api import simulation

    scenario = source.load(run_for, policy)
    check_out(out, scenario)
    with progress_bar("Simulating") as progress:
        run = simulation.simulate(
            scenario, policy, stop_at_first_death=stop_at_first_death, progress=progress
        )
    if out:
        run.save(out)

    def show() -> None:
        summary = run.summary
        verdict(
            scenario.unread,
            f"{summary.policy} on {scenario.source}: {counted(summary.sensors, 'sensor')}, "
            f"{counted(summary.vehicles, 'vehicle')}, {duration(summary.duration_s)}",
        )
        show_summary(scenario, summary)
        show_details(run.details, scenario.sensor_unit)
        show_assumed(scenario)
        show_thin_margins(scenario, summary, run.sensors)
        warn_of_low_ending(run)
        if out:
            notice(f"\nThe schedule is in {out / 'actions.csv'}. Open {out / 'report.html'} to watch it.")
            offer_audit(source, out, repr(summary.duration_s) if stop_at_first_death else run_for)
        else:
            notice("\nAdd --out DIR to save the schedule and a replay.")

    deliver(run.to_dict(), json, show)

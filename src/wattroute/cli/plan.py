"""`wattroute plan`."""

from typing import Annotated, Any, cast

from typer import Exit, Option

from wattroute.cli.exports import Altitude, Craft, Destination, Export, Origin
from wattroute.cli.hints import offer_audit
from wattroute.cli.options import (
    Iterations,
    Json,
    Out,
    Source,
    TimeLimit,
    check_out,
    seconds,
    takes_source,
    warn_of_missing_unit,
)
from wattroute.cli.terminal import INTERRUPTED, deliver, notice, progress_bar, warn


@takes_source
def plan(
    source: Source,
    method: Annotated[str, Option(metavar="search|cmctw", help="Our search, or Liu et al.")] = "search",
    objective: Annotated[
        str,
        Option(metavar="distance|vehicles|residual|soonest", help="What counts once the most are served."),
    ] = "distance",
    due_within: Annotated[
        str | None,
        Option(metavar="D", help="Serve the sensors that request this soon; default: in the round."),
    ] = None,
    expected_due: Annotated[
        float | None, Option(metavar="N", help="Choose the request level at which about N sensors are due.")
    ] = None,
    hidden: Annotated[bool, Option(help="Add the sensors that request during the round.")] = True,
    revive: Annotated[
        bool, Option("--revive", help="Also charge sensors that die before any vehicle can come.")
    ] = False,
    early: Annotated[
        bool | None, Option(help="Charge a due sensor before it requests; default: where there are hours.")
    ] = None,
    two_opt: Annotated[bool, Option(help="cmctw: shorten the routes by 2-opt.")] = True,
    collaboration: Annotated[bool, Option(help="cmctw: swap tails, with handovers.")] = True,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    out: Out = None,
    export: Export = None,
    origin: Origin = None,
    craft: Craft = None,
    altitude: Altitude = None,
    json: Json = False,
) -> None:
    """Plan one round from today's levels. Ctrl-C gives the best plan so far."""
    from wattroute.api import planning
    from wattroute.cli.plan_listing import show_plan

    scenario = source.load()
    warn_of_missing_unit(due_within, "--due-within")
    check_out(out, scenario)
    destination = Destination(out, export, origin, craft, altitude)
    destination.check(scenario)
    with progress_bar("Planning") as progress:
        found = planning.plan(
            scenario,
            method=cast(Any, method),
            objective=cast(Any, objective),
            due_within=seconds(due_within, "--due-within"),
            expected_due=expected_due,
            hidden=hidden,
            time_limit=seconds(time_limit, "--time-limit"),
            iterations=iterations,
            revive=revive,
            early=early,
            two_opt=two_opt,
            collaboration=collaboration,
            progress=progress,
        )
    destination.write(found)
    deliver(found.to_dict(), json, lambda: show_plan(found))
    if out and not json:
        notice(f"\nThe plan is in {out}. Open {out / 'report.html'} for the map and itineraries.")
        offer_audit(source, out, repr(found.summary.duration_s))
    if found.interrupted:
        warn("Interrupted: this is the best plan so far.")
        raise Exit(INTERRUPTED)

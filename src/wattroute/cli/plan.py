"""`wattroute plan`."""

from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Exit, Option

from wattroute.cli.exports import Altitude, Craft, Destination, Export, Origin
from wattroute.cli.figures import bound_rows, counted, duration, percent, show_assumed, show_details, verdict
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
from wattroute.cli.terminal import INTERRUPTED, deliver, notice, progress_bar, say, table, warn
from wattroute.model.units import format_quantity

if TYPE_CHECKING:
    from wattroute.api.planning import Plan

_MOST_ROWS = 300
_MOST_UNSERVED = 30
_PLAIN_DETAILS = ("request_level_j", "vehicles_lower_bound")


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
    deliver(found.to_dict(), json, lambda: _show(found))
    if out and not json:
        notice(f"\nThe plan is in {out}. Open {out / 'report.html'} to watch it.")
        offer_audit(source, out, repr(found.summary.duration_s))
    if found.interrupted:
        warn("Interrupted: this is the best plan so far.")
        raise Exit(INTERRUPTED)


def _show(found: "Plan") -> None:
    from wattroute.report.run_page import STOP_HEADER, plan_verdict, stop_cells

    summary, due = found.summary, len(found.served) + len(found.unserved)
    if not due:
        _show_nothing_due(found)
        return
    verdict(found.scenario.unread, f"{found.scenario.source}: {plan_verdict(found, len(found.served), due)}")
    rows = [
        ("Vehicles", f"{found.vehicles_used:,} of {summary.vehicles:,}"),
        ("Distance", format_quantity(summary.distance_m, "length")),
        ("All home after", duration(summary.duration_s)),
        ("Batteries then", f"{percent(summary.residual_energy_rate)} full"),
        ("Coverage", f"{percent(summary.coverage)} of sensor-time alive"),
        *bound_rows(summary),
    ]
    table(rows)
    rows_left, sensors = _MOST_ROWS, found.scenario.sensors
    for stops in found.itineraries:
        if rows_left > 0:
            table(
                (stop_cells(stop, sensors) for stop in stops[:rows_left]),
                STOP_HEADER,
                title=f"Vehicle {stops[0].vehicle}",
            )
        rows_left -= len(stops)
    if rows_left < 0:
        say(f"\n--json or --out gives the other {counted(-rows_left, 'stop')}.")
    waits = (stop.start_s - stop.arrive_s for stops in found.itineraries for stop in stops)
    if max(waits, default=0.0) > found.scenario.fleet.stop_time + 1:
        say("\nA vehicle that comes early waits: no charge starts before its sensor requests.")
    if found.unserved:
        table(
            ((sensors.label(each.id), each.reason) for each in found.unserved[:_MOST_UNSERVED]),
            title="Not served in time",
        )
        if len(found.unserved) > _MOST_UNSERVED:
            say(f"  --json lists all {len(found.unserved):,}.")
    # The paper's estimates would only puzzle beside a plan of our search. The JSON has them all.
    shown = found.details.keys() if summary.policy == "cmctw" else _PLAIN_DETAILS
    show_details({key: value for key, value in found.details.items() if key in shown})
    show_assumed(found.scenario)


def _show_nothing_due(found: "Plan") -> None:
    from wattroute.model.snapshot import Snapshot

    verdict(
        found.scenario.unread, f"{found.scenario.source}: no sensor is due, so no vehicle needs to leave."
    )
    if (first := float(Snapshot.at_start(found.scenario).opens.min())) < float("inf"):
        say(f"The first requests in {duration(first)}. Plan ahead with --due-within.")
    show_assumed(found.scenario)

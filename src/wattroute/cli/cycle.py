"""`wattroute cycle`."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from wattroute.cli.exports import Altitude, Craft, Destination, Export, Origin
from wattroute.cli.figures import counted, show_assumed, show_table, verdict
from wattroute.cli.options import Json, Out, Source, takes_source
from wattroute.cli.terminal import FAILED, deliver, notice, table, warn
from wattroute.errors import InputError
from wattroute.model.units import parse_quantity

if TYPE_CHECKING:
    from wattroute.api.cycles import Cycle

_MOST_ROWS = 100


@takes_source
def cycle(
    source: Source,
    vacation_ratio: Annotated[
        str, Option(metavar="SHARE", help="Add vehicles until each rests this much, as in 0.6 or 60%.")
    ] = "0",
    out: Out = None,
    export: Export = None,
    origin: Origin = None,
    craft: Craft = None,
    altitude: Altitude = None,
    json: Json = False,
) -> None:
    """Find a timetable that repeats for ever, and the least fleet for it."""
    from wattroute.api import cycles
    from wattroute.formats.atomic import check_destination
    from wattroute.methods.renewable_cycles.limits import NoCycleError
    from wattroute.report.cycle_page import cautions

    try:
        wanted = parse_quantity(vacation_ratio, "share")
    except InputError as error:
        raise InputError(f"--vacation-ratio: {error}") from None
    scenario = source.load()
    if out:
        check_destination(out, cycles.CYCLE_FILES, scenario.inputs)
    destination = Destination(out, export, origin, craft, altitude)
    destination.check(scenario)
    try:
        found = cycles.cycle(scenario, vacation_ratio=wanted)
    except NoCycleError as error:
        notice(reason := str(error), "red")
        nothing = dict.fromkeys(("cycle_s", "tour_m", "vacation_ratio", "startup_rounds"))
        deliver({**nothing, "stops": [], "reason": reason}, json, lambda: show_assumed(scenario))
        raise Exit(FAILED) from None
    destination.write(found)
    deliver(found.to_dict(), json, lambda: _show(found))
    if out and not json:
        notice(f"\nThe timetable is in {out}. Open {out / 'report.html'} to see it.")
    for caution in cautions(found):
        warn(caution)


def _show(found: "Cycle") -> None:
    from wattroute.report.cycle_page import NOTHING_TO_DO, listings, overview

    source = found.scenario.source
    if not found.tours:
        verdict(found.scenario.unread, f"{source}: {NOTHING_TO_DO}")
    else:
        verdict(
            found.scenario.unread, f"{source}: a renewable cycle for {counted(len(found.stops), 'sensor')}"
        )
        table((fact.label, ", ".join(filter(None, (fact.value, fact.note)))) for fact in overview(found))
        for listing in listings(found, _MOST_ROWS):
            show_table(listing)
    show_assumed(found.scenario)

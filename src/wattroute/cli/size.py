"""`wattroute size`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from wattroute.cli.figures import counted, duration, percent, show_assumed, show_table, verdict
from wattroute.cli.options import Duration, Json, Out, Source, seconds, takes_source
from wattroute.cli.terminal import FAILED, deliver, progress_bar, say, table
from wattroute.errors import InputError

if TYPE_CHECKING:
    from wattroute.api.sizing import Sizing
    from wattroute.model.scenario import Scenario


@takes_source
def size(
    source: Source,
    coverage: Annotated[
        str | None, Option(metavar="SHARE", help="The least coverage, as in 0.999 or 99.9%.")
    ] = None,
    outage: Annotated[
        str | None, Option(metavar="D", help='The longest outage allowed, as in "2 h".')
    ] = None,
    kind: Annotated[
        str | None, Option(metavar="NAME", help="Which of the [[vehicles]] to vary; the others stay.")
    ] = None,
    max_pads: Annotated[
        int | None, Option(metavar="N", help="Try up to N pads a vehicle; default: the scenario's own.")
    ] = None,
    max_vehicles: Annotated[int | None, Option(metavar="N", help="Try no larger fleet.")] = None,
    vehicle_price: Annotated[
        float | None, Option(metavar="PRICE", help="With prices, also find the cheapest mix.")
    ] = None,
    pad_price: Annotated[float | None, Option(metavar="PRICE", help="In the vehicle's currency.")] = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, max=1000, help="Seeds that must all pass; one if nothing is random.")
    ] = 3,
    policy: Annotated[str | None, Option(metavar="NAME", help="The policy that runs the fleet.")] = None,
    run_for: Duration = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Find the least fleet that meets a target. Exits 1 if none does."""
    from wattroute.api import sizing
    from wattroute.formats.atomic import check_destination, write_texts
    from wattroute.formats.outputs import json_text
    from wattroute.report.page import PAGE_FILE
    from wattroute.report.size_page import size_page

    share, longest = _share(coverage), seconds(outage, "--outage")
    first = source.load(run_for, policy)
    if out:
        check_destination(out, ("size.json", PAGE_FILE), first.inputs)
    with progress_bar("Simulating") as progress:
        found = sizing.size(
            _over_seeds(source, first, seeds, run_for, policy),
            coverage=share,
            outage=longest,
            kind=kind,
            max_pads=max_pads,
            max_vehicles=max_vehicles,
            vehicle_price=vehicle_price,
            pad_price=pad_price,
            policy=policy,
            progress=progress,
        )
    assumed = {key: value for key, value in first.defaults.items() if key != "fleet.vehicles"}
    first = replace(first, defaults=assumed)  # The number of vehicles is the answer, not an assumption.
    document = {**found.to_dict(), "assumed": dict(first.defaults), "unread": first.unread}
    if out:
        write_texts(
            out, {"size.json": json_text(document), PAGE_FILE: size_page(found, first).html()}, first.inputs
        )
    deliver(document, json, lambda: _show(found, first))
    if not found.met:
        raise Exit(FAILED)


def _share(text: str | None) -> float | None:
    from wattroute.model.units import parse_quantity

    if text is None:
        return None
    try:
        share = parse_quantity(text, "share")
    except InputError as error:
        raise InputError(f"--coverage: {error}") from None
    if not 0 <= share <= 1:
        raise InputError(f"--coverage is {text!r}. Give a share from 0 to 1, as in 0.999 or 99.9%.")
    return share


def _over_seeds(
    source: Source, first: "Scenario", seeds: int, run_for: str | None, policy: str | None
) -> list["Scenario"]:
    """The scenario under each seed from its own on, or alone if seeds change nothing in it."""
    from numpy import array_equal

    from wattroute.formats.scenario import load_scenario

    overrides = source.overrides(run_for)
    others = [
        load_scenario(source.input, overrides, seed=first.seed + step, policy=policy)
        for step in range(1, seeds)
    ]
    is_random = (
        hasattr(first.load, "seed")
        or first.uncertainty.is_random
        or any(
            not array_equal(getattr(first.sensors, column), getattr(other.sensors, column))
            for other in others
            for column in ("points", "capacity", "minimum", "level", "power", "request_level")
        )
    )
    return [first, *others] if is_random else [first]


def _show(found: "Sizing", scenario: "Scenario") -> None:
    from wattroute.report.size_page import aim, answer, explained, trade_off, vehicles

    bound = found.vehicles_lower_bound
    if found.met:
        least = found.trade_off[0]
        verdict(scenario.unread, f"{scenario.source}: {answer(found)}")
        rows = [
            ("Lower bound", f"any schedule needs at least {vehicles(bound or 0, found.kind)}"),
            ("Policy", f"{found.policy}, over {counted(len(found.seeds), 'seed')}"),
            (
                "At worst",
                f"coverage {percent(least.coverage)}, longest outage {duration(least.outage_max_s)}",
            ),
        ]
        table(rows)
    else:
        verdict(scenario.unread, f"{scenario.source}: no fleet was found for {aim(found)}.", "bold red")
        for cause in found.causes:
            say(f"  {explained(cause)}")
        if bound and bound > 1:
            say(f"  Any schedule needs at least {vehicles(bound, found.kind)}.")
    for mixes in trade_off(found):
        show_table(mixes)
    show_assumed(scenario)

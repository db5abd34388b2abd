"""`wattroute compare`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from wattroute.cli.figures import counted, show_table, verdict
from wattroute.cli.options import Duration, Json, Out, Source, takes_source
from wattroute.cli.sweep import Jobs, MorePolicies, Scheduler, run_counter
from wattroute.cli.terminal import FAILED, deliver, notice, say, table, warn

if TYPE_CHECKING:
    from wattroute.studies.comparison import Comparison


@takes_source
def compare(
    source: Source,
    policies: Annotated[
        str | None, Option(metavar="A,B", help="Names, or file.py:ClassName; default: all installed.")
    ] = None,
    policy: MorePolicies = None,
    seeds: Annotated[int, Option(metavar="N", help="How many seeds, counting up from the scenario's.")] = 10,
    metric: Annotated[
        str | None, Option(metavar="KEY", help="The summary's figure that ranks them; default: coverage.")
    ] = None,
    run_for: Duration = None,
    stop_at_first_death: Annotated[
        bool, Option("--stop-at-first-death", help="End each run when a sensor dies.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run policies on the same seeds, and show their means, 95% intervals and paired differences."""
    from wattroute.methods.registry import policy_names
    from wattroute.report.comparison_page import NOTHING_RANDOM
    from wattroute.studies import comparing

    names = policy_names() if policies is None else [name.strip() for name in policies.split(",")]
    with run_counter("Comparing") as progress:
        found = comparing.compare(
            source.input,
            [*filter(None, names), *(name for name in policy or () if name not in names)],
            seeds=seeds,
            metric=metric,
            overrides=source.overrides(run_for) | ({} if source.seed is None else {"seed": source.seed}),
            stop_at_first_death=stop_at_first_death,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    for warning in found.warnings:
        warn(warning)
    document: dict[str, Any] = found.to_dict()
    deliver(document, json, lambda: _show(found, str(source.input), document["unread"]))
    if not found.random:
        say(f"\n{NOTHING_RANDOM}", stderr=json)
    if not json:
        notice(f"\nOpen {out / 'report.html'} for the chart." if out else "\nAdd --out DIR for a chart.")
    if found.failed or not found.policies:
        raise Exit(FAILED)


def _show(found: "Comparison", source: str, unread: list[str]) -> None:
    from wattroute.report.comparison_page import ranking
    from wattroute.report.estimates import written

    verdict(unread, f"{source}: means over {counted(len(found.seeds), 'seed')}, with 95% intervals")
    say()
    show_table(ranking(found), titled=False)
    if found.bound.mean is not None:
        say(f"\nNo schedule can exceed a coverage of {written(found.bound, 'coverage')}.")
    for title, reasons in (("Does not apply", found.unsuitable), ("Failed", found.failed)):
        if reasons:
            table(reasons.items(), title=title)

"""A sizing in words and tables, for its page and the terminal."""

from wattroute.analysis.least_fleet import Cause
from wattroute.model.scenario import Scenario
from wattroute.model.sizing import Mix, Trial
from wattroute.report.assumptions import assumptions, scenario_name, scenario_warnings
from wattroute.report.page import Fact, Page, Table
from wattroute.report.results import SizedFleet
from wattroute.report.words import counted, duration, named, percent

_FIGURES = ("Coverage", "Longest outage")


def size_page(found: SizedFleet, scenario: Scenario) -> Page:
    """`scenario` is the first of those that were sized."""
    bound = found.vehicles_lower_bound
    lower_bound = Fact("Lower bound", "none", "no number of vehicles is enough")
    if bound is not None:
        lower_bound = Fact("Lower bound", vehicles(bound, found.kind), "any schedule needs this many")
    sized = next((kind for kind in scenario.kinds if kind.name == found.kind), scenario.kinds[0])
    verdict, facts = f"No fleet was found for {aim(found)}.", [lower_bound]
    if found.met:
        least = found.trade_off[0]
        verdict = f"It takes {answer(found)}."
        chargers = f"with {counted(least.pads, 'pad')} each" if least.pads else "with built-in chargers"
        facts = [
            Fact(
                "Least fleet found",
                vehicles(least.vehicles, found.kind),
                chargers if least.vehicles else "the others are enough",
            ),
            lower_bound,
            Fact("Coverage", percent(least.coverage), "at worst", least.coverage, found.target.coverage),
            Fact("Longest outage", duration(least.outage_max_s), "at worst"),
        ]
    trials = [
        (*_size(trial), "met" if trial.met else "missed", *_figures(trial), f"{len(trial.seeds):,}")
        for trial in sorted(found.trials, key=lambda trial: (trial.vehicles, trial.pads))
    ]
    header = (found.kind or "Vehicles", "Pads each", "Target", *_FIGURES, "Seeds run")
    note = "Each figure is the worst over the seeds that ran. A fleet is dropped at its first miss."
    return Page(
        title=f"size on {scenario_name(scenario)}",
        subtitle=f"{found.policy} · {duration(scenario.duration)} · {counted(len(found.seeds), 'seed')}",
        verdict=verdict,
        tone="good" if found.met else "bad",
        facts=facts,
        notes=[*map(explained, found.causes), *scenario_warnings(scenario)],
        sections=[*trade_off(found), Table("Fleets that were simulated", header, trials, note)],
        assumptions=assumptions(scenario, sized=sized),
    )


def aim(found: SizedFleet) -> str:
    coverage, outage = found.target.coverage, found.target.outage
    aims = [f"coverage of {100 * coverage:.10g}%"] if coverage is not None else []
    return " and ".join(aims + ([f"no outage over {duration(outage)}"] if outage is not None else []))


def answer(found: SizedFleet) -> str:
    """Of a sizing that met its target."""
    least = found.trade_off[0]
    text = f"{fleet(least, found.kind)} for {aim(found)}"
    if found.kind:
        text += ", beside the other kinds" if least.vehicles else ": the other kinds are enough"
    return text


def vehicles(count: int, kind: str | None) -> str:
    return counted(count, f"{kind} vehicle" if kind else "vehicle")


def fleet(mix: Mix, kind: str | None) -> str:
    pads = f" with {counted(mix.pads, 'pad')}{' each' * (mix.vehicles > 1)}"
    return vehicles(mix.vehicles, kind) + pads * bool(mix.pads and mix.vehicles)


def explained(cause: Cause) -> str:
    limit = cause.limit if "." in cause.limit else f"--{cause.limit.replace('_', '-')}"
    limit = "[ground]" if cause.limit == "ground" else limit
    what = cause.reason[:1].upper() + cause.reason[1:]
    if cause.sensors:
        what = f"{counted(len(cause.sensors), 'sensor')} {cause.reason}: {named(cause.sensors)}"
    if cause.limit == "fleet.battery":
        limit += ", the depot, the policy (pushwait passes energy from vehicle to vehicle)"
    return f"{what}. Change {limit}, or the target."


def trade_off(found: SizedFleet) -> list[Table]:
    """One table if there are prices, else none."""
    if not found.cheapest:
        return []
    rows = [(*_size(mix), f"{mix.cost:,.2f}", *_figures(mix)) for mix in found.trade_off]
    header = (found.kind or "Vehicles", "Pads each", "Cost", *_FIGURES)
    return [Table(f"Cheapest: {fleet(found.cheapest, found.kind)}", header, rows)]


def _size(mix: Mix | Trial) -> tuple[str, str]:
    return f"{mix.vehicles:,}", str(mix.pads or "built in")


def _figures(mix: Mix | Trial) -> tuple[str, str]:
    return percent(mix.coverage), duration(mix.outage_max_s)

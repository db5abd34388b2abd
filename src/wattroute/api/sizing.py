"""`wattroute.size`: the least fleet that meets a target."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from math import inf
from numbers import Integral, Real

from wattroute.analysis.least_fleet import Cause, Target, causes_beyond_any_fleet, fewest_vehicles, with_fleet
from wattroute.analysis.needs import needs_of
from wattroute.api.simulation import policy_of
from wattroute.api.size_trials import Runner, Trials
from wattroute.engine.policy import Policy
from wattroute.errors import InputError
from wattroute.loads.truth import drawn_truth
from wattroute.methods.registry import BUILT_IN, policy_class
from wattroute.model.limits import MAX_VEHICLES
from wattroute.model.scenario import Scenario
from wattroute.model.sizing import Mix, Trial

MAX_PADS = 1000
# The built-in policies that may reach beyond one battery's range.
_RELAYING = ("pushwait", "cluster-charging", "cmctw")


@dataclass(frozen=True, kw_only=True)
class Sizing:
    """`vehicles` and `pads` are None if no fleet was found, and then `causes` says why."""

    vehicles: int | None = None
    pads: int | None = None
    vehicles_lower_bound: int | None  # None if no number of vehicles can meet the target
    target: Target
    policy: str
    seeds: Sequence[int]
    cheapest: Mix | None = None
    trade_off: Sequence[Mix] = ()
    causes: Sequence[Cause] = ()
    trials: Sequence[Trial] = field(default=(), repr=False)
    kind: str | None = None  # of vehicle, which the numbers are of, if there are others beside it

    @property
    def met(self) -> bool:
        return self.vehicles is not None

    def to_dict(self) -> dict[str, object]:
        """The content of `size.json`."""
        return {"met": self.met, **asdict(self)}


def size(
    scenarios: Scenario | Sequence[Scenario],
    *,
    coverage: float | None = None,
    outage: float | None = None,
    kind: str | None = None,
    max_pads: int | None = None,
    max_vehicles: int | None = None,
    vehicle_price: float | None = None,
    pad_price: float | None = None,
    policy: str | Policy | None = None,
    parameters: Mapping[str, object] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sizing:
    """The least vehicles, and then the least pads on each, that meet a target in every scenario.

    Give one scenario for each seed. `coverage` is a share and `outage` is in seconds. Without `max_pads`,
    vehicles keep the scenario's pads. Of several kinds, the one called `kind` is varied and the others stay.
    Each run gets a copy of a policy object. `progress` follows each run. `docs/sizing.md` has the rest.
    """
    cases = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    _check_target(cases, coverage, outage)
    _check_number("max_pads", max_pads, 0, MAX_PADS, whole=True)
    _check_number("max_vehicles", max_vehicles, 1, MAX_VEHICLES, whole=True)
    kinds, varied = cases[0].kinds, _kind_number(cases[0], kind)
    own_pads = kinds[varied].pads
    _check_prices(vehicle_price, pad_price, has_pads=bool(own_pads if max_pads is None else max_pads))
    target, policy = Target(coverage, outage), policy_of(cases[0]) if policy is None else policy
    name = policy if isinstance(policy, str) else type(policy).__name__
    if isinstance(policy, str):
        policy_class(policy)
    if name == "lookahead" and outage is not None:
        parameters = {"objective": "outage", **(parameters or {})}
    choices = _pad_choices(own_pads, max_pads)
    most = max_vehicles or min(max(len(case.sensors) for case in cases) + 8, MAX_VEHICLES)
    studied = [(truth, needs_of(truth)) for truth in map(drawn_truth, cases)]

    def lower_bound(pads: int) -> int:
        return max(
            fewest_vehicles(case, needs, target, varied, pads, MAX_VEHICLES) for case, needs in studied
        )

    bound = min(map(lower_bound, {choices[0], choices[-1]}))
    found = Sizing(
        vehicles_lower_bound=bound if bound <= MAX_VEHICLES else None,
        target=target,
        policy=name,
        seeds=[case.seed for case in cases],
        kind=kind if len(kinds) > 1 else None,
    )
    relays = name in _RELAYING or name not in BUILT_IN
    for case, needs in studied:
        # Pads can bridge a break, and need more of a battery to reach a sensor.
        ends = (with_fleet(case, varied, 1, pads) for pads in (choices[0], choices[-1]))
        causes, others = (causes_beyond_any_fleet(each, needs, target, relays=relays) for each in ends)
        if causes and others:
            return replace(found, causes=causes)
    if bound > most:
        reason = f"no schedule meets the target with a fleet of {most:,}, the largest allowed"
        return replace(found, causes=[Cause("max_vehicles", reason, [])])

    with closing(Trials(Runner(cases, varied, target, policy, parameters or {}), progress)) as trials:
        fleets = _least_fleets(trials, choices, lower_bound, most, only_first=vehicle_price is None)
    found = replace(found, trials=list(trials.done.values()))
    if not fleets:
        return replace(found, causes=[trials.cause_of_last_miss(name, most)])
    mixes = [_priced(trials.done[fleet], vehicle_price, pad_price) for fleet in fleets]
    cheapest = None if vehicle_price is None else min(mixes, key=lambda mix: mix.cost or 0.0)
    return replace(found, vehicles=mixes[0].vehicles, pads=mixes[0].pads, cheapest=cheapest, trade_off=mixes)


def _kind_number(scenario: Scenario, name: str | None) -> int:
    names = [kind.name for kind in scenario.kinds]
    if name is None and len(names) == 1:
        return 0
    if name and name in names:
        return names.index(name)
    problem = "has several kinds of vehicle" if name is None else f"has no vehicle called {name!r}"
    choices = ", ".join(filter(None, names)) or "none has a name yet"
    raise InputError(f"{scenario.source} {problem}. Name the one to vary with --kind ({choices}).")


def _pad_choices(own: int, max_pads: int | None) -> Sequence[int]:
    """A fleet with built-in chargers may keep them; one with pads keeps at least one."""
    return [own] if max_pads is None else range(min(own, max_pads, 1), max_pads + 1)


def _least_fleets(
    trials: Trials, choices: Sequence[int], lower_bound: Callable[[int], int], most: int, *, only_first: bool
) -> list[tuple[int, int]]:
    """Vehicles and pads, from the fewest vehicles on. Each next fleet has more vehicles and fewer pads."""
    fleets: list[tuple[int, int]] = []
    while choices and not (only_first and fleets):
        least = max(lower_bound(choices[-1]), fleets[-1][0] + 1 if fleets else 0)
        if (vehicles := trials.least_vehicles(choices[-1], least, most)) is None:
            break
        fewest = trials.first_that_meets(
            [(vehicles, pads) for pads in choices], lambda fleet: lower_bound(fleet[1]) <= fleet[0]
        )
        fleets.append((vehicles, choices[fewest]))
        choices = choices[:fewest]
    return fleets


def _priced(trial: Trial, vehicle_price: float | None, pad_price: float | None) -> Mix:
    cost = (
        None if vehicle_price is None else trial.vehicles * (vehicle_price + trial.pads * (pad_price or 0.0))
    )
    return Mix(trial.vehicles, trial.pads, cost, trial.coverage, trial.outage_max_s)


def _check_target(cases: Sequence[Scenario], coverage: float | None, outage: float | None) -> None:
    if not cases or not all(isinstance(case, Scenario) for case in cases):
        raise InputError("Give a scenario, or a list with one for each seed, from wattroute.load.")
    if not all(case.duration for case in cases):
        raise InputError(f"{cases[0].source}: duration is 0, which needs no fleet. Give a longer one.")
    if coverage is None and outage is None:
        raise InputError('There is no target. Give one, as in --coverage 0.999 or --outage "2 h".')
    _check_number("coverage", coverage, 0, 1)
    _check_number("outage", outage, 0, inf)


def _check_prices(vehicle_price: float | None, pad_price: float | None, *, has_pads: bool) -> None:
    _check_number("vehicle_price", vehicle_price, 0, 1e18)
    _check_number("pad_price", pad_price, 0, 1e18)
    if vehicle_price is None and pad_price is not None:
        raise InputError("A pad has a price and a vehicle has none. Give --vehicle-price too.")
    if vehicle_price is not None and pad_price is None and has_pads:
        raise InputError("A vehicle has a price and its pads have none. Give --pad-price too; it may be 0.")
    if pad_price is not None and not has_pads:
        raise InputError("A pad has a price, but the fleet may have no pads. Allow some with --max-pads.")


def _check_number(name: str, value: float | None, least: float, most: float, *, whole: bool = False) -> None:
    given: object = value
    if value is None or (
        isinstance(given, Integral if whole else Real) and least <= value <= most and value < inf
    ):
        return
    span = f"from {least:g} to {most:g}" if most < inf else f"of {least:g} or more"
    raise InputError(f"{name} is {value!r}. Give a {'whole' if whole else 'finite'} number {span}.")

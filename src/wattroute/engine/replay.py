"""Carries out orders that were planned in advance."""

from collections.abc import Sequence
from dataclasses import replace

from wattroute.engine.simulation import Simulation
from wattroute.engine.summary import Outcome
from wattroute.engine.view import View
from wattroute.model import limits
from wattroute.model.actions import Action, Handover
from wattroute.model.scenario import Scenario
from wattroute.model.uncertainty import Uncertainty


class _Deaf:
    """Hears no request, so that a vehicle that has finished stays at home."""

    def __init__(self, auto_refill: bool) -> None:
        self.auto_refill = auto_refill

    def on_request(self, view: View, sensor: int) -> list[int]:
        return []


def carry_out(scenario: Scenario, name: str, orders: Sequence[Sequence[Action]]) -> Outcome:
    """Run each vehicle's orders, until the last is done, whatever the scenario's duration.

    Under changing loads a charge may cost more than was planned. A vehicle then refills on the way, and
    no longer counts on a handover. It does the same if it has to stand for longer than it can afford.
    Under uncertainty all is as stated, but vehicles set out in time for the worst leg.
    """
    guarded = scenario.load is not None or any(kind.standing_power for kind in scenario.kinds)
    pending = {vehicle: list(actions) for vehicle, actions in enumerate(orders)}
    if guarded:
        for actions in pending.values():
            actions[:] = [Handover(a.peer, 0.0) if isinstance(a, Handover) else a for a in actions]
    stated = replace(
        scenario, duration=limits.MAX_DURATION, uncertainty=Uncertainty(travel=scenario.uncertainty.travel)
    )
    simulation = Simulation(stated, name, _Deaf(guarded), exact_legs=True)
    for vehicle in simulation.decisions(until_idle=True):
        simulation.act(vehicle, pending.pop(vehicle.index, None))
    return simulation.finish()

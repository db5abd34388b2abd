"""Handovers of energy between vehicles."""

from collections.abc import Container
from math import inf

from wattroute.engine.duty import Duty
from wattroute.engine.travel import Travel, short_of_energy
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import World
from wattroute.model import log
from wattroute.model.actions import Handover, Receive
from wattroute.model.scenario import PLACE_TOLERANCE


class Meetings:
    """A vehicle that must go home before its peer comes gives the meeting up."""

    def __init__(self, world: World, travel: Travel, duty: Duty, idle: Container[int]) -> None:
        self.givers: list[VehicleState] = []  # those waiting for their peer
        self._world = world
        self._travel = travel
        self._duty = duty
        self._idle = idle
        self._clock = world.clock
        self._recorder = world.recorder

    def hand_over(self, vehicle: VehicleState, action: Handover) -> Activity:
        clock, peer = self._clock, self._world.vehicles[action.peer]
        latest = self._latest(vehicle)
        ready_at = inf
        if max(clock.now, vehicle.ready_at) < latest:
            yield from self._travel.stop(vehicle)
            self.givers.append(vehicle)
            try:
                while (ready_at := self._ready_to_receive(peer, vehicle)) > clock.now and clock.now < latest:
                    yield min(ready_at, latest)
            finally:
                self.givers.remove(vehicle)
        if ready_at > clock.now:
            yield from self._give_up(vehicle)
            return
        if peer.kind.battery < inf:
            self._transfer(vehicle, peer, action.energy)
        if peer.expects is not None:
            peer.expects = None
            self._world.nudge(peer)

    def receive(self, vehicle: VehicleState, action: Receive) -> Activity:
        clock, latest = self._clock, self._latest(vehicle)
        has_received = False
        if max(clock.now, vehicle.ready_at) < latest:
            yield from self._travel.stop(vehicle)
            vehicle.expects = action.peer
            self.announce()
            try:
                while not (has_received := vehicle.expects is None) and clock.now < latest:
                    yield latest
            finally:
                vehicle.expects = None
        if not has_received:
            yield from self._give_up(vehicle)

    def _latest(self, vehicle: VehicleState) -> float:
        return min(self._duty.work_until(vehicle), self._duty.leave_by(vehicle)) if vehicle.is_timed else inf

    def _give_up(self, vehicle: VehicleState) -> Activity:
        if vehicle.is_home:  # Time must pass, or the policy might ask for the same again and again.
            until = self._duty.work_until(vehicle)
            while self._clock.now < until:
                yield until
        else:
            yield from self._duty.go_home(vehicle)

    def _transfer(self, giver: VehicleState, peer: VehicleState, most: float) -> None:
        now, efficiency = self._clock.now, giver.kind.handover_efficiency
        peer.pay_for_standing(now)
        energy = min(most, (peer.kind.battery - peer.battery) / efficiency)
        if energy > giver.spendable(now) + giver.slack:
            raise short_of_energy(giver, now, f"it hands over {energy:g} J")
        if energy > 0:
            self._recorder.add(
                giver.index, log.HANDOVER, now, now, giver.point, energy=energy, peer=peer.index
            )
            giver.pay(energy)
            giver.spent -= energy * efficiency  # Only the loss leaves the fleet.
            peer.battery = min(peer.battery + energy * efficiency, peer.kind.battery)

    def _ready_to_receive(self, peer: VehicleState, giver: VehicleState) -> float:
        expects = peer.expects == giver.index or peer.index in self._idle
        if expects and peer.leg is None and peer.way(peer.point, giver.point) <= PLACE_TOLERANCE:
            return peer.ready_at
        return inf

    def announce(self) -> None:
        """Let waiting givers look again: a vehicle has come to stand still."""
        for giver in self.givers:
            self._world.nudge(giver)

"""Handovers of energy between vehicles."""

from collections.abc import Container
from math import inf

from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import World
from wattroute.model import log
from wattroute.model.actions import Handover, Receive
from wattroute.model.scenario import PLACE_TOLERANCE


class Meetings:
    def __init__(self, world: World, travel: Travel, idle: Container[int]) -> None:
        self.givers: list[VehicleState] = []  # those waiting for their peer
        self._world = world
        self._travel = travel
        self._idle = idle
        self._fleet = world.fleet
        self._clock = world.clock
        self._recorder = world.recorder

    def hand_over(self, vehicle: VehicleState, action: Handover) -> Activity:
        fleet, clock = self._fleet, self._clock
        peer = self._world.vehicles[action.peer]
        yield from self._travel.stop(vehicle)
        self.givers.append(vehicle)
        try:
            while (ready_at := self._ready_to_receive(peer, vehicle)) > clock.now:
                yield ready_at
        finally:
            self.givers.remove(vehicle)
        if fleet.battery < inf:
            energy = min(action.energy, (fleet.battery - peer.battery) / fleet.handover_efficiency)
            if energy > vehicle.battery + self._world.slack:
                raise ImpossibleActionError(f"it hands over {energy:g} J and has {vehicle.battery:g} J")
            if energy > 0:
                now = clock.now
                self._recorder.add(
                    vehicle.index, log.HANDOVER, now, now, vehicle.point, energy=energy, peer=peer.index
                )
                vehicle.pay(energy)
                vehicle.spent -= energy * fleet.handover_efficiency  # Only the loss leaves the fleet.
                peer.battery = min(peer.battery + energy * fleet.handover_efficiency, fleet.battery)
        if peer.expects is not None:
            peer.expects = None
            self._world.nudge(peer)

    def receive(self, vehicle: VehicleState, action: Receive) -> Activity:
        yield from self._travel.stop(vehicle)
        vehicle.expects = action.peer
        self.announce()
        try:
            while vehicle.expects is not None:
                yield inf
        finally:
            vehicle.expects = None

    def _ready_to_receive(self, peer: VehicleState, giver: VehicleState) -> float:
        expects = peer.expects == giver.index or peer.index in self._idle
        if expects and peer.leg is None and self._world.distance(peer.point, giver.point) <= PLACE_TOLERANCE:
            return peer.ready_at
        return inf

    def announce(self) -> None:
        """Let waiting givers look again: a vehicle has come to stand still."""
        for giver in self.givers:
            self._world.nudge(giver)

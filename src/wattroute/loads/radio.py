"""What sensors draw when they relay each other's data to a sink (Qin et al., eqs. 6 and 7)."""

import math
from dataclasses import dataclass

import numpy as np

from wattroute.loads.relays import CUT_OFF, SINK, HopCost, least_energy_hops, traffic
from wattroute.model.arrays import Bools, Floats, Ints, Point


@dataclass(frozen=True, kw_only=True)
class Radio:
    """Energies are per bit. Sending over d metres costs `send + amplifier * d ** path_loss_exponent`."""

    sense: float
    receive: float
    listening_factor: float  # multiplies `receive`; Qin et al. use 2 to allow for idle listening
    send: float
    amplifier: float
    path_loss_exponent: float
    base_power: float = 0.0
    range: float = math.inf


@dataclass(frozen=True, eq=False)
class Routes:
    """One entry a sensor."""

    next_hop: Ints  # a sensor's index, `SINK` or `CUT_OFF`
    power: Floats
    data_rate: Floats  # b/s of its own

    @property
    def reaches_sink(self) -> Bools:
        return np.not_equal(self.next_hop, CUT_OFF)


@dataclass(frozen=True, eq=False)
class RadioNetwork:
    """Sensors that send each bit along the route that costs the network least."""

    points: Floats
    data_rate: Floats
    sink: Point
    radio: Radio

    def routes(self, alive: Bools | None = None) -> Routes:
        """Routes among the living (default: all). A sensor without one senses but sends nothing."""
        radio = self.radio
        receive = radio.receive * radio.listening_factor
        cost = HopCost(
            *map(float, (radio.send, receive, radio.amplifier, radio.path_loss_exponent, radio.range))
        )
        living = np.arange(len(self.points)) if alive is None else np.flatnonzero(alive)
        hops = least_energy_hops(self.points[living] - self.sink, cost)
        next_hop = np.full(len(self.points), CUT_OFF, np.int64)
        next_hop[living] = np.where(hops >= 0, living[np.maximum(hops, 0)], hops)

        own = np.where(next_hop == CUT_OFF, 0.0, self.data_rate)
        sent = traffic(next_hop, own)
        goals = np.where((next_hop == SINK)[:, None], self.sink, self.points[np.maximum(next_hop, 0)])
        length = np.hypot(*(goals - self.points).T)
        return Routes(next_hop, self.power(sent, sent - own, length), self.data_rate)

    def power(self, sent: Floats, relayed: Floats | float, hop: Floats) -> Floats:
        """What each sensor draws to receive `relayed` bits a second and send `sent` over `hop` metres."""
        radio = self.radio
        receiving = radio.receive * radio.listening_factor * relayed
        sending = sent * (radio.send + radio.amplifier * hop**radio.path_loss_exponent)
        return radio.base_power + radio.sense * self.data_rate + receiving + sending

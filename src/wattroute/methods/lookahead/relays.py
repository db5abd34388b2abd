"""What each sensor is worth where routes avoid the dead, and what counts is data that reaches the sink.

Giving up a relay saves nothing, since its traffic moves to others. Giving up a source saves its traffic at
every hop. So a fleet that cannot keep all lets go of the sources that cost the network most.
"""

import numpy as np

from wattroute.loads.radio import Routes
from wattroute.loads.relays import traffic
from wattroute.model.arrays import Bools, Floats

# No schedule is perfect, so it counts on these shares of the fleet's time and of the sensors' energy.
USABLE_TIME, USABLE_STORE = 0.92, 0.5
# Keeping the busiest relays at any cost starves the rest, so worth falls with this power of those carried.
EASING_POWER = 0.45
CUT_OFF_WORTH = 0.05  # of one that has no route even with all alive
HEIR_SHARE = 0.004  # of the cost of a sensor's data, that is its own hop's
PRICE_STEPS = 20


class RelayTree:
    """`load` is the share of a vehicle that keeps each sensor alive on these routes."""

    def __init__(self, routes: Routes, load: Floats) -> None:
        self._parent, self._is_linked, self._load = routes.next_hop, routes.reaches_sink, load
        self._rate = routes.data_rate * self._is_linked
        self._sent = traffic(self._parent, self._rate)
        self._rings = [np.flatnonzero(self._is_linked & (self._parent < 0))]  # by hops from the sink
        while len(outer := np.flatnonzero(np.isin(self._parent, self._rings[-1]))):
            self._rings.append(outer)

        load_per_bit = _ratio(load, self._sent, 0.0)
        for ring in self._rings[1:]:
            load_per_bit[ring] += load_per_bit[self._parent[ring]]
        self._source_load = self._rate * load_per_bit  # what its own data takes, over all its hops
        self._overstated = np.where(load > 0, _ratio(load, self._source_load, 1.0), 1.0)
        # So near a relay that it would take over that relay's load. To let it go saves nothing.
        self.is_heir: Bools = self._overstated < HEIR_SHARE

    def worth(self, vehicles: float, stored_load: Floats, unaided_share: Floats) -> Floats:
        """What a dead second of each costs, or 0 if it is let go.

        Over the time left, a sensor's store stands in for `stored_load`, and it lives for `unaided_share`.
        A plan takes a death to save the sensor's whole load, and so the worth is scaled up by as much as
        that overstates the saving.
        """
        is_kept = self._affordable(vehicles, stored_load, unaided_share)
        carried = traffic(self._parent, np.where(is_kept, 1.0, unaided_share) * self._is_linked)
        worth = self._overstated / np.maximum(carried, 1) ** EASING_POWER
        return np.where(self._is_linked, worth, CUT_OFF_WORTH) * (is_kept | self.is_heir)

    def _affordable(self, vehicles: float, stored_load: Floats, unaided_share: Floats) -> Bools:
        def fits(is_kept: Bools) -> bool:
            sent = traffic(self._parent, self._rate * np.where(is_kept, 1.0, unaided_share))
            load = self._load * _ratio(sent, self._sent, 1.0) - USABLE_STORE * stored_load
            return bool(np.maximum(load, 0) @ is_kept <= USABLE_TIME * vehicles)

        if fits(everyone := np.ones(len(self._load), np.bool_)):
            return everyone
        low, high = 0.0, float(self._source_load.max())
        for _ in range(PRICE_STEPS):
            middle = (low + high) / 2
            low, high = (middle, high) if fits(self._repaying(middle)) else (low, middle)
        return self._repaying(high)  # The last branch fits only in part.

    def _repaying(self, price: float) -> Bools:
        """The part of the tree that gains most, if one connected sensor is worth this much load."""
        gain = np.where(self._is_linked, price - self._source_load, price * CUT_OFF_WORTH - self._load)
        for ring in self._rings[:0:-1]:
            np.add.at(gain, self._parent[ring], np.maximum(gain[ring], 0))
        is_kept = gain >= 0
        for ring in self._rings[1:]:
            is_kept[ring] &= is_kept[self._parent[ring]]
        return is_kept


def _ratio(part: Floats, whole: Floats, otherwise: float) -> Floats:
    shares: Floats = np.divide(part, whole, out=np.full(len(part), otherwise), where=whole > 0)
    return shares

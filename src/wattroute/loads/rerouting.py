"""The radio model with routes that avoid the dead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wattroute.loads.radio import RadioNetwork, Routes
from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.scenario import Revision

# Sums of data rates round differently from one route to another.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Rerouting:
    network: RadioNetwork
    own_power: Floats  # replaces the model's where it is not NaN

    def routes(self, alive: Bools) -> Routes:
        routes = self.network.routes(alive)
        return replace(routes, power=self._unless_own(routes.power))

    def revise(self, alive: Bools, power: Floats) -> Revision:
        """The dead keep their last power: at a lower one, a weak charge would revive them without end."""
        routes = self.routes(alive)
        revised = routes.power
        changed: Ints = np.flatnonzero(alive & (revised != power))
        return Revision(changed, revised[changed], int(np.count_nonzero(alive & ~routes.reaches_sink)))

    @cached_property
    def floor(self) -> Floats:
        """A sensor relays nothing and sends to its nearest neighbour, or is cut off if it can be."""
        from scipy.spatial import KDTree

        network, to_sink = self.network, self._to_sink()
        nearest = KDTree(network.points).query(network.points, k=2)[0][:, 1]
        sent = np.where(to_sink < network.radio.range * (1 - _MARGIN), network.data_rate, 0.0)
        return self._unless_own(network.power(sent, 0.0, np.minimum(nearest, to_sink)) * (1 - _MARGIN))

    @cached_property
    def peak(self) -> Floats:
        """A sensor relays for all others. No hop is longer than the one straight to the sink."""
        rate = self.network.data_rate
        hop = np.minimum(self._to_sink(), self.network.radio.range)
        total = np.full(len(rate), rate.sum())
        return self._unless_own(self.network.power(total, total - rate, hop) * (1 + _MARGIN))

    def _to_sink(self) -> Floats:
        return geometry.gaps(self.network.sink, self.network.points)

    def _unless_own(self, modelled: Floats) -> Floats:
        return np.where(np.isnan(self.own_power), modelled, self.own_power)

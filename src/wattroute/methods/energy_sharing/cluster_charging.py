"""PushWait over groups of sensors with like lifetimes."""

from typing import Annotated

from wattroute.methods.energy_sharing.groups import with_their_groups
from wattroute.methods.energy_sharing.pushwait import PushWait
from wattroute.methods.energy_sharing.simple_tours import simple_tour
from wattroute.methods.parameters import About
from wattroute.model.arrays import Ints
from wattroute.model.snapshot import Snapshot


class ClusterCharging(PushWait):
    """When a sensor requests, charge all those of like lifetime along one tour, by PushWait.

    After Zhang, Wu and Lu, "Collaborative Mobile Charging". The groups follow the present powers.
    """

    def __init__(
        self,
        beta: Annotated[float, About("the largest ratio of two lifetimes in a group", least=1)] = 2.0,
        two_opt: Annotated[bool, About("whether 2-opt shortens the nearest-neighbour tour")] = False,
    ) -> None:
        self._beta = beta
        self._two_opt = two_opt

    def _round_tour(self, snapshot: Snapshot, requests: Ints) -> Ints:
        return simple_tour(snapshot, with_their_groups(snapshot, requests, self._beta), two_opt=self._two_opt)

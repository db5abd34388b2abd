"""Which sensors the fleet cares for, and what each is worth."""

from typing import NamedTuple

import numpy as np

from wattroute.engine.view import View
from wattroute.methods.lookahead.forecast import Forecast
from wattroute.methods.lookahead.provision import Ends
from wattroute.methods.lookahead.relays import RelayTree
from wattroute.methods.lookahead.squads import Squad, squads_of
from wattroute.model.arrays import Bools, Floats, Ints

MOST_LOAD_TO_PROVIDE = 0.9  # of the fleet, if it is to take on sensors that outlast the run
INHERITED_AGAIN = 0.5  # the share of the time for which a revived heir has its relay's load


def members_of(view: View, forecast: Forecast, ends: Ends) -> tuple[Ints, list[Squad]]:
    """The sensors that may need a visit and can be given one, and the squads for them."""
    in_run, in_all = (_in_need(view, end) for end in ends)
    if len(in_all) > len(in_run):
        squads = squads_of(view, in_all)
        loads = _load_per_watt(view, in_all, squads) * forecast.power(0.0, in_all)
        if not len(in_run) or loads.sum() < MOST_LOAD_TO_PROVIDE * len(view.vehicles):
            return in_all, squads
    return in_run, squads_of(view, in_run)


class Relaying(NamedTuple):
    """By sensor, on the routes that there would be once the dead are revived."""

    worth: Floats  # as `RelayTree.worth`
    power: Floats  # W
    is_heir: Bools

    def worth_at(self, sensors: Ints, power: Floats) -> Floats:
        """An heir that has taken over a load is worth as much more."""
        inherited = self.is_heir[sensors] * power / np.maximum(self.power[sensors], 1e-12)
        worth: Floats = np.minimum(self.worth[sensors] * np.maximum(inherited, 1), self.worth.max())
        return worth

    def power_if_revived(self, dead: Ints, last_power: Floats) -> Floats:
        """They died with others' loads on them, which only an heir is likely to get again."""
        return self.power[dead] + INHERITED_AGAIN * self.is_heir[dead] * (last_power - self.power[dead])


def relaying_of(view: View, members: Ints, squads: list[Squad], run_end: float) -> Relaying | None:
    """None unless routes avoid the dead."""
    is_alive = view.deadlines() > view.now
    can_be_revived = view.in_range() & (view.powers() < max(squad.kind.charge_power for squad in squads))
    if (routes := view.routes(is_alive | can_be_revived)) is None:
        return None
    time_left = max(run_end - view.now, 1.0)
    load_per_watt = np.zeros(len(is_alive))
    load_per_watt[members] = _load_per_watt(view, members, squads)
    stored = np.maximum(view.levels() - view.sensors.minimum, 0.0)
    unaided_share = np.clip((view.deadlines() - view.now) / time_left, 0, 1)
    tree = RelayTree(routes, load_per_watt * routes.power)
    worth = tree.worth(len(view.vehicles), load_per_watt * stored / time_left, unaided_share)
    worth *= is_alive | can_be_revived
    return Relaying(worth if worth[members].any() else np.ones(len(worth)), routes.power, tree.is_heir)


def _in_need(view: View, until: float) -> Ints:
    if view.loads_change:
        return np.flatnonzero(view.in_range())
    return np.flatnonzero(view.servable() & (view.deadlines() < until))


def _load_per_watt(view: View, members: Ints, squads: list[Squad]) -> Floats:
    """For each member, in vehicles of the squad that suits it best."""
    usable = (view.sensors.capacity - view.sensors.minimum)[members]
    loads: Floats = np.min([squad.loads(usable, np.ones(len(members))) for squad in squads], axis=0)
    return loads

"""What Liu et al. leave open once rounds repeat: sensors that miss their window, or outlast a trip."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from wattroute.methods.due import Round
from wattroute.methods.time_windows.one_round import cmctw_round
from wattroute.model.actions import Charge
from wattroute.model.arrays import Bools, Ints
from wattroute.model.snapshot import Snapshot

_PASSED_OVER, _IN_TIME, _LATE = range(3)
# The share of a budget of time or energy that is left unused, so that rounding cannot rule a trip out.
_MARGIN = 1e-9


@dataclass
class RoundPlanner:
    """Plans one round after another.

    A late sensor, which no vehicle can reach alive, has no window and comes after the others. A
    sensor that is left out joins a backlog, which comes first. The backlog takes no new members until
    it is empty, so that near sensors cannot starve far ones.
    """

    hidden: bool
    two_opt: bool
    collaboration: bool
    _backlog: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def next_round(self, snapshot: Snapshot, due: Ints, eligible: Bools) -> Round:
        fleet = snapshot.fleet
        arrival = snapshot.earliest_ready
        late = arrival > snapshot.closes * (1 - _MARGIN)
        self._backlog = np.intersect1d(self._backlog, due)
        rank = np.where(late, _LATE, _IN_TIME)
        rank[self._backlog] = _PASSED_OVER
        for_charging = fleet.battery - np.where(snapshot.is_reachable, snapshot.fare, 0.0)
        most_energy = for_charging * fleet.efficiency * (1 - _MARGIN)

        def plan(sensors: Ints, patience: float) -> Round:
            return cmctw_round(
                snapshot,
                sensors,
                two_opt=self.two_opt,
                collaboration=self.collaboration,
                deadlines=np.where(late, arrival * (1 + _MARGIN) + patience, snapshot.closes),
                rank=rank,
                most_energy=most_energy,
            )

        planned = plan(due, inf)
        if late[due].any() and len(planned.orders) < fleet.vehicles:
            # With no deadline, the dead would queue for one vehicle while the others stand idle.
            work = max(planned.end - 2 * arrival[due[late[due]]].max(), 0.0) * len(planned.orders)
            planned = plan(due, work / fleet.vehicles)
        # No vehicle waits for a hidden sensor while another sensor is late or crowded out.
        while self.hidden and not late[due].any() and len(_served(planned)) == len(due):
            grown = np.union1d(due, np.flatnonzero(eligible & ~late & (snapshot.opens <= planned.end)))
            if len(grown) == len(due):
                break
            larger = plan(grown, inf)
            serves_all = len(_served(larger)) == len(grown)
            leaves_a_team = 2 * len(larger.orders) <= fleet.vehicles
            if not (serves_all and (leaves_a_team or _ends_in_time(snapshot, larger, eligible & ~late))):
                break
            planned, due = larger, grown

        left_out = np.setdiff1d(due, _served(planned))
        self._backlog = np.intersect1d(self._backlog, left_out) if len(self._backlog) else left_out
        return planned


def _served(planned: Round) -> Ints:
    charges = [action for orders in planned.orders for action in orders if isinstance(action, Charge)]
    return np.array([charge.sensor for charge in charges], np.int64)


def _ends_in_time(snapshot: Snapshot, planned: Round, watched: Bools) -> bool:
    """Whether the next round can still reach these sensors alive: the paper's long-cycle assumption."""
    level, served = snapshot.level.copy(), _served(planned)
    level[served] = snapshot.sensors.capacity[served]
    last_departure = (
        replace(snapshot, level=level).closes[watched] - snapshot.way_out[watched] / snapshot.fleet.speed
    )
    return bool(np.all(planned.end <= last_departure))

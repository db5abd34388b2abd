"""Turns a route into orders, and moves its waiting from the field to the depot.

The search starts each charge as soon as it can. An *outing* is the part of a route between two calls at the
depot. It sets out late enough to wait nowhere, if its windows allow, and a long wait that remains ends it.
"""

from math import inf

import numpy as np

from wattroute.methods.searched_round.crews import Crew
from wattroute.model.actions import Action, Charge, Move, Refill, Wait
from wattroute.model.arrays import Floats, Ints
from wattroute.model.scenario import PLACE_TOLERANCE
from wattroute.routing.search.problem import REFILL, RouteProblem

# Where standing is free, a vehicle goes home only for a rest of at least this many seconds.
LEAST_REST = 1800.0
# To spare a wait, no charge is put off beyond this share of its window.
MOST_OF_WINDOW = 0.9
# A held vehicle stops this far short of the last moment, as a share of its slack.
_MARGIN = 1e-3


class Timetable:
    """One vehicle's route. Each array has an entry for each of its stops and refills."""

    def __init__(self, crew: Crew, problem: RouteProblem, route: list[int]) -> None:
        self._crew, self._problem, self._route = crew, problem, route
        self._is_refill = np.equal(route, REFILL)
        places = np.vstack([problem.points, crew.outset.point, problem.depot])[[-2, *route, REFILL]]
        self._legs = problem.ground.legs(places)  # The last leads home.
        self._ways_home = problem.ground.distances(places[:-2], problem.depot)  # from the place before
        self._ways_out = problem.ground.distances(problem.depot, places[1:-1])
        self._lead = np.append(crew.lead_time(self._legs[:-1]), self._legs[-1] / problem.speed)
        self._opens = self._along(problem.opens, 0.0)
        self._closes = self._along(problem.closes, inf)
        self._work = self._along(problem.work, problem.refill_time or 0.0)
        self._growth = self._along(problem.work_growth, 0.0)
        self._energy_growth = self._along(problem.energy_growth, 0.0)
        self._trip = np.concatenate([[0], np.cumsum(self._is_refill)])  # of each leg, and the stop after it

    def hold_back(self, home_by: float) -> None:
        """Charge on the line from the earliest timetable to the last, as late as batteries allow.

        Both timetables keep every window, so all between them do, and a trip's energy is linear along it.
        """
        earliest = self._earliest()[1]
        latest, limit = np.zeros(len(earliest)), home_by
        for entry in reversed(range(len(earliest))):
            room = (limit - self._lead[entry + 1] - self._work[entry]) / (1 + self._growth[entry])
            limit = latest[entry] = min(self._closes[entry], room)
        slack = np.maximum(latest - earliest, 0.0)
        spare = self._spare(earliest)
        wanted = np.bincount(self._trip, np.append(self._energy_growth * slack, 0.0))
        share = min([1.0, *(spare[wanted > spare] / wanted[wanted > spare])])
        self._opens = np.where(self._is_refill, 0.0, earliest + (1 - _MARGIN) * share * slack)
        self._closes = self._opens

    def orders(self, sensors: Ints, *, may_put_off: bool) -> list[Action]:
        """`sensors` gives the sensor of each of the problem's stops."""
        crew, home = self._crew, Move(*self._problem.depot)
        ready, starts = self._earliest()
        outings = self._outings(ready, starts, may_put_off)
        actions: list[Action] = []
        if self._route and (crew.refills_first or crew.fleet.starts_overdue):
            actions.append(Refill() if crew.refills_first else home)
        for entry, stop in enumerate(self._route):
            start = outings.get(entry, 0.0)
            if start <= ready[entry]:
                start = self._opens[entry]  # A leg that is quicker than planned need not end in a wait.
            else:
                if self._ways_home[entry] > PLACE_TOLERANCE:
                    actions.append(Refill())
                actions.append(Wait(max(start - crew.lead_time(self._ways_out[entry]), 0.0)))
            actions.append(Refill() if stop == REFILL else Charge(int(sensors[stop]), not_before=start))
        return [*actions, home]

    def _outings(self, ready: Floats, starts: Floats, may_put_off: bool) -> dict[int, float]:
        """For each entry that begins an outing, when its work starts."""
        fleet = self._crew.fleet
        by_way_of_home = (
            (self._ways_home + self._ways_out) / fleet.speed + 2 * fleet.stop_time + fleet.refill_time
        )
        longest_wait = by_way_of_home - self._lead[:-1] + (0.0 if fleet.standing_power else LEAST_REST)
        spare_from_home = self._spare_from_home(starts)
        longest_wait[spare_from_home < 0] = inf
        window = np.where(self._closes < inf, self._closes - self._opens, 0.0)
        slack = np.maximum(self._opens + MOST_OF_WINDOW * window - starts, 0.0)
        spare_of_trips = self._spare(starts)

        outings: dict[int, float] = {}
        first = 0
        room = spare = 0.0  # s by which the outing may still start later, and J that this may cost
        stretch, cost = (
            1.0,
            0.0,
        )  # the s that one of those seconds has become by here, and the J that it costs
        for entry in np.flatnonzero(~self._is_refill).tolist():
            wait = starts[entry] - ready[entry]
            delay = min(wait / stretch, room, spare / cost if cost else inf)
            if self._ways_home[entry] <= PLACE_TOLERANCE or wait - delay * stretch > longest_wait[entry]:
                first, outings[entry] = entry, starts[entry]
                room = inf if may_put_off else 0.0
                is_home = self._ways_home[entry] <= PLACE_TOLERANCE
                spare = spare_of_trips[self._trip[entry]] if is_home else spare_from_home[entry]
                stretch, cost = 1.0, 0.0
            elif wait > 0 and outings:
                outings[first] += delay
                room = room - delay if delay == wait / stretch else 0.0
                spare -= cost * delay
            room = min(room, slack[entry] / stretch)
            cost += self._energy_growth[entry] * stretch
            stretch *= 1 + self._growth[entry]
        return outings

    def _earliest(self) -> tuple[Floats, Floats]:
        """When the vehicle is ready for each entry, and when that starts."""
        ready, starts = np.zeros((2, len(self._route)))
        free_at = self._crew.outset.time
        for entry in range(len(self._route)):
            ready[entry] = free_at + self._lead[entry]
            starts[entry] = max(ready[entry], self._opens[entry])
            free_at = starts[entry] * (1 + self._growth[entry]) + self._work[entry]
        return ready, starts

    def _spare(self, starts: Floats) -> Floats:
        """The joules that each trip leaves unspent."""
        spent = np.bincount(self._trip, self._costs(starts))
        batteries = np.where(np.arange(len(spent)), self._problem.battery, self._crew.outset.battery)
        spare: Floats = np.maximum(batteries - spent, 0.0)
        return spare

    def _spare_from_home(self, starts: Floats) -> Floats:
        """The same for the rest of a trip after a refill before each entry. Below 0, that cannot be."""
        problem, costs = self._problem, self._costs(starts)
        spent = np.cumsum(costs)
        trip_ends = self._trip.searchsorted(self._trip, "right") - 1
        rest = (spent[trip_ends] - spent + costs)[:-1]
        spare = problem.battery - rest - problem.travel_cost * (self._ways_out - self._legs[:-1])
        reaches_home = (problem.travel_cost * self._ways_home <= rest) | (problem.battery == inf)
        return np.where(reaches_home, spare, -inf)

    def _costs(self, starts: Floats) -> Floats:
        """The joules for each leg, with the work at its end."""
        bills = np.append(self._along(self._problem.energy, 0.0) + self._energy_growth * starts, 0.0)
        costs: Floats = bills + self._problem.travel_cost * self._legs
        return costs

    def _along(self, values: Floats | float, at_depot: float) -> Floats:
        return np.append(values, at_depot)[np.array(self._route, np.int64)]

"""The EDF baseline of Zou et al."""

from wattroute.engine.view import View
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import Stops, by_life, split_by_life
from wattroute.model.arrays import Ints


class DeadlineRounds(RequestRounds):
    """On a request, charge all sensors that are nearly due, in the order in which they die."""

    def split(self, stops: Stops, vehicles: int) -> list[Ints]:
        return split_by_life(stops, vehicles)

    def order(self, view: View, stops: Stops) -> Ints:
        return by_life(stops)

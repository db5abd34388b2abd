"""The NETWRAP baseline of Zou et al., after Wang et al."""

from wattroute.engine.view import View
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import Stops
from wattroute.methods.removable_chargers.weighted_orders import netwrap_order
from wattroute.model.arrays import Ints


class WeightedRounds(RequestRounds):
    """Rounds in which the next sensor has the least weighted sum of travel time and remaining life."""

    def order(self, view: View, stops: Stops) -> Ints:
        return netwrap_order(view.ground, stops)

"""The AA baseline of Zou et al., after Wang et al."""

from wattroute.engine.view import View
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import Stops
from wattroute.methods.removable_chargers.weighted_orders import adaptive_order
from wattroute.model.arrays import Ints


class ProfitRounds(RequestRounds):
    """Rounds that begin with the sensors that can be reached alive for the most energy net of travel."""

    def order(self, view: View, stops: Stops) -> Ints:
        return adaptive_order(view.ground, stops, view.fleet)

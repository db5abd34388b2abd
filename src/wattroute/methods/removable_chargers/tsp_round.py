"""Algorithm 1 of Zou et al.: their TSP baseline with one charger, and Appro with several pads."""

from wattroute.engine.view import View
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import Stops, by_tour
from wattroute.model.arrays import Ints


class TourRounds(RequestRounds):
    """On a request, charge all sensors that are nearly due along a short tour, whatever their deadlines."""

    def order(self, view: View, stops: Stops) -> Ints:
        return by_tour(view.ground, stops.depot, stops.points)

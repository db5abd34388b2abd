"""The Heuristic of Zou et al."""

from wattroute.engine.view import View
from wattroute.methods.removable_chargers.request_rounds import RequestRounds
from wattroute.methods.removable_chargers.rounds import Stops, split_by_life
from wattroute.methods.removable_chargers.slots import plan_slots, slot_length
from wattroute.model.arrays import Ints


class BottleneckRounds(RequestRounds):
    """Rounds that keep the longest outage least in a model of equal time slots, and then drive little."""

    def start(self, view: View) -> None:
        super().start(view)
        self._predicted_outage = 0.0

    def split(self, stops: Stops, vehicles: int) -> list[Ints]:
        return split_by_life(stops, vehicles)

    def order(self, view: View, stops: Stops) -> Ints:
        plan = plan_slots(stops, slot_length(stops))
        self._predicted_outage = max(self._predicted_outage, plan.longest_outage)
        return plan.order

    def details(self) -> dict[str, object]:
        return {**super().details(), "predicted_outage_max_s": self._predicted_outage}

"""A dispatcher with no server and no threads. It plans whenever it wants to, at once."""

import wattroute as wr
from tests.live.field import iso
from wattroute.formats.readings.messages import moment_in
from wattroute.live.outlook import Outlook, order_document
from wattroute.live.reports import Report
from wattroute.live.server import intake_of, stage_of
from wattroute.live.store import Store


class Direct:
    def __init__(self, folder, given, overrides=None):
        self.scenario = wr.load(given, overrides)
        self.store = Store(folder, self.scenario.sensors)
        self.intake = intake_of(self.scenario, stage_of(self.scenario), self.store, follows_messages=True)
        self.dispatcher = self.intake.dispatcher

    def post(self, route, body):
        """As the field asks."""
        if route == "/api/readings":
            return self.intake.take(body)
        report = Report(
            moment_in(body["time"]).timestamp(), (body["x"], body["y"]), body["battery_j"], body.get("done")
        )
        return self._order(int(route.split("/")[3]), report)

    def read(self, time, **percents):
        return self.intake.take(
            [{"sensor": name, "time": iso(time), "percent": each} for name, each in percents.items()]
        )

    def next(self, vehicle, time, done=None, **report):
        return self._order(
            vehicle, Report(moment_in(iso(time)).timestamp(), done=done and done["id"], **report)
        )

    def sensors(self):
        self.dispatcher.network.settle()
        return {each["id"]: each for each in Outlook.of(self.dispatcher).sensors()["sensors"]}

    def _order(self, vehicle, report):
        dispatcher = self.dispatcher
        dispatcher.hear(vehicle, report)
        while (order := dispatcher.order_for(vehicle, is_patient=True)) is None:
            dispatcher.review(dispatcher.network.settle())
            if snapshot := dispatcher.snapshot():
                dispatcher.adopt(dispatcher.stage.plan(snapshot))
        return order_document(self.scenario, vehicle, order)

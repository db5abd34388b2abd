"""From the records in a request or an MQTT message to stored readings."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.messages import Codec, message_of, reading_in
from wattroute.formats.tables.table import cell_text
from wattroute.live.dispatcher import Dispatcher
from wattroute.live.store import StoreError

_REASONS_KEPT = 3


class Intake:
    def __init__(self, dispatcher: Dispatcher, devices: Devices, codec: Codec) -> None:
        self.dispatcher = dispatcher
        self.broker_problem = ""
        self._devices, self._codec = devices, codec
        self._store_problem = ""
        self._rejections = 0
        self._reasons: deque[str] = deque(maxlen=_REASONS_KEPT)

    def take(self, records: Sequence[object]) -> dict[str, Any]:
        """Returns how many were `stored`, and those that were `rejected`."""
        readings, reasons = {}, {}
        for position, record in enumerate(records):
            try:
                if reading := reading_in(message_of(record), self._devices, self._codec):
                    readings[position] = reading
            except InputError as error:
                reasons[position] = str(error)
        try:
            receipt = self.dispatcher.take(readings)
        except StoreError as error:
            self._store_problem = f"Readings cannot be kept. {error}"
            raise
        self._store_problem = "" if receipt.new else self._store_problem
        rejected = [
            {
                "index": position,
                "sensor": cell_text(message_of(records[position])("sensor"))[:200],
                "reason": reason,
            }
            for position, reason in sorted((reasons | receipt.rejected).items())
        ]
        self.note_rejections([*reasons.values(), *receipt.rejected.values()])
        return {"stored": len(receipt.new), "rejected": rejected}

    def note_rejections(self, reasons: Sequence[str]) -> None:
        """A broker cannot be told of them, so the page shows the latest."""
        self._rejections += len(reasons)
        self._reasons.extend(reasons[-_REASONS_KEPT:])

    def problems(self) -> list[str]:
        latest = "; ".join(dict.fromkeys(self._reasons.copy()))
        rejections = (
            latest
            and f"Readings rejected since the server started: {self._rejections:,}. The latest: {latest}."
        )
        return list(filter(None, (self._store_problem, self.broker_problem, rejections)))

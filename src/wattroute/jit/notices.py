"""Says why a first run is slow, and that it is getting on."""

import logging
import time
from typing import Any

from numba.core import event

_SECONDS_BETWEEN_LINES = 2.0


class Notices(event.Listener):  # type: ignore[misc]
    """Loading from the cache raises no event."""

    def __init__(self) -> None:
        self._begun = 0
        self._said_at = 0.0

    def on_start(self, happening: Any) -> None:
        package, _, module = happening.data["dispatcher"].py_func.__module__.partition(".")
        if package != "wattroute":
            return
        self._begun += 1
        if self._begun == 1:
            self._say("Compiling for this machine; later runs skip this.")
        elif time.monotonic() > self._said_at + _SECONDS_BETWEEN_LINES:
            self._say(f"  {self._begun - 1} compiled; now at {module}")

    def on_end(self, happening: Any) -> None:
        pass

    def _say(self, line: str) -> None:
        self._said_at = time.monotonic()
        logging.getLogger("wattroute").info(line)

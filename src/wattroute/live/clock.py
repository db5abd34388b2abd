"""The dispatcher's present: the machine's time, or the latest in any message."""

import time

from wattroute.errors import InputError
from wattroute.live.store import iso_time
from wattroute.model.hours import DAY

MOST_SKEW = 300.0  # s by which a message may be ahead of the machine's clock
LONGEST_LEAP = 60 * DAY  # by which one may move the present, if messages set it
_FIRST_LEAP = 10 * 365 * DAY


class Clock:
    def __init__(self, *, follows_messages: bool, latest: float | None, start: float | None) -> None:
        self.follows_messages = follows_messages
        self.latest = latest  # in any message, if they set the present
        self._before_messages = start or time.time()

    @property
    def has_begun(self) -> bool:
        return self.latest is not None or not self.follows_messages

    def now(self) -> float:
        return (self.latest or self._before_messages) if self.follows_messages else time.time()

    def after(self, latest: float) -> float:
        """The present, once a message of this time has come."""
        return max(self.latest or latest, latest) if self.follows_messages else time.time()

    def horizon(self, usual: float) -> float:
        """The latest time that a message may have. The first is judged by its batch's `usual` time."""
        if not self.follows_messages:
            return time.time() + MOST_SKEW
        return (self.latest or min(usual, self._before_messages + _FIRST_LEAP)) + LONGEST_LEAP


def refuse_future(moment: float, horizon: float) -> None:
    if moment > horizon:
        raise InputError(
            f"the time {iso_time(moment)} is too far in the future, being after {iso_time(round(horizon))}"
        )

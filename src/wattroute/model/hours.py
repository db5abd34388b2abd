"""The clock on the wall, and the shifts in which a vehicle may work."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats
from wattroute.model.limits import MAX_DURATION

DAY = 86400
WEEK = 7 * DAY
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_A_MONDAY = datetime(2024, 1, 1)
_LAST_TIME = 3 * MAX_DURATION  # beyond any run and what a policy provides for after it


@dataclass(frozen=True)
class Calendar:
    """`start` is the clock at time 0. Without a time zone in it, the clocks never change."""

    start: datetime = _A_MONDAY
    is_dated: bool = True  # False where only the day of the week and the time mean anything

    def moment(self, seconds: float) -> datetime:
        """What the clock shows so long after the start, to the second."""
        zone, elapsed = self.start.tzinfo, timedelta(seconds=round(seconds))
        return (self.start.astimezone(UTC) + elapsed).astimezone(zone) if zone else self.start + elapsed

    def words(self, seconds: float) -> str:
        """For people, as in "Mon 1 Mar 07:00"."""
        if seconds > _LAST_TIME:
            return "no time in sight"
        shown = self.moment(seconds)
        date = f" {shown.day} {_MONTHS[shown.month - 1]}" if self.is_dated else ""
        return f"{DAY_NAMES[shown.weekday()][:3]}{date} {shown:%H:%M}"

    def seconds(self, shown: datetime) -> float:
        """When the clock first shows this. A time that the clocks skip counts as if they had not."""
        zone = self.start.tzinfo
        if zone is None:
            return (shown - self.start).total_seconds()
        # By way of UTC, since Python subtracts two times of one zone as if its clocks never changed.
        return (shown.replace(tzinfo=zone).astimezone(UTC) - self.start.astimezone(UTC)).total_seconds()


UNDATED = Calendar(is_dated=False)


class Shift(NamedTuple):
    begin: float  # s
    end: float  # s


ALWAYS = Shift(-inf, inf)


@dataclass(frozen=True)
class Hours:
    """The same shifts each week. One that crosses midnight belongs to the day on which it begins.

    Shifts that touch count as one, so there must be a break somewhere in the week.
    """

    calendar: Calendar
    spans: tuple[tuple[int, int], ...]  # seconds from midnight on the clock, sorted; an end may be next day
    days: tuple[int, ...] = tuple(range(7))  # Monday is 0
    _known: "_KnownShifts" = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_known", _KnownShifts())

    def __str__(self) -> str:
        times = ", ".join("-".join(map(_on_clock, span)) for span in self.spans)
        days = ", ".join(DAY_NAMES[day][:3] for day in self.days)
        return f"{times}, {'every day' if len(self.days) == 7 else days}"

    def shift_at(self, time: float) -> Shift:
        """The shift that is under way at this time, or else the next."""
        if time > _LAST_TIME:
            return Shift(inf, inf)
        return self._known.shifts[self._number_at(time)]

    def shifts(self, since: float, until: float) -> Floats:
        """A row of begin and end for each shift from the one at `since` to the one at `until`."""
        last = self._number_at(min(until, _LAST_TIME))
        return np.array(self._known.shifts[self._number_at(since) : last + 1], np.float64)

    def working_time(self, since: float, until: float) -> float:
        if until <= since:
            return 0.0
        return float(np.diff(self.shifts(since, until).clip(since, until)).sum())

    @cached_property
    def usual_week(self) -> Floats:
        """The shifts that begin in a week with no change of the clocks."""
        shifts = Hours(UNDATED, self.spans, self.days).shifts(0, WEEK)
        return shifts[(shifts[:, 0] >= 0) & (shifts[:, 0] < WEEK)]

    @cached_property
    def share(self) -> float:
        return float(np.diff(self.usual_week).sum()) / WEEK

    @cached_property
    def longest_shift(self) -> float:
        return float(np.diff(self.usual_week).max())

    @cached_property
    def longest_break(self) -> float:
        begins, ends = self.usual_week.T
        return float((np.append(begins[1:], begins[0] + WEEK) - ends).max())

    def has_break(self) -> bool:
        is_worked = np.zeros(WEEK, np.bool_)
        for day in self.days:
            for begin, end in self.spans:
                is_worked[(day * DAY + np.arange(begin, end)) % WEEK] = True
        return not is_worked.all()

    def _number_at(self, time: float) -> int:
        known = self._known
        while len(known.ends) < 2 or known.ends[-2] <= time:  # The last may yet join the one after it.
            for shift in self._shifts_of_day(known.next_day):
                known.add(shift)
            known.next_day += 1
        return bisect_right(known.ends, time)

    def _shifts_of_day(self, number: int) -> Iterator[Shift]:
        date = self.calendar.start.date() + timedelta(days=number)
        if date.weekday() in self.days:
            midnight = datetime(date.year, date.month, date.day)
            for span in self.spans:
                begin, end = (self.calendar.seconds(midnight + timedelta(seconds=each)) for each in span)
                if begin < end:
                    yield Shift(begin, end)


def common_breaks(all_hours: Sequence[Hours | None], until: float) -> Floats:
    """A row of begin and end for each time from 0 until then in which none of these hours is worked."""
    if None in all_hours:
        return np.zeros((0, 2))
    shifts = np.vstack([hours.shifts(0.0, until) for hours in all_hours if hours]).clip(0.0, until)
    begins, ends = shifts[np.argsort(shifts[:, 0])].T
    breaks = np.column_stack([np.append(0.0, np.maximum.accumulate(ends)), np.append(begins, until)])
    return breaks[breaks[:, 0] < breaks[:, 1]]


class _KnownShifts:
    """Those worked out so far. They begin over a week before the start, for one that is under way then."""

    def __init__(self) -> None:
        self.next_day = -8
        self.shifts: list[Shift] = []
        self.ends: list[float] = []

    def add(self, shift: Shift) -> None:
        if self.shifts and shift.begin <= self.ends[-1]:
            shift = Shift(self.shifts.pop().begin, max(self.ends.pop(), shift.end))
        self.shifts.append(shift)
        self.ends.append(shift.end)


def _on_clock(seconds: int) -> str:
    minutes = (seconds if seconds <= DAY else seconds - DAY) // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"

"""The rounds that bring sensors from their first levels onto the cycle (Qin et al., eqs. 18 to 23).

Rounds count from 0 here.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, inf, sqrt
from typing import NamedTuple

from wattroute.methods.renewable_cycles.timetable import Timetable
from wattroute.model.arrays import Point
from wattroute.model.geometry import between, partway
from wattroute.model.scenario import OUTAGE_TOLERANCE
from wattroute.model.snapshot import Snapshot

# Eq. 3: the share of the full power that arrives falls by these for each metre and each square metre.
_LOSS_PER_METRE = 0.0377
_LOSS_PER_SQUARE_METRE = 0.0958
_ROUNDING = OUTAGE_TOLERANCE / 100


def stand_off(share: float) -> float:
    """The distance at which a sensor receives this share of the full power (eq. 3)."""
    lost = 1 - share
    return 2 * lost / (_LOSS_PER_METRE + sqrt(_LOSS_PER_METRE**2 + 4 * _LOSS_PER_SQUARE_METRE * lost))


class Visit(NamedTuple):
    """What a vehicle does at one stop in one round. The wait and the charge fill the stop's usual time."""

    wait: float
    charge_time: float
    power: float
    energy: float


class StopStartup:
    """One sensor's way onto the cycle: `idle_rounds` with no charge, and then at most one with less.

    A sensor that starts too low gets the usual charge, and `deficit` is how far it is below its minimum.
    """

    def __init__(self, snapshot: Snapshot, table: Timetable, stop: int) -> None:
        sensor, cycle_time = table.sensors[stop], table.cycle_time
        draw, slot = float(snapshot.power[sensor]), float(table.charge_time[stop])
        full_power, to_spare = snapshot.fleet.charge_power, float(table.life_to_spare[stop])
        self._usual = Visit(0.0, slot, full_power, draw * cycle_time)
        self._peak, self._gain = float(table.peak_level[stop]), draw * (cycle_time - slot)
        self.deficit = max(0.0, float(snapshot.sensors.minimum[sensor] - snapshot.level[sensor]))
        self.is_late = to_spare <= -OUTAGE_TOLERANCE or self.deficit > 0
        self.idle_rounds = int(max(0.0, to_spare + _ROUNDING) // cycle_time)  # eq. 18
        surplus_time = to_spare - self.idle_rounds * cycle_time
        energy = draw * (cycle_time - surplus_time)
        if surplus_time < _ROUNDING:
            self._last = self._usual
        elif surplus_time >= cycle_time - slot:  # eqs. 19 to 21: let it fall to its peak, and hold it there
            self._last = Visit(surplus_time - (cycle_time - slot), cycle_time - surplus_time, draw, energy)
        else:  # eq. 22
            self._last = Visit(0.0, slot, full_power * (1 - surplus_time / cycle_time), energy)
        self.rounds = self.idle_rounds + (self._last is not self._usual)  # eq. 23, rounded up
        if self.is_late:
            self.rounds = 1 + ceil(self.deficit / self._gain)

    def visit(self, round_: int) -> Visit:
        if round_ < self.idle_rounds:
            return Visit(self._usual.charge_time, 0.0, 0.0, 0.0)
        return self._last if round_ == self.idle_rounds else self._usual

    def level_after(self, round_: int) -> float:
        """The level at which a charge in this round leaves the sensor."""
        return self._peak - max(0.0, self.deficit - round_ * self._gain)

    def stand_off(self, round_: int) -> float:
        power, full_power = self.visit(round_).power, self._usual.power
        return stand_off(power / full_power) if power > 0 and full_power < inf else 0.0


class StartupRow(NamedTuple):
    """A run of rounds that are alike at one stop. A leg of no length has no speed."""

    rounds: range
    visit: Visit
    stand_off: float
    speed_in: float | None
    speed_out: float | None


class Startup:
    """The start-up of one vehicle's cycle."""

    def __init__(self, snapshot: Snapshot, table: Timetable) -> None:
        self.stops = [StopStartup(snapshot, table, stop) for stop in range(len(table.sensors))]
        self.rounds = max(stop.rounds for stop in self.stops)
        self._speed = snapshot.fleet.speed
        self._distance = snapshot.ground.distance
        self._is_mapped = snapshot.ground.map is not None
        points = [(x, y) for x, y in snapshot.sensors.points[table.sensors].tolist()]
        self._path = [snapshot.depot, *points, snapshot.depot]

    def rows(self, stop: int) -> Iterator[StartupRow]:
        """Every start-up round at a stop. Its legs also change when a neighbour is charged from afar."""
        changes = {0, self.rounds}
        for near in self.stops[max(0, stop - 1) : stop + 2]:
            changes |= {near.idle_rounds, min(near.idle_rounds + 1, self.rounds)}
        own, row = self.stops[stop], None
        for first, end in pairwise(sorted(changes)):
            speeds = self._leg_speed(stop, first), self._leg_speed(stop + 1, first)
            alike = (own.visit(first), own.stand_off(first), *speeds)
            if row and row[1:] == alike:
                first = row.rounds.start
            elif row:
                yield row
            row = StartupRow(range(first, end), *alike)
        if row:
            yield row

    def _leg_speed(self, leg: int, round_: int) -> float | None:
        """Procedure 1: the speed at which a leg between two stand-offs takes its usual time."""
        usual = self._distance(self._path[leg], self._path[leg + 1])
        if self._is_mapped:  # It stops short on its way in, and drives the rest when it leaves.
            actual = max(usual + self._short_by(leg, round_) - self._short_by(leg + 1, round_), 0.0)
        else:
            actual = self._distance(self._standing(leg, round_), self._standing(leg + 1, round_))
        return self._speed * (actual / usual) if usual else None

    def _short_by(self, place: int, round_: int) -> float:
        return self.stops[place - 1].stand_off(round_) if 0 < place <= len(self.stops) else 0.0

    def _standing(self, place: int, round_: int) -> Point:
        """The vehicle stops short of a sensor, on the straight line from the stop before."""
        point = self._path[place]
        if not (short := self._short_by(place, round_)):
            return point
        before = self._path[place - 1]
        if line := between(point, before):
            return partway(point, before, short / line)
        return point[0] - short, point[1]

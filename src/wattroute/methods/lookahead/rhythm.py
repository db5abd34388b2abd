"""Learns what each sensor draws at each time of day, and whether that foretells the next day."""

import numpy as np

from wattroute.model.arrays import Floats, Ints
from wattroute.model.hours import DAY

SLOTS = 96  # in a day
_SLOT = DAY / SLOTS
_MEMORY_IN_DAYS = 4
_LONGEST_GAP = 3 * _MEMORY_IN_DAYS * SLOTS  # slots with no change, after which more teach nothing
# It is trusted once it has foretold this share of the variation, over so many slots.
_LEAST_SKILL, _LEAST_TESTED = 0.5, SLOTS // 4
_LEAST_SKILL_FROM_READINGS = 0.1  # Much of their variation is noise, which nothing foretells.
LEARNING_TIME = (SLOTS + _LEAST_TESTED) * _SLOT  # s, at the least


class Rhythm:
    """Days count from time 0. Only the past is ever noted."""

    def __init__(self, usable: Floats, *, from_readings: bool) -> None:
        self._least_skill = _LEAST_SKILL_FROM_READINGS if from_readings else _LEAST_SKILL
        self._weights = 1 / usable**2  # so that a sensor counts by how fast it empties
        self._profile = np.zeros((SLOTS, len(usable)))  # W, by slot
        self._total = np.zeros(len(usable))  # W, of the profile's slots
        self._slots_done = 0
        self._noted_until = 0.0  # s
        self._energy = np.zeros(len(usable))  # J, in the slot under way
        self._missed = self._missed_by_mean = 0.0  # recent squared errors, of the profile and of a flat one

    @property
    def is_trusted(self) -> bool:
        is_tested = self._slots_done >= SLOTS + _LEAST_TESTED
        return is_tested and self._missed < (1 - self._least_skill) * self._missed_by_mean

    def note(self, until: float, power: Floats) -> None:
        """Every sensor has drawn this since the last note."""
        slots_due = int(until // _SLOT)
        if slots_due - self._slots_done > _LONGEST_GAP:
            self._slots_done = slots_due - _LONGEST_GAP
            self._noted_until, self._energy[:] = self._slots_done * _SLOT, 0.0
        while self._slots_done < slots_due:
            end = (self._slots_done + 1) * _SLOT
            self._close_slot((self._energy + power * (end - self._noted_until)) / _SLOT)
            self._noted_until, self._energy[:] = end, 0.0
        self._energy += power * (until - self._noted_until)
        self._noted_until = until

    def mean(self, sensors: Ints) -> Floats:
        return np.maximum(self._total[sensors] / SLOTS, 0.0)

    def most_about(self, time: float, sensors: Ints) -> Floats:
        """The highest draw that it expects in the slots about this time."""
        slots = (int(time // _SLOT) + np.arange(-1, 2)) % SLOTS
        most: Floats = self._profile[np.ix_(slots, sensors)].max(axis=0)
        return most

    def profile(self, sensors: Ints) -> Floats:
        """For each sensor, a row of its watts in each slot."""
        return self._profile[:, sensors].T

    def _close_slot(self, power: Floats) -> None:
        day, slot = divmod(self._slots_done, SLOTS)
        miss = power - self._profile[slot]
        if day:
            kept = 1 - 1 / (_MEMORY_IN_DAYS * SLOTS)
            miss_by_mean = power - self._total / SLOTS
            self._missed = kept * self._missed + float(self._weights @ miss**2)
            self._missed_by_mean = kept * self._missed_by_mean + float(self._weights @ miss_by_mean**2)
        step = miss / min(day + 1, _MEMORY_IN_DAYS)
        self._profile[slot] += step
        self._total += step
        self._slots_done += 1

"""What a sensor's readings show when they are seen together: noise, glitches and recharges.

Each function takes a history in order, whose levels are finite shares of the capacity.
"""

import numpy as np

from wattroute.estimates.estimator import DEVIATIONS
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.history import History

LEAST_RECHARGE = 0.1  # A smaller rise may be the weather's work.
_LEAST_FALL = 0.02  # from full, that is no flicker of the gauge
_LEAST_ERROR, _MOST_ERROR = 0.005, 0.25
_NOISE_IN_QUARTILES = 8  # A change that is further from the usual is no noise.
_FEWEST_CHANGES = 5
_SWING_TIME = 6 * 3600.0  # s
_LEAST_GLITCH, _LONGEST_GLITCH = 0.04, 12  # a share, and readings
_REPEATS_IF_COARSE = 0.1  # of the readings, that equal the one before


def reading_errors(history: History, count: int) -> Floats:
    """How far each of `count` sensors' readings may be off: by their scatter, a step or a swing."""
    is_next = ~(history.is_first() | history.is_recharged)[1:]
    sensor, change = history.sensor[1:][is_next], np.diff(history.level)[is_next]

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(sensor, values, count).astype(np.float64)

    oddness = np.abs(np.diff(_off_course(history, count))[is_next])
    most_noise = np.maximum(LEAST_RECHARGE, _NOISE_IN_QUARTILES * quantiles(sensor, oddness, count, 0.25))
    is_noise = oddness < most_noise[sensor]
    changes = total(is_noise)
    variance = total(is_noise * oddness**2) / np.maximum(changes, 1) / 2  # A change has two readings' noise.
    scatter = DEVIATIONS * np.sqrt(variance) * (changes >= _FEWEST_CHANGES)

    is_fall, repeats = change < 0, total((change == 0) & (history.level[1:][is_next] < 1))
    is_coarse = repeats > _REPEATS_IF_COARSE * (repeats + total(is_fall))
    step = quantiles(sensor[is_fall], -change[is_fall], count) * is_coarse
    errors: Floats = np.max([scatter, step, _swings(history, count)], axis=0)
    return errors.clip(_LEAST_ERROR, _MOST_ERROR)


def are_glitches(history: History, errors: Floats) -> Bools:
    """A few readings that jump off their sensor's usual course, if the next jumps back onto it."""
    sensor, course = history.sensor, _off_course(history, len(errors))
    jump = np.maximum(_LEAST_GLITCH, 2 * errors[sensor])
    is_jump = (np.abs(np.diff(course, prepend=0.0)) > jump) & ~history.is_first() & ~history.is_recharged
    found, first = np.zeros(len(sensor), np.bool_), np.flatnonzero(is_jump)
    is_last = history.is_last()
    for length in range(1, _LONGEST_GLITCH + 1):
        first = first[~is_last[first + length - 1]]
        is_back = np.abs(course[first + length] - course[first - 1]) < jump[first]
        found[first[is_back & is_jump[first + length], None] + np.arange(length)] = True
        first = first[~is_back]
    return found & ~history.is_recharged


def _swings(history: History, count: int) -> Floats:
    """How far each level often rises in a few hours with no recharge, as a voltage does when warm."""
    sensor, time, level, is_recharged = history
    stretch = np.cumsum(history.is_first() | is_recharged | (np.diff(level, prepend=0.0) > LEAST_RECHARGE))
    clock = np.cumsum(np.diff(time, prepend=0.0).clip(0.0, _SWING_TIME))
    earlier = np.maximum(clock.searchsorted(clock - _SWING_TIME), stretch.searchsorted(stretch))
    rise = level - level[earlier]
    is_slight = rise < 2 * LEAST_RECHARGE
    return quantiles(sensor[is_slight], rise[is_slight], count, 0.9)


def _off_course(history: History, count: int) -> Floats:
    """The levels, with each sensor's usual fall added back."""
    sensor, time, level, _ = history
    is_next = ~history.is_first()[1:]
    later, change = sensor[1:][is_next], np.diff(level)[is_next]
    rates = change / np.diff(time)[is_next]
    # A battery that lasts only a few readings is recharged between most of them.
    is_brief = quantiles(later, change, count, 0.25) < -2 * LEAST_RECHARGE
    usual = np.where(is_brief, quantiles(later, rates, count, 0.2), quantiles(later, rates, count))
    return level - np.minimum(usual, 0.0)[sensor] * time


def without_plateaus(history: History, errors: Floats) -> History:
    """A gauge stays at full until the level comes within its range, so only the end of that shows a fall.

    A sensor that never leaves it keeps its readings, which say that it draws next to nothing.
    """
    sensor, is_full = history.sensor, history.level >= 1
    ever_falls = np.bincount(sensor, history.level < below_full(errors)[sensor], len(errors)) > 0
    stays = is_full & np.roll(is_full, -1) & ~history.is_last() & ever_falls[sensor]
    return history._replace(is_recharged=history.is_recharged | np.roll(stays, 1)).take(~stays)


def below_full(errors: Floats) -> Floats:
    return 1 - np.maximum(_LEAST_FALL, 2 * errors)


def are_recharged(history: History, errors: Floats) -> Bools:
    """The readings of each steady rise that is too large for noise."""
    rise = np.diff(history.level, prepend=0.0)
    is_rising = (rise > 0) & ~history.is_first()
    run = np.cumsum(~is_rising)
    whole_rise = np.bincount(run, rise * is_rising)[run]
    found: Bools = history.is_recharged | (is_rising & (whole_rise > least_recharge(errors)[history.sensor]))
    return found


def least_recharge(errors: Floats) -> Floats:
    return np.maximum(LEAST_RECHARGE, 2 * errors)


def are_needed(history: History, slots: Floats | Ints) -> Bools:
    """Enough to show each fall and rise: the last reading in each slot, and those around a recharge."""
    begins = history.is_first() | history.is_recharged
    ends = np.append(begins[1:], True)[: len(begins)]
    needed: Bools = begins | ends | (np.diff(slots, append=-1) != 0)
    return needed


def quantiles(groups: Ints, values: Floats, count: int, share: float = 0.5) -> Floats:
    """Of the values in each of `count` groups; the lower of two, and 0 for none."""
    sizes = np.bincount(groups, minlength=count)
    by_value = np.argsort(values)  # Two plain sorts take a third of the time of one by two keys.
    by_group = np.sort(groups[by_value] * len(values) + np.arange(len(values))) % max(len(values), 1)
    ordered = np.append(values[by_value[by_group]], 0.0)
    places = np.cumsum(sizes) - sizes + (share * (sizes - 1)).astype(np.int64)
    return ordered[np.where(sizes, places, -1)]

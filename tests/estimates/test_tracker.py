import numpy as np
import pytest

from wattroute.estimates.tracker import Tracker
from wattroute.model.history import ON_MAINS, History
from wattroute.model.scenario import Sensors
from wattroute.model.uncertainty import EXACT

CAPACITY, STATED, HOUR, COUNT = 10_000.0, 0.05, 3600.0, 100


def tracker_of(count):
    full = np.full(count, CAPACITY)
    ids = tuple(map(str, range(count)))
    return Tracker(
        Sensors(ids, np.zeros((count, 2)), full, 0 * full, full, np.full(count, STATED), 0 * full), EXACT, 0.0
    )


def studied(levels, gap=HOUR):
    tracker = tracker_of(1)
    tracker.study(History.of([(0, gap * step, level, False) for step, level in enumerate(levels)]))
    return tracker


def log_of(life, gap, length, noise=0.0, step=0.0, glitches=0.0):
    """Hours. A tenth of the readings is lost, and a low battery is filled unseen."""
    rng = np.random.default_rng(7)
    power = CAPACITY / (life * HOUR) * rng.uniform(0.7, 1.3, COUNT)
    level, rows = rng.uniform(0.5, 1, COUNT) * CAPACITY, []
    for number in range(1, length + 1):
        level = level - power * gap * HOUR
        level = np.where(level < 0.2 * CAPACITY, CAPACITY - power * gap * HOUR * rng.random(COUNT), level)
        read = level + CAPACITY * noise * rng.normal(size=COUNT)
        read = np.round(read / CAPACITY / step) * CAPACITY * step if step else read
        read *= (rng.random(COUNT) >= glitches) | (number > length - 3)
        rows += [
            (each, number * gap * HOUR, read[each], False) for each in np.flatnonzero(rng.random(COUNT) > 0.1)
        ]
    return History.of(rows).in_order(), power, level


@pytest.mark.parametrize(
    ("log", "tolerance"),
    [
        ({"life": 200, "gap": 6, "length": 20}, 1e-4),
        ({"life": 200, "gap": 1, "length": 300, "noise": 0.02}, 0.02),
        ({"life": 3000, "gap": 1, "length": 400, "step": 0.01}, 0.02),
        ({"life": 300, "gap": 1, "length": 400, "step": 0.1, "noise": 0.01}, 0.03),
        ({"life": 24, "gap": 6, "length": 40, "noise": 0.01}, 0.03),
        ({"life": 200, "gap": 2, "length": 200, "noise": 0.005, "glitches": 0.03}, 0.02),
        ({"life": 100, "gap": 0.05, "length": 3000, "noise": 0.01}, 0.02),
    ],
)
def test_draws_and_levels_are_found(log, tolerance):
    history, power, level = log_of(**log)
    tracker = tracker_of(COUNT)
    tracker.study(history)
    believed = tracker.at(log["length"] * log["gap"] * HOUR)
    assert np.mean(np.abs(believed.power / power - 1)) < tolerance
    assert np.median(np.abs(believed.level - level)) < 0.02 * CAPACITY


def test_readings_one_by_one_give_the_same_as_all_at_once():
    history, power, _ = log_of(life=100, gap=6, length=40)
    tracker = tracker_of(COUNT)
    for time in np.unique(history.time):
        tracker.follow(history.take(history.time == time))
    assert np.median(np.abs(tracker.at(240 * HOUR).power / power - 1)) < 1e-3


@pytest.mark.parametrize("factor", [4, 0.25])
def test_a_draw_that_changes_is_followed(factor):
    falls = [40.0] * 60 + [40.0 * factor] * 40
    tracker = studied(CAPACITY - np.cumsum(falls))
    assert tracker.at(99 * HOUR).power[0] == pytest.approx(40 * factor / HOUR, rel=0.25)


def test_a_slow_recharge_in_small_steps_is_no_change_of_draw():
    levels = [*np.linspace(9000, 3000, 61), *np.linspace(3300, 9000, 20), *np.linspace(8900, 8000, 10)]
    assert studied(levels).at(90 * HOUR).power[0] == pytest.approx(100 / HOUR, rel=0.01)


def test_warm_afternoons_and_passing_dips_are_no_change_of_draw():
    hours = np.arange(600)
    levels = 9000 - 7 * hours + 400 * np.sin(hours / 24 * 2 * np.pi)
    for begins, length in ((100, 3), (380, 9), (560, 6)):
        levels[begins : begins + length] -= 2500
    assert studied(levels).at(600 * HOUR).power[0] == pytest.approx(7 / HOUR, rel=0.03)


def test_a_flat_battery_does_not_seem_to_draw_nothing():
    tracker = studied([*np.linspace(5000, 0, 11), *[0.0] * 30])
    assert tracker.at(40 * HOUR).power[0] == pytest.approx(500 / HOUR, rel=0.01)


def test_with_too_few_readings_the_stated_draw_holds():
    for tracker, last in ((studied([9000, 8000]), HOUR), (studied([8000, 8010, 8000], gap=1.0), 2.0)):
        believed = tracker.at(last + HOUR)
        assert not tracker.knows_power()[0]
        assert (believed.power[0], believed.level[0]) == pytest.approx((STATED, 8000 - STATED * HOUR), abs=10)


def test_silence_is_three_of_a_sensors_own_gaps():
    tracker = studied([9000, 8900, 8800, 8700], gap=2 * HOUR)
    assert [tracker.are_silent(hours * HOUR)[0] for hours in (11.9, 12.1)] == [False, True]


def test_mains_power_lasts_until_a_level_is_sent_again():
    assert studied([9000, ON_MAINS]).at(99 * HOUR)[::2] == (CAPACITY, 0)
    assert studied([ON_MAINS, 9000, 8900, 8800]).at(4 * HOUR).level[0] == pytest.approx(8700, abs=1)


@pytest.mark.parametrize("is_studied_at_once", [True, False])
def test_a_gauge_that_stays_at_full_does_not_hide_the_draw(is_studied_at_once):
    """It falls by 50 J an hour from 150% of what the gauge can show."""
    levels = np.minimum(1.5 * CAPACITY - 50.0 * np.arange(115), CAPACITY)
    tracker = studied(levels) if is_studied_at_once else tracker_of(1)
    for hour, level in enumerate(levels * (not is_studied_at_once)):
        if level and len(tracker.follow(History.of([(0, hour * HOUR, level, False)]))):
            tracker = studied(levels[: hour + 1])
    assert tracker.at(114 * HOUR).power[0] == pytest.approx(50 / HOUR, rel=0.01)


def test_a_sensor_that_is_always_full_draws_next_to_nothing():
    assert studied([CAPACITY] * 100).at(99 * HOUR).power[0] == pytest.approx(0, abs=1e-5)


def test_zero_from_a_device_on_mains_is_no_flat_battery():
    tracker = studied([ON_MAINS, 0, 0])
    tracker.follow(History.of([(0, 3 * HOUR, 0, False)]))
    assert tracker.at(3 * HOUR).level[0] == CAPACITY
    assert studied([ON_MAINS, 100, 0]).at(2 * HOUR).level[0] == pytest.approx(0, abs=1)

import numpy as np
import pytest
from pytest import approx

from wattroute.estimates.estimator import Estimator

ONE = np.array([0])


def estimator(level=1000.0, *, error=0.0, power=1.0, power_error=0.1, steady=True, count=1):
    def each(value):
        return np.broadcast_to(value, count).astype(float)

    return Estimator(
        capacity=each(1000),
        minimum=each(0),
        level=each(level),
        reading_error=each(error),
        power=each(power),
        power_error=each(power_error),
        interval=10.0,
        steady=steady,
    )


def test_one_exact_reading_gives_the_draw():
    found = estimator()
    assert found.at(100).level == approx(900)
    assert found.at(100).level_error == approx(3 * 10 / 3**0.5)
    found.read(100, ONE, np.array([893.0]))
    level, level_error, power, power_error = found.at(200)
    assert (level, power) == (approx(786), approx(1.07))
    assert level_error < 1e-3 and power_error < 1e-5


def test_it_agrees_with_weighted_least_squares():
    times, rng = np.arange(0, 200, 10.0), np.random.default_rng(0)
    readings = 950 - 1.06 * times + rng.uniform(-20, 20, len(times))
    found = estimator(readings[0], error=20)
    for time, reading in zip(times[1:], readings[1:], strict=True):
        found.read(time, ONE, np.array([reading]))
    # The unknowns are the last level and the draw. The last row is the guess at the draw.
    rows = np.vstack([np.column_stack([np.ones(20), 190 - times]) / 20, [0, 1 / 0.1]]) * 3**0.5
    solution = np.linalg.lstsq(rows, np.append(readings / 20, 1 / 0.1) * 3**0.5)[0]
    errors = 3 * np.sqrt(np.diag(np.linalg.inv(rows.T @ rows)))
    assert np.ravel(found.at(190)) == approx([solution[0], errors[0], solution[1], errors[1]])


def test_the_truth_lies_within_the_error_bars_and_they_shrink():
    count, rng = 2000, np.random.default_rng(1)
    draws, everyone = rng.uniform(0.9, 1.1, count), np.arange(count)
    found = estimator(950 + rng.uniform(-20, 20, count), error=20, count=count)
    for time in range(30, 800, 30):
        level, level_error, power, power_error = found.at(time)
        assert np.mean(np.abs(level - (950 - draws * time)) <= level_error) > 0.99
        assert np.mean(np.abs(power - draws) <= power_error) > 0.99
        found.read(time, everyone, 950 - draws * time + rng.uniform(-20, 20, count))
    assert np.median(power_error) < 0.04


def test_a_charge_is_not_taken_for_a_lower_draw():
    found = estimator(500)
    found.supplied(100, ONE, 5.0)
    found.supplied(150, ONE, 0.0, energy=30.0)
    found.read(200, ONE, np.array([500 + 250 + 30 - 200 * 0.95]))
    assert found.at(200).power == approx(0.95)


@pytest.mark.parametrize("steady", [True, False])
def test_it_follows_a_draw_that_jumps(steady):
    found = estimator(error=1, steady=steady)
    for time in range(10, 140, 10):
        found.read(time, ONE, np.array([1000.0 - time - 7 * max(time - 100, 0)]))
    assert found.at(130).power == approx(8, rel=0.05)


def test_the_dead_stay_at_their_minimum_and_an_early_death_raises_the_draw():
    found = estimator(100)
    found.found_dead(95, ONE)
    assert (found.at(500).level, found.at(500).power) == (0, approx(100 / 95))
    found.supplied(600, ONE, 0.0, energy=200.0)
    assert found.at(695).level == approx(100)

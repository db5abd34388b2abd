import numpy as np

from wattroute.jit.steps import copy_range, random, random_state, reverse_range


def test_the_generator_is_knuths():
    state, number = random_state(7), 7
    for _ in range(100):
        number = (number * 6364136223846793005 + 1442695040888963407) % 2**64
        assert random(state) == (number >> 11) / 2**53


def test_ranges_are_copied_and_reversed():
    entries = np.zeros(5, np.int64)
    assert copy_range(entries, 1, np.arange(10, 20), 2, 5) == 4
    reverse_range(entries, 0, 3)
    assert entries.tolist() == [14, 13, 12, 0, 0]

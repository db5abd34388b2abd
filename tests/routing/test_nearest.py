import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.grounds import Lopsided
from wattroute.model.ground import PLANE
from wattroute.routing.nearest import nearest_set


@given(st.integers(1, 70), st.integers(0, 1000), st.sampled_from([PLANE, Lopsided()]))
def test_nearest_member_matches_brute_force(count, seed, ground):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 12, (count, 2)).astype(float)
    nearest, members = nearest_set(ground, points), set()
    for _ in range(100):
        if rng.random() < 0.6:
            index = int(rng.integers(count))
            nearest.add(index, tuple(points[index]))
            members.add(index)
            continue
        query = tuple(rng.uniform(-3, 15, 2))
        found = nearest.pop_nearest(query)
        if members:
            ways = {member: ground.distance(query, points[member]) for member in members}
            assert ways[found] == min(ways.values())
            members.remove(found)
        else:
            assert found is None

"""The nearest of many straight segments. Shapely's tree would take ten times the memory."""

import numpy as np
from scipy.spatial import KDTree

from wattroute.model import geometry
from wattroute.model.arrays import Floats, Ints
from wattroute.model.maps import AS_NEAR


class SegmentIndex:
    """A k-d tree of the middles of short pieces. The nearest segment has one that is nearly the nearest."""

    def __init__(self, ends: Floats) -> None:
        """`ends` has the shape (segments, 2, 2)."""
        self._first, self._step = ends[:, 0].copy(), ends[:, 1] - ends[:, 0]
        lengths = geometry.gaps(ends[:, 0], ends[:, 1])
        self._longest_piece = 2 * lengths.sum() / max(len(lengths), 1) or 1.0
        pieces = 1 + (lengths // self._longest_piece).astype(np.int64)
        self._segment = np.repeat(np.arange(len(ends)), pieces)
        rank = np.arange(pieces.sum()) - (np.cumsum(pieces) - pieces)[self._segment]
        middles = self._along(self._segment, (rank + 0.5) / pieces[self._segment])
        self._tree = KDTree(middles, balanced_tree=False)

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point, that segment and its nearest point. Of several that are as near, the first."""
        reach = self._tree.query(points)[0] + self._longest_piece / 2 + AS_NEAR
        found = self._tree.query_ball_point(points, reach)
        owner = np.repeat(np.arange(len(points)), list(map(len, found)))
        segment, starts = self._segment[np.concatenate(found)], np.flatnonzero(np.diff(owner, prepend=-1))
        gaps = geometry.gaps(points[owner], self._closest(segment, points[owner]))
        is_nearest = gaps <= np.minimum.reduceat(gaps, starts)[owner] + AS_NEAR
        chosen = np.minimum.reduceat(np.where(is_nearest, segment, len(self._first)), starts)
        return chosen, self._closest(chosen, points)

    def _closest(self, segments: Ints, points: Floats) -> Floats:
        step = self._step[segments]
        square = np.maximum((step * step).sum(axis=1), np.finfo(float).tiny)
        return self._along(
            segments, np.clip(((points - self._first[segments]) * step).sum(axis=1), 0, square) / square
        )

    def _along(self, segments: Ints, shares: Floats) -> Floats:
        points: Floats = self._first[segments] + shares[:, None] * self._step[segments]
        return points

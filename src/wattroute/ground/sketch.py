"""Distances among more places than a table can hold. `model.ground.Table` says how they are read."""

import numpy as np
from scipy.spatial import KDTree

from wattroute.ground.network import Joins, Network
from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.ground import Table

NEAR = 100  # the places, nearest in a straight line, to which the way from each is exact
HUBS = 96


def sketch(network: Network, joins: Joins, depot: int, to_depot: Floats) -> Table:
    """Among the joined points. The ways from and to the depot are exact."""
    points, everyone = joins.points, np.arange(len(joins.points))
    hubs = _hubs(points, depot, np.isfinite(to_depot))
    from_hubs = network.measure(joins, hubs, joins, np.broadcast_to(everyone, (len(hubs), len(points))))
    hub = from_hubs.argmin(axis=0)
    hub[depot] = 0

    near = np.column_stack([hubs[hub], everyone, geometry.nearest_neighbours(points, NEAR)[1]])
    near_metres = network.measure(joins, everyone, joins, near)
    to_hub = near_metres[:, 0].copy()
    near = np.column_stack([np.full(len(points), depot), near])
    near_metres = np.column_stack([to_depot, near_metres])
    order = np.argsort(near, axis=1, kind="stable")
    near, near_metres = (np.take_along_axis(each, order, axis=1) for each in (near, near_metres))
    return Table(from_hubs, everyone, near.astype(np.int32), near_metres, hub, to_hub)


def _hubs(points: Floats, depot: int, is_reached: Bools) -> Ints:
    """The depot, and an even sample of the places: a k-d tree lists them patch by patch."""
    in_patches = np.flatnonzero(is_reached)[KDTree(points[is_reached]).indices]
    return np.append(depot, in_patches[((np.arange(HUBS) + 0.5) * len(in_patches) / HUBS).astype(int)])

"""Generated sensor positions in a field with one corner at the origin, and regions that work harder."""

import math

import numpy as np

from wattroute.model import geometry
from wattroute.model.arrays import Bools, Floats, Point

BLOCKS_A_SIDE = 3


def uniform(count: int, size: Point, rng: np.random.Generator) -> Floats:
    return rng.random((count, 2)) * size


def grid(count: int, size: Point) -> Floats:
    """The centres of nearly square cells, column by column. The last column may be short."""
    width, height = size
    rows = min(max(round(math.sqrt(count * height / width)), 1), count)
    columns = math.ceil(count / rows)
    column, row = np.divmod(np.arange(count), rows)
    return np.column_stack(((column + 0.5) * width / columns, (row + 0.5) * height / rows))


def clustered(count: int, size: Point, clusters: int, spread: float, rng: np.random.Generator) -> Floats:
    """Equal groups, each normal about a uniform centre."""
    centres = uniform(clusters, size, rng)
    points = centres[np.arange(count) % clusters] + rng.normal(0, spread, (count, 2))
    # Mirrored at the edges, since clipping would line strays up along them.
    extent = np.array(size)
    inside: Floats = extent - np.abs(points % (2 * extent) - extent)
    return inside


def in_disc(points: Floats, centre: Point, radius: float) -> Bools:
    return geometry.gaps(centre, points) <= radius


def in_rectangle(points: Floats, centre: Point, size: Point) -> Bools:
    return np.asarray((np.abs(points - centre) <= np.array(size) / 2).all(axis=1))


def in_random_blocks(points: Floats, size: Point, blocks: int, rng: np.random.Generator) -> Bools:
    """The sensors in some of the field's nine equal blocks, as in Huang et al.

    With one seed, a larger number of blocks includes those of a smaller number.
    """
    cell = np.minimum((points / size * BLOCKS_A_SIDE).astype(np.int64), BLOCKS_A_SIDE - 1)
    chosen = rng.permutation(BLOCKS_A_SIDE**2)[:blocks]
    return np.isin(cell[:, 0] * BLOCKS_A_SIDE + cell[:, 1], chosen)

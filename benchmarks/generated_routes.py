"""Vehicle routing files of 1,000 customers, made from a seed.

Positions and demands follow the recipe of Uchoa et al., "New benchmark instances for the Capacitated Vehicle
Routing Problem". Windows are in the manner of Solomon's.
"""

import numpy as np

CUSTOMERS, SIDE = 1000, 1000
CLUSTER_RADIUS = 40
SERVICE_TIME = 20


def _positions(rng):
    """Half are spread evenly, and half gather about a few of those."""
    even = rng.integers(0, SIDE + 1, (CUSTOMERS // 2, 2))
    centres = even[: rng.integers(3, 9)]
    tried = rng.integers(0, SIDE + 1, (100 * CUSTOMERS, 2))
    pull = np.exp(-np.linalg.norm(tried[:, None] - centres, axis=2) / CLUSTER_RADIUS).sum(axis=1)
    return np.vstack([even, tried[rng.random(len(tried)) < pull][: CUSTOMERS - len(even)]])


def _windows(rng, points, stops_per_route):
    """One customer in four may be served at any time."""
    horizon = 3 * SIDE + 60 * stops_per_route
    way = np.ceil(np.linalg.norm(points - points[0], axis=1))
    middle = rng.uniform(way, horizon - way - SERVICE_TIME)
    half = np.where(rng.random(len(points)) < 0.25, horizon, rng.uniform(0.02, 0.08, len(points)) * horizon)
    half[0] = horizon
    return np.column_stack([middle - half, middle + half + 1]).clip(0, horizon).astype(int)


def _section(name, rows):
    return [f"{name}_SECTION", *(" ".join(map(str, (node, *row))) for node, row in enumerate(rows, 1))]


def write_file(folder, name):
    """`name` is as in cvrp-20-7 or vrptw-12-8: the kind, about how many stops a vehicle carries, the seed."""
    kind, stops_per_route, seed = name.split("-")
    rng = np.random.default_rng(int(seed))
    points = np.vstack([rng.integers(SIDE // 4, 3 * SIDE // 4, 2), _positions(rng)])
    demands = np.append(0, rng.integers(1, 101, CUSTOMERS))
    lines = [
        f"NAME : {name}",
        f"TYPE : {kind.upper()}",
        f"DIMENSION : {len(points)}",
        f"CAPACITY : {round(int(stops_per_route) * demands[1:].mean())}",
        "EDGE_WEIGHT_TYPE : EUC_2D",
    ]
    if kind == "vrptw":
        lines.append(f"SERVICE_TIME : {SERVICE_TIME}")
    lines += _section("NODE_COORD", points) + _section("DEMAND", demands[:, None])
    if kind == "vrptw":
        lines += _section("TIME_WINDOW", _windows(rng, points, int(stops_per_route)))
    path = folder / f"{name}.vrp"
    path.write_text("\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""]))
    return path

"""Small random maps, and brute force on them that shares nothing with the package."""

import json
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

import wattroute as wr
from wattroute.ground.mapped import MappedGround
from wattroute.ground.obstacles import ObstacleNetwork, obstacle_map
from wattroute.ground.roads import RoadNetwork, Roads
from wattroute.ground.table import TableGround
from wattroute.model.maps import TableMap

MAX_OFFROAD = 45.0


def random_roads(seed):
    """Nodes within 100 m of the origin, a ring through most of them, and other links of either kind.

    For odd seeds they lie on a coarse grid, so that roads overlap, and sensors stand on nodes.
    """
    rng = np.random.default_rng(seed)
    nodes = np.unique(
        50.0 * rng.integers(-2, 3, (12, 2)) if seed % 2 else rng.uniform(-100, 100, (10, 2)), axis=0
    )
    nodes = np.vstack([[0.0, 0.0] if seed % 2 else [3.0, 4.0], rng.permutation(nodes[nodes.any(axis=1)])])
    ring = np.arange(len(nodes) - 2)
    links = np.vstack([np.column_stack([ring, np.roll(ring, -1)]), rng.integers(len(nodes), size=(6, 2))])
    return Roads(nodes, np.vstack([links, links[rng.random(len(links)) < 0.5, ::-1]]))


def random_obstacles(seed):
    """Star-shaped ponds, a fence, and a ring with an island, all clear of the origin. Some overlap."""
    rng = np.random.default_rng(seed)
    shapes = [shapely.LineString(rng.uniform(-110, 110, (3, 2)))]
    for centre in rng.uniform(-90, 90, (4, 2)):
        angles = (np.arange(6) + rng.uniform(0, 0.8, 6)) * math.tau / 6
        shapes.append(
            shapely.Polygon(centre + rng.uniform(8, 30, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)])
        )
    if seed % 2:  # Their edges are in line with each other, and with sensors on a grid.
        shapes += [shapely.box(x, y, x + 25, y + 25) for x, y in 25.0 * rng.integers(-3, 3, (4, 2))]
    shapes.append(shapely.box(30, 30, 75, 75).difference(shapely.box(40, 40, 65, 65)))
    return np.array([shape for shape in shapes if shape.distance(shapely.Point(0, 0)) > 4])


def on_roads(scenario, seed):
    network = RoadNetwork(random_roads(seed), MAX_OFFROAD)
    return replace(scenario, ground=MappedGround(network, scenario.depot, scenario.sensors.points))


def among_obstacles(scenario, seed):
    network = ObstacleNetwork(obstacle_map(random_obstacles(seed), [0.0, 0.0, 3.0][seed % 3], 1e-5))
    return replace(scenario, ground=MappedGround(network, scenario.depot, scenario.sensors.points))


def on_table(scenario, seed):
    """A detour may be shorter than the direct leg, and one place may be cut off."""
    points = np.unique(np.vstack([scenario.depot, scenario.sensors.points]), axis=0)
    rng = np.random.default_rng(seed)
    metres = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(
        0.7, 3, (len(points), len(points))
    )
    if seed % 2 and tuple(points[-1]) != scenario.depot:
        metres[-1, :-1] = metres[:-1, -1] = math.inf
    return replace(scenario, ground=TableGround(TableMap(points, metres)))


KINDS = {"roads": on_roads, "obstacles": among_obstacles, "table": on_table}


def all_shortest(metres):
    for via in range(len(metres)):
        metres = np.minimum(metres, metres[:, [via]] + metres[via])
    return metres


def brute_force_by_road(roads, points):
    """Every point becomes a node on every link of its nearest segment, and then Floyd and Warshall."""
    nodes, links = roads
    count = len(nodes)
    metres = np.full((count + len(points),) * 2, math.inf)
    np.fill_diagonal(metres, 0)
    for tail, head in links:
        metres[tail, head] = math.dist(nodes[tail], nodes[head])
    is_mutual = np.isfinite(all_shortest(metres[:count, :count]))
    is_mutual &= is_mutual.T
    is_main = is_mutual[is_mutual.sum(axis=1).argmax()]
    links = [
        (tail, head) for tail, head in links.tolist() if is_main[tail] and is_main[head] and tail != head
    ]
    lines = {link: shapely.LineString(nodes[list(link)]) for link in links}
    spots = shapely.points(points)
    nearest = [min(links, key=lambda link: lines[link].distance(spot)) for spot in spots]
    for link, line in lines.items():
        on = [(0.0, link[0]), (line.length, link[1])]
        on += [(line.project(spots[i]), count + i) for i in range(len(points)) if {*nearest[i]} == {*link}]
        for start, origin in on:
            for end, goal in on:
                if end >= start - 1e-9:
                    metres[origin, goal] = min(metres[origin, goal], abs(end - start))
    stretch = np.array([lines[link].distance(spot) for link, spot in zip(nearest, spots, strict=True)])
    stretch[stretch > MAX_OFFROAD] = math.inf
    ways = stretch[:, None] + all_shortest(metres)[count:, count:] + stretch
    np.fill_diagonal(ways, 0)
    return ways


def brute_force_round(area, points):
    """Every vertex of the area is a node, and any line that does not enter the area is a link."""
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(area), axis=0)])
    pairs = np.array(list(combinations(range(len(nodes)), 2)))
    inside = area.buffer(-1e-7, join_style="mitre")
    shapely.prepare(inside)
    tails, heads = pairs[~shapely.intersects(inside, shapely.linestrings(nodes[pairs]))].T
    metres = np.full((len(nodes),) * 2, math.inf)
    np.fill_diagonal(metres, 0)
    metres[tails, heads] = metres[heads, tails] = np.linalg.norm(nodes[tails] - nodes[heads], axis=1)
    return all_shortest(metres)[: len(points), : len(points)]


def geojson(path, *shapes, crs=None, **columns):
    """Write shapes, or the points of lines, with a list of values for each property."""
    shapes = [shape if isinstance(shape, shapely.Geometry) else shapely.LineString(shape) for shape in shapes]
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {key: values[row] for key, values in columns.items()},
        }
        for row, shape in enumerate(shapes)
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **named}))
    return path


def field(points, ground, depot=(0, 0), axes=("x", "y"), **settings):
    """Load sensors a, b, c and so on, all of them due, on this `[ground]`."""
    points = np.array(points, float)
    ids = [chr(ord("a") + row) if len(points) <= 26 else f"n{row}" for row in range(len(points))]
    sensors = {
        "file": {"id": ids, axes[0]: points[:, 0], axes[1]: points[:, 1]},
        "level": "25%",
        "power": "1 mW",
    }
    place = {"depot": dict(zip(axes, depot, strict=True))} if depot else {}
    return wr.load({"sensors": sensors, "ground": ground, **place}, settings)


def ways(scenario):
    """Among the depot and the sensors."""
    return scenario.ground.table(np.vstack([scenario.depot, scenario.sensors.points]))

"""Scenarios on real and generated maps, for the benchmarks of `[ground]`."""

import json
import math

import numpy as np

import wattroute as wr
from benchmarks.common import DATA
from wattroute.formats.projection import LocalProjection
from wattroute.model.randomness import stream

OSM = DATA / "osm"
EXTRACTS = {"andorra": "andorra.osm.pbf", "helsinki": "helsinki.osm.pbf", "krems": "krems.osm.gz"}
CENTRES = {"andorra": (42.5075, 1.5218), "helsinki": (60.1699, 24.9450), "krems": (48.4100, 15.6050)}
ALL_DUE = {"sensors.level": "25%", "sensors.power": "0.01 mW", "fleet.charge_power": "instant"}


def beside_roads(extract, count, seed, *, aside=20.0):
    """The settings of a depot and sensors, spread evenly along the roads, up to `aside` metres off."""
    lat, lon = CENTRES[extract]
    ground = {"roads": str(OSM / EXTRACTS[extract]), "max_offroad": "5 km"}
    probe = wr.load({"lat": [lat], "lon": [lon]}, {"ground": ground})
    roads, rng = probe.ground.map, stream(seed, "benchmark")
    first, last = roads.nodes[roads.segments.T]
    lengths = np.linalg.norm(last - first, axis=1)
    chosen = rng.choice(len(lengths), count + 1, p=lengths / lengths.sum())
    points = first[chosen] + rng.random((count + 1, 1)) * (last - first)[chosen]
    points += rng.uniform(-aside, aside, points.shape) / math.sqrt(2)
    lat, lon = probe.geography.projection.to_globe(points)
    return {
        "sensors": {"file": {"lat": lat[1:].tolist(), "lon": lon[1:].tolist()}},
        "depot": {"lat": float(lat[0]), "lon": float(lon[0])},
        "ground": {"roads": ground["roads"]},
    }


def street_grid(folder, side, count):
    """A town of `side` squared junctions, 50 m apart, as OpenStreetMap. Two streets in five are one-way."""
    import osmium

    rng, plane, path = stream(0, "benchmark"), LocalProjection(48.0, 11.0), folder / "grid.osm.pbf"
    ids = 1 + np.arange(side * side).reshape(side, side)
    lat, lon = plane.to_globe(
        50.0 * np.indices(ids.shape).reshape(2, -1).T + rng.uniform(-10, 10, (ids.size, 2))
    )
    with osmium.SimpleWriter(path) as writer:
        for number, location in enumerate(zip(lon.tolist(), lat.tolist(), strict=True), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=location))
        for number, nodes in enumerate([*ids.tolist(), *ids.T.tolist()], 1):
            tags = {"highway": "residential", "oneway": ("no", "yes", "no", "-1", "no")[number % 5]}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    lat, lon = plane.to_globe(rng.uniform(0, 50.0 * (side - 1), (count, 2)))
    return {"sensors": {"file": {"lat": lat.tolist(), "lon": lon.tolist()}}, "ground": {"roads": str(path)}}


def ponds(folder, count, corners, sensors, raggedness):
    """Ponds on 2 km by 2 km, with a clearance of 2 m. Each corner is drawn in by up to `raggedness`."""
    rng, path = stream(0, "benchmark"), folder / "ponds.geojson"
    angles = np.arange(corners) * math.tau / corners
    radii = rng.uniform(20, 40, (count, 1, 1)) * rng.uniform(1 - raggedness, 1, (count, corners, 1))
    rings = rng.uniform(100, 2000, (count, 1, 2)) + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    shapes = [{"type": "Polygon", "coordinates": [[*ring, ring[0]]]} for ring in rings.tolist()]
    path.write_text(json.dumps({"features": [{"type": "Feature", "geometry": shape} for shape in shapes]}))
    x, y = rng.uniform(0, 2100, (2, sensors)).tolist()
    ground = {"obstacles": str(path), "clearance": "2 m"}
    return {"sensors": {"file": {"x": x, "y": y}}, "depot": {"x": 0, "y": 0}, "ground": ground}

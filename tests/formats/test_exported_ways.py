"""Exports follow the way, and missions carry the obstacles."""

import json
from itertools import pairwise
from math import inf
from pathlib import Path

import gpxpy
import numpy as np
import pytest
import shapely
from pytest import approx

import wattroute as wr
from tests import maps
from tests.builders import network, shared_data
from tests.formats.autopilots import ArduCopter, ArduRover
from wattroute.formats.exports import fences, mission
from wattroute.formats.projection import LocalProjection

FARM = Path(wr.__file__).parent / "examples" / "farm.toml"
PLANE = LocalProjection(-36.0, 145.0)
ALL = "geojson,gpx,qgc"


def exported_paths(folder, projection):
    """The first trip in each format, on the plane."""
    features = json.loads((folder / "routes.geojson").read_text())["features"]
    line = next(each["geometry"]["coordinates"] for each in features if each["properties"]["role"] == "route")
    route = gpxpy.parse((folder / "routes.gpx").read_text()).routes[0]
    missions = [json.loads(path.read_text()) for path in sorted(folder.glob("vehicle-0-trip-1*.plan"))]
    items = [item for each in missions for item in each["mission"]["items"] if "Altitude" in item]
    paths = (
        np.array(line)[:, ::-1],
        [(point.latitude, point.longitude) for point in route.points],
        [item["params"][4:6] for item in items],
    )
    return [shapely.LineString(projection.to_plane(*np.transpose(path))) for path in paths]


def fences_of(path, projection):
    polygons = json.loads(path.read_text())["geoFence"]["polygons"]
    assert not any(each["inclusion"] for each in polygons)
    return [shapely.Polygon(projection.to_plane(*np.transpose(each["polygon"]))) for each in polygons]


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 8])
def test_no_exported_way_enters_an_obstacle_or_its_clearance(seed, tmp_path):
    def on_globe(points):
        return np.transpose(PLANE.to_globe(points)[::-1])

    shapes, clearance = maps.random_obstacles(seed), [0, 3][seed // 5]
    ground = {
        "obstacles": maps.geojson(tmp_path / "a.json", *shapely.transform(shapes, on_globe)),
        "clearance": clearance,
    }
    points = on_globe(np.random.default_rng(seed).uniform(-120, 120, (20, 2)))
    plan = wr.plan(maps.field(points, ground, (145, -36), ("lon", "lat")), iterations=200)
    plan.export(tmp_path, ALL, craft="rover")
    fenced = fences_of(tmp_path / "exports" / "vehicle-0-trip-1.plan", PLANE)
    assert shapely.union_all(fenced).buffer(2e-3).covers(shapely.union_all(shapes))
    assert shapely.is_valid(fenced).all()
    for path in exported_paths(tmp_path / "exports", PLANE):
        assert path.length == approx(plan.summary.distance_m, rel=1e-4)
        assert shapely.distance(path, shapes).min() > clearance
        assert shapely.distance(path, fenced).min() >= clearance / 10


def test_exports_keep_within_half_a_metre_of_the_roads_and_give_credit(tmp_path):
    settings = {"ground.roads": shared_data("osm/helsinki.osm.pbf"), "sensors.level": "20%"}
    plan = wr.plan(wr.load(shared_data("osm/helsinki-lamps.csv"), settings), due_within=0, iterations=500)
    plan.export(tmp_path, ALL, craft="rover")
    ground, stops = plan.scenario.ground, [plan.scenario.depot, *((s.x, s.y) for s in plan.itineraries[0])]
    way = shapely.LineString(np.vstack([ground.way(*leg) for leg in pairwise(stops)]))
    assert way.length == approx(plan.summary.distance_m)
    thinned = (
        shapely.LineString(ground.way(*leg)).simplify(0.5, preserve_topology=False) for leg in pairwise(stops)
    )
    fewest_points = 1 + sum(len(leg.coords) - 1 for leg in thinned)
    for path in exported_paths(tmp_path / "exports", plan.scenario.geography.projection):
        assert shapely.distance(path, shapely.points(way.coords)).max() <= 0.501
        assert path.length == approx(way.length, rel=0.002)
        assert len(path.coords) <= fewest_points < len(way.coords)
    for name in ("exports/routes.geojson", "exports/routes.gpx", "report.html"):
        assert "OpenStreetMap contributors" in (tmp_path / name).read_text("utf-8")


@pytest.mark.parametrize("autopilot", [ArduRover(), ArduCopter()])
def test_a_long_mission_comes_in_parts_that_do_what_the_whole_does(
    autopilot, tmp_path, monkeypatch, warnings
):
    plan, craft = wr.plan(wr.load(FARM), iterations=200), {"craft": "rover"}
    if autopilot.flies:
        craft = {"craft": "multicopter", "altitude": 30}

    def items(path):
        return [
            (item["command"], item["params"]) for item in json.loads(path.read_text())["mission"]["items"]
        ]

    (whole,) = map(items, plan.export(tmp_path, "qgc", **craft))
    monkeypatch.setattr(mission, "MOST_ITEMS", 12)
    first, *others = parts = list(map(items, plan.export(tmp_path, "qgc", **craft)))
    assert len(parts) == len(list((tmp_path / "exports").iterdir())) > 2
    assert max(map(len, parts)) <= 12
    assert first + [item for part in others for item in part[2:]] == whole
    for before, part in zip(parts, others, strict=False):
        assert part[0][1][4:] == next(params[4:] for _, params in before[::-1] if params[4])
    assert any("come in parts" in warning for warning in warnings)
    plan.save(tmp_path)
    assert not list(tmp_path.glob("exports/*"))


def test_fences_that_do_not_fit_are_the_furthest_and_it_is_said(tmp_path, monkeypatch, warnings):
    near, far = shapely.box(40, -30, 60, 30), shapely.box(90, 400, 110, 420)
    plan = wr.plan(
        maps.field([(100, 0)], {"obstacles": maps.geojson(tmp_path / "a.json", far, near)}), iterations=9
    )
    monkeypatch.setattr(fences, "MOST_CORNERS", 7)
    (path,) = plan.export(tmp_path, "qgc", craft="rover", origin=(-36, 145))
    (fence,) = fences_of(path, PLANE)
    assert fence.bounds == approx(near.bounds, abs=2e-3)
    assert "ground.clearance is 0 m" in warnings[0]
    assert "8 corners, and a mission takes 7" in warnings[1]


def test_a_table_says_that_its_exports_are_straight(tmp_path, warnings):
    scenario = maps.on_table(network([(30, 40)], power=0, charge_power=inf), 0)
    wr.plan(scenario, iterations=9).export(tmp_path, "gpx", origin=(0, 0))
    assert warnings == [
        "Warning: A table of distances has no ways, so the exports go straight from stop to stop."
    ]


def test_the_farms_rover_takes_the_bridge_and_the_gate():
    scenario = wr.load(FARM)
    creek, other_half, _, _, fence, other_fence = scenario.ground.map.shapes
    for result in (
        wr.plan(scenario, iterations=200),
        wr.simulate(wr.load(FARM, {"duration": "3 d"}), "njnp"),
    ):
        stops = [scenario.depot, *zip(result.actions.x.tolist(), result.actions.y.tolist(), strict=True)]
        path = shapely.LineString(np.vstack([scenario.ground.way(*leg) for leg in pairwise(stops)]))
        assert path.crosses(shapely.shortest_line(creek, other_half))
        assert path.crosses(shapely.shortest_line(fence, other_fence))
        assert shapely.distance(path, scenario.ground.map.shapes).min() >= 2
        assert (result.summary.deaths, scenario.warnings) == (0, ())

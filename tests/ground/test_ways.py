"""Distances and ways on random maps, against brute force."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from tests import maps
from tests.builders import network
from wattroute.audit.ways import way_lengths
from wattroute.ground import cache, mapped, sketch
from wattroute.ground.mapped import MappedGround
from wattroute.ground.obstacles import ObstacleNetwork, obstacle_map
from wattroute.ground.roads import RoadNetwork
from wattroute.model.ground import PLANE
from wattroute.routing.tour import Metric

DEPOT = (0.0, 0.0)


def scattered(seed, count=12):
    return np.vstack([DEPOT, np.random.default_rng([seed, 1]).uniform(-120, 120, (count, 2))])


def ground_of(kind, seed, points):
    return maps.KINDS[kind](network(points[1:]), seed).ground


def audited(ground, points):
    origins, goals = (each.reshape(-1, 2) for each in np.broadcast_arrays(points[:, None], points))
    return way_lengths(ground.map, points, origins, goals).reshape(len(points), len(points))


@pytest.mark.parametrize("seed", range(0, 60, 2))
def test_distances_by_road_equal_brute_force(seed):
    points = scattered(seed)
    # Beyond a junction several segments are as near, and all give that same node.
    expected = maps.brute_force_by_road(maps.random_roads(seed), points)
    ground = ground_of("roads", seed, points)
    assert ground.table(points) == approx(expected)
    assert ground.distance(points[1], list(points[2])) == approx(expected[1, 2])
    assert audited(ground, points) == approx(expected)
    assert ground_of("roads", seed, points[:2]).table(points) == approx(
        expected
    )  # as points that it never saw


@pytest.mark.parametrize("seed", range(12))
def test_distances_round_obstacles_equal_brute_force(seed):
    shapes, points = maps.random_obstacles(seed), scattered(seed)
    expected = maps.brute_force_round(shapely.union_all(shapely.buffer(shapes, 1e-4, quad_segs=1)), points)
    obstacles = ObstacleNetwork(obstacle_map(shapes, 0.0, 1e-5))
    ground = MappedGround(obstacles, DEPOT, points[1:])
    assert ground.table(points) == approx(expected, abs=3e-3)
    assert audited(ground, points) == approx(expected, abs=3e-3)
    assert MappedGround(obstacles, DEPOT, points[:1]).table(points) == approx(expected, abs=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_clearance_is_kept_and_overstated_by_at_most_a_fiftieth(seed):
    shapes, points = maps.random_obstacles(seed), scattered(seed)
    points = points[shapely.distance(shapely.union_all(shapes), shapely.points(points)) > 3.3]
    ground = MappedGround(ObstacleNetwork(obstacle_map(shapes, 3.0, 1e-5)), DEPOT, points[1:])
    grown = shapely.union_all(shapes).buffer
    assert ground.map.outline.covers(grown(3.0, quad_segs=64))
    assert grown(3.0 * 1.02, quad_segs=64).covers(ground.map.outline)
    expected = maps.brute_force_round(ground.map.outline, points)
    assert ground.table(points) == approx(expected)
    assert audited(ground, points) == approx(expected)


@pytest.mark.parametrize("kind", ["roads", "obstacles"])
@pytest.mark.parametrize("seed", range(8))
def test_a_way_is_as_long_as_its_distance_and_a_leg_can_be_cut_on_it(kind, seed):
    points = scattered(seed)
    ground, rng = ground_of(kind, seed, points), np.random.default_rng(seed)
    places = [(x, y) for x, y in points[ground.round_trips(DEPOT, points) < math.inf].tolist()]
    for origin, goal, share in zip(places, places[1:], rng.random(len(places)), strict=False):
        way, length = ground.way(origin, goal), ground.distance(origin, goal)
        assert PLANE.legs(way).sum() == approx(length)
        earlier, later = ground.last_stop(origin, goal, share), ground.partway(origin, goal, share)
        assert (
            ground.distance(origin, earlier) - 1e-6 <= share * length <= ground.distance(origin, later) + 1e-6
        )
        for stop in (earlier, later):
            assert ground.distance(origin, stop) + ground.distance(stop, goal) == approx(length)
            assert shapely.LineString(way).distance(shapely.Point(stop)) < 1e-9


@pytest.mark.parametrize("kind", ["roads", "obstacles"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sketch_never_understates_and_is_exact_nearby_and_at_the_depot(kind, seed, monkeypatch):
    points = scattered(seed, 80)
    points = points[ground_of(kind, seed, points).round_trips(DEPOT, points) < math.inf]
    exact = ground_of(kind, seed, points).table(points)
    for module, name, value in [
        (mapped, "MOST_IN_ONE_TABLE", 10),
        (mapped, "MOST_IN_OWN_TABLE", 10),
        (sketch, "NEAR", 5),
        (sketch, "HUBS", 3),
    ]:
        monkeypatch.setattr(module, name, value)
    ground = ground_of(kind, seed, points)
    distances = ground.among(points)
    assert distances.table.metres.shape == (4, len(points))
    sketched = Metric.EUCLIDEAN.lengths(distances, *np.indices(exact.shape).reshape(2, -1)).reshape(
        exact.shape
    )
    assert (sketched >= exact - 1e-9).all()
    assert (sketched > exact + 1).any()
    near = np.argsort(PLANE.table(points), axis=1)[:, :6]
    assert np.take_along_axis(sketched, near, 1) == approx(np.take_along_axis(exact, near, 1))
    assert (sketched[0], sketched[:, 0]) == (approx(exact[0]), approx(exact[:, 0]))
    assert ground.among(points[5:]).table.metres is distances.table.metres
    assert ground.table(points) == approx(exact)
    assert ground.among(points[3:9]).whole_table == approx(exact[3:9, 3:9])
    assert (ground.floor.table(points) <= exact + 1e-9).all()


def test_a_table_is_worked_out_once_for_each_map_and_set_of_places(tmp_path, monkeypatch):
    monkeypatch.setenv("WATTROUTE_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "LEAST_SECONDS", 0)
    searches, measure = [], RoadNetwork.measure
    monkeypatch.setattr(
        RoadNetwork, "measure", lambda *given: searches.append(len(given[2])) or measure(*given)
    )

    def is_worked_out(seed, points):
        searches.clear()
        expected = maps.brute_force_by_road(maps.random_roads(seed), points)
        assert ground_of("roads", seed, points).table(points) == approx(expected)
        return max(searches) > 1

    points = scattered(0)
    assert [is_worked_out(0, points), is_worked_out(0, points)] == [True, False]
    assert is_worked_out(2, points)
    assert is_worked_out(0, points[:-1])
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:-200])
    assert [is_worked_out(0, points), is_worked_out(0, points)] == [True, False]

    monkeypatch.setattr(cache, "MOST_BYTES", 1.5 * max(file.stat().st_size for file in tmp_path.iterdir()))
    assert is_worked_out(4, points)
    assert len(list(tmp_path.iterdir())) == 1
    monkeypatch.setenv("WATTROUTE_CACHE", str(next(tmp_path.iterdir())))  # No folder can be made there.
    assert is_worked_out(4, points)

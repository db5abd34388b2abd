"""The files of `[ground]`: OpenStreetMap, lines, obstacles, and what is wrong with them."""

import gzip
import json
import sys
from math import hypot, inf

import numpy as np
import osmium
import pytest
import shapely
from pyogrio import raw
from pytest import approx

import wattroute as wr
from tests.builders import shared_data
from tests.maps import field, geojson, ways
from wattroute.formats.maps.osm_rules import PROFILES
from wattroute.model import limits

# On the equator, a thousandth of a degree is this many metres east and north.
EAST, NORTH = 111.3195, 110.5743
LON_LAT = ("lon", "lat")
# A block, whose south side is the way under test. The others are one way of three segments.
BLOCK = {1: (10, 0), 2: (10.001, 0), 3: (10.001, 0.001), 4: (10, 0.001)}
DIRECT, ROUND = EAST, EAST + 2 * NORTH
POND = shapely.box(40, -30, 60, 30)


def osm(path, tags, *, nodes=BLOCK, south=(1, 2), node_tags=None, ways_first=False):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    def way(number, refs, tags):
        return (
            f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + tagged(tags) + "</way>"
        )

    points = [
        f'<node id="{ref}" lon="{lon}" lat="{lat}">{tagged((node_tags or {}).get(ref, {}))}</node>'
        for ref, (lon, lat) in nodes.items()
    ]
    first, second, *others = list(nodes)[:4]
    roads = [way(1, south, tags), way(2, [second, *others, first], {"highway": "residential"})]
    body = "\n".join(roads + points if ways_first else points + roads)
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n')
    return path


def on_block(path, **ground):
    return field([BLOCK[2]], {"roads": path, **ground}, BLOCK[1], LON_LAT)


def there_and_back(scenario):
    return ways(scenario)[[0, 1], [1, 0]]


def refusal(*given, **options):
    with pytest.raises(wr.InputError) as caught:
        field(*given, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("tags", "driving", "walking"),
    [
        ({"highway": "residential"}, (DIRECT, DIRECT), (DIRECT, DIRECT)),
        ({"highway": "primary", "oneway": "yes"}, (DIRECT, ROUND), (DIRECT, DIRECT)),
        ({"highway": "service", "oneway": "-1"}, (ROUND, DIRECT), (DIRECT, DIRECT)),
        ({"highway": "tertiary", "junction": "roundabout"}, (DIRECT, ROUND), (DIRECT, DIRECT)),
        ({"highway": "motorway"}, (DIRECT, ROUND), (ROUND, ROUND)),
        ({"highway": "motorway", "oneway": "no"}, (DIRECT, DIRECT), (ROUND, ROUND)),
        ({"highway": "primary", "oneway": "reversible"}, (ROUND, ROUND), (DIRECT, DIRECT)),
        ({"highway": "service", "access": "private"}, (ROUND, ROUND), (ROUND, ROUND)),
        ({"highway": "service", "access": "destination"}, (DIRECT, DIRECT), (DIRECT, DIRECT)),
        ({"highway": "service", "access": "no", "motorcar": "yes"}, (DIRECT, DIRECT), (ROUND, ROUND)),
        ({"highway": "service", "motor_vehicle": "agricultural; forestry"}, (ROUND, ROUND), (DIRECT, DIRECT)),
        ({"highway": "residential", "foot": "no"}, (DIRECT, DIRECT), (ROUND, ROUND)),
        ({"highway": "steps", "oneway:foot": "yes"}, (ROUND, ROUND), (DIRECT, ROUND)),
        ({"highway": "cycleway"}, (ROUND, ROUND), (ROUND, ROUND)),
        ({"highway": "cycleway", "foot": "designated"}, (ROUND, ROUND), (DIRECT, DIRECT)),
        ({"highway": "construction"}, (ROUND, ROUND), (ROUND, ROUND)),
        ({"barrier": "fence"}, (ROUND, ROUND), (ROUND, ROUND)),
    ],
)
def test_what_the_tags_of_a_way_allow(tmp_path, tags, driving, walking):
    path = osm(tmp_path / "block.osm", tags)
    assert there_and_back(on_block(path)) == approx(driving, abs=0.01)
    assert there_and_back(on_block(path, profile="Walk")) == approx(walking, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "driving", "walking"),
    [
        ({"barrier": "bollard"}, ROUND, DIRECT),
        ({"barrier": "bollard", "motorcar": "yes"}, DIRECT, DIRECT),
        ({"barrier": "gate"}, DIRECT, DIRECT),
        ({"barrier": "gate", "access": "private"}, ROUND, ROUND),
    ],
)
def test_a_barrier_parts_its_road(tmp_path, tags, driving, walking):
    nodes = BLOCK | {5: (10.0005, 0)}
    path = osm(tmp_path / "a.osm", {"highway": "service"}, nodes=nodes, south=(1, 5, 2), node_tags={5: tags})
    assert there_and_back(on_block(path)) == approx([driving] * 2, abs=0.01)
    assert there_and_back(on_block(path, profile="walk")) == approx([walking] * 2, abs=0.01)


def test_a_missing_node_parts_its_way_and_the_rest_is_used(tmp_path):
    street = {"highway": "residential"}
    assert ways(on_block(osm(tmp_path / "a.osm", street, south=(1, 99, 2))))[0, 1] == approx(ROUND, abs=0.01)
    at_edge = on_block(osm(tmp_path / "b.osm", street, south=(98, 1, 2, 99)))
    assert (ways(at_edge)[0, 1], at_edge.warnings) == (approx(DIRECT, abs=0.01), ())


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".osm.pbf")) as writer:
        for each in osmium.FileProcessor(path):
            writer.add(each)
    return path.with_suffix(".osm.pbf")


def test_the_forms_of_an_extract(tmp_path):
    tags = {"highway": "residential", "oneway": "yes"}
    plain = osm(tmp_path / "plain.osm", tags)
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    overpass = osm(tmp_path / "interpreter", tags, ways_first=True)
    edited = osm(tmp_path / "josm.osm", tags, nodes={-ref: at for ref, at in BLOCK.items()}, south=(-1, -2))
    for path in (as_pbf(plain), tmp_path / "a.osm.gz", overpass, edited):
        assert there_and_back(on_block(path)) == approx([DIRECT, ROUND], abs=0.01), path.name


@pytest.mark.parametrize("form", ["osm", "osm.gz", "osm.pbf"])
def test_an_extract_that_is_cut_short_anywhere_is_refused(tmp_path, form):
    plain = osm(tmp_path / "a.osm", {"highway": "residential"})
    packed = {"osm": plain.read_bytes().strip(), "osm.pbf": as_pbf(plain).read_bytes()}
    whole = packed.get(form) or gzip.compress(plain.read_bytes())
    for size in range(45, len(whole), 3):
        (tmp_path / f"cut.{form}").write_bytes(whole[:size])
        with pytest.raises(wr.InputError, match=rf"cut\.{form}: .*cut short"):
            on_block(tmp_path / f"cut.{form}")


def test_an_answer_that_overpass_gave_up_on(tmp_path):
    path = osm(tmp_path / "a.osm", {"highway": "residential"})
    path.write_text(
        path.read_text().replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>")
    )
    with pytest.raises(wr.InputError, match="cut short"):
        on_block(path)


def test_the_extra_is_named_where_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(wr.InputError, match=r"wattroute\[gis\]"):
        on_block(osm(tmp_path / "a.osm", {"highway": "residential"}))


def test_the_lamps_of_helsinki_differ_from_the_reference_by_access_tags_alone(monkeypatch):
    def round_km():
        settings = {"ground.roads": shared_data("osm/helsinki.osm.pbf"), "sensors.level": "20%"}
        settings |= {"depot": {"lat": 60.1674716, "lon": 24.9525531}, "sensors.power": "1 mW"}
        plan = wr.plan(wr.load(shared_data("osm/helsinki-lamps.csv"), settings), iterations=20_000)
        assert len(plan.served) == 125
        assert wr.check(plan.scenario, plan.actions).valid
        return plan.summary.distance_m / 1000

    # The reference joins some lamps to a service tunnel far below them, which is closed to cars.
    assert 7.8 < round_km() < 17.0
    monkeypatch.setitem(PROFILES, "drive", PROFILES["drive"]._replace(access_keys=("none",)))
    assert round_km() == approx(17.0, rel=0.02)


SQUARE = [[(0, 0), (100, 0)], [(100, 0), (100, 100), (0, 100), (0, 0)]]


@pytest.mark.parametrize(
    ("oneway", "expected"),
    [
        *((words, (105, 305)) for words in ([True, False], ["yes", None], [1, 0], ["T", "F"], ["F", "B"])),
        *((words, (305, 105)) for words in ([-1, ""], ["T", "B"])),
        (["no", "FALSE"], (105, 105)),
    ],
)
def test_one_way_lines_and_the_stretch_to_a_sensor(tmp_path, oneway, expected):
    tracks = geojson(tmp_path / "tracks.geojson", *SQUARE, OneWay=oneway)
    assert there_and_back(field([(103, -4)], {"roads": tracks})) == approx(expected)


def test_sensors_on_one_segment_and_at_one_place(tmp_path):
    tracks = geojson(tmp_path / "tracks.geojson", *SQUARE, oneway=[True, False])
    table = ways(field([(30, -10), (30, -20), (70, 5), (70, 5)], {"roads": tracks}))
    assert table[1:, 1:] == approx(
        np.array([[0, 30, 55, 55], [30, 0, 65, 65], [375, 385, 0, 0], [375, 385, 0, 0]])
    )


def test_lines_that_cross_join_only_at_a_shared_vertex(tmp_path):
    across, up = [(0, 0), (200, 0), (400, 0), (600, 0)], [(300, -500), (300, 500)]
    scenario = field([(600, 0), (300, 450), (0, 900)], {"roads": geojson(tmp_path / "a.json", across, up)})
    assert ways(scenario)[0] == approx([0, 600, inf, inf])
    assert "share a vertex" in scenario.warnings[0]
    plan = wr.plan(scenario, iterations=10)
    assert plan.served == ["a"]
    assert "cut off" in plan.unserved[0].reason
    assert "too far from a road" in plan.unserved[1].reason
    assert [each["id"] for each in plan.to_dict()["unreachable"]] == ["b", "c"]
    assert scenario.warnings[2] == "1 sensor out of reach, being too far from a road: c."
    joined = geojson(tmp_path / "b.json", [(0, 0), (300, 0), (600, 0)], [(300, -500), (300, 0), (300, 500)])
    assert ways(field([(300, 450), (0, 900)], {"roads": joined, "max_offroad": "0.5 km"}))[0] == approx(
        [0, 750, 1300]
    )


def write_lines(path, lines, crs, layer=None, driver=None):
    shapes = shapely.to_wkb([shapely.LineString(line) for line in lines])
    oneway = np.array(["yes"] + ["no"] * (len(lines) - 1), object)
    options = {"layer": layer, "geometry_type": "LineString", "crs": crs, "append": path.exists()}
    raw.write(path, shapes, [oneway], ["oneway"], driver=driver, **options)
    return path


SIDES = [[BLOCK[1], BLOCK[2]], [BLOCK[2], BLOCK[3], BLOCK[4], BLOCK[1]]]


@pytest.mark.parametrize("form", ["shp", "gpkg", "kml", "gpx", "csv", "esri", "ndjson"])
def test_lines_in_every_kind_of_gis_file(tmp_path, form):
    path, expected = tmp_path / f"tracks.{form}", [DIRECT, ROUND]
    features = json.loads(geojson(tmp_path / "a.json", *SIDES, oneway=[True, False]).read_text())["features"]
    if form in ("shp", "gpkg"):  # On the web's Mercator map, a degree is as long both ways at the equator.
        write_lines(path, [np.multiply(line, 111_319.490793) for line in SIDES], "EPSG:3857")
    elif form == "kml":
        write_lines(path, SIDES, "EPSG:4326", driver="LIBKML")
    elif form == "gpx":
        points = ("".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in line) for line in SIDES)
        tracks = "".join(f"<trk><trkseg>{each}</trkseg></trk>" for each in points)
        path.write_text(f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{tracks}</gpx>')
        expected = [DIRECT, DIRECT]
    elif form == "csv":
        path.write_text('WKT,oneway\n"{}",true\n"{}",false\n'.format(*map(shapely.LineString, SIDES)))
    elif form == "esri":
        features = [
            {"geometry": {"paths": [line]}, "attributes": {"ONEWAY": len(line) == 2}} for line in SIDES
        ]
        path.write_text(json.dumps({"spatialReference": {"wkid": 4326}, "features": features}))
    else:
        path.write_text("\n".join(map(json.dumps, features)))
    scenario = on_block(path)
    assert (there_and_back(scenario), scenario.warnings) == (approx(expected, abs=0.01), ())


def test_a_layer_can_be_chosen_and_reading_them_all_is_said(tmp_path):
    path = write_lines(tmp_path / "farm.gpkg", SIDES, "EPSG:4326", "tracks")
    write_lines(path, [[BLOCK[2], BLOCK[1]]], "EPSG:4326", "fences")
    assert "ground.layer" in on_block(path).warnings[0]
    assert there_and_back(on_block(path, layer="Tracks")) == approx([DIRECT, ROUND], abs=0.01)


@pytest.mark.parametrize(
    ("shapes", "clearance", "expected"),
    [
        ([POND], 0, 50 + 20 + 50),
        ([[(50, -30), (50, 40)]], 0, 2 * hypot(50, 30)),
        # A fence cannot be passed at one of its own corners, nor where it meets a pond.
        ([[(50, -120), (50, 0), (50, 120)]], 0, 2 * 130),
        ([[(50, 30), (50, 120)], shapely.box(40, -120, 60, 30)], 0, 2 * 130),
        # A gate 5 m wide, and one that is too narrow for the clearance.
        ([[(50, -120), (50, -2.5)], [(50, 2.5), (50, 120)]], 2, 100),
        ([[(50, -120), (50, -2.5)], [(50, 2.5), (50, 120)]], 2.6, 2 * (129.974 + 2.6 * (1.176 + 0.02))),
    ],
)
def test_ways_round_obstacles(tmp_path, shapes, clearance, expected):
    ground = {"obstacles": geojson(tmp_path / "a.json", *shapes), "clearance": clearance}
    assert ways(field([(100, 0)], ground))[0, 1] == approx(expected, rel=1e-6, abs=0.08 * clearance)


def test_sensors_in_beside_and_on_obstacles(tmp_path):
    moat = shapely.box(100, 100, 200, 200).difference(shapely.box(120, 120, 180, 180))
    path = geojson(tmp_path / "a.json", POND, moat, shapely.Point(5, 5))
    points = [(50, 0), (39, 0), (150, 150), (38, 0), (40, 0)]
    scenario = field(points, {"obstacles": path, "clearance": "2 m"})
    assert [
        (each.id, each.reason.partition("it is ")[2]) for each in wr.plan(scenario, iterations=10).unserved
    ] == [
        ("a", "inside an obstacle"),
        ("b", "within the clearance of an obstacle"),
        ("c", "cut off from the depot"),
        ("e", "within the clearance of an obstacle"),
    ]
    assert "were not read: 1, from feature 3" in scenario.warnings[0]
    assert ways(field(points, {"obstacles": path}))[0, 1:] == approx([inf, 39, inf, 38, 40])
    # On the island, it is the mainland that is cut off.
    assert ways(field(points, {"obstacles": path}, depot=(130, 150)))[0, 1:] == approx(
        [inf, inf, 20, inf, inf]
    )


def test_a_depot_that_cannot_be_left(tmp_path):
    ground = {"obstacles": geojson(tmp_path / "a.json", POND)}
    assert "depot: it is inside an obstacle" in refusal([(0, 0)], ground, depot=(50, 0))
    roads = {"roads": geojson(tmp_path / "b.json", *SQUARE)}
    assert "depot: it is too far from a road" in refusal([(0, 0)], roads, depot=(0, 300))
    by_default = field([(0, 0), (70, 0), (80, 0)], ground, depot=None)
    assert (by_default.depot, by_default.defaults["depot"][:11]) == ((70, 0), "at sensor b")


@pytest.mark.parametrize("kind", ["roads", "obstacles"])
@pytest.mark.parametrize(
    ("line", "sensor", "axes", "words"),
    [
        ([(24.95, 60.16), (24.96, 60.17)], (13.4, 52.5), LON_LAT, "misses the sensors.* km from them. Check"),
        ([(60.16, 24.95), (60.17, 24.96)], (24.955, 60.165), LON_LAT, "swapped"),
        ([(-36.4, 145.3), (-36.5, 145.4)], (145.35, -36.45), LON_LAT, "swapped"),
        ([(6e6, 5e5), (6e6 + 90, 5e5 + 90)], (5e5, 6e6), ("x", "y"), "swapped"),
        ([(5e5, 6e6), (5e5 + 90, 6e6)], (24.95, 60.16), LON_LAT, "not longitude and latitude"),
        ([(24.95, 60.16), (24.96, 60.17)], (20, 60), ("x", "y"), "only x and y"),
    ],
)
def test_a_map_that_is_not_where_the_sensors_are(tmp_path, kind, line, sensor, axes, words):
    with pytest.raises(wr.InputError, match=rf"map\.json: .*{words}"):
        field([sensor], {kind: geojson(tmp_path / "map.json", line)}, sensor, axes)


def test_sensors_in_metres_take_a_map_in_the_same_grid_but_not_one_in_degrees(tmp_path):
    line = [(5e5, 6e6), (5e5 + 90, 6e6)]
    in_utm = geojson(tmp_path / "a.json", line, crs="EPSG:32635")
    assert ways(field([line[1]], {"roads": in_utm}, line[0]))[0, 1] == approx(90)
    assert "only x and y" in refusal([(10, 0)], {"roads": osm(tmp_path / "a.osm", {"highway": "service"})})


def polygon(*rings):
    return json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}})


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        (
            "obstacles",
            polygon([[9, 9], [50, 50], [50, 9], [9, 50], [9, 9]]),
            "feature 1: .*invalid .*Self-inter",
        ),
        ("obstacles", polygon([[9, 9], [50, 50]]), "feature 1: its geometry is invalid"),
        ("obstacles", polygon([[9, 9], [50, "x"], [9, 50], [9, 9]]), "feature 1: its geometry is invalid"),
        ("obstacles", polygon([[9, 9], [50, float("nan")], [9, 50], [9, 9]]), "not a number"),
        ("obstacles", polygon([[9, 9], [50, 9], [9, 50], [9, 9]])[:-9], "not valid JSON"),
        ("obstacles", '{"type": "FeatureCollection", "features": []}', "no lines or polygons"),
        ("obstacles", '<osm version="0.6"></osm>', "ground.roads"),
        ("roads", polygon([[9, 9], [50, 9], [9, 50], [9, 9]]), "no lines"),
        ("roads", "id,x,y\na,1,2\n", "no lines or polygons"),
        ("roads", "", "empty"),
        ("roads", 'wkt,oneway\n"LINESTRING (0 0, 90 0)",sometimes\n', "feature 1: oneway is 'sometimes'"),
        ("roads", 'wkt,oneway\n"LINESTRING (0 0, 90 0)",yes\n', "no road in it leads anywhere and back"),
    ],
)
def test_a_faulty_map(tmp_path, kind, content, words):
    (tmp_path / "map.txt").write_text(content)
    with pytest.raises(wr.InputError, match=rf"map\.txt.*{words}"):
        field([(100, 0)], {kind: tmp_path / "map.txt"})


@pytest.mark.parametrize(
    ("ground", "words"),
    [
        ({"roads": "a", "obstacles": "a"}, "gives roads and obstacles"),
        ({"roads": "a", "clearance": 2}, "clearance goes with obstacles"),
        ({"profile": "walk"}, "profile goes with roads"),
        ({"roads": "a", "profile": "bike"}, "drive, walk"),
        ({"obstacles": "a", "clearance": "-2 m"}, "ground.clearance: '-2 m' is negative"),
        ({"obstacle": "a"}, "Did you mean 'obstacles'"),
    ],
)
def test_keys_that_do_not_fit(ground, words):
    assert words in refusal([(1, 1)], ground)


def test_the_limits_on_a_maps_size(tmp_path, monkeypatch):
    street, lines = osm(tmp_path / "a.osm", {"highway": "service"}), geojson(tmp_path / "a.json", *SIDES)
    for limit, kind, path in [
        ("MAX_ROAD_NODES", "roads", street),
        ("MAX_ROAD_NODES", "roads", lines),
        ("MAX_PBF_BYTES", "roads", as_pbf(street)),
        ("MAX_OBSTACLE_CORNERS", "obstacles", lines),
        ("MAX_SENSORS_ON_MAP", "roads", lines),
        ("MAX_TABLE_PLACES", "distances", lines),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 3)
            message = refusal(list(BLOCK.values()), {kind: path}, BLOCK[1], LON_LAT)
            assert "the limit of" in message or "takes up to" in message


def test_a_sweeps_workers_get_the_map_and_its_key_covers_it(tmp_path):
    (tmp_path / "one.csv").write_text("id,x,y,level\na,100,0,10%\n")
    (tmp_path / "farm.toml").write_text(
        'duration = "2 h"\nsensors.file = "one.csv"\ndepot = {x = 0, y = 0}\nground.obstacles = "pond.json"\n'
    )
    (tmp_path / "study.toml").write_text('scenario = "farm.toml"\npolicies = ["njnp"]\ncharts = []\n')
    for half_width in (30, 9):
        geojson(tmp_path / "pond.json", shapely.box(40, -half_width, 60, half_width))
        (row,) = wr.sweep(tmp_path / "study.toml", tmp_path / "out", jobs=2).rows()
        assert row["distance_m"] == approx(20 + 2 * hypot(40, half_width))
    scenario = wr.load(tmp_path / "farm.toml")
    (tmp_path / "pond.json").unlink()
    assert ways(wr.load(scenario, {"fleet.pads": 1}))[0, 1] == approx(20 + 2 * 41)


def test_a_sensor_on_a_fence_and_an_assumed_depot_in_a_pen_are_pointed_out(tmp_path):
    pen = {"obstacles": geojson(tmp_path / "a.json", POND.exterior.coords)}
    assert field([(40, 0), (39, 0)], pen).warnings[0].startswith("1 sensor exactly on a fence")
    assert "Set [depot]" in field([(0, 0), (50, 0), (100, 0)], pen, depot=None).warnings[0]

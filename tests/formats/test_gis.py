"""KML, GPX, shapefiles and GeoPackages."""

import json
import socket
import sqlite3
import struct
import sys
from contextlib import closing
from zipfile import ZipFile

import numpy as np
import pytest
from pyogrio import raw
from pyproj import CRS
from pytest import approx

import wattroute as wr
from tests.formats.sensor_samples import read, refusal
from wattroute.formats.sensor_file import ReadOptions, read_sensor_file

# UTM zone 31 has its false origin on the equator at 3 degrees east, and a scale there of 0.9996.
UTM = [(500_000, 0), (500_999.6, 0)]
UTM_IN_DEGREES = [[0, 0], [3, 3 + np.degrees(1000 / 6_378_137)]]
MASTS = [(8.5002, 47.2001), (8.5019, 47.2011)]


def write_layer(path, points, crs, layer=None, **fields):
    fields = fields or {"name": ["Café", "barn"], "bat_pct": [12.5, np.nan]}
    shapes = np.array([point and struct.pack("<BIdd", 1, 1, *point) for point in points], object)
    cells = [np.array(each, object if isinstance(each[0], str) else None) for each in fields.values()]
    raw.write(
        path, shapes, cells, list(fields), layer=layer, geometry_type="Point", crs=crs, append=path.exists()
    )
    return path


def zipped(folder, members):
    with ZipFile(folder / "download.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "download.zip"


def kml(*parts):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'


def mark(name, coordinates="8.5,47.2", extra=""):
    point = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{extra}{point}</Placemark>"


def gpx(body):
    return f'<gpx version="1.1" creator="t" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


@pytest.mark.parametrize("form", ["shp", "gpkg", "zip"])
def test_attributes_and_coordinate_systems(tmp_path, form):
    path = write_layer(tmp_path / f"masts.{'gpkg' if form == 'gpkg' else 'shp'}", UTM, "EPSG:32631")
    if form == "zip":
        members = {f"gis/{part.name.upper()}": part.read_bytes() for part in tmp_path.iterdir()}
        path = zipped(tmp_path, {**members, "README.txt": "x y\n1 2", "__MACOSX/gis/._MASTS.SHP": "junk"})
    table = read_sensor_file(path)
    assert table.ids == ("Café", "barn")
    np.testing.assert_array_equal(table.level_share, [0.125, np.nan])
    np.testing.assert_allclose([table.geography.lat, table.geography.lon], UTM_IN_DEGREES, atol=1e-8)


def test_a_shapefile_with_parts_missing(tmp_path):
    path = write_layer(tmp_path / "masts.shp", MASTS, "EPSG:4326")
    for suffix in (".shx", ".cpg", ".prj"):
        path.with_suffix(suffix).unlink()
    with pytest.raises(wr.InputError, match=r"look like degrees.*--column lon=1 --column lat=2"):
        read_sensor_file(path)
    table = read_sensor_file(path, ReadOptions({"lon": "1", "lat": "2"}))
    assert (table.ids, table.geography.lat.tolist()) == (("Café", "barn"), [47.2001, 47.2011])
    path.with_suffix(".dbf").unlink()
    assert "no .dbf file" in read_sensor_file(path, ReadOptions({"lon": "1", "lat": "2"})).warnings[0]


@pytest.mark.parametrize(
    ("suffix", "part"), [(".shp", "cut short"), (".dbf", "cut short"), (".prj", "coordinate system")]
)
def test_a_shapefile_with_a_part_cut_short(tmp_path, suffix, part):
    path = write_layer(tmp_path / "masts.shp", UTM, "EPSG:32631")
    path.with_suffix(suffix).write_bytes(path.with_suffix(suffix).read_bytes()[:-20])
    with pytest.raises(wr.InputError, match=part):
        read_sensor_file(path)


def test_a_sweep_carries_a_shapefiles_parts_and_notices_their_change(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text('scenario = "masts.shp"\npolicies = ["njnp"]\ncharts = []\n[set]\nduration = 0\n')
    for level in (40, 60):
        for part in tmp_path.glob("masts.*"):
            part.unlink()
        write_layer(tmp_path / "masts.shp", MASTS, "EPSG:4326", bat_pct=[level, level])
        (row,) = wr.sweep(study, tmp_path / "out", jobs=2).rows()
        assert row["residual_energy_rate"] == approx(level / 100)


def test_a_geopackages_layers_and_key(tmp_path):
    path = write_layer(tmp_path / "farm.gpkg", MASTS, "EPSG:4326", "trees")
    write_layer(path, [UTM[0], None], "EPSG:32631", "masts", volts=np.float32([3.61, 3.5]))
    with pytest.raises(wr.InputError, match=r"'trees', 'masts'. Choose one with --sheet"):
        read_sensor_file(path)
    with pytest.raises(wr.InputError, match=r"feature 2: .* no position"):
        read_sensor_file(path, ReadOptions(sheet="Masts"))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("ALTER TABLE trees RENAME COLUMN fid TO id")
    assert read_sensor_file(path, ReadOptions(sheet="trees")).ids == ("1", "2")


def test_a_kml_from_google_earth(tmp_path):
    data = '<ExtendedData><Data name="battery %"><value>40</value></Data></ExtendedData>'
    fence = "<Placemark><LineString><coordinates>8,47 8.1,47</coordinates></LineString></Placemark>"
    north = f"<Folder><name>North</name>{mark('Café', ' 8.5, 47.2, 0 ', data)}{fence}</Folder>"
    south = f"<Folder><name>South</name><Folder><name>Low</name>{mark('007', '8.6,47.1')}</Folder></Folder>"
    text = kml(north, south).replace("<Placemark>", '<Placemark id="0A1F">', 1)
    content = f'\n<?xml version="1.0" encoding="ISO-8859-1"?>{text}'.encode("latin-1")
    table = read(tmp_path, content)
    assert (table.ids, table.geography.lat.tolist()) == (("Café", "007"), [47.2, 47.1])
    np.testing.assert_array_equal(table.level_share, [0.4, np.nan])
    assert "'North', 'Low'" in table.warnings[0]
    assert "not single points were not read: 1 of 3" in table.warnings[1]
    assert read(tmp_path, text.encode("utf-16"), sheet="low").ids == ("007",)


@pytest.mark.parametrize(
    "extra",
    [
        '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="bat_pct">{}</SimpleData></SchemaData>'
        "</ExtendedData>",
        "<description><![CDATA[<table><tr><td>Battery %</td>\n<td>{}</td></tr></table>]]></description>",
        "<description><![CDATA[owner: us<br>battery %: {}]]></description>",
    ],
    ids=["schema", "table", "lines"],
)
def test_a_placemarks_values_are_read_as_written(tmp_path, extra):
    schema = '<Schema name="s" id="s"><SimpleField name="bat_pct" type="int"/></Schema>'
    marks = (mark(name, extra=extra.format(level)) for name, level in (("a", "12,5"), ("b", "N/A")))
    np.testing.assert_array_equal(read(tmp_path, kml(schema, *marks)).level_share, [0.125, np.nan])


def test_a_placemarks_own_id_field_is_its_id(tmp_path):
    data = '<ExtendedData><Data name="id"><value>007</value></Data></ExtendedData>'
    table = read(tmp_path, kml(mark("roof", extra=data).replace("<Placemark>", '<Placemark id="ID_0">')))
    assert (table.ids, table.names) == (("007",), ("roof",))


def test_a_geopackage_that_is_still_open_is_refused(tmp_path):
    path = write_layer(tmp_path / "farm.gpkg", MASTS, "EPSG:4326")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE gpkg_contents SET description = 'new'")
        with pytest.raises(wr.InputError, match="Close the program"):
            read_sensor_file(path)
    assert read_sensor_file(path).ids == ("Café", "barn")


def test_a_shapefile_with_another_ones_table(tmp_path):
    write_layer(tmp_path / "one.shp", MASTS[:1], "EPSG:4326", name=["roof"])
    path = write_layer(tmp_path / "two.shp", MASTS, "EPSG:4326")
    (tmp_path / "one.dbf").replace(tmp_path / "two.dbf")
    with pytest.raises(wr.InputError, match="another number of rows"):
        read_sensor_file(path)


def test_a_kmz_with_a_document_for_each_layer(tmp_path):
    index = kml("<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>")
    table = read_sensor_file(zipped(tmp_path, {"doc.kml": index, "layers/a.kml": kml(mark("roof"))}))
    assert (table.ids, table.warnings) == (("roof",), ())


def test_gpx_gives_waypoints_and_offers_routes(tmp_path):
    route = '<rte><rtept lat="1" lon="2"><name>turn</name></rtept></rte>'
    assert read(tmp_path, gpx(f'<wpt lat="47.2" lon="8.5"><name>roof</name></wpt>{route}')).ids == ("roof",)
    assert "--sheet route_points" in refusal(tmp_path, gpx(route))
    assert read(tmp_path, gpx(route), sheet="route_points").ids == ("turn",)


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (gpx('<wpt lat="47,2" lon="8,5"/>'), "lat is '47,2'"),
        (gpx('<wpt lat="47.2"/>'), "lon is ''"),
        (gpx('<wpt lat="144" lon="-37"/>'), "swapped"),
        (kml(mark("a", "8,5002,47,2001")), "'8,5002,47,2001'"),
        (kml(mark("a", "8.5 47.2")), "'8.5 47.2'"),
        (kml(mark("a"))[:-20], "not valid XML"),
        (kml(mark("Smith & Sons")), "line 1: not valid XML"),
        (kml(), "no single points"),
        (b"SQLite format 3\0".ljust(68, b"\0") + b"GPKG" * 500, "cannot be read"),
    ],
    ids=range(9),
)
def test_broken_files(tmp_path, content, part):
    assert part in refusal(tmp_path, content)


def test_no_file_leads_to_a_host_or_another_path(tmp_path):
    (other := tmp_path / "other.csv").write_text('WKT,name\n"POINT (1 2)",secret\n')
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        link = f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"
        assert "never opened" in refusal(tmp_path, kml(link))
        styled = read(tmp_path, kml(link, mark("roof", extra=f"<styleUrl>{address}#b</styleUrl>")))
        assert styled.ids == ("roof",)
        assert "never opened" in styled.warnings[0]
        for source in (other, f"/vsicurl/{address}"):
            layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
            virtual = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
            assert "(VRT)" in refusal(tmp_path, virtual, "a.kml")
            assert read(tmp_path, f"<!-- {virtual} -->{kml(mark('roof'))}").ids == ("roof",)
            entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{source}">]>'
            assert "DOCTYPE" in refusal(tmp_path, entity + kml(mark("&e;")))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_coordinate_system_may_not_name_a_path(tmp_path):
    path = write_layer(tmp_path / "masts.shp", UTM, "EPSG:32631")
    system = CRS.from_epsg(32631).to_wkt("WKT1_GDAL")[:-1]
    path.with_suffix(".prj").write_text(f'{system},EXTENSION["PROJ4","+proj=utm +nadgrids={tmp_path}/grid"]]')
    with pytest.raises(wr.InputError, match="names another file"):
        read_sensor_file(path)


def test_the_extra_is_named_where_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "wattroute[gis]" in refusal(tmp_path, kml(mark("roof")))


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG:6.6:32631"}},
        {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/32631"}},
        {"type": "name", "properties": {"name": "EPSG:32631+5773"}},
        {"type": "EPSG", "properties": {"code": 32631}},
    ],
)
def test_ways_to_name_a_system_in_geojson(tmp_path, crs):
    features = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": point}} for point in UTM]
    geography = read(tmp_path, json.dumps({"crs": crs, "features": features})).geography
    np.testing.assert_allclose([geography.lat, geography.lon], UTM_IN_DEGREES, atol=1e-8)


def test_esri_json_on_a_world_map_is_not_read_as_metres(tmp_path):
    north = 6_378_137 * np.log(np.tan(np.radians(45 + 60 / 2)))  # Mercator's formula, at 60 degrees
    features = [{"attributes": {"name": "a"}, "geometry": {"x": 0, "y": north}}]
    table = read(tmp_path, json.dumps({"spatialReference": {"wkid": 102100}, "features": features}))
    assert (table.ids, table.geography.lat[0]) == (("a",), approx(60))


@pytest.mark.parametrize(
    "cell", ["SRID=32631;POINT(500000 0)", "Point Z (3.0000001 0 12)", "MULTIPOINT ((3.0000001 0))"]
)
def test_wkt_points(tmp_path, cell):
    geography = read(tmp_path, f"id,the_geom\na,POINT EMPTY\nb,{cell}\n", skip_unplaced=True).geography
    assert (geography.lat.tolist(), geography.lon.tolist()) == ([0], [approx(3)])


def test_spaces_in_wkt_do_not_part_cells(tmp_path):
    assert read(tmp_path, "id;geom\na;POINT Z (8.5002 47.2 1)\nb;POINT Z (8.5019 47.2 2)\n").ids == ("a", "b")


def test_a_faulty_first_point_is_not_taken_for_the_header(tmp_path):
    rows = "id,geom\na,{}\nb,POINT (8.5019 47.2)\n"
    assert "line 2: geom is" in refusal(tmp_path, rows.format("near POINT (8.5002 47.2)"))
    assert "line 2 was taken for the header" in read(tmp_path, rows.format("unknown")).warnings[0]


def test_wkt_in_metres(tmp_path):
    table = read(tmp_path, "wkt\nPOINT (400000 5800000)\n")
    assert table.points.tolist() == [[400_000, 5_800_000]]
    assert "no coordinate system" in table.warnings[0]
    assert "'wkt.1', 'wkt.2'" in refusal(tmp_path, "wkt\nPOINT (1.23456 80.5)\nPOINT (70.5 3.14159)\n")

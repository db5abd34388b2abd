"""Axes, angles and the projection."""

import json

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from tests.builders import shared_data
from tests.formats.sensor_samples import read, refusal
from wattroute.formats.sensor_file import read_sensor_file


def geojson(position, properties=None, **members):
    point = {"type": "Point", "coordinates": position}
    feature = {"type": "Feature", "geometry": point, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature], **members})


def first_on_globe(table):
    return table.geography.lat[0], table.geography.lon[0]


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [("intel_lab_mote_locs.txt", 54, [21.5, 23]), ("iotlab_grenoble.csv", 250, [4.25, 27.67])],
)
def test_planar_deployments(name, count, first):
    table = read_sensor_file(shared_data(f"deployments/{name}"))
    assert (len(table.ids), table.points[0].tolist(), table.geography) == (count, first, None)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("melbourne_soil_sensors.csv", 90, (-37.810827, 144.981787)),
        ("melbourne_pedestrian.geojson", 136, (-37.818742, 144.967877)),
        ("madrid_air_stations.csv", 24, (40.423882, -3.712257)),
    ],
)
def test_geographic_deployments_keep_geodesic_distances(name, count, first):
    table = read_sensor_file(shared_data(f"deployments/{name}"))
    assert len(table.ids) == count
    assert first_on_globe(table) == approx(first, abs=1e-6)
    lat, lon = table.geography.lat, table.geography.lon
    i, j = np.triu_indices(count, 1)
    geodesic = Geod(ellps="WGS84").inv(lon[i], lat[i], lon[j], lat[j])[2]
    np.testing.assert_allclose(np.hypot(*(table.points[i] - table.points[j]).T), geodesic, 1e-5, 1e-6)
    np.testing.assert_allclose(table.geography.projection.to_globe(table.points), (lat, lon), 0, 1e-9)


@pytest.mark.parametrize(
    "content",
    [
        "Longitude,Latitude\n144.25,-37.5\n",
        "lat;lng\n-37,5;144,25\n",
        "lat (°S);lon (°E)\n37.5;144.25\n",
        "lat;lon\n37.5 S;144.25° E\n",
        "lat;lon\n-37.5°;144.25°\n",
        "lat\tlon\n37°30'0\"S\t144°15'E\n",
        "lat,NS,lon,EW\n37.5,S,144.25,E\n",
        "lat,lat_dir,lon,lon_dir\n3730.00,S,14415.00,E\n",
        "LAT_GAGE,LNG_GAGE,gateway_lat,gateway_lon\n-37.5,144.25,1,2\n",
        "latitude_i,longitude_i\n-375000000,1442500000\n",
        "lat,lon\n-37:30:00,E144 15\n",
        'id,lat_lon\na,"-37.5, 144.25"\n',
        '[{"position": {"lat": -37.5, "lon": 144.25}}]',
        geojson([144.25, -37.5, 12]),
    ],
)
def test_ways_to_write_one_place(tmp_path, content):
    assert first_on_globe(read(tmp_path, content)) == (-37.5, 144.25)


@pytest.mark.parametrize("row", ["40.423;-3.712", "40,423;-3,712"])
def test_three_decimals_in_an_angle_are_not_thousands(tmp_path, row):
    assert first_on_globe(read(tmp_path, f"lat;lon\n{row}\n")) == (40.423, -3.712)


def test_geojson_in_another_coordinate_system(tmp_path):
    # UTM zone 31 has its false origin on the equator at 3 degrees east.
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    assert first_on_globe(read(tmp_path, geojson([500_000, 0], crs=crs))) == approx((0, 3))


def test_the_date_line_is_no_seam(tmp_path):
    west, east = read(tmp_path, "lat,lon\n0,179.999\n0,-179.999\n").points
    assert east - west == approx([6_378_137 * np.radians(0.002), 0], abs=1e-3)


def test_a_stray_position_is_named(tmp_path):
    table = read(tmp_path, "lat,lon\n40.1,-3.1\n40.2,-3.2\n0,0\n")
    assert table.warnings[0].startswith("field.csv, line 4")


@pytest.mark.parametrize(
    ("content", "hint", "choices"),
    [
        ("lat,lon\n144.25,-37.5\n", "--column lat=2 --column lon=1", {"lat": "2", "lon": "1"}),
        ("x,y\n144.25,-37.5\n144.2512,-37.5034\n", "--column lon=1", {"lon": "1", "lat": "2"}),
        ("144.25,-37.5\n144.2512,-37.5034\n", "--column lon=1", {"lon": "1", "lat": "2"}),
        ('id,place\na,"-37.5, 144.25"\n', "'place.1', 'place.2'", {"lat": "place.1", "lon": "place.2"}),
        ("id,wkt\na,POINT (144.25 -37.5)\n", "'wkt.1', 'wkt.2'", {"lon": "wkt.1", "lat": "wkt.2"}),
        (geojson([-37.5, 144.25]), "--column lat=1 --column lon=2", {"lat": "1", "lon": "2"}),
        (geojson([-37.5, 144.25], {"lat": -37.5}), "longitude first", {"lat": "1", "lon": "2"}),
    ],
)
def test_a_doubtful_axis_order_is_refused_until_flags_settle_it(tmp_path, content, hint, choices):
    assert hint in refusal(tmp_path, content)
    assert first_on_globe(read(tmp_path, content, columns=choices)) == (-37.5, 144.25)


@pytest.mark.parametrize("cell", ["37.5 E", "-37.5 N", "37°75'S", "3°42'O", "91"])
def test_impossible_latitudes(tmp_path, cell):
    assert "line 2: lat is" in refusal(tmp_path, f"lat,lon\n{cell},10\n")


def test_a_file_with_no_header_is_read_with_a_warning(tmp_path):
    table = read(tmp_path, "1 21.5 23\n2 24.5 20\n")
    assert (table.ids, table.points.tolist()) == (("1", "2"), [[21.5, 23], [24.5, 20]])
    assert "read as id, x and y" in table.warnings[0]


def test_three_bare_columns_may_be_x_y_and_z(tmp_path):
    assert "no header" in refusal(tmp_path, "5 21 23\n9 24 20\n")


@pytest.mark.parametrize("header", ["gateway_lat,gateway_lon", "start_lat,end_lon", "accel_x,accel_y"])
def test_other_things_positions_are_not_the_sensors(tmp_path, header):
    assert "cannot tell where" in refusal(tmp_path, f"{header}\n47.2,8.5\n")


def test_whole_degrees_beside_their_minutes_are_refused(tmp_path):
    assert "in one column" in refusal(tmp_path, "lat_deg,lat_min,lon_deg,lon_min\n47,12,8,30\n")


def test_units_between_spaces_go_to_the_columns_above_them(tmp_path):
    table = read(tmp_path, "id  x   y   power\n    km  km  mW\na   1   2   3\n")
    assert (table.points.tolist(), table.power.tolist()) == ([[1000, 2000]], [0.003])
    assert "line 2: these units" in refusal(tmp_path, "id x y power\nkm km mW\na 1 2 3\n")


def test_a_count_of_the_rows_is_no_depot(tmp_path):
    assert read(tmp_path, "2 500\n1 10 20\n2 30 40\n").depot is None

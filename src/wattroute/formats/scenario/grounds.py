"""From `[ground]` and its file to the ground that the vehicles drive on."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple, cast

import numpy as np
import shapely

from wattroute.errors import InputError
from wattroute.formats.maps import osm
from wattroute.formats.maps.distances import DEPOT, read_distances
from wattroute.formats.maps.drawing import LINES, POLYGONS, Drawing, read_drawing
from wattroute.formats.maps.lines import roads_of
from wattroute.formats.maps.placing import Placing
from wattroute.formats.scenario.cautions import about_sensors
from wattroute.formats.scenario.deployment import Deployment
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.settings import GroundSettings
from wattroute.formats.tables import HeldFile
from wattroute.formats.tables.coordinate_systems import WGS84
from wattroute.formats.tables.layout import Request
from wattroute.formats.tables.options import ReadOptions
from wattroute.formats.tables.packing import Content, unpack
from wattroute.ground.mapped import MappedGround
from wattroute.ground.obstacles import ObstacleNetwork, obstacle_map
from wattroute.ground.roads import RoadNetwork
from wattroute.ground.table import TableGround
from wattroute.model import geometry, limits
from wattroute.model.arrays import Floats, Point
from wattroute.model.ground import Ground
from wattroute.model.units import format_quantity

# Ways keep this far beyond the clearance, in metres. Exports round a latitude to about a millimetre.
_MARGIN, _MARGIN_ON_GLOBE = 1e-5, 2e-3
_FAR_METRES, _FAR_WIDTHS = 1000.0, 2.0  # Obstacles beyond both belong to another field.
_MOST_STRAY = 0.2  # of the roads' nodes, beyond which the parts that are left out are worth a warning
_ON_FENCE = "exactly on a fence, so reached from one side only, perhaps the far one, unless moved a little"


class Spot(NamedTuple):
    """A depot, or where a vehicle starts."""

    key: str
    id: str  # in a table of distances
    point: Point
    is_depot: bool


def ground_of(
    settings: GroundSettings, deployment: Deployment, spots: Sequence[Spot], may_move: bool, origin: Origin
) -> tuple[Ground, Point, list[str], dict[str, str]]:
    """The ground, its main depot, the warnings and what was assumed. That depot is the first of the `spots`.

    With `may_move`, a depot that no vehicle can leave moves to the nearest sensor that one can.
    """
    kind, points, depot = settings.kind, deployment.points, spots[0].point
    others = np.vstack([points, *(spot.point for spot in spots[1:])])
    most = limits.MAX_TABLE_PLACES - 1 if kind == "distances" else limits.MAX_SENSORS_ON_MAP
    if len(points) > most:
        raise origin.error(
            f"ground.{kind}", f"takes up to {most:,} sensors, not {len(points):,}. Split the field."
        )
    file = cast(HeldFile, getattr(settings, str(kind)))
    options = ReadOptions(
        encoding=settings.encoding,
        separator=settings.separator,
        decimal=settings.decimal,
        sheet=settings.layer,
        section="ground",
    )
    rows = limits.MAX_TABLE_PLACES**2 if kind == "distances" else 2 * limits.MAX_ROAD_NODES
    request = Request(file.name, options, rows)
    if kind == "distances":
        table, warnings = read_distances(file, request, *_table_places(deployment, spots))
        return TableGround(table), depot, warnings, {}

    content = unpack(file, request)
    if content.was_chosen:
        request = request._replace(options=replace(options, sheet=None))
    network: RoadNetwork | ObstacleNetwork
    if kind == "roads":
        placing = Placing(file.name, None, points, deployment.geography)
        network, warnings, assumed = _roads(settings, content, request, placing)
    else:  # An obstacle may lie between the sensors and the depot.
        placing = Placing(file.name, None, np.vstack([depot, others]), deployment.geography)
        network, warnings, assumed = _obstacles(settings, content, request, placing)
        warnings += about_sensors(network.are_on_fences(points), deployment.ids, _ON_FENCE)
    for spot in spots:
        if network.join(np.array([spot.point])).stretch[0] < inf:
            continue
        is_joined = np.isfinite(network.join(points).stretch)
        if not (may_move and spot is spots[0] and is_joined.any()):
            cause = network.causes(np.array([spot.point]))[0]
            remedy = "raise ground.max_offroad" if kind == "roads" else "lower ground.clearance"
            raise origin.error(spot.key, f"it is {cause}, in {file.name}. Move it, or {remedy}.")
        nearest = int(np.where(is_joined, geometry.gaps(depot, points), inf).argmin())
        depot = (float(points[nearest, 0]), float(points[nearest, 1]))
        assumed["depot"] = f"at sensor {deployment.ids[nearest]}, since no vehicle can reach the centroid"
    ground = MappedGround(network, depot, others, osm.CREDIT if osm.osm_format(content.data) else "")
    if may_move and kind == "obstacles" and np.mean(ground.round_trips(depot, points) < inf) < 0.5:
        warnings.append(
            "No depot is given, and most sensors cannot be reached from the one assumed. Set [depot]."
        )
    return ground, depot, warnings, assumed


def _table_places(deployment: Deployment, spots: Sequence[Spot]) -> tuple[list[str], Floats, list[int]]:
    """The ids and points that a table must have, and which are depots. A known position needs no new id."""
    ids, points = [DEPOT, *deployment.ids], [spots[0].point, *map(tuple, deployment.points.tolist())]
    for spot in spots:
        if spot.point not in points:
            ids.append(spot.id)
            points.append(spot.point)
    return ids, np.array(points), [points.index(spot.point) for spot in spots if spot.is_depot]


def _roads(
    settings: GroundSettings, content: Content, request: Request, placing: Placing
) -> tuple[RoadNetwork, list[str], dict[str, str]]:
    source, assumed = request.source, settings.unset("ground.", "max_offroad")
    if is_osm := osm.osm_format(content.data):
        roads, warnings = osm.read_osm(content.data, settings.profile, source), []
        placing = replace(placing, system=WGS84)
        assumed |= settings.unset("ground.", "profile")
    elif settings.gives("profile"):
        raise InputError(f"{source}: ground.profile is for OpenStreetMap, which this is not. Remove the key.")
    else:
        drawing = read_drawing(content, request, [LINES])
        roads, warnings = roads_of(drawing, source), drawing.warnings
        placing = replace(placing, system=drawing.system)
    network = RoadNetwork(roads._replace(nodes=placing.on_plane(roads.nodes)), settings.max_offroad)
    joining = "The extract may be too small." if is_osm else "Lines join only where they share a vertex."
    if not len(network.map.segments):
        raise InputError(f"{source}: no road in it leads anywhere and back. {joining}")
    if np.isinf(network.join(placing.sensors).stretch).all():
        reach = format_quantity(settings.max_offroad, "length")
        otherwise = f"Raise ground.max_offroad, or check the map and the order of its axes. {joining}"
        raise InputError(
            f"{source}: the map misses the sensors, since none is within {reach} of its connected roads. "
            + placing.miss(roads.nodes, otherwise)
        )
    if network.stray_share > _MOST_STRAY:
        share = format_quantity(network.stray_share, "share")
        warnings.append(
            f"{source}: {share} of its roads do not lead to the others and back, so are not used. {joining}"
        )
    return network, warnings, assumed


def _obstacles(
    settings: GroundSettings, content: Content, request: Request, placing: Placing
) -> tuple[ObstacleNetwork, list[str], dict[str, str]]:
    source = request.source
    if osm.osm_format(content.data):
        raise InputError(f"{source}: OpenStreetMap gives roads, not obstacles. Name it in ground.roads.")
    drawing = read_drawing(content, request, [LINES, POLYGONS])
    placing, coordinates = replace(placing, system=drawing.system), shapely.get_coordinates(drawing.shapes)
    closing_points = np.sum(shapely.get_dimensions(drawing.shapes) == POLYGONS)
    if len(coordinates) - closing_points > limits.MAX_OBSTACLE_CORNERS:
        raise InputError(
            f"{source}: more than the limit of {limits.MAX_OBSTACLE_CORNERS:,} corners. "
            "Simplify the shapes, or leave out those that are far from the sensors."
        )
    points = placing.on_plane(coordinates)
    shapes = shapely.set_coordinates(drawing.shapes.copy(), points)
    _check_valid(drawing, source)
    warnings, gap = drawing.warnings, placing.gap(points)
    if gap > max(_FAR_METRES, _FAR_WIDTHS * float(np.hypot(*np.ptp(placing.sensors, axis=0)))):
        raise InputError(f"{source}: the map misses the sensors. {placing.miss(coordinates, '')}")
    if gap > settings.clearance:
        warnings.append(f"{source}: no obstacle is among the sensors. {placing.miss(coordinates, '')}")
    # A hole that touches its polygon's edge may cross it by a hair once it is projected.
    shapes = np.where(shapely.is_valid(shapes), shapes, shapely.buffer(shapes, 0))
    margin = _MARGIN_ON_GLOBE if placing.geography else _MARGIN
    obstacles = obstacle_map(shapely.get_parts(shapes), settings.clearance, margin)
    return ObstacleNetwork(obstacles), warnings, settings.unset("ground.", "clearance")


def _check_valid(drawing: Drawing, source: str) -> None:
    if not (is_valid := shapely.is_valid(drawing.shapes)).all():
        first = int(is_valid.argmin())
        shape = drawing.shapes[first]
        raise InputError(
            f"{source}, feature {drawing.feature[first] + 1}: the {shape.geom_type.lower()} is invalid "
            f"({shapely.is_valid_reason(shape)}). Draw it again, or mend it with Fix Geometries in QGIS."
        )

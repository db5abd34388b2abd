"""The roads of an OpenStreetMap extract."""

import re
from array import array
from typing import Any

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.maps.osm_rules import PROFILES, Profile
from wattroute.ground.cache import kept_on_disk
from wattroute.ground.roads import Roads
from wattroute.model import limits
from wattroute.model.arrays import Bools, Floats, Ints

CREDIT = "© OpenStreetMap contributors (openstreetmap.org/copyright)"
_SMALLER = "Cut out the area round the sensors, as with `osmium extract`."


def osm_format(data: bytes) -> str | None:
    if data[4:15] == b"\x0a\x09OSMHeader":
        return "pbf"
    return "osm" if re.search(rb"<osm[\s>]", data[:4096]) else None


def read_osm(data: bytes, profile: str, source: str) -> Roads:
    """The nodes are longitude and latitude."""
    if osm_format(data) == "pbf" and len(data) > limits.MAX_PBF_BYTES:
        raise InputError(
            f"{source}: larger than the limit of {limits.MAX_PBF_BYTES // 2**20} MiB. {_SMALLER}"
        )
    if re.search(rb"<remark>\s*runtime error", data[-4096:]):
        raise InputError(f"{source}: Overpass gave up before the end, so it is cut short. Fetch less.")
    roads = Roads(*kept_on_disk("roads", [data, profile], lambda: _read(data, PROFILES[profile], source)))
    if not len(roads.links):
        raise InputError(
            f'{source}: it has no road with its nodes for ground.profile = "{profile}". It may be cut short, '
            "or hold other features only. Fetch it again, or choose the other profile."
        )
    return roads


def too_many_nodes(source: str) -> InputError:
    return InputError(
        f"{source}: its roads have more than the limit of {limits.MAX_ROAD_NODES:,} nodes. {_SMALLER}"
    )


def _read(data: bytes, profile: Profile, source: str) -> Roads:
    try:
        import osmium
    except ImportError:
        raise InputError(
            f'{source}: OpenStreetMap needs the extra gis: pip install "wattroute[gis]".'
        ) from None

    def objects(kinds: Any) -> Any:
        return osmium.FileProcessor(osmium.io.FileBuffer(data, str(osm_format(data))), kinds)

    # In two passes, since Overpass lists the ways before their nodes.
    try:
        tagged = objects(osmium.osm.NODE | osmium.osm.WAY)
        ends, directions, barriers = _segments(
            tagged.with_filter(osmium.filter.KeyFilter("highway", "barrier")), profile, source
        )
        ids, segments = np.unique(ends, return_inverse=True)
        if len(ids) > limits.MAX_ROAD_NODES:
            raise too_many_nodes(source)
        nodes = objects(osmium.osm.NODE)
        if ids.min(initial=0) >= 0:  # An editor gives new nodes negative ids, which the filter refuses.
            nodes = nodes.with_filter(osmium.filter.IdFilter(ids.tolist()))
        points = _positions(nodes, ids)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{source}: cannot be read ({error!s:.200}). It is cut short or damaged: fetch it again."
        ) from None
    return _roads(points, segments.reshape(-1, 2), directions, np.isin(ids, barriers))


def _segments(tagged: Any, profile: Profile, source: str) -> tuple[Ints, Bools, list[int]]:
    """The ids at the ends of each open segment, its two directions, and the ids of the nodes that block."""
    tails, heads, directions, barriers = array("q"), array("q"), bytearray(), []
    for each in tagged:
        if each.is_node():
            if "barrier" in each.tags and profile.is_blocked(each.tags):
                barriers.append(each.id)
        elif any(allowed := profile.directions(each.tags)):
            ids = [node.ref for node in each.nodes]
            tails.extend(ids[:-1])
            heads.extend(ids[1:])
            directions += bytes(allowed) * (len(ids) - 1)
            if len(tails) > 3 * limits.MAX_ROAD_NODES:  # Roads have fewer than three segments a node.
                raise too_many_nodes(source)
    ends = np.column_stack([np.asarray(tails, np.int64), np.asarray(heads, np.int64)])
    return ends, np.array(directions, np.bool_).reshape(-1, 2), barriers


def _positions(nodes: Any, ids: Ints) -> Floats:
    """NaN for a node that the extract lacks."""
    found, degrees = array("q"), array("d")
    for node in nodes:
        if (location := node.location).valid():
            found.append(node.id)
            degrees.extend((location.lon, location.lat))
    is_wanted = np.isin(found, ids)
    points = np.full((len(ids), 2), np.nan)
    points[ids.searchsorted(np.asarray(found)[is_wanted])] = np.reshape(degrees, (-1, 2))[is_wanted]
    return points


def _roads(points: Floats, segments: Ints, directions: Bools, is_barrier: Bools) -> Roads:
    is_whole = np.isfinite(points[segments, 0]).all(axis=1)
    segments, directions = segments[is_whole], directions[is_whole]
    # Each segment ends at a copy of a barrier, so a vehicle can drive up to it from either side.
    at_barrier = is_barrier[segments]
    copies = points[segments[at_barrier]]
    segments[at_barrier] = len(points) + np.arange(len(copies))
    used, segments = np.unique(segments, return_inverse=True)
    return Roads.of(np.vstack([points, copies])[used], segments.reshape(-1, 2), directions)

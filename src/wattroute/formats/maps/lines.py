"""Roads from the lines of a GIS file. They join where they share a vertex."""

import re

import numpy as np
import shapely

from wattroute.errors import InputError
from wattroute.formats.maps.drawing import Drawing
from wattroute.formats.maps.osm import too_many_nodes
from wattroute.formats.tables.table import cell_text, quoted
from wattroute.ground.roads import Roads
from wattroute.model import limits
from wattroute.model.arrays import Bools

_BOTH, _FORWARDS, _BACKWARDS = (True, True), (True, False), (False, True)
_ONEWAY = {
    **dict.fromkeys(("", "none", "nan", "false", "f", "no", "n", "0", "b", "both"), _BOTH),
    **dict.fromkeys(("true", "t", "yes", "y", "1", "ft"), _FORWARDS),
    **dict.fromkeys(("-1", "reverse", "tf"), _BACKWARDS),
}
# Geofabrik's shapefiles have a column fclass, and B for both ways. There F and T are not false and true.
_GEOFABRIK = {"f": _FORWARDS, "t": _BACKWARDS}


def roads_of(drawing: Drawing, source: str) -> Roads:
    """The nodes are in the file's own coordinates."""
    points, line = shapely.get_coordinates(drawing.shapes, return_index=True)
    nodes, numbers = np.unique(points @ [1, 1j], return_inverse=True)
    if len(nodes) > limits.MAX_ROAD_NODES:
        raise too_many_nodes(source)
    is_segment = line[:-1] == line[1:]
    segments = np.column_stack([numbers[:-1], numbers[1:]])[is_segment]
    directions = _directions(drawing, source)[line[1:][is_segment]]
    return Roads.of(np.column_stack([nodes.real, nodes.imag]), segments, directions)


def _directions(drawing: Drawing, source: str) -> Bools:
    """For each line, whether it may be taken from its first vertex, and from its last."""
    key = next((key for key in drawing.fields if re.fullmatch(r"(description\.)?one[ _-]?way", key)), None)
    if key is None:
        return np.ones((len(drawing.shapes), 2), np.bool_)
    words = [cell_text(drawing.fields[key][feature]).lower() for feature in drawing.feature.tolist()]
    meanings = _ONEWAY | _GEOFABRIK if "b" in words or "fclass" in drawing.fields else _ONEWAY
    for word, feature in zip(words, drawing.feature.tolist(), strict=True):
        if word not in meanings:
            raise InputError(
                f"{source}, feature {feature + 1}: oneway is {quoted(word)}. "
                "Write true, false, or -1 for a line that runs from its last vertex only."
            )
    return np.array([meanings[word] for word in words], np.bool_)

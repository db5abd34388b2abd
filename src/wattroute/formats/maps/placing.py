"""A map's coordinates on the sensors' plane, and the ways in which they can fail to belong there."""

from dataclasses import dataclass

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.tables.coordinate_systems import WGS84, degrees_of, metres_in_unit
from wattroute.model.arrays import Floats
from wattroute.model.scenario import Geography
from wattroute.model.units import format_quantity

_FARTHEST = 1e9  # m


@dataclass(frozen=True)
class Placing:
    source: str
    system: str | None  # that the file names
    sensors: Floats
    geography: Geography | None

    def on_plane(self, coordinates: Floats) -> Floats:
        """Rows of the file's east and north, as metres."""
        if not (np.abs(coordinates) <= _FARTHEST).all():
            raise InputError(f"{self.source}: a coordinate is not a number, or is beyond {_FARTHEST:g}.")
        if self.geography is None:
            return self._on_own_grid(coordinates)
        lon, lat = degrees_of(self.system or WGS84, coordinates, self.source)
        if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
            remedy = "Export it in WGS 84 (EPSG:4326), or with its coordinate system."
            raise InputError(
                f"{self.source}: the sensors have latitude and longitude, and its coordinates are not "
                f"longitude and latitude. {self._swap(coordinates) or remedy}"
            )
        return self.geography.projection.to_plane(lat, lon)

    def gap(self, points: Floats) -> float:
        """Metres between the box round the sensors and the box round these points of the plane."""
        apart = np.maximum(
            points.min(axis=0) - self.sensors.max(axis=0), self.sensors.min(axis=0) - points.max(axis=0)
        )
        return float(np.hypot(*np.maximum(apart, 0)))

    def miss(self, coordinates: Floats, otherwise: str) -> str:
        """Why a map may miss the sensors."""
        if not (gap := self.gap(self.on_plane(coordinates))):
            return otherwise
        advice = self._swap(coordinates) or "Check that it is of the right place, and its coordinate system."
        return f"It lies {format_quantity(gap, 'length')} from them. {advice}"

    def _swap(self, coordinates: Floats) -> str:
        swapped = coordinates[:, ::-1]
        if self.geography is None:
            points, order = self._on_own_grid(swapped), "x before y"
        else:
            lon, lat = degrees_of(self.system or WGS84, swapped, self.source)
            if not (np.abs(lat) <= 90).all():
                return ""
            points, order = self.geography.projection.to_plane(lat, lon), "longitude before latitude"
        fits = self.gap(points) <= np.hypot(*np.ptp(points, axis=0))
        return f"Its axes, or the sensors', are swapped: a map has {order}." if fits else ""

    def _on_own_grid(self, coordinates: Floats) -> Floats:
        unit = metres_in_unit(self.system, self.source)
        # No field's map is less than a metre across.
        is_tiny = np.ptp(coordinates, axis=0).max() < 1 and np.abs(coordinates).max() <= 180
        if unit is None or (is_tiny and self.system is None):
            raise InputError(
                f"{self.source}: its coordinates are on the globe, and the sensors have only x and y. "
                "Give the sensors lat and lon, or a map in their metres that names no coordinate system."
            )
        return coordinates * unit

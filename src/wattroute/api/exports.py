"""What a plan and a cycle share: saving, with or without files for the field."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

from wattroute.analysis.itinerary import Stop
from wattroute.formats.atomic import Text
from wattroute.formats.exports.files import (
    check_export_folder,
    earlier_exports,
    export_texts,
)
from wattroute.formats.exports.request import export_request
from wattroute.formats.exports.trips import trips_of
from wattroute.model.scenario import Scenario


class Exportable(ABC):
    scenario: Scenario

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result's files: all of them, or none. An earlier result's exports are removed."""
        self._replace(Path(folder), {})

    def export(
        self,
        folder: str | PathLike[str],
        formats: str | Iterable[str],
        *,
        start: str | datetime | None = None,
        origin: str | Sequence[float] | None = None,
        craft: str | None = None,
        altitude: str | float | None = None,
    ) -> list[Path]:
        """`save`, with "csv", "geojson", "gpx" or "qgc" files in `folder/exports`, whose paths are returned.

        `start` is the clock time of time 0. `origin` is the latitude and longitude of x = 0, y = 0.
        "qgc" needs a `craft`, unless only some vehicles fly: "rover", or "multicopter" with an `altitude`.
        Only the scenario's own obstacles are avoided. Warnings about missions go to the logger `wattroute`.
        """
        request = export_request(self.scenario, formats, start, origin, craft, altitude)
        check_export_folder(Path(folder), self.scenario, request)
        trips = trips_of(self.scenario, self._itineraries(), request.projection)
        texts, warnings = export_texts(self.scenario, trips, request)
        self._replace(Path(folder), texts)
        for warning in warnings:
            logging.getLogger("wattroute").warning(f"Warning: {warning}")
        return [Path(folder, name) for name in texts]

    def _replace(self, folder: Path, exports: Mapping[str, Text]) -> None:
        self._write(folder, {**dict.fromkeys(earlier_exports(folder, self.scenario)), **exports})

    @abstractmethod
    def _itineraries(self) -> Sequence[Sequence[Stop]]:
        """The stops of each vehicle that has any."""

    @abstractmethod
    def _write(self, folder: Path, extra: Mapping[str, Text | None]) -> None:
        """Write the result's own files and `extra` as one set."""

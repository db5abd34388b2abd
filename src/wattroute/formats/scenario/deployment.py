"""Where the sensors stand, from their file or a generator, and other places on the same plane."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import numpy as np

from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.settings import Generate, SensorSettings, Settings
from wattroute.formats.scenario.tables import Place
from wattroute.formats.tables import HeldFile
from wattroute.loads import layouts
from wattroute.model.arrays import Floats, Point
from wattroute.model.randomness import stream
from wattroute.model.scenario import Geography


@dataclass(frozen=True, eq=False)
class Deployment:
    ids: tuple[str, ...]
    points: Floats
    where: Callable[[int], str] | None = None  # a sensor's file and line
    own: Mapping[str, Floats] = field(default_factory=dict)  # the file's columns; NaN is a blank cell
    workload: Floats | float = 1.0  # the factor from hot regions
    geography: Geography | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    euis: tuple[str, ...] = ()
    numbering: Sequence[int] = ()
    depot: Point | None = None  # where the file gives it
    ignored: tuple[str, ...] = ()
    unread_numbers: tuple[str, ...] = ()

    def filled(self, column: str, fallback: Floats | float) -> Floats:
        """Each sensor's own value where its file gives one, and else the fallback."""
        own = self.own.get(column, np.full(len(self.ids), np.nan))
        return np.where(np.isnan(own), fallback, own)

    def blanks(self, *columns: str) -> int:
        """How many sensors have a value in none of these columns."""
        given = [~np.isnan(self.own[column]) for column in columns if column in self.own]
        return len(self.ids) - int(np.any(given, axis=0).sum())


def deploy(settings: Settings) -> Deployment:
    if settings.sensors.generate:
        return _generated(settings.sensors.generate, settings.seed)
    return _from_file(settings.sensors)


def locate(place: Place, deployment: Deployment, key: str, origin: Origin) -> Point | None:
    """A place on the sensors' plane, or None if it was not given."""
    if place.x is not None and place.y is not None:
        return place.x, place.y
    if place.lat is None:
        return None
    if deployment.geography is None:
        raise origin.error(f"{key}.lat", "the sensors have no latitude and longitude. Give x and y instead.")
    point = deployment.geography.projection.to_plane(np.array([place.lat]), np.array([place.lon]))[0]
    if not np.isfinite(point).all():
        raise origin.error(key, f"{place.lat}, {place.lon} is too far from the sensors. Check lat and lon.")
    return float(point[0]), float(point[1])


def existing_path(folder: Path, written: str, key: str, origin: Origin, base: str = "scenario") -> Path:
    path = folder / written
    if origin.text and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on overlong names)
        path = folder / written.replace("\\", "/")  # The scenario may have been written on Windows.
        if not os.path.exists(path):  # noqa: PTH110
            raise origin.error(key, f"{path} does not exist. Give a path relative to the {base}.")
    return path


def _from_file(settings: SensorSettings) -> Deployment:
    from wattroute.formats.sensor_file import ReadOptions, read_sensor_file

    options = ReadOptions(
        columns=settings.columns,
        encoding=settings.encoding,
        separator=settings.separator,
        decimal=settings.decimal,
        sheet=settings.sheet,
        voltage=settings.voltage,
        voltage_curve=settings.curve,
        skip_unplaced=settings.skip_unplaced,
    )
    table = read_sensor_file(cast(HeldFile, settings.file), options)
    names = ("power", "level", "level_share", "capacity", "data_rate")
    return Deployment(
        tuple(table.ids),
        table.points,
        table.where,
        {name: values for name in names if (values := getattr(table, name)) is not None},
        geography=table.geography,
        columns=table.columns,
        warnings=tuple(table.warnings),
        names=table.names,
        euis=table.euis,
        numbering=table.numbering,
        depot=table.depot,
        ignored=table.ignored,
        unread_numbers=table.unread_numbers,
    )


def _generated(plan: Generate, seed: int) -> Deployment:
    size, rng = (plan.width, plan.height), stream(seed, "layout")
    match plan.layout:
        case "uniform":
            points = layouts.uniform(plan.count, size, rng)
        case "grid":
            points = layouts.grid(plan.count, size)
        case "clustered":
            points = layouts.clustered(plan.count, size, plan.clusters, plan.spread, rng)

    warnings = [
        f'sensors.generate.{key} has no effect unless layout is "clustered".'
        for key in ("clusters", "spread")
        if plan.gives(key) and plan.layout != "clustered"
    ]
    in_blocks = layouts.in_random_blocks(points, size, plan.hot_blocks, stream(seed, "hot blocks"))
    workload = np.where(in_blocks, plan.hot_factor, 1.0)
    for number, region in enumerate(plan.hot, 1):
        centre = region.x, region.y
        if region.width and region.height:
            inside = layouts.in_rectangle(points, centre, (region.width, region.height))
        else:
            inside = layouts.in_disc(points, centre, region.radius or 0.0)
        workload[inside] = plan.hot_factor if region.factor is None else region.factor
        if not inside.any():
            warnings.append(f"Hot region {number} holds no sensor. Its x and y are its centre.")
    ids = tuple(f"s{number}" for number in range(1, plan.count + 1))
    return Deployment(ids, points, workload=workload, warnings=tuple(warnings))

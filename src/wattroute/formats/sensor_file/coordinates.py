"""Positions on the plane, from x and y or from latitude and longitude."""

import re
from dataclasses import replace

import numpy as np

from wattroute.formats.sensor_file.columns import Column, Columns
from wattroute.formats.sensor_file.degrees import join_hemispheres, read_degrees
from wattroute.formats.sensor_file.headers import LOOSE, folded, split_unit
from wattroute.formats.sensor_file.values import in_si, refuse
from wattroute.formats.tables.numbers import is_number, read_numbers
from wattroute.formats.tables.table import Cell, cell_text, quoted
from wattroute.model.arrays import Bools, Floats, Point
from wattroute.model.scenario import Geography

_PLANE, _GLOBE = ("x", "y"), ("lat", "lon")
_FARTHEST = 1e9  # metres; beyond this, rounding blurs positions that the model tells apart
_MINUTES = re.compile(r"lat(itude)?min(ute)?s?")


def read_positions(columns: Columns) -> tuple[Floats, Floats | None]:
    """Each row's x and y in metres, or its latitude and longitude, with NaN for a blank; and the depot's."""
    chosen = _axes(columns)
    columns.used |= chosen
    if "lat" in chosen:
        join_hemispheres(columns, chosen["lat"], chosen["lon"])
    if columns.options.skip_unplaced:
        _blank_out_nan(columns, [column.position for column in chosen.values()])
    positions, table = _read(columns, chosen), columns.table
    if table.depot is None:
        return positions, None
    cells: list[list[Cell]] = [[""] for _ in table.header]
    for position, cell in zip(
        sorted(column.position for column in chosen.values()), table.depot, strict=True
    ):
        cells[position] = [cell]
    columns.warn(
        f"the lone position {', '.join(map(cell_text, table.depot))} was read as the depot's, "
        "unless [depot] gives another."
    )
    lone = replace(table, columns=cells, places=replace(table.places, noun="depot", numbers=[1]))
    return positions, _read(Columns(lone, columns.options), chosen)


def refuse_unplaced(columns: Columns, is_blank: Bools) -> None:
    remedy = "Fill in the cell or remove the row"
    if not is_blank.any(axis=1).all():
        remedy += ", or leave such rows out with --set sensors.skip_unplaced=true"
    for axis, field in enumerate(_GLOBE if "lat" in columns.used else _PLANE):
        refuse(columns, columns.used[field], is_blank[:, axis], f"so the sensor has no position. {remedy}.")


def lay_out(
    columns: Columns, positions: Floats, depot: Floats | None
) -> tuple[Floats, Geography | None, Point | None]:
    """Points in metres, their place on the globe if the file gives it, and the depot on the same plane."""
    geography = None
    if "lat" in columns.used:
        positions, geography = _from_globe(columns, *positions.T.copy())
        depot = None if depot is None else geography.projection.to_plane(*depot.T)
    else:
        _refuse_degrees_as_metres(columns, positions)
    if depot is None or not np.isfinite(depot).all():
        return positions, geography, None
    return positions, geography, (float(depot[0, 0]), float(depot[0, 1]))


def _blank_out_nan(columns: Columns, axes: list[int]) -> None:
    """Programs write NaN for a position that they lack."""
    cells = list(columns.table.columns)
    for axis in axes:
        cells[axis] = ["" if cell_text(cell).lower() == "nan" else cell for cell in cells[axis]]
    columns.table = replace(columns.table, columns=cells)


def _read(columns: Columns, chosen: dict[str, Column]) -> Floats:
    if "lat" in chosen:
        return _degrees(columns, chosen["lat"], chosen["lon"])
    return np.column_stack([_metres(columns, field, chosen[field]) for field in _PLANE])


def _axes(columns: Columns) -> dict[str, Column]:
    table = columns.table
    stated = [axes for axes in (_GLOBE, _PLANE) if any(columns.stated.get(field) for field in axes)]
    if len(stated) > 1:
        raise columns.error("columns are chosen for both x, y and lat, lon. Choose one pair.")
    if table.geometry and not stated:
        if "lat" in table.geometry:
            _refuse_swapped_geometry(columns)
        return {
            field: Column(axis, split_unit(table.header[axis])[1])
            for axis, field in enumerate(table.geometry)
        }
    complete = [axes for axes in stated or (_GLOBE, _PLANE) if all(map(columns.candidates, axes))]
    if _GLOBE in complete and not stated:
        north, east = (columns.candidates(field)[0] for field in _GLOBE)
        # A gateway_lat yields to a plain x and y, and goes only with a gateway_lon.
        if max(north.rank, east.rank) >= LOOSE and (_PLANE in complete or north.name != east.name):
            complete.remove(_GLOBE)
    if len(complete) > 1:
        x, y = (columns.label(columns.candidates(field)[0]) for field in _PLANE)
        columns.warn(
            f"read latitude and longitude, not {x} and {y}. For those, use {columns.flags(x=x, y=y)}."
        )
    if complete:
        return {field: columns.surest(field, columns.candidates(field)) for field in complete[0]}
    if not any(table.header) and not columns.stated and (chosen := _by_position(columns)):
        return chosen
    seen = (
        f"the columns are {columns.listing()}"
        if any(table.header)
        else f"there is no header above {_first_row(columns)}"
    )
    raise columns.error(
        f"cannot tell where x and y, or lat and lon, are: {seen}. Give each by name or position, as in "
        f"--column x=COLUMN --column y=COLUMN, or {columns.flags(lat='COLUMN', lon='COLUMN')}."
    )


def _first_row(columns: Columns) -> str:
    return ", ".join(quoted(cells[0]) for cells in columns.table.columns[:12])


def _refuse_swapped_geometry(columns: Columns) -> None:
    """GeoJSON puts longitude first. A latitude among the properties can show that a file does not."""
    first, second = (cells[0] for cells in columns.table.columns[:2])
    for column in columns.candidates("lat"):
        if first == columns.table.columns[column.position][0] != second:
            raise columns.error(
                f"the geometry starts with {quoted(first)}, which is the {columns.label(column)}, but "
                f"GeoJSON puts longitude first. Say which is which, as in {columns.flags(lat=1, lon=2)}."
            )


def _by_position(columns: Columns) -> dict[str, Column] | None:
    """With no header: x and y alone, or after a column of names or of counting numbers."""
    table, width = columns.table, len(columns.table.header)
    if width == 3:
        ids = table.texts(0)
        counting = any(ids == [str(start + row) for row in range(len(ids))] for start in (0, 1))
        if not counting and any(map(is_number, ids)):
            return None
        columns.used["id"] = Column(0)
    elif width != 2:
        return None
    columns.warn(
        f"there is no header, so the columns were read as {'id, ' * (width == 3)}x and y in metres. "
        f"To confirm or change that, use {columns.flags(x=width - 1, y=width)}, or lat and lon."
    )
    return {"x": Column(width - 2), "y": Column(width - 1)}


def _metres(columns: Columns, field: str, column: Column) -> Floats:
    numbers = read_numbers(columns.table, column.position, columns.options, columns.numeric())
    values = in_si(columns, field, column, numbers)
    refuse(columns, column, np.abs(values) > _FARTHEST, f"beyond {_FARTHEST:g} m. Check the value and unit.")
    return values


def _refuse_degrees_as_metres(columns: Columns, points: Floats) -> None:
    x, y = (columns.used[field] for field in _PLANE)
    if x.unit or y.unit or not _look_like_degrees(points):
        return
    first, second = x.position + 1, y.position + 1
    doubt = (
        f"{columns.label(x)} and {columns.label(y)} look like degrees ({points[0, 0]:.9g}, "
        f"{points[0, 1]:.9g}). Say which is which, as in --column lon={first} --column lat={second}, "
        f"or confirm metres with {columns.flags(x=f'{first} (m)', y=f'{second} (m)')}."
    )
    if not (x.stated or y.stated):
        raise columns.error(doubt)
    if not x.name:  # The user has only said where they are, and has not met this doubt.
        columns.warn(doubt)


def _look_like_degrees(points: Floats) -> bool:
    """Finely given points that as metres would all lie on one table, far from the origin."""
    span, reach = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    is_fine = (np.abs(points - points.round(2)) > 1e-9).any()
    return bool(is_fine and 0 < span < min(2, reach.max() / 5) and reach.max() <= 180 and reach.min() <= 90)


def _degrees(columns: Columns, north: Column, east: Column) -> Floats:
    lat, lon = read_degrees(columns, "lat", north), read_degrees(columns, "lon", east)
    first, second = east.position + 1, north.position + 1
    if not ((np.abs(lon) > 90).any() or (np.abs(lat) > 180).any()):
        remedy = f"If the axes are swapped, use {columns.flags(lat=first, lon=second)}."
    else:
        remedy = f"Correct the cell or, if these are metres, use {columns.flags(x=first, y=second)}."
    refuse(columns, north, np.abs(lat) > 90, f"outside -90 to 90 degrees. {remedy}")
    refuse(columns, east, (lon < -180) | (lon > 360), f"outside -180 to 360 degrees. {remedy}")
    minutes = [name for name in columns.table.header if _MINUTES.fullmatch(folded(name))]
    if minutes and not (lat % 1 > 0).any():
        raise columns.error(
            f"{columns.label(north)} holds whole degrees, with the minutes in {quoted(minutes[0])}. "
            "Give each angle in one column."
        )
    return np.column_stack([lat, lon])


def _from_globe(columns: Columns, lat: Floats, lon: Floats) -> tuple[Floats, Geography]:
    from wattroute.formats.projection import DISTORTION_LIMIT, LocalProjection, distortion

    projection = LocalProjection.centred_on(lat, lon)
    points = projection.to_plane(lat, lon)
    radii = np.hypot(*points.T)
    if (stretch := distortion(radii.max())) > DISTORTION_LIMIT:
        row = int(radii.argmax())
        columns.warnings.append(
            f"{columns.table.places.where(row)}: {quoted(f'{lat[row]:g}, {lon[row]:g}')} is "
            f"{radii[row] / 1000:,.0f} km from the sensors' centre, so distances may be off by up to "
            f"{stretch:.1%}. Check the row, or split the deployment."
        )
    return points, Geography(lat, lon, projection)

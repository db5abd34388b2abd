"""GDAL, in a process of its own with one driver.

GDAL picks a driver by a file's content, and some of its drivers follow links to other files and hosts.
Drivers can be switched off only for a whole process, which must not be the user's. A file that makes GDAL
crash or hang then also ends as a message.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from wattroute.errors import InputError

_SECONDS, _SECONDS_A_BYTE = 60.0, 2e-6
_SETTINGS = {
    "SHAPE_RESTORE_SHX": "YES",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "SPATIALITE_LOAD": "NO",
    "PROJ_NETWORK": "OFF",
    "LIBKML_LAUNDER_FIELD_NAMES": "NO",  # or "battery %" loses its unit
}
_NUMBERINGS = ("", "fid", "ogc_fid")


class Layer(NamedTuple):
    name: str
    system: str | None  # a code such as EPSG:4326, or WKT
    shapes: list[Any]  # as two-dimensional WKB, or None
    fields: dict[str, list[Any]]


def read_layers(
    driver: str, files: Mapping[str, bytes], main: str, most: int, source: str, encoding: str | None = None
) -> tuple[list[Layer], list[str]]:
    """Up to `most` features of each layer with shapes, and GDAL's warnings. The caller names the `files`."""
    environment = _environment(driver, source)
    seconds = _SECONDS + _SECONDS_A_BYTE * sum(map(len, files.values()))
    with TemporaryDirectory(prefix="wattroute-") as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            done = subprocess.run(
                [sys.executable, "-P", __file__],
                input=pickle.dumps((folder, main, most, encoding)),
                env=environment,
                capture_output=True,
                timeout=seconds,
            )
            answer = "GDAL crashed" if done.returncode else pickle.loads(done.stdout)
        except subprocess.TimeoutExpired:
            answer = f"there was no end after {seconds:.0f} s"
    if isinstance(answer, str):
        reason = " ".join(answer.replace(main, source).split())[:300]
        raise InputError(f"{source}: cannot be read ({reason}). It may be damaged: export it again.")
    layers, cautions = answer
    return [Layer(*layer) for layer in layers], cautions


def _environment(driver: str, source: str) -> dict[str, str]:
    try:
        from pyogrio import list_drivers
    except ImportError:
        raise InputError(f'{source}: GIS files need the extra gis: pip install "wattroute[gis]".') from None
    if driver not in (drivers := list_drivers()):
        raise InputError(f"{source}: this pyogrio lacks GDAL's driver {driver}. Install it again with pip.")
    skipped = ",".join(name for name in drivers if name != driver)
    is_setting = ("OGR_", "CPL_", "LIBKML_", "SHAPE_", "GPX_")
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(is_setting)}
    paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
    return inherited | _SETTINGS | {"GDAL_SKIP": skipped, "PYTHONPATH": paths}


def _layer(path: str, index: int, most: int, encoding: str | None) -> tuple[Any, ...]:
    from pyogrio import raw, read_info

    about = read_info(path, index, encoding)
    meta, numbers, shapes, columns = raw.read(
        path, index, encoding, force_2d=True, max_features=most, return_fids=True, datetime_as_string=True
    )
    if len(shapes) < min(most, about["features"]) and about["driver"] == "GPKG":
        raise ValueError(f"only {len(shapes)} of its {about['features']} features could be read")
    # Through text, so that a float32 such as 3.61 gains no digits.
    columns = [each.astype(str).astype(float) if each.dtype == "float32" else each for each in columns]
    fields = {name: column.tolist() for name, column in zip(meta["fields"], columns, strict=True)}
    if about["fid_column"].lower() not in _NUMBERINGS:
        fields[about["fid_column"]] = numbers.tolist()
    return about["layer_name"], meta["crs"], shapes.tolist(), fields


def _answer(folder: str, path: str, most: int, encoding: str | None) -> object:
    from pyogrio import list_layers

    os.chdir(folder)  # pyogrio reads signs such as "!" in a path as addresses.
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            kinds = [kind for _, kind in list_layers(path)]
            layers = [_layer(path, index, most, encoding) for index, kind in enumerate(kinds) if kind]
    except Exception as error:
        return str(error)
    return layers, [*dict.fromkeys(str(each.message) for each in caught if each.category is RuntimeWarning)]


if __name__ == "__main__":
    pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

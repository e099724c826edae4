"""NetCDF and GeoTIFF files of predictions, as geographic programs expect them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.dates import to_days, to_moments
from rbfcli.data.predictions import Predictions, as_array, distinct
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_NORTHWARD = re.compile(r"y|lat(itude)?|north(ing)?", re.IGNORECASE)
_EASTWARD = re.compile(r"x|lon(g|gitude)?|lng|east(ing)?", re.IGNORECASE)


def load_rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        remedy = "Install it with: pip install rasterio"
        raise InputError("GeoTIFF and --crs need the package rasterio", remedy) from None
    return rasterio


def reference_system(text: str) -> str:
    """The well-known text of a coordinate reference system, such as EPSG:4326."""
    rasterio = load_rasterio()
    try:
        with rasterio.Env():  # which keeps GDAL from printing its own error
            if re.fullmatch(r"(\w+:)?\d+", text):
                authority, _, code = text.rpartition(":")
                return str(rasterio.CRS.from_authority(authority or "EPSG", code).to_wkt())
            parse = rasterio.CRS.from_proj4 if text.startswith("+") else rasterio.CRS.from_wkt
            return str(parse(text).to_wkt())
    except ValueError:
        cause = f"'{text[:60]}' is not a known reference system"
        raise InputError(cause, "Give a code such as EPSG:4326.", Place("--crs")) from None


def _slowest_first(table: Predictions, count: int) -> list[int]:
    """The grid's axes as maps store them: northward, then eastward, after any others."""
    order = list(range(count))
    if count > 1 and _NORTHWARD.fullmatch(table.names[0]) and _EASTWARD.fullmatch(table.names[1]):
        order[:2] = [1, 0]
    return order[::-1]


def _layer(cells: Any, axes: list[Array], order: list[int]) -> Array:
    return np.reshape(cells, list(map(len, axes))).transpose(order)


def write_geotiff(table: Predictions, path: Path) -> None:
    """One band for each result, north up, with the grid's points at the centres of the pixels."""
    assert table.axes is not None
    rasterio, order = load_rasterio(), _slowest_first(table, 2)
    north, east = (table.axes[axis] for axis in order)
    height, width = (np.ptp(axis) / (len(axis) - 1) for axis in (north, east))
    corner = rasterio.Affine(width, 0, east[0] - width / 2, 0, -height, north[-1] + height / 2)
    bands = np.array([_layer(cells, table.axes, order)[::-1] for cells in table.columns[2:]], float)
    layout = {"count": len(bands), "height": len(north), "width": len(east), "dtype": "float64"}
    place = {"crs": table.crs, "transform": corner, "nodata": np.nan}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", compress="deflate", **layout, **place) as raster:
            raster.write(bands)
            raster.descriptions = table.names[2:]
        path.write_bytes(memory.getbuffer())


def write_netcdf(table: Predictions, path: Path) -> None:
    """A grid with its coordinates, or else a list of points, after the CF conventions."""
    from scipy.io import netcdf_file  # slow to import

    plain = (re.sub(r"^(?![A-Za-z])", "v", re.sub(r"\W", "_", n, flags=re.A)) for n in table.names)
    names, axes = distinct(["crs", "point", *plain])[2:], table.axes or []
    order = _slowest_first(table, len(axes))
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions = "CF-1.8"
        dimensions = [names[axis] for axis in order] or ["point"]
        sizes = [len(axes[axis]) for axis in order] or [len(table.columns[0])]
        for name, size in zip(dimensions, sizes, strict=True):
            file.createDimension(name, size)
        for index, (name, cells) in enumerate(zip(names, table.columns, strict=True)):
            values = as_array(cells)
            if index < len(axes):
                values = to_moments(axes[index]) if values.dtype.kind == "M" else axes[index]
                variable = _variable(file, name, [name], values)
                if len(axes) > 1 and index in order[-2:] and values.dtype.kind != "M":
                    variable.axis = "X" if index == order[-1] else "Y"
            else:
                variable = _variable(
                    file, name, dimensions, _layer(values, axes, order) if axes else values
                )
                if values.dtype.kind == "f":
                    variable._FillValue = np.float64(np.nan)
                if table.crs:
                    variable.grid_mapping = "crs"
            variable.long_name = table.names[index].encode()
        if table.crs:
            system = file.createVariable("crs", "i", ())
            system[()] = 0
            system.crs_wkt = system.spatial_ref = table.crs.encode()


def _variable(file: Any, name: str, dimensions: list[str], values: Array) -> Any:
    kind = values.dtype.kind
    if kind == "U":  # classic NetCDF holds text as rows of bytes
        values = np.char.encode(values, "utf-8").view("S1").reshape(len(values), -1)
        dimensions = [*dimensions, f"{name}_length"]
        file.createDimension(dimensions[-1], values.shape[1])
    variable = file.createVariable(name, {"U": "c", "b": "b"}.get(kind, "d"), dimensions)
    variable[:] = to_days(values) if kind == "M" else values
    if kind == "U":
        variable._Encoding = "utf-8"
    if kind == "M":
        variable.units, variable.calendar = "days since 1970-01-01", "proleptic_gregorian"
    return variable

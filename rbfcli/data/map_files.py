"""GeoTIFF files of predictions, as geographic programs expect them."""

import math
import re
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.data.dates import to_days
from rbfcli.data.predictions import Predictions, as_array
from rbfcli.errors import InputError, Place

_MOST_BANDS = 65_535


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


def geotiff_plane(table: Predictions, path: Path, results: int) -> tuple[int, int]:
    """Find the axes that run east and north, or refuse a table that is no such grid.

    Any other axis must be a category or a single value.
    """
    axes = table.axes or []
    numbers = [i for i, axis in enumerate(axes) if axis.dtype.kind != "U"]
    wide = [i for i in numbers if len(axes[i]) > 1]
    if len(wide) != 2:
        remedy = (
            "Use --grid or --spacing on a model of two inputs, or give other inputs equal ends in "
            "--bounds, or write .nc."
        )
        raise InputError("a GeoTIFF holds a grid in two dimensions", remedy, Place(str(path)))
    bands = results * math.prod(len(axis) for i, axis in enumerate(axes) if i not in wide)
    if bands > _MOST_BANDS:
        cause = f"{bands:,} bands are past a GeoTIFF's limit of {_MOST_BANDS:,}"
        raise InputError(cause, "Write .nc.", Place(str(path)))
    east, north = table.compass.plane or wide
    return (east, north) if {east, north} == set(wide) else (wide[0], wide[1])


def write_geotiff(table: Predictions, path: Path) -> None:
    """Write a band for each result and level, north up, with the points at the pixels' centres."""
    assert table.axes is not None
    rasterio, results = load_rasterio(), table.columns[table.given :]
    plane = geotiff_plane(table, path, len(results))
    east, north = (to_days(a) if a.dtype.kind == "M" else a for a in (table.axes[i] for i in plane))
    height, width = (np.ptp(axis) / (len(axis) - 1) for axis in (north, east))
    corner = rasterio.Affine(width, 0, east[0] - width / 2, 0, -height, north[-1] + height / 2)
    others = [i for i in range(len(table.axes)) if i not in plane]
    layers = [table.on_grid(as_array(cells), [*others, *plane[::-1]]) for cells in results]
    bands = np.array(layers, float).reshape(-1, len(north), len(east))[:, ::-1]
    levels = [table.axes[i].tolist() for i in others if table.axes[i].dtype.kind == "U"]
    layout = {"count": len(bands), "height": len(north), "width": len(east), "dtype": "float64"}
    place = {"crs": table.crs, "transform": corner, "nodata": np.nan}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", compress="deflate", **layout, **place) as raster:
            raster.write(bands)
            raster.descriptions = list(map(" ".join, product(table.names[table.given :], *levels)))
        path.write_bytes(memory.getbuffer())

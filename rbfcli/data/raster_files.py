"""Read a GeoTIFF as the values of an input on a grid."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfcli.data.files import read_bytes
from rbfcli.data.map_files import load_rasterio
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place

_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # of TIFF and BigTIFF, in each byte order
_SLACK = 1e-3  # of a pixel; grids that differ by less are the same


class Raster(NamedTuple):
    """The first band of a GeoTIFF, with the places of its pixels' centres."""

    source: str
    east: Array  # (columns,), rising
    north: Array  # (rows,), rising
    values: Array  # (columns, rows), with NaN where there is no data
    pixel: tuple[float, float]  # the width and the height
    crs: str | None
    bands: int

    def has_grid_of(self, other: "Raster") -> bool:
        pairs = zip((self.east, self.north), (other.east, other.north), self.pixel, strict=True)
        return self.values.shape == other.values.shape and all(
            np.abs(own - others).max() <= _SLACK * step for own, others, step in pairs
        )

    def describe_grid(self) -> str:
        (width, height), size = self.pixel, "{:,} by {:,}".format(*self.values.shape)
        corner = f"({self.east[0] - width / 2:.10g}, {self.north[0] - height / 2:.10g})"
        return f"{size} pixels of {width:.10g} by {height:.10g} from {corner}"


def read_raster(path: Path, most_pixels: int) -> Raster:
    """Read a local file, with its nodata, mask, scale and offset.

    GDAL gets only the bytes, and only as a GeoTIFF, so that it follows no link to another place.
    """
    rasterio, place = load_rasterio(), Place(str(path))
    if not (content := read_bytes(path)).startswith(_MARKS):
        remedy = "Convert it, as with: gdal_translate -of GTiff IN OUT.tif"
        raise InputError("this is not a GeoTIFF", remedy, place)
    try:
        with warnings.catch_warnings(), rasterio.Env(), rasterio.MemoryFile(content) as memory:
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with memory.open(driver="GTiff") as file:
                _require_usable(file, most_pixels, place)
                return _first_band(file, str(path))
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise InputError("this GeoTIFF is damaged", "Export or copy it again.", place) from None


def _require_usable(file: Any, most_pixels: int, place: Place) -> None:
    step = file.transform
    if step.is_identity or step.is_degenerate:
        remedy = (
            "A world file beside it is not read. Write the position into the file, as with: "
            "gdalwarp IN.tif OUT.tif"
        )
        raise InputError("this TIFF does not say where its pixels lie", remedy, place)
    drift = abs(step.b) * file.height, abs(step.d) * file.width
    if drift[0] > _SLACK * abs(step.a) or drift[1] > _SLACK * abs(step.e):
        remedy = "Resample it with north up, as with: gdalwarp IN.tif OUT.tif"
        raise InputError("this raster is rotated or sheared", remedy, place)
    if (pixels := file.width * file.height) > most_pixels:
        cause = f"{pixels:,} pixels are past the limit of {most_pixels:,}"
        raise InputError(cause, "Crop it, or resample it to larger pixels.", place)
    if file.dtypes[0].startswith("complex"):
        raise InputError("this raster holds complex numbers", "Give a real one.", place)


def _first_band(file: Any, source: str) -> Raster:
    step, stored = file.transform, file.read(1, masked=True)
    with np.errstate(all="ignore"):
        values = np.ma.filled(stored.astype(float), np.nan).T * file.scales[0] + file.offsets[0]
    values[~np.isfinite(values)] = np.nan
    east = step.c + step.a * (np.arange(file.width) + 0.5)
    north = step.f + step.e * (np.arange(file.height) + 0.5)
    across, up = (slice(None, None, 1 if size > 0 else -1) for size in (step.a, step.e))
    pixel, crs = (abs(step.a), abs(step.e)), file.crs.to_wkt() if file.crs else None
    return Raster(source, east[across], north[up], values[across, up], pixel, crs, file.count)

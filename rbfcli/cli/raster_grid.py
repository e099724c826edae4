"""The points that `rbf predict` takes from --raster."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.cli.prediction_grid import MAX_GRID, grid_table, require_size
from rbfcli.cli.terminal import count, say
from rbfcli.data.categories import UNSEEN, level_numbers, number_label, some_of
from rbfcli.data.compass import Compass
from rbfcli.data.map_files import load_rasterio
from rbfcli.data.predictions import Predictions
from rbfcli.data.raster_files import Raster, read_raster
from rbfcli.data.tables import SENTINELS
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place, choices, listed_as

_FLAG = Place("--raster")


def raster_paths(flags: Sequence[str], names: Sequence[str]) -> dict[int, Path]:
    """Find the input that each NAME=FILE is for. Both parts may hold an equals sign."""
    paths: dict[int, Path] = {}
    for flag in flags:
        splits = [(flag[:i], flag[i + 1 :]) for i, sign in enumerate(flag[:-1]) if sign == "="]
        if not splits:
            remedy = f"Write the input and then the file, as in {names[-1]}=map.tif."
            raise InputError(f"'{flag}' is not NAME=FILE", remedy, _FLAG)
        known = [(listed_as(name.strip(), names), file) for name, file in splits]
        name, file = next((pair for pair in known if pair[0] in names), known[0])
        if name not in names:
            raise InputError(f"the model has no input '{name}'", choices(name, names), _FLAG)
        if names.index(name) in paths:
            raise InputError(f"'{name}' has two rasters", "Give it one.", _FLAG)
        paths[names.index(name)] = Path(file).expanduser()
    return paths


def from_rasters(
    paths: dict[int, Path], about: dict[str, Any], crs: str | None
) -> tuple[Array, Predictions, str | None]:
    """Give the pixels' centres with their inputs, the columns to write and the reference system."""
    names, levels = about["inputs"], about["levels"]
    east, north = _plane(about, paths)
    rasters = {axis: read_raster(path, MAX_GRID) for axis, path in paths.items()}
    first = next(iter(rasters.values()))
    for raster in rasters.values():
        if not raster.has_grid_of(first):
            cause = f"it has {raster.describe_grid()}, and {first.source} {first.describe_grid()}"
            remedy = "Resample one to the grid of the other, as with gdalwarp -te and -tr."
            raise InputError(cause, remedy, Place(raster.source))
    crs = _common_crs(list(rasters.values()), crs, bool(about.get("lonlat")))
    axes = {i: np.arange(float(len(own))) for i, own in enumerate(levels) if own and i not in paths}
    axes = dict(sorted((axes | {east: first.east, north: first.north}).items()))
    sizes = [len(axis) for axis in axes.values()]
    require_size(np.array(sizes, float), "Crop the raster, or resample it.", "--raster")
    layers = {}
    for axis, raster in rasters.items():
        values = _input_values(raster, names[axis], levels[axis])
        shape = [len(own) if i in (east, north) else 1 for i, own in axes.items()]
        layer = (values if east < north else values.T).reshape(shape)
        layers[axis] = np.broadcast_to(layer, sizes).ravel()
    return *grid_table(axes, about, layers), crs


def _plane(about: dict[str, Any], paths: dict[int, Path]) -> tuple[int, int]:
    """Find east and north, and require that every other number comes from a raster."""
    names, plane = about["inputs"], Compass.of_model(about).plane
    if plane is None:
        remedy = "Fit it with both coordinates among the inputs."
        raise InputError("the model has no inputs that run east and north", remedy, _FLAG)
    for axis, way in zip(plane, ("east", "north"), strict=True):
        if axis in paths:
            cause = f"'{names[axis]}' runs {way} in the model, so the raster's grid gives it"
            remedy = "Name another input, or fit again with the coordinates called x and y."
            raise InputError(cause, remedy, _FLAG)
    for axis in set(paths) & set(about.get("dates", ())):
        cause = f"the model takes '{names[axis]}' as dates, which a raster does not hold"
        raise InputError(cause, "Predict at a file of points.", _FLAG)
    given = {*plane, *paths}
    if left := [n for i, n in enumerate(names) if i not in given and not about["levels"][i]]:
        remedy = f"Add --raster {left[0]}=FILE, or predict at a file of points."
        raise InputError(f"nothing gives the input {some_of(left)}", remedy, _FLAG)
    return plane


def _common_crs(rasters: list[Raster], flag: str | None, lonlat: bool) -> str | None:
    stated = [(raster.source, raster.crs) for raster in rasters if raster.crs]
    if not stated:
        return flag
    parse, (source, crs) = load_rasterio().CRS.from_wkt, stated[0]
    for other, text in [*stated[1:], *([("--crs", flag)] if flag else [])]:
        if parse(text) != parse(crs):
            one, another = (parse(each).to_string()[:60] for each in (text, crs))
            remedy = "Leave it out." if other == "--crs" else "Reproject one, as with gdalwarp."
            cause = f"it says {one}, and {source} says {another}; rbf converts nothing"
            raise InputError(cause, remedy, Place(other))
    if lonlat and not parse(crs).is_geographic:
        remedy = "Reproject it, as with: gdalwarp -t_srs EPSG:4326 IN.tif OUT.tif"
        cause = "this raster is projected, and the model takes longitude and latitude"
        raise InputError(cause, remedy, Place(source))
    return crs


def _input_values(raster: Raster, name: str, levels: list[str] | None) -> Array:
    """Give a raster's values as the model takes them, and say what is odd about them."""
    values, source = raster.values, raster.source
    if np.isnan(values).all():
        raise InputError("no pixel has a value", "Check its nodata value.", Place(source))
    if raster.bands > 1:
        say(f"note: {source}: read the first of {raster.bands} bands", "yellow")
    if empty := int(np.isnan(values).sum()):
        say(f"note: {source}: no prediction at {count(empty, 'pixel')} without data", "yellow")
    for code in (*SENTINELS, -32768):
        if np.count_nonzero(values == code) > 1:
            advice = "if that means missing, make it the file's nodata value"
            say(f"warning: {source}: some pixels are {code:g}; {advice}", "yellow")
    if not levels:
        return values
    codes, index = np.unique(values, return_inverse=True)
    numbers = level_numbers(list(map(number_label, codes.tolist())), levels)
    if not (numbers > UNSEEN).any():
        cause = f"no pixel holds a level of '{name}', which has {some_of(levels)}"
        remedy = "Leave this raster out to map every level, or fit with its codes as the levels."
        raise InputError(cause, remedy, Place(source))
    return numbers[index].reshape(values.shape)

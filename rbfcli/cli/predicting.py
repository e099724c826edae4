"""`rbf predict`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.model import Model, with_numbered_levels
from rbfcli.cli.flags import Source
from rbfcli.cli.point_files import from_file
from rbfcli.cli.prediction_grid import GridFlags, from_flags
from rbfcli.cli.raster_grid import from_rasters, raster_paths
from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import count, say
from rbfcli.data.map_files import reference_system
from rbfcli.data.model_files import read_model
from rbfcli.data.prediction_files import holds_crs, holds_types, require_format, write_predictions
from rbfcli.data.predictions import distinct
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


class Output(NamedTuple):
    """What to write, and where."""

    file: Path
    gradient: bool
    std: bool
    blank: bool  # leave out the results that are extrapolated
    crs: str | None


class _Result(NamedTuple):
    values: Array
    is_angle: bool


def _require_one_place(source: Source | None, grid: GridFlags, rasters: list[str]) -> None:
    flags = {"a file of points": source, "--grid": grid.size, "--spacing": grid.spacing}
    given = [name for name, flag in flags.items() if flag is not None]
    if rasters and (others := given + ["--bounds"] * (grid.bounds is not None)):
        remedy = "Leave one out. For another grid, crop or resample the raster."
        raise InputError(f"--raster gives the points, and so does {others[0]}", remedy)
    if not rasters and (len(given) != 1 or (source and grid.bounds)):
        remedy = "Give a file of points, --grid N or --spacing STEP with any --bounds, or --raster."
        raise InputError("it is not clear where to predict", remedy)


def _result_names(about: dict[str, Any], output: Output) -> list[str]:
    """Name the results for one value. A category has no gradient."""
    names = ["predicted", *["std"] * output.std]
    names += ["lower", "upper"] * bool(output.std and about.get("transform"))
    pairs = zip(about["inputs"], about["levels"], strict=True)
    return names + distinct(f"gradient_{n}" for n, own in pairs if output.gradient and not own)


def _results(
    model: Model, about: dict[str, Any], points: Array, output: Output
) -> dict[str, _Result]:
    """Predict the output's columns. With several values, each name ends in that of its own."""
    names, found = _result_names(about, output), [model(points)]
    if "std" in names:
        found.append(model.std(points))
    if "lower" in names:
        found.extend(model.interval(points))
    like_values = len(found)  # so many have the unit of the value
    if output.gradient:
        slopes = np.moveaxis(model.gradient(points), -1, 0)
        found.extend(own for own, levels in zip(slopes, about["levels"], strict=True) if not levels)
    values = about["value"]
    endings = [""] if isinstance(values, str) else [f"_{value}" for value in distinct(values)]
    angles = np.broadcast_to(about.get("value_is_angle", False), len(endings))
    return {
        name + ending: _Result(
            columns.reshape(len(points), -1)[:, number], angles[number] and place < like_values
        )
        for number, ending in enumerate(endings)
        for place, (name, columns) in enumerate(zip(names, found, strict=True))
    }


def predict(
    path: Path, source: Source | None, grid: GridFlags, rasters: list[str], output: Output
) -> None:
    _require_one_place(source, grid, rasters)
    require_output(output.file, path, *([source.file] if source else []))
    columns, about = read_model(path)
    about.setdefault("levels", [None] * len(about["inputs"]))
    if not holds_crs(output.file) and output.crs:
        raise InputError(
            "this format holds no --crs", "Write .tif or .nc.", Place(str(output.file))
        )
    crs = reference_system(output.crs) if output.crs else None
    if source:
        points, given = from_file(source, about, holds_types(output.file))
    elif paths := raster_paths(rasters, about["inputs"]):
        require_output(output.file, *paths.values())
        points, given, crs = from_rasters(paths, about, crs)
    else:
        points, given = from_flags(grid, about)
    width = len(columns) * len(_result_names(about, output)) + 1
    require_format(output.file, given, len(points), width)
    model = with_numbered_levels(columns, about)
    results = _results(model, about, points, output)
    outside = model.extrapolates(points) & ~np.isnan(points).any(axis=1)
    added = {
        name: np.where(outside, np.nan, result.values) if output.blank else result.values
        for name, result in results.items()
    }
    added["extrapolated"] = outside
    angles = [i for i, result in enumerate(results.values(), len(given.names)) if result.is_angle]
    table = replace(
        given,
        names=[*(f"{name}_given" if name in added else name for name in given.names), *added],
        columns=[*given.columns, *added.values()],
        crs=crs,
        lonlat=bool(about.get("lonlat")),
        angles={*given.angles, *angles},
        given=len(given.names),
    )
    write_predictions(table, output.file)
    if outside.any():
        share = f"{outside.sum():,} of {count(len(points), 'point')}"
        advice = "they are left blank" if output.blank else "see the column `extrapolated`"
        say(f"warning: {share} lie outside the data; {advice}", "yellow")
    say(f"wrote {output.file}")

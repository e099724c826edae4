"""`rbf predict`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfcli.api.model import Model, load
from rbfcli.cli.flags import Source
from rbfcli.cli.prediction_grid import GridFlags, axes_from_flags
from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import count, say
from rbfcli.data.column_roles import holds_dates, numeric_columns
from rbfcli.data.dates import to_moments
from rbfcli.data.map_files import load_rasterio, reference_system
from rbfcli.data.prediction_files import require_format, write_predictions
from rbfcli.data.predictions import Cells, Predictions, distinct
from rbfcli.data.table_detection import Sheet, describe_lines
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    column_names,
    find_column,
    find_columns,
    read_numbers,
    read_sheet,
)
from rbfcli.engine.geometry.nodes import bounding_box, tensor_product
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


class Output(NamedTuple):
    """What to write, and where."""

    file: Path
    gradient: bool
    std: bool
    blank: bool  # leave out the results that are extrapolated
    crs: str | None


def _input_columns(
    sheet: Sheet, listed: str | None, names: Sequence[str], dates: bool
) -> list[int]:
    """The columns that the flag names, else those with the model's names, else the first ones."""
    place, remedy = Place(sheet.source), f"Name the columns of {', '.join(names)} with --inputs."
    if listed is not None:
        found = find_columns(sheet, listed)
    else:
        try:
            return [find_column(sheet, name) for name in names]
        except InputError as error:
            unnamed = all(re.fullmatch(r"(column|x)\d+", name) for name in names)
            if sheet.names and not unnamed:
                raise InputError(error.cause, f"{error.remedy} {remedy}", place) from None
        found = numeric_columns(sheet, dates)
    if len(found) != len(names):
        cause = f"the model has {count(len(names), 'input')}, and there are {len(found)} here"
        raise InputError(cause, remedy, place)
    say(f"Taking {', '.join(column_names(sheet)[i] for i in found)} as {', '.join(names)}.")
    return found


def _from_file(source: Source, names: Sequence[str], dates: list[int]) -> tuple[Array, Predictions]:
    """The points, and the columns to copy."""
    sheet, mark = read_sheet(source.file, source.sheet), DECIMAL_MARKS[source.decimal]
    indices = _input_columns(sheet, source.inputs, names, bool(dates))
    for axis, index in enumerate(indices):
        if holds_dates(sheet, index) != (axis in dates):
            cause = f"the model takes '{names[axis]}' as {'dates' if axis in dates else 'numbers'}"
            raise InputError(cause, f"Give it so in column {index + 1}.", Place(sheet.source))
    points = read_numbers(sheet, indices, source.missing or (), mark)
    for note in sheet.notes:
        say(f"note: {note}", "yellow")
    if lines := np.array(sheet.lines)[np.isnan(points).any(axis=1)].tolist():
        say(f"note: no prediction where an input is missing: {describe_lines(lines)}", "yellow")
    header = column_names(sheet)
    columns: list[Cells] = list(zip(*sheet.rows, strict=True))
    for axis, index in enumerate(indices):
        header[index] = header[index] if sheet.names else names[axis]
        has_commas = mark == "," or any("," in cell for cell in columns[index])
        if has_commas and axis not in dates:  # the output has decimal points
            columns[index] = points[:, axis]
    return points, Predictions(header, columns)


def _from_grid(grid: GridFlags, about: dict[str, Any]) -> tuple[Array, Predictions]:
    names, dates = about["inputs"], about.get("dates", [])
    boxes = np.reshape(about["bounds"], (-1, len(names), 2))  # one for each column of values
    axes = axes_from_flags(grid, names, bounding_box(np.vstack([box.T for box in boxes])), dates)
    points = tensor_product(axes)
    columns: list[Cells] = [to_moments(c) if i in dates else c for i, c in enumerate(points.T)]
    return points, Predictions(names, columns, axes)


def _require_one_place(source: Source | None, grid: GridFlags) -> None:
    places = [source, grid.size, grid.spacing]
    if places.count(None) != 2 or (source and grid.bounds):
        remedy = "Give a file of points, or --grid N or --spacing STEP with any --bounds."
        raise InputError("it is not clear where to predict", remedy)


def _checked_crs(out: Path, crs: str | None, axes: list[Array] | None) -> str | None:
    """Refuse what the format cannot hold, before the work. The well-known text of --crs."""
    suffix = out.suffix.lower()
    if suffix in (".tif", ".tiff"):
        if not axes or len(axes) != 2 or min(map(len, axes)) < 2:
            remedy = "Use --grid or --spacing on a model of two inputs, or write .nc."
            raise InputError("a GeoTIFF holds a grid in two dimensions", remedy, Place(str(out)))
        load_rasterio()
    elif crs and suffix != ".nc":
        raise InputError("this format holds no --crs", "Write .tif or .nc.", Place(str(out)))
    return reference_system(crs) if crs else None


def _results(model: Model, points: Array, output: Output) -> dict[str, Array]:
    """Predict the output's columns. With several values, each name ends in that of its own."""
    about, results = model.diagnostics, {"predicted": model(points)}
    if output.std:
        results["std"] = model.std(points)
    if output.std and about.get("transform"):
        results["lower"], results["upper"] = model.interval(points)
    if output.gradient:
        slopes = np.moveaxis(model.gradient(points), -1, 0)
        results |= dict(
            zip(distinct(f"gradient_{n}" for n in about["inputs"]), slopes, strict=True)
        )
    if isinstance(about["value"], str):
        return results
    return {
        f"{name}_{value}": columns[:, number]
        for number, value in enumerate(distinct(about["value"]))
        for name, columns in results.items()
    }


def predict(path: Path, source: Source | None, grid: GridFlags, output: Output) -> None:
    _require_one_place(source, grid)
    require_output(output.file, path, *([source.file] if source else []))
    model = load(path)
    about = model.diagnostics
    if source:
        points, given = _from_file(source, about["inputs"], about.get("dates", []))
    else:
        points, given = _from_grid(grid, about)
    require_format(output.file, len(points))
    crs = _checked_crs(output.file, output.crs, given.axes)
    added = _results(model, points, output)
    outside = model.extrapolates(points) & ~np.isnan(points).any(axis=1)
    if output.blank:
        added = {name: np.where(outside, np.nan, column) for name, column in added.items()}
    added["extrapolated"] = outside
    names = [f"{name}_given" if name in added else name for name in given.names]
    table = Predictions([*names, *added], [*given.columns, *added.values()], given.axes, crs)
    write_predictions(table, output.file)
    if outside.any():
        share = f"{outside.sum():,} of {count(len(points), 'point')}"
        advice = "they are left blank" if output.blank else "see the column `extrapolated`"
        say(f"warning: {share} lie outside the data; {advice}", "yellow")
    say(f"wrote {output.file}")

"""`rbf predict`."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rbfcli.api.model import load
from rbfcli.cli.flags import Source
from rbfcli.cli.running import require_output
from rbfcli.cli.terminal import count, say
from rbfcli.data.results import write_csv
from rbfcli.data.table_detection import Sheet, describe_lines
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    column_names,
    find_column,
    find_columns,
    numeric_columns,
    read_numbers,
    read_sheet,
)
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.nodes import tensor_product
from rbfcli.errors import InputError, Place

MAX_GRID = 20_000_000
_BLOCK = 50_000  # rows that are turned into text at a time


def _input_columns(sheet: Sheet, listed: str | None, names: Sequence[str]) -> list[int]:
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
        found = numeric_columns(sheet)
    if len(found) != len(names):
        cause = f"the model has {count(len(names), 'input')}, and there are {len(found)} here"
        raise InputError(cause, remedy, place)
    say(f"Taking {', '.join(column_names(sheet)[i] for i in found)} as {', '.join(names)}.")
    return found


def _texts(values: Array) -> Iterable[str]:
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK].tolist()
        if values.dtype == bool:
            yield from ("true" if flag else "false" for flag in block)
        else:
            yield from (repr(value) if value == value else "" for value in block)


def _from_file(
    source: Source, names: Sequence[str]
) -> tuple[Array, list[str], Iterable[list[str]]]:
    """The points, and the header and rows to copy."""
    sheet, mark = read_sheet(source.file), DECIMAL_MARKS[source.decimal]
    indices = _input_columns(sheet, source.inputs, names)
    points = read_numbers(sheet, indices, source.missing or (), mark)
    for note in sheet.notes:
        say(f"note: {note}", "yellow")
    if lines := np.array(sheet.lines)[np.isnan(points).any(axis=1)].tolist():
        say(f"note: no prediction where an input is missing: {describe_lines(lines)}", "yellow")
    header = column_names(sheet)
    for index, name, column in zip(indices, names, points.T, strict=True):
        header[index] = header[index] if sheet.names else name
        if mark == "," or sheet.separator != ",":  # the output has decimal points
            for row, text in zip(sheet.rows, _texts(column), strict=True):
                row[index] = text if "," in row[index] or mark == "," else row[index]
    return points, header, sheet.rows


def _from_grid(
    size: int, bounds: Sequence[Sequence[float]]
) -> tuple[Array, Iterable[Sequence[str]]]:
    axes = [np.linspace(low, high, size if low < high else 1) for low, high in bounds]
    if (total := math.prod(map(len, axes))) > MAX_GRID:
        cause = f"{total:,} points are past the limit of {MAX_GRID:,}"
        raise InputError(cause, "N counts the points on each axis; lower it.", Place("--grid"))
    points = tensor_product(axes)
    return points, zip(*map(_texts, points.T), strict=True)


def predict(
    path: Path, source: Source | None, grid: int | None, out: Path, gradient: bool, std: bool
) -> None:
    if (source is None) == (grid is None):
        raise InputError("it is not clear where to predict", "Give a file of points or --grid N.")
    require_output(out, path, *([source.file] if source else []))
    model = load(path)
    header = names = model.diagnostics["inputs"]
    rows: Iterable[Sequence[str]]
    if source:
        points, header, rows = _from_file(source, names)
    else:
        points, rows = _from_grid(grid or 0, model.diagnostics["bounds"])
    added = {"predicted": model(points)}
    if std:
        added["std"] = model.std(points)
    if gradient:
        added |= dict(
            zip((f"gradient_{name}" for name in names), model.gradient(points).T, strict=False)
        )
    added["extrapolated"] = outside = model.extrapolates(points) & ~np.isnan(points).any(axis=1)
    for name in added.keys() & set(header):
        header[header.index(name)] = f"{name}_given"
    new = zip(*map(_texts, added.values()), strict=True)
    write_csv(out, [*header, *added], ([*a, *b] for a, b in zip(rows, new, strict=True)))
    if outside.any():
        share = f"{outside.sum():,} of {count(len(points), 'point')}"
        say(f"warning: {share} lie outside the data; see the column `extrapolated`", "yellow")
    say(f"wrote {out}")

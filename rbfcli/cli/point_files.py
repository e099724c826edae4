"""The points that `rbf predict` reads from a table, and the columns that it copies."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rbfcli.cli.flags import Source
from rbfcli.cli.terminal import count, say
from rbfcli.data.categories import UNSEEN, level_numbers, read_labels, some_of
from rbfcli.data.column_roles import holds_dates, holds_text, numeric_columns
from rbfcli.data.compass import Compass
from rbfcli.data.dates import to_moments
from rbfcli.data.predictions import Cells, DateCells, Predictions, is_plain
from rbfcli.data.table_detection import Sheet, describe_lines
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    column_names,
    find_column,
    find_columns,
    read_numbers,
    read_sheet,
)
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


def from_file(source: Source, about: dict[str, Any], typed: bool) -> tuple[Array, Predictions]:
    """Give the points, and the columns to copy: for a `typed` format, with dates and numbers."""
    sheet, mark = read_sheet(source.file, source.sheet), DECIMAL_MARKS[source.decimal]
    names, dates, levels = about["inputs"], about.get("dates", []), about["levels"]
    indices = _input_columns(sheet, source.inputs, about)
    points = _points(sheet, indices, about, source)
    for note in sheet.notes:
        say(f"note: {note}", "yellow")
    if lines := np.array(sheet.lines)[np.isnan(points).any(axis=1)].tolist():
        say(f"note: no prediction where an input is missing: {describe_lines(lines)}", "yellow")
    header = column_names(sheet)
    columns: list[Cells] = list(zip(*sheet.rows, strict=True))
    for axis, index in enumerate(indices):
        header[index] = header[index] if sheet.names else names[axis]
        if axis in dates or levels[axis]:
            continue
        has_commas = mark == "," or any("," in cell for cell in columns[index])
        if has_commas or (typed and not is_plain(columns[index])):  # the output has decimal points
            columns[index] = points[:, axis]
    for index in range(sheet.width) if typed else ():
        if holds_dates(sheet, index):
            with suppress(InputError):  # dates that are in doubt stay text
                days = read_numbers(sheet, [index], source.missing or ())[:, 0]
                columns[index] = DateCells(columns[index], to_moments(days))
    compass = Compass.of_model(about).among(dict(enumerate(indices)))
    angles = {indices[axis] for axis in about.get("angles", ())}
    return points, Predictions(header, columns, compass=compass, angles=angles)


def _points(sheet: Sheet, indices: list[int], about: dict[str, Any], source: Source) -> Array:
    names, dates, missing = about["inputs"], about.get("dates", []), source.missing or ()
    points = np.empty((len(sheet.rows), len(indices)))
    for axis, (index, levels) in enumerate(zip(indices, about["levels"], strict=True)):
        if levels:
            labels = read_labels([row[index] for row in sheet.rows], missing, levels)
            points[:, axis] = level_numbers(labels, levels)
            if rows := np.flatnonzero(points[:, axis] == UNSEEN).tolist():
                new = some_of(sorted({str(labels[row]) for row in rows}))
                lines = describe_lines([sheet.lines[row] for row in rows])
                what = f"the data had no {names[axis]} called {new}, only {some_of(levels)}"
                say(f"note: {what}; predicted between the known levels: {lines}", "yellow")
            continue
        if holds_dates(sheet, index) != (axis in dates):
            cause = f"the model takes '{names[axis]}' as {'dates' if axis in dates else 'numbers'}"
            raise InputError(cause, f"Give it so in column {index + 1}.", Place(sheet.source))
        points[:, axis] = read_numbers(sheet, [index], missing, DECIMAL_MARKS[source.decimal])[:, 0]
    return points


def _input_columns(sheet: Sheet, listed: str | None, about: dict[str, Any]) -> list[int]:
    """The columns that the flag names, else those with the model's names, else the first ones."""
    names = about["inputs"]
    place, remedy = Place(sheet.source), f"Name the columns of {', '.join(names)} with --inputs."
    if listed is not None:
        found = find_columns(sheet, listed)
    else:
        try:
            return _named_columns(sheet, names)
        except InputError as error:
            unnamed = all(re.fullmatch(r"(column|x)\d+", name) for name in names)
            if sheet.names and not unnamed:
                raise InputError(error.cause, f"{error.remedy} {remedy}", place) from None
        found = numeric_columns(sheet, bool(about.get("dates")))
        if any(about["levels"]):
            found = sorted({*found, *(i for i in range(sheet.width) if holds_text(sheet, i))})
    if len(found) != len(names):
        cause = f"the model has {count(len(names), 'input')}, and there are {len(found)} here"
        raise InputError(cause, remedy, place)
    header = column_names(sheet)
    say(f"Taking {', '.join(header[i] for i in found)} as {', '.join(names)}.")
    return found


def _named_columns(sheet: Sheet, names: Sequence[str]) -> list[int]:
    """Find exact names at once, since a search for each would be slow in a wide table."""
    exact: dict[str, list[int]] = {}
    for index, name in enumerate(column_names(sheet)):
        exact.setdefault(name, []).append(index)
    return [exact[n][0] if len(exact.get(n, ())) == 1 else find_column(sheet, n) for n in names]

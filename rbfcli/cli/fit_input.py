"""The columns that `rbf fit` reads from a table, named by flags or guessed."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rbfcli.api.fit_inputs import Measurements, require_few_inputs
from rbfcli.cli.flags import Source
from rbfcli.cli.terminal import count
from rbfcli.cli.unused_columns import notes_on_unused, unread_dates
from rbfcli.data.categories import Labels, level_numbers, levels_of, read_labels, some_of
from rbfcli.data.column_roles import holds_dates, holds_text, numeric_columns, refuse_grid_of_values
from rbfcli.data.table_detection import Sheet, describe_lines
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    SENTINELS,
    Columns,
    column_names,
    complete_rows,
    find_column,
    find_columns,
    number_labels,
    read_numbers,
    read_sheet,
)
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, Place


class Roles(NamedTuple):
    """The flags that name columns other than the inputs."""

    value: str | None
    sigma: str | None
    group: str | None
    angles: list[str]
    gradient: str | None


def read_measurements(source: Source, roles: Roles) -> list[Measurements]:
    """Read, for each column of values, the rows in which nothing that it needs is missing."""
    sheet = read_sheet(source.file, source.sheet)
    sigmas = [] if roles.sigma is None else find_columns(sheet, roles.sigma)
    group = [] if roles.group is None else [find_column(sheet, roles.group)]
    slopes = [] if roles.gradient is None else find_columns(sheet, roles.gradient)
    inputs, values = _inputs_and_values(sheet, source.inputs, roles.value, sigmas + group + slopes)
    if len(sigmas) not in (0, 1, len(values)):
        cause = f"--sigma names {len(sigmas)} columns, and --value {len(values)}"
        raise InputError(cause, "Name one for all values, or one for each.", Place(sheet.source))
    require_few_inputs(len(inputs), sheet.source)
    angles = _angle_columns(sheet, roles.angles, {*inputs, *values})
    missing = source.missing or ()
    categories = {
        index: read_labels([row[index] for row in sheet.rows], missing)
        for index in inputs
        if holds_text(sheet, index, missing)
    }
    levels = {axis: levels_of(categories[i]) for axis, i in enumerate(inputs) if i in categories}
    labels = [number_labels([row[index] for row in sheet.rows]) for index in group]
    others = values + group + slopes
    unused = notes_on_unused(sheet, inputs, others, sigmas, source.inputs is not None)
    gradients = _gradients(sheet, slopes, inputs, values, source) if slopes else None
    found = []
    for number, value in enumerate(values):
        sigma = sigmas[number : number + 1] or sigmas
        read = _complete_rows(sheet, [*inputs, value, *sigma], categories, source)
        table = read.first(len(inputs) + 1)
        table.notes.extend(unused)
        groups = labels[0][np.searchsorted(sheet.lines, table.lines)] if labels else None
        if not (labels or slopes) and sheet.segments:
            groups = _segments_as_groups(sheet, table)
        wrapping = tuple(axis for axis, index in enumerate([*inputs, value]) if index in angles)
        errors = read.values[:, -1] if sigma else None
        data = Measurements(table, errors, groups, levels, wrapping)
        if gradients:
            rows = np.searchsorted(gradients.lines, table.lines)
            own = gradients.values[rows].reshape(len(rows), len(values), -1)
            data = data._replace(gradients=own[:, number])
            table.notes.extend(gradients.notes)
        found.append(data)
    return found


def _gradients(
    sheet: Sheet, slopes: list[int], inputs: list[int], values: list[int], source: Source
) -> Columns:
    """Read the columns of derivatives in all rows, with NaN for an empty cell."""
    names, place = column_names(sheet), Place(sheet.source)
    for index, uses in Counter([*slopes, *{*inputs, *values}]).items():
        if uses > 1:
            raise InputError(f"column '{names[index]}' is used twice", "Name it once.", place)
    if len(slopes) != len(inputs) * len(values):
        of, by = (some_of([names[index] for index in own]) for own in (values, inputs))
        cause = (
            f"--gradient names {count(len(slopes), 'column')}, and the derivatives of {of} by {by} "
            f"need {len(inputs) * len(values)}"
        )
        remedy = (
            "Name one for each input in the inputs' order, and for one value after another. It may "
            "be empty. If these are not the inputs and the values, use --inputs and --value."
        )
        raise InputError(cause, remedy, place)
    numbers = read_numbers(sheet, slopes, source.missing or (), DECIMAL_MARKS[source.decimal])
    notes = [
        f"{sheet.source}: warning: '{names[index]}' is {number:g} in several rows. If that means "
        f"missing, say so with --missing {number:g}"
        for index, column in zip(slopes, numbers.T, strict=True)
        for number in SENTINELS
        if np.count_nonzero(column == number) > 1
    ]
    return Columns(sheet.source, [names[i] for i in slopes], numbers, np.array(sheet.lines), notes)


def _segments_as_groups(sheet: Sheet, table: Columns) -> Array | None:
    """Number each row's segment, with a note, if any one can be predicted from the others."""
    groups = number_labels(sheet.segments or [])[np.searchsorted(sheet.lines, table.lines)]
    sizes = np.unique(groups, return_counts=True)[1]
    if sizes.max() == 1 or sizes.max() > len(groups) / 2 or len(groups) < 4 * len(table.names):
        return None
    table.notes.append(
        f"the file's {len(sizes):,} lines or segments are groups, so the errors are stated for a "
        "new one"
    )
    return groups


def _angle_columns(sheet: Sheet, listed: list[str], used: set[int]) -> set[int]:
    angles = {index for names in listed for index in find_columns(sheet, names)}
    for index in angles - used:
        cause = f"--angle names '{column_names(sheet)[index]}', which is no input and no value"
        raise InputError(cause, "Name it in --inputs or --value too.", Place(sheet.source))
    return angles


def _complete_rows(
    sheet: Sheet, indices: list[int], categories: dict[int, Labels], source: Source
) -> Columns:
    """Do as `complete_rows` does, where some columns are categories with these labels."""
    names, place = column_names(sheet), Place(sheet.source)
    for index in (index for index, uses in Counter(indices).items() if uses > 1):
        raise InputError(f"column '{names[index]}' is used twice", "Name it once.", place)
    numeric = [axis for axis, index in enumerate(indices) if index not in categories]
    mark = DECIMAL_MARKS[source.decimal]
    read = complete_rows(sheet, [indices[axis] for axis in numeric], source.missing or (), mark)
    if not categories:
        return read
    values, rows = (
        np.empty((len(read.lines), len(indices))),
        np.searchsorted(sheet.lines, read.lines),
    )
    values[:, numeric] = read.values
    for axis, index in enumerate(indices):
        if index in categories:
            values[:, axis] = level_numbers(categories[index], levels_of(categories[index]))[rows]
    kept = ~np.isnan(values).any(axis=1)
    if left := read.lines[~kept].tolist():
        what = f"left out {count(len(left), 'row')} with a missing level"
        read.notes.append(f"{sheet.source}: {what}: {describe_lines(left)}")
    return replace(
        read,
        names=[names[index] for index in indices],
        values=values[kept],
        lines=read.lines[kept],
        dates=tuple(numeric[axis] for axis in read.dates),
    )


def _inputs_and_values(
    sheet: Sheet, inputs: str | None, value: str | None, taken: list[int]
) -> tuple[list[int], list[int]]:
    """What is not named comes from the numeric columns that have no other role."""
    given = [] if inputs is None else find_columns(sheet, inputs)
    last = [] if value is None else find_columns(sheet, value)
    if not (given and last):
        named = {*given, *last, *taken}
        others = [i for i in numeric_columns(sheet, dates=True) if i not in named]
        if not (given or last):
            refuse_grid_of_values(sheet, others)
        last = last or [i for i in others if not holds_dates(sheet, i)][-1:]
        given = given or sorted(set(others) - set(last))
    if not (given and last):
        remedy = "A fit needs an input and a value; name them with --inputs and --value."
        cause = "; ".join(["there are too few numeric columns", *unread_dates(sheet, set(taken))])
        raise InputError(cause, remedy, Place(sheet.source))
    if len(set(last)) < len(last):
        raise InputError("a --value column is used twice", "Name it once.", Place(sheet.source))
    return given, last

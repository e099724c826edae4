"""The columns that `rbf fit` reads from a table, named by flags or guessed."""

from typing import NamedTuple

import numpy as np

from rbfcli.api.fit_table import Measurements
from rbfcli.cli.flags import Source
from rbfcli.data.column_roles import (
    holds_dates,
    holds_short_dates,
    names_an_error,
    numeric_columns,
    refuse_grid_of_values,
)
from rbfcli.data.table_detection import Sheet
from rbfcli.data.tables import (
    DECIMAL_MARKS,
    column_names,
    complete_rows,
    find_column,
    find_columns,
    number_labels,
    read_sheet,
)
from rbfcli.errors import InputError, Place


class Roles(NamedTuple):
    """The flags that name columns other than the inputs."""

    value: str | None
    sigma: str | None
    group: str | None


def read_measurements(source: Source, roles: Roles) -> list[Measurements]:
    """Read, for each column of values, the rows in which nothing that it needs is missing."""
    sheet = read_sheet(source.file, source.sheet)
    sigmas = [] if roles.sigma is None else find_columns(sheet, roles.sigma)
    group = [] if roles.group is None else [find_column(sheet, roles.group)]
    inputs, values = _inputs_and_values(sheet, source.inputs, roles.value, sigmas + group)
    if len(sigmas) not in (0, 1, len(values)):
        cause = f"--sigma names {len(sigmas)} columns, and --value {len(values)}"
        raise InputError(cause, "Name one for all values, or one for each.", Place(sheet.source))
    labels = [number_labels([row[index] for row in sheet.rows]) for index in group]
    found = []
    for number, value in enumerate(values):
        sigma = sigmas[number : number + 1] or sigmas
        missing, mark = source.missing or (), DECIMAL_MARKS[source.decimal]
        read = complete_rows(sheet, [*inputs, value, *sigma], missing, mark)
        table = read.first(len(inputs) + 1)
        if not sigmas:
            table.notes.extend(
                _unused_errors(sheet, inputs + values + group, source.inputs, inputs)
            )
        if source.inputs is None:
            table.notes.extend(_unread_dates(sheet, group))
        groups = labels[0][np.searchsorted(sheet.lines, table.lines)] if labels else None
        found.append(Measurements(table, read.values[:, -1] if sigma else None, groups))
    return found


def _inputs_and_values(
    sheet: Sheet, inputs: str | None, value: str | None, taken: list[int]
) -> tuple[list[int], list[int]]:
    """What is not named comes from the numeric columns that have no other role."""
    given = [] if inputs is None else find_columns(sheet, inputs)
    last = [] if value is None else find_columns(sheet, value)
    if not (given and last):
        others = [i for i in numeric_columns(sheet, dates=True) if i not in given + last + taken]
        if not (given or last):
            refuse_grid_of_values(sheet, others)
        last = last or [i for i in others if not holds_dates(sheet, i)][-1:]
        given = given or [i for i in others if i not in last]
    if not (given and last):
        remedy = "A fit needs an input and a value; name them with --inputs and --value."
        cause = "; ".join(["there are too few numeric columns", *_unread_dates(sheet, taken)])
        raise InputError(cause, remedy, Place(sheet.source))
    if len(set(last)) < len(last):
        raise InputError("a --value column is used twice", "Name it once.", Place(sheet.source))
    return given, last


def _unused_errors(
    sheet: Sheet, used: list[int], named: str | None, inputs: list[int]
) -> list[str]:
    """A note on columns that look like standard errors, if they are idle or taken for inputs."""
    names = column_names(sheet)
    free = [i for i in range(sheet.width) if i not in used or (named is None and i in inputs)]
    if not (found := [names[i] for i in free if names_an_error(names[i])]):
        return []
    return [f"if {' or '.join(found)} is the standard error of each value, name it with --sigma"]


def _unread_dates(sheet: Sheet, used: list[int]) -> list[str]:
    """A note on each idle column of dates whose years have two digits."""
    return [
        f"{name} is left out, as its years have two digits; write dates like 2024-01-31"
        for index, name in enumerate(column_names(sheet))
        if index not in used and holds_short_dates(sheet, index)
    ]

"""table.rounding.csv: how far rounding may have moved the numbers of the rows that are not `ok`.

Each line bounds one `column` of table.csv, from `first_row` to `last_row`, which count from 1. A
number of such a row that has no line may be anything.
"""

import re
from collections.abc import Mapping

import numpy as np

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array

NAME, COLUMNS = "table.rounding", ("first_row", "last_row", "column", "bound")
_GIVEN = re.compile(r"x\d+|exact(\d*|_\w+)|index|trial")  # columns that no solve computes


def with_row_bounds(tables: Mapping[str, Table], swept: list[str]) -> dict[str, Table]:
    """Add a column "NAME ±" to the main table for each one that has bounds."""
    table, bounds = tables.get("table"), dict[str, list[str]]()
    if table is None or "status" not in table.columns or not doubtful_rows(table).any():
        return dict(tables)
    for column in table.columns:
        if column in swept or _GIVEN.fullmatch(column):
            bounds[column] = ["0"] * len(table)
    for first, last, column, bound in tables[NAME].rows if NAME in tables else ():
        if column in table.columns:
            cells = bounds.setdefault(column, ["inf"] * len(table))
            cells[int(first) - 1 : int(last)] = [bound] * (int(last) - int(first) + 1)
    rows = [[*row, *own] for row, *own in zip(table.rows, *bounds.values(), strict=True)]
    return {**tables, "table": Table([*table.columns, *(f"{name} ±" for name in bounds)], rows)}


def doubtful_rows(table: Table) -> Array:
    """Tell which rows are `ill_conditioned`; in a summary, which mostly are."""
    if "status" in table.columns:
        return np.array(table.cells("status"), str) == "ill_conditioned"
    if "ill_conditioned" in table.columns:
        return 2 * table.numbers("ill_conditioned") > table.numbers("trials")
    return np.zeros(len(table), dtype=bool)


def column_bounds(table: Table, column: str) -> Array:
    """Give how far each number of a column may be off, which is 0 in the rows that are `ok`."""
    known = (
        np.array(table.cells(f"{column} ±"), float) if f"{column} ±" in table.columns else np.inf
    )
    return np.where(doubtful_rows(table), known, 0.0)

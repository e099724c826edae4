"""Plots of `type: table`: medians, laid out as a paper would print them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rbfcli.data.results import Table, format_cell, parse_numbers, quantiles
from rbfcli.engine.numbers.arithmetic import log10
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot

_AGAINST = ("fill_distance", "spacing", "node_count", "nodes.n")
_LENGTHS = ("fill_distance", "spacing", "lifted_fill_distance", "separation_distance")
_REFINING = (*_AGAINST, "nodes.refine", "nodes.file", "data.file", "centres.n", "centre_count")


class PivotColumn(NamedTuple):
    """One of a plot's `y` in one series, or the observed orders of that."""

    y: str
    series: tuple[str, ...]
    cells: list[str]
    doubtful: list[bool]  # the cell comes mostly from rows that are not `ok`
    is_order: bool = False


class Pivoted(NamedTuple):
    """A table with the names of its rows, and its columns of results."""

    rows: Sequence[str]
    keys: list[tuple[str, ...]]
    columns: list[PivotColumn]
    against: str  # the column that orders are taken against, if there are any


def order_column(plot: Plot, columns: Sequence[str]) -> str:
    """Name the column against which a plot's orders are taken."""
    if isinstance(plot.orders, str):
        return (
            "node_count"
            if plot.orders == "n" and "node_count" in columns
            else {"n": "nodes.n"}.get(plot.orders, plot.orders)
        )
    if found := next((name for name in _AGAINST if name in columns), ""):
        return found
    raise InputError(
        "there is nothing to take an order against", "Add `fill_distance` to `metrics`."
    )


def _median(table: Table | None, column: str) -> str:
    if table is None:
        return ""
    if column in table.columns and (len(table) == 1 or not table.is_numeric(column)):
        return "/".join(dict.fromkeys(table.cells(column)))
    median = quantiles(table.numbers(column), [0.5])[0]
    return format_cell(None if median != median else median)


def _is_doubtful(table: Table | None) -> bool:
    statuses = table.cells("status") if table and "status" in table.columns else []
    return bool(statuses) and 2 * statuses.count("ok") <= len(statuses)


def _orders(
    errors: PivotColumn, sizes: list[str], runs: list[tuple[str, ...]], sign: int
) -> PivotColumn:
    """Take each row's order from the last one before it that differs only in its nodes."""
    cells, doubtful, last = [], [], dict[tuple[str, ...], int]()
    numbers = [parse_numbers(own) for own in (errors.cells, sizes)]
    e, h = ([math.nan] * len(runs) if own is None else list(map(log10, own)) for own in numbers)
    for i, run in enumerate(runs):
        j = last.get(run, i)
        order = sign * (e[i] - e[j]) / (h[i] - h[j]) if h[i] != h[j] else math.nan
        cells.append(repr(order) if math.isfinite(order) else "")
        doubtful.append(bool(cells[-1]) and (errors.doubtful[i] or errors.doubtful[j]))
        last[run] = i if errors.cells[i] else j
    return errors._replace(cells=cells, doubtful=doubtful, is_order=True)


def pivoted(plot: Plot, table: Table) -> Pivoted:
    """Make a row for each combination of `rows`, and a column for each `y` and `series`."""
    rows = plot.rows or ((plot.x,) if plot.x and plot.x in table.columns else ())
    groups = {key: group.groups(plot.series) for key, group in table.groups(rows).items()}
    against = order_column(plot, table.columns) if plot.orders else ""
    fixed = [i for i, name in enumerate(rows) if name not in _REFINING]
    runs = [
        tuple(key[i] for i in (fixed[:-1] if len(fixed) == len(rows) else fixed)) for key in groups
    ]
    errors = [y for y in plot.y if "error" in y] or [y for y in plot.y if y not in _REFINING]
    columns = []
    for y in plot.y:
        for series in table.groups(plot.series):
            parts = [own.get(series) for own in groups.values()]
            found = PivotColumn(
                y, series, [_median(p, y) for p in parts], list(map(_is_doubtful, parts))
            )
            columns += [found] * (any(found.cells) or not groups)
            if against and y in errors and any(found.cells):
                sizes = [_median(part, against) for part in parts]
                # Against a count, the error falls as the column rises.
                is_count = against not in _LENGTHS and against in _REFINING
                columns.append(_orders(found, sizes, runs, -1 if is_count else 1))
    return Pivoted(rows, list(groups), columns, against)


def pivot(plot: Plot, table: Table) -> Table:
    """Give that table with all digits, for its CSV file."""
    rows, keys, columns, _ = pivoted(plot, table)
    named = [(name, [key[i] for key in keys]) for i, name in enumerate(rows)]
    named = [(name, cells) for name, cells in named if any(cells) or not keys]
    for column in columns:
        label = ", ".join(filter(None, column.series))
        name = f"{column.y} ({label})" if label and plot.y[1:] else label or column.y
        named.append((f"order of {name}" if column.is_order else name, column.cells))
    body = [list(row) for row in zip(*(cells for _, cells in named), strict=True)]
    return Table([name for name, _ in named], body)

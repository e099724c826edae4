"""Plots of `type: table`: a small CSV file of medians, laid out as a paper would print it."""

from rbfcli.data.results import Table, format_cell, quantiles
from rbfcli.experiment.output_spec import Plot


def _median(table: Table | None, column: str) -> str:
    if table is None:
        return ""
    if column in table.columns and (len(table) == 1 or not table.is_numeric(column)):
        return "/".join(dict.fromkeys(table.cells(column)))
    median = quantiles(table.numbers(column), [0.5])[0]
    return format_cell(None if median != median else median)


def pivot(plot: Plot, table: Table) -> Table:
    """One row for each combination of `rows`, one column for each `y` and `series`."""
    rows = plot.rows or ((plot.x,) if plot.x and plot.x in table.columns else ())
    series = list(table.groups(plot.series))
    header = list(rows)
    for column in plot.y:
        for key in series:
            label = ", ".join(filter(None, key))
            header.append(f"{column} ({label})" if label and plot.y[1:] else label or column)
    body = []
    for key, group in table.groups(rows).items():
        parts = group.groups(plot.series)
        body.append([*key, *(_median(parts.get(s), column) for column in plot.y for s in series)])
    used = [i for i in range(len(header)) if not body or any(row[i] for row in body)]
    return Table([header[i] for i in used], [[row[i] for i in used] for row in body])

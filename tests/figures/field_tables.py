"""Results tables of fields in closed form, and their figures."""

import matplotlib.style
import numpy as np
from scipy.spatial import Delaunay

from rbfcli.data.results import Table
from rbfcli.experiment.output_spec import Plot
from rbfcli.experiment.spec_types import validate
from rbfcli.figures.arrangement import make_figure
from rbfcli.figures.columns import check_plot
from rbfcli.figures.style import Labels, settings_for


def table_of(columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    cells = [["", "1", *(repr(v) if v == v else "" for v in row)] for row in rows]
    return Table(["variant", "trial", *columns], cells)


def numbered(name, array):
    return {f"{name}{i}": column for i, column in enumerate(array.T, 1)}


def field_table(points, values):
    """Make the table of a field whose exact values are twice its values."""
    if values.ndim == 1:
        return table_of(numbered("x", points) | {"value": values, "exact": 2 * values})
    lengths = np.linalg.norm(values, axis=1)
    vectors = numbered("value", values) | numbered("exact", 2 * values)
    return table_of(numbered("x", points) | {"value": lengths, "exact": 2 * lengths} | vectors)


def tables_of(function, points, triangles=None, nodes=None):
    tables = {"table": field_table(points, function(points))}
    if triangles is not None:
        tables["cells"] = table_of(numbered("corner", triangles + 1))
    if nodes is not None:
        tables["nodes"] = field_table(nodes, function(nodes))
    return tables


def figure_of(tables, **settings):
    plot = validate(Plot, settings)
    check_plot(plot, tables)
    with matplotlib.style.context(["default", settings_for(plot)]):
        figure = make_figure(plot, tables, Labels({}), [])
        figure.draw_without_rendering()
    return figure


def rotation(points):
    """Turn about the x3 axis, anticlockwise."""
    return np.column_stack([-points[:, 1], points[:, 0], 0 * points[:, 2:]])


def grid(n, d=2):
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, n)] * d), axis=-1).reshape(-1, d)


def ring():
    """Give points and triangles between the radii 0.4 and 1."""
    circles = [r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in _CIRCLES]
    points = np.concatenate(circles).view(float).reshape(-1, 2)
    triangles = Delaunay(points).simplices
    return points, triangles[(triangles >= len(circles[0])).any(axis=1)]


_CIRCLES = [(r, round(120 * r)) for r in np.linspace(0.4, 1, 13)]


def sphere(n):
    height, angle = 1 - (2 * np.arange(n) + 1) / n, np.pi * (3 - 5**0.5) * np.arange(n)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def on_torus(u, v):
    """Give points of the torus with the radii 1 and 0.4."""
    radius = 1 + 0.4 * np.cos(v)
    return np.column_stack([radius * np.cos(u), radius * np.sin(u), 0.4 * np.sin(v)])


def torus(m=72, n=30):
    """Give points and triangles of that torus. Half of the triangles face inwards."""
    i, j = np.divmod(np.arange(m * n), n)
    a, b, c, d = ((i + di) % m * n + (j + dj) % n for di in (0, 1) for dj in (0, 1))
    triangles = np.vstack([np.column_stack([a, b, c]), np.column_stack([d, b, c])])
    return on_torus(2 * np.pi * i / m, 2 * np.pi * j / n), triangles


def tables_in_time(function, points, times, cells=None, names=("u", "v")):
    """Make the tables of an equation with `times`, whose exact values are twice its values.

    The function gives values (n,) at points and a time, or (n, k) for unknowns with these names.
    """
    values = np.concatenate([function(points, time) for time in times])
    columns = {"t": np.repeat(times, len(points))} | numbered("x", np.tile(points, (len(times), 1)))
    if values.ndim == 1:
        columns |= {"value": values, "exact": 2 * values}
    else:
        lengths, own = np.linalg.norm(values, axis=1), list(zip(names, values.T, strict=True))
        columns |= {"value": lengths, "exact": 2 * lengths}
        columns |= {f"value_{n}": v for n, v in own} | {f"exact_{n}": 2 * v for n, v in own}
    empty = {name: np.full(len(points), np.nan) for name in columns if name.startswith("value")}
    tables = {"table": table_of(columns), "nodes": table_of(numbered("x", points) | empty)}
    return tables | ({} if cells is None else {"cells": table_of(numbered("corner", cells + 1))})

"""Read a panel's vectors, and draw what streamlines and arrows in a plane share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.collections import LineCollection

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.errors import InputError
from rbfcli.figures.cell_files import cells_of
from rbfcli.figures.columns import components_of, coordinates_of
from rbfcli.figures.map_parts import (
    colour_values,
    colours_for,
    draw_nodes,
    moved_rows,
    note_ill_conditioned,
)
from rbfcli.figures.outlines import boundary_of
from rbfcli.figures.panel import Panel, visibly_moved


def numbers_of(table: Table, names: Sequence[str]) -> Array:
    """Give some columns or formulas side by side, with NaN for what is not finite."""
    numbers = np.column_stack([to_double(table.numbers(name)) for name in names])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def places_of(panel: Panel, table: Table) -> Array:
    """Give the rows of a table as points (n, 2) or (n, 3), in the panel's coordinates."""
    return numbers_of(table, coordinates_of(panel.plot, panel.table.columns))


def read_vectors(panel: Panel) -> tuple[Array, Array]:
    """Give the points and their vectors, which may be NaN. The title notes any doubt of them."""
    names = components_of(panel.plot, panel.table.columns)
    points, vectors = places_of(panel, panel.table), numbers_of(panel.table, names)
    if panel.over_time("is blank", lambda table: np.isnan(numbers_of(table, names)).any(1).all()):
        raise InputError(f"`{', '.join(names)}` has no value to show", "See the table's messages.")
    moved = moved_rows(panel)
    for name in names:
        alone = panel.plot.model_copy(update={"z": name, "zscale": "linear", "zlim": None})
        moved |= visibly_moved(panel.table, replace(panel, plot=alone, all_times=None).axis("z"))
    note_ill_conditioned(panel, moved)
    return points, vectors


def stroke_colours(panel: Panel) -> tuple[Array, Any]:
    """Give `z` and a colour scale without the palest colours, in which a line would be lost."""
    values = colour_values(panel)
    return values, colours_for(panel, values, (0, 0.88 if panel.plot.colour else 0.72))


def window_of(panel: Panel, points: Array) -> Array:
    """Give the lowest and the highest corner (2, 2) of what a flat panel shows."""
    ends = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
    for i, limits in enumerate((panel.plot.xlim, panel.plot.ylim)):
        ends[:, i] = sorted(limits) if limits else ends[:, i]
    return ends


def region_triangles(panel: Panel) -> Array | None:
    """Give the triangles (c, 3) of a field on a flat region, or None if it has none."""
    return None if "x3" in panel.table.columns else cells_of(panel.cells, panel.table)


def finish_plane(axes: Any, panel: Panel, points: Array, shown: Any, margin: Array) -> None:
    """Draw the region's outline and the nodes, and set axes with a margin round the points."""
    if (triangles := region_triangles(panel)) is not None:
        outline = LineCollection(points[boundary_of(triangles)].tolist(), colors="black")
        outline.set(linewidth=rcParams["axes.linewidth"], capstyle="round")
        axes.add_collection(outline)
    if panel.nodes is not None:
        draw_nodes(axes, panel, places_of(panel, panel.nodes), shown)
    low, high = window_of(panel, points)
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]))
    axes.set(ylim=(low[1] - margin[1], high[1] + margin[1]))
    axes.grid(False)
    panel.axis("x").apply(axes)
    panel.axis("y").apply(axes)

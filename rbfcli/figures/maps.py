"""Heat maps, contour plots, surfaces and coloured points."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError
from rbfcli.figures.axis import Axis
from rbfcli.figures.cell_files import cells_of, filling_cells, points_of, section
from rbfcli.figures.contours import contours_on_cells, contours_on_grid
from rbfcli.figures.map_parts import (
    colour_values,
    draw_nodes,
    has_values,
    moved_rows,
    note_ill_conditioned,
)
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.style import hues


class Grid(NamedTuple):
    """The median z and the status at each (x, y)."""

    x: Array  # (columns,)
    y: Array  # (rows,)
    z: Array  # (rows, columns)
    ill: Array


def _grid(panel: Panel, x: Array, y: Array, z: Array) -> Grid | None:
    """The rows as a grid; None if they are scattered."""
    kept = ~np.isnan(x + y)
    (xs, i), (ys, j) = (np.unique(v[kept], return_inverse=True) for v in (x, y))
    cell = j * len(xs) + i
    cells, counts = np.unique(cell, return_counts=True)
    if 2 * len(cells) < len(xs) * len(ys) or not len(cells):
        return None
    ranked = z[kept][np.lexsort([z[kept], cell])]
    starts = np.cumsum(counts) - counts
    heights, ill = np.full(len(xs) * len(ys), np.nan), np.zeros(len(xs) * len(ys), bool)
    heights[cells] = (ranked[starts + (counts - 1) // 2] + ranked[starts + counts // 2]) / 2
    ill[cells] = 2 * np.bincount(cell, moved_rows(panel)[kept])[cells] >= counts
    return Grid(xs, ys, heights.reshape(len(ys), -1), ill.reshape(len(ys), -1))


def _edges(centres: Array, axis: Axis) -> Array:
    logarithmic = axis.scale == "log" and not axis.exponents
    at = np.log10(centres) if logarithmic else centres
    alone = 0.5 if axis.shared_ends is None else 0.005 * axis.span  # as a movie's first time is
    halves = np.diff(at) / 2 if len(at) > 1 else np.array([alone])
    edges = np.concatenate(
        [[at[0] - halves[0]], at[:-1] + halves[: len(at) - 1], [at[-1] + halves[-1]]]
    )
    return 10**edges if logarithmic else edges


def _hatch_ill(axes: Any, panel: Panel, grid: Grid, x: Axis, y: Axis) -> None:
    if grid.ill.all():
        panel.title = f"{panel.title} (ill-conditioned)".strip()
    elif grid.ill.any():
        # Each cell's two edges, so that the hatched region follows the cells exactly.
        across, up = (np.repeat(_edges(*pair), 2)[1:-1] for pair in ((grid.x, x), (grid.y, y)))
        flags = np.kron(grid.ill, np.ones((2, 2)))
        limits = axes.get_xlim(), axes.get_ylim()
        region = axes.contourf(across, up, flags, [0.5, 1.5], colors="none", hatches=["///"])
        region.set(edgecolor=(1, 1, 1, 0.75), linewidth=0.0)
        axes.set(xlim=limits[0], ylim=limits[1])
        panel.key["ill-conditioned"] = Patch(facecolor="0.4", edgecolor="white", hatch="///")


def fill_triangles(
    axes: Any, panel: Panel, points: Array, triangles: Array, values: Array, z: Axis
) -> Any:
    """Colour the triangles between some points, smoothly or in bands, and give the scale."""
    used, numbers = np.unique(triangles, return_inverse=True)  # points outside are in no triangle
    mesh = Triangulation(points[used, 0], points[used, 1], numbers.reshape(triangles.shape))
    axes.grid(False)
    axes.margins(0.02)
    if panel.plot.type == "contour":
        return contours_on_cells(axes, panel, mesh, values[used], z)
    return axes.tripcolor(mesh, values[used], shading="gouraud", rasterized=True, norm=z.norm())


def _fill_cells(axes: Any, panel: Panel, cells: Array, values: Array, z: Axis) -> Any:
    """Draw a field between its points; in 3-D, on a plane through them."""
    used, numbers = np.unique(cells, return_inverse=True)  # points outside belong to no cell
    points, values, notes = points_of(panel.table)[used], values[used], [panel.title]
    cells = numbers.reshape(cells.shape)
    if points.shape[1] == 3:
        points, values, cells, level = section(points, values, cells)
        notes.append(f"{panel.labels.axis('x3')} = {level:.3g}")
    if moved_rows(panel).any():
        notes.append("ill-conditioned")
    panel.title = ", ".join(filter(None, notes))
    return fill_triangles(axes, panel, points, cells, values, z)


def draw_map(axes: Any, panel: Panel) -> None:
    """A heat map or a contour plot on a grid; coloured points otherwise."""
    plot = panel.plot
    x, y, z = axis = [panel.axis(name) for name in "xyz"]
    across, up, heights = (a.place(panel.table) for a in axis)
    if z.shared_ends is not None:  # an error is often 0 at the start
        heights = colour_values(panel)
    elif np.isnan(heights).all():
        raise InputError(f"`{plot.z}` has no value to show", "See the table's messages.")
    grid = None if plot.type == "scatter" else _grid(panel, across, up, heights)
    colours = {"norm": z.norm()}
    is_map = (plot.x, plot.y) == ("x1", ("x2",)) and plot.type != "scatter"
    if is_map and (cells := cells_of(panel.cells, panel.table)) is not None:
        grid, shown = None, _fill_cells(axes, panel, cells, heights, z)
    elif grid is None and plot.levels and (cells := filling_cells(np.c_[across, up])) is not None:
        shown = fill_triangles(axes, panel, np.c_[across, up], cells, heights, z)
    elif grid is None:
        ill = moved_rows(panel)
        size = float(np.clip(6000 / len(across), 3, 30))
        shown = axes.scatter(across, up, size, heights, linewidths=0, **colours)
        if ill.any():
            axes.scatter(across[ill], up[ill], size / 4, "white", linewidths=0)
            panel.explain("ill-conditioned", marker="o", markerfacecolor="white", markeredgewidth=2)
    elif plot.type == "contour" and min(grid.z.shape) > 1:
        shown = contours_on_grid(axes, panel, grid.x, grid.y, grid.z, z)
    else:
        shown = axes.pcolormesh(
            _edges(grid.x, x), _edges(grid.y, y), grid.z, rasterized=True, **colours
        )
    if grid is not None:
        axes.grid(False)
        _hatch_ill(axes, panel, grid, x, y)
    if plot.mark == "min" and not np.isnan(heights).all():
        row, column = np.unravel_index(np.nanargmin(grid.z), grid.z.shape) if grid else (0, 0)
        best = np.nanargmin(heights)
        panel.draw_minimum(
            axes, *((grid.x[column], grid.y[row]) if grid else (across[best], up[best]))
        )
    if panel.nodes is not None:
        draw_nodes(
            axes, panel, np.column_stack([x.place(panel.nodes), y.place(panel.nodes)]), shown
        )
    panel.bar = ColourBar(shown, z)
    x.apply(axes)
    y.apply(axes)


def draw_surface(axes: Any, panel: Panel) -> None:
    plot = panel.plot
    axis = [panel.axis(name) for name in "xyz"]
    across, up, heights = (a.place(panel.table) for a in axis)
    grid = _grid(panel, across, up, heights)
    look = {
        "cmap": rcParams["image.cmap"],
        "linewidth": 0.1,
        "edgecolor": (0, 0, 0, 0.25),
        "rasterized": True,
    }
    if axis[2].placed_ends is not None:  # so that surfaces with one range also share their colours
        look["norm"] = axis[2].norm()
    if grid is not None and min(grid.z.shape) > 1:
        axes.plot_surface(*np.meshgrid(grid.x, grid.y), grid.z, rcount=80, ccount=80, **look)
    elif (kept := ~np.isnan(across + up + heights)).any() or axis[2].shared_ends is None:
        is_map = (plot.x, plot.y) == ("x1", ("x2",)) and "x3" not in panel.table.columns
        cells = cells_of(panel.cells, panel.table) if is_map else None
        if cells is not None:  # which leave the holes open
            cells = (np.cumsum(kept) - 1)[cells[kept[cells].all(axis=1)]]
        try:
            mesh = Triangulation(across[kept], up[kept], cells)
        except (ValueError, RuntimeError):
            raise InputError("the points do not span a surface", "Use `type: line`.") from None
        axes.plot_trisurf(mesh, heights[kept], **look)
    if plot.reference and (
        true := _grid(panel, across, up, axis[2].place(panel.table, plot.reference))
    ):
        wire = {"color": hues()[1 % len(hues())] if plot.colour else "black", "linewidth": 0.7}
        axes.plot_wireframe(*np.meshgrid(true.x, true.y), true.z, rcount=8, ccount=8, **wire)
        panel.explain(panel.labels.axis(plot.reference), linestyle="-", **wire)
    if panel.nodes is not None and has_values(panel.nodes, plot.z):
        dots = {"color": "black", "marker": "o", "markersize": 3, "markeredgecolor": "white"}
        dots["markeredgewidth"] = 0.4
        axes.plot(*(a.place(panel.nodes) for a in axis), linestyle="none", zorder=10, **dots)
        panel.explain("nodes", **dots)
    note_ill_conditioned(panel, moved_rows(panel))
    axes.view_init(*plot.view)
    axes.set_box_aspect((1, 1, 0.75), zoom=0.95)
    axes.tick_params(labelsize="small", pad=1)
    for each in axis:
        ruler = getattr(axes, f"{each.name}axis")
        ruler.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        ruler.set_rotate_label(False)
        each.apply(axes)
    axes.zaxis.label.set_rotation(90 if len(axis[2].label) > 3 else 0)

"""Draw a region or a body moved by its displacement, over its outline at rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.collections import LineCollection

from rbfcli.data.results import Table
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.cell_files import cells_of, filling_cells
from rbfcli.figures.coloured_surface import draw_visible_nodes, paint_surface
from rbfcli.figures.columns import coordinates_of
from rbfcli.figures.map_parts import colour_values, draw_nodes, moved_rows, note_ill_conditioned
from rbfcli.figures.maps import fill_triangles
from rbfcli.figures.outlines import boundary_of, outline_of
from rbfcli.figures.panel import ColourBar, Panel
from rbfcli.figures.scene import Scene
from rbfcli.figures.style import number_text
from rbfcli.figures.vector_rows import numbers_of, places_of

_SHARE = 0.1  # of the body's size, which the largest move takes by default
_ROUND = np.array([1, 2, 5, 10])


def _read(plot: Plot, table: Table) -> tuple[Array, Array]:
    """Give the points at rest and their true displacements, which may be NaN."""
    along = coordinates_of(plot, table.columns)
    return numbers_of(table, along), numbers_of(table, plot.displacement)


def round_factor(parts: Sequence[tuple[Plot, Table]]) -> float:
    """Give the round magnification at which the largest move is about a tenth of its body."""
    shares = [0.0]
    for points, moves in (_read(*part) for part in parts):
        if (is_known := ~np.isnan(points + moves).any(axis=1)).any():
            size = np.ptp(points[is_known], axis=0).max() or np.inf
            shares.append(np.hypot.reduce(moves[is_known], axis=1).max() / size)
    if not max(shares):
        return 1.0
    power, fraction = divmod(np.log10(_SHARE / max(shares)), 1)
    return float(f"{_ROUND[np.abs(np.log10(_ROUND) - fraction).argmin()]}e{int(power)}")


def _shapes(panel: Panel, table: Table) -> tuple[Array, Array]:
    """Give the points at rest, and where they are drawn."""
    points, moves = _read(panel.plot, table)
    return points, points + (panel.plot.magnify or 1) * moves


def _reach(panel: Panel) -> Array:
    """Give the two corners of the box that holds the shape at rest and at all times."""

    def corners(table: Table) -> Array:
        points, moved = _shapes(panel, table)
        is_known = ~np.isnan(moved).any(axis=1)
        if not is_known.any():
            names = ", ".join(panel.plot.displacement)
            raise InputError(f"`{names}` has no value to show", "See the table's messages.")
        both = np.vstack([points[is_known], moved[is_known]])
        return np.array([both.min(axis=0), both.max(axis=0)])

    return panel.over_time("reach", corners)


def _cells(panel: Panel, points: Array) -> Array:
    cells = cells_of(panel.cells, panel.table)
    if cells is None and (cells := filling_cells(points)) is None:
        raise InputError("the points span no shape to deform", "Use `type: arrows`.")
    return cells


def _draw_outline(axes: Any, panel: Panel, edges: Array) -> None:
    """Draw edges (e, 2, 2) faintly, and state the magnification."""
    look: dict[str, Any] = {"color": "0.6", "linewidth": 0.6 * rcParams["lines.linewidth"]}
    axes.add_collection(LineCollection(edges.tolist(), capstyle="round", gid="rest", **look), False)
    factor = f"displacement × {number_text(panel.plot.magnify or 1)}"
    panel.explain(f"undeformed; {factor}", linestyle="-", **look)
    if panel.plot.legend == "none":
        panel.title = ", ".join(filter(None, [panel.title, factor]))
    note_ill_conditioned(panel, moved_rows(panel))


def _moved_nodes(panel: Panel, nodes: Table, points: Array, moved: Array) -> Array:
    """Move each node as the nearest of the table's points moves."""
    from scipy.spatial import KDTree  # slow to import

    at = places_of(panel, nodes)
    return at + (moved - points)[KDTree(points).query(at)[1]]


def draw_deformed_region(axes: Any, panel: Panel) -> None:
    """Draw a flat region in its deformed shape, coloured by `z`."""
    reach, (points, moved), z = _reach(panel), _shapes(panel, panel.table), panel.axis("z")
    is_lost = np.isnan(moved.sum(axis=1))
    values, triangles = np.where(is_lost, np.nan, colour_values(panel)), _cells(panel, points)
    shown = fill_triangles(
        axes, panel, np.where(is_lost[:, None], points, moved), triangles, values, z
    )
    _draw_outline(axes, panel, points[boundary_of(triangles)])
    if panel.nodes is not None:
        draw_nodes(axes, panel, _moved_nodes(panel, panel.nodes, points, moved), shown)
    if panel.plot.mark == "min" and not np.isnan(values).all():
        panel.draw_minimum(axes, *moved[np.nanargmin(values)])
    panel.bar = ColourBar(shown, z)
    low, high = reach + 0.03 * np.ptp(reach, axis=0).max() * np.array([[-1], [1]])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    panel.axis("x").apply(axes)
    panel.axis("y").apply(axes)


def draw_deformed_body(axes: Any, panel: Panel) -> None:
    """Draw a surface, or the skin of a solid, in its deformed shape and coloured by `z`."""
    scene = Scene(axes, panel, _reach(panel), coordinates_of(panel.plot, panel.table.columns))
    points, moved = _shapes(panel, panel.table)
    is_solid = (cells := _cells(panel, points)).shape[1] == 4
    triangles = boundary_of(cells) if is_solid else cells
    shown = paint_surface(scene, panel, moved, triangles, is_faceted=is_solid)
    edges = points[outline_of(points, triangles, scene.eye)]
    edges = edges[scene.shows(edges.mean(axis=1))]
    _draw_outline(scene.front, panel, scene.project(edges.reshape(-1, 3)).reshape(-1, 2, 2))
    if panel.nodes is not None:
        draw_visible_nodes(scene, panel, _moved_nodes(panel, panel.nodes, points, moved), shown)
